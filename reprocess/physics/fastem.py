"""FASTEM-1, a sea emissivity model that is independent of the one inside the heritage retrievals."""

import numpy as np

from reprocess.arrays import Floats
from reprocess.physics.checks import check_gigahertz, check_kelvin, check_not_negative
from reprocess.physics.fresnel import fresnel_reflectivity
from reprocess.physics.permittivity import double_debye_permittivity

# Large-scale roughness, per cent: a quadratic in frequency for each of 1, 1/mu, 1/mu2, W, W2 and W/mu.
_VERTICAL = (
    (-6.37182, 0.0253918, 3.57569e-5),
    (9.42928, -0.0332839, -6.47724e-5),
    (-3.29282, 0.0096545, 2.81588e-5),
    (0.252676, 0.00343867, -1.56362e-5),
    (-1.56669e-4, 1.39485e-5, -4.07633e-8),
    (-0.141316, -0.00356556, 1.42869e-5),
)
_HORIZONTAL = (
    (-2.40701, -0.0563888, 3.25227e-4),
    (2.96005, 0.0704675, -4.26440e-4),
    (-0.751252, -0.0191934, 1.25937e-4),
    (-0.288253, -0.00102655, 2.26701e-6),
    (-0.00119072, -2.63165e-5, 1.14597e-7),
    (0.406300, 0.00200031, -7.81635e-6),
)


def fastem1_sea_emissivity(
    frequency: Floats | float, zenith: Floats | float, temperature: Floats | float, wind: Floats | float
) -> tuple[Floats, Floats]:
    """Return the emissivity of the sea by FASTEM-1 (English and Hewison 1998, Proc. SPIE 3503, 288).

    The model is Fresnel reflection, weakened by ripples, plus a regression for the tilt of larger waves, and
    black foam.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    zenith : ndarray or float
        Local zenith angle, degrees. The regression holds up to about 60, and diverges towards the horizon.
    temperature : ndarray or float
        Sea surface temperature, K.
    wind : ndarray or float
        Wind speed, m/s.

    Returns
    -------
    vertical, horizontal : ndarray
        Emissivity, in the broadcast shape of the arguments.

    Raises
    ------
    ConfigError
        If the frequency is not in GHz, the temperature is not in K, or the wind is negative.

    Examples
    --------
    >>> vertical, horizontal = fastem1_sea_emissivity(37.0, 53.1, temperature=290.0, wind=7.0)
    >>> bool(0 < horizontal < vertical < 1)
    True
    """
    check_gigahertz(frequency)
    check_kelvin(temperature=temperature)
    check_not_negative(wind=wind)
    mu = np.cos(np.radians(zenith))
    flat_v, flat_h = fresnel_reflectivity(double_debye_permittivity(frequency, temperature), zenith)
    ripples = np.exp(-wind * mu**2 / frequency**2)
    foam = 1.95e-5 * wind**2.55
    predictors = (1.0, 1 / mu, 1 / mu**2, wind, wind**2, wind / mu)

    def emissivity(flat: Floats, table: tuple[tuple[float, float, float], ...]) -> Floats:
        terms = zip(table, predictors, strict=True)
        tilt = sum((c0 + c1 * frequency + c2 * frequency**2) * x for (c0, c1, c2), x in terms)
        return foam + (1 - foam) * (1 - flat * ripples + tilt / 100)

    return emissivity(flat_v, _VERTICAL), emissivity(flat_h, _HORIZONTAL)
