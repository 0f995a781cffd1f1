"""A retrieval from a script or a notebook is passed to one call, and needs no package."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import reprocess
from reprocess import ConfigError
from reprocess.retrievals import registry
from reprocess.retrievals.products import TPW
from tests.jobs import contents
from tests.retrievals.test_plug_ins import declare

MONTHS = ["2000-01", "2000-02"]


def constant(value, **keys):
    return declare(lambda scene: np.full(len(scene), value), **keys)


def vapour(value, **keys):
    return replace(constant(value, **keys), products=(TPW,))


def run(job, *retrievals, products=None, **keys):
    return reprocess.run(job.workflow(products=products, **keys), job.client, retrievals=retrievals)


def means(job, variable="mine"):
    return job.open()[variable].mean(["lat", "lon"]).values.tolist()


@pytest.fixture
def built(job):
    for month in MONTHS:
        job.ssmi(f"{month}-10")
    run(job, constant(7), products=["tpw", "mine"])
    return job


def test_it_is_made_beside_the_defaults_and_leaves_the_registry_alone(job):
    orbit, installed = job.ssmi("2000-01-10"), registry()
    assert run(job, constant(7)).warnings == []
    assert means(job) == [7]
    assert {"tpw", "clw"} <= set(job.open())
    swath = reprocess.retrieve(orbit, retrievals=[constant(7)])
    assert (swath["mine"] == 7).all()
    assert "tpw" in swath
    assert registry() == installed
    with pytest.raises(ConfigError, match="unknown product 'mine'"):
        reprocess.retrieve(orbit, "mine")


def test_an_edit_rebuilds_and_an_equal_function_does_not(built):
    assert run(built, constant(7), products=["mine"]).built == []
    assert run(built, constant(8), products=["mine"]).built == MONTHS
    assert means(built) == [8, 8]


def test_an_edit_in_some_months_only_is_warned_of(built):
    summary = run(built, constant(8), products=["mine"], period={"start": MONTHS[1]})
    assert means(built) == [7, 8]
    assert "was made with another mine of ssmi" in summary.warnings[0]


def test_passing_it_chooses_it_unless_a_request_says_otherwise(job):
    orbit = job.ssmi("2000-01-10")

    def algorithms(products):
        swath = reprocess.retrieve(orbit, products, retrievals=[vapour(7)])
        return [swath[name].attrs["algorithm"] for name in ("tpw", "other") if name in swath]

    assert algorithms(None) == algorithms("tpw") == ["plain"]
    assert algorithms("tpw:alishouse") == ["alishouse"]
    assert algorithms("tpw, other=tpw:plain") == ["ocean", "plain"]
    job.run()
    assert "algorithm: tpw of ssmi was ocean" in run(job, vapour(7)).warnings[0]
    assert means(job, "tpw") == [7]


def test_under_a_stored_alias_it_does_not_take_the_product_over(job):
    job.ssmi("2000-01-10")
    run(job, vapour(7), products=["tpw", "other=tpw:plain"])
    usual = means(job, "tpw")
    run(job, vapour(8))
    assert (means(job, "tpw"), means(job, "other")) == (usual, [8])


def test_one_that_is_not_used_is_warned_of(job):
    job.ssmi("2000-01-10")
    (warning,) = run(job, constant(7), products=["tpw"]).warnings
    assert warning.startswith("the retrieval 'plain' is not used: it makes mine from SSM/I")


@pytest.mark.parametrize(
    ("retrievals", "message"),
    [
        ([print], "functions declared with @retrieval"),
        ([constant(7, product="tpw")], "redefines 'tpw', with the units 'K' in place of 'kg m-2'"),
        ([constant(7, algorithm="physical")], "an installed algorithm is named 'physical'"),
        ([constant(7), constant(8)], "mine:plain is declared twice"),
        ([constant(7), constant(8, algorithm="other")], "NAME=PRODUCT:ALGORITHM"),
        ([replace(constant(7), sensors=("smmi",))], "unknown sensor 'smmi'"),
        ([constant(number for number in [7])], "cannot be fingerprinted.*value.*generator"),
    ],
)
def test_a_mistake_is_refused_before_any_work(job, retrievals, message):
    job.ssmi("2000-01-10")
    with pytest.raises(ConfigError, match=message):
        run(job, *retrievals)
    assert not job.store.exists()


@pytest.mark.parametrize(
    ("products", "message"),
    [
        ("twp", "did you mean 'tpw'"),
        ("tpw:statistcal", "did you mean 'statistical'"),
        ("mine=tpw", "the record has a product of that name"),
        ([constant(7)], "pass the retrieval 'plain' in `retrievals="),
    ],
)
def test_products_are_checked_against_the_registry_and_the_record(built, products, message):
    with pytest.raises(ConfigError, match=message):
        built.run(products=products)


def test_the_record_serves_without_the_function(built, cli, tmp_path):
    before = contents(built.store)
    for products in (["tpw"], ["tpw", "mine"], ["mine:plain"]):
        summary = built.run(products=products)
        assert (summary.built, summary.unchanged, summary.warnings) == ([], MONTHS, [])
    assert contents(built.store) == before
    assert float(reprocess.open_record(built.store)["mine"].mean()) == 7
    assert cli("verify", built.store).status == 0
    for command in ("report", "export"):
        assert cli(command, built.store, "--products", "mine", "--output", tmp_path / command).status == 0
    built.ssmi("2000-01-10", platform="f14")
    assert built.run().built == MONTHS[:1]
    assert means(built) == [7, 7]


@pytest.mark.parametrize("day", ["2000-02-20", "2000-03-10"])
def test_a_run_that_needs_the_function_says_so_and_changes_nothing(built, cli, day):
    built.ssmi(day)
    before = contents(built.store)
    with pytest.raises(ConfigError, match=rf"holds mine:plain, so f13 {day[:7]} .* retrievals=\[") as error:
        built.run()
    planned = cli(
        "plan", "--input", built.archive, "--output", built.store, "--resolution", 10, "--products", "tpw"
    )
    assert (planned.status, str(error.value) in " ".join(planned.err.split())) == (2, True)
    assert contents(built.store) == before
    assert run(built, constant(7), products=["tpw"]).built == [day[:7]]
    assert set(means(built)) == {7}


def test_a_month_that_never_had_it_is_rebuilt_without_it(job):
    for month in MONTHS:
        job.ssmi(f"{month}-10")
    job.run()
    run(job, constant(7), products=["mine"], period={"end": MONTHS[0]})
    job.ssmi("2000-02-20")
    assert job.run().built == MONTHS[1:]
    with pytest.raises(ConfigError, match="f13 2000-02 cannot be built without"):
        job.run(products=["mine"])


@pytest.mark.parametrize("name", ["tpw", "wet"])
def test_only_naming_another_algorithm_replaces_an_absent_one(job, name):
    job.ssmi("2000-01-10")
    run(job, vapour(7), products=[f"{name}=tpw"])
    assert job.run(products=[f"{name}=tpw"]).built == []
    assert job.run(products=[f"{name}=tpw:alishouse"]).built == MONTHS[:1]
    assert job.open("f13")[name].attrs["algorithm"] == "alishouse"


def test_new_units_need_the_whole_record_and_new_levels_another_name(built):
    def with_product(**changes):
        return replace(constant(7), products=(replace(constant(7).products[0], **changes),))

    with pytest.raises(ConfigError, match="f13 2000-01, which this run would not rebuild in mm"):
        run(built, with_product(units="mm"), products=["mine"], period={"start": MONTHS[1]})
    with pytest.raises(ConfigError, match="holds mine without pressure levels"):
        run(built, with_product(layered=True), products=["mine"])
    run(built, with_product(units="mm"), products=["mine"])
    assert reprocess.open_record(built.store)["mine_std"].attrs["units"] == "mm"


SCRIPT = """
import sys
import numpy as np, reprocess
from distributed import Client
from reprocess.retrievals import Product, SurfaceType, retrieval
from reprocess.swath import Kind

