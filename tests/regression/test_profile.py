"""The shipped temperature regression, on reference atmospheres and on the real orbits."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reprocess
from reprocess.fitting.profiles import read_profiles
from reprocess.fitting.sounder_scenes import testing_scenes as simulate
from reprocess.fitting.temperature import temperature_errors
from reprocess.instruments import SENSORS
from reprocess.level2.pairing import uses_partner_channels
from reprocess.physics import brightness_temperature
from reprocess.retrievals import PRESSURE_LEVELS, apply, select
from reprocess.retrievals.regression.temperature import CHANNELS, COEFFICIENTS
from reprocess.tables import load_table
from tests.physics.columns import afgl
from tests.regression.files import profile_set
from tests.retrievals.scenes import make

LEVELS = np.array(PRESSURE_LEVELS)
FREE_AIR = (LEVELS <= 700) & (LEVELS >= 100)
ALL = SENSORS["amsua"].channels


@pytest.fixture(scope="module")
def summer(oracle):
    return afgl(oracle("afgl_profiles"), "midlat_summer")


def seen(air, zenith=30.0, emissivity=0.95):
    skin = air.temperature[-1]
    kelvin = brightness_temperature(air, ALL, zenith, surface_temperature=skin, emissivity=emissivity)
    return {channel.name: value for channel, value in zip(ALL, kelvin, strict=True)}


def retrieve(kelvin, *, height=0.0, land=1.0, **conditions):
    temperatures, surface = make("amsua", kelvin, land=land, **conditions)
    surface = replace(surface, height=np.full(surface.sst.shape, height))
    fields, notes = apply(select("amsua", ["temperature:regression"]), temperatures, surface)
    return fields["temperature"][0, 0], notes


def test_the_shipped_table_is_a_valid_table_that_names_its_training(request):
    table = load_table(request.config.rootpath / "reprocess/retrievals/regression/temperature.yaml")
    assert table.numbers("noaa15", "amsua")["regressions"] == COEFFICIENTS.shipped["regressions"]
    assert "simulated" in table.about
    assert not any("ecrad" in each["name"] for each in table.about["files"])


@pytest.mark.parametrize("dead", [(), ("57c", "57f"), ("54p9", "55p5")])
def test_unseen_profiles_are_retrieved_far_better_than_by_the_mean(reference, dead):
    scenes = simulate(read_profiles([profile_set(reference, "ecrad")]), CHANNELS, 640)
    scenes.observed[:, [each.name in dead for each in CHANNELS]] = np.nan
    errors = temperature_errors(COEFFICIENTS.shipped, scenes, CHANNELS)
    assert (errors["rms"] < errors["rms of the mean"] / 2).all()
    if "54p9" not in dead:
        assert errors["rms"][FREE_AIR].max() < 2.2


def test_a_reference_atmosphere_is_retrieved_alike_at_every_angle_and_over_any_surface(summer):
    truth = np.interp(np.log(LEVELS), np.log(summer.pressure), summer.temperature)
    nadir, _ = retrieve(seen(summer, 0.0), zenith=0.0)
    assert np.sqrt(np.mean((nadir - truth)[FREE_AIR] ** 2)) < 2
    for zenith, emissivity in ((20.0, 0.95), (43.0, 0.95), (57.0, 0.95), (0.0, 0.55)):
        other, _ = retrieve(seen(summer, zenith, emissivity), zenith=zenith)
        assert_allclose(other[FREE_AIR], nadir[FREE_AIR], atol=1.5)


def test_levels_under_the_ground_are_missing(summer):
    profile, _ = retrieve(seen(summer), height=1600.0)  # 835 hPa
    assert LEVELS[np.isnan(profile)].tolist() == [1000, 925, 850]


@pytest.mark.parametrize(
    ("change", "conditions"),
    [
        ({"89": 240.0}, {}),  # ice aloft
        ({"23": 250.0, "31": 235.0, "89": 262.0}, {"land": 0.0}),  # rain at sea
        ({"57d": 150.0}, {}),  # a failing channel
        ({}, {"zenith": 70.0}),
        ({}, {"height": 6500.0}),
    ],
)
def test_scenes_unlike_the_training_give_nothing(summer, change, conditions):
    assert np.isnan(retrieve(seen(summer) | change, **conditions)[0]).all()


def test_snow_is_not_taken_for_rain(oracle):
    winter = afgl(oracle("afgl_profiles"), "subarctic_winter")
    emissivity = np.interp([each.frequency for each in ALL], [23.8, 89], [0.9, 0.72])
    assert np.isfinite(retrieve(seen(winter, emissivity=emissivity))[0]).all()


def test_a_dead_rain_channel_is_noted(summer):
    profile, notes = retrieve(seen(summer) | {"89": np.nan})
    assert np.isfinite(profile).all()
    assert "rain escapes" in notes[-1]


def test_the_humidity_sounder_is_not_read():
    assert not uses_partner_channels(select("amsua", ["temperature:regression"]), "amsua", "mhs")


@pytest.mark.parametrize("year", [2011, 2014])
def test_real_orbits_without_channels_11_and_14(amsua_files, reference, year):
    orbit = reprocess.retrieve(amsua_files[year], "temperature:regression")
    assert orbit.notes.count("the temperature regression does without it") == 2
    field = orbit["temperature"].sel(pressure=500).values
    assert np.isfinite(field).mean() > 0.9

    profiles = read_profiles([profile_set(reference, "RFMIP")])  # the one set that samples the climate
    climate = profiles[np.abs(profiles.latitude) < 20].at(np.array([500.0]))[0].mean()
    by_view = np.nanmean(np.where(np.abs(orbit.lat) < 20, field, np.nan), axis=0)
    assert_allclose(by_view, climate, atol=3)
    assert (
        np.abs(np.diff(by_view)).max() < 0.5
    )  # channel 5 alone darkens by 2 K from view to view at the edge

    aloft = orbit["temperature"].sel(pressure=200).where(np.abs(orbit.lat) < 20).mean("scan")
    assert "shipped bias" in orbit.notes
    assert np.ptp(aloft.values) < 1  # the last views are 2 K cold without it

    change = orbit["land_fraction"].values[3:] - orbit["land_fraction"].values[:-3]
    ashore = (np.sign(change) * (field[3:] - field[:-3]))[np.abs(change) > 0.9]
    assert abs(np.nanmean(ashore)) < 1
