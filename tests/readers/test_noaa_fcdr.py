"""NOAA's AMSU-A FCDR, in files laid out as the producer's writer lays them out."""

from contextlib import contextmanager
from datetime import datetime

import netCDF4
import numpy as np
import pytest

from reprocess.calibration import AntennaPattern
from reprocess.errors import RejectedFile
from reprocess.level2 import as_temperature
from reprocess.level2.granule import Level2Config
from reprocess.readers import NameInfo, parse_name
from reprocess.swath import Kind
from tests.readers.files import read, where

TB = {"23": 195.0, "31": 165.0, "50": 228.0, "89": 243.0}
ROWS = [0, 1, 2, 14]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "orbit.nc"


@contextmanager
def building(path, without="", views=30):
    with netCDF4.Dataset(path, "w") as file:
        file.title = "CICS Version-1 AMSUA FCDR"
        file.platform = "NOAA-16 > National Oceanic and Atmospheric Administration - 16"
        for name, size in (("nscan", 6), ("npixel", views), ("nchan", 4)):
            file.createDimension(name, size)
        place, data = file.createGroup("Geolocation_Time_Fields"), file.createGroup("Data_Fields")
        time = place.createVariable("scan_time_since98", "f8", ("nscan",), fill_value=0)
        time[:], time.units = 1461 * 86400 + 8 * np.arange(6), "seconds since 1998-01-01T00:00:00"
        data.createVariable("orbital_mode", "u1", ("nscan",))[:] = [0, 0, 1, 1, 255, 255]
        data.createVariable("flag_brightness_temperature", "u1", ("nscan", "nchan"))[:] = 0
        for group, name, value in [
            (place, "latitude_a2", np.arange(6)[:, None] / 2 + np.zeros(views)),
            (place, "longitude_a2", -125),
            (data, "earth_angle_of_incidence_a2", -20),
            *((data, f"fcdr_brightness_temperature_{name}", kelvin) for name, kelvin in TB.items()),
        ]:
            if name != without:
                group.createVariable(name, "f4", ("nscan", "npixel"), fill_value=-999)[:] = value
        yield file


def test_the_product_version_is_kept(path):
    with building(path) as file:
        file.product_version = "V01R01-preliminary"
    assert read(path.read_bytes()).archive_version == "V01R01-preliminary"


def test_four_channels_in_instrument_order(path):
    with building(path) as file:
        file.platform = "MetOp-A > Meteorological Operational satellite programme - A"
    swath = read(path.read_bytes())
    assert (swath.platform.name, swath.kind, swath.format) == ("metopa", Kind.BRIGHTNESS, "noaa_fcdr")
    assert swath.values.shape == (15, 6, 30)
    assert where(np.isfinite(swath.values).any(axis=(1, 2))) == ROWS
    assert swath.values[ROWS, 3, 7].tolist() == list(TB.values())
    assert swath.time[1] == np.datetime64("2002-01-01T00:00:08")
    assert (swath.lat[3, 0], swath.lon[3, 0], swath.zenith[3, 0]) == (1.5, -125, 20)
    assert where(swath.ascending) == [0, 1, 4, 5]  # the last two by their latitudes


def test_flags_and_fill(path):
    with building(path) as file:
        flags = file["Data_Fields/flag_brightness_temperature"]
        flags[0], flags[1], flags[2, 0], flags[3, 1] = [128, 64, 4, 8], [0, 0, 0, 16], 32, 16
        file["Data_Fields/fcdr_brightness_temperature_50"][4] = -999
        file["Geolocation_Time_Fields/scan_time_since98"][5] = 0
    swath = read(path.read_bytes())
    assert [where(scan) for scan in np.isnan(swath.values[ROWS, :, 0]).T] == [
        [0, 1, 2],
        [3],
        [],
        [1],
        [2],
        [],
    ]
    assert where(np.isnat(swath.time)) == [2, 5]
    assert where(~swath.located.any(axis=1)) == [3]


def test_the_scan_bias_is_not_corrected_twice(path):
    with building(path):
        pass
    shares = (np.full((15, 30), share) for share in (0.98, 0.01, 0.01))
    setup = Level2Config(patterns=(AntennaPattern("noaa16", "amsua", *shares),))
    swath = read(path.read_bytes())
    np.testing.assert_array_equal(as_temperature(swath, Kind.ANTENNA, True, setup).values, swath.values)


@pytest.mark.parametrize(
    ("options", "change", "reason"),
    [
        ({"without": "latitude_a2"}, {}, "variable latitude_a2 is missing"),
        ({"without": "fcdr_brightness_temperature_89"}, {}, "temperature_89 is missing"),
        ({}, {"platform": "F13"}, "names no known AMSU-A satellite"),
        ({}, {"title": "CICS Version-1 AMSUA TCDR"}, "TCDR, which holds products and no temperatures"),
        ({}, {"sensor": "MHS > Microwave Humidity Sounder"}, "record of AMSU-B or MHS"),
        ({"views": 90}, {}, "record of AMSU-B or MHS"),
    ],
)
def test_rejections(path, options, change, reason):
    with building(path, **options) as file:
        file.setncatts(change)
    with pytest.raises(RejectedFile, match=reason):
        read(path.read_bytes())


def test_another_epoch_is_not_guessed(path):
    with building(path) as file:
        file["Geolocation_Time_Fields/scan_time_since98"].units = "seconds since 1993-01-01"
    with pytest.raises(RejectedFile, match="has units 'seconds since 1993"):
        read(path.read_bytes())


def test_names():
    span = datetime(2016, 5, 1, 23, 8), datetime(2016, 5, 2, 1, 0)
    for name in (
        "CICS_V01R01-preliminary_AMSUA_FCDR_MOA_D16122_S230802_E010038_B5641516.nc",
        "hydro-cdr_v02r00_fcdr_amsua_moa_S201605012308_E201605020100_c20250127.NC.GZ",
    ):
        assert parse_name(name) == NameInfo("metopa", "amsua", *span)
    assert parse_name("CICS_V00R01_AMSUA_FCDR_N18_D15366_S125802_E143138_B5641516.nc") is None
    assert parse_name("HYDRO-CDR_v02r00_TCDR_AMSUA_N19_s202410312308_e202411010100_c20250127.nc") is None
