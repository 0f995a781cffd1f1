"""Radiative transfer through plane layers that absorb and emit, over a specular surface.

Layers and their bounding levels lie on the last axis, from the top down. Radiance is a temperature on the
scale (x/2) coth(x/2T), x = h f / k. That is linear in Planck radiance, and within 0.05 K of T itself for
anything warmer than 160 K up to 200 GHz, so only the cosmic background needs converting.
"""

from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.physics.checks import check_kelvin

COSMIC_TEMPERATURE = 2.725  # K
PLANCK_OVER_BOLTZMANN = 0.0479924  # K/GHz


class Emission(NamedTuple):
    """The emission and the transmittance of an atmosphere along a line of sight.

    Parameters
    ----------
    upwelling : ndarray
        The atmosphere's emission at its top, K.
    downwelling : ndarray
        Its emission at the surface, with the cosmic background, K.
    transmittance : ndarray
        From the surface to space.

    Examples
    --------
    >>> Emission(upwelling=28.0, downwelling=30.0, transmittance=0.9).brightness_temperature(290.0, 0.5)
    172.0
    """

    upwelling: Floats
    downwelling: Floats
    transmittance: Floats

    def scattered(self, omega: Floats | float, frequency: Floats | float) -> "Emission":
        """Return the emission with the downwelling that a rough sea reflects, in place of a mirror's.

        `omega` is that of `sky_reflection`, and `frequency` (GHz) sets the cosmic background, which is the
        same in every direction. Both broadcast against the fields.
        """
        cosmic = np.asarray(cosmic_background(frequency), np.result_type(self.downwelling, 1.0))
        return self._replace(downwelling=self.downwelling + omega * (self.downwelling - cosmic))

    def brightness_temperature(
        self, surface_temperature: Floats | float, emissivity: Floats | float
    ) -> Floats:
        """Return the brightness temperature in space, K. The arguments broadcast against the fields."""
        check_kelvin(surface_temperature=surface_temperature)
        leaving = emissivity * surface_temperature + (1 - emissivity) * self.downwelling
        return self.upwelling + self.transmittance * leaving

    def emissivity(self, surface_temperature: Floats | float, observed: Floats | float) -> Floats:
        """Return the emissivity that explains `observed` (K); NaN where the surface does not affect it."""
        check_kelvin(surface_temperature=surface_temperature)
        contrast = self.transmittance * (surface_temperature - self.downwelling)
        signal = observed - self.upwelling - self.transmittance * self.downwelling
        return signal / np.where(np.abs(contrast) > 1e-3, contrast, np.nan)


def cosmic_background(frequency: Floats | float) -> Floats:
    """Return the radiance of space, on this module's temperature scale.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.

    Returns
    -------
    ndarray
        K, in the shape of `frequency`.

    Examples
    --------
    >>> cosmic_background(np.array([23.8, 183.31])).round(2).tolist()
    [2.76, 4.76]
    """
    half = PLANCK_OVER_BOLTZMANN * frequency / 2
    return half / np.tanh(half / COSMIC_TEMPERATURE)


def planck_temperature(frequency: Floats | float, radiance: Floats | float) -> Floats:
    """Return the temperature of a black body with a given radiance.

    The two differ for cold scenes, such as the sky.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    radiance : ndarray or float
        Radiance on this module's temperature scale, K.

    Returns
    -------
    ndarray
        K, in the broadcast shape of the arguments.

    Examples
    --------
    >>> round(float(planck_temperature(183.31, cosmic_background(183.31))), 3)
    2.725
    """
    half = PLANCK_OVER_BOLTZMANN * frequency / 2
    return half / np.arctanh(half / radiance)


