"""The tabulated forward step against the line-by-line physics, and against real orbits."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from reprocess.instruments import NOMINAL_ALTITUDE, SENSORS
from reprocess.level2.granule import Level2Config
from reprocess.level2.surface import footprint_km
from reprocess.physics import SeaModel, brightness_temperature, scan_angle
from reprocess.simulate import Earth
from reprocess.simulate.forward import observe
from reprocess.simulate.injected import Instrument
from reprocess.simulate.orbits import SIMULATED_SENSORS
from reprocess.simulate.profiles import CLOUD_LEVEL, PRESSURE, columns
from reprocess.simulate.surface import ground_emissivity
from tests.level2.reading import usable_swaths
from tests.promises.conftest import unpack


def sample(sensor, count):
    """A flat scene without ice aloft at random places and times, and its zenith angles."""
    rng = np.random.default_rng(1)
    lat, lon = np.degrees(np.arcsin(rng.uniform(-1, 1, (count, 1)))), rng.uniform(-180, 180, (count, 1))
    time = np.datetime64("2003-01-01T00") + rng.integers(0, 8760, count)
    scene = Earth().scene(lat, lon, time).take(slice(None))
    zenith = rng.uniform(*((52.5, 53.7) if sensor.scan == "conical" else (0, 59)), count)
    return scene._replace(iwp=0 * scene.iwp), zenith


def table_errors(sensor, count, sea):
    """K on (channel, point), of clear open sea and bare land."""
    scene, zenith = sample(sensor, count)
    zero, land = 0 * scene.clw, scene.land_fraction.round()
    scene = scene._replace(clw=zero, sea_ice=zero, swe=zero, ice_sheet=zero, desert=zero, land_fraction=land)
    azimuth, scan = np.linspace(-180, 180, count), scan_angle(zenith, NOMINAL_ALTITUDE)
    state = (sensor.channels, zenith, scene.sst, scene.wind_speed)
    water = sea.surface(*state, scan=scan, direction=azimuth - scene.wind_direction)
    exact = brightness_temperature(
        columns(scene.air_temperature, scene.tpw, scene.stratosphere),
        sensor.channels,
        zenith,
        surface_temperature=np.where(land, scene.lst, scene.sst),
        emissivity=np.where(
            land[:, None],
            ground_emissivity(sensor, scene.soil_moisture, scene.vegetation, zenith),
            water.emissivity,
        ),
        omega=lambda transmittance: (1 - land[:, None]) * water.omega(transmittance),
    )
    return observe(sensor, scene, zenith, azimuth, sea)[0] - exact.T


@pytest.mark.parametrize("sensor", [SENSORS[name] for name in SIMULATED_SENSORS], ids=SIMULATED_SENSORS)
@pytest.mark.parametrize("sea", SeaModel)
def test_tables_cost_less_than_the_instruments_noise(sensor, sea):
    rms = np.sqrt(np.mean(table_errors(sensor, 60, sea) ** 2, axis=1))
    assert (rms < [channel.nedt for channel in sensor.channels]).all(), rms


def test_the_cloud_sheet_is_like_a_cloudy_layer():
    sensor = SENSORS["ssmi"]
    scene, zenith = sample(sensor, 20)
    scene = scene._replace(clw=0 * scene.clw + 0.3, land_fraction=0 * scene.clw, sea_ice=0 * scene.clw)
    clear = columns(scene.air_temperature, scene.tpw, scene.stratosphere)
    liquid = np.zeros((20, PRESSURE.size - 1))
    liquid[:, CLOUD_LEVEL - 1 : CLOUD_LEVEL + 1] = 0.15
    cloudy = replace(clear, liquid=liquid)
    simulated, emissivity = observe(sensor, scene, zenith)
    omega = SeaModel.MEISSNER_WENTZ.surface(sensor.channels, zenith, scene.sst, scene.wind_speed).omega
    exact = brightness_temperature(
        cloudy, sensor.channels, zenith, surface_temperature=scene.sst, emissivity=emissivity.T, omega=omega
    )
    np.testing.assert_allclose(simulated, exact.T, atol=0.5)


def test_looking_upwind_is_warmer_than_downwind_only_over_the_sea_that_has_direction():
    sensor = SENSORS["ssmi"]
    scene, zenith = sample(sensor, 20)
    zero = 0 * scene.clw
    scene = scene._replace(clw=zero, land_fraction=zero, sea_ice=zero, wind_speed=zero + 12)

    def contrast(sea):
        upwind, downwind = (
            observe(sensor, scene, zenith, scene.wind_direction + turn, sea)[0] for turn in (0, 180)
        )
        return (upwind - downwind)[3]  # 37V

    assert 1 < contrast(SeaModel.MEISSNER_WENTZ).min() < contrast(SeaModel.MEISSNER_WENTZ).max() < 5
    assert not contrast(SeaModel.FASTEM1).any()


def test_fastem1_is_the_sea_of_the_first_releases_archives(tmp_path):
    folder = unpack(Path(__file__).parents[1] / "promises" / "d7d5b2c" / "orbits.tar.xz", tmp_path)
    residuals = {sea: [] for sea in SeaModel}
    for path in folder.glob("CSU*"):
        (swath,) = usable_swaths(path.read_bytes(), Level2Config())
        scene = Earth(seed=1).scene(swath.lat, swath.lon, swath.time, footprint_km(swath))
        water = scene.land_fraction + scene.sea_ice == 0
        for sea, found in residuals.items():
            found.append((observe(swath.sensor, scene, swath.zenith, sea=sea)[0] - swath.values)[:5, water])
    bias = {sea: np.abs(np.hstack(found).mean(axis=1)).max() for sea, found in residuals.items()}
    assert bias[SeaModel.FASTEM1] < 0.05  # what is left of the noise
    assert bias[SeaModel.MEISSNER_WENTZ] > 2


def test_ice_scatters_more_at_higher_frequencies():
    scene, zenith = sample(SENSORS["amsub"], 20)
    icy = scene._replace(iwp=scene.iwp + 0.5, ice_diameter=scene.iwp + 1)

    def depression(name):
        clear, below = (observe(SENSORS[name], each, 0 * zenith)[0] for each in (scene, icy))
        return np.median((clear - below) / below, axis=1)

    at_89, at_150 = depression("amsub")[:2]
    # Omega = IWP Omega_N / (density De), with Mie theory's Omega_N of 0.294 and their ratio of 0.396.
    assert at_89 == pytest.approx(0.5 * 0.294 / 0.92, rel=0.15)
    assert at_89 / at_150 == pytest.approx(0.396, rel=0.15)
    assert abs(depression("amsua")[0]) < 0.005


def ocean_temperatures(path):
    """Real ice-free ocean footprints, and the clear ones of the scene at the same places and times."""
    (swath,) = usable_swaths(path.read_bytes(), Level2Config())
    swath = swath.take(swath.located.all(axis=1) & ~np.isnat(swath.time))
    scene = Earth().scene(swath.lat, swath.lon, swath.time, footprint_km(swath))
    sea = (scene.land_fraction + scene.lake_fraction < 0.002) & (scene.sst > 277)
    brightness = observe(swath.sensor, scene, swath.zenith)[0]
    instrument = Instrument(swath.platform.name, swath.sensor)
    read = instrument.reading(brightness, swath.zenith, swath.ascending, 1 - scene.land_fraction)
    return swath.values[:, sea], read[:, sea & (scene.clw < 0.05)]


@pytest.mark.parametrize("name", ["ssmi", "amsua"])
def test_clear_ocean_lies_in_the_range_of_real_orbits(name, ssmi_file, amsua_files):
    pairs = [ocean_temperatures(path) for path in ([ssmi_file] if name == "ssmi" else amsua_files.values())]
    real, simulated = (np.concatenate(each, axis=1) for each in zip(*pairs, strict=True))
    working = np.isfinite(real).any(axis=1)
    assert working.sum() == (7 if name == "ssmi" else 13)  # NOAA-15 has lost two channels
    for channel in np.flatnonzero(working):
        low, *deciles, high = np.nanpercentile(real[channel], [0, 10, 90, 100])
        label = SENSORS[name].channels[channel].name
        assert deciles[0] < np.median(simulated[channel]) < deciles[1], label
        assert np.mean((simulated[channel] >= low) & (simulated[channel] <= high)) > 0.9, label
