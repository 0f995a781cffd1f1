"""The CSU SSM/I FCDR. Quality codes are those of the `comment` attribute of a real file's `quality_lores`."""

import gzip
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from reprocess.errors import RejectedFile
from reprocess.readers import read_swaths
from reprocess.readers.track import northbound
from tests.orbits import FILL, SSMI_OCEAN, csu_ssmi
from tests.readers.files import assert_same, editing, read, remarks, where

START = "1997-03-02T12:00"
ALL = set(SSMI_OCEAN)
LOST_BY_CODE = {
    0: set(),
    1: ALL,
    **dict.fromkeys((*range(2, 12), 14), frozenset()),
    12: {"85v"},
    13: {"22v"},
    **dict.fromkeys((*range(100, 115), 118, 119, 120, 128, 255), ALL),
    115: {"85v"},
    116: {"85v", "85h"},
    117: {"85v", "85h"},
}


@pytest.fixture(scope="module")
def small():
    return csu_ssmi(START, 4)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "orbit.nc"


def test_values_times_and_gzip(small):
    swath = read(small)
    assert {c.name: v for c, v in zip(swath.channels, swath.values[:, 0, 0], strict=True)} == SSMI_OCEAN
    assert str(swath.time[3]) == "1997-03-02T12:00:11.400"
    assert swath.fine is None
    assert_same(read(gzip.compress(small)), swath)


def test_a_stretch_of_fill_costs_only_its_scans():
    swath = read(csu_ssmi(START, 36, fill_scans=range(12, 24)))
    assert where(~swath.located.any(axis=1)) == list(range(12, 24))
    assert np.isfinite(swath.values).sum() == 7 * 24 * 64
    np.testing.assert_allclose(np.nanmean(swath.values, axis=(1, 2)), list(SSMI_OCEAN.values()))


def test_a_file_of_fill_needs_no_note_on_direction():
    assert remarks(read(csu_ssmi(START, 1, fill_scans=[0]))) == ()
    assert "taken as ascending" in read(csu_ssmi(START, 1)).notes[0]


@pytest.mark.parametrize(("kelvin", "packing"), [(250, (0.002, 250.0)), (330, (0.01, 100.0)), (330, None)])
def test_each_file_is_unpacked_by_its_own_scale(kelvin, packing):
    swath = read(csu_ssmi(START, 2, tb=kelvin, packing=packing, fill_scans=[1]))
    np.testing.assert_allclose(swath.values[:, 0], kelvin, atol=0.01)
    assert np.isnan(swath.values[:, 1]).all()  # the first fill would unpack to 184 K


def test_what_was_never_written_is_missing(small, path):
    with editing(path, small) as file:
        file.renameVariable("fcdr_tb19h", "old")
        variable = file.createVariable("fcdr_tb19h", "i2", file["old"].dimensions)
        variable.scale_factor, variable.add_offset = 0.004, 200.0  # the default fill would unpack to 69 K
    assert where(np.isnan(read(path.read_bytes()).values).all(axis=(1, 2))) == [1]


def test_temperatures_outside_50_to_350_k_are_missing():
    swath = read(csu_ssmi(START, 4, tb={"37v": np.array([[49.9], [50], [350], [350.1]])}))
    assert np.argwhere(np.isnan(swath.values[..., 0])).tolist() == [[3, 0], [3, 3]]


def test_each_quality_code_costs_only_what_it_names():
    codes = np.array(list(LOST_BY_CODE))[:, None]
    swath = read(csu_ssmi(START, len(codes), quality=codes, quality_hires=codes.repeat(2, 0)))
    names = np.array([channel.name for channel in swath.channels])
    lost = [set(names[scan]) for scan in np.isnan(swath.values).any(axis=2).T]
    assert dict(zip(LOST_BY_CODE, lost, strict=True)) == LOST_BY_CODE
    assert codes[~swath.located.any(axis=1), 0].tolist() == [101, 112, 114]
    assert codes[np.isnat(swath.time), 0].tolist() == [118]


