"""What must hold for every retrieval, and for those that other packages add."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS
from reprocess.retrievals import SurfaceType, apply, registry, select
from reprocess.retrievals.ssmi.ocean import water_vapour
from reprocess.swath import Kind
from tests.imagers import OCEAN
from tests.retrievals import scenes

FRACTIONS = {
    SurfaceType.SEA: {"land": 0.0},
    SurfaceType.LAND: {"land": 1.0},
    SurfaceType.COAST: {"land": 0.01},
    SurfaceType.LAKE: {"lake": 1.0},
}
TYPICAL = {"amsua": (scenes.AMSUA_SEA, scenes.AMSUA_LAND), "ssmi": (scenes.SSMI_SEA, scenes.SSMI_LAND)}
TYPICAL |= dict.fromkeys(("amsub", "mhs"), (scenes.PAIRED_SEA, scenes.PAIRED_LAND))
TYPICAL |= {"ssmis": TYPICAL["ssmi"], "tmi": (OCEAN, {})}
TYPICAL |= dict.fromkeys(("amsre", "amsr2"), (OCEAN | {"6v": 163.0, "6h": 84.0}, {}))

every_case = pytest.mark.parametrize(
    ("retrieval", "sensor", "surface"),
    [
        pytest.param(each, sensor, surface, id=f"{sensor}-{each.products[0].name}:{each.name}-{surface}")
        for each in registry()
        if each.name != "1dvar"  # it refuses made-up scenes, and tests/variational holds it to these rules
        for sensor in each.sensors
        for surface in each.surfaces[:2]
    ],
)


def typical(retrieval, sensor, surface):
    others = {channel.name: 230.0 for channel in scenes.channels_of(sensor)}
    if retrieval.products[0].name == "soil_moisture":  # a canopy would hide the soil
        return others | scenes.ssmi(283.0, 250.0, 282.5, 277.0, 252.0, 273.0, 255.0)
    return others | TYPICAL.get(sensor, ({}, {}))[surface is SurfaceType.LAND]


def declared(retrieval, sensor):
    channels = scenes.channels_of(sensor)
    return [next(each.name for each in channels if each.matches(band)) for band in retrieval.channels]


def run(retrieval, sensor, surface, kelvin, **conditions):
    selection = {product.name: retrieval for product in retrieval.products}
    if SENSORS[sensor].scan == "conical":
        conditions["zenith"] = 53.1
    fields, notes = apply(selection, *scenes.make(sensor, kelvin, **(FRACTIONS[surface] | conditions)))
    assert all(values.dtype == np.float32 for values in fields.values())
    about_the_scene = tuple(each for each in notes if "corrects no bias" not in each)
    return np.array(list(fields.values())), about_the_scene


@every_case
def test_typical_read_only_scene_gives_every_product(retrieval, sensor, surface):
    values, notes = run(retrieval, sensor, surface, typical(retrieval, sensor, surface))
    assert np.isfinite(values[..., 2:-2]).all()
    assert notes == ()


@every_case
def test_only_the_declared_channels_are_used(retrieval, sensor, surface):
    random = np.random.default_rng(1)
    spread = scenes.column(np.linspace(1, 30, 50))  # soundings refuse the wildest scenes
    kelvin = {name: random.normal(mean, spread) for name, mean in typical(retrieval, sensor, surface).items()}
    spare = tuple(band for band, _ in retrieval.spare_channels)
    names = declared(replace(retrieval, channels=retrieval.channels + spare), sensor)
    expected, _ = run(retrieval, sensor, surface, kelvin)
    assert np.isfinite(expected).any()
    assert_array_equal(run(retrieval, sensor, surface, {name: kelvin[name] for name in names})[0], expected)


@every_case
def test_a_missing_value_gives_nan_there_only(retrieval, sensor, surface):
    kelvin = typical(retrieval, sensor, surface)
    for name in declared(retrieval, sensor):
        values, notes = run(
            retrieval, sensor, surface, kelvin | {name: scenes.column([np.nan, kelvin[name]])}
        )
        assert np.isnan(values[:, 0]).all()
        assert np.isfinite(values[:, 1, 2:-2]).all()
        assert notes == ()


@every_case
def test_a_dead_channel_is_noted_with_the_products_lost(retrieval, sensor, surface):
    for name in declared(retrieval, sensor):
        values, (note,) = run(
            retrieval, sensor, surface, typical(retrieval, sensor, surface) | {name: np.nan}
        )
        assert np.isnan(values).all()
        assert all(product.name in note for product in retrieval.products)


@every_case
def test_other_surfaces_and_unlocated_footprints_give_nan(retrieval, sensor, surface):
    kelvin = typical(retrieval, sensor, surface)
    for other in set(SurfaceType) - set(retrieval.surfaces):
        assert np.isnan(run(retrieval, sensor, other, kelvin)[0]).all()
    unlocated = dict.fromkeys(["land", "lake", "sst", "wind", "lat", "lon"], np.nan)
    assert np.isnan(run(retrieval, sensor, surface, kelvin, **unlocated)[0]).all()


@every_case
def test_absurd_temperatures_stay_in_range_and_raise_no_warning(retrieval, sensor, surface):
    random = np.random.default_rng(2)
    shape = (100, SENSORS[sensor].views)
    kelvin = {name: random.integers(0, 80, shape) * 5.0 for name in typical(retrieval, sensor, surface)}
    values, _ = run(retrieval, sensor, surface, kelvin, sst=random.integers(265, 305, shape))
    for product, field in zip(retrieval.products + retrieval.diagnostics, values, strict=True):
        low, high = product.valid_range
        assert (np.isnan(field) | ((field >= low) & (field <= high))).all()


def test_each_algorithm_takes_the_temperatures_that_it_was_fitted_to():
    corrected_antenna = {"amsua": {"tpw", "clw", "sea_ice"}, "ssmi": set()}
    brightness = {
        "amsua": set(),
        "ssmi": {"tpw", "clw", "wind_speed", "sea_ice", "soil_wetness", "vegetation_index"},
    }
    for fine in ("amsub", "mhs"):
        corrected_antenna[fine] = {"iwp", "ice_diameter", "rain_rate", "rain_frequency"}
        brightness[fine] = set()
    brightness["ssmis"] = brightness["ssmi"]
    brightness |= {imager: {"tpw", "clw", "rwp"} for imager in ("amsre", "amsr2", "tmi")}
    for each, sensor in [(maker, sensor) for maker in registry() for sensor in maker.sensors]:
        if each.name in ("1dvar", "ocean"):
            assert (each.takes, each.asymmetry) == (Kind.BRIGHTNESS, False)
            continue
        for product in each.products:
            name = product.name.removesuffix("_nonraining")
            wants_brightness = each.name == "observed" or name in brightness[sensor]
            wants_brightness |= each.name == "pc" or name in ("soil_moisture", "temperature")
            assert each.takes is (Kind.BRIGHTNESS if wants_brightness else Kind.ANTENNA), product.name
            assert each.asymmetry == (name in corrected_antenna.get(sensor, ())), product.name


def test_declarations_can_be_typed_and_cited():
    for each in registry():
        assert each.name.isalnum()
        assert each.name.islower()
        assert each.citation


def test_a_plug_in_adds_an_algorithm(install):
    extra = replace(water_vapour, name="mine", default=False)
    install(lambda: extra)
    assert select("ssmi", ["tpw:mine"]) == {"tpw": extra}
    assert select("ssmi", ["tpw"])["tpw"].name == "ocean"


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (lambda: 1 / 0, "'extra'.*cannot be loaded"),
        (lambda: print, "declared with @retrieval"),
        (lambda: water_vapour, "declared twice"),
        (lambda: replace(water_vapour, name="mine"), "default=False"),
        (
            lambda: replace(water_vapour, products=(replace(water_vapour.products[0], units="cm"),)),
            "redefines",
        ),
    ],
)
def test_a_faulty_plug_in_is_named(install, load, message):
    install(load)
    with pytest.raises(ConfigError, match=message):
        registry()
