"""The line-by-line forward model: what a radiometer's channels see of an atmosphere."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments.sensors import Channel
from reprocess.physics.absorption import ROSENKRANZ_2017, Spectroscopy, liquid_absorption
from reprocess.physics.atmosphere import Atmosphere, mass_absorption
from reprocess.physics.passbands import POINTS_PER_PASSBAND, Omega, reflected_by, sample_passbands
from reprocess.physics.transfer import Emission, layer_weights, layered_emission


def optical_depth(
    atmosphere: Atmosphere, frequency: Floats | float, spectroscopy: Spectroscopy = ROSENKRANZ_2017
) -> Floats:
    """Return the vertical optical depth of the gases and the cloud in each layer.

    Parameters
    ----------
    atmosphere : Atmosphere
        The columns, of shape (...).
    frequency : ndarray or float
        Frequency, GHz. It broadcasts against the columns.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Returns
    -------
    ndarray
        Optical depth (..., layer), Np.
    """
    frequency = np.asarray(frequency)[..., None]
    state = (atmosphere.pressure, atmosphere.temperature, atmosphere.vapour_pressure)
    depth = atmosphere.integrate(mass_absorption(frequency, *state, spectroscopy))
    if atmosphere.liquid is None:
        return depth
    water, cloud_temperature = atmosphere.cloud()
    return depth + water * liquid_absorption(frequency, cloud_temperature)


def channel_emission(
    atmosphere: Atmosphere,
    channels: Sequence[Channel],
    zenith: Floats | float = 0.0,
    *,
    points: int = POINTS_PER_PASSBAND,
    spectroscopy: Spectroscopy = ROSENKRANZ_2017,
) -> Emission:
    """Return the emission and the transmittance of an atmosphere, averaged over each channel's passbands.

    Parameters
    ----------
    atmosphere : Atmosphere
        The columns, of shape (...).
    channels : sequence of Channel
        The radiometer's channels.
    zenith : ndarray or float, optional
        Local zenith angle, degrees. It broadcasts against the columns.
    points : int, optional
        Number of frequencies sampled in each passband.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Returns
    -------
    Emission
        Upwelling (K), downwelling (K) and transmittance, each of shape (..., channel).
    """
    bands = sample_passbands(channels, points)
    temperature = atmosphere.boundary_temperature()
    spectrum = [
        layered_emission(frequency, optical_depth(atmosphere, frequency, spectroscopy), temperature, zenith)
        for frequency in _in_batches(bands.frequency, np.broadcast_shapes(atmosphere.shape, np.shape(zenith)))
    ]
    return bands.average_emission(Emission(*map(np.concatenate, zip(*spectrum, strict=True))))


def brightness_temperature(
    atmosphere: Atmosphere,
    channels: Sequence[Channel],
    zenith: Floats | float = 0.0,
    *,
    surface_temperature: Floats | float,
    emissivity: Floats | float,
    omega: Omega | None = None,
    points: int = POINTS_PER_PASSBAND,
    spectroscopy: Spectroscopy = ROSENKRANZ_2017,
) -> Floats:
    """Return the brightness temperature that each channel sees from space.

    Parameters
    ----------
    atmosphere : Atmosphere
        The columns, of shape (...).
    channels : sequence of Channel
        The radiometer's channels.
    zenith : ndarray or float, optional
        Local zenith angle, degrees. It broadcasts against the columns.
    surface_temperature : ndarray or float
        Skin temperature, K. It broadcasts against the columns.
    emissivity : ndarray or float
        Surface emissivity. It broadcasts against the result.
    omega : callable, optional
        For a rough sea, `SeaSurface.omega`. By default the surface reflects the sky as a mirror.
    points : int, optional
        Number of frequencies sampled in each passband.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Returns
    -------
    ndarray
        Brightness temperature (..., channel), K.

    Examples
    --------
    >>> from reprocess.instruments.sensors import SSMI
    >>> air = Atmosphere(np.array([1.0, 500.0, 1000.0]), np.full(3, 280.0), np.array([0.0, 1.0, 8.0]))
    >>> brightness_temperature(air, SSMI.channels[:2], 53.1, surface_temperature=280.0, emissivity=1.0).round()
    array([280., 280.])
    """
    sky = channel_emission(atmosphere, channels, zenith, points=points, spectroscopy=spectroscopy)
    sky = reflected_by(sky, channels, omega)
    return sky.brightness_temperature(np.asarray(surface_temperature)[..., None], emissivity)


def weighting_functions(
    atmosphere: Atmosphere,
    channels: Sequence[Channel],
    zenith: Floats | float = 0.0,
    *,
    points: int = POINTS_PER_PASSBAND,
    spectroscopy: Spectroscopy = ROSENKRANZ_2017,
) -> Floats:
    """Return each channel's weighting function: the fall of its transmittance to space per ln(pressure).

    Parameters
    ----------
    atmosphere : Atmosphere
        The columns, of shape (...).
    channels : sequence of Channel
        The radiometer's channels.
    zenith : ndarray or float, optional
        Local zenith angle, degrees. It broadcasts against the columns.
    points : int, optional
        Number of frequencies sampled in each passband.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Returns
    -------
    ndarray
        Dimensionless, of shape (..., layer, channel).
    """
    bands = sample_passbands(channels, points)
    weights = [
        layer_weights(optical_depth(atmosphere, frequency, spectroscopy), zenith)
        for frequency in _in_batches(bands.frequency, np.broadcast_shapes(atmosphere.shape, np.shape(zenith)))
    ]
    return bands.average(np.concatenate(weights) / np.diff(np.log(atmosphere.pressure)))


def _in_batches(frequency: Floats, columns: tuple[int, ...]) -> list[Floats]:
    """Split the frequencies into batches that keep the arrays small, on an axis before the columns'."""
    step = max(1, 512 // max(1, int(np.prod(columns))))
    nodes = frequency.reshape(-1, *[1] * len(columns))
    return [nodes[start : start + step] for start in range(0, len(nodes), step)]
