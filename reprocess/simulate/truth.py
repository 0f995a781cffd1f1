"""The truth: the scene at the footprints that were observed, as monthly means on the record's grid."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from reprocess.arrays import Floats, Ints
from reprocess.composite import NODES
from reprocess.constants import DAY_MS
from reprocess.grids import LatLonGrid
from reprocess.instruments import PLATFORMS, Channel, Sensor
from reprocess.netcdf_lock import NETCDF_LOCK
from reprocess.periods import month_bounds
from reprocess.physics.sea_models import SeaModel
from reprocess.retrievals import Product, Surface, SurfaceType, products
from reprocess.simulate.injected import Instrument
from reprocess.simulate.scene import TrueState

LEAST_SNOW = 5.0  # kg m-2 that count as snow cover

_IWP = Product("iwp", "ice water path", "kg m-2", "atmosphere_mass_content_of_cloud_ice", (0, 5), "")
_SOIL_MOISTURE = Product(
    "soil_moisture", "soil moisture", "m3 m-3", "volume_fraction_of_condensed_water_in_soil", (0, 1), ""
)
_SEA = (products.TPW, products.CLW, products.WIND_SPEED, products.SEA_ICE)
_LAND = (products.SNOW_COVER, products.SWE, products.LST, _SOIL_MOISTURE)
_ANYWHERE = (products.RAIN_RATE, products.RAIN_FREQUENCY, _IWP)


def _windows(sensor: Sensor) -> list[Channel]:
    """Return the channels whose land emissivity a record can hold."""
    return [channel for channel in sensor.channels if channel.frequency < 51 or sensor.scan == "conical"]


def _by_surface(sensor: Sensor) -> dict[str, tuple[Product, ...]]:
    """Return a sensor's true fields over sea, over land and everywhere."""
    land = (*_LAND, *map(products.emissivity, _windows(sensor)))
    return {"sea, frozen or not": _SEA, "land": land, "every surface": _ANYWHERE}


def variables(sensor: Sensor) -> dict[str, dict[str, str]]:
    """Return the name and attributes of each of a sensor's true fields."""
    return {
        product.name: {
            "long_name": f"simulated true {product.long_name}",
            **({"standard_name": product.standard_name} if product.standard_name else {}),
            "units": product.units,
            "cell_methods": "area: time: mean",
            "comment": f"Over {where}, in all weather.",
        }
        for where, group in _by_surface(sensor).items()
        for product in group
    }


class TruthSums(NamedTuple):
    """The sums of the true fields that one file adds to one month."""

    cells: Ints  # into (node, lat, lon)
    totals: dict[str, Floats]
    counts: dict[str, Ints]


def sum_truth(sensor: Sensor, scene: TrueState, emissivity: Floats, cells: Ints) -> TruthSums:
    """Sum a flat scene and its emissivity (channel, point) by cell. Footprints in cell -1 are left out."""
    surface = Surface(scene.land_fraction, scene.lake_fraction, scene.sst, scene.wind_speed)
    fields = scene._asdict() | {
        "sea_ice": 100 * scene.sea_ice,
        "snow_cover": (scene.swe >= LEAST_SNOW) | (scene.ice_sheet > 0.5),
        "rain_frequency": scene.rain_rate > 0,
    }
    for channel in _windows(sensor):
        fields[products.emissivity(channel).name] = emissivity[sensor.channels.index(channel)]
    masks = (surface.mask(SurfaceType.SEA), surface.mask(SurfaceType.LAND), cells >= 0)
    touched, slot = np.unique(cells, return_inverse=True)
    real = touched >= 0
    sums = TruthSums(touched[real], {}, {})
    for where, group in zip(masks, _by_surface(sensor).values(), strict=True):
        here = np.flatnonzero(where & (cells >= 0))
        bins = slot[here]
        count = np.bincount(bins, minlength=touched.size)[real].astype(np.int32)
        for name in (product.name for product in group):
            sums.totals[name] = np.bincount(bins, fields[name][here], touched.size)[real].astype(np.float32)
            sums.counts[name] = count
    return sums


class RunningMeans:
    """Running means on a flat grid."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._totals: dict[str, Floats] = {}
        self._counts: dict[str, Ints] = {}

    def add(self, sums: TruthSums) -> None:
        """Add one file's sums."""
        for name, totals in sums.totals.items():
            if name not in self._totals:
                self._totals[name], self._counts[name] = np.zeros(self._size), np.zeros(self._size, np.int32)
            self._totals[name][sums.cells] += totals
            self._counts[name][sums.cells] += sums.counts[name]

    def fields(self) -> Iterable[tuple[str, Floats]]:
        """Yield each field's name and means, with NaN in empty cells."""
        for name, count in self._counts.items():
            yield name, (self._totals[name] / np.where(count > 0, count, np.nan)).astype(np.float32)


