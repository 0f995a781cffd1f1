"""Emission and absorption by the gases between the surface, the cloud, the ice and space, from tables."""

from functools import cache
from typing import Any

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments import Sensor
from reprocess.physics.atmosphere import Atmosphere
from reprocess.physics.tabulated import tabulate
from reprocess.physics.transfer import Emission, cosmic_background, layered_emission
from reprocess.simulate.profiles import CLOUD_LEVEL, ICE_LEVEL, PRESSURE, columns
from reprocess.simulate.scene import DRIEST, WETTEST, TrueState
from reprocess.simulate.table import TableAxis, interpolator, nodes

# The levels at the top and the bottom of each slab.
SLABS = {
    "under_cloud": (CLOUD_LEVEL, PRESSURE.size - 1),
    "over_cloud": (0, CLOUD_LEVEL),
    "under_ice": (ICE_LEVEL, CLOUD_LEVEL),
    "over_ice": (0, ICE_LEVEL),
}
# Columns at a time. BLAS shares larger products among threads, and their number would change the last bits.
_BATCH = 48
_OPAQUE = 1e-12  # the least transmittance


def _vapour_scale(sensor: Sensor) -> tuple[float, int]:
    """Return the power of vapour in which the nodes are evenly spaced, and their number.

    The 183 GHz line saturates in dry air, and so needs closer nodes there.
    """
    return (0.25, 32) if sensor.channels[-1].frequency > 180 else (1.0, 12)


def _axes(sensor: Sensor) -> list[TableAxis]:
    """Return the tables' axes: air temperature, vapour, stratosphere and the secant of the zenith angle."""
    power, size = _vapour_scale(sensor)
    sounds_oxygen = any(52 < channel.frequency < 70 for channel in sensor.channels)
    return [
        TableAxis(210, 315, 22),
        TableAxis(DRIEST**power, WETTEST**power, size),
        TableAxis(-18, 18, 3) if sounds_oxygen else TableAxis(0, 0, 1),
        TableAxis(1.665, 1.665, 1) if sensor.scan == "conical" else TableAxis(1, 2.05, 6),
    ]


@cache
def _tables(sensor: Sensor) -> dict[str, tuple[Floats, ...]]:
    """Tabulate each slab's vertical optical depth and radiating temperatures up and down, on (node, channel).

    These vary far more slowly than the transmittance and emission that follow from them.
    """
    *state, secants = _axes(sensor)
    temperature, vapour, stratosphere = nodes(state)
    states = np.array([temperature, vapour ** (1 / _vapour_scale(sensor)[0]), stratosphere])
    parts = [
        _slabs(sensor, columns(*states[:, start : start + _BATCH]), np.linspace(*secants))
        for start in range(0, temperature.size, _BATCH)
    ]
    whole = np.concatenate(parts, axis=2).reshape(len(SLABS), 3, -1, len(sensor.channels))
    return {name: tuple(slab) for name, slab in zip(SLABS, whole, strict=True)}


def _slabs(sensor: Sensor, air: Atmosphere, secants: Floats) -> Floats:
    """Compute some rows of the tables, on (slab, quantity, column, secant, channel)."""
    model = tabulate(sensor.channels, PRESSURE)
    depth = np.asfortranarray(model.optical_depth(air), np.float32)
    bounds = np.asfortranarray(air.temperature, np.float32)
    frequency = model.passbands.frequency[:, None]
    rows = np.empty((len(SLABS), 3, *air.shape, len(secants), len(sensor.channels)), np.float32)
    for slab, (top, bottom) in zip(rows, SLABS.values(), strict=True):
        for index, secant in enumerate(secants.tolist()):
            zenith = np.degrees(np.arccos(np.float32(1 / secant)))
            sky = layered_emission(frequency, depth[..., top:bottom], bounds[..., top : bottom + 1], zenith)
            own = sky._replace(downwelling=sky.downwelling - sky.transmittance * cosmic_background(frequency))
            up, down, transmittance = model.passbands.average_emission(own)
            vertical = -np.log(np.maximum(transmittance, _OPAQUE)) / secant
            slab[:, :, index] = vertical, up / (1 - transmittance), down / (1 - transmittance)
    return rows


class GasLayers:
    """The clear air over the footprints of a flattened scene."""

    def __init__(self, sensor: Sensor, scene: TrueState, secant: Floats) -> None:
        vapour = scene.tpw ** _vapour_scale(sensor)[0]
        self._tables, self._secant = _tables(sensor), secant[:, None]
        self._lookup: Any = interpolator(
            _axes(sensor), [scene.air_temperature, vapour, scene.stratosphere, secant]
        )

    def slab(self, name: str) -> Emission:
        """Return a slab's own emission, without that of space, and its transmittance, on (point, channel)."""
        depth, up, down = (self._lookup @ table for table in self._tables[name])
        transmittance = np.exp(-self._secant * depth)
        opacity = 1 - transmittance
        return Emission(up * opacity, down * opacity, transmittance)
