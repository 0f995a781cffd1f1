"""Temperatures and products at the footprints: `open_swath`, `retrieve` and the swath file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from reprocess.catalog import Scope
from reprocess.errors import ConfigError, RejectedFile
from reprocess.level2.dataset import from_dataset, join, to_dataset, with_products
from reprocess.level2.fetch import fetch_named
from reprocess.level2.granule import Level2Config, intercalibrate, process, usable_swaths
from reprocess.level2.pairing import COARSE, FINE
from reprocess.level2.sea_fields import SeaFields
from reprocess.locations import basename, replacing, resolve
from reprocess.pipeline.planning.task_spec import TaskSpecs, load_config
from reprocess.readers.netcdf import NETCDF_LOCK
from reprocess.suffixes import check_suffix
from reprocess.swath import Swath
from reprocess.workflow import Workflow

Location = str | os.PathLike[str]
Keys = Mapping[str, Any] | None


@dataclass(frozen=True)
class Orbits:
    """Calibrated swaths of one platform, by sensor with the coarser first, and the files that were rejected."""

    swaths: dict[str, list[Swath]]
    source: str
    rejected: dict[str, str]


def _gather(items: Iterable[Location | xr.Dataset], workflow: Workflow, *, fine: bool = False) -> Orbits:
    config = load_config(workflow)
    swaths, names, rejected = [], [], {}
    for item in items:
        if isinstance(item, xr.Dataset):
            swaths.append(from_dataset(item))
            names.append(item.attrs.get("source", ""))
            continue
        location = resolve(item)
        try:
            swaths += usable_swaths(fetch_named(location, workflow.options), config, fine=fine)
            names.append(basename(location))
        except RejectedFile as error:
            rejected[basename(location)] = str(error)
    if not swaths:
        raise RejectedFile(
            "; ".join(f"{name}: {reason}" for name, reason in rejected.items()) or "no file is named"
        )
    held = ", ".join(sorted({f"{swath.platform.title} {swath.sensor.title}" for swath in swaths}))
    swaths = [swath for swath in swaths if workflow.scope.wants(swath.platform.name)]
    if not swaths:
        raise ConfigError(f"these files hold {held}, and nothing of the platform that is named")
    if len({swath.platform.name for swath in swaths}) > 1:
        raise ConfigError(
            f"a swath is of one platform, and these files hold {held}; name one as the platform (--platform)"
        )
    for swath in swaths:
        config.tables_for(swath.platform.name, swath.sensor.name)  # refuses a platform that a table lacks
    swaths = [intercalibrate(swath, config) for swath in swaths]
    swaths.sort(key=lambda swath: (swath.sensor.name in FINE, np.nanmin(swath.time)))
    sensors = dict.fromkeys(swath.sensor.name for swath in swaths)
    return Orbits(
        {name: [s for s in swaths if s.sensor.name == name] for name in sensors}, ", ".join(names), rejected
    )


def _small_footprints(swaths: Sequence[Swath], config: Level2Config) -> xr.Dataset | None:
    fine = [swath.fine for swath in swaths if swath.fine]
    if not fine:
        return None
    period = swaths[0].sensor.scan_period * swaths[0].time.size / fine[0].time.size
    return join(fine, [to_dataset(swath, config) for swath in fine], period)


def _retrieved(orbits: Orbits, workflow: Workflow) -> list[xr.Dataset]:
    """A Dataset for each sensor."""
    everything = [swath for swaths in orbits.swaths.values() for swath in swaths]
    times = np.concatenate([swath.time for swath in everything])
    months = [str(month) for month in np.unique(times[~np.isnat(times)].astype("datetime64[M]"))]
    platform = everything[0].platform.name
    scope = Scope(min(months, default=None), max(months, default=None))
    specs = TaskSpecs(workflow, {}, SeaFields(workflow, scope, partial=True))
    specs.check_any_product(orbits.swaths)
    specs.choose([(platform, sensor) for sensor in orbits.swaths])
    spec = specs.get(platform, orbits.swaths, months)
    remarks = specs.unmet(orbits.swaths) + specs.config.unused([platform]) + specs.sea_fields.notes()
    datasets = []
    for sensor, swaths in orbits.swaths.items():
        selection = spec.selection(sensor)
        partners = [each for each in everything if (each.sensor.name == COARSE) != (sensor == COARSE)]
        results = (process(swath.noted(*remarks), selection, spec.config, partners) for swath in swaths)
        dataset = join(swaths, [with_products(result, selection, spec.config) for result in results])
        datasets.append(dataset.assign_attrs(source=orbits.source))
    return datasets


def open_swath(
    path: Location,
    *,
    fine: bool = False,
    platform: str | Sequence[str] | None = None,
    calibration: Keys = None,
    storage_options: Keys = None,
) -> xr.Dataset:
    """An orbit's calibrated `ta` and/or `tb` on (scan, fov, channel). `fine` gives the small footprints.

    `platform` chooses among several in one file. `calibration` has the keys of a workflow's.
    """
    keys = {"platforms": platform, "calibration": calibration, "storage_options": storage_options}
    workflow = Workflow.parse(keys, "wrong arguments")
    orbits, config = _gather([path], workflow, fine=fine), load_config(workflow)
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
) -> xr.Dataset:
    """Orbit files, or Datasets from `open_swath`, with products on (scan, fov).

    `products` are `NAME[:ALGORITHM]`. AMSU-A together with AMSU-B or MHS gives the latter's footprints, if it
    makes any of them. Of a Dataset, the temperatures named by its `calibrated_as` are used.
    """
    keys = {"products": products, "platforms": platform, "calibration": calibration, "ancillary": ancillary}
    workflow = Workflow.parse(keys | {"storage_options": storage_options}, "wrong arguments")
    orbits = _gather([swath] if isinstance(swath, str | os.PathLike | xr.Dataset) else swath, workflow)
    if orbits.rejected:
        raise RejectedFile("; ".join(f"{name}: {reason}" for name, reason in orbits.rejected.items()))
    datasets = _retrieved(orbits, workflow)
    with_any = [each for each in datasets if any("algorithm" in field.attrs for field in each.values())]
    return (with_any or datasets)[-1]


def write_swath_file(
    paths: Sequence[Location], output: Path, workflow: Workflow
) -> tuple[dict[str, xr.Dataset], dict[str, str]]:
    """Write the temperatures and products of some files. Returns the groups and the rejected files."""
    check_suffix(output, "NetCDF")
    _check_replaceable(output)
    orbits = _gather(paths, workflow, fine=True)
    root, *finer = _retrieved(orbits, workflow)
    fine = finer[0] if finer else _small_footprints(next(iter(orbits.swaths.values())), load_config(workflow))
    groups = {"": root} if fine is None else {"": root, "fine": fine}
    with replacing(output) as temporary, NETCDF_LOCK:
        for name, dataset in groups.items():
            dataset.to_netcdf(
                temporary,
                "a" if name else "w",
                group=name or None,
                engine="netcdf4",
                encoding=_encoding(dataset),
            )
    return groups, orbits.rejected


def _encoding(dataset: xr.Dataset) -> dict[Any, dict[str, Any]]:
    encoding: dict[Any, dict[str, Any]] = {
        name: {"zlib": True, "complevel": 1} for name, each in dataset.variables.items() if each.ndim > 1
    }
    # Whole milliseconds since the orbit's own day are exact in float64, also as nanoseconds.
    day = np.nanmin(dataset["time"].values).astype("datetime64[D]")
    return encoding | {
        "time": {"units": f"milliseconds since {day}", "dtype": "float64", "calendar": "standard"}
    }


def _check_replaceable(output: Path) -> None:
    """Only an earlier swath file is overwritten."""
    if not output.exists():
        return
    try:
        with NETCDF_LOCK, xr.open_dataset(output, engine="netcdf4", decode_cf=False) as existing:
            ours = "calibrated_as" in existing.attrs
    except (OSError, ValueError):
        ours = output.is_file() and output.stat().st_size == 0
    if not ours:
        raise ConfigError(f"{output} exists and is not a reprocess swath file; it is left as it is")
