"""The demonstration: simulate an archive, make its record, and report on it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

from reprocess.diagnostics.files import save_figure
from reprocess.diagnostics.plots import maps_figure, zonal_figure
from reprocess.diagnostics.warning import deferring_warnings
from reprocess.diagnostics.zonal import zonal_mean
from reprocess.pipeline.execution import open_executor
from reprocess.pipeline.run import run
from reprocess.pipeline.summary import Summary
from reprocess.publishing.report import write_report
from reprocess.simulate import simulate, skill
from reprocess.simulate.folder import Folder
from reprocess.store import Record
from reprocess.workflow import Workflow

PLATFORMS = ("f13", "f14", "noaa15", "noaa16")
START, END = "2003-01", "2003-03"  # with snow in the north
THIN = 36  # a dozen orbits a month from each satellite cover most of the globe

_MAPS = ("tpw", "clw", "rain_rate", "sea_ice", "snow_cover", "lst")
_ZONAL = ("tpw", "clw", "rain_rate")
_WORKFLOW = """\
# Edit this file, and bring the record up to date with: reprocess run workflow.yaml
description: A demonstration, made from simulated orbits
catalog: catalog.yaml
period: {{start: {start}, end: {end}}}
grid: {{resolution: {resolution:g}}}  # another grid needs another output
# products: [tpw, clw, sea_ice, tb]  # `reprocess products` marks the defaults
calibration: {{method: counts}}
output: cdr.zarr
"""


@dataclass(frozen=True)
class Demo:
    """Where the results are, and how near they came to the truth."""

    folder: Folder
    workflow: Path
    figures: Path
    report: Path
    summary: Summary
    skill: pd.DataFrame


def demo(
    location: str | Path,
    *,
    workers: int | None = None,
    thin: float = THIN,
    resolution: float = 1.0,
    announce: Callable[[str], None] = print,
) -> Demo:
    """Simulate an archive in a folder, build its record, and draw its figures and report.

    A second call reuses the orbits, and keeps the user's edits to the catalog and the workflow. `announce` is
    given a line before each step. The other arguments are those of `simulate`.
    """
    folder = Folder(location)
    text = _WORKFLOW.format(start=START, end=END, resolution=resolution)
    workflow = Workflow.parse(yaml.safe_load(text), "the demo", str(folder.path))
    workflow = workflow.override(cluster={"workers": workers})
    path, figures = folder.path / "workflow.yaml", folder.path / "figures"
    with open_executor(workflow.cluster) as executor:
        if not (folder.is_finished() and path.exists()):
            announce(f"Simulating {', '.join(PLATFORMS)} from {START} to {END}")
            simulate(
                folder.path,
                platforms=PLATFORMS,
                start=START,
                end=END,
                thin=thin,
                resolution=resolution,
                workers=workers,
                client=executor.client,
                progress=True,
            )
        if not path.exists():
            path.write_text(text)
        announce("Calibrating, retrieving and compositing")
        summary = run(workflow, executor.client, progress=True)
    announce("Drawing")
    record = summary.open().sel(time=slice(START, END))
    for time in record["time"].values:
        month = str(time)[:7]
        save_figure(maps_figure(record.sel(time=time), _MAPS, month), figures / f"maps_{month}.png")
    for name in _ZONAL:
        with deferring_warnings():  # the figure has them as its caption
            zonal = zonal_mean(record, name).compute()
        save_figure(zonal_figure(zonal, name), figures / f"zonal_{name}.png")
    announce("Writing the report")
    report = write_report(Record.existing(summary.output), folder.path / "report")
    return Demo(folder, path, figures, report, summary, skill(summary.output, folder.truth))
