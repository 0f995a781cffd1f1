"""Reflection at a flat boundary."""

import numpy as np

from reprocess.arrays import Floats
from reprocess.physics.permittivity import Permittivity


def fresnel_reflectivity(
    permittivity: Permittivity | complex, zenith: Floats | float
) -> tuple[Floats, Floats]:
    """Return the power reflectivity of a flat half-space, seen from the air.

    With permittivity e, mu = cos(zenith) and q = sqrt(e - sin^2), V is |(e mu - q) / (e mu + q)|^2 and H is
    |(mu - q) / (mu + q)|^2. They are multiplied out, because NumPy's complex root is many times slower than
    its real one.

    Parameters
    ----------
    permittivity : complex ndarray or complex
        Relative permittivity of the half-space.
    zenith : ndarray or float
        Local zenith angle, degrees.

    Returns
    -------
    vertical, horizontal : ndarray
        Reflectivity, in the broadcast shape of the arguments.

    Examples
    --------
    >>> round(float(fresnel_reflectivity(9 + 0j, 0.0)[0]), 3)  # ((3 - 1) / (3 + 1))^2
    0.25
    """
    mu = np.cos(np.multiply(zenith, np.pi / 180))
    cos2 = mu**2
    sin2, real, loss2 = 1 - cos2, permittivity.real, permittivity.imag**2
    q2 = np.sqrt((real - sin2) ** 2 + loss2)  # |q|^2
    cross = mu * np.sqrt(2 * (q2 + (real - sin2)))  # 2 mu Re q
    vertical = _ratio((real**2 + loss2) * cos2 + q2, cross * (q2 + sin2))
    return vertical, _ratio(cos2 + q2, cross)


def _ratio(squares: Floats, cross: Floats) -> Floats:
    return np.abs(squares - cross) / (squares + cross)  # rounding may take the difference just below 0
