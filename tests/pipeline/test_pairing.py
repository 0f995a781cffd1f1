"""AMSU-A with AMSU-B or MHS, on the real scan geometry."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from reprocess.instruments import PLATFORMS, SENSORS, Band
from reprocess.level2 import fetch
from reprocess.level2.pairing import Pairing, overlapping_scans, scans_with_partner, with_finer_channels
from reprocess.pipeline import batches
from reprocess.simulate.klm import write_klm
from reprocess.simulate.orbits import geolocate, orbit_files
from reprocess.swath import Kind, Swath
from tests.retrievals.scenes import AMSUA_SNOW


def scene(lat, lon):
    """Smooth, and changing by up to 0.5 K in 16 km."""
    lat, lon = np.radians(lat), np.radians(lon)
    return 200 + 200 * np.cos(lat) * np.sin(lon) + 100 * np.sin(lat)


def swaths(platform, sensor):
    for granule in orbit_files(platform, sensor, datetime(2008, 1, 1), datetime(2008, 1, 1, 5)):
        place, channels = geolocate(granule), SENSORS[sensor].channels
        values = np.repeat(scene(place.lat, place.lon)[None], len(channels), axis=0)
        geometry = (place.time, place.lat, place.lon, place.zenith, place.ascending)
        yield Swath(PLATFORMS[platform], SENSORS[sensor], channels, Kind.ANTENNA, values, *geometry)


@pytest.fixture(scope="module", params=[("noaa16", "amsub"), ("noaa18", "mhs")])
def pair(request):
    platform, sensor = request.param
    return list(swaths(platform, sensor))[1], list(swaths(platform, "amsua"))


def borrowed(fine, partners):
    extended = Pairing(fine, partners).extend(fine, partners, [Band(23.8)])
    assert extended.channels[:5] == fine.channels
    return extended.values[extended.index(Band(23.8))]


@pytest.mark.parametrize("clock_error", [0, 5000, -12000])
def test_every_footprint_gets_the_value_of_its_own_place(pair, clock_error):
    fine, partners = pair
    assert not any(each.time[0] == fine.time[0] for each in partners)
    error = (
        borrowed(replace(fine, time=fine.time + np.timedelta64(clock_error, "ms")), partners) - fine.values[0]
    )
    assert np.isfinite(error).all()
    assert np.abs(error).max() < 0.5  # less than one fine footprint, also over the poles and the date line


def test_scans_without_a_partner_get_nothing(pair):
    fine, partners = pair
    middle = fine.time[1000]
    gap = [each.take(np.abs(each.time - middle) > np.timedelta64(300, "s")) for each in partners]
    paired = np.isfinite(borrowed(fine, gap)).any(axis=1)
    distance = np.abs(fine.time - middle) / np.timedelta64(1, "s")
    assert not paired[distance < 285].any()
    assert paired[distance > 315].all()


def test_the_same_time_at_another_place_is_no_partner(pair):
    fine, partners = pair
    elsewhere = [replace(each, lat=-each.lat, lon=each.lon % 360 - 180) for each in partners]
    assert not Pairing(fine, elsewhere).paired.any()


def test_which_coarse_scans_are_accompanied(pair):
    fine, partners = pair
    scans = np.concatenate(
        [each.time[scans_with_partner(each, [fine.take(np.arange(900, 1200))])] for each in partners]
    )
    assert np.unique(scans).size in (100, 101)


@pytest.fixture(scope="module")
def archive():
    """Whole consecutive files of both sensors."""

    files = {}
    for sensor in ("amsua", "amsub"):
        granules = orbit_files("noaa16", sensor, datetime(2003, 1, 10), datetime(2003, 1, 10, 4))
        for granule in granules:
            place = geolocate(granule)
            kelvin = [AMSUA_SNOW.get(each.name.rstrip("b"), 220.0) for each in SENSORS[sensor].channels]
            files.update([write_klm(granule, place, np.array(kelvin)[:, None, None] + 0 * place.lat, 0)])
    return files


def test_a_run_reads_each_file_once_and_takes_snow_from_the_finer_sensor(job, archive, monkeypatch):
    paths = [job.add(data, name) for name, data in archive.items()]
    read, plain = [], fetch.fetch
    monkeypatch.setattr(fetch, "fetch", lambda url, options: read.append(url) or plain(url, options))
    job.run(products=["snow_cover", "lst", "iwp"])
    assert sorted(read) == sorted(map(str, paths))
    together = job.footprints("snow_cover")[0]

    monkeypatch.setattr(batches, "ORBITS_PER_BATCH", 2)  # partners now lie in other runs
    job.store = job.fresh(products=["snow_cover"])
    assert job.footprints("snow_cover")[0] == together

    for path in paths:
        if ".AMBX." in path.name:
            path.unlink()
    job.store = job.fresh(products=["snow_cover"])
    assert 6 < together / job.footprints("snow_cover")[0] < 9.5  # 9 to 1, less a wider margin at the coasts


def test_a_missing_partner_costs_only_the_paired_products(job, archive):
    for name, data in archive.items():
        if ".AMBX." in name:
            job.add(data, name)
    summary = job.run(products=["iwp", "tb_150"])
    assert any("no AMSU-A scans" in note for note in summary.notes)
    assert job.footprints("iwp") == [0]
    assert job.footprints("tb_150") == [90 * summary.scans["noaa16"]["used"]]
    job.store = job.fresh(products=None)
    assert job.open().attrs["products"] == "tb_150 tb_183_1 tb_183_3 tb_183_7 tb_89b"


def test_a_sensor_that_no_product_needs_is_not_read(job, archive):
    for name, data in archive.items():
        job.add(data if ".AMAX." in name else b"", name)
    assert job.run(products=["tpw"], strict=True).rejected == {}


def test_fine_channels_are_averaged_to_the_coarse_footprints(pair):
    fine, partners = pair
    coarse = partners[1]
    extended = with_finer_channels(coarse, [fine])
    error = (extended.values[-1] - coarse.values[0])[scans_with_partner(coarse, [fine])][2:-2]
    assert np.isfinite(error).mean() > 0.99
    assert np.nanmax(np.abs(error)) < 1.5  # less than one coarse footprint at nadir


@pytest.mark.parametrize("clock_error", [0, 23_000, -23_000])
def test_only_the_scans_around_a_swath_bear_on_it(pair, clock_error):
    fine, partners = pair
    fine = replace(fine, time=fine.time + np.timedelta64(clock_error, "ms"))
    near = [overlapping_scans(fine, each) for each in partners]
    assert sum(each.time.size for each in near) < 0.5 * sum(each.time.size for each in partners)
    assert np.isfinite(borrowed(fine, near)).any()
    np.testing.assert_array_equal(borrowed(fine, near), borrowed(fine, partners))
