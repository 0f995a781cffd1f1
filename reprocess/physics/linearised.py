"""The fast forward model with its analytic Jacobian, for one state vector per column.

A variable `by_x` is the derivative of the brightness temperature with respect to x.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from reprocess.arrays import Floats, Ints
from reprocess.instruments.sensors import Channel
from reprocess.physics import adjoint
from reprocess.physics.absorption import liquid_absorption
from reprocess.physics.atmosphere import Atmosphere
from reprocess.physics.facets import sky_reflection
from reprocess.physics.hydrometeors import bulk_optics
from reprocess.physics.tabulated import WETTEST, tabulate
from reprocess.physics.transfer import cosmic_background

BLOCK = 48  # columns at a time, to stay in the processor's cache
CLOUD_DECKS = ((0.75, 0.95), (0.55, 0.75))  # top and base, as shares of the surface pressure
ICE_DEPTH = 0.5  # ice reaches from the freezing level to this share of its pressure
CLOUD_TEMPERATURES = (220.0, 305.0)  # K; beyond them cloud absorbs as it does at the limit
LOG_DIAMETERS = (-1.6, 1.4)  # ln(mm): 0.2 to 4 mm
# ln of the mass-weighted mean drop (mm) of 1 kg/m2 of Marshall-Palmer rain, 4 km deep. It goes as path^(1/4).
LOG_DROP = float(np.log(4e3 * (0.25e-3 / (np.pi * 1000 * 8e6)) ** 0.25))
WIND_STEP, TRANSMITTANCE_STEP = 0.01, 1e-4  # for the slopes of omega, which is piecewise linear
OPAQUE = 30.0  # optical depth; more would give subnormal transmittances, which are very slow


class StateLayout(NamedTuple):
    """Where each quantity lies in a state vector."""

    temperature: slice  # K, at each level
    moisture: slice  # ln of the vapour's mole fraction, at each level
    cloud: slice  # kg/m2 in each of CLOUD_DECKS; may be a little negative
    skin: slice  # K
    emissivity: slice  # in each channel
    precipitation: slice  # ln of: rain path (kg/m2), ice path (kg/m2), ice diameter (mm)
    wind: slice  # m/s, for the reflection of the sky; its effect on the emissivity is the caller's


class Columns(NamedTuple):
    """The geometry of the columns, which stays fixed during a retrieval. Columns lie on the last axis."""

    secant: Floats
    upper: Floats  # (layer, column), quadrature weight of the layer's upper level, kg/m2
    lower: Floats
    share: Floats  # (layer, column), the part above the ground
    cloud: Floats  # (deck, layer, column), each layer's share of the deck's water
    precipitation: Floats  # (2, layer, column), likewise for rain and ice
    zenith: Floats  # degrees
    rough: Floats  # (V or H, channel, column), the share of the reflectivity that is a rough sea's

    def take(self, columns: slice | Ints) -> "Columns":
        """Return some of the columns, as contiguous arrays."""
        return Columns(*(np.ascontiguousarray(field[..., columns]) for field in self))


class _LogPolynomial:
    """A coefficient at each node, whose logarithm is a polynomial in one variable, clipped to `span`."""

    def __init__(self, span: tuple[float, float], values: Floats) -> None:
        self._middle, self._half = (span[0] + span[1]) / 2, (span[1] - span[0]) / 2
        self._terms = polynomial.polyfit(np.linspace(-1, 1, values.shape[1]), np.log(values).T, 6)
        self._slopes = polynomial.polyder(self._terms) / self._half

    def __call__(self, variable: Floats) -> tuple[Floats, Floats]:
        """Return the coefficient and its derivative, each (node, column)."""
        x = (variable - self._middle) / self._half
        powers = polynomial.polyvander(np.clip(x, -1, 1), 6).T
        value = np.exp(self._terms.T @ powers)
        slope = value * (self._slopes.T @ powers[:-1]) * (np.abs(x) <= 1)
        return value.astype(np.float32), slope.astype(np.float32)


class LinearisedModel:
    """A model of brightness temperatures and their Jacobian, in float32. `linearise` builds and caches one."""

    def __init__(self, channels: Sequence[Channel], pressure: Floats) -> None:
        self._gases = tabulate(channels, pressure)
        self.channels, self.pressure = self._gases.channels, self._gases.pressure
        # Channels of one band share their gas absorption but not their emissivity, so each gets its own nodes.
        frequency, weights = self._gases.passbands
        self._nodes, self._owner = np.nonzero(weights.T)
        self._frequency = frequency[self._nodes]
        self._weights = weights[:, self._nodes] * (self._owner == np.arange(len(channels))[:, None])
        self._shared = not np.array_equal(self._nodes, np.arange(frequency.size))
        ends = np.cumsum([0, pressure.size, pressure.size, len(CLOUD_DECKS), 1, len(channels), 3, 1]).tolist()
        self.layout, self.size = StateLayout(*map(slice, ends, ends[1:])), ends[-1]
        droplets = liquid_absorption(self._frequency[:, None], np.linspace(*CLOUD_TEMPERATURES, 15))
        self._droplets = _LogPolynomial(CLOUD_TEMPERATURES, droplets)

    @cached_property
    def _particles(self) -> list[list[_LogPolynomial]]:
        """The absorption and the backscatter, of rain and of ice, as functions of ln(diameter)."""
        frequency, diameter = self._frequency.astype(float), np.exp(np.linspace(*LOG_DIAMETERS, 15))
        optics = bulk_optics("rain", frequency, diameter), bulk_optics("ice", frequency, diameter)
        return [[_LogPolynomial(LOG_DIAMETERS, values) for values in pair] for pair in optics]

    def columns(self, zenith: Floats, surface_pressure: Floats, freezing_level: Floats) -> Columns:
        """Return the geometry of columns over a mirror.

        Pressures are in hPa. Rain lies under the freezing level, and ice over it.
        """
        nothing = np.zeros_like(self.pressure)
        air = Atmosphere(self.pressure, nothing + 250, nothing, surface_pressure=surface_pressure)

        def between(top: Floats, base: Floats) -> Floats:
            overlap = np.diff(np.clip(self.pressure[:, None], top, base), axis=0)
            return overlap / np.maximum(overlap.sum(axis=0), 1e-3)

        freezing = np.minimum(freezing_level, surface_pressure)
        fields = (
            1 / np.cos(np.radians(zenith)),
            *(weights.T for weights in air.quadrature()),
            [between(top * surface_pressure, base * surface_pressure) for top, base in CLOUD_DECKS],
            [between(freezing, surface_pressure), between(ICE_DEPTH * freezing, freezing)],
            zenith,
            np.zeros((2, len(self.channels), len(zenith))),
        )
        return Columns(*(np.ascontiguousarray(array, np.float32) for array in fields))

    def __call__(self, state: Floats, columns: Columns, *, scattering: bool = False) -> tuple[Floats, Floats]:
        """Return brightness temperatures (column, channel), K, and their Jacobian (column, channel, element).

        `state` is on (column, element). Its rain and ice count only with `scattering`.
        """
        values = np.empty((len(state), len(self.channels)), np.float32)
        jacobian = np.empty((*values.shape, self.size), np.float32)
        for start in range(0, len(state), BLOCK):
            block = slice(start, start + BLOCK)
            part = np.ascontiguousarray(state[block].T, np.float32)
            value, slopes = self._block(part, columns.take(block), scattering)
            values[block], jacobian[block] = value.T, slopes.T
        return values, jacobian

    def _block(self, state: Floats, columns: Columns, scattering: bool) -> tuple[Floats, Floats]:
        """Evaluate one block of columns. Arrays are on (level or layer, node or channel, column)."""
        at, average = self.layout, self._weights
        temperature, moisture, cloud, skin, emissivity, precipitation, wind = (
            state[elements] for elements in at
        )
        wettest = np.float32(np.log(WETTEST))
        vapour = np.exp(np.minimum(moisture, wettest)) * self.pressure[:, None]
        gas, gas_by_temperature, gas_by_vapour = (
            np.moveaxis(values, -1, 0)[:, self._nodes if self._shared else slice(None)]
            for values in (
                self._gases.absorption(temperature.T, vapour.T),
                *self._gases.absorption_derivatives(temperature.T, vapour.T),
            )
        )
        upper, lower = ((mass * columns.secant)[:, None] for mass in (columns.upper, columns.lower))
        depth = upper * gas[:-1] + lower * gas[1:]
        top, share = temperature[:-1, None], columns.share[:, None]
        base = top + share * np.diff(temperature, axis=0)[:, None]

        decks = []
        for path, shape in zip(cloud, columns.cloud, strict=True):
            layers = _occupied_layers(shape)
            droplets, slope = self._droplets((shape * (top + base)[:, 0]).sum(axis=0) / 2)
            depth[layers] += (shape[layers] * path * columns.secant)[:, None] * droplets
            by_path, by_warmth = droplets * columns.secant, slope * columns.secant * path
            decks.append((layers, shape[layers, None], by_path, by_warmth))

        surface = (skin, emissivity[self._owner], cosmic_background(self._frequency)[:, None])
        jacobian = np.zeros((self.size, *emissivity.shape), np.float32)
        if scattering:
            depths, particles = self._precipitation(precipitation, columns, depth)
            depth = depths[0]
        transmittance = np.exp(-np.clip(depth.sum(axis=0), 0, OPAQUE))
        omega, omega_by_wind, omega_by_transmittance = self._omega(columns, wind, average @ transmittance)
        if scattering:
            response = adjoint.scattering(depths[0], depths[1], top, base, *surface, omega[self._owner])
        else:
            response = adjoint.emitting(depth, top, base, *surface, omega[self._owner])

        by_omega = average @ response.omega
        jacobian[at.wind] = by_omega * omega_by_wind
        response.absorption[:] -= (by_omega * omega_by_transmittance)[self._owner] * transmittance
        if scattering:
            jacobian[at.precipitation] = average @ _by_precipitation(response, particles)

        by_top, by_base = average @ response.top, average @ response.base
        for row, (layers, shape, by_path, by_warmth) in zip(jacobian[at.cloud], decks, strict=True):
            by_depth = (response.absorption[layers] * shape).sum(axis=0)
            row[:] = average @ (by_depth * by_path)
            warming = shape / 2 * (average @ (by_depth * by_warmth))
            by_top[layers] += warming
            by_base[layers] += warming
        by_gas = np.zeros_like(gas)
        np.multiply(response.absorption, upper, out=by_gas[:-1])
        by_gas[1:] += response.absorption * lower
        by_temperature = jacobian[at.temperature]
        by_temperature[:] = average @ (by_gas * gas_by_temperature)
        by_temperature[:-1] += by_top + (1 - share) * by_base
        by_temperature[1:] += share * by_base
        jacobian[at.moisture] = average @ (by_gas * gas_by_vapour) * (vapour * (moisture < wettest))[:, None]
        jacobian[at.skin] = average @ response.skin
        own = np.arange(len(self.channels))
        jacobian[at.emissivity][own, own] = average @ response.emissivity
        return average @ response.value, jacobian

    def _omega(self, columns: Columns, wind: Floats, transmittance: Floats) -> Floats:
        """Return omega and its derivatives in the wind and in the transmittance, each (channel, column)."""
        if not columns.rough.any():
            return np.zeros((3, *transmittance.shape), np.float32)
        frequency = np.array([[channel.frequency] for channel in self.channels], np.float32)
        steps = np.array([[0, WIND_STEP, 0], [0, 0, TRANSMITTANCE_STEP]], np.float32)
        windier, clearer = steps[..., None, None]
        pair = sky_reflection(
            frequency, columns.zenith, np.maximum(wind + windier, 0), transmittance + clearer
        )
        omega = columns.rough[0] * pair[0] + columns.rough[1] * pair[1]
        return np.array(
            [omega[0], (omega[1] - omega[0]) / WIND_STEP, (omega[2] - omega[0]) / TRANSMITTANCE_STEP]
        )

    def _precipitation(
        self, precipitation: Floats, columns: Columns, depth: Floats
    ) -> tuple[Floats, list[tuple[Floats, Floats]]]:
        """Return the depths of absorption and of backscatter with rain and ice, and the shape and optics of each."""
        rain, ice, diameter = precipitation
        depths = np.array([depth, np.zeros_like(depth)])
        parts = []
        for log_path, log_size, shape, curves in zip(
            (rain, ice), (LOG_DROP + rain / 4, diameter), columns.precipitation, self._particles, strict=True
        ):
            # (coefficient or its slope, absorption or backscatter, node, column)
            optics = np.stack([curve(log_size) for curve in curves], axis=1)
            slant = optics * np.exp(log_path) * columns.secant
            depths += shape[:, None] * slant[0][:, None]
            parts.append((shape[:, None], slant))
        return depths, parts


def _by_precipitation(response: adjoint.Response, particles: list[tuple[Floats, Floats]]) -> Floats:
    """Return the derivatives in the three elements of precipitation, at each node."""
    by_depths = np.array([response.absorption, response.backscatter], np.float32)
    (by_rain, by_drop), (by_ice, by_diameter) = (
        ((by_depths * shape).sum(axis=1) * slant).sum(axis=1) for shape, slant in particles
    )
    return np.array([by_rain + by_drop / 4, by_ice, by_diameter])


def _occupied_layers(shape: Floats) -> slice:
    """Return the span of layers that hold anything in any column."""
    layers = np.flatnonzero(shape.any(axis=1))
    return slice(layers[0], layers[-1] + 1)


def linearise(channels: Sequence[Channel], pressure: Floats) -> LinearisedModel:
    """Return the model for these channels and levels (hPa, from the top down), built once in each process."""
    return _build(tuple(channels), tuple(map(float, pressure)))


@lru_cache(maxsize=16)
def _build(channels: tuple[Channel, ...], pressure: tuple[float, ...]) -> LinearisedModel:
    return LinearisedModel(channels, np.array(pressure))
