"""NASA PPS Level 1C."""

from datetime import datetime

import netCDF4
import numpy as np
import pytest
import xarray as xr

from reprocess.errors import RejectedFile
from reprocess.readers import parse_name
from tests.imagers import FILL, OCEAN, pps_1c
from tests.readers.files import editing, missing_channels, read, where
from tests.readers.test_damage import assert_valid, damaged

START = "2015-03-01T12:00"
INSTRUMENTS = [
    ("F15", "SSMI"),
    ("F18", "SSMIS"),
    ("AQUA", "AMSRE"),
    ("GCOMW1", "AMSR2"),
    ("TRMM", "TMI"),
    ("NOAA16", "AMSUB"),
    ("METOPC", "MHS"),
]


@pytest.fixture(scope="module")
def tmi_file(reference):
    return next((reference / "data" / "pps_1c").glob("1C.*"))


@pytest.mark.parametrize(("satellite", "instrument"), INSTRUMENTS)
def test_every_channel_reaches_the_coarse_footprints(satellite, instrument):
    swath = read(pps_1c(satellite, instrument, "2005-03-01T12:00"), fine=True)
    assert_valid(swath)
    assert (swath.platform.name, swath.sensor.name) == (satellite.lower(), instrument.lower())
    assert swath.channels == swath.sensor.channels
    assert swath.lat.shape == (4, swath.sensor.views)
    assert swath.ascending.all()
    assert (swath.fine is None) == (swath.sensor.scan == "cross-track")
    for each in filter(None, (swath, swath.fine)):
        for channel, field in zip(each.channels, each.values, strict=True):
            assert (field == OCEAN[channel.name]).all(), channel.name
    if swath.fine:
        assert swath.fine.channels == tuple(c for c in swath.channels if c.frequency > 80)
        assert swath.fine.lat.shape[1] == 2 * swath.sensor.views


def test_the_label_and_not_the_position_names_a_channel(tmp_path):
    with editing(tmp_path / "a", pps_1c("TRMM", "TMI", START)) as file:
        file["S3/Tc"].LongName = "1) 85.5 GHz H-Pol and 2) 85.5 GHz V-Pol"
    assert read((tmp_path / "a").read_bytes()).values[-2:, 0, 0].tolist() == [OCEAN["85h"], OCEAN["85v"]]


def test_a_horn_that_looks_ahead_is_matched_by_position():
    pattern = 200.0 + np.arange(12)[:, None] + np.arange(180) / 4
    swath = read(pps_1c("F18", "SSMIS", START, 12, tb={"91v": pattern}, ahead={"S4": 3}))
    field = swath.values[5]
    np.testing.assert_array_equal(field[3:], pattern[:-3, ::2])
    assert where(np.isnan(field).any(axis=1)) == [0, 1]  # 33 and 22 km from the horn's first scan


def test_85_ghz_of_ssmi_comes_from_the_simultaneous_scan():
    pattern = 200.0 + np.arange(8)[:, None] + np.arange(128) / 4
    swath = read(pps_1c("F13", "SSMI", "2000-01-01", tb={"85v": pattern}))
    np.testing.assert_array_equal(swath.values[5], pattern[::2, ::2])


def test_quality_codes():
    codes = np.array([0, 1, 2, 3, 4, 100, -1, -2, -3, -4, -5, -6, -7, -99, -110])
    swath = read(pps_1c("METOPB", "MHS", START, len(codes), quality=codes[:, None]))
    assert codes[np.isfinite(swath.values).all(axis=(0, 2))].tolist() == [0, 3, 4, 100, -4, -5]
    assert codes[~swath.located.any(axis=1)].tolist() == [-3, -6]
    assert (swath.zenith == 30).all()


def test_times_cross_the_new_year_and_impossible_ones_are_missing(tmp_path):
    with editing(tmp_path / "a", pps_1c("TRMM", "TMI", "2013-12-31T23:59:59")) as file:
        file["S2/ScanTime/DayOfYear"][2:] = [366, -9999]
    times = read((tmp_path / "a").read_bytes()).time.astype(str).tolist()
    assert times == ["2013-12-31T23:59:59.000", "2014-01-01T00:00:00.900", "NaT", "NaT"]