def mean_of_present(values: Floats) -> Floats:
    """Return the mean along the first axis, ignoring NaN."""
    count = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)


def recorded_sea_model(path: Path) -> str | None:
    """Return the sea model of a truth file's archive, or None if there is no such file to read."""
    try:
        with NETCDF_LOCK, netCDF4.Dataset(path) as file:
            return str(getattr(file, "sea_model", SeaModel.FASTEM1))  # the first release had no other
    except OSError:
        return None


class TruthFile:
    """A CF NetCDF file, written a month at a time: a group for each instrument, and their mean at the root."""

    def __init__(
        self,
        path: Path,
        grid: LatLonGrid,
        months: Sequence[str],
        instruments: Sequence[Instrument],
        attributes: Mapping[str, Any],
    ) -> None:
        self._grid, self._months = grid, list(months)
        self._merged = RunningMeans(grid.size)
        with NETCDF_LOCK:  # workers may be threads of this process
            self._file = netCDF4.Dataset(path, "w")
            self._lay_out(instruments, attributes)

    def _lay_out(self, instruments: Sequence[Instrument], attributes: Mapping[str, Any]) -> None:
        self._file.setncatts(dict(attributes))
        merged: dict[str, dict[str, str]] = {}
        for instrument in instruments:
            merged |= variables(instrument.sensor)
        self._define(self._file, merged, ())
        for instrument in instruments:
            group = self._file.createGroup(instrument.name)
            group.setncatts({key: attributes[key] for key in ("title", "simulated", "Conventions")})
            group.platform, group.instrument = PLATFORMS[instrument.platform].title, instrument.sensor.title
            group.createDimension("node", len(NODES))
            node = group.createVariable("node", str, ("node",))
            node.long_name, node[:] = "direction of the pass", np.array(NODES, object)
            self._define(group, variables(instrument.sensor), ("node",))

    def _define(self, group: Any, fields: Mapping[str, Mapping[str, str]], extra: tuple[str, ...]) -> None:
        days = np.array([month_bounds(month) for month in self._months]) / DAY_MS
        lat, lon = (np.array(list(pairwise(edges))) for edges in (self._grid.lat_edges, self._grid.lon_edges))
        group.createDimension("bnds", 2)
        for name, standard, units, bounds, values in (
            ("time", "time", "days since 1970-01-01", days, days[:, 0]),
            ("lat", "latitude", "degrees_north", lat, lat.mean(axis=1)),
            ("lon", "longitude", "degrees_east", lon, lon.mean(axis=1)),
        ):
            group.createDimension(name, len(values))
            axis = group.createVariable(name, "f8", (name,))
            axis.setncatts({"standard_name": standard, "units": units, "bounds": f"{name}_bnds"})
            axis[:] = values
            group.createVariable(f"{name}_bnds", "f8", (name, "bnds"))[:] = bounds
        group["time"].calendar = "standard"
        dimensions = ("time", *extra, "lat", "lon")
        chunks = (1, *(len(NODES) for _ in extra), *self._grid.shape)
        for name, attributes in fields.items():
            variable = group.createVariable(
                name, "f4", dimensions, zlib=True, complevel=1, chunksizes=chunks, fill_value=np.nan
            )
            variable.setncatts(dict(attributes))
            variable.set_var_chunk_cache(size=1)  # or each variable would keep megabytes of written months

    def write(self, instrument: Instrument, month: str, means: RunningMeans) -> None:
        """Write one instrument's month, and keep it for the merged one."""
        for name, values in means.fields():
            by_node = values.reshape(len(NODES), *self._grid.shape)
            with NETCDF_LOCK:
                self._file[instrument.name][name][self._months.index(month)] = by_node
            merged = mean_of_present(by_node).ravel()
            cells = np.flatnonzero(np.isfinite(merged))
            self._merged.add(TruthSums(cells, {name: merged[cells]}, {name: np.ones_like(cells, np.int32)}))

    def end_month(self, month: str) -> None:
        """Write the merged month: as in a record, nodes weigh equally, and then instruments."""
        for name, values in self._merged.fields():
            with NETCDF_LOCK:
                self._file[name][self._months.index(month)] = values.reshape(self._grid.shape)
        self._merged = RunningMeans(self._grid.size)

    def note(self, **attributes: str) -> None:
        """Set global attributes."""
        with NETCDF_LOCK:
            self._file.setncatts(attributes)

    def close(self) -> None:
        """Close the file."""
        with NETCDF_LOCK:
            self._file.close()
