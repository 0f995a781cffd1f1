"""The errors of a record of a simulated archive against its truth."""

import os
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS
from reprocess.locations import resolve
from reprocess.retrievals import registry
from reprocess.simulate.truth import mean_of_present
from reprocess.store import ObjectStore, open_record
from reprocess.store.reading import read_layout

COLUMNS = ["sensor", "product", "units", "bias", "rms", "cells"]


def skill(record_path: str | os.PathLike[str], truth_path: str | os.PathLike[str]) -> pd.DataFrame:
    """Return the bias and rms of record minus truth, for each sensor and each product that has a truth.

    Each platform's monthly cells are compared with the truth at its own footprints, node by node, and the
    nodes are then averaged. Cells are weighted by their area.

    Parameters
    ----------
    record_path : str or path
        A record that was built from the simulated orbits.
    truth_path : str or path
        The archive's `truth.nc`, of the same resolution.

    Returns
    -------
    pandas.DataFrame
        With the columns `sensor`, `product`, `units`, `bias` and `rms` (in those units), and `cells`, which
        counts the cells over all platforms and months.

    Raises
    ------
    ConfigError
        If either file is not of a simulation, or the two differ in resolution or have nothing in common.
    """
    platforms = read_layout(ObjectStore.at(resolve(record_path), None)).platforms
    totals: dict[tuple[str, str, str], Floats] = defaultdict(lambda: np.zeros(4))
    with _open_truth(truth_path) as tree:
        for platform in platforms:
            if platform not in tree.children:
                continue
            record = open_record(record_path, platform)
            if "simulated" not in record.attrs:
                raise ConfigError(f"{record_path} was not made from simulated orbits, so it has no truth")
            for sensor, name, truth in _true_fields(record, tree.children[platform]):
                totals[sensor, name, record[name].attrs["units"]] += _sums(record[name], truth)
    rows = [
        (*key, error / area, np.sqrt(square / area), int(cells))
        for key, (cells, area, error, square) in totals.items()
        if cells
    ]
    if not rows:
        raise ConfigError(f"{record_path} and {truth_path} share no platform, month and product")
    return pd.DataFrame(rows, columns=COLUMNS).sort_values("sensor", kind="stable", ignore_index=True)


def _open_truth(path: str | os.PathLike[str]) -> xr.DataTree:
    try:
        tree = xr.open_datatree(os.fspath(path), engine="netcdf4")
    except (OSError, ValueError) as error:
        raise ConfigError(f"cannot read the truth {path}: {error}") from error
    if "simulated" not in tree.attrs:
        tree.close()
        raise ConfigError(f"{path} is not the truth of a simulated archive")
    return tree


def _true_fields(record: xr.Dataset, platform: xr.DataTree) -> Iterator[tuple[str, str, xr.DataArray]]:
    """Yield each product's truth, at the footprints of the sensor whose algorithm made it."""
    makers = {
        (sensor, product.name, retrieval.name)
        for retrieval in registry()
        for sensor in retrieval.sensors
        for product in retrieval.products
    }
    for sensor, group in platform.children.items():
        for name, truth in group.data_vars.items():
            if name in record.data_vars and (sensor, name, record[name].attrs.get("algorithm")) in makers:
                yield SENSORS[sensor].title, str(name), truth


def _sums(retrieved: xr.DataArray, truth: xr.DataArray) -> Floats:
    """Sum cells, area, and the error and squared error weighted by area. One month is in memory at a time."""
    if retrieved.sizes["lat"] != truth.sizes["lat"]:
        sizes = (180 / field.sizes["lat"] for field in (retrieved, truth))
        raise ConfigError("the record's resolution is {:g} degrees, but the truth's is {:g}".format(*sizes))
    area = np.broadcast_to(np.cos(np.radians(truth["lat"].values))[:, None], truth.shape[-2:])
    recorded, true = (field["time"].values.astype("datetime64[M]") for field in (retrieved, truth))
    sums = np.zeros(4)
    _, in_record, in_truth = np.intersect1d(recorded, true, return_indices=True)
    for ours, theirs in zip(in_record, in_truth, strict=True):
        error = mean_of_present(retrieved[ours].values - truth[theirs].values)
        known = np.isfinite(error)
        weight, error = area[known], error[known]
        sums += known.sum(), weight.sum(), (weight * error).sum(), (weight * error**2).sum()
    return sums
