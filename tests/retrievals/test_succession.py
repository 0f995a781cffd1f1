"""`ocean` is the default of new records and swaths. Records and plug-ins that came before it keep what they had."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import reprocess
from reprocess import ConfigError
from reprocess.instruments import PLATFORMS
from reprocess.level2.algorithms import AlgorithmChoice
from reprocess.retrievals import Product, SurfaceType, registry, retrieval, select
from reprocess.retrievals.products import TPW, WIND_SPEED
from reprocess.retrievals.selection import Request, as_requests
from reprocess.swath import Kind
from reprocess.workflow import Workflow
from tests.imagers import pps_1c

SEA = ("tpw", "clw", "clw_nonraining", "wind_speed", "sst")
F13 = "tpw:alishouse clw:cascade clw_nonraining:cascade wind_speed:goodberlet"
PHYSICAL = "tpw:physical clw:physical clw_nonraining:physical"
OCEAN = "tpw:ocean clw:ocean clw_nonraining:ocean"


def choice(products, **record):
    """`record` gives each platform's stored variables, as requests. A platform stands for its first sensor."""
    stored = {
        (name, PLATFORMS[name].sensors[0]): {one.variable: one for one in map(Request.parse, held.split())}
        for name, held in record.items()
    }
    return AlgorithmChoice(products and products.split(), stored=stored)


def chosen(platform, products, **record):
    """The sea products that a platform gets, as requests."""
    sensor = PLATFORMS[platform].sensors[0]
    selection = choice(products, **record).for_platform(platform, [sensor])[sensor]
    return " ".join(str(one) for one in as_requests(selection).values() if one.product in SEA)


def same(first, second):
    return set(first.split()) == set(second.split())


@pytest.mark.parametrize(
    ("platform", "more"),
    [("noaa19", ""), *((name, "wind_speed:ocean") for name in ("f13", "f17"))]
    + [(name, "wind_speed:ocean sst:ocean") for name in ("trmm", "aqua", "gcomw1")],
)
def test_a_new_record_gets_ocean(platform, more):
    assert same(chosen(platform, None), f"{OCEAN} {more}")
    assert same(chosen(platform, " ".join(SEA)), f"{OCEAN} {more}")


def test_what_ocean_does_not_make_keeps_its_default():
    assert select("tmi", None)["rwp"].name == select("tmi", ["rwp"])["rwp"].name == "physical"


@pytest.mark.parametrize("products", [None, "tpw clw clw_nonraining wind_speed"])
@pytest.mark.parametrize(
    ("platform", "expected"),
    [("f13", F13), ("aqua", PHYSICAL), ("f14", F13), ("f17", F13), ("noaa19", PHYSICAL), ("trmm", PHYSICAL)],
)
def test_an_older_record_gives_every_instrument_the_earlier_defaults(products, platform, expected):
    assert same(chosen(platform, products, f13=F13, aqua=PHYSICAL), expected)