archive, store, scheduler, folder = sys.argv[1:]
sys.path.insert(0, folder)
import beside_the_script

@retrieval("plain", version="1", sensors=["ssmi"], products=[Product("mine", "mine", "1", None, (0, 99))],
           channels=[], takes=Kind.BRIGHTNESS, surfaces=[SurfaceType.SEA], citation="-")
def mine(scene):
    return np.full(len(scene), beside_the_script.level())

keys = dict(inputs=archive, output=store, grid={"resolution": 10}, products="mine")
with Client(scheduler) as client:
    print(*reprocess.run(client=client, retrievals=[mine], **keys).built)
"""


@pytest.mark.slow
def test_a_script_on_standard_input_reaches_workers_that_cannot_import_its_module(job, client, tmp_path):
    job.ssmi("2000-01-10")
    command = [sys.executable, "-B", "-", job.archive, job.store, client.scheduler.address, tmp_path]
    for level, rebuilt in ((7, MONTHS[:1]), (7, []), (8, MONTHS[:1])):
        (tmp_path / "beside_the_script.py").write_text(f"LEVEL = {level}\ndef level(): return LEVEL")
        assert subprocess.check_output(command, input=SCRIPT, text=True).split() == rebuilt
        assert means(job) == [level]


@pytest.mark.parametrize("dtype", [float, int])
def test_the_masked_values_that_it_returns_are_missing(job, dtype):
    halved = declare(lambda scene: np.ma.array(np.full(len(scene), 7, dtype), mask=scene.view < 32))
    values = reprocess.retrieve(job.ssmi("2000-01-10"), "mine", retrievals=[halved])["mine"].values
    assert np.isnan(values[:, :32]).all()
    assert (values[:, 32:] == 7).all()
