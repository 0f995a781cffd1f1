"""What the sections share: the inputs, and runs of `reprocess`."""

import shutil
from pathlib import Path
from typing import NamedTuple

import yaml

from benchmarks.archives import DAYS, MONTH, in_order, orbit_files
from benchmarks.measure import Command, Usage, in_turns
from reprocess.readers import parse_name


class Inputs(NamedTuple):
    folder: Path
    label: str


class Run(NamedTuple):
    usage: Usage
    workflow: Path
    store: Path
    rival: Usage | None = None


class Bench:
    def __init__(self, data, scratch, days, report):
        self._data, self.scratch, self.days, self.report = data, scratch, days, report

    def inputs(self, archive, days=DAYS):
        """A folder of links to the files of the first days, which are then in the page cache."""
        folder = self.scratch / f"{archive.name}-{days}"
        if not folder.exists():
            files = orbit_files(self._data, archive, days)
            folder.mkdir()
            for path in files:
                (folder / path.name).symlink_to(path)
        files = in_order(folder)
        for path in files:
            path.read_bytes()
        starts = (parse_name(path.name).start for path in files)
        held = len({start.day for start in starts if f"{start:%Y-%m}" == MONTH})
        return Inputs(folder, f"{archive.title}, {held} of {DAYS} days ({len(files)} files)")

    def workflow(self, name, **keys):
        path = self.scratch / f"{name}.yaml"
        path.write_text(yaml.safe_dump({"strict": True, **keys}))
        return path

    def month_workflow(self, name, inputs, output, resolution, workers, **keys):
        return self.workflow(
            name,
            inputs=str(inputs),
            output=str(output),
            period={"start": MONTH, "end": MONTH},
            grid={"resolution": resolution},
            cluster={"workers": workers},
            **keys,
        )

    def command(self, archive, resolution, *, workers=2, days=DAYS, name="ours", **keys):
        """`reprocess run`, by default with all default products, and the new store that it writes."""
        inputs, name = self.inputs(archive, days), f"{name}-{archive.name}-{days}-{resolution}-{workers}"
        store = self.scratch / f"{name}.zarr"
        shutil.rmtree(store, ignore_errors=True)
        workflow = self.month_workflow(name, inputs.folder, store, resolution, workers, **keys)
        return ("-m", "reprocess", "run", workflow), store

    def run(self, archive, resolution, *, workers=2, days=DAYS, rival=None):
        """Measure it afresh: alone, or in turns with a rival's command."""
        arguments, store = self.command(archive, resolution, workers=workers, days=days)
        ours, *theirs = in_turns(Command(arguments), *filter(None, [rival]))
        case = f"{workers} worker{'s' * (workers > 1)}, {resolution:g}°, {self.inputs(archive, days).label}"
        return Run(self.report.usage(f"reprocess, {case}", ours), arguments[-1], store, *theirs)
