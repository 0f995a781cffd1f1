"""What tables, dead channels and nonsense do to a retrieval."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

import reprocess
from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS
from reprocess.retrievals import apply, select, variational
from reprocess.retrievals.variational.bias import BIAS, SHIPPED
from reprocess.retrievals.variational.inputs import BACKGROUND
from reprocess.tables import load_table, write_table
from tests.retrievals import scenes

EVERYTHING = [
    "temperature:1dvar",
    "humidity",
    "tpw:1dvar",
    "clw:1dvar",
    "skin_temperature",
    "emissivity:1dvar",
]


@pytest.fixture(scope="module")
def coast(orbit):
    return orbit.isel(scan=[505, 530])  # the sea south of Australia, and its interior


@pytest.fixture
def table(tmp_path):
    def write(**keys):
        path = tmp_path / f"{keys['kind']}.yaml"
        path.write_text(yaml.safe_dump({"format_version": 1, **keys}))
        return str(path)

    return write


def retrieve(swath, *tables):
    return reprocess.retrieve(swath, EVERYTHING, calibration={"tables": list(tables)})


def test_a_dead_channel_is_one_that_was_left_out(coast, table):
    dead = coast.assign(ta=coast.ta.where(coast.channel_name != "54p4"))
    others = [str(name) for name in coast.channel_name.values if name != "54p4"]
    found = retrieve(dead).temperature
    assert_array_equal(
        found, retrieve(coast, table(kind="1dvar", sensor="amsua", channels=others)).temperature
    )
    assert 0.1 < abs(found - retrieve(coast).temperature).max() < 5


def test_nothing_is_given_that_was_not_sensed_or_not_retrieved(coast, table):
    windows = retrieve(coast, table(kind="1dvar", sensor="amsua", channels=[23, 31]))
    assert windows.temperature.isnull().all()
    assert windows.emissivity_89.isnull().all()
    assert windows.tpw.notnull().any()
    free = ["temperature", "humidity", "emissivity", "skin_temperature"]
    cloudless = retrieve(coast, table(kind="1dvar", sensor="amsua", retrieve=free))
    assert cloudless.clw.isnull().all()
    assert cloudless.temperature.notnull().any()
    assert retrieve(coast.assign(ta=coast.ta * np.nan)).converged.isnull().all()


def test_each_product_keeps_to_its_surface(coast):
    found = retrieve(coast)
    sea, land = found.land_fraction == 0, found.land_fraction == 1
    for name, on, off in (("clw", sea, land), ("skin_temperature", land, sea), ("emissivity_23", land, sea)):
        assert found[name].where(on).count() > 10
        assert found[name].where(off).count() == 0
    assert found.humidity.sel(pressure=150).isnull().all()
    assert "all surfaces" in found.tpw.comment
    assert "mostly climatology" in found.notes


@pytest.mark.parametrize("key", ["instrument_error", "model_error"])
def test_larger_errors_widen_the_posterior(coast, table, key):
    loose = retrieve(coast, table(kind="1dvar", sensor="amsua", **{key: {23: 8}}))
    assert (loose.tpw_error / retrieve(coast).tpw_error).where(loose.land_fraction == 0).min() > 1.5


def test_a_bias_is_taken_off_by_view_and_replaces_the_shipped_one(coast, table):
    skew = np.linspace(-2, 2, 30)
    entry = {"NOAA-15": {"temperature": "ta", "channels": {"53p6": skew.tolist()}}}
    skewed = coast.assign(ta=coast.ta + (skew[:, None] * (coast.channel_name.values == "53p6")))
    found = retrieve(skewed, table(kind="bias", sensor="amsua", sea_model="meissner-wentz", platforms=entry))
    plain = retrieve(coast, table(kind="1dvar", sensor="amsua", shipped_bias=False))
    assert_allclose(found.temperature, plain.temperature, atol=0.01)
    assert "shipped bias" in retrieve(coast).notes
    assert "shipped bias" not in found.notes + plain.notes


def test_a_bias_of_antenna_temperatures_is_never_taken_off_brightness_temperatures(coast, table, reference):
    pattern = {"antenna_patterns": [str(reference / "data" / "antenna" / "amsua_n15.ACCoeff.nc")]}
    assert "corrects no bias" in reprocess.retrieve(coast, EVERYTHING, calibration=pattern).notes
    with pytest.raises(ConfigError, match="fitted to ta, and these files give tb"):
        reprocess.retrieve(coast, EVERYTHING, calibration=pattern | {"tables": [table(**BIAS.shipped)]})


def test_a_bias_table_brings_the_sea_that_it_was_fitted_under(coast, table):
    unnamed, usual = retrieve(coast, table(**BIAS.shipped)), retrieve(coast)
    asked = retrieve(coast, table(kind="1dvar", sensor="amsua", sea_model="fastem1"))
    assert_array_equal(unnamed.tpw, asked.tpw)
    assert abs(unnamed.tpw - usual.tpw).where(usual.land_fraction == 0).mean() > 0.2
    assert "uses the sea model fastem1" in unnamed.notes
    assert "`reprocess fit bias` again" in unnamed.notes

    named = retrieve(coast, table(**SHIPPED["meissner-wentz"].shipped))
    assert_array_equal(named.tpw, usual.tpw)
    assert "sea model" not in named.notes + usual.notes + asked.notes


@pytest.mark.parametrize(("fitted", "asked"), [("fastem1", "meissner-wentz"), ("meissner-wentz", "fastem1")])
def test_a_bias_is_never_taken_off_under_another_sea(coast, table, fitted, asked):
    tables = table(**SHIPPED[fitted].shipped), table(kind="1dvar", sensor="amsua", sea_model=asked)
    with pytest.raises(
        ConfigError, match=f"under the sea model {fitted}, and the 1dvar table asks for {asked}"
    ):
        retrieve(coast, *tables)


def test_the_regression_keeps_the_bias_of_its_own_sea_and_notes_another(coast, table):
    def found(*tables):
        return reprocess.retrieve(coast, "temperature:regression", calibration={"tables": list(tables)})

    own = found(table(**SHIPPED["fastem1"].shipped))
    assert_array_equal(found().temperature, own.temperature)
    assert "sea model" not in own.notes
    assert "rests on the sea model fastem1" in found(table(**SHIPPED["meissner-wentz"].shipped)).notes


@pytest.mark.parametrize(("keys", "version"), [({}, 1), ({"sea_model": "fastem1"}, 2)])
def test_only_a_table_that_names_its_sea_needs_the_second_format(table, tmp_path, keys, version):
    write_table(load_table(table(kind="1dvar", sensor="ssmi", **keys)), tmp_path / "again.yaml")
    written = yaml.safe_load((tmp_path / "again.yaml").read_text())
    assert (written["format_version"], written.get("sea_model")) == (version, keys.get("sea_model"))


def test_the_sea_model_is_in_a_table_s_digest(table):
    for keys in (BIAS.shipped, {"kind": "1dvar", "sensor": "amsua"}):
        old, new = (
            load_table(table(**keys, sea_model=name)).digest("noaa15", "amsua")
            for name in ("fastem1", "meissner-wentz")
        )
        assert old != new


def test_a_background_table_replaces_the_shipped_one(coast, table):
    lower = [each - 10 for each in BACKGROUND.shipped["sea_level_pressure"]]
    found = retrieve(coast, table(**BACKGROUND.shipped | {"sea_level_pressure": lower}))
    assert_allclose(retrieve(coast).surface_pressure - found.surface_pressure, 10, atol=1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "1dvar", "sensor": "mhs"}, "go under amsua"),
        ({"kind": "1dvar", "sensor": "ssmi", "channels": ["19v", "23"]}, "unknown SSM/I channel '23'"),
        ({"kind": "1dvar", "sensor": "amsua", "retrieve": ["humidty"]}, "did you mean 'humidity'"),
        ({"kind": "1dvar", "sensor": "amsua", "sea_model": "fastem"}, "choose from: fastem1, meissner-wentz"),
        ({"kind": "1dvar", "sensor": "amsua", "instrument_error": {23: 0}}, "instrument_error.23"),
        (
            {
                "kind": "bias",
                "sensor": "ssmi",
                "platforms": {"f13": {"temperature": "tb", "channels": {"19v": [1]}}},
            },
            "needs 64 values",
        ),
        (BACKGROUND.shipped | {"coupling": [0]}, "for each pressure"),
        (BACKGROUND.shipped | {"temperature": BACKGROUND.shipped["moisture"]}, "check its units"),
    ],
)
def test_a_wrong_table_is_refused(table, keys, message):
    with pytest.raises(ConfigError, match=message):
        load_table(table(**keys))


@pytest.mark.parametrize("sensor", ["amsua", "ssmi", "ssmis"])
@pytest.mark.parametrize("surface", [{"land": 0.0, "sst": 272.0}, {"land": 0.5}, {"lake": 1.0}])
def test_absurd_temperatures_do_not_converge_and_raise_no_warning(sensor, surface):
    random = np.random.default_rng(2)
    kelvin = {
        each.name: random.integers(0, 80, SENSORS[sensor].views) * 5.0 for each in SENSORS[sensor].channels
    }
    fields, _ = apply(select(sensor, EVERYTHING), *scenes.make(sensor, kelvin, zenith=53.0, **surface))
    assert (fields["converged"] == 0).all()
    assert np.isnan(fields["tpw"]).all()


def test_unlocated_footprints_are_not_tried():
    unlocated = dict.fromkeys(["land", "lake", "sst", "wind", "lat", "lon"], np.nan)
    fields, _ = apply(select("ssmi", EVERYTHING), *scenes.make("ssmi", scenes.SSMI_SEA, **unlocated))
    assert all(np.isnan(each).all() for each in fields.values())


def test_a_scene_is_solved_once_and_only_when_asked_for(monkeypatch):
    calls, sound = [], variational.sound
    monkeypatch.setattr(variational, "sound", lambda *given: calls.append(1) or sound(*given))
    scene = scenes.make("ssmi", scenes.SSMI_SEA, zenith=53.1)
    apply(select("ssmi", None) | select("ssmi", ["tpw", "emissivity"]), *scene)
    assert not calls
    apply(select("ssmi", EVERYTHING), *scene)
    assert len(calls) == 1


def test_levels_far_from_every_channel_are_missing(coast, table):
    low = retrieve(coast, table(kind="1dvar", sensor="amsua", channels=[23, 31, 50, "52p8", "53p6", "54p4"]))
    given = low.temperature.notnull().any(["scan", "fov"])
    assert (given == (low.pressure >= 200)).all()
    assert retrieve(coast).temperature.notnull().any(["scan", "fov"]).all()


def test_results_do_not_depend_on_the_batch(coast, monkeypatch):
    whole = retrieve(coast)
    monkeypatch.setattr(variational.sounding, "BATCH", 7)
    for name in ("temperature", "tpw", "converged"):
        assert_allclose(retrieve(coast)[name], whole[name], atol=0.01)


@pytest.mark.parametrize("algorithm", ["1dvar", "regression"])
def test_the_shipped_bias_never_undoes_an_intercalibration(coast, table, algorithm):
    def found(*tables):
        return reprocess.retrieve(coast, f"temperature:{algorithm}", calibration={"tables": list(tables)})

    plain = found(table(kind="1dvar", sensor="amsua", shipped_bias=False)).temperature
    keys = {"kind": "intersensor", "sensor": "amsua", "reference": "noaa15", "temperature": "ta"}
    matched = found(table(**keys, platforms={"noaa18": {"53p6": {"offset": 0.5}}}))
    assert_allclose(matched.temperature, plain, atol=0.01)
    assert "corrects no bias" in matched.notes
    assert abs(found().temperature - plain).max() > 1


def test_an_imager_says_why_it_has_no_profile(ssmi_file):
    part = reprocess.open_swath(ssmi_file).isel(scan=[0, 1])
    with pytest.raises(ConfigError, match="humidity is not made from SSM/I: its one vapour line"):
        reprocess.retrieve(part, "humidity")
    assert "SSM/I: it has no channels at 52-58 GHz" in reprocess.retrieve(part, "temperature:1dvar,tpw").notes
