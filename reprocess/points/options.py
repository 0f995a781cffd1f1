"""The choices that settle what a file of points leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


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
    position : tuple of float, optional
        The latitude and longitude, in degrees, for files that give none (`--position LAT,LON`).
    wind_height : float, optional
        The anemometer's height above the sea, m, in place of any that the file gives (`--wind-height`).
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    time_zone: str | None = None
    missing: Sequence[str | float] = ()
    position: tuple[float, float] | None = None
    wind_height: float | None = None
