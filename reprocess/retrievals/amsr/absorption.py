"""Effective absorption of a whole column over the sea, at the imagers' three frequencies."""

from typing import NamedTuple

from reprocess.arrays import Floats


class ImagerAbsorption(NamedTuple):
    """The effective absorption of a whole column at one frequency."""

    frequency: float  # GHz
    vapour: float  # m2/kg
    liquid_fit: tuple[float, float, float]  # coefficients of 1, t and t^2, for cloud at t °C
    oxygen_fit: tuple[float, float, float]  # coefficients of 1, SST and SST^2

    def liquid(self, celsius: Floats) -> Floats:
        """Return the mass absorption of cloud at a temperature in °C, m2/kg."""
        a, b, c = self.liquid_fit
        return a + b * celsius + c * celsius**2

    def oxygen(self, sst: Floats) -> Floats:
        """Return the optical depth of oxygen at nadir over a sea of `sst` K."""
        a, b, c = self.oxygen_fit
        return a + b * sst + c * sst**2


class AbsorptionTriplet(NamedTuple):
    """The absorption in the channel that is most sensitive to each quantity."""

    rain: ImagerAbsorption
    vapour: ImagerAbsorption
    cloud: ImagerAbsorption


# Yan and Weng's for AMSR-E, as in NOAA's GSI. AMSR2 has the same frequencies.
AMSR = AbsorptionTriplet(
    ImagerAbsorption(
        18.7, 1.6962e-3, (7.431756e-2, -2.276136e-3, 3.413946e-5), (1.545055e-2, 4.119837e-5, -1.825797e-7)
    ),
    ImagerAbsorption(
        23.8, 5.268469e-3, (0.1182024, -3.487585e-3, 5.012487e-5), (2.016777e-2, 5.265939e-5, -2.361456e-7)
    ),
    ImagerAbsorption(
        36.5, 1.96235e-3, (0.2677390, -6.890666e-3, 8.319393e-5), (5.452020e-2, 1.377254e-4, -6.308589e-7)
    ),
)
# From scripts/derive_absorption.py; none are published.
TMI = AbsorptionTriplet(
    ImagerAbsorption(
        19.35,
        2.234113e-03,
        (7.847956e-02, -2.444752e-03, 3.703184e-05),
        (6.184576e-02, -2.565971e-04, 3.055868e-07),
    ),
    ImagerAbsorption(
        21.3,
        5.262559e-03,
        (9.445588e-02, -2.875727e-03, 3.786986e-05),
        (6.829441e-02, -2.835798e-04, 3.376826e-07),
    ),
    ImagerAbsorption(
        37.0,
        1.960536e-03,
        (2.628226e-01, -6.252779e-03, -2.238486e-05),
        (2.129358e-01, -8.881028e-04, 1.053758e-06),
    ),
)
