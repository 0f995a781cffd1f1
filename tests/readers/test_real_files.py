"""Two NOAA-15 orbits and part of an F13 orbit. The figures come from separate decodings of the same files."""

import gzip

import netCDF4
import numpy as np
import pytest

from reprocess.readers import parse_name
from reprocess.swath import Kind
from tests.readers.files import assert_same, read, where

YEARS = (2011, 2014)


@pytest.fixture(scope="module")
def orbits(amsua_files):
    return {year: read(path.read_bytes()) for year, path in amsua_files.items()}


def kilometres(lat, lon, other_lat, other_lon):
    a, b, turn = (np.radians(np.asarray(x, float)) for x in (lat, other_lat, other_lon - lon))
    return 6371 * np.arccos(np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn))


@pytest.mark.parametrize(("year", "scans", "usable"), [(2011, 673, 20_190), (2014, 852, 25_500)])
def test_scans_and_usable_footprints(orbits, year, scans, usable):
    swath = orbits[year]
    assert (swath.platform.name, swath.kind, swath.values.shape) == ("noaa15", Kind.COUNTS, (15, scans, 30))
    assert (np.isfinite(swath.values[0]) & swath.located).sum() == usable


@pytest.mark.parametrize(("year", "mean"), [(2011, 243.95), (2014, 245.20)])
def test_channel_5_by_noaas_coefficients(orbits, year, mean):
    swath = orbits[year]
    a0, a1, a2 = swath.telemetry.coefficients[4].T[..., None]
    counts, wavenumber = swath.values[4].astype(float), swath.telemetry.wavenumber[4]
    kelvin = (
        1.438769 * wavenumber / np.log1p(1.191044e-5 * wavenumber**3 / (a0 + a1 * counts + a2 * counts**2))
    )
    assert np.nanmean(kelvin) == pytest.approx(mean, abs=0.005)


@pytest.mark.parametrize("year", YEARS)
def test_times_step_by_8_s_within_the_names_span(orbits, amsua_files, year):
    time, name = orbits[year].time, parse_name(amsua_files[year].name)
    time = time[~np.isnat(time)]
    np.testing.assert_allclose(np.diff(time) / np.timedelta64(1, "s"), 8, atol=0.1)
    assert time[0].astype("datetime64[m]") == np.datetime64(name.start)
    assert time[-1].astype("datetime64[m]") == np.datetime64(name.end)


@pytest.mark.parametrize("year", YEARS)
def test_positions_and_nodes_follow_the_orbit(orbits, year):
    swath = orbits[year]
    lat, lon, zenith = (field[1:] for field in (swath.lat, swath.lon, swath.zenith))
    # A 101-minute orbit covers 53 km of ground in 8 s, and its inclination is 98.6 degrees.
    np.testing.assert_allclose(kilometres(lat[:-1, 14], lon[:-1, 14], lat[1:, 14], lon[1:, 14]), 53, atol=2)
    nadir = lat[:, 14:16].mean(axis=1)
    np.testing.assert_allclose([nadir.min(), nadir.max()], [-81.4, 81.4], atol=0.3)
    np.testing.assert_allclose(zenith[:, [0, 14, 15, 29]].mean(axis=0), [57.5, 1.9, 1.9, 57.5], atol=0.3)
    clear_of_the_turn = np.abs(nadir[1:-1]) < 81
    northbound = nadir[2:] > nadir[:-2]
    np.testing.assert_array_equal(swath.ascending[2:-1][clear_of_the_turn], northbound[clear_of_the_turn])


def test_the_scan_at_0n_0e_has_no_place_time_or_values(orbits, amsua_files):
    assert not any(amsua_files[2014].read_bytes()[2560 + 652 :][:240])
    swath = orbits[2014]
    assert where(~swath.located.all(axis=1)) == where(np.isnat(swath.time)) == [0]
    assert np.isnan(swath.lat[0]).all()
    assert np.isnan(swath.values[:, 0]).all()


@pytest.mark.parametrize("year", YEARS)
def test_only_channels_11_and_14_are_dead(orbits, year):
    share = np.isfinite(orbits[year].values).mean(axis=(1, 2))
    assert where(share == 0) == where(share < 0.99) == [10, 13]


def test_notes_are_the_same_for_every_orbit(orbits):
    assert len(orbits[2011].notes) == 2
    assert orbits[2011].notes == orbits[2014].notes


@pytest.mark.parametrize("year", YEARS)
def test_telemetry(orbits, year):
    telemetry = orbits[year].telemetry
    np.testing.assert_allclose(telemetry.wavenumber[[0, 1, 14]], [0.793883, 1.047391, 2.968721])
    np.testing.assert_allclose(telemetry.cold_bias[[0, 1, 14]], [1.521, 0.898, 0.637])
    a1_1, a1_2, a2 = (np.nanmedian(readings, axis=0) for readings in telemetry.thermometers)
    assert a1_1[0] == pytest.approx(317, abs=0.5)  # broken, and left for the calibration to find
    assert max(np.ptp(load) for load in (a1_1[1:], a1_2, a2)) < 0.5  # each set sits on one block of metal


def test_wrapping_changes_nothing(orbits, amsua_files):
    data = amsua_files[2014].read_bytes()
    archive_header = (b" " * 30 + data[22:64]).ljust(512)
    assert_same(read(gzip.compress(archive_header + data, 1)), orbits[2014])


def test_ssmi_equals_the_librarys_own_decoding(ssmi_file):
    swath = read(ssmi_file.read_bytes(), fine=True)
    assert (swath.platform.name, swath.kind, swath.archive_version) == ("f13", Kind.BRIGHTNESS, "V01R00")
    assert swath.notes == ("read from CSU FCDR version V01R00",)
    assert (swath.values.shape, swath.fine.values.shape) == ((7, 380, 64), (2, 760, 128))
    assert np.isfinite(swath.values).all()
    assert swath.ascending.all()  # the first 24 of 102 minutes from the ascending node
    with netCDF4.Dataset(ssmi_file) as file:
        for part, grid, channels in ((swath, "lores", 5), (swath.fine, "hires", 2)):
            for channel, values in zip(part.channels[:channels], part.values, strict=False):
                np.testing.assert_array_equal(values, file[f"fcdr_tb{channel.name}"][:])
            for field, name in ((part.lat, "lat"), (part.lon, "lon"), (part.zenith, "eia")):
                np.testing.assert_array_equal(field, file[f"{name}_{grid}"][:])
        written = [
            row.tobytes().decode().rstrip("Z\0 ") for row in np.asarray(file["scan_datetime_lores"][:])
        ]
    assert np.abs(swath.time - np.array(written, "datetime64[ms]")).max() <= np.timedelta64(10, "ms")


def test_85_ghz_is_sampled_where_the_low_frequencies_are(ssmi_file):
    swath = read(ssmi_file.read_bytes(), fine=True)
    np.testing.assert_array_equal(swath.fine.lat[::2, ::2], swath.lat)
    np.testing.assert_array_equal(swath.fine.values[:, ::2, ::2], swath.values[5:])
    assert_same(read(ssmi_file.read_bytes()), swath)
