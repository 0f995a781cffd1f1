"""The products and diagnostics of the 1DVAR, and where each of them is valid."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.instruments import SENSORS, Channel
from reprocess.retrievals.declaration import PRESSURE_LEVELS, Product
from reprocess.retrievals.products import CLW, HUMIDITY, TEMPERATURE, TPW, emissivity
from reprocess.retrievals.variational.inputs import Inputs
from reprocess.retrievals.variational.sounding import Sounding

HIGHEST_HUMIDITY = 200  # hPa; no channel senses the vapour above it
FEWEST_SOUNDING_CHANNELS = 3
# hPa: about where AMSU-A's channels 4 to 14 peak, at nadir. A level needs one within a factor REACH.
PEAKS: dict[str, float] = {"52p8": 900, "53p6": 600, "54p4": 400, "54p9": 250, "55p5": 150, "57a": 90}
PEAKS |= {"57b": 50, "57c": 25, "57d": 10, "57e": 5, "57f": 2.5}
REACH = 2.1
# GHz: the channels that sense each thing.
OXYGEN = ((52, 60),)
VAPOUR_SOUNDING = ((180, 200),)
VAPOUR = ((22, 24), *VAPOUR_SOUNDING)
LIQUID = ((30, 40), (80, 95))
WINDOWS = ((10, 51), (80, 95))

SKIN_TEMPERATURE = Product(
    "skin_temperature",
    "skin temperature of land, snow and ice",
    "K",
    "surface_temperature",
    (170.0, 350.0),
    "Not over open sea. It is that of the layer that emits, which in snow and dry sand lies under the top.",
)

_CONVERGED = "Only footprints where the 1DVAR converged, which leaves out most heavy rain."
COMMENTS = {
    "temperature": f"Missing below the ground, and far from every working channel. {_CONVERGED}",
    "humidity": f"Missing below the ground and above {HIGHEST_HUMIDITY} hPa. Without channels at 183 GHz, the "
    f"shape of the profile is mostly climatology. {_CONVERGED}",
    "tpw": f"Over all surfaces. Away from open sea it is mostly climatology unless there are channels at 183 GHz. "
    f"{_CONVERGED}",
    "clw": f"{CLW.comment} {_CONVERGED}",
    "skin_temperature": f"{SKIN_TEMPERATURE.comment} {_CONVERGED}",
}
EMISSIVITY_COMMENT = f"Over land, with or without snow, outside rain. Values above 1 are kept. {_CONVERGED}"

# An imager gets no profile that it could only copy from the background.
WITHHELD = {
    "ssmi": {
        "temperature": "it has no channels at 52-58 GHz, so a profile would be climatology",
        "humidity": "its one vapour line, at 22 GHz, gives the column (tpw:1dvar) but not its shape",
    },
    "ssmis": {"temperature": "its channels at 52-58 GHz are not read, so a profile would be climatology"},
}

_ANY = (0.0, np.inf)
_FIT = (
    Product("chi_square", "mean squared residual of the 1DVAR, in units of its errors", "1", None, _ANY),
    Product("converged", "the 1DVAR converged", "1", None, _ANY, "0 or 1; missing where it was not tried."),
    Product("iterations", "iterations of the 1DVAR, in both attempts", "1", None, _ANY),
    Product("degrees_of_freedom", "degrees of freedom for signal of the 1DVAR", "1", None, _ANY),
    Product("scattering", "the 1DVAR's result is its attempt with rain and ice", "1", None, _ANY, "0 or 1."),
    Product("rain_water", "rain water path of the 1DVAR", "kg m-2", None, _ANY, "Not validated."),
    Product("ice_water", "graupel water path of the 1DVAR", "kg m-2", None, _ANY, "Not validated."),
    Product(
        "surface_pressure", "surface pressure that the 1DVAR assumed", "hPa", "surface_air_pressure", _ANY
    ),
)


def _within(channel: Channel, bands: tuple[tuple[int, int], ...]) -> bool:
    return any(low <= channel.frequency <= high for low, high in bands)


def _windows(sensor: str) -> list[Channel]:
    return [channel for channel in SENSORS[sensor].channels if _within(channel, WINDOWS)]


def _quantities(sensor: str) -> list[Product]:
    quantities = (TEMPERATURE, HUMIDITY, TPW, CLW, SKIN_TEMPERATURE)
    return [product for product in quantities if product.name not in WITHHELD.get(sensor, {})]


def products(sensor: str) -> list[Product]:
    """Return the products that the 1DVAR gives on a sensor."""
    return [*_quantities(sensor), *map(emissivity, _windows(sensor))]


def diagnostics(sensor: str) -> list[Product]:
    """Return the diagnostics on a sensor: the quality of the fit, and each quantity's posterior error."""
    errors = (
        replace(
            product,
            name=f"{product.name}_error",
            long_name=f"posterior standard deviation of the 1DVAR's {product.long_name}",
            standard_name=f"{product.standard_name} standard_error",
            valid_range=_ANY,
            comment="It follows from the stated errors of the channels and the background.",
        )
        for product in _quantities(sensor)
    )
    return [*_FIT, *errors]


def seen(inputs: Inputs, bands: tuple[tuple[int, int], ...], fewest: int = 1) -> Mask:
    """Return the footprints that have values in at least `fewest` of the channels within `bands`."""
    among = [_within(channel, bands) for channel in inputs.channels]
    return np.isfinite(inputs.observed[:, among]).sum(axis=1) >= fewest


def _sounded(inputs: Inputs) -> Mask:
    """Return the (footprint, level) near which some channel with a value peaks."""
    peaks = np.array([PEAKS.get(channel.name, np.inf) for channel in inputs.channels])
    return np.isfinite(inputs.observed) @ (np.abs(np.log(peaks[:, None] / PRESSURE_LEVELS)) < np.log(REACH))


def fields(sensor: str, inputs: Inputs, sounding: Sounding, *, land: bool) -> Iterator[tuple[str, Floats]]:
    """Yield each output's name and its values on the rows of `inputs`.

    A value is NaN where its parameter was fixed, or no channel senses it.
    """
    good, free, sea = sounding.converged, inputs.settings.retrieve, inputs.where.open_sea
    humid = good & seen(inputs, VAPOUR) & ("humidity" in free)
    sounded = good & seen(inputs, OXYGEN, FEWEST_SOUNDING_CHANNELS) & ("temperature" in free)
    valid = {
        "temperature": sounded[:, None] & _sounded(inputs),
        "humidity": humid[:, None] & (np.array(PRESSURE_LEVELS) >= HIGHEST_HUMIDITY),
        "tpw": humid,
        "clw": good & sea & seen(inputs, LIQUID) & ("cloud" in free),
        "skin_temperature": good & ~sea & seen(inputs, WINDOWS) & ("skin_temperature" in free),
    }
    for product in _quantities(sensor):
        for name in (product.name, f"{product.name}_error"):
            yield name, np.where(valid[product.name], getattr(sounding, name), np.nan)
    clear = good & ~sounding.scattering & land & ("emissivity" in free)
    for index, channel in enumerate(inputs.channels):
        if channel in _windows(sensor):
            usable = clear & np.isfinite(inputs.observed[:, index])
            yield emissivity(channel).name, np.where(usable, sounding.emissivity[:, index], np.nan)
    for name in ("chi_square", "converged", "iterations", "degrees_of_freedom", "scattering"):
        yield name, getattr(sounding, name)
    for name in ("rain_water", "ice_water"):
        yield name, np.where(good, getattr(sounding, name), np.nan)
    yield "surface_pressure", inputs.where.surface_pressure