@pytest.mark.parametrize(("day", "lost"), [("2016-04-04", set()), ("2016-04-05", {"37v"})])
def test_f17_loses_37v(day, lost):
    assert missing_channels(read(pps_1c("F17", "SSMIS", day))) == lost


def amsr(path, satellite, day, a_scan):
    """89 GHz is `a_scan` in horn A. In horn B, which looks two scans ahead, 89V is 200 K plus the scan's number."""
    instrument = {"AQUA": "AMSRE", "GCOMW1": "AMSR2"}[satellite]
    with editing(path, pps_1c(satellite, instrument, day, 8, ahead={"S6": 2})) as file:
        file["S5/Tc"][:] = a_scan
        file["S6/Tc"][..., 0] = np.broadcast_to(200.0 + np.arange(8)[:, None], (8, 486))
    return read(path.read_bytes(), fine=True)


@pytest.mark.parametrize(("day", "a_scan"), [("2004-11-05", FILL), ("2009-01-01", 100), ("2003-01-01", FILL)])
def test_without_receiver_a_89_ghz_comes_from_the_b_scan_at_its_own_positions(tmp_path, day, a_scan):
    swath = amsr(tmp_path / "a", "AQUA", day, a_scan)
    assert swath.values[-2, 2:, 100].tolist() == [200, 201, 202, 203, 204, 205]
    assert swath.fine.values[0, :, 0].tolist() == list(range(200, 208))
    np.testing.assert_allclose(swath.fine.lat[:6, 0], swath.lat[2:, 0])
    assert any("B scan" in note for note in swath.notes)


@pytest.mark.parametrize(("satellite", "day"), [("AQUA", "2004-11-03"), ("GCOMW1", "2015-01-01")])
def test_a_working_receiver_a_is_kept(tmp_path, satellite, day):
    assert (amsr(tmp_path / "a", satellite, day, 100).values[-2:] == 100).all()


def test_the_product_version_is_kept_and_noted(tmp_path, tmi_file):
    assert read(tmi_file.read_bytes()).archive_version == "V07A"
    assert read(pps_1c("TRMM", "TMI", START)).archive_version == ""
    with editing(tmp_path / "a", pps_1c("TRMM", "TMI", START)) as file:
        file.FileHeader += "ProductVersion=V06A;\n"
    swath = read((tmp_path / "a").read_bytes(), fine=True)
    assert swath.archive_version == swath.fine.archive_version == "V06A"
    assert "read from NASA PPS 1C version V06A" in swath.notes


def header(old, new):
    return lambda file: file.setncattr("FileHeader", file.FileHeader.replace(old, new))


def label(text):
    return lambda file: file["S3/Tc"].setncattr("LongName", text)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (header("=TMI", "=GMI"), "1C file of 'GMI'; only"),
        (header("=TRMM", "=F13"), "'F13' names no known TMI satellite"),
        (header("SatelliteName", "Other"), "lacks SatelliteName"),
        (header("=1CTMI", "=1BTMI"), "another NASA PPS product"),
        (label("Temperatures"), "S3: .* no numbered list"),
        (label("1) 85.5 GHz 2) 85.5 GHz"), "'85.5 GHz' of Tc names no single channel"),
        (label("1) 89 GHz V-Pol 2) 89 GHz H-Pol"), "names no single channel of TMI"),
        (label("1) 85.5 GHz V-Pol"), "Tc has shape"),
        (label("1) 85.5 GHz V-Pol 2) 85.5 GHz V-Pol"), "no group holds TMI's 85h"),
        (lambda file: file["S3/Tc"].delncattr("LongName"), "no LongName"),
        (lambda file: file.renameGroup("S1", "Other"), "no group holds TMI's 10v, 10h"),
        (lambda file: file["S2"].renameVariable("Quality", "Other"), "S2: variable Quality is missing"),
        (lambda file: file["S2"].renameGroup("ScanTime", "Other"), "S2: ScanTime is missing"),
    ],
)
def test_rejections(tmp_path, spoil, reason):
    with editing(tmp_path / "a", pps_1c("TRMM", "TMI", START)) as file:
        spoil(file)
    with pytest.raises(RejectedFile, match=reason):
        read((tmp_path / "a").read_bytes())


