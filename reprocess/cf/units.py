"""Conversions between the units in which weather and climate files give their values.

pint does the algebra. This module adds the files' spellings, and that every mass here is of water.
"""

import functools
import re
import threading
from fractions import Fraction
from typing import Any, NamedTuple

from reprocess.errors import ConfigError

MEAN_MONTH = 365.25 / 12  # days, as pint has it

_SPEED, _TEMPERATURE = {"meter": 1, "second": -1}, {"kelvin": 1}
_PRESSURE = {"gram": 1, "meter": -1, "second": -2}
_ONE = Fraction(1)


class Unit(NamedTuple):
    """A parsed unit. A value times `scale`, plus `offset`, is in the base units."""

    scale: Fraction
    powers: dict[str, int]  # of the base units
    offset: Fraction = Fraction(0)
    months: int = 0  # the power of the month, whose length varies
    ratio: str = ""  # of "mass" or "volume", if it is one and says which


# Whole units, with all but letters, digits, "%" and "/" taken out. These need no pint, which is slow to load.
_SPELLINGS = {
    r"(deg(rees?)?)?(k|kelvins?)(scale)?": Unit(_ONE, _TEMPERATURE),
    r"(deg(rees?)?)?(c|celsius|centigrade)(scale)?": Unit(_ONE, _TEMPERATURE, Fraction("273.15")),
    r"(deg(rees?)?)?(f|fahrenheit)": Unit(Fraction(5, 9), _TEMPERATURE, Fraction("459.67") * 5 / 9),
    r"(m|meters?|metres?)((/|per)(s|sec|second)|(s|sec|second)1)": Unit(_ONE, _SPEED),
    r"kts?|knots?": Unit(Fraction(1852, 3600), _SPEED),
    r"pa|pascals?": Unit(Fraction(1000), _PRESSURE),
    r"hpa|hectopascals?|mb|mbars?|millibars?": Unit(Fraction(100_000), _PRESSURE),
    r"kg/kg|kgkg1": Unit(_ONE, {}, ratio="mass"),
    r"g/kg|gkg1": Unit(Fraction(1, 1000), {}, ratio="mass"),
    r"mol/mol|molmol1": Unit(_ONE, {}, ratio="volume"),
    r"ppmv": Unit(Fraction(1, 10**6), {}, ratio="volume"),
    r"%|percent(age)?": Unit(Fraction(1, 100), {}, ratio="volume"),  # a humidity in percent is relative
    r"fraction|dimensionless|unitless": Unit(_ONE, {}),
}
# From the syntax of UDUNITS to pint's, in this order.
_REWRITES = (
    (r"( of)? water( equivalent)?$", ""),
    (r"^\(?0 ?- ?1\)?$", "1"),
    (r"(?<![\d.])\.(?=[a-z])|(?<=[a-z])\.|(?<=\d)\.(?!e-?\d)(?=[a-z])|_", " "),
    (r"\bk(?![a-zµμ])", "kelvin"),
    (r"\b([hk]?)pa\b", r"\1Pa"),
    (r"\bmon?(?![a-z])", "month"),
    (r"\bper\b", "/"),
    (r"/ *(\d+) *([a-z]+)", r"/(\1 \2)"),  # mm/3hr
    (r"\^", "**"),
    (r"(?!(?<=[\d.])e)([a-z])(-?\d)", r"\1**\2 "),  # but not 1e-3
)
# Text that is kept from pint: a sum is not a unit, and a large enough power would take it hours.
_NO_UNIT = re.compile(r"[^\w\s*/().⁻-]|(?<![*e(])-|(\*\*|e) *-?\d{3}|\*\* *(?!-?\d)|\*\*[-\d. )]*\*\*")
_MASS, _VOLUME = re.compile(r"\b([kmuµ]?g|\w*grams?)\b"), re.compile(r"mol|\*\*-?3")

_lock = threading.Lock()  # pint's registry fills its caches as it is used


@functools.cache
def _registry() -> Any:
    """Return pint's registry, with exact fractions. It is loaded on first use, since that is slow."""
    import pint

    return pint.UnitRegistry(non_int_type=Fraction)


@functools.lru_cache(maxsize=256)
def _parse(units: str) -> Unit | None:
    """Return the unit that a file's text stands for, or None if it cannot be understood."""
    text = units.strip().lower()
    squashed = re.sub(r"[^a-z0-9%/⁻]", "", text)
    for pattern, unit in _SPELLINGS.items():
        if re.fullmatch(pattern, squashed):
            return unit
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    if text == "1":
        return Unit(_ONE, {})
    if not text or _NO_UNIT.search(text):
        return None
    with _lock:
        try:
            quantity = _registry().Quantity(text)
            root, zero = quantity.to_root_units(), _registry().Quantity(0, quantity.units).to_root_units()
        except Exception:  # pint passes on the errors of Python's tokenizer and of its arithmetic
            return None
    if zero.magnitude or root.magnitude <= 0:
        return None
    powers, months = dict(root.unit_items()), int(dict(quantity.unit_items()).get("month", 0))
    ratio = "" if powers else "mass" if _MASS.search(text) else "volume" if _VOLUME.search(text) else ""
    # A gram of water is a cubic centimetre: kg m-2 is mm, and kg m-2 s-1 is mm s-1.
    grams = 0 if powers == _PRESSURE else powers.pop("gram", 0)
    powers["meter"] = powers.get("meter", 0) + 3 * grams
    powers = {base: power for base, power in powers.items() if power}
    scale = Fraction(root.magnitude) * Fraction(1, 10**6) ** int(grams)
    return Unit(scale, powers, months=months, ratio="volume" if grams and not powers else ratio)


def convertible(units: str, wanted: str) -> bool:
    """Return whether two units measure the same thing. A mass ratio is neither a volume ratio nor a percentage."""
    source, target = _parse(units), _parse(wanted)
    if source is None or target is None:
        return False
    return source.powers == target.powers and {source.ratio, target.ratio} != {"mass", "volume"}


def conversion(name: str, units: str, wanted: str, days: float = MEAN_MONTH) -> tuple[float, float]:
    """Return the factor and then the offset that take a variable from `units` to `wanted`.

    `days` is the length of the month, for units such as mm/month. `name` is for the ConfigError that is raised if
    the units cannot be converted.

    >>> conversion("pr", "kg m-2 s-1", "mm h-1")
    (3600.0, 0.0)
    >>> conversion("pr", "mm/month", "mm/day", days=28)[0] == 1 / 28
    True
    """
    if units == wanted:
        return 1, 0
    source, target = _parse(units), _parse(wanted)
    if source is None or target is None or not convertible(units, wanted):
        raise ConfigError(
            f"cannot convert {name} from the units {units!r} to {wanted!r}; correct its `units`, "
            "or name another variable"
        )
    stretch = (Fraction(days) / Fraction(MEAN_MONTH)) ** (source.months - target.months)
    return float(source.scale / target.scale * stretch), float((source.offset - target.offset) / target.scale)


def is_pressure(units: object) -> bool:
    """Return whether an axis in these units is one of pressure levels."""
    return bool(re.search(r"pa|bar|mb", str(units).lower())) and convertible(str(units), "hPa")
