"""Fitting a table of the kind `ocean`, to an archive's files or to Datasets."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from reprocess.arrays import Floats
from reprocess.calibration import Stage
from reprocess.catalog import Scope
from reprocess.errors import ConfigError, ReprocessError
from reprocess.fitting.collocation import WIDEST_CROSS_TRACK
from reprocess.fitting.ocean_offsets import OffsetFit, estimate_offsets
from reprocess.fitting.outcome import Fitted, about, config_without, finish_fit, sensor_choice, sum_over_sea
from reprocess.fitting.sea_sample import Provenance, SeaSamples, merge_samples, sample_day, sample_swath
from reprocess.instruments import PLATFORMS, SENSORS, Sensor
from reprocess.level2 import Level2Config
from reprocess.level2.dataset import from_dataset
from reprocess.level2.sea_fields import SeaFields
from reprocess.periods import month_bounds
from reprocess.pipeline.execution.by_day import DailyResults
from reprocess.retrievals.ocean.inputs import SENSOR_INPUTS
from reprocess.swath import INTERSENSOR, SIMULATED_ARCHIVE, Kind, Swath
from reprocess.tables.ocean import OceanTable
from reprocess.workflow import Workflow, WorkflowSource, load_workflow

if TYPE_CHECKING:
    from distributed import Client

SAMPLE_SIZE = 60_000  # footprints to which one platform and archive are fitted
LITTLE_WEATHER = 100  # independent weather systems in a view; one orbit has about 30

_SUBJECT = "the algorithm ocean"


def fit_ocean(
    workflow: WorkflowSource,
    *,
    output: str | os.PathLike[str] | None = None,
    sensor: str | None = None,
    client: Client | None = None,
    progress: bool = False,
) -> Fitted[OceanTable]:
    """Fit each channel's offset from the ocean model, for every platform and archive of one sensor.

    Parameters
    ----------
    workflow : path, mapping or Workflow
        Its inputs, period, platforms, calibration, SST, wind and cluster are used.
    output : path, optional
        Where to write the table. Only a table of the same kind is replaced.
    sensor : str, optional
        Needed if the inputs hold several.
    client : distributed.Client, optional
        A cluster to use in place of the workflow's.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Fitted
        The `table` of observed minus model in K, and the `warnings` on bad files and on what the table lacks.

    Raises
    ------
    ReprocessError
        If a platform has too little clear sea, or none of a known archive.
    """
    workflow = load_workflow(workflow)
    config, choice = config_without("ocean", workflow, output), sensor_choice(sensor, SENSOR_INPUTS, _SUBJECT)
    found = sum_over_sea(
        workflow, config, sample_day, sensor=choice, add=merge_samples, client=client, progress=progress
    )
    return _fit(found, config, output)


def fit_ocean_to_swaths(
    swaths: xr.Dataset | Sequence[xr.Dataset],
    *,
    output: str | os.PathLike[str] | None = None,
    calibration: Mapping[str, Any] | None = None,
    ancillary: Mapping[str, Any] | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> Fitted[OceanTable]:
    """Fit each channel's offset from the ocean model to temperatures that are in memory.

    Parameters
    ----------
    swaths : xarray.Dataset, or a sequence of them
        Of one sensor, as `reprocess.retrieve` takes them. One that `open_swath` did not make must declare its
        archive, as in ``dataset.assign_coords(scan_archive="JAXA L1R")``.
    output : path, optional
        Where to write the table. Only a table of the same kind is replaced.
    calibration, ancillary : mapping, optional
        The keys of these sections of a workflow.
    storage_options : mapping, optional
        For fsspec.

    Returns
    -------
    Fitted
        As `fit_ocean` gives it.

    Raises
    ------
    ReprocessError
        If a platform has too little clear sea, or none of a known archive.
    """
    keys = {"calibration": calibration, "ancillary": ancillary, "storage_options": storage_options}
    workflow = Workflow.parse(keys, "wrong arguments")
    config = config_without("ocean", workflow, output)
    datasets = [swaths] if isinstance(swaths, xr.Dataset | str | os.PathLike) else list(swaths)
    if not datasets or not all(isinstance(dataset, xr.Dataset) for dataset in datasets):
        raise ConfigError("give one or more Datasets; `fit_ocean` takes files")
    given = [config.correct(from_dataset(dataset), Stage.CALIBRATION) for dataset in datasets]
    sensor, *others = sorted({swath.sensor.name for swath in given})
    if others:
        raise ConfigError(f"the Datasets hold {' and '.join([sensor, *others])}; fit one sensor at a time")
    sensor_choice(sensor, SENSOR_INPUTS, _SUBJECT)
    fields, by_month = SeaFields(workflow, Scope(), partial=True), dict[int, SeaSamples]()
    for swath in given:
        config.tables_for(*swath.instrument)  # refuses a platform that a table lacks
        months = swath.time.astype("datetime64[M]")
        for month in np.unique(months[swath.usable]):
            part, start = swath.take(months == month), month_bounds(str(month))[0]
            sample = sample_swath(
                part, part.usable, replace(config, sea_fields=fields.for_months([str(month)]))
            )
            by_month[start] = merge_samples(by_month.get(start, {}), sample, SAMPLE_SIZE)
    platforms, simulated = (
        sorted({swath.platform.name for swath in given}),
        any(swath.simulated for swath in given),
    )
    return _fit(DailyResults(sensor, by_month, platforms, {}, simulated, fields.notes()), config, output)


def _fit(
    found: DailyResults[SeaSamples], config: Level2Config, output: str | os.PathLike[str] | None
) -> Fitted[OceanTable]:
    sensor, warnings = SENSORS[found.sensor], list(found.warnings)
    samples: SeaSamples = reduce(partial(merge_samples, size=SAMPLE_SIZE), found.days.values(), {})
    if found.simulated and any(key.archive != SIMULATED_ARCHIVE for key in samples):
        raise ConfigError("the inputs mix simulated orbits with real ones; fit each on their own")
    for platform in found.platforms:
        _check_archives(
            [key.archive for key in samples if key.platform == platform], _title(platform, sensor), warnings
        )
    fits = {}
    for key in sorted(key for key in samples if key.archive):
        title = f"{_title(key.platform, sensor)} ({key.archive})"
        fits[key] = fit = estimate_offsets(sensor, samples[key], title)
        if fit.sparse:
            warnings.append(
                f"{title}: too few values in {', '.join(fit.sparse)}, so the table has no offsets for them"
            )
        if fit.weather_systems < LITTLE_WEATHER:
            warnings.append(f"{title}: only a few orbits, so some of the weather is in the table; fit more")
    _level_intercalibrated(fits, sensor, config)
    if len({key.platform for key in fits}) > 1 and any(
        INTERSENSOR not in dict(key.corrections) for key in fits
    ):
        warnings.append(
            "each platform is fitted on its own, which can leave steps between them; for a trend, name an "
            "inter-sensor table too (--table), and they get the same offsets"
        )
    entries = [
        {
            **key._asdict(),
            "sensor": sensor.name,
            "corrections": dict(key.corrections),
            "channels": {name: (views.round(2) + 0).tolist() for name, views in fit.offsets.items()},
        }
        for key, fit in fits.items()
    ]
    made = about(found, config, footprints={" ".join(key[:3]): fit.footprints for key, fit in fits.items()})
    return finish_fit(OceanTable, {"about": made, "offsets": entries}, output, warnings)


def _title(platform: str, sensor: Sensor) -> str:
    return f"{PLATFORMS[platform].title} {sensor.title}"


def _check_archives(archives: Sequence[str], title: str, warnings: list[str]) -> None:
    """Check that an instrument has open sea in a known archive. Add to `warnings` if some is not."""
    if not archives:
        raise ReprocessError(f"{title} has too little clear sea: no footprint is over open water")
    if not any(archives):
        raise ConfigError(
            f"the archive of {title} is not known, and offsets hold for one archive; declare it in Datasets, as "
            "`dataset.assign_coords(scan_archive=NAME)`, and fit those with `fit_ocean_to_swaths`"
        )
    if not all(archives):
        warnings.append(f"{title}: the input whose archive is not known is left out")


def _level_intercalibrated(
    fits: Mapping[Provenance, OffsetFit], sensor: Sensor, config: Level2Config
) -> None:
    """Give inter-calibrated platforms the same offsets where they were collocated, so that no step comes back.

    Each keeps its own shape across the scan.
    """
    tied = {key: fit for key, fit in fits.items() if INTERSENSOR in dict(key.corrections)}
    levels: dict[str, dict[Provenance, float]] = {}  # by channel
    for key, fit in tied.items():
        collocated = fit.zenith <= max(WIDEST_CROSS_TRACK, fit.zenith.min())
        corrections = _scan_corrections(key, fit.zenith, sensor, config)
        for name, views in fit.offsets.items():
            levels.setdefault(name, {})[key] = (views + corrections.get(name, 0))[collocated].mean()
    for name, by_provenance in levels.items():
        common = np.average(
            [*by_provenance.values()], weights=[tied[key].footprints for key in by_provenance]
        )
        for key, level in by_provenance.items():
            tied[key].offsets[name] += common - level


def _scan_corrections(
    key: Provenance, zenith: Floats, sensor: Sensor, config: Level2Config
) -> dict[str, Floats]:
    """Return the scan correction with which a platform was collocated: K by view, averaged over both nodes."""
    if key.temperature != Kind.ANTENNA:
        return {}
    angles, time = np.tile(zenith, (2, 1)), np.zeros(2, "datetime64[ms]")
    zeros, nodes = np.zeros((len(sensor.channels), *angles.shape)), np.array([True, False])
    blank = Swath(
        PLATFORMS[key.platform],
        sensor,
        sensor.channels,
        Kind.ANTENNA,
        zeros,
        time,
        angles,
        angles,
        angles,
        nodes,
    )
    added = config.correct(blank, Stage.SCAN).values.mean(axis=1)
    return {channel.name: views for channel, views in zip(sensor.channels, added, strict=True)}
