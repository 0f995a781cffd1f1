"""Which variable of a CF file holds a product, and whether its values can be that product's."""

import numpy as np
import xarray as xr

from reprocess.arrays import Floats, Mask
from reprocess.cf.axes import maps_in, pressure_axis
from reprocess.errors import ConfigError
from reprocess.retrievals import Product, products

PRODUCTS = {entry.name: entry for entry in vars(products).values() if isinstance(entry, Product)}

# Beside a product's own name and CF name: older CF names, and the names in CMIP, ERA5 and NCEP files.
_ALIASES = {
    "tpw": "atmosphere_water_vapor_content lwe_thickness_of_atmosphere_mass_content_of_water_vapor prw tcwv pr_wtr",
    "clw": "atmosphere_cloud_liquid_water_content tclw lwp",
    "rain_rate": "rainfall_flux precipitation_flux lwe_precipitation_rate pr precip prate mtpr",
    "wind_speed": "sfcwind si10 wspd",
    "sst": "sea_surface_temperature sea_surface_foundation_temperature sea_surface_skin_temperature "
    "tos analysed_sst sstk",
    "sea_ice": "siconc siconca icec",
    "snow_cover": "snc",
    "swe": "snw",
    "lst": "skt ts",
    "temperature": "ta t air",
    "humidity": "hus q shum",
}
_COVERS = ("sea_ice", "snow_cover")


def is_difference(variable: xr.DataArray) -> bool:
    """Return whether a file's variable is a departure from something, to which no offset of units applies.

    Other producers say so only in its names: RSS gives an anomaly the CF name of the quantity itself.
    """
    names = f"{variable.name} {variable.attrs.get('long_name')} {variable.attrs.get('standard_name')}"
    return "anomal" in names.lower() or "difference" in str(variable.attrs.get("units_metadata"))


def known_names(name: str) -> set[str]:
    """Return the names and the CF names under which files hold a built-in product."""
    standard_name = PRODUCTS[name].standard_name if name in PRODUCTS else None
    return {name, standard_name or name, *_ALIASES.get(name, "").split()}


def find_product(dataset: xr.Dataset, name: str) -> str | None:
    """Return the variable of that name, or else the one that is known to hold that product."""
    if name in maps_in(dataset):
        return name
    if (product := PRODUCTS.get(name)) is None:
        return None
    known = known_names(name)
    found = []
    for candidate in maps_in(dataset):
        attributes = dataset[candidate].attrs
        if (
            {candidate.lower(), attributes.get("standard_name")} & known
            and candidate not in PRODUCTS  # an export's clw_nonraining has the CF name of clw
            and not is_difference(dataset[candidate])
            and "standard_deviation" not in str(attributes.get("cell_methods"))
            and product.layered == (pressure_axis(dataset, dataset[candidate]) is not None)
        ):
            found.append(candidate)
    if len(found) > 1:
        raise ConfigError(
            f"{' and '.join(found)} could each be {name}; choose as in --variable {name}={found[0]}"
        )
    return found[0] if found else None


def is_plausible(values: Floats, product: Product | None) -> Mask:
    """Return where there is a value that is not so far outside the product's range as to be an undeclared fill."""
    if product is None:
        return np.isfinite(values)
    low, high = product.valid_range
    return (values >= low - (high - low) / 2) & (values <= high + (high - low) / 2)


def check_plausible(values: Floats, name: str, product: Product | None) -> None:
    """Check that a map's values can be the product's, and raise ConfigError if its units seem misnamed."""
    if product is None or not (distinct := np.unique(values[np.isfinite(values)])).size:
        return
    high = product.valid_range[1]
    if product.name in _COVERS and 0.005 * high < distinct[-1] <= 0.0101 * high:
        raise ConfigError(
            f"{name} reaches only {distinct[-1] / high:.2%} cover, so it looks like a fraction that is "
            'labelled as a percentage; if so, set its units to "1"'
        )
    if is_plausible(distinct, product).mean() < 0.5:
        raise ConfigError(
            f"{name} is implausible as {product.name}: it runs from {distinct[0]:.4g} to {distinct[-1]:.4g} "
            f"{product.units}; check its units and fill value"
        )
