"""Turning stored numbers into values: fills, flags, valid ranges, unsigned integers, scale and offset.

The rules are those of CF sections 2.5.1 and 8.1, and of the netCDF User Guide's attribute conventions.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from reprocess.arrays import Floats, Mask
from reprocess.errors import ConfigError

if TYPE_CHECKING:
    from xarray import DataArray, Variable

SCALING = ("scale_factor", "add_offset", "_Unsigned")
FILLS = ("_FillValue", "missing_value", "flag_values")
RANGE = ("valid_range", "valid_min", "valid_max")

_FINITE = (-1e38, 1e38)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")

Attributes = Mapping[Any, Any]


@dataclass(frozen=True)
class Packing:
    """How a variable's values are stored. Fills and limits are in stored numbers, before scale and offset."""

    dtype: np.dtype[Any]  # signed or unsigned as the producer intended
    scale: float
    offset: float
    fills: tuple[float, ...]
    low: float | None
    high: float | None
    byte_limit: int | None = None  # a limit that is a stored number if the values all fit in a byte

    @classmethod
    def of(cls, dtype: DTypeLike, attributes: Attributes) -> Packing:
        """Return the packing that a variable's type and attributes declare."""
        written = np.dtype(dtype)
        if written.kind not in "iuf":
            raise ConfigError(f"its values are of the type {written}, not numbers")
        scale, offset = _factor(attributes, "scale_factor", 1), _factor(attributes, "add_offset", 0)
        if not scale:
            raise ConfigError("its scale_factor is 0")
        limits = _declared_limits(attributes)
        intended = _intended_type(written, attributes, limits)
        fills = _stored_fills(written, intended, attributes, scale, offset)
        low, high = _stored_limits(intended, limits, scale, offset)
        return cls(intended, scale, offset, fills, low, high, _byte_limit(intended, limits))

    def missing(self, stored: NDArray[Any]) -> Mask:
        """Return where stored numbers are a fill or a flag, or are outside the valid range."""
        missing = np.zeros(stored.shape, bool)
        for fill in self.fills:
            missing |= stored == fill
        if self.low is not None:
            missing |= stored < self.low
        if self.high is not None:
            missing |= stored > self.high
        if self.byte_limit is not None and not (stored[~missing] > 255).any():
            missing |= stored > self.byte_limit
        return missing

    def scaled(self, raw: NDArray[Any]) -> NDArray[Any]:
        """Return stored numbers with scale and offset applied and nothing masked; `raw` itself if it is not packed."""
        if (self.scale, self.offset) == (1, 0):
            return raw.view(self.dtype)
        values = raw.view(self.dtype) * np.float64(self.scale)
        values += self.offset
        return np.asarray(values)


def unpack(
    raw: NDArray[Any],
    attributes: Attributes,
    dtype: DTypeLike = np.float64,
    valid: tuple[float, float] = _FINITE,
) -> Floats:
    """Return stored numbers as values, with NaN where they are missing or outside `valid`. It may return `raw`.

    >>> unpack(np.uint8([35, 254]), {"scale_factor": 0.2, "valid_range": np.uint8([0, 250])}).tolist()
    [7.0, nan]
    """
    packing = Packing.of(raw.dtype, attributes)
    with np.errstate(over="ignore", invalid="ignore"):
        values = packing.scaled(raw).astype(dtype, copy=False)
        usable = (values >= valid[0]) & (values <= valid[1]) & ~packing.missing(raw.view(packing.dtype))
    return values if usable.all() else np.where(usable, values, np.nan)


