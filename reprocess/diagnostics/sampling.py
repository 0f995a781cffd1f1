"""Each platform's local observing time, and warnings of changes in it, which can pass for a trend."""

import os
from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from reprocess.arrays import Floats
from reprocess.diagnostics.records import Options, simulated_attrs, to_result, with_attrs
from reprocess.diagnostics.warning import issues_warnings
from reprocess.errors import ConfigError
from reprocess.periods import ordinal
from reprocess.store import open_record

LEAST_DRIFT_MONTHS = 12  # over fewer, the scatter between months of few orbits hides a drift
LEAST_DRIFT = 0.25  # h; an orbit that is held in place keeps its time within this
LEAST_SHIFT = 0.5  # h, in a period that is too short to tell drift from scatter

Hours = Mapping[str, Floats]  # the local time at the equator of each node, by month


@issues_warnings
def local_times(
    store: str | os.PathLike[str] | Mapping[str, xr.Dataset],
    *,
    start: str | None = None,
    end: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Return each platform's local solar time at the equator, and its drift.

    Parameters
    ----------
    store : path, URL or mapping of str to xarray.Dataset
        A record's location, or its platforms' Datasets by name.
    start, end : str, optional
        The first and last month, as "YYYY-MM".
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        In hours on (platform, time, node): `equator_time`, from 0 to 24, and its `drift` since the first month
        that has one. The drift is followed across midnight.

    Examples
    --------
    >>> time = np.array(["2001-01", "2002-01"], "datetime64[ns]")
    >>> platform = xr.Dataset({"equator_time": ("time", [23.5, 0.25])}, {"time": time})
    >>> local_times({"noaa16": platform})["drift"].values.tolist()
    [[0.0, 0.75]]
    """
    if isinstance(store, xr.Dataset):
        raise ConfigError("local times need the record's path, or its platforms' Datasets by name")
    if not isinstance(store, Mapping):
        names = open_record(store, storage_options=storage_options).attrs["platforms"].split()
        store = {name: open_record(store, name, storage_options=storage_options) for name in names}
    times = [record["equator_time"].reset_coords(drop=True) for record in store.values()]
    hours = xr.concat(times, "platform", join="outer").sel(time=slice(start, end))
    hours = hours.assign_coords(platform=list(store))
    drift = xr.apply_ufunc(
        hours_since_first,
        hours.chunk(time=-1) if hours.chunks else hours,
        input_core_dims=[["time"]],
        output_core_dims=[["time"]],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[float],
    )
    variables = {
        "equator_time": with_attrs(hours, "local solar time at the equator", "h"),
        "drift": with_attrs(drift.transpose(*hours.dims), "drift since the first month", "h"),
    }
    return to_result(xr.Dataset(attrs=simulated_attrs(*store.values())), variables)


def hours_since_first(hours: Floats) -> Floats:
    """Return how many hours each time of day has moved from the first, followed across midnight."""
    drift, seen = np.full(hours.shape, np.nan), np.isfinite(hours)
    unwrapped = np.unwrap(hours[seen].astype(float), period=24)
    drift[seen] = unwrapped - unwrapped[:1]
    return drift


def drift_warnings(platforms: Mapping[str, Hours]) -> list[str]:
    """Return a warning for each platform that drifts, and one if platforms of other local times come or go."""
    found = []
    for title, by_month in platforms.items():
        if not (months := sorted(by_month)):
            continue
        hours = max(map(_range, np.array([by_month[month] for month in months]).T))
        brief = ordinal(months[-1]) - ordinal(months[0]) + 1 < LEAST_DRIFT_MONTHS
        if hours >= (LEAST_SHIFT if brief else LEAST_DRIFT):
            amount = f"by {hours:.1f} h" if hours < 12 else "through the day"
            found.append(
                f"The local observing time of {title} drifts {amount} from {months[0]} to {months[-1]}, "
                "so the daily cycle can pass for a trend."
            )
    if _mean_time_shifts(platforms):
        found.append(
            f"The platforms ({', '.join(platforms)}) observe at different local times and not all in the same "
            "months, so the daily cycle can put steps into the series."
        )
    return found


def _range(hours: Floats) -> float:
    """Return the range in hours of one node's times, or 0 if only lone months stray, as thinly sampled ones do."""
    moved = hours_since_first(hours[np.isfinite(hours)])
    if moved.size >= LEAST_DRIFT_MONTHS and np.ptp(np.median(sliding_window_view(moved, 3), 1)) < LEAST_DRIFT:
        return 0
    return float(np.ptp(moved)) if moved.size else 0


def _mean_time_shifts(platforms: Mapping[str, Hours]) -> bool:
    """Return whether the platforms' mean local time changes by `LEAST_SHIFT` as they come and go.

    Each platform counts at its own mean time, as a direction on a 12-hour clock, since its nodes are 12 hours apart.
    """
    by_month: dict[str, list[complex]] = {}
    for times in platforms.values():
        hours = np.array(list(times.values()), float)
        if np.isfinite(hours).any():
            direction = np.exp(1j * np.pi / 6 * hours[np.isfinite(hours)]).mean()
            for month in times:
                by_month.setdefault(month, []).append(direction)
    means = np.unique([np.mean(directions) for directions in by_month.values()])
    return bool((np.abs(means - means[:, None]) >= 2 * np.sin(np.pi / 12 * LEAST_SHIFT)).any())
