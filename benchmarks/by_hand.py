"""What a competent user would write: `python -m benchmarks.by_hand GRIDDER FOLDER RESOLUTION STORE`.

One process reads each file once, retrieves with our functions, and grids batches of orbits with a library.
It does less than `reprocess run`: no days observed, local time, merged record, checksums or ledger.
"""

import sys
from collections import defaultdict
from datetime import timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np
import xarray as xr
from zarr.codecs import BloscCodec

from benchmarks.archives import MONTH, in_order
from benchmarks.gridders import GRIDDERS
from reprocess.grids import LatLonGrid
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2 import Level2Config
from reprocess.level2.granule import calibrate, retrieve_products
from reprocess.level2.pairing import borrowed_bands, scans_with_partner
from reprocess.level2.scan_qc import ScanDeduplicator, Verdict, judge
from reprocess.periods import month_bounds
from reprocess.readers import parse_name, read_swaths
from reprocess.readers.csu_quality import SSMI_VERSION_1
from reprocess.readers.track import northbound
from reprocess.retrievals import select
from reprocess.swath import Kind, Swath

BATCH = 1_500_000  # footprints, about a day of SSM/I; each call of a library costs a pass over the grid
_NEAR = timedelta(minutes=10)
_CONFIG = Level2Config()


def _read_csu(path):
    sensor = SENSORS["ssmi"]
    with xr.open_dataset(path, engine="netcdf4", decode_times=False) as file:
        low, high = (file[f"quality_{grid}"].values.astype(np.uint8) for grid in ("lores", "hires"))
        fields = []
        for channel in sensor.channels:
            # Slicing after the read is faster than a strided read.
            step, flags = (2, high) if channel.frequency > 80 else (1, low)
            field = file[f"fcdr_tb{channel.name}"].values[::step, ::step]
            if flags.any():
                field[SSMI_VERSION_1.spoiling(channel.name)[flags[::step, ::step]]] = np.nan
            fields.append(field)
        seconds, track, lat, lon, zenith = (
            file[f"{stem}_lores"].values for stem in ("scan_time", "spacecraft_lat", "lat", "lon", "eia")
        )
    time = np.datetime64("1987-01-01", "ms") + np.rint(seconds * 1000).astype("timedelta64[ms]")
    lon[lon > 180] -= 360
    platform, values = PLATFORMS[parse_name(path.name).platform], np.stack(fields)
    ascending = northbound(track, time)
    return Swath(
        platform, sensor, sensor.channels, Kind.BRIGHTNESS, values, time, lat, lon, zenith, ascending
    )


@lru_cache(maxsize=8)  # a file is also the partner of its neighbours
def _read(path):
    return calibrate(_read_csu(path) if path.suffix == ".nc" else read_swaths(path.read_bytes())[0], _CONFIG)


def retrieved(folder):
    """Each orbit's swath and products, and which of its footprints count."""
    names = {path: parse_name(path.name) for path in in_order(folder)}
    selections = {sensor: select(sensor, None) for sensor in {name.sensor for name in names.values()}}
    paired = {product for sensor, each in selections.items() for product in borrowed_bands(each, sensor)}
    claims = {sensor: ScanDeduplicator(SENSORS[sensor]) for sensor in selections}
    for path, name in names.items():
        swath = _read(path)
        partners = [
            _read(other)
            for other, its in names.items()
            if its.sensor != name.sensor and its.start - _NEAR <= name.end and name.start <= its.end + _NEAR
        ]
        products = retrieve_products(
            swath, selections[name.sensor], _CONFIG, partners, diagnostics=False
        ).products
        if not swath.sensor.partner and partners:
            yielded = scans_with_partner(swath, partners)
            for product in paired.intersection(products):
                products[product][yielded] = np.nan
        scans = judge(swath, month_bounds(MONTH)) == Verdict.USED
        scans[scans] = claims[name.sensor].claim(swath.time[scans].astype(np.int64))
        yield swath, products, scans[:, None] & swath.located & swath.observed


def batches(folder):
    """Footprints of one sensor and node from several orbits: node, lat, lon, and products."""

    def joined(key):
        lat, lon, products = zip(*waiting.pop(key), strict=True)
        values = {name: np.concatenate([each[name] for each in products]) for name in products[0]}
        return key[1], np.concatenate(lat), np.concatenate(lon), values

    waiting = defaultdict(list)
    for swath, products, used in retrieved(folder):
        for node, scans in enumerate((swath.ascending, ~swath.ascending)):
            key, keep = (swath.sensor.name, node), used & scans[:, None]
            if keep.any():
                values = {name: each[keep] for name, each in products.items()}
                waiting[key].append((swath.lat[keep], swath.lon[keep], values))
                if sum(lat.size for lat, _, _ in waiting[key]) >= BATCH:
                    yield joined(key)
    yield from map(joined, list(waiting))


def write(totals, grid, store):
    variables = {}
    for name in list(totals):
        sums = totals.pop(name)
        levels = (f"{name}_level",) if sums.shape[2] > 1 else ()
        count, total, squares = sums.reshape(3, 2, *(-1 for _ in levels), *grid.shape)
        with np.errstate(invalid="ignore"):
            mean = total / count
            std = np.sqrt(np.maximum(squares / count - mean**2, 0))
        for ending, field, dtype in (("", mean, "f4"), ("_count", count, "i4"), ("_std", std, "f4")):
            variables[name + ending] = ("node", *levels, "lat", "lon"), field.astype(dtype)
    codec = BloscCodec(cname="zstd", clevel=1, shuffle="shuffle")
    encoding = {name: {"compressors": codec, "chunks": field.shape} for name, (_, field) in variables.items()}
    xr.Dataset(variables).to_zarr(store, encoding=encoding, consolidated=False)


def main(gridder, folder, resolution, store):
    grid, totals = LatLonGrid.of(float(resolution)), {}
    for node, lat, lon, products in batches(Path(folder)):
        sums_of = GRIDDERS[gridder](grid, lat, lon)
        for name, values in products.items():
            levels = values.reshape(lat.size, -1).T
            if name not in totals:
                totals[name] = np.zeros((3, 2, len(levels), grid.size))
            for level, field in enumerate(levels):
                for total, part in zip(totals[name][:, node, level], sums_of(field), strict=True):
                    total += part
    write(totals, grid, store)


if __name__ == "__main__":
    main(*sys.argv[1:])
