"""Choosing products, and running the choice."""

from dataclasses import replace

import numpy as np
import pytest

from reprocess.errors import ConfigError
from reprocess.retrievals import SurfaceType, apply, check_requests, select, shared
from reprocess.swath import Kind
from tests.retrievals.scenes import AMSUA_SEA, SSMI_LAND, SSMI_SEA, column, make


def algorithms(sensor, requests):
    return {name: each.name for name, each in select(sensor, requests).items()}


def test_defaults():
    both = {"tpw", "clw", "clw_nonraining", "sea_ice", "snow_cover", "lst"}
    assert set(select("amsua", None)) == both | {"swe", "emissivity_23", "emissivity_31", "emissivity_50"}
    emissivities = {f"emissivity_{band}{polarisation}" for band in (19, 37, 85) for polarisation in "vh"}
    only_ssmi = {"wind_speed", "rain_rate", "rain_frequency", "soil_wetness", "vegetation_index"}
    assert set(select("ssmi", None)) == both | emissivities | only_ssmi
    assert algorithms("amsua", None).items() >= {("tpw", "ocean"), ("emissivity_23", "quadratic")}


def test_families():
    assert algorithms("amsua", ["emissivity:linear"]) == {f"emissivity_{f}": "linear" for f in (23, 31, 50)}
    assert len(select("amsua", ["tb"])) == 15
    assert algorithms("ssmi", ["tb_19v", "tb_23"]) == {"tb_19v": "observed"}


def test_each_sensor_takes_its_own_algorithm():
    assert algorithms("ssmi", ["tpw:statistical"]) == {"tpw": "ocean"}
    assert algorithms("amsua", ["tpw", " TPW : Statistical", "tpw:alishouse"]) == {"tpw": "statistical"}


@pytest.mark.parametrize(
    ("requests", "message"),
    [
        (["seaice"], "did you mean 'sea_ice'"),
        (["emisivity"], "did you mean 'emissivity'"),
        (["tpw:fysical"], "did you mean 'physical'"),
        (["tpw:"], "choose from: 1dvar, alishouse, ocean, physical, statistical"),
        (["wind_speed:physical"], "goodberlet"),
        (["tpw:physical", "tpw:statistical"], "tpw:physical and tpw:statistical"),
        (["emissivity:linear", "emissivity_31:quadratic"], "both fill 'emissivity_31'"),
    ],
)
def test_mistakes_are_named(requests, message):
    with pytest.raises(ConfigError, match=message):
        check_requests(requests)


def test_products_of_one_function_can_come_from_two_algorithms():
    def fields(*requests):
        return apply(select("amsua", requests), *make("amsua", AMSUA_SEA))[0]

    mixed = fields("tpw:statistical", "clw:physical")
    assert (mixed["tpw"] == fields("tpw:statistical")["tpw"]).all()
    assert (mixed["clw"] == fields("clw:physical")["clw"]).all()


def test_a_form_that_cannot_be_had_is_noted():
    temperatures, surface = make("amsua", AMSUA_SEA)
    fields, notes = apply(
        select("amsua", ["tpw:physical", "tb_23", "tb_31"]),
        lambda kind, asymmetry: temperatures(kind, asymmetry) if kind is Kind.ANTENNA else None,
        surface,
    )
    assert np.isfinite(fields["tpw"]).all()
    assert np.isnan(fields["tb_23"]).all()
    assert notes == ("brightness temperatures are not available, so no tb_23, tb_31",)


@pytest.mark.parametrize(
    ("product", "kelvin", "land", "own"),
    [("rain_rate", SSMI_SEA, 0, Kind.ANTENNA), ("vegetation_index", SSMI_LAND, 1, Kind.BRIGHTNESS)],
)
def test_a_screen_without_its_form_is_not_skipped(product, kelvin, land, own):
    temperatures, surface = make("ssmi", kelvin, land=land)
    fields, _ = apply(
        select("ssmi", [product]), lambda kind, _: temperatures(kind, False) if kind is own else None, surface
    )
    assert np.isnan(fields[product]).all()


def test_the_wrong_form_is_refused():
    temperatures, surface = make("ssmi", SSMI_SEA)
    with pytest.raises(ValueError, match="asked for a swath of BRIGHTNESS"):
        apply(select("ssmi", ["tpw"]), lambda *_: temperatures(Kind.ANTENNA, False), surface)


def test_shared_work_is_done_once_and_only_on_its_surface():
    sizes = []

    @shared
    def latitude(scene):
        sizes.append(len(scene))
        return scene.lat

    selection = {
        name: replace(each, function=latitude)
        for name, each in select("ssmi", ["tpw:alishouse", "wind_speed:goodberlet"]).items()
    }
    apply(selection, *make("ssmi", SSMI_SEA, land=column([0, 1, 0.5])))
    assert sizes == [64]


def test_every_located_footprint_has_one_surface_type():
    land = [0, 0.001, 0.01, 0.9, 0.995, 0, 0.9, np.nan]
    lake = [0, 0, 0, 0, 0.005, 1, 0.1, np.nan]
    _, surface = make("ssmi", SSMI_SEA, land=column(land), lake=column(lake))
    types = [[kind for kind in SurfaceType if surface.mask(kind)[scan, 0]] for scan in range(len(land))]
    assert types == [["sea"], ["sea"], ["coast"], ["coast"], ["land"], ["lake"], ["lake"], []]
