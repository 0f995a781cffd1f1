"""The choices that settle what a file of points leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from reprocess.config import listed
from reprocess.errors import ConfigError, unknown
from reprocess.points.dates import ORDERS
from reprocess.points.headings import plain
from reprocess.points.quantities import ANEMOMETER_HEIGHTS
from reprocess.points.zones import time_zone


@dataclass(frozen=True, kw_only=True)
class PointOptions:
    """What a file of points does not say itself. Messages name each choice by its command-line option.

    Attributes
    ----------
    columns : mapping of str to str
        The column or variable that holds a product, or `time`, `date`, `lat`, `lon`, `station` or `pressure`
        (`--column tpw=IWV`).
    units : mapping of str to str
        The units of a product's column, in place of any that the file gives (`--units sst=degC`).
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 01/02/03 (`--date-order`).
    decimal : {".", ","}, optional
        The decimal mark (`--decimal`).
    time_zone : str, optional
        The zone of times that name none, such as "Europe/Oslo" or "+09:00" (`--time-zone`). The default is UTC.
    missing : sequence of str or float
        Further codes that stand for no value (`--missing`).
    good_flags : sequence of str or int
        The quality flags of the values to keep, where a file does not declare their meanings, or "all"
        (`--good-flags`).
    position : tuple of float, optional
        The latitude and longitude, in degrees, for files that give none (`--position LAT,LON`).
    wind_height : float, optional
        The anemometer's height above the sea, m, in place of any that the file gives (`--wind-height`).

    Raises
    ------
    ConfigError
        If a choice is not one of these.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    time_zone: str | None = None
    missing: Sequence[str | float] = ()
    good_flags: Sequence[str | int] = ()
    position: tuple[float, float] | None = None
    wind_height: float | None = None

    def __post_init__(self) -> None:
        if self.date_order not in (None, *ORDERS):
            raise ConfigError(f"--date-order: {unknown('order', str(self.date_order), ORDERS)}")
        if self.decimal not in (None, ".", ","):
            raise ConfigError(f"--decimal is {self.decimal!r}; give . or ,")
        if self.time_zone is not None and time_zone(self.time_zone) is None:
            raise ConfigError(
                f"--time-zone {self.time_zone!r} is unknown or ambiguous; give an offset such as +09:00, or a "
                "name such as Europe/Oslo"
            )
        if self.position is not None:
            lat, lon = self.position
            if not (abs(lat) <= 90 and abs(lon) <= 360):
                raise ConfigError(f"--position {lat:g},{lon:g} is not a latitude and a longitude in degrees")
        low, high = ANEMOMETER_HEIGHTS
        if self.wind_height is not None and not low <= self.wind_height <= high:
            raise ConfigError(f"--wind-height is {self.wind_height:g}, not from {low:g} to {high:g} m")

    @property
    def missing_words(self) -> set[str]:
        """The codes for no value, as text."""
        return {plain(str(code)) for code in listed(self.missing)}

    @property
    def missing_numbers(self) -> list[float]:
        """Those codes for no value that are numbers."""
        words = [word.replace(",", ".") for word in self.missing_words]
        return list(pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").dropna())
