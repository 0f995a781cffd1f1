"""Simulated orbits, against the real files' geometry and against the rules for cutting files."""

from datetime import datetime, timedelta, timezone
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS
from reprocess.readers import csu_fcdr, klm_l1b
from reprocess.simulate.ephemeris import ORBITS, epoch
from reprocess.simulate.geometry import scan_geometry
from reprocess.simulate.orbits import carried_sensors, geolocate, orbit_files

DAY = datetime(2003, 7, 1), datetime(2003, 7, 2)


def kilometres(lat, lon, other_lat, other_lon):
    a, b, apart = (np.radians(np.asarray(x, float)) for x in (lat, other_lat, lon - other_lon))
    return (
        2
        * 6371
        * np.arcsin(np.sqrt(np.sin((a - b) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(apart / 2) ** 2))
    )


@pytest.mark.parametrize(("platform", "sensor"), [("f13", "ssmi"), ("f08", "ssmi"), ("noaa15", "amsua")])
def test_beams_look_away_from_the_point_under_the_spacecraft(platform, sensor):
    where = geolocate(orbit_files(platform, sensor, *DAY)[0])
    here, below = np.radians(where.lat), np.radians(where.spacecraft_lat[:, None])
    apart = np.radians(where.spacecraft_lon[:, None] - where.lon)
    north = np.cos(here) * np.sin(below) - np.sin(here) * np.cos(below) * np.cos(apart)
    bearing = np.arctan2(np.sin(apart) * np.cos(below), north)
    # The spacecraft moves on during a scan, which turns the bearing of the nearest footprints.
    opposed = np.cos(np.radians(where.azimuth) - bearing)[where.zenith > 30]
    assert opposed.max() < np.cos(np.radians(174))


def misfit(real):
    """Distance (km) and zenith difference from the real footprints, at the best place along the orbit."""
    name, good = real.platform.name, real.located.all(axis=1) & ~np.isnat(real.time)
    time, lat, lon = real.time[good], real.lat[good], real.lon[good]

    def distance(shift, scans):
        shifted = time[scans] + (shift * 1000).astype("timedelta64[ms]")
        ours = scan_geometry(name, real.sensor, shifted)
        return kilometres(ours.lat, ours.lon + np.reshape(shift, (-1, 1)) / 240, lat[scans], lon[scans]), ours

    shifts = np.arange(0, ORBITS[name].period, 0.5)
    best = shifts[distance(shifts, [len(time) // 2])[0].mean(axis=1).argmin()]
    apart, ours = distance(best, slice(None))
    return apart, ours.zenith - real.zenith[good], ours.ascending == real.ascending[good]


# The pace ignores an eccentricity e of up to 0.0022, which is worth 4 e R = 56 km from best to worst.
@pytest.mark.parametrize("which", [2011, 2014, "ssmi"])
def test_footprints_lie_on_the_real_ones(amsua_files, ssmi_file, which):
    reader, path = (csu_fcdr, ssmi_file) if which == "ssmi" else (klm_l1b, amsua_files[which])
    apart, zenith, same_direction = misfit(reader.read(path.read_bytes())[0])
    assert np.median(apart) < 25
    assert apart.max() < 60
    assert np.abs(zenith).max() < 0.4
    assert same_direction.mean() > 0.99


@pytest.mark.parametrize("platform", [PLATFORMS[name] for name in ORBITS], ids=ORBITS)
def test_every_simulated_platform_flies_a_sun_synchronous_orbit(platform):
    orbit = ORBITS[platform.name]
    precession = -2.06474e14 * orbit.radius**-3.5 * np.cos(np.radians(orbit.inclination))  # degrees a day
    assert precession == pytest.approx(360 / 365.25, rel=0.04)
    start = epoch(platform.name).item() + timedelta(days=400)
    for sensor in carried_sensors(platform):
        views = geolocate(orbit_files(platform.name, sensor, start, start + timedelta(hours=1))[0])
        assert views.lat.dtype == views.lon.dtype == views.zenith.dtype == np.float32
        assert 720 < views.spacecraft_altitude.min() < views.spacecraft_altitude.max() < 890
        assert 52.5 < views.zenith.max() < 60.5


def test_ssmi_files_run_from_node_to_node():
    files = orbit_files("f13", "ssmi", *DAY)
    assert all(a.first_scan + a.scans == b.first_scan for a, b in pairwise(files))
    views = geolocate(files[3])
    assert views.ascending[0]
    assert_allclose(views.spacecraft_lat[[0, -1]], 0, atol=0.35)


def test_sounder_files_overlap_and_agree():
    files = orbit_files("noaa15", "amsua", *DAY)
    assert files[0].start <= DAY[0] < DAY[1] <= files[-1].end
    assert np.mean([each.scans for each in files]) * 8 / 60 == pytest.approx(114, abs=1)
    first, second = geolocate(files[0]), geolocate(files[1])
    shared = files[0].first_scan + files[0].scans - files[1].first_scan
    assert shared * 8 / 60 == pytest.approx(13, abs=0.2)
    assert (first.time[0], first.time[-1]) == (files[0].start, files[0].end)
    for name, values in vars(first).items():
        assert_array_equal(values[-shared:], getattr(second, name)[:shared])


def test_amsub_scans_three_times_for_each_of_amsua_in_files_cut_elsewhere():
    a, b = (orbit_files("noaa16", sensor, *DAY) for sensor in ("amsua", "amsub"))
    assert not {t for g in a for t in (g.start, g.end)} & {t for g in b for t in (g.start, g.end)}
    coarse, fine = geolocate(a[2]), geolocate(next(g for g in b if g.orbit == a[2].orbit))
    _, i, j = np.intersect1d(coarse.time, fine.time, return_indices=True)
    assert (set(np.diff(i)), set(np.diff(j))) == ({1}, {3})
    assert kilometres(coarse.lat[i, 0], coarse.lon[i, 0], fine.lat[j, 1], fine.lon[j, 1]).max() < 30


def test_the_fine_grid_holds_the_coarse_one():
    granule = orbit_files("f14", "ssmi", *DAY)[0]
    coarse, fine = geolocate(granule), geolocate(granule, fine=True)
    assert fine.lat.shape == (2 * granule.scans, 128)
    for name, values in vars(coarse).items():
        assert_array_equal(getattr(fine, name)[(slice(None, None, 2),) * values.ndim], values)


@pytest.mark.parametrize(("platform", "side"), [("f08", -1), ("f11", 1)])
def test_only_f08_looks_aft(platform, side):
    views = geolocate(orbit_files(platform, "ssmi", datetime(1991, 12, 20), datetime(1991, 12, 21))[0])
    assert 7 < side * views.lat[0, 32] < 9


def test_periods():
    assert orbit_files("noaa19", "mhs", *DAY) == orbit_files("f13", "ssmi", DAY[0], DAY[0]) == []
    zoned = (t.replace(hour=9, tzinfo=timezone(timedelta(hours=9))) for t in DAY)
    assert orbit_files("F13", "ssmi", *zoned) == orbit_files("f13", "ssmi", *DAY)


def test_impossible_requests_are_refused():
    with pytest.raises(ConfigError, match="NOAA-15 sensor 'mhs'"):
        orbit_files("noaa15", "mhs", *DAY)
    with pytest.raises(ConfigError, match="no finer sampling"):
        geolocate(orbit_files("noaa15", "amsua", *DAY)[0], fine=True)
