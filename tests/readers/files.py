"""Altering built files, by the offsets and names of the format documents."""

import struct
from contextlib import contextmanager

import netCDF4
import numpy as np

from reprocess.readers import read_swaths
from tests.orbits import KLM_RECORD, klm_amsua

START = "2009-06-20T12:00"
ARRAYS = ("values", "time", "lat", "lon", "zenith", "ascending")


def read(data, **options):
    (swath,) = read_swaths(bytes(data), **options)
    return swath


def healthy_amsua(scans=5, **options):
    """NOAA-19 had no bad period yet."""
    return bytearray(klm_amsua(START, scans, platform="noaa19", **options))


def put(data, scan, offset, layout, *values):
    """Write big-endian values into a scan's record, or into the header if `scan` is None."""
    struct.pack_into(f">{layout}", data, (0 if scan is None else scan + 1) * KLM_RECORD + offset, *values)
    return data


@contextmanager
def editing(path, data):
    """Write a netCDF file to `path` and open it for changes."""
    path.write_bytes(data)
    with netCDF4.Dataset(path, "a") as file:
        file.set_auto_maskandscale(False)
        yield file


def remarks(swath):
    """Its notes, but for that of the archive's version, which every such file has."""
    return tuple(note for note in swath.notes if not note.endswith(f"version {swath.archive_version}"))


def where(mask):
    return np.flatnonzero(mask).tolist()


def missing_channels(swath):
    lost = np.isnan(swath.values).all(axis=(1, 2))
    assert np.isfinite(swath.values[~lost]).all()
    return {channel.name for channel, gone in zip(swath.channels, lost, strict=True) if gone}


def assert_same(swath, other, scans=slice(None)):
    """`swath` is these scans of `other`."""
    for name in ARRAYS:
        whole = getattr(other, name)
        np.testing.assert_array_equal(
            getattr(swath, name), whole[:, scans] if name == "values" else whole[scans]
        )
