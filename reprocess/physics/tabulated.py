"""The fast form of the forward model, for given channels on fixed pressure levels.

At each level, absorption per unit mass is a polynomial in 300/T and in the vapour's share of the pressure,
through line-by-line values. Frequencies of a channel that are about equally opaque are pooled into one node.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.instruments.sensors import Channel
from reprocess.physics.absorption import ROSENKRANZ_2017, Spectroscopy, liquid_absorption
from reprocess.physics.atmosphere import Atmosphere, check_levels, mass_absorption
from reprocess.physics.passbands import Omega, Passbands, reflected_by, sample_passbands
from reprocess.physics.transfer import Emission, layered_emission

COLDEST, WARMEST = 150.0, 340.0  # K; outside, air absorbs as it does at the limit
WETTEST = 0.06  # vapour pressure over pressure; the polynomial is extrapolated beyond
TEMPERATURE_TERMS, VAPOUR_TERMS = 8, 4
POOL_WIDTH = 0.2  # span of ln(optical depth) that is pooled into one node
BLOCK = 1024  # columns at a time, to stay in the processor's cache

_MIDDLE, _HALF_RANGE = (1 / COLDEST + 1 / WARMEST) / 2, (1 / COLDEST - 1 / WARMEST) / 2


class TabulatedModel:
    """The fast forward model, in float32. `tabulate` builds and caches one.

    Parameters
    ----------
    channels : sequence of Channel
        The radiometer's channels.
    pressure : ndarray
        The pressure levels (level,), hPa, from the top down.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Raises
    ------
    ConfigError
        If `pressure` is not one set of such levels. The methods raise it for an atmosphere on other levels.
    """

    def __init__(
        self, channels: Sequence[Channel], pressure: Floats, spectroscopy: Spectroscopy = ROSENKRANZ_2017
    ) -> None:
        levels = np.asarray(pressure, float)
        check_levels(levels)
        if levels.ndim != 1 or np.isnan(levels).any():
            raise ConfigError("a tabulated model needs one set of pressure levels, without NaN")
        fine = sample_passbands(channels)
        members, weights = _pool(fine, levels, spectroscopy)
        self.channels = tuple(channels)
        self.pressure = levels.astype(np.float32)
        self.passbands = Passbands((members @ fine.frequency).astype(np.float32), weights.astype(np.float32))

        coldness = chebyshev.chebpts1(TEMPERATURE_TERMS)
        wetness = (1 + chebyshev.chebpts2(VAPOUR_TERMS)) / 2  # starts at 0, which keeps dry air exact
        temperature = 1 / (_MIDDLE + _HALF_RANGE * coldness)
        p = levels[:, None, None, None]
        state = (p, temperature[:, None], WETTEST * wetness[:, None, None] * p)
        values = mass_absorption(fine.frequency, *state, spectroscopy) @ members.T
        by_coldness = np.linalg.inv(np.vander(coldness, increasing=True))
        by_wetness = np.linalg.inv(np.vander(wetness, increasing=True))
        # (level, node, power of wetness, power of coldness)
        self._terms = np.einsum("lwcn,jw,ic->lnji", values, by_wetness, by_coldness).astype(np.float32)
        self._terms = np.ascontiguousarray(self._terms)
        self._slopes = [np.ascontiguousarray(polynomial.polyder(self._terms, axis=axis)) for axis in (3, 2)]

    def absorption(self, temperature: Floats, vapour_pressure: Floats) -> Floats:
        """Return the absorption by the gases (node, ..., level), m2 per kg of moist air.

        `temperature` (K) and `vapour_pressure` (hPa) are on (..., level).
        """
        return self._evaluate(self._terms, temperature, vapour_pressure)

    def absorption_derivatives(self, temperature: Floats, vapour_pressure: Floats) -> tuple[Floats, Floats]:
        """Return the analytic derivatives of `absorption`: per K, and per hPa of vapour pressure."""
        by_coldness, by_wetness = (
            self._evaluate(terms, temperature, vapour_pressure) for terms in self._slopes
        )
        inside = (temperature >= COLDEST) & (temperature <= WARMEST)
        return -by_coldness * inside / (_HALF_RANGE * temperature**2), by_wetness / (WETTEST * self.pressure)

    def optical_depth(self, atmosphere: Atmosphere) -> Floats:
        """Return the vertical optical depth of gases and cloud (node, ..., layer). `passbands` averages nodes."""
        self._check(atmosphere)
        temperature = np.broadcast_to(atmosphere.temperature, (*atmosphere.shape, self.pressure.size))
        depth = atmosphere.integrate(self.absorption(temperature, atmosphere.vapour_pressure))
        if atmosphere.liquid is not None:
            frequency = self.passbands.frequency.reshape(-1, *[1] * len(atmosphere.shape))
            water, cloud_temperature = atmosphere.cloud()
            # Most layers are clear in every column.
            for layer in np.flatnonzero(water.any(axis=tuple(range(water.ndim - 1)))):
                per_kilogram = liquid_absorption(frequency, cloud_temperature[..., layer])
                depth[..., layer] += water[..., layer] * per_kilogram
        return depth

    def emission(self, atmosphere: Atmosphere, zenith: Floats | float = 0.0) -> Emission:
        """Return upwelling (K), downwelling (K) and transmittance, each of shape (..., channel).

        `zenith` is in degrees, and broadcasts against the columns.
        """
        self._check(atmosphere)
        shape = np.broadcast_shapes(atmosphere.shape, np.shape(zenith))
        count = int(np.prod(shape))

        def rows(values: Floats | float, *trailing: int) -> Floats:
            return np.broadcast_to(values, (*shape, *trailing)).reshape(count, *trailing)

        levels = self.pressure.size
        angle = rows(zenith)
        columns = {
            "temperature": rows(atmosphere.temperature, levels),
            "vapour_pressure": rows(atmosphere.vapour_pressure, levels),
        }
        if atmosphere.liquid is not None:
            columns["liquid"] = rows(atmosphere.liquid, levels - 1)
        if atmosphere.surface_pressure is not None:
            columns["surface_pressure"] = rows(atmosphere.surface_pressure)

        result = np.empty((3, count, len(self.channels)), np.float32)
        frequency = self.passbands.frequency[:, None]
        for start in range(0, count, BLOCK):
            block = slice(start, start + BLOCK)
            # Fortran order puts each level's values side by side.
            part = {name: np.asfortranarray(values[block], np.float32) for name, values in columns.items()}
            air = Atmosphere(self.pressure, **part)
            depth, temperature = self.optical_depth(air), air.boundary_temperature()
            sky = layered_emission(frequency, depth, temperature, angle[block])
            result[:, block] = self.passbands.average_emission(sky)
        return Emission(*result.reshape(3, *shape, len(self.channels)))

    def brightness_temperature(
        self,
        atmosphere: Atmosphere,
        zenith: Floats | float = 0.0,
        *,
        surface_temperature: Floats | float,
        emissivity: Floats | float,
        omega: Omega | None = None,
    ) -> Floats:
        """Return the brightness temperature in space (..., channel), K, as the function of this name does."""
        skin = np.asarray(surface_temperature, np.float32)[..., None]
        sky = reflected_by(self.emission(atmosphere, zenith), self.channels, omega)
        return sky.brightness_temperature(skin, np.asarray(emissivity, np.float32))

    def _check(self, atmosphere: Atmosphere) -> None:
        given = atmosphere.pressure
        if given.shape[-1] != self.pressure.size or not np.allclose(given, self.pressure, rtol=1e-5, atol=0):
            raise ConfigError("the atmosphere is not on the pressure levels that the model was tabulated for")

    def _evaluate(self, terms: Floats, temperature: Floats, vapour_pressure: Floats) -> Floats:
        levels, nodes, vapour_terms, temperature_terms = terms.shape
        temperature, share = np.broadcast_arrays(temperature, vapour_pressure / self.pressure)
        coldness = (1 / np.clip(temperature.reshape(-1, levels).T, COLDEST, WARMEST) - _MIDDLE) / _HALF_RANGE
        wetness = share.reshape(-1, levels).T / WETTEST
        powers = np.empty((levels, vapour_terms, temperature_terms, coldness.shape[1]), np.float32)
        powers[:, 0, 0] = 1
        for power in range(1, temperature_terms):
            np.multiply(powers[:, 0, power - 1], coldness, out=powers[:, 0, power])
        for power in range(1, vapour_terms):
            np.multiply(powers[:, power - 1], wetness[:, None], out=powers[:, power])
        size = vapour_terms * temperature_terms
        values = terms.reshape(levels, nodes, size) @ powers.reshape(levels, size, -1)
        return np.moveaxis(values, 0, -1).reshape(nodes, *temperature.shape)


def tabulate(
    channels: Sequence[Channel], pressure: Floats, spectroscopy: Spectroscopy = ROSENKRANZ_2017
) -> TabulatedModel:
    """Return the fast forward model for some channels and levels. It is built once in each process.

    Parameters
    ----------
    channels : sequence of Channel
        The radiometer's channels.
    pressure : ndarray
        The pressure levels (level,), hPa, from the top down.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Returns
    -------
    TabulatedModel
        A model for any atmosphere on these levels.

    Raises
    ------
    ConfigError
        If `pressure` is not one set of such levels.

    Examples
    --------
    >>> from reprocess.instruments.sensors import SSMI
    >>> air = Atmosphere([1.0, 500.0, 1000.0], [280.0] * 3, [0.0, 1.0, 8.0])
    >>> model = tabulate(SSMI.channels[:2], air.pressure)
    >>> model.brightness_temperature(air, 53.1, surface_temperature=280.0, emissivity=1.0).round().tolist()
    [280.0, 280.0]
    """
    if np.ndim(pressure) != 1:
        raise ConfigError("a tabulated model needs one set of pressure levels")
    return _build(tuple(channels), tuple(map(float, pressure)), spectroscopy)


@lru_cache(maxsize=16)
def _build(
    channels: tuple[Channel, ...], pressure: tuple[float, ...], spectroscopy: Spectroscopy
) -> TabulatedModel:
    return TabulatedModel(channels, np.array(pressure), spectroscopy)


def _pool(fine: Passbands, pressure: Floats, spectroscopy: Spectroscopy) -> tuple[Floats, Floats]:
    """Pool each channel's frequencies by their optical depth down to where the channel turns opaque.

    Return the weights of the frequencies in each node (node, frequency), and those of the nodes in each
    channel (channel, node).
    """
    relative = pressure / 1000
    state = (pressure, np.maximum(285 * relative**0.19, 220), pressure * (0.01 * relative**3 + 5e-6))
    typical = Atmosphere(*state)
    depth = typical.integrate(mass_absorption(fine.frequency[:, None], *state, spectroscopy)).cumsum(axis=-1)

    bands, band_of_channel = np.unique(fine.weights, axis=0, return_inverse=True)
    members, owners = [], []
    for number, band in enumerate(bands):
        used = np.flatnonzero(band)
        layer = min(int(np.searchsorted(band @ depth, 1.0)), depth.shape[1] - 1)
        opacity = np.log(depth[used, layer])
        pools = 1 + int(np.ptp(opacity) / POOL_WIDTH)
        pool = np.digitize(opacity, np.linspace(opacity.min(), opacity.max(), pools + 1)[1:-1])
        for label in np.unique(pool):
            members.append(band * np.isin(np.arange(band.size), used[pool == label]))
            owners.append(number)
    shares = np.sum(members, axis=1)
    return np.array(members) / shares[:, None], shares * np.equal.outer(band_of_channel.ravel(), owners)
