"""The polarisation that a cross-track scanner sees."""

import numpy as np

from reprocess.arrays import Floats

EARTH_RADIUS = 6374.0  # km, as in the NESDIS AMSU algorithms


def scan_angle(zenith: Floats | float, altitude: Floats | float) -> Floats:
    """Return the angle from nadir, at the satellite, of a ray that meets the ground at a given zenith angle.

    Parameters
    ----------
    zenith : ndarray or float
        Local zenith angle, degrees.
    altitude : ndarray or float
        Height of the satellite, km.

    Returns
    -------
    ndarray
        Degrees, with the sign of `zenith`, in the broadcast shape of the arguments.

    Examples
    --------
    >>> round(float(scan_angle(90.0, EARTH_RADIUS)), 1)  # the limb from one radius up: arcsin(1/2)
    30.0
    """
    return np.degrees(np.arcsin(np.sin(np.radians(zenith)) * EARTH_RADIUS / (EARTH_RADIUS + altitude)))


def mix_polarisations(
    vertical: Floats | float, horizontal: Floats | float, scan: Floats | float
) -> tuple[Floats, Floats]:
    """Mix V and H as a cross-track scanner does, whose mirror turns the polarisation by the scan angle.

    Parameters
    ----------
    vertical, horizontal : ndarray or float
        Emissivity or brightness temperature in the pure polarisations.
    scan : ndarray or float
        Angle from nadir at the satellite, degrees.

    Returns
    -------
    quasi_vertical, quasi_horizontal : ndarray
        QV = V cos^2 + H sin^2 and QH = H cos^2 + V sin^2, in the broadcast shape of the arguments.

    Examples
    --------
    >>> np.round(mix_polarisations(0.8, 0.4, 30.0), 3).tolist()
    [0.7, 0.5]
    """
    turned = np.sin(np.radians(scan)) ** 2 * (vertical - horizontal)
    return vertical - turned, horizontal + turned
