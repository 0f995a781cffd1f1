"""Temperatures and products at the footprints: `open_swath`, `retrieve` and the swath file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr

from reprocess.calibration import Stage
from reprocess.catalog import Scope
from reprocess.errors import ConfigError, RejectedFile
from reprocess.level2.algorithms import AlgorithmChoice
from reprocess.level2.config import Level2Config, load_config
from reprocess.level2.dataset import from_dataset, join, to_dataset, with_products
from reprocess.level2.fetch import fetch_named
from reprocess.level2.granule import InputGranule, process_granule
from reprocess.level2.sea_fields import SeaFields
from reprocess.locations import basename, replacing, resolve
from reprocess.readers.netcdf import NETCDF_LOCK
from reprocess.retrievals import Retrieval
from reprocess.suffixes import check_suffix
from reprocess.swath import Swath
from reprocess.workflow import Workflow

Location = str | os.PathLike[str]
Keys = Mapping[str, Any] | None
Groups = dict[str, xr.Dataset]  # by their group in a swath file: "", and "fine" for smaller footprints
Reasons = dict[str, str]  # why each file was rejected, by its name


@dataclass(frozen=True)
class Orbits:
    """One platform's calibrated swaths, each with its file's name, and the files that were rejected."""

    named: list[tuple[str, Swath]]  # the coarser sensor first, and then in order of time
    source: str
    rejected: Reasons

    @property
    def swaths(self) -> dict[str, list[Swath]]:
        """The swaths by sensor."""
        by_sensor: dict[str, list[Swath]] = {}
        for _, swath in self.named:
            by_sensor.setdefault(swath.sensor.name, []).append(swath)
        return by_sensor


def _gather(
    items: Iterable[Location | xr.Dataset], workflow: Workflow, config: Level2Config, *, fine: bool = False
) -> Orbits:
    """Read and calibrate files, and turn Datasets into swaths, for the one platform that is wanted."""
    named, names, rejected = [], [], {}
    for item in items:
        if isinstance(item, xr.Dataset):
            swaths = [config.correct(from_dataset(item), Stage.CALIBRATION)]
            granule = InputGranule(item.attrs.get("source", ""), swaths=swaths)
        else:
            location = resolve(item)
            granule = InputGranule(basename(location), partial(fetch_named, location, workflow.options), fine)
        named += [(granule.name, result.swath) for result in process_granule(granule, config)]
        if granule.rejection:
            rejected[granule.name] = str(granule.rejection)
        else:
            names.append(granule.name)
    if not named:
        raise RejectedFile(_reasons(rejected) or "no file is named")
    found = ", ".join(sorted({swath.title for _, swath in named}))
    named = [(name, swath) for name, swath in named if workflow.scope.wants(swath.platform.name)]
    if not named:
        raise ConfigError(f"these files hold {found}, and nothing of the platform that is named")
    if len({swath.platform.name for _, swath in named}) > 1:
        raise ConfigError(
            f"a swath is of one platform, and these files hold {found}; name one as the platform (--platform)"
        )
    for _, swath in named:
        config.tables_for(*swath.instrument)  # refuses a platform that a table lacks
    named.sort(key=lambda pair: (bool(pair[1].sensor.partner), np.nanmin(pair[1].time)))
    return Orbits(named, ", ".join(names), rejected)


def _reasons(rejected: Reasons) -> str:
    return "; ".join(f"{name}: {reason}" for name, reason in rejected.items())


def _small_footprints(swaths: Sequence[Swath], config: Level2Config) -> xr.Dataset | None:
    """Return the Dataset of the swaths' finer sampling, if their sensor has one."""
    fine = [swath.fine for swath in swaths if swath.fine]
    if not fine:
        return None
    period = swaths[0].sensor.scan_period * swaths[0].time.size / fine[0].time.size
    return join(fine, [to_dataset(swath, config) for swath in fine], period)


def _with_products(
    orbits: Orbits, workflow: Workflow, config: Level2Config, choice: AlgorithmChoice
) -> list[xr.Dataset]:
    """Return a Dataset for each sensor, with its products."""
    times = np.concatenate([swath.time for _, swath in orbits.named])
    months = [str(month) for month in np.unique(times[~np.isnat(times)].astype("datetime64[M]"))]
    scope = Scope(min(months, default=None), max(months, default=None))
    sea_fields = SeaFields(workflow, scope, partial=True)
    platform = orbits.named[0][1].platform.name
    choice.check_any_product(orbits.swaths)
    config = replace(config, sea_fields=sea_fields.for_months(months))
    remarks = choice.unmet(orbits.swaths) + config.unused([platform]) + sea_fields.notes()
    granules = [InputGranule(name or "a Dataset", swaths=[one.noted(*remarks)]) for name, one in orbits.named]
    datasets = []
    for sensor, selection in choice.for_platform(platform, orbits.swaths).items():
        wanted = {(platform, sensor): selection}
        results = (result for one in granules for result in process_granule(one, config, wanted, granules))
        parts = [with_products(result, selection) for result in results]
        datasets.append(join(orbits.swaths[sensor], parts).assign_attrs(source=orbits.source))
    return datasets


