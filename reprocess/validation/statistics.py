"""The statistics of pairs: overall, and by platform, year and size."""

import numpy as np
import pandas as pd

from reprocess.arrays import Floats

# In place of a platform: the pairs of all together, and a record's merged field.
ALL, MERGED = "all", "merged"
# Pairs with the same number in one of these columns share a station or a measurement, and so part of their error.
CLUSTERS = ("station_number", "measurement_number")
COLUMNS = ("variable", "pressure", "by", "platform", "year", "size_from", "size_to", "count", "bias")
_MEASURES = ("bias_error", "std", "rms", "correlation", "reference_mean", "satellite_mean", "units")
_MOST_CLASSES = 8


def size_edges(sizes: Floats) -> Floats:
    """Return round edges of about eight classes. The outer ones widen to hold the rarest 1% of the values.

    >>> size_edges(np.r_[np.linspace(3, 48, 200), 85.0]).tolist()
    [0.0, 10.0, 20.0, 30.0, 40.0, 90.0]
    """
    low, high = np.percentile(sizes, [1, 99])
    least = max(high - low, 1e-4 * abs(high), 1e-12) / _MOST_CLASSES
    power = int(np.floor(np.log10(least)))
    step = next(step for step in 10.0**power * np.array([1, 2, 5, 10]) if step >= least)
    inner = np.arange(np.floor(low / step) + 1, np.floor(high / step) + 1)
    steps = np.r_[np.floor(sizes.min() / step), inner, np.floor(sizes.max() / step) + 1]
    return (steps * step).round(-power) + 0.0  # without -0


def statistics_of(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each variable, level and group of pairs. `by` says which kind of group it is."""
    tables = []
    for _, own in pairs.groupby(["variable", "pressure"], dropna=False, sort=False):
        labels = {name: own[name].iloc[0] for name in ("variable", "pressure", "units")}
        tables.append(_by_group(own).assign(**labels))
    table = pd.concat(tables, ignore_index=True).astype({"year": "Int64"})
    order = np.lexsort((-table["pressure"].fillna(0), pd.factorize(table["variable"])[0]))
    return table.iloc[order].reset_index(drop=True)[[*COLUMNS, *_MEASURES]]


def _by_group(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return the statistics of one variable at one level."""
    values = pairs[["reference", "satellite"]].astype(float)
    # Classes of either side alone would turn that side's noise into a slope.
    sizes = values.mean(axis=1).to_numpy()
    edges = size_edges(sizes)
    size = np.searchsorted(edges[1:-1], sizes, side="right")
    keys = {"year": pairs["time"].dt.year, "size_from": edges[size], "size_to": edges[size + 1]}
    pairs = pd.concat([values, pairs[["platform", *CLUSTERS]]], axis=1).assign(**keys)
    # The merged field is made of the platforms, so it stands for them all.
    merged = pairs["platform"] == MERGED
    together = pairs[merged] if merged.any() else pairs.assign(platform=ALL)
    tables = [
        _measures(together, []).assign(by="overall"),
        _measures(pairs[~merged], []).assign(by="platform"),
    ]
    for part in (together, pairs[~merged]):
        tables.append(_measures(part, ["year"]).assign(by="year"))
        # The choice of a class by the sum makes the correlation within it meaningless.
        tables.append(_measures(part, ["size_from", "size_to"]).assign(by="size", correlation=np.nan))
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def _measures(pairs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the statistics for each platform and combination of `keys`."""
    groups = pairs.groupby(["platform", *keys])
    group, table = groups.ngroup().to_numpy(), groups.size().rename("count").reset_index()
    count = table["count"].to_numpy()

    def mean(values: Floats) -> Floats:
        return np.bincount(group, values, count.size) / count

    reference, satellite = pairs["reference"].to_numpy(), pairs["satellite"].to_numpy()
    difference = satellite - reference
    x, y, residual = (values - mean(values)[group] for values in (reference, satellite, difference))
    std = np.sqrt(mean(residual**2) * count / np.where(count > 1, count - 1, np.nan))
    errors = [std / np.sqrt(count)]
    for name in CLUSTERS:  # the cluster-robust error of a mean, which one cluster leaves unknown
        sums = pd.Series(residual).groupby([group, pairs[name].to_numpy()]).sum()
        squares = (sums**2).groupby(level=0)
        clusters = squares.size().to_numpy()
        variance = squares.sum().to_numpy() * clusters / np.where(clusters > 1, clusters - 1, np.nan)
        errors.append(np.sqrt(variance) / count)
    varied = (count > 2) & (groups[["reference", "satellite"]].nunique() > 1).all(axis=1).to_numpy()
    correlation = mean(x * y) / np.sqrt(np.where(varied, mean(x**2) * mean(y**2), np.nan))
    return table.assign(
        bias=mean(difference),
        bias_error=np.fmax.reduce(errors),
        std=std,
        rms=np.sqrt(mean(difference**2)),
        correlation=correlation.clip(-1, 1),
        reference_mean=mean(reference),
        satellite_mean=mean(satellite),
    )