def layered_emission(
    frequency: Floats | float, optical_depth: Floats, temperature: Floats, zenith: Floats | float = 0.0
) -> Emission:
    """Integrate the emission of plane layers along a line of sight.

    Temperature is linear in optical depth within a layer, so thick layers are treated exactly.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz, which sets the cosmic background. It broadcasts against the leading axes.
    optical_depth : ndarray
        Vertical optical depth (..., layer), Np.
    temperature : ndarray
        Temperature at the layers' bounds (..., level), K.
    zenith : ndarray or float, optional
        Local zenith angle, degrees. It broadcasts against the leading axes. Beyond the horizon it gives NaN.

    Returns
    -------
    Emission
        Upwelling (K), downwelling (K) and transmittance, each of shape (...).

    Raises
    ------
    ConfigError
        If there is no layer, or not one more level than layers.

    Examples
    --------
    >>> sky = layered_emission(23.8, np.array([0.05, 0.15]), np.array([250.0, 250.0, 250.0]))
    >>> round(float(sky.upwelling), 1), round(float(sky.transmittance), 3)
    (45.3, 0.819)
    """
    layers = optical_depth.shape[-1]
    if layers == 0 or temperature.shape[-1] != layers + 1:
        raise ConfigError(
            f"every layer needs a temperature at its top and its base: got {layers} layers "
            f"and {temperature.shape[-1]} temperatures"
        )
    precision = np.result_type(optical_depth, temperature, np.float32)
    secant = _secant(zenith).astype(precision)
    down = np.asarray(cosmic_background(frequency), precision)
    up, above = np.zeros((), precision), np.ones((), precision)
    for layer in range(layers):
        top, base = temperature[..., layer], temperature[..., layer + 1]
        slant = np.maximum(optical_depth[..., layer] * secant, 1e-20)
        transmitted = np.exp(-slant)
        absorbed = 1 - transmitted
        # The far side's share of the emission. Its bounds hold the rounding error of thin layers down.
        far = np.minimum(np.maximum(absorbed / slant - transmitted, 0), slant / 2)
        gradient = far * (base - top)
        up = up + above * (absorbed * top + gradient)
        down = down * transmitted + (absorbed * base - gradient)
        above = above * transmitted
    return Emission(*np.broadcast_arrays(up, down, above))


def layer_weights(
    optical_depth: Floats, zenith: Floats | float = 0.0, emissivity: Floats | float = 1.0
) -> Floats:
    """Return each layer's weight in the brightness temperature, seen directly and reflected by the surface.

    The weights of the layers, of the surface (emissivity times transmittance) and of space add up to 1.

    Parameters
    ----------
    optical_depth : ndarray
        Vertical optical depth (..., layer), Np.
    zenith : ndarray or float, optional
        Local zenith angle (...), degrees.
    emissivity : ndarray or float, optional
        Surface emissivity (...).

    Returns
    -------
    ndarray
        Weights (..., layer).

    Examples
    --------
    >>> layer_weights(np.log([2.0, 2.0])).round(3).tolist()  # each layer absorbs half
    [0.5, 0.25]
    """
    slant = optical_depth * _secant(zenith)[..., None]
    to_base = np.cumsum(slant, axis=-1)
    total = to_base[..., -1:]
    mirrored = (1 - np.asarray(emissivity)[..., None]) * np.exp(to_base - 2 * total)
    return -np.expm1(-slant) * (np.exp(slant - to_base) + mirrored)


def isothermal_brightness_temperature(
    transmittance: Floats | float,
    air_temperature: Floats | float,
    surface_temperature: Floats | float,
    emissivity: Floats | float,
    cosmic: Floats | float = 0.0,
) -> Floats:
    """Return the brightness temperature in space above an isothermal atmosphere, in closed form.

    Parameters
    ----------
    transmittance : ndarray or float
        From the surface to space, along the line of sight.
    air_temperature, surface_temperature : ndarray or float
        K.
    emissivity : ndarray or float
        Surface emissivity.
    cosmic : ndarray or float, optional
        Radiance of space, K. The heritage retrievals leave it out.

    Returns
    -------
    ndarray
        K, in the broadcast shape of the arguments.

    Examples
    --------
    >>> round(float(isothermal_brightness_temperature(0.9, 300.0, 300.0, 0.5)), 1)
    178.5
    """
    mirrored = (1 - emissivity) * transmittance
    return np.subtract(
        surface_temperature - (surface_temperature - cosmic) * mirrored * transmittance,
        (surface_temperature - air_temperature) * (1 - transmittance) * (1 + mirrored),
    )


def _secant(zenith: Floats | float) -> Floats:
    return 1 / np.cos(np.radians(np.where(np.abs(zenith) < 90, zenith, np.nan)))
