"""The quantities that a file of points may hold, with their units and the values that they can have."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from reprocess.cf_names import PRODUCTS
from reprocess.errors import ConfigError, unknown
from reprocess.physics.atmosphere import HIGHEST_PRESSURE
from reprocess.retrievals import Product, registry


class Quantity(NamedTuple):
    """A measured quantity. `low` and `high` are in `units`."""

    units: str
    low: float
    high: float
    fills_from: float = math.inf  # codes such as 99.0 and 999 from this one up are fills, even if plausible


# Instruments measure no negative vapour or wind, so these limits are not the retrievals'.
_MEASURED = {
    "tpw": Quantity("kg m-2", 0, 95, fills_from=99),
    "clw": Quantity("kg m-2", -0.5, 6, fills_from=999),
    "wind_speed": Quantity("m s-1", 0, 75, fills_from=99),
    "sst": Quantity("K", 268, 313, fills_from=99),
}
MOISTURE = {
    "humidity": Quantity("kg kg-1", 0, 0.05),
    "mixing_ratio": Quantity("kg kg-1", 0, 0.05),
    "dewpoint": Quantity("K", 130, 320),
    "dewpoint_depression": Quantity("K", 0, 90),
    "relative_humidity": Quantity("%", 0, 110),
}
AUXILIARY = MOISTURE | {
    "temperature": Quantity("K", 150, 340),
    "pressure": Quantity("hPa", 1e-6, HIGHEST_PRESSURE),
    "surface_pressure": Quantity("hPa", 300, HIGHEST_PRESSURE),
    "depth": Quantity("m", -100, 12_000),
    "wind_height": Quantity("m", 0, 50_000, fills_from=99),
}
PROFILES = ("temperature", "humidity")
ANEMOMETER_HEIGHTS = (0.5, 100.0)  # m


def quantities_of(products: Iterable[str | Product]) -> dict[str, Quantity]:
    """Return the quantity of each product, by name."""
    found = {}
    for product in products:
        name = product if isinstance(product, str) else product.name
        if name in _MEASURED:
            found[name] = _MEASURED[name]
        else:
            declared = _installed(product) if isinstance(product, str) else product
            found[name] = Quantity(declared.units, *declared.valid_range)
    return found


def usual_quantities() -> dict[str, Quantity]:
    """Return the quantities that are read if no product is named."""
    return quantities_of([*PRODUCTS, *_MEASURED])


def _installed(name: str) -> Product:
    known = PRODUCTS
    if name not in known:
        known = {product.name: product for retrieval in registry() for product in retrieval.products}
    if name not in known:
        raise ConfigError(unknown("product", name, known))
    return known[name]
