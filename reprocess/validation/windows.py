"""How near to a point a footprint must be, in distance and in time."""

import re
from contextlib import suppress
from datetime import timedelta
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from reprocess.cf.units import conversion
from reprocess.errors import ConfigError

Distance = float | str
Duration = float | str | timedelta | np.timedelta64

MINUTE_MS = 60_000
_DISTANCES = (0.1, 1000.0)  # km; the footprints of one overpass must lie well within OVERPASS_GAP
_DURATIONS = (1 / 60, 10 * 24 * 60)  # minutes
_QUANTITY = re.compile(r"(\d*\.?\d+(?:e\+?\d+)?) *([a-z_ ]*)")


class Windows(NamedTuple):
    """The greatest distance and time between a point and a footprint. Both limits are included.

    >>> str(Windows.parse()), str(Windows.parse("25000 m", "1h30min"))
    ('50 km and 60 min', '25 km and 90 min')
    """

    km: float = 50.0
    minutes: float = 60.0

    @classmethod
    def parse(cls, distance: Distance | None = None, time: Duration | None = None) -> Self:
        """Read a distance and a time, with units or else in km and minutes. None stands for the default."""
        km = cls().km if distance is None else _kilometres(distance)
        minutes = cls().minutes if time is None else _minutes(time)
        if not _DISTANCES[0] <= km <= _DISTANCES[1]:
            raise ConfigError(
                f"the distance {distance!r} is not from 0.1 to 1000 km; write it as 50, 50km or 30 miles"
            )
        if not _DURATIONS[0] <= minutes <= _DURATIONS[1]:
            raise ConfigError(
                f"the time window {time!r} is not from 1 second to 10 days; write it as 90 (minutes), 30min or 3h"
            )
        return cls(km, minutes)

    @property
    def milliseconds(self) -> int:
        """The time window in ms."""
        return round(self.minutes * MINUTE_MS)

    def __str__(self) -> str:
        return f"{self.km:g} km and {self.minutes:g} min"


def _kilometres(distance: Distance) -> float:
    """Return a distance in km, or NaN if it cannot be read."""
    if match := _QUANTITY.fullmatch(str(distance).strip().lower()):
        with suppress(ConfigError):
            return float(match[1]) * conversion("the distance", match[2] or "km", "km")[0]
    return np.nan


def _minutes(time: Duration) -> float:
    """Return a duration in minutes, or NaN if it cannot be read."""
    with suppress(ValueError, OverflowError):
        if isinstance(time, timedelta | np.timedelta64):
            return pd.Timedelta(time).total_seconds() / 60
        text = str(time).strip().lower()
        with suppress(ValueError):
            return float(text)
        if "," not in text:  # pandas would read "1,5h" as 15 hours
            return (
                pd.Timedelta(re.sub(r"d\b", "D", re.sub(r"(hr|min|sec)s", r"\1", text))).total_seconds() / 60
            )
    return np.nan
