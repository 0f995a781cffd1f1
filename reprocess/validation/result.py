"""What a matchup found: its pairs, their statistics, and what the user should know."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reprocess.arrays import Times
from reprocess.validation.nearest import Columns, take
from reprocess.validation.statistics import CLUSTERS, statistics_of

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from reprocess.store import Note

FIRST_COLUMNS = ("variable", "pressure", "platform", "station", "time", "lat", "lon")
VALUE_COLUMNS = ("reference", "satellite", "difference", "units")


@dataclass(frozen=True, eq=False, repr=False)
class MatchupResult:
    """The pairs of a matchup and their statistics. docs/matchup.md describes the columns.

    Attributes
    ----------
    method : str
        How points were paired, in words.
    points : int
        The number of points that were read.
    matched : int
        The number that are in a pair.
    soundings : xarray.Dataset or None
        Temperature profiles with AMSU-A's brightness temperatures, for `reprocess fit temperature`.
    simulated : bool
        Whether any of the products come from simulated orbits.
    warnings : list of str
    notes : dict
        What the orbits' processing noted, each with a count of files and an example.
    rejected, truncated : dict
        The reason for each such orbit file, by URL.
    """

    _table: pd.DataFrame  # the pairs, with the CLUSTERS
    method: str
    points: int
    matched: int
    soundings: xr.Dataset | None = None
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    notes: Mapping[str, Note] = field(default_factory=dict)
    rejected: Mapping[str, str] = field(default_factory=dict)
    truncated: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A row for each pair, variable and level. `difference` is `satellite` minus `reference`, in `units`."""
        return self._table.drop(columns=list(CLUSTERS))

    @cached_property
    def statistics(self) -> pd.DataFrame:
        """Count, bias, its standard error, std, rms and correlation: overall, and by platform, year and size."""
        return statistics_of(self._table)

    def figure(self) -> Figure:
        """Draw each variable's pairs, and their differences by size and by year, or by level."""
        from reprocess.diagnostics.plots.matchup import matchup_figure

        return matchup_figure(self.pairs, self.statistics, self.method, simulated=self.simulated)

    def __repr__(self) -> str:
        return f"<MatchupResult: {self.matched:,} of {self.points:,} points, {self.method}>"


def as_rows(variable: str, units: str, pairs: Columns, levels: Sequence[float]) -> pd.DataFrame:
    """Return a variable's pairs as rows, one for each level at which both `reference` and `satellite` exist."""
    both = np.isfinite(pairs["reference"]) & np.isfinite(pairs["satellite"])
    row, *level = np.nonzero(both)
    by_level = {name: values[both] for name, values in pairs.items() if values.ndim > 1}
    columns = take({name: values for name, values in pairs.items() if name not in by_level}, row) | by_level
    pressure = np.array(levels, float)[level[0]] if level else np.nan
    difference = columns["satellite"] - columns["reference"]
    table = pd.DataFrame(columns).assign(
        variable=variable, pressure=pressure, difference=difference, units=units
    )
    first = [*FIRST_COLUMNS, *VALUE_COLUMNS]
    return table[[*first, *(name for name in table if name not in first)]]


def period_of(times: Times) -> str:
    """Return the first and the last of some times as text, to the minute."""
    ends = np.datetime_as_string([times.min(), times.max()], "m")
    return " to ".join(dict.fromkeys(end.replace("T", " ") for end in ends))