@pytest.mark.parametrize(
    ("platform", "products", "record", "expected"),
    [
        # An algorithm that was chosen by name stays too, also on a new platform.
        ("noaa19", "tpw", {"noaa19": "tpw:statistical"}, "tpw:statistical"),
        ("noaa18", "tpw", {"noaa19": "tpw:statistical"}, "tpw:statistical"),
        # Another sensor's algorithm leaves this one as it is, or as the record would have it.
        ("f13", "tpw:statistical", {"noaa19": "tpw:statistical", "f13": "tpw:alishouse"}, "tpw:alishouse"),
        ("f13", "tpw:statistical", {"noaa19": "tpw:statistical", "f13": "tpw:ocean"}, "tpw:ocean"),
        ("f13", "tpw:statistical", {"noaa19": "tpw:statistical"}, "tpw:alishouse"),
        ("aqua", "tpw wind_speed:goodberlet", {"f13": F13, "aqua": "tpw:physical"}, "tpw:physical"),
        # Products that are added later
        (
            "f13",
            "clw wind_speed",
            {"f13": "tpw:alishouse"},
            "tpw:alishouse clw:cascade wind_speed:goodberlet",
        ),
        ("f13", "clw", {"f13": "tpw:ocean"}, "tpw:ocean clw:ocean"),
        ("f13", "tpw", {"f13": "sea_ice:nasateam"}, "tpw:ocean"),
        (
            "noaa19",
            "clw_nonraining",
            {"noaa19": "clw:statistical"},
            "clw:statistical clw_nonraining:statistical",
        ),
        (
            "f13",
            "clw_nonraining",
            {"f13": "tpw:ocean clw:cascade"},
            "tpw:ocean clw:cascade clw_nonraining:cascade",
        ),
        ("f13", "clw:ocean clw_nonraining", {"f13": "clw:cascade"}, "clw:ocean clw_nonraining:ocean"),
        ("f13", "clw:cascade clw_nonraining", {}, "clw:cascade clw_nonraining:cascade"),
        ("aqua", "sst", {"aqua": PHYSICAL}, f"{PHYSICAL} sst:ocean"),
        ("aqua", "wind_speed:ocean", {"aqua": PHYSICAL}, f"{PHYSICAL} wind_speed:ocean"),
        # Without a list of products
        ("aqua", None, {"aqua": "tb_36v:observed"}, OCEAN),
        ("aqua", None, {"aqua": OCEAN}, OCEAN),
        ("aqua", None, {"aqua": "tpw:ocean"}, f"{OCEAN} wind_speed:ocean sst:ocean"),
        ("aqua", None, {"noaa19": OCEAN}, f"{OCEAN} wind_speed:ocean sst:ocean"),
        ("gcomw1", None, {"aqua": f"{PHYSICAL} sst:ocean"}, f"{PHYSICAL} sst:ocean"),
        ("trmm", None, {"f13": "tpw:ocean clw:cascade"}, "tpw:ocean clw:physical clw_nonraining:physical"),
        # Aliases
        ("f13", "wet=tpw", {"f13": "wet=tpw:alishouse"}, "wet=tpw:alishouse"),
        ("noaa19", "wet=tpw", {"f13": "wet=tpw:alishouse"}, "wet=tpw:physical"),
        ("noaa19", "wet=tpw", {"noaa19": "tpw:statistical"}, "tpw:statistical wet=tpw:physical"),
        ("noaa19", "tpw", {"f13": "tpw:alishouse new=tpw:ocean"}, "tpw:physical"),
        ("noaa19", "clw", {"f13": "tpw:ocean old=tpw:alishouse"}, "clw:ocean"),
        # Only naming it switches, and only that product.
        ("f13", "tpw:ocean clw", {"f13": "tpw:alishouse clw:cascade"}, "tpw:ocean clw:cascade"),
    ],
)
def test_what_a_request_means_in_a_record(platform, products, record, expected):
    assert same(chosen(platform, products, **record), expected)


def test_the_remarks_name_what_the_record_uses():
    assert choice("tpw:statistical", f13=F13).unmet(["ssmi"]) == [
        "SSM/I has no tpw:statistical; it uses alishouse"
    ]
    with pytest.raises(ConfigError, match=r"not made from AMSR-E: .* ask for wind_speed:ocean"):
        choice("wind_speed", aqua=PHYSICAL).check_any_product(["amsre"])


def test_naming_an_algorithm_for_each_sensor_draws_no_remark():
    assert choice("tpw:physical tpw:alishouse").unmet(["amsua", "ssmi"]) == []
    assert choice("tpw:physical").unmet(["amsua", "ssmi"]) == ["SSM/I has no tpw:physical; it uses ocean"]


@pytest.mark.slow
def test_switching_cloud_water_without_its_companion_is_warned_of(job):
    def warned(warnings):
        return "SSM/I has clw:ocean beside clw_nonraining:cascade" in str(warnings)

    job.ssmi("2000-01-05T12:00")
    assert job.run(products=["clw:cascade", "clw_nonraining"]).warnings == []
    with pytest.warns(reprocess.RecordWarning):
        assert warned(job.run(products=["clw:ocean"]).warnings)
    for platform in (None, "f13"):
        assert warned(reprocess.cloud_water(job.store, platform=platform).attrs)
    with pytest.warns(reprocess.RecordWarning):
        assert not warned(job.run(products=["clw_nonraining:ocean"]).warnings)
    assert not warned(reprocess.cloud_water(job.store).attrs)


def test_a_better_algorithm_is_pointed_out_unless_the_user_has_chosen():
    (advice,) = choice("tpw clw:cascade", f13="tpw:alishouse clw:cascade", noaa19="tpw:physical").advice()
    assert advice.endswith("with the products tpw:ocean")
    assert (
        choice(None, f13="tpw:ocean clw:1dvar", aqua="rwp:physical").advice() == choice(None).advice() == []
    )


def plug_in(product, algorithm="mine", sensor="amsr2", value=7.0, **keys):
    keys |= {
        "version": "1",
        "channels": [],
        "takes": Kind.BRIGHTNESS,
        "surfaces": [SurfaceType.SEA],
        "citation": "-",
    }
    outputs = 1 + len(keys.get("diagnostics", ()))
    declare = retrieval(algorithm, sensors=[sensor], products=[product], **keys)
    return declare(lambda scene: (np.full(len(scene), value),) * outputs)


def own(name, units="K"):
    return Product(name, "a plug-in's own", units, None, (0, 400))


@pytest.fixture
def amsr2(job):
    name = "1C.GCOMW1.AMSR2.XCAL2016-V.20150301-S120000-E120100.000414.V07A.HDF5"
    return job.add(pps_1c("GCOMW1", "AMSR2", "2015-03-01T12:00"), name)


