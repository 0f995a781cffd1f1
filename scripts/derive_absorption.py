"""Derive the column absorption of the imagers' ocean retrieval from the project's own physics.

Prints the table for TMI in reprocess/retrievals/amsr/ocean.py, and the same for AMSR-E's frequencies,
whose published table checks the method.
"""

import numpy as np
from numpy.polynomial.polynomial import polyfit

from reprocess.constants import ZERO_CELSIUS
from reprocess.physics import Atmosphere, liquid_absorption, optical_depth, saturation_vapour_pressure
from reprocess.retrievals.amsua.ocean import ColumnAbsorption

SST = np.linspace(272, 304, 17)  # K
CLOUD_CELSIUS = np.linspace(-20, 10, 31)  # the span of the retrieval's cloud temperature
PRESSURE = np.concatenate([np.geomspace(0.1, 100, 21)[:-1], np.linspace(100, 1013, 60)])  # hPa


def marine_columns() -> Atmosphere:
    """Return a column for each SST: 6.5 K/km up to 210 K, and Manabe and Wetherald's (1967) humidity."""
    relative = PRESSURE / PRESSURE[-1]
    temperature = np.maximum(SST[:, None] * relative**0.19, 210)
    humidity = 0.77 * np.maximum(relative - 0.02, 0) / 0.98
    vapour = np.where(temperature > 210, humidity * saturation_vapour_pressure(temperature), 4e-6 * PRESSURE)
    return Atmosphere(PRESSURE, temperature, vapour)


def derive(frequency: float) -> ColumnAbsorption:
    """Fit the three optical depths at one frequency (GHz) by least squares."""
    moist = marine_columns()
    dry = Atmosphere(moist.pressure, moist.temperature, np.zeros_like(moist.vapour_pressure))
    oxygen = optical_depth(dry, frequency).sum(axis=-1)
    vapour = optical_depth(moist, frequency).sum(axis=-1) - oxygen
    path = moist.precipitable_water()
    liquid = liquid_absorption(frequency, CLOUD_CELSIUS + ZERO_CELSIUS)
    return ColumnAbsorption(
        frequency,
        float(vapour @ path / (path @ path)),
        tuple(polyfit(CLOUD_CELSIUS, liquid, 2).tolist()),
        tuple(polyfit(SST, oxygen, 2).tolist()),
    )


if __name__ == "__main__":
    for row in map(derive, (19.35, 21.3, 37.0, 18.7, 23.8, 36.5)):
        fits = (", ".join(f"{c:.6e}" for c in fit) for fit in (row.liquid_fit, row.oxygen_fit))
        print("ColumnAbsorption({}, {:.6e}, ({}), ({})),".format(row.frequency, row.vapour, *fits))
