"""The emissivity of a surface, from brightness temperatures observed through a known atmosphere."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments.sensors import Channel
from reprocess.physics.atmosphere import Atmosphere
from reprocess.physics.forward import channel_emission
from reprocess.physics.tabulated import tabulate

LEAST_CONTRAST = 25.0  # K between a black surface and a mirror; with less, 1 K of error is over 0.04
_FEWEST_TO_TABULATE = 100  # columns; a table costs about as much as these do line by line


def clear_scene_emissivity(
    atmosphere: Atmosphere,
    channels: Sequence[Channel],
    zenith: Floats | float,
    *,
    surface_temperature: Floats | float,
    observed: Floats,
) -> Floats:
    """Return the surface emissivity that explains the observed brightness temperatures.

    Nothing may scatter on the way, and the surface is taken to be specular.

    Parameters
    ----------
    atmosphere : Atmosphere
        The columns, of shape (...).
    channels : sequence of Channel
        The radiometer's channels.
    zenith : ndarray or float
        Local zenith angle, degrees. It broadcasts against the columns.
    surface_temperature : ndarray or float
        Skin temperature, K. It broadcasts against the columns.
    observed : ndarray
        Brightness temperature (..., channel), K.

    Returns
    -------
    ndarray
        Emissivity (..., channel), not clipped at 1. It is NaN in channels that hardly see the surface: those
        in which a black surface and a mirror differ by less than `LEAST_CONTRAST`.

    Examples
    --------
    >>> from reprocess.instruments.sensors import SSMI
    >>> from reprocess.physics import brightness_temperature
    >>> air, channels = Atmosphere([1.0, 500.0, 1000.0], [230.0, 255.0, 285.0], [0, 1, 8]), SSMI.channels[:2]
    >>> seen = brightness_temperature(air, channels, 53.1, surface_temperature=290.0, emissivity=0.9)
    >>> clear_scene_emissivity(air, channels, 53.1, surface_temperature=290.0, observed=seen).round(3)
    array([0.9, 0.9])
    """
    if atmosphere.pressure.ndim == 1 and np.prod(atmosphere.shape) >= _FEWEST_TO_TABULATE:
        sky = tabulate(channels, atmosphere.pressure).emission(atmosphere, zenith)
    else:
        sky = channel_emission(atmosphere, channels, zenith)
    skin = np.asarray(surface_temperature)[..., None]
    contrast = sky.transmittance * (skin - sky.downwelling)
    return np.where(contrast >= LEAST_CONTRAST, sky.emissivity(skin, observed), np.nan)
