"""The AMSU-A scan asymmetry correction (Weng et al. 2003, Radio Sci. 38, 8068), fitted over the ocean."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from reprocess.arrays import Floats
from reprocess.errors import CalibrationError
from reprocess.instruments import Family
from reprocess.swath import ASYMMETRY, Kind, Swath

CHANNELS = (1, 2, 3)
# One published Gaussian is narrower than the step between views. Real orbits of later years show no such
# feature, so it would draw a stripe along the scan's edge: the footprints under it are not used.
NARROWEST_FEATURE = 2.0  # degrees

# A0 to A5 for each of CHANNELS, from NESDIS's AMSU cloud and precipitation release (Weng and Zhao 2001).
COEFFICIENTS = {
    "noaa15": {
        "ascending": (
            (-3.94106, 72.9161, 15.0711, 0.00003, 0.0295778, 0.000210),
            (-12.0020, 75.0411, 20.2908, 0.01286, 0.0171646, 0.001108),
            (13.2101, 75.3576, 35.1155, -1.32094, -0.0950990, -0.001078),
        ),
        "descending": (
            (-2.66477, -57.1655, -0.5828, 0.0, 0.0187898, -0.000240),
            (-6.58248, 68.1642, 16.5054, 0.00130, 0.0070707, 0.000457),
            (18.9370, 86.1506, 40.3028, -1.92800, -0.1108850, -0.001418),
        ),
    },
    "noaa16": {
        "ascending": (
            (-1.99975, 61.3539, 5.10721, 0.0, 0.0098383, -0.000019),
            (-5.48215, 71.6091, 13.9380, 0.00001, -0.0109019, 0.000189),
            (14.9776, 92.2082, 44.5338, -1.75598, -0.0768734, -0.000735),
        ),
        "descending": (
            (-1.51766, 57.6541, 4.77877, 0.0, -0.0043410, 0.000040),
            (-3.79544, 65.4944, 10.5331, 0.0, -0.0203534, 0.000060),
            (11.1481, 74.2996, 36.5321, -1.40925, -0.0726450, -0.000740),
        ),
    },
}


def asymmetry_offset(platform: str, ascending: ArrayLike, signed_zenith: ArrayLike, channel: int) -> Floats:
    """Return the published scan correction of an AMSU-A window channel.

    It is A0 exp(-((z - A1) / A2)^2 / 2) + A3 + A4 z + A5 z^2.

    Parameters
    ----------
    platform : {"noaa15", "noaa16"}
    ascending : array_like of bool
        Whether the satellite moves north. It broadcasts against `signed_zenith`.
    signed_zenith : array_like
        z, the local zenith angle in degrees, negative in the first half of the scan.
    channel : {1, 2, 3}

    Returns
    -------
    ndarray
        K to add to the antenna temperature.

    Raises
    ------
    CalibrationError
        If no coefficients are published for the platform and channel.

    Examples
    --------
    At nadir the Gaussian of NOAA-15's descending channel 2 gives -6.58248 exp(-8.528) = -0.0013, which A3 cancels.

    >>> bool(abs(asymmetry_offset("noaa15", False, 0.0, 2)) < 1e-4)
    True
    """
    if platform not in COEFFICIENTS or channel not in CHANNELS:
        raise CalibrationError(f"no scan asymmetry coefficients for channel {channel!r} of {platform}")
    z = np.asarray(signed_zenith)
    z = z if z.dtype == np.float32 else z.astype(float)
    nodes = [COEFFICIENTS[platform][node][channel - 1] for node in ("ascending", "descending")]
    a0, a1, a2, a3, a4, a5 = (np.where(ascending, *pair) for pair in np.array(nodes, z.dtype).T)
    exponent = np.maximum(-0.5 * ((z - a1) / a2) ** 2, -50)  # underflow is slow
    return a0 * np.exp(exponent) + a3 + z * (a4 + z * a5)


def correct_asymmetry(swath: Swath, fitted: Floats | None = None) -> Swath:
    """Correct the scan asymmetry of AMSU-A's channels 1 to 3.

    Parameters
    ----------
    swath : Swath
        Of antenna temperatures.
    fitted : ndarray (node, channel, view), optional
        K to add in place of the published correction, with the ascending node first.

    Returns
    -------
    Swath
        Other sensors are unchanged. So are platforms without coefficients, which get a note.

    Raises
    ------
    CalibrationError
        If the swath has had the correction, or does not hold antenna temperatures.
    """
    if swath.sensor.family is not Family.AMSUA:
        return swath
    if ASYMMETRY in swath.corrections:
        raise CalibrationError("the scan asymmetry correction has been applied already")
    if swath.kind is not Kind.ANTENNA:
        raise CalibrationError(
            f"the scan asymmetry correction takes antenna temperatures, not {swath.kind.name.lower()}"
        )
    if fitted is None and swath.platform.name not in COEFFICIENTS:
        return swath.noted(f"{swath.title}: no scan asymmetry correction was applied (no coefficients)")
    signed_zenith = swath.zenith * np.sign(swath.sensor.scan_angles).astype(np.float32)
    values = swath.values.copy()
    numbers = {swath.sensor.channels[number - 1].name: number for number in CHANNELS}
    for field, channel in zip(values, swath.channels, strict=True):
        number = numbers.get(channel.name, 0)
        if number in CHANNELS and fitted is not None:
            field += np.where(swath.ascending[:, None], *fitted[:, number - 1])
        elif number in CHANNELS:
            field += asymmetry_offset(swath.platform.name, swath.ascending[:, None], signed_zenith, number)
            for node, table in COEFFICIENTS[swath.platform.name].items():
                _, centre, width, *_ = table[number - 1]
                if abs(width) < NARROWEST_FEATURE:
                    scans = swath.ascending == (node == "ascending")
                    field[scans[:, None] & (np.abs(signed_zenith - centre) < 3 * abs(width))] = np.nan
    return replace(swath, values=values).corrected(ASYMMETRY)
