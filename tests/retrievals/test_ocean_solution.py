"""The ocean retrieval's model, solver and screens. Its skill on other physics is in test_ocean_skill.py."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reprocess.physics import BulkAtmosphere, SeaModel, scan_angle
from reprocess.physics.bulk_atmosphere import usual_vapour
from reprocess.retrievals import apply, select
from reprocess.retrievals.ocean import screened
from reprocess.retrievals.ocean.inputs import SENSOR_INPUTS, named_channels
from reprocess.retrievals.ocean.model import OceanState, ocean_model
from reprocess.retrievals.ocean.polynomial import Polynomials, Span
from reprocess.retrievals.ocean.solution import BLOCK, Observations, channel_variance, prior_spread, solve
from tests.retrievals import scenes

SENSORS = ["amsua", "ssmi", "tmi", "amsr2"]


class Weather:
    """Random states of the sea, and their temperatures by the public physics, with no polynomial."""

    def __init__(self, sensor, size=400, **fixed):
        self.random = random = np.random.default_rng(0)
        self.channels = named_channels(
            sensor, [*SENSOR_INPUTS[sensor].required, *SENSOR_INPUTS[sensor].spare]
        )
        sst = np.broadcast_to(fixed.get("sst", random.uniform(273, 303, size)), size)
        drawn = {
            "vapour": usual_vapour(sst) * random.uniform(0.5, 1.4, size),
            "cloud": random.uniform(0, 0.2, size),
            "wind": random.uniform(1, 16, size),
            "sst": sst,
        }
        self.truth = OceanState(*np.float32(np.broadcast_arrays(*(drawn | fixed).values())))
        self.zenith = np.float32(random.uniform(*((0, 58) if sensor == "amsua" else (52, 56)), size))
        self.scan = scan_angle(self.zenith, 833.0).astype(np.float32)

    def brightness(self, **changed):
        vapour, cloud, wind, sst = (np.float64(field) for field in self.truth._replace(**changed))
        frequencies = [channel.frequency for channel in self.channels]
        sky = BulkAtmosphere(frequencies).emission(sst=sst, vapour=vapour, liquid=cloud, zenith=self.zenith)
        sea = SeaModel.MEISSNER_WENTZ.surface(self.channels, self.zenith, sst, wind, scan=self.scan)
        sky = sky.scattered(sea.omega(sky.transmittance), np.array(frequencies))
        return sky.brightness_temperature(sst[:, None], sea.emissivity).T

    def seen(self, error=0.0, noisy=False, **changed):
        brightness = self.brightness(**changed)
        nedt = np.array([[channel.nedt] for channel in self.channels])
        brightness += error + noisy * nedt * self.random.standard_normal(brightness.shape)
        return Observations(np.float32(brightness), self.zenith, self.scan, self.truth.wind, self.truth.sst)

    def products(self, *arguments, **options):
        return screened(solve(self.channels, self.seen(*arguments, **options)))


def test_polynomials_give_a_function_and_its_derivatives():
    spans = [Span(0, 2, 8), Span(10, 14, 2)]
    fit = Polynomials(lambda x, y: np.array([np.sin(x) * y**2, x + y]), spans, 1e-6, [0, 1])
    x, y = np.float32([[0, 0.7, 2], [14, 11.5, 10]])
    expected = [[np.sin(x) * y**2, x + y], [np.cos(x) * y**2, x**0], [2 * np.sin(x) * y, x**0]]
    assert_allclose(fit(x, y), expected, atol=3e-3)


@pytest.mark.parametrize("sensor", SENSORS)
def test_the_fast_model_follows_the_physics_up_to_a_storm(sensor):
    weather = Weather(sensor, wind=np.linspace(0, 30, 400))
    fast = ocean_model(weather.channels).simulate(weather.truth, weather.zenith, weather.scan)
    error = fast.brightness - weather.brightness()
    assert error.std() < 0.07
    assert np.abs(error).max() < 0.5


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize(("field", "step"), [("vapour", 0.5), ("cloud", 0.01), ("wind", 0.5)])
def test_the_jacobian_is_near_the_finite_difference(sensor, field, step):
    """It leaves out that moister air is warmer, which slows the iteration but does not move its end.

    An error of a fifth leaves under 1% of the first guess's error after three steps.
    """
    weather = Weather(sensor)
    fast = ocean_model(weather.channels).simulate(weather.truth, weather.zenith, weather.scan)
    more, less = (weather.brightness(**{field: getattr(weather.truth, field) + by}) for by in (step, -step))
    exact = (more - less) / (2 * step)
    error = fast.jacobian[:, OceanState._fields.index(field)] - exact
    assert np.linalg.norm(error) < 0.2 * np.linalg.norm(exact)


@pytest.mark.parametrize("sensor", SENSORS)
def test_exact_temperatures_give_back_their_state(sensor):
    weather = Weather(sensor)
    found = solve(weather.channels, weather.seen())
    errors = (np.array(found.state) - weather.truth) / found.error
    assert np.sqrt(np.mean(errors**2, axis=1)).max() < 0.25
    assert found.chi_square.max() < 0.1


@pytest.mark.parametrize("sensor", SENSORS)
def test_the_posterior_error_is_that_of_rodgers_s_formula(sensor):
    weather = Weather(sensor, 20)
    found = solve(weather.channels, weather.seen())
    model = ocean_model(weather.channels).simulate(found.state, weather.zenith, weather.scan, errors=True)
    jacobian, shared = model.jacobian.transpose(2, 0, 1), model.errors.transpose(2, 0, 1)
    variance = channel_variance(weather.channels, found.state.cloud).T
    covariance = shared @ shared.mT + variance[..., None] * np.eye(len(weather.channels))
    information = jacobian.mT @ np.linalg.solve(covariance, jacobian) + np.diag(
        prior_spread(weather.channels) ** -2
    )
    expected = np.sqrt(np.linalg.inv(information).diagonal(axis1=1, axis2=2))
    assert_allclose(np.transpose(found.error), expected, rtol=0.1)


@pytest.mark.parametrize("sensor", SENSORS)
def test_noise_in_a_clear_sky_averages_to_no_cloud(sensor):
    cloud = Weather(sensor, 4000, cloud=0.0).products(noisy=True)["clw"]
    assert abs(cloud.mean()) < 0.002
    assert 0.4 < (cloud < 0).mean() < 0.6


def test_a_calm_keeps_its_negative_winds():
    wind = Weather("ssmi", 4000, wind=0.0).products(noisy=True)["wind_speed"]
    assert abs(wind.mean()) < 0.15
    assert (wind < 0).mean() > 0.4


@pytest.mark.parametrize(
    ("sensor", "sst", "least"), [("amsr2", 275.0, 0.8), ("amsr2", 300.0, 0.9), ("tmi", 300.0, 0.8)]
)
def test_the_averaging_kernel_says_how_much_of_an_sst_anomaly_comes_through(sensor, sst, least):
    weather = Weather(sensor, sst=sst)
    usual, warmer = weather.products(), weather.products(sst=weather.truth.sst + 2)
    share = (warmer["sst"] - usual["sst"]).mean() / 2
    assert share > least
    assert share == pytest.approx(warmer["sst_averaging_kernel"].mean(), abs=0.05)


@pytest.mark.parametrize("sensor", SENSORS)
def test_rain_keeps_only_its_cloud_water(sensor):
    products = Weather(sensor, cloud=0.7, sst=295.0).products()
    assert_allclose(products["clw"], 0.7, atol=0.07)
    for name in ("tpw", "tpw_error", "clw_nonraining", "wind_speed", "sst"):
        assert np.isnan(products[name]).all()


def test_scattering_at_89_ghz_does_not_pass_for_a_clear_sky():
    products = Weather("amsua", cloud=0.7, sst=285.0).products(error=np.array([[0], [0], [0], [-30]]))
    assert np.isnan(products["tpw"]).all()
    assert np.isfinite(products["clw"]).mean() > 0.95
    assert np.nanmedian(products["clw"]) == pytest.approx(0.7, rel=0.25)


@pytest.mark.parametrize("sensor", SENSORS)
def test_the_screens_stand_an_error_of_calibration_but_not_a_faulty_channel(sensor):
    weather = Weather(sensor, cloud=0.05)
    one_channel = np.eye(len(weather.channels))[..., None]
    for error in (*(3 * one_channel), *(-3 * one_channel), 4.0):
        assert np.isfinite(weather.products(error)["tpw"]).mean() > 0.99
    assert np.isnan(weather.products(-30 * one_channel[-1])["tpw"]).mean() > 0.9


@pytest.mark.parametrize(("sensor", "lost"), [("amsr2", 2), ("amsua", 1)])
def test_a_footprint_without_a_spare_channel_is_retrieved_from_the_others(sensor, lost):
    weather = Weather(sensor)
    seen = weather.seen(noisy=True)
    expected = np.array(solve(weather.channels, seen).state)
    fewer = solve(weather.channels[:-lost], seen._replace(brightness=seen.brightness[:-lost]))
    expected[:, ::3] = np.array(fewer.state)[:, ::3]
    seen.brightness[-lost:, ::3] = np.nan
    assert_array_equal(solve(weather.channels, seen).state, expected)


@pytest.mark.parametrize("sensor", ["amsua", "ssmi"])
def test_a_footprint_s_bits_do_not_depend_on_the_others(sensor):
    weather = Weather(sensor, BLOCK + 100)
    seen, part = weather.seen(noisy=True), slice(BLOCK - 77, BLOCK + 30)
    assert_array_equal(
        solve(weather.channels, seen.take(part)).state, np.array(solve(weather.channels, seen).state)[:, part]
    )


@pytest.mark.parametrize("sensor", SENSORS)
def test_wild_temperatures_give_no_vapour_and_no_warning(sensor):
    weather = Weather(sensor, 2000)
    seen = weather.seen()
    wild = np.float32(weather.random.uniform(20, 350, seen.brightness.shape))
    products = screened(solve(weather.channels, seen._replace(brightness=wild)))
    assert np.isfinite(products["tpw"]).mean() < 0.01


def retrieve(sensor, kelvin, **surface):
    fields, _ = apply(select(sensor, ["tpw:ocean", "clw:ocean"]), *scenes.make(sensor, kelvin, **surface))
    return fields


def test_a_convective_core_does_not_pass_for_a_clear_sky():
    core = scenes.ssmi(258.6, 240.3, 273.9, 256.4, 254.4, 177.8, 177.6)  # simulated, with 30 mm/h
    fields = retrieve("ssmi", core, sst=302.0, wind=7.0, zenith=53.0)
    assert np.isnan(fields["tpw"]).all()
    assert not (fields["clw"] < 0.3).any()


@pytest.mark.parametrize("zenith", [45.0, 62.0, np.nan])
def test_an_angle_outside_the_model_gives_nothing_and_a_note(zenith):
    inputs = scenes.make("ssmi", scenes.SSMI_SEA, zenith=scenes.column([53.1, zenith]))
    fields, notes = apply(select("ssmi", ["tpw:ocean"]), *inputs)
    assert np.isfinite(fields["tpw"]).all(axis=1).tolist() == [True, False]
    assert notes == ("ocean leaves out sea whose zenith angle is missing or not 48 to 58 degrees",)


@pytest.mark.parametrize(
    ("sensor", "kelvin", "zenith"), [("ssmi", scenes.SSMI_SEA, 53.1), ("amsua", scenes.AMSUA_SEA, 30.0)]
)
def test_the_sign_of_the_zenith_angle_does_not_matter(sensor, kelvin, zenith):
    positive, negative = retrieve(sensor, kelvin, zenith=scenes.column([zenith, -zenith]))["tpw"]
    assert np.isfinite(positive).any()
    assert_array_equal(negative, positive)


def test_an_ancillary_sst_of_ice_is_taken_as_a_freezing_sea():
    weather = Weather("ssmi", 64, sst=np.full(64, 271.35), wind=7.0, vapour=6.0, cloud=0.05)
    kelvin = scenes.ssmi(*weather.brightness(), np.nan, np.nan)
    inputs = scenes.make("ssmi", kelvin, sst=255.0, wind=7.0, lat=-65.0, zenith=weather.zenith)
    fields, _ = apply(select("ssmi", ["tpw:ocean", "wind_speed:ocean"]), *inputs)
    assert_allclose(fields["tpw"], 6.0, atol=0.2)
    assert_allclose(fields["wind_speed"], 7.0, atol=0.2)


@pytest.mark.parametrize("sensor", ["amsre", "amsr2"])
def test_real_sea_ice_gives_nothing(reference, sensor):
    ice = pd.read_csv(reference / "data" / "round_robin" / f"{sensor}_ice.csv")[::10]
    kelvin = {name[3:]: scenes.column(ice[name]) for name in ice if name.startswith("tb_")}
    fields = retrieve(sensor, kelvin, lat=scenes.column(ice.lat), sst=272.0, zenith=55.0)
    assert np.isnan(fields["tpw"]).all()
    assert np.isnan(fields["clw"]).all()
