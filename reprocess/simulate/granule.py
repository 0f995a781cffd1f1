"""Simulating one file of the archive, and its share of the truth. This runs on the workers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.grids import LatLonGrid
from reprocess.instruments import PLATFORMS
from reprocess.level2.surface import footprint_km
from reprocess.physics.sea_models import SeaModel
from reprocess.simulate.csu import write_csu
from reprocess.simulate.defects import inject_defect
from reprocess.simulate.forward import observe
from reprocess.simulate.injected import Instrument
from reprocess.simulate.klm import LAYOUTS, write_klm
from reprocess.simulate.orbits import Geometry, Granule, geolocate
from reprocess.simulate.scene import Earth, TrueState
from reprocess.simulate.truth import TruthSums, sum_truth
from reprocess.swath import Kind, Swath


@dataclass(frozen=True)
class Order:
    """A file to be simulated."""

    instrument: Instrument
    granule: Granule
    month: str  # the first month of the archive that it has scans in
    repeated: int = 0  # scans at its start that the file before it holds too
    defect: str | None = None


class SimulatedGranule(NamedTuple):
    """A simulated file, and what it adds to the truth."""

    files: list[tuple[str, bytes]]  # names and contents
    truth: dict[str, TruthSums]  # by month


def scene_under(earth: Earth, instrument: Instrument, geometry: Geometry) -> TrueState:
    """Return the scene at a file's footprints. Every channel sees a coast through the sensor's widest beam."""
    where = (geometry.time, geometry.lat, geometry.lon, geometry.zenith, geometry.ascending)
    empty = np.empty((0, *geometry.lat.shape), np.float32)
    swath = Swath(PLATFORMS[instrument.platform], instrument.sensor, (), Kind.BRIGHTNESS, empty, *where)
    return earth.scene(geometry.lat, geometry.lon, geometry.time, footprint_km(swath))


def make(order: Order, earth: Earth, grid: LatLonGrid) -> SimulatedGranule:
    """Observe the simulated Earth along one granule, and encode what the instrument measured.

    Parameters
    ----------
    order : Order
        The instrument, the granule, and any defect to inject.
    earth : Earth
        The simulated climate. Its seed also sets the noise.
    grid : LatLonGrid
        The grid of the truth.

    Returns
    -------
    SimulatedGranule
        The names and bytes of the files (two for a duplicate), and the sums of the truth by month.
    """
    instrument, granule = order.instrument, order.granule
    geometry = geolocate(granule)
    scene = scene_under(earth, instrument, geometry)
    sea = SeaModel(earth.sea_model)
    brightness, emissivity = observe(instrument.sensor, scene, geometry.zenith, geometry.azimuth, sea)
    values = instrument.reading(brightness, geometry.zenith, geometry.ascending, 1 - scene.land_fraction)
    file = _encode(order, geometry, values, earth.seed)
    files = [file]
    if order.defect:
        rng = np.random.default_rng([earth.seed, granule.first_scan])
        files = inject_defect(*file, order.defect, rng)

    node_offset = np.where(geometry.ascending, 0, grid.size).astype(np.int32)
    cells = grid.cells(geometry.lat, geometry.lon) + node_offset[:, None]
    cells[: order.repeated] = -1
    months = geometry.time.astype("datetime64[M]")[:, None]
    flat = scene.take(slice(None)), emissivity.reshape(len(emissivity), -1)
    truth = {
        str(month): sum_truth(instrument.sensor, *flat, np.where(months == month, cells, -1).ravel())
        for month in np.unique(months)
    }
    return SimulatedGranule(files, truth)


def _encode(order: Order, geometry: Geometry, values: Floats, seed: int) -> tuple[str, bytes]:
    """Add the noise, and return the file's name and bytes in its sensor's format."""
    granule = order.granule

    def noisy(fields: Floats, first_channel: int, first_scan: int) -> Floats:
        for channel, field in enumerate(fields, start=first_channel):
            field += order.instrument.noise(channel, first_scan, field.shape, seed)
        return fields

    if granule.sensor in LAYOUTS:
        return write_klm(granule, geometry, noisy(values, 0, granule.first_scan), seed)
    sensor = order.instrument.sensor
    coarse = len(sensor.channels) - len(sensor.samplings[0].channels)  # the rest are twice as dense each way
    low = noisy(values[:coarse], 0, granule.first_scan)
    high = noisy(_doubled(_doubled(values[coarse:], 2), 1), coarse, 2 * granule.first_scan)
    return write_csu(granule, geometry, geolocate(granule, fine=True), low, high)


def _doubled(values: Floats, axis: int) -> Floats:
    """Insert a sample after each along `axis`: the mean of its neighbours, or a copy at the end."""
    doubled = values.repeat(2, axis)
    along = np.moveaxis(doubled, axis, 0)
    along[1:-1:2] = (along[:-2:2] + along[2::2]) / 2
    return doubled