def test_a_sounder_needs_whole_scans():
    with pytest.raises(RejectedFile, match="10 of the 90 views"):
        read(pps_1c("NOAA19", "MHS", START, views=10))


def test_names():
    info = parse_name("7.1c.trmm.tmi.xcal2021-v.19971207-s235717-e012836.000160.v07a.hdf5.gz")
    assert (info.platform, info.sensor) == ("trmm", "tmi")
    assert (info.start, info.end) == (datetime(1997, 12, 7, 23, 57), datetime(1997, 12, 8, 1, 28))
    assert parse_name("1C.GCOMW1.AMSR2.XCAL2016-V.20200101-S000000-E003000.V07A.RT-H5").sensor == "amsr2"
    for start in (
        "GPM.GMI.XCAL2016-C.20200101",
        "F13.SSMIS.XCAL2018-V.20000101",
        "F13.SSMI.XCAL2018-V.20000230",
    ):
        assert parse_name(f"1C.{start}-S000000-E013000.000001.V07A.HDF5") is None


def test_damage_gives_a_rejection_or_a_valid_swath():
    data, random, rejected = pps_1c("F13", "SSMI", "2000-01-01"), np.random.default_rng(1), 0
    for _ in range(120):
        try:
            assert_valid(read(damaged(data, random), fine=True))
        except RejectedFile:
            rejected += 1
    assert 0 < rejected < 120


def test_the_real_tmi_granule(tmi_file):
    swath = read(tmi_file.read_bytes(), fine=True)
    with netCDF4.Dataset(tmi_file) as file:
        low, middle, high = (np.moveaxis(file[f"S{n}/Tc"][:], -1, 0) for n in (1, 2, 3))
        np.testing.assert_array_equal(swath.lat, file["S2/Latitude"][:])
        clock = [
            int(file[f"S2/ScanTime/{n}"][9])
            for n in ("Year", "Month", "DayOfMonth", "Hour", "Minute", "Second")
        ]
    assert swath.time[9].astype("M8[s]").item() == datetime(*clock)
    np.testing.assert_array_equal(swath.values[:2], low)
    np.testing.assert_array_equal(swath.values[2:7], middle)
    np.testing.assert_array_equal(swath.fine.values, high)
    # The cut keeps ten 85 GHz samples, which cover only the first five footprints.
    np.testing.assert_array_equal(swath.values[7:, :, :5], high[..., ::2])
    assert np.isnan(swath.values[7:, :, 9]).all()


def test_the_real_granule_goes_through_swath_and_run(tmi_file, cli, job, tmp_path):
    assert cli("swath", tmi_file, "--output", tmp_path / "l2.nc").status == 0
    with xr.open_dataset(tmp_path / "l2.nc") as level2:
        assert level2["tpw"].count() == 100
    job.add(tmi_file.read_bytes(), tmi_file.name)
    job.run()
    assert (job.months(), job.footprints()) == (["1997-12"], [100])


def test_real_files_without_temperatures_say_why(reference, cli, tmp_path):
    reasons = dict.fromkeys((reference / "data" / "pps_1c_all_fill").glob("1C.*"), "holds no valid data")
    reasons[next((reference / "data" / "pps_1c").glob("2A*"))] = "holds GPROF precipitation retrievals"
    assert len(reasons) == 7
    for n, (path, reason) in enumerate(reasons.items()):
        for command, output in ((["swath"], "l2.nc"), (["run", "--input"], f"{n}.zarr")):
            result = cli(*command, path, "--output", tmp_path / output)
            assert result.status == 1
            assert reason in " ".join((result.out + result.err).split()), (command, path.name)