def algorithms(swath, *names):
    return [swath[name].attrs["algorithm"] for name in names]


@pytest.mark.parametrize("product", [WIND_SPEED, own("sst")])
def test_a_plug_in_stays_the_default_of_what_ocean_newly_makes(install, amsr2, product):
    install(lambda: plug_in(product))
    assert algorithms(reprocess.retrieve(amsr2), product.name, "tpw") == ["mine", "ocean"]
    assert f"{product.name}_error" not in reprocess.retrieve(amsr2)
    assert algorithms(reprocess.retrieve(amsr2, f"{product.name}:ocean"), product.name) == ["ocean"]
    assert select("tmi", None)[product.name].name == "ocean"


def test_a_plug_in_with_its_own_sst_keeps_the_bare_name(install):
    install(lambda: plug_in(own("sst"), default=False))
    assert select("amsr2", ["sst"])["sst"].name == "mine"
    assert "sst" not in select("amsr2", None)


@pytest.mark.parametrize(
    "theirs",
    [plug_in(own("sst", "degC")), plug_in(own("index"), diagnostics=[own("sst")])],
    ids=["units", "diagnostic"],
)
def test_ocean_takes_another_name_for_an_sst_that_means_something_else(job, install, amsr2, theirs):
    expected = reprocess.retrieve(amsr2)
    install(lambda: theirs)
    for swath in (reprocess.retrieve(amsr2), reprocess.open_swaths(job.archive)):
        assert (swath["sst"] == 7).all()
        for name in ("sst", "sst_error"):
            assert_array_equal(swath[f"ocean_{name}"], expected[name])


def test_a_passed_retrieval_may_have_its_own_sst(job, amsr2):
    job.run(products=["sst", "tpw"], retrievals=[plug_in(own("sst", "degC"))])
    assert (float(job.open()["sst"].mean()), job.open()["sst"].attrs["units"]) == (7, "degC")


@pytest.mark.parametrize("name", ["wind_speed_error", "ocean_chi_square"])
def test_a_plug_in_keeps_a_product_with_the_name_of_a_diagnostic(install, amsr2, name):
    install(lambda: plug_in(own(name)))
    assert algorithms(reprocess.retrieve(amsr2), name, f"{name}_ocean") == ["mine", "ocean"]


def test_a_plug_in_keeps_the_name_ocean(install):
    install(lambda: plug_in(own("index"), "ocean"))
    assert [select("amsr2", None)[name].name for name in ("index", "tpw")] == ["ocean", "ocean"]
    theirs = plug_in(TPW, "ocean", "ssmi", default=False)
    install(lambda: theirs)
    assert select("ssmi", ["tpw:ocean"]) == {"tpw": theirs}
    assert select("ssmi", ["tpw"])["tpw"].name == "builtin_ocean"


def test_a_sensor_has_one_successor(install):
    rival = replace(select("ssmi", ["tpw"])["tpw"], name="mine")
    install(lambda: rival)
    with pytest.raises(ConfigError, match="declare 'mine' with default=False"):
        registry()


def test_an_alias_may_have_the_name_sst():
    assert Workflow.parse({"products": {"sst": "lst"}}, "a test").products == ["sst=lst"]
    assert same(chosen("trmm", None, f13=f"{OCEAN} sst=lst:regression"), f"{OCEAN} wind_speed:ocean")
    with pytest.raises(ConfigError, match="the record has an alias of that name"):
        choice("sst", f13="sst=lst:regression")
    with pytest.raises(ConfigError, match="'sst' names both sst and lst"):
        choice("sst sst=lst")


@pytest.mark.slow
def test_a_record_of_sst_is_exported_reported_and_compared(job, amsr2, cli, tmp_path):
    job.run(products=["sst"])
    sst = job.open()["sst"]
    assert sst.count() > 0
    for command in ("export", "report"):
        assert cli(command, job.store, "--output", tmp_path / command).status == 0
    assert "sea surface temperature" in (tmp_path / "report" / "index.html").read_text()
    assert_array_equal(xr.load_dataset(min((tmp_path / "export").glob("*.nc")))["sst"], sst)
    # As a climate model writes it, one degree colder
    (sst - 274.15).drop_attrs(deep=False).assign_attrs(units="degC").to_dataset(name="tos").to_netcdf(
        tmp_path / "model.nc"
    )
    assert reprocess.compare(job.store, tmp_path / "model.nc", "sst")["bias"].mean() == pytest.approx(
        1, abs=1e-3
    )


def test_the_product_sst_is_not_the_ancillary_one(amsr2):
    swath = reprocess.retrieve(amsr2, "sst")
    assert swath["sst"].count() > 0
    assert_array_equal(reprocess.retrieve(swath.assign(sst=swath["sst"] - 20), "sst")["sst"], swath["sst"])
