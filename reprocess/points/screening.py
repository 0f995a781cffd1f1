"""Values in their quantity's units, without fills, impossible values and those that flags reject."""

import re

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.cf.flags import REJECTS
from reprocess.cf.units import conversion, convertible
from reprocess.config import listed
from reprocess.errors import ConfigError, some_of
from reprocess.points.options import PointOptions
from reprocess.points.quantities import Quantity
from reprocess.points.table import Measurements, PointTable

_NINES = [10**digits - rest for digits in range(2, 9) for rest in (1, 0.1, 0.01, 0.001)]  # 99, 99.9, 999, ...
_CODES = np.sort([*_NINES, 888, 8888, 7777, 32767, 32768, 65535])
_SMALL_CODES = (-1, -9, -9.9, -9.99, -9.999)  # which are fills only where they are impossible
_HUGE = 1e9
_ACCEPTS = re.compile(r"(probably_)?good(_data)?|ok|pass(ed)?|valid|accepted|unchecked|not_evaluated")
_MOST_IMPOSSIBLE = 0.25  # of a column's distinct values; more speaks of other units
_OTHER_UNITS = ("degC", "degF", "g/m2", "g/kg", "%", "Pa", "km/h", "K", "mm", "kg/kg")


def is_code(values: Floats) -> Mask:
    """Return where values are among the usual codes for no value, such as -999, 99.0 and 1e36."""
    size = np.abs(values)
    above = _CODES[np.minimum(np.searchsorted(_CODES, size * (1 - 2e-7)), len(_CODES) - 1)]
    return (np.abs(size - above) <= 2e-7 * above) | (size > _HUGE)  # the margin is single precision's


def unflagged(column: Measurements, options: PointOptions, notes: list[str]) -> Measurements:
    """Return a column without the values that its flags reject.

    Words such as "good" and "suspect" speak for themselves. Codes do not, since 1 is good in one archive and bad in
    the next: where they differ among the values, ConfigError asks for the good ones.
    """
    values, good = column.values, {_flag(str(flag)) for flag in listed(options.good_flags)}
    for flags in () if "all" in good else column.flags:
        cells, valued = flags.parsed(_flag, object), np.isfinite(values)
        used = set(cells[valued])
        doubted = {flag for flag in used - good if flag and not _ACCEPTS.fullmatch(flag)}
        rejected = doubted if good else set(filter(REJECTS.search, doubted))
        if codes := sorted(doubted - rejected):
            if len(used) > 1:
                raise ConfigError(
                    f"{flags.label!r} flags {column.label!r} with {some_of(codes)}; name the good ones as in "
                    f"--good-flags {codes[0]}, or give --good-flags all or --good-flags none"
                )
            notes.append(f"the flag {codes[0]} in {flags.label!r} was taken for good; see --good-flags")
        if (bad := valued & np.isin(cells, list(rejected))).any():
            notes.append(f"{flags.label} rejects {bad.sum()} values of {column.label}")
            values = np.where(bad, np.nan, values)
    return column._replace(values=values)


def _flag(cell: str) -> str:
    """Return a flag in one spelling, or "" for none."""
    text = re.sub(r"[.,]0*$", "", cell.strip().lower()).replace(" ", "_")
    return "" if text in ("nan", "na", "n/a", "-") else text


def screened(
    table: PointTable, role: str, column: Measurements, quantity: Quantity, notes: list[str]
) -> Floats:
    """Return a column in its quantity's units, with NaN for fills and for a few impossible values.

    Many impossible values raise ConfigError, since the units are then wrong and the others cannot be trusted.
    """
    label, raw, units, _ = column
    if units and units != quantity.units and not convertible(units, quantity.units):
        raise ConfigError(
            f"cannot convert {label!r} from {units!r} to {quantity.units}; give its units with --units {role}=..., "
            f"or choose another column with --column {role}=..."
        )
    values = _converted(raw, units or quantity.units, quantity, role)
    impossible = (values < quantity.low) | (values > quantity.high)
    fill = is_code(raw) & (impossible | (raw < 0) | (raw >= quantity.fills_from))
    fill |= impossible & np.isin(raw.round(4), _SMALL_CODES)
    impossible &= ~fill
    if fill.any():
        codes = ", ".join(f"{code:g}" for code in np.unique(raw[fill])[:4])
        notes.append(f"{codes} in {label!r} was taken for no value")
    if impossible.any():
        at, distinct = impossible.argmax(), np.unique(raw[np.isfinite(raw) & ~fill])
        wrong = np.unique(raw[impossible])
        first = f"{table.row_word} {table.rows[at]}: {raw[at]:g} in {label!r}"
        if len(wrong) > _MOST_IMPOSSIBLE * len(distinct):
            raise ConfigError(
                f"{first} is not possible as {role} in {units or quantity.units}; give its units as in "
                f"--units {role}={_likely_units(distinct, quantity, role)}, or --missing {raw[at]:g} if that is a fill"
            )
        notes.append(f"{first} is not possible as {role}; such values were dropped ({impossible.sum()})")
    return np.where(fill | impossible, np.nan, values)


def _converted(raw: Floats, units: str, quantity: Quantity, role: str) -> Floats:
    scale, offset = conversion(role, units, quantity.units)
    return raw * scale + (0 if role == "dewpoint_depression" else offset)


def _likely_units(raw: Floats, quantity: Quantity, role: str) -> str:
    """Return the first of some common units in which most values are possible."""
    for units in _OTHER_UNITS:
        if convertible(units, quantity.units):
            values = _converted(raw, units, quantity, role)
            if np.mean((values >= quantity.low) & (values <= quantity.high)) > 1 - _MOST_IMPOSSIBLE:
                return units
    return "%" if role == "humidity" else "UNITS"
