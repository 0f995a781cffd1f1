"""The models of the sea surface that the simulator and the physical retrievals can be told to use."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments.sensors import Channel
from reprocess.physics.facets import sky_reflection
from reprocess.physics.fastem import fastem1_sea_emissivity
from reprocess.physics.meissner_wentz import meissner_wentz_sea_emissivity
from reprocess.physics.passbands import channel_emissivity
from reprocess.physics.precision import in_common_precision


class SeaSurface(NamedTuple):
    """The sea as a radiometer's channels see it. `SeaModel.surface` makes one.

    Parameters
    ----------
    emissivity : ndarray
        In each channel's polarisation (..., channel).
    frequency : ndarray
        Of each channel, GHz.
    zenith, wind : ndarray
        Local zenith angle in degrees, and wind speed in m/s, each (..., 1).
    scattering : ndarray or None
        The shares of each channel's reflectivity that are the sea's at V and at H (2, ..., channel). None for a
        mirror.
    """

    emissivity: Floats
    frequency: Floats
    zenith: Floats
    wind: Floats
    scattering: Floats | None

    def omega(self, transmittance: Floats) -> Floats:
        """Return `sky_reflection` in each channel's polarisation, for a transmittance (..., channel)."""
        if self.scattering is None:
            return np.zeros_like(self.emissivity * transmittance)
        vertical, horizontal = sky_reflection(self.frequency, self.zenith, self.wind, transmittance)
        return self.scattering[0] * vertical + self.scattering[1] * horizontal


class SeaModel(StrEnum):
    """A model of the sea surface, by the name that settings and tables give it.

    Attributes
    ----------
    MEISSNER_WENTZ
        "meissner-wentz": `meissner_wentz_sea_emissivity`, with `sky_reflection`.
    FASTEM1
        "fastem1": `fastem1_sea_emissivity`, which reflects the sky as a mirror and has no wind direction.

    Examples
    --------
    >>> [round(float(model.emissivity(37.0, 53.1, 293.15, 10.0)[0]), 2) for model in SeaModel]
    [0.64, 0.65]
    """

    MEISSNER_WENTZ = "meissner-wentz"
    FASTEM1 = "fastem1"

    def emissivity(
        self,
        frequency: Floats | float,
        zenith: Floats | float,
        temperature: Floats | float,
        wind: Floats | float,
        direction: Floats | float | None = None,
    ) -> tuple[Floats, Floats]:
        """Return the emissivity (V, H), for the arguments of `meissner_wentz_sea_emissivity`."""
        if self is SeaModel.FASTEM1:
            return fastem1_sea_emissivity(frequency, zenith, temperature, wind)
        return meissner_wentz_sea_emissivity(frequency, zenith, temperature, wind, direction)

    def surface(
        self,
        channels: Sequence[Channel],
        zenith: Floats | float,
        temperature: Floats | float,
        wind: Floats | float,
        *,
        scan: Floats | float = 0.0,
        direction: Floats | float | None = None,
    ) -> SeaSurface:
        """Return the sea as some channels see it, for `brightness_temperature`.

        Parameters
        ----------
        channels : sequence of Channel
            The radiometer's channels.
        zenith, temperature, wind : ndarray or float
            Local zenith angle in degrees, sea surface temperature in K and wind speed in m/s, each (...).
        scan : ndarray or float, optional
            Angle from nadir at the satellite (...), degrees. It affects only the QV and QH channels.
        direction : ndarray or float, optional
            Angle between the look and the wind (...), degrees. By default, the mean over all directions.

        Returns
        -------
        SeaSurface
            Its `emissivity` (..., channel) and its `omega`.
        """
        state = in_common_precision(zenith, temperature, wind, scan)
        zenith, temperature, wind = (values[..., None] for values in state[:3])
        frequency = np.array([channel.frequency for channel in channels], wind.dtype)
        turned = None if direction is None else np.asarray(direction, wind.dtype)[..., None]
        vertical, horizontal = self.emissivity(frequency, zenith, temperature, wind, turned)
        emissivity = channel_emissivity(channels, vertical, horizontal, state[3])
        if self is SeaModel.FASTEM1:
            return SeaSurface(emissivity, frequency, zenith, wind, None)
        share = channel_emissivity(channels, 1 - vertical, np.zeros_like(vertical), state[3])
        share /= np.maximum(1 - emissivity, 1e-6)
        return SeaSurface(emissivity, frequency, zenith, wind, np.array([share, 1 - share]))