def open_swath(
    path: Location,
    *,
    fine: bool = False,
    platform: str | Sequence[str] | None = None,
    calibration: Keys = None,
    storage_options: Keys = None,
) -> xr.Dataset:
    """Open an orbit file as calibrated temperatures.

    Parameters
    ----------
    path : str or path
        A file or URL, in any format that can be read.
    fine : bool
        Give the small footprints, such as those of SSM/I's 85 GHz channels.
    platform : str, optional
        Chooses among several platforms in one file.
    calibration : mapping, optional
        The keys of a workflow's `calibration`.
    storage_options : mapping, optional
        For fsspec.

    Returns
    -------
    xarray.Dataset
        `ta` and/or `tb` in K on (scan, fov, channel), with `time`, `lat`, `lon`, `zenith` and `ascending`.

    Raises
    ------
    RejectedFile
        If the file cannot be used.
    ConfigError
        If an argument is wrong, or the file holds several platforms and none is chosen.
    """
    keys = {"platforms": platform, "calibration": calibration, "storage_options": storage_options}
    workflow = Workflow.parse(keys, "wrong arguments")
    config = load_config(workflow)
    orbits = _gather([path], workflow, config, fine=fine)
    swaths, *finer = orbits.swaths.values()
    if fine and not finer:
        dataset = _small_footprints(swaths, config)
    else:
        swaths = finer[0] if fine else swaths
        dataset = join(swaths, [to_dataset(swath, config) for swath in swaths])
    if dataset is None:
        raise ConfigError(f"{swaths[0].sensor.title} has one size of footprint only")
    return dataset.assign_attrs(source=orbits.source)


def retrieve(
    swath: Location | xr.Dataset | Sequence[Location | xr.Dataset],
    products: str | Sequence[str] | None = None,
    *,
    platform: str | None = None,
    calibration: Keys = None,
    ancillary: Keys = None,
    storage_options: Keys = None,
    retrievals: Sequence[Retrieval] = (),
) -> xr.Dataset:
    """Retrieve products at the footprints of one platform's orbits.

    Parameters
    ----------
    swath : path or xarray.Dataset, or a sequence of them
        Orbit files, or Datasets from `open_swath`. Of a Dataset, the temperatures that its attribute
        `calibrated_as` names are used.
    products : str or sequence of str, optional
        Each is `PRODUCT`, `PRODUCT:ALGORITHM` or `NAME=PRODUCT:ALGORITHM`. The default is the sensor's usual ones.
    platform : str, optional
        Chooses among several platforms in the files.
    calibration, ancillary : mapping, optional
        The keys of these sections of a workflow.
    storage_options : mapping, optional
        For fsspec.
    retrievals : sequence of Retrieval
        Functions declared with `retrieval`, for this call alone.

    Returns
    -------
    xarray.Dataset
        What `open_swath` gives, with `land_fraction` and the products on (scan, fov), and each scan once.
        AMSU-A together with AMSU-B or MHS gives the latter's footprints, if it makes any of the products.

    Raises
    ------
    RejectedFile
        If a file cannot be used.
    ConfigError
        If an argument is wrong, or the sensors make none of the products.
    ProcessingError
        If a retrieval or a correction fails. Its own exception is the cause.
    """
    keys = {"products": products, "platforms": platform, "calibration": calibration, "ancillary": ancillary}
    workflow = Workflow.parse(keys | {"storage_options": storage_options}, "wrong arguments")
    items = [swath] if isinstance(swath, str | os.PathLike | xr.Dataset) else swath
    choice, config = AlgorithmChoice(workflow.products, retrievals), load_config(workflow)
    orbits = _gather(items, workflow, config)
    if orbits.rejected:
        raise RejectedFile(_reasons(orbits.rejected))
    datasets = _with_products(orbits, workflow, config, choice)
    with_any = [one for one in datasets if any("algorithm" in field.attrs for field in one.values())]
    return (with_any or datasets)[-1]


def swath_groups(paths: Sequence[Location], workflow: Workflow) -> tuple[Groups, Reasons]:
    """Return the temperatures and products of some files, and the reason for each file that is rejected."""
    choice, config = AlgorithmChoice(workflow.products), load_config(workflow)
    orbits = _gather(paths, workflow, config, fine=True)
    root, *finer = _with_products(orbits, workflow, config, choice)
    fine = finer[0] if finer else _small_footprints([swath for _, swath in orbits.named], config)
    return {"": root} if fine is None else {"": root, "fine": fine}, orbits.rejected


def write_swath_file(paths: Sequence[Location], output: Path, workflow: Workflow) -> tuple[Groups, Reasons]:
    """Write what `swath_groups` gives to a NetCDF file, and return it."""
    check_suffix(output, "NetCDF")
    _check_replaceable(output)
    groups, rejected = swath_groups(paths, workflow)
    with replacing(output) as temporary, NETCDF_LOCK:
        for name, dataset in groups.items():
            mode: Literal["a", "w"] = "a" if name else "w"
            encoding = _encoding(dataset)
            dataset.to_netcdf(temporary, mode, group=name or None, engine="netcdf4", encoding=encoding)
    return groups, rejected


def _encoding(dataset: xr.Dataset) -> dict[Any, dict[str, Any]]:
    fields = [name for name, field in dataset.variables.items() if field.ndim > 1]
    # Whole milliseconds since the orbit's own day are exact in float64, also as nanoseconds.
    day = np.nanmin(dataset["time"].values).astype("datetime64[D]")
    time = {"units": f"milliseconds since {day}", "dtype": "float64", "calendar": "standard"}
    return {**{name: {"zlib": True, "complevel": 1} for name in fields}, "time": time}


def _check_replaceable(output: Path) -> None:
    """Check that `output` is free, empty or an earlier swath file: nothing else is overwritten."""
    if not output.exists():
        return
    try:
        with NETCDF_LOCK, xr.open_dataset(output, engine="netcdf4", decode_cf=False) as existing:
            ours = "calibrated_as" in existing.attrs
    except (OSError, ValueError):
        ours = output.is_file() and output.stat().st_size == 0
    if not ours:
        raise ConfigError(f"{output} exists and is not a reprocess swath file; it is left as it is")