def test_the_two_resolutions_have_their_own_flags():
    flags = np.zeros((4, 128), int)
    flags[2, 6] = flags[1, 1] = 108
    swath = read(csu_ssmi(START, 2, quality_hires=flags), fine=True)
    assert np.argwhere(np.isnan(swath.values)).tolist() == [[5, 1, 3], [6, 1, 3]]
    assert np.argwhere(np.isnan(swath.fine.values[0])).tolist() == [[1, 1], [2, 6]]


def test_missing_times_and_longitudes_beyond_180():
    swath = read(csu_ssmi(START, 4, times={2: None}, lon=350))
    assert where(np.isnat(swath.time)) == [2]
    assert (swath.lon == -10).all()


def test_the_node_is_the_spacecrafts_and_else_the_footprints(path):
    data = csu_ssmi(START, 4, ascending=False, lat=np.arange(4)[:, None])
    assert not read(data).ascending.any()
    with editing(path, data) as file:
        file["spacecraft_lat_lores"][:] = FILL
    assert read(path.read_bytes()).ascending.all()


@pytest.mark.parametrize(
    ("lat", "seconds", "north"),
    [
        ([80, 81, 82, 81, 80], [0, 4, 8, 12, 16], [0, 1]),
        ([np.nan, 1, np.nan, 3, 3], [0, 4, 8, 12, 16], [0, 1, 2, 3, 4]),
        ([10, 11, 60, 59], [0, 4, 2000, 2004], [0, 1]),  # it turned in the gap
        ([3, 2, 1], [8, 4, 0], [0, 1, 2]),  # stored backwards
    ],
)
def test_direction(lat, seconds, north):
    assert where(northbound(np.array(lat, float), np.array(seconds, "datetime64[s]"))) == north


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda file: file.setncattr("sensor", "AMSR2 > Radiometer"), "only SSM/I and SSMIS are read"),
        (lambda file: file.setncattr("sensor", "SSMIS > Imager/Sounder"), "no known SSMIS satellite"),
        (lambda file: file.delncattr("product_version"), "product_version is missing"),
        (lambda file: file.setncattr("product_version", "V03R00"), "only V01 and V02 are read"),
        (lambda file: file.setncattr("platform", "DMSP 5D-2/F12"), "no known SSM/I satellite"),
        (lambda file: file.renameVariable("quality_lores", "other"), "quality_lores is missing"),
        (lambda file: file["scan_time_lores"].setncattr("units", "days since 1987-01-01"), "has units"),
    ],
)
def test_rejections(small, path, spoil, reason):
    with editing(path, small) as file:
        spoil(file)
    with pytest.raises(RejectedFile, match=reason):
        read(path.read_bytes())


def test_a_file_without_scans_is_rejected():
    with pytest.raises(RejectedFile, match="holds no scans"):
        read(csu_ssmi(START, 0))


@pytest.mark.parametrize("share", [0.01, 0.5, 0.9999])
def test_a_cut_file_is_called_truncated_and_its_memory_is_freed(small, share):
    data = small[: int(share * len(small))]
    holders = sys.getrefcount(data)
    with pytest.raises(RejectedFile, match=f"truncated: {len(data)} bytes, .* declares {len(small)}$"):
        read_swaths(data)
    assert sys.getrefcount(data) == holders


def test_threads_give_the_serial_values_and_leave_no_file_open():
    files = [csu_ssmi(START, 2, tb=200 + i) for i in range(10)] * 20
    process = psutil.Process()
    serial = [read(data) for data in files[:10]] * 20
    opened = len(process.open_files())
    with ThreadPoolExecutor(8) as pool:
        for _ in range(2):
            for swath, expected in zip(pool.map(read, files), serial, strict=True):
                assert np.array_equal(swath.values, expected.values)
    assert len(process.open_files()) <= opened
