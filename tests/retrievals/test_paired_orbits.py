"""Ice and rain on whole swaths, through the pairing."""

from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest

import reprocess
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2.granule import Level2Config, retrieve_products
from reprocess.retrievals import select
from reprocess.retrievals.amsub import mhs
from reprocess.simulate.forward import observe
from reprocess.simulate.orbits import geolocate, orbit_files
from reprocess.simulate.scene import Earth
from reprocess.swath import Kind, Swath

PRODUCTS = ("iwp", "ice_diameter", "rain_rate", "rain_frequency")


@cache
def simulated(sensor_name):
    """One noise-free orbit of NOAA-18's track in July, and its true scene."""
    period = (datetime(2010, 7, 15, 12, 30), datetime(2010, 7, 15, 12, 31))
    granule = orbit_files("noaa18", "amsua" if sensor_name == "amsua" else "mhs", *period)[0]
    where, sensor = geolocate(replace(granule, sensor=sensor_name)), SENSORS[sensor_name]
    scene = Earth().scene(
        where.lat, where.lon, where.time, sensor.footprint_km / np.cos(np.radians(where.zenith)) ** 2
    )
    values, _ = observe(sensor, scene, where.zenith)
    geometry = (where.time, where.lat, where.lon, where.zenith, where.ascending)
    return Swath(PLATFORMS["noaa18"], sensor, sensor.channels, Kind.ANTENNA, values, *geometry), scene


def retrieved(sensor, algorithm):
    (swath, truth), (partner, _) = simulated(sensor), simulated("amsua")
    selection = select(sensor, [f"{name}:{algorithm}" for name in PRODUCTS])
    return retrieve_products(swath, selection, Level2Config(), [partner]).products, truth


@pytest.mark.parametrize("algorithm", ["zhao", "revised"])
def test_simulated_rain_falls_only_where_it_rains(algorithm):
    found, truth = retrieved("mhs", algorithm)
    assert (found["rain_rate"] == 0).mean() > 0.3
    assert (found["rain_rate"][truth.iwp == 0] > 0).mean() < 1e-3
    frozen = np.where(truth.land_fraction > 0.5, truth.swe > 20, truth.sea_ice > 0.5)
    assert frozen.any()
    assert not (found["rain_rate"][frozen] > 0).any()
    assert (np.isfinite(found["ice_diameter"]) == (found["iwp"] > 0)).all()


def strongest(reference):
    files = [reference / "data" / "bufr" / f"{name}_55.bufr" for name in ("amse", "mhse")]
    swath = reprocess.retrieve(files, PRODUCTS)
    return swath.isel(swath["iwp"].argmax(...))


def test_the_real_pair_finds_the_storm_in_brazil(reference):
    pytest.importorskip("earth2bufr")
    storm = strongest(reference)
    assert (float(storm["lat"]), float(storm["lon"])) == pytest.approx((-7.49, -49.32), abs=0.01)
    assert storm["rain_frequency"] == 1


def test_unmapped_the_storm_has_the_ice_of_a_separate_implementation(reference, monkeypatch):
    pytest.importorskip("earth2bufr")
    monkeypatch.setattr(mhs, "map_to_amsub", lambda t89, t157, t190, surface: (t157, t190))
    assert float(strongest(reference)["iwp"]) == pytest.approx(1.3, abs=0.1)
