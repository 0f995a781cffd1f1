"""The quick way into HDF5 files gives netCDF4's very bits, or leaves the file to it."""

import io
import sys
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest

import reprocess.readers
from reprocess.errors import RejectedFile
from reprocess.netcdf_lock import NETCDF_LOCK
from reprocess.readers import hdf5, netcdf
from reprocess.readers.netcdf import decode_netcdf, open_netcdf, physical, stored
from tests.imagers import csu_ssmis
from tests.orbits import csu_ssmi
from tests.readers.files import ARRAYS, read

FIELD = np.random.default_rng(0).uniform(100, 300, (7, 10)).astype("f4")


def contents(swath):
    arrays = [getattr(swath, name) for name in ARRAYS]
    labels = (swath.platform, swath.channels, swath.notes, swath.simulated)
    return labels, [(a.dtype, a.shape, a.tobytes()) for a in arrays], swath.fine and contents(swath.fine)


def assert_both_ways_agree(data):
    for fine in (False, True):
        with pytest.MonkeyPatch.context() as patch:
            patch.delattr(netcdf, "open_netcdf")
            quick = read(data, fine=fine)
        with pytest.MonkeyPatch.context() as patch:
            patch.delattr(hdf5, "decoded")
            plain = read(data, fine=fine)
        assert contents(quick) == contents(plain)


def built(fill):
    buffer = io.BytesIO()
    with NETCDF_LOCK, h5py.File(buffer, "w") as file:
        fill(file)
    return buffer.getvalue()


def read_field(data):
    """The values, and whether they came the quick way."""
    return decode_netcdf(
        data, lambda file: (stored(file, "x", FIELD.shape), isinstance(file, hdf5.Hdf5Group))
    )


def test_real_files(ssmi_file, reference):
    granules = list((reference / "data").glob("pps_1c*/1C.*"))
    assert len(granules) >= 7
    for path in (ssmi_file, *granules):
        assert_both_ways_agree(path.read_bytes())


def test_built_files():
    flags = np.random.default_rng(1).choice([0, 0, 1, 12, 101, 116], (12, 128))
    for packing in (None, (0.01, 200.0)):
        assert_both_ways_agree(
            csu_ssmi("1997-03-02", 6, fill_scans=[2], quality_hires=flags, packing=packing)
        )
    assert_both_ways_agree(csu_ssmis("F17", "2010-03-02"))


@pytest.mark.parametrize(
    ("storage", "quick"),
    [
        ({}, True),
        ({"chunks": (3, 4)}, True),
        ({"chunks": (7, 10), "compression": "gzip"}, True),
        ({"chunks": (3, 4), "compression": "gzip", "shuffle": True}, True),
        ({"chunks": (3, 4), "shuffle": True}, False),
        ({"compression": "gzip", "fletcher32": True}, False),
        ({"dtype": ">f4"}, False),
        ({"maxshape": (None, 10)}, False),
    ],
)
def test_storage(storage, quick):
    values, taken = read_field(built(lambda file: file.create_dataset("x", data=FIELD, **storage)))
    np.testing.assert_array_equal(values, FIELD)
    assert taken == quick


@pytest.mark.parametrize(
    ("scale", "quick"), [(np.float32(2), True), (np.float16(2), False), (np.longdouble(2), False)]
)
def test_attribute_types_that_netcdf_lacks_are_left_to_it(scale, quick):
    def scaled(file):
        file.create_dataset("x", data=FIELD).attrs["scale_factor"] = scale

    def unpacked(file):
        return physical(file, "x", FIELD.shape, (0, 1000)), isinstance(file, hdf5.Hdf5Group)

    values, taken = decode_netcdf(built(scaled), unpacked)
    assert taken == quick
    if quick:
        np.testing.assert_array_equal(values, 2 * FIELD)


def test_a_chunk_that_was_never_written_holds_the_fill():
    def fill(file):
        file.create_dataset("x", FIELD.shape, "f4", chunks=(4, 10), fillvalue=-9)[:4] = FIELD[:4]

    values, _ = read_field(built(fill))
    np.testing.assert_array_equal(values, np.vstack([FIELD[:4], np.full((3, 10), -9)]))


def test_a_damaged_chunk_is_rejected():
    data = bytearray(csu_ssmi("1997-03-02", 3))
    with NETCDF_LOCK, h5py.File(io.BytesIO(data)) as file:
        chunk = file["fcdr_tb85h"].id.get_chunk_info(0)
    data[chunk.byte_offset + chunk.size - 1] ^= 1  # in the checksum
    with pytest.raises(RejectedFile, match="damaged netCDF file"):
        read(data)


@pytest.mark.parametrize(("limit", "needed"), [("MAX_VARIABLE_BYTES", 9 * 12 * 4), ("MAX_CHUNKS", 9)])
def test_limits_count_whole_chunks(limit, needed, monkeypatch):
    data = built(lambda file: file.create_dataset("x", data=FIELD, chunks=(3, 4)))
    for allowed in (needed, needed - 1):
        monkeypatch.setattr(hdf5, limit, allowed)
        assert read_field(data)[1] == (allowed == needed)


@pytest.mark.parametrize("library", ["h5py", "deflate"])
def test_without_a_library(library, monkeypatch):
    data = built(lambda file: file.create_dataset("x", data=FIELD, compression="gzip"))
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules, hdf5.__name__)
    monkeypatch.delattr(reprocess.readers, "hdf5")
    values, quick = read_field(data)
    np.testing.assert_array_equal(values, FIELD)
    assert not quick


def test_threads_beside_netcdf4():
    data = csu_ssmi("1997-03-02", 3, tb={"19v": 201.5})

    def first_channel(turn):
        if turn % 2:
            return read(data).values[0]
        with open_netcdf(data) as file:
            return stored(file, "fcdr_tb19v", (3, 64))

    with ThreadPoolExecutor(4) as pool:
        assert (np.array(list(pool.map(first_channel, range(40)))) == 201.5).all()