def values_of(variable: DataArray | Variable, dtype: DTypeLike = np.float64) -> Floats:
    """Return a variable's values, whether it is as stored or xarray has unpacked it. They may not be a copy.

    xarray leaves flags and the valid range alone, so those are looked for in what was stored.
    """
    values = np.asarray(variable.values)
    values = values.view(np.uint8) if values.dtype == bool else values
    applied = {key: value for key in (*SCALING, *FILLS) if (value := variable.encoding.get(key)) is not None}
    try:
        if not applied or any(key in variable.attrs for key in SCALING):
            return unpack(values, variable.attrs, dtype)
        packing = Packing.of(variable.encoding.get("dtype", values.dtype), variable.attrs | applied)
    except ConfigError as error:
        raise ConfigError(f"{getattr(variable, 'name', 'a variable')}: {error}") from None
    with np.errstate(over="ignore", invalid="ignore"):
        stored = (values - packing.offset) / packing.scale
        missing = packing.missing(stored if packing.dtype.kind == "f" else np.rint(stored))
    return np.where(missing | ~np.isfinite(values), np.nan, values).astype(dtype, copy=False)


def coordinate_values(variable: DataArray | Variable) -> Floats:
    """Return the values of a coordinate or its bounds. Their valid range is often outdated, and is ignored."""
    plain = variable.copy(deep=False)
    plain.attrs = {key: value for key, value in variable.attrs.items() if key not in RANGE}
    if not np.any(attribute_numbers(plain.attrs.get("_FillValue", 1))):  # 0 is the equator, or the epoch
        del plain.attrs["_FillValue"]
    return values_of(plain)


def has_lost_its_packing(variable: DataArray) -> bool:
    """Return whether flags or a range are in stored integers, though arithmetic has dropped the scale and offset."""
    if variable.dtype.kind != "f" or "dtype" in variable.encoding or variable.attrs.keys() & SCALING:
        return False
    declared = variable.attrs.keys() & {*RANGE, "flag_values"}
    return any(np.ravel(variable.attrs[key]).dtype.kind in "iu" for key in declared)


def literal_attributes(dtype: DTypeLike, attributes: Attributes) -> dict[str, Any]:
    """Return the attributes of packing and fills that need no interpretation: no valid range, no change of type."""
    literal = {key: attributes[key] for key in SCALING[:2] if key in attributes}
    if _is_set(attributes.get("_Unsigned"), "true"):
        literal["_Unsigned"] = "true"
    for key in attributes.keys() & FILLS:
        numbers = attribute_numbers(() if isinstance(attributes[key], str) else attributes[key])
        with np.errstate(over="ignore", invalid="ignore"):
            literal[key] = numbers[numbers.astype(dtype) == numbers]
    return literal


def attribute_numbers(attribute: Any) -> NDArray[Any]:
    """Return an attribute's numbers. Some files have them as text, such as "0b, 1b"."""
    values = np.ravel(attribute)
    if values.dtype.kind in "iuf":
        return values
    words = _NUMBER.findall(" ".join(map(str, values)))
    return np.array([int(word) if word.lstrip("+-").isdigit() else float(word) for word in words])


def _factor(attributes: Attributes, key: str, default: float) -> float:
    """Return the scale or the offset, which must be one finite number."""
    if key not in attributes:
        return default
    numbers = attribute_numbers(attributes[key])
    if numbers.size != 1 or not np.isfinite(numbers[0]):
        raise ConfigError(f"its {key} is {attributes[key]!s}, not one number")
    return float(numbers[0])


def _is_set(attribute: Any, word: str) -> bool:
    """Return whether an attribute is that word, in any case."""
    return str(attribute).strip().lower() == word


def _declared_limits(attributes: Attributes) -> list[Any]:
    """Return the lower and upper valid limit, each in the type that it was written in, or None."""
    both = attribute_numbers(attributes.get("valid_range", ()))
    limits = (
        both[:, None] if both.size == 2 else [attribute_numbers(attributes.get(key, ())) for key in RANGE[1:]]
    )
    return [limit[0] if limit.size == 1 and np.isfinite(limit[0]) else None for limit in limits]


