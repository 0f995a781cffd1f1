"""Two algorithms of one product side by side, under names that the user gives."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import reprocess
from reprocess import ConfigError
from reprocess.retrievals import apply, check_requests, select
from reprocess.workflow import load_workflow
from tests.jobs import contents
from tests.pipeline.test_pairing import archive  # noqa: F401
from tests.retrievals.scenes import AMSUA_SEA, make

BOTH = ["tpw", "wet=tpw:statistical"]


@pytest.fixture
def built(job):
    job.amsua("2012-01-10")
    job.amsua("2012-02-10")
    job.run(products=BOTH)
    return job


def assert_same_values(store, alias, other_store, product, groups):
    for group in groups:
        ours, theirs = (xr.open_zarr(path, group=group, chunks=None) for path in (store, other_store))
        assert ours[f"{alias}_count"].sum() > 0
        for suffix in ("", "_count", "_std"):
            assert_array_equal(ours[alias + suffix], theirs[product + suffix])


def test_each_variable_is_what_its_algorithm_gives_alone(built):
    for variable, request in (("tpw", "tpw"), ("wet", "tpw:statistical")):
        assert_same_values(built.store, variable, built.fresh(products=[request]), "tpw", [None, "noaa19"])
    for group in (None, "noaa19"):
        attributes = built.open(group)["wet"].attrs
        assert attributes.items() >= {("units", "kg m-2"), ("product", "tpw"), ("algorithm", "statistical")}
    assert "product" not in built.open()["tpw"].attrs


def assert_all_as_alone(job, variables):
    job.run(products=variables)
    for variable, request in variables.items():
        alone = job.fresh(products=[request])
        assert_same_values(job.store, variable, alone, request.partition(":")[0], [None])


@pytest.mark.slow
def test_layered_products_of_real_orbits(job, reference):
    for name in ("aaen_55", "mhen_55"):
        shutil.copy(reference / "data" / "bufr" / f"{name}.bufr", job.archive)
    variables = {"wet": "tpw:1dvar", "air": "temperature:1dvar", "temperature": "temperature:regression"}
    assert_all_as_alone(job, variables)


@pytest.mark.slow
def test_products_of_paired_sensors(job, archive):  # noqa: F811
    for name, data in archive.items():
        job.add(data, name)
    assert_all_as_alone(
        job, {"snow": "snow_cover", "rain_rate": "rain_rate:zhao", "rain": "rain_rate:revised"}
    )


def test_a_retrieval_runs_once_for_all_its_variables():
    calls, physical = [], select("amsua", ["tpw:physical"])["tpw"]
    counted = replace(physical, function=lambda scene: calls.append(1) or physical.function(scene))
    selection = select("amsua", ["tpw", "a=tpw", "b=clw"], [counted])
    fields, _ = apply(selection, *make("amsua", AMSUA_SEA))
    assert (list(fields), calls) == (["tpw", "a", "b"], [1])
    assert np.isfinite(fields["a"]).all()
    assert_array_equal(fields["a"], fields["tpw"])


def test_swaths_take_aliases(job, cli, tmp_path):
    orbit = job.amsua("2012-01-10")
    expected = reprocess.retrieve(orbit, "tpw:statistical")["tpw"]
    assert cli("swath", orbit, "--products", ",".join(BOTH), "--output", tmp_path / "l2.nc").status == 0
    for swath in (reprocess.retrieve(orbit, {"wet": "tpw:statistical"}), xr.load_dataset(tmp_path / "l2.nc")):
        assert_array_equal(swath["wet"], expected)
        assert swath["wet"].attrs == expected.attrs | {"product": "tpw"}


@pytest.mark.parametrize(
    "text",
    [
        '[tpw, "wet=tpw:1dvar"]',
        "[tpw, wet = TPW : 1dvar]",
        "tpw, wet=tpw:1dvar",
        '[tpw, {wet: "tpw:1dvar"}]',
        "\n  - tpw\n  - wet: tpw:1dvar",
        "\n  tpw:\n  wet: tpw:1dvar",
    ],
)
def test_the_spellings_of_a_workflow(tmp_path, text):
    (tmp_path / "w.yaml").write_text(f"products: {text}\n")
    assert load_workflow(tmp_path / "w.yaml").products == ["tpw", "wet=tpw:1dvar"]


@pytest.mark.parametrize(
    ("requests", "message"),
    [
        (["clw=tpw"], "'clw' names a product"),
        (["emissivity=tpw"], "'emissivity' names a product"),
        (["chi_square=tpw"], "a diagnostic"),
        (["lat=tpw"], "'lat' cannot name a product"),
        (["tpw_std=tpw"], "'tpw_std' cannot name a product"),
        (["=tpw"], "'' cannot name a product"),
        (["a=b=tpw"], "'a=b' cannot name a product"),
        (["wet=twp"], "did you mean 'tpw'"),
        (["wet:tpw:1dvar"], "write wet=tpw:1dvar"),
        (["e=emissivity"], "is a family"),
        (["a=tpw", "a=clw"], "'a' names both tpw and clw"),
        (["a=tpw:1dvar", "a=tpw:physical"], "both fill 'a'"),
        (["tpw:1dvar", "tpw:physical"], "NAME=PRODUCT:ALGORITHM, as in tpw_1dvar=tpw:1dvar"),
    ],
)
def test_mistakes_are_named(requests, message):
    with pytest.raises(ConfigError, match=message):
        check_requests(requests)


def test_a_product_named_with_and_without_an_algorithm_is_warned_of(job):
    job.amsua("2012-01-10")
    (warning,) = job.run(products=["tpw", "tpw:statistical"]).warnings
    assert "as in tpw_statistical=tpw:statistical" in warning


def test_later_runs_keep_an_alias_up(built):
    assert built.run(products=BOTH).built == built.run().built == []
    built.amsua("2012-03-10")
    built.amsua("2012-03-10", platform="noaa18")
    built.run(products=None)
    alone = built.fresh(products=["tpw:statistical"])
    assert_same_values(built.store, "wet", alone, "tpw", [None, "noaa18", "noaa19"])


def test_a_sensor_without_the_algorithm_leaves_the_alias_alone(built):
    built.ssmi("2005-01-10")
    for products in (BOTH, None):
        assert (
            "SSM/I has no tpw:statistical, so it adds nothing to wet" in built.run(products=products).warnings
        )
        assert "wet" not in built.open("f13")
    with pytest.raises(
        ConfigError, match="holds wet=tpw:statistical from AMSU-A, which has no tpw:alishouse"
    ):
        built.run(products=["wet=tpw:alishouse"])
    assert built.run(products=[*BOTH, "wet=tpw:alishouse"]).built == ["2005-01"]


@pytest.mark.parametrize("meaning", ["tpw:physical", "sea_ice"])
def test_another_meaning_needs_the_whole_record(built, meaning):
    before = contents(built.store)
    with pytest.raises(ConfigError, match=f"wet=tpw:statistical for noaa19 2012-01, .* as wet={meaning}"):
        built.run(products=[f"wet={meaning}"], period={"start": "2012-02"})
    assert contents(built.store) == before
    assert "algorithm: wet of amsua was tpw:statistical" in built.run(products=[f"wet={meaning}"]).warnings[0]
    product, alone = meaning.partition(":")[0], built.fresh(products=[meaning])
    assert_same_values(built.store, "wet", alone, product, [None, "noaa19"])
    assert built.open()["wet"].attrs["units"] == xr.open_zarr(alone)[product].attrs["units"]


def test_another_sensor_cannot_give_an_alias_another_meaning(built):
    orbit = built.ssmi("2005-01-10")
    with pytest.raises(ConfigError, match="holds wet=tpw:statistical for noaa19"):
        built.run(products=["wet=clw"], inputs=[orbit])


def test_the_commands_take_an_alias(built, cli, tmp_path):
    assert cli("verify", built.store).status == 0
    for command in ("report", "export"):
        assert cli(command, built.store, "--products", "wet", "--output", tmp_path / command).status == 0
    exported = xr.load_dataset(min((tmp_path / "export").glob("*.nc")))
    assert_array_equal(exported["wet"], built.open()["wet"][:1])
    assert reprocess.zonal_mean(reprocess.open_record(built.store), "wet")["wet"].attrs["units"] == "kg m-2"