def _intended_type(written: np.dtype[Any], attributes: Attributes, limits: list[Any]) -> np.dtype[Any]:
    """Return the written type, signed or unsigned as intended.

    Classic netCDF has no unsigned types. `_Unsigned` declares one, or else a range that only one can hold.
    """
    kind, (low, high) = written.kind, limits
    if kind != "f" and _is_set(attributes.get("_Unsigned"), "true"):
        kind = "u"
    elif kind != "f" and _is_set(attributes.get("_Unsigned"), "false"):
        kind = "i"
    elif kind == "i" and isinstance(low, np.integer) and isinstance(high, np.integer) and low >= 0:
        wrapped = high < 0 and int(high) != -int(low)  # 90 to -90 is only reversed
        kind = "u" if wrapped or (written.itemsize == 1 and 127 < high <= 255) else "i"
    return np.dtype(written.str.replace(written.kind, kind))


def _stored_fills(
    written: np.dtype[Any], intended: np.dtype[Any], attributes: Attributes, scale: float, offset: float
) -> tuple[float, ...]:
    """Return the stored numbers that mean no value: the declared fills and flags, and netCDF's default fill."""
    from netCDF4 import default_fillvals  # slow to import

    declared = [number for key in FILLS if key in attributes for number in attribute_numbers(attributes[key])]
    # What was never written holds the default fill, which can unpack to a plausible value. Bytes have none.
    if "_FillValue" not in attributes and written.itemsize > 1 and written.str[1:] in default_fillvals:
        declared.append(np.asarray(default_fillvals[written.str[1:]], written)[()])
    fills, capacity = set(), 256**intended.itemsize
    for fill in (number for number in declared if np.isfinite(number)):
        if intended.kind == "f":  # a fill in single precision may stand for the double that prints like it
            fills |= {float(fill), float(str(fill))} if fill.itemsize < intended.itemsize else {float(fill)}
        elif fill == int(fill) and -capacity // 2 <= int(fill) < capacity:  # -2 and 254 are the same byte
            fills.add((int(fill) - np.iinfo(intended).min) % capacity + np.iinfo(intended).min)
        elif abs((stored := (float(fill) - offset) / scale) - round(stored)) < 0.01:
            fills.add(round(stored))  # the type cannot hold this fill, so it was given as an unpacked value
    return tuple(sorted(fills))


def _stored_limits(
    intended: np.dtype[Any], limits: list[Any], scale: float, offset: float
) -> tuple[float | None, float | None]:
    """Return the valid range in stored numbers.

    CF wants it declared so. A range of floats on packed integers, as RSS writes it, is in physical units.
    """
    physical = intended.kind != "f" and not _only_fit_as_stored(intended, limits, scale)
    found: dict[int, float] = {}
    for side, limit in zip((-1, 1), limits, strict=True):
        if limit is None:
            continue
        if isinstance(limit, np.integer):
            wraps = intended.kind == "u" and limit < 0 and (side > 0 or limit.itemsize == intended.itemsize)
            found[side] = int(limit) % 256**intended.itemsize if wraps else int(limit)
        elif physical:
            side *= int(math.copysign(1, scale))
            found[side] = (float(limit) - offset) / scale + side * (0.01 + 1e-6 * abs(float(limit) / scale))
        else:
            rounding = 1e-7 * abs(float(limit)) if limit.itemsize < intended.itemsize else 0
            found[side] = float(limit) + side * rounding
    if len(found) == 2:
        return min(found.values()), max(found.values())
    return found.get(-1), found.get(1)


def _byte_limit(intended: np.dtype[Any], limits: list[Any]) -> int | None:
    """Return the upper limit of bytes that were widened to shorts, if the range suggests so.

    Such bytes have flags above 250, and a range of 0.0 to 250.0 is then in stored numbers.
    """
    low, high = limits
    widened = intended.kind != "f" and isinstance(high, np.floating) and not low and high in range(250, 255)
    return int(high) if widened else None


def _only_fit_as_stored(intended: np.dtype[Any], limits: list[Any], scale: float) -> bool:
    """Return whether whole limits are far too wide to be physical values, like 0 to 250.0 for bytes scaled by 0.2."""
    low, high = float(limits[0] or 0), float(limits[1] or 0)
    share = (high - low) / 256**intended.itemsize  # of the type that they span as stored numbers
    return low.is_integer() and high.is_integer() and 0 < share <= 1 and share / abs(scale) > 1 / share
