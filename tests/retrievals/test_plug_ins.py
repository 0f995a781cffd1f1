"""A user's retrieval has free names and faults of its own."""

import numpy as np
import pytest

import reprocess
from reprocess import ConfigError, RunFailed
from reprocess.errors import ProcessingError, RejectedFile
from reprocess.instruments import Band, find_platform
from reprocess.retrievals import Product, SurfaceType, registry, retrieval
from reprocess.swath import Kind

V19 = Band(19.35, "V")


def declare(function=lambda scene: scene[V19], product="mine", algorithm="plain", valid=(0, 400), **more):
    keys = {"sensors": ["ssmi"], "channels": [V19], "takes": Kind.BRIGHTNESS, "surfaces": [SurfaceType.SEA]}
    products = [Product(product, "my product", "K", None, valid)]
    return retrieval(algorithm, version="1", products=products, citation="-", default=False, **keys, **more)(
        function
    )


@pytest.mark.parametrize("name", ["my index", "PCT85", "a/b", "a:b", "a,b", "", "__x", "größe", "..", "x\n"])
def test_a_name_that_cannot_be_typed_or_stored_is_refused(name):
    for what in ("product", "algorithm"):
        with pytest.raises(ConfigError, match=f"cannot name an? {what}: use lower-case"):
            declare(**{what: name})


def test_every_name_that_a_record_or_a_swath_uses_is_reserved(job):
    orbit = job.ssmi("2000-01-10")
    job.run()
    datasets = [job.open(), job.open("f13"), reprocess.retrieve(orbit, "tpw:alishouse")]
    names = {str(name) for dataset in datasets for name in (*dataset.variables, *dataset.dims)} - {"tpw"}
    assert {"tpw_std", "local_time", "zenith"} <= names
    for name in (*names, "f13", "pressure"):
        with pytest.raises(ConfigError, match=f"'{name}' cannot name a product"):
            declare(product=name)


def test_a_product_cannot_hide_a_diagnostic(install):
    install(lambda: declare(product="chi_square"))
    with pytest.raises(ConfigError, match="'chi_square' names both a product and a diagnostic of '1dvar'"):
        registry()


def test_a_valid_range_that_would_drop_every_value_is_refused():
    with pytest.raises(ConfigError, match="from low to high"):
        declare(valid=(400, 0))


def test_hyphens_and_dots_go_through_a_record(job, install, cli):
    install(lambda: declare(product="pct-85", algorithm="v1.2"))
    job.ssmi("2000-01-10")
    job.run(products=["pct-85:v1.2"])
    assert job.run(products=["pct-85"]).built == []
    assert reprocess.open_record(job.store)["pct-85_count"].sum() == 640
    assert cli("verify", job.store).status == 0


def misspelt(scene):
    return scene.tb


def blames_the_file(scene):
    raise RejectedFile("too short")


def leaves(scene):
    raise SystemExit(3)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (misspelt, "AttributeError"),
        (blames_the_file, "RejectedFile"),
        (leaves, "SystemExit"),
        (lambda scene: np.zeros(3), "ValueError"),
        (lambda scene: None, "TypeError"),
    ],
)
def test_a_fault_fails_the_month_and_names_the_retrieval(job, install, fault, raised):
    job.ssmi("2000-01-10", 10)
    odd = job.ssmi("2000-01-11", 7)
    job.run()
    install(lambda: declare(lambda scene: scene[V19] if len(scene) == 640 else fault(scene)))
    with pytest.raises(RunFailed, match=f"retrieval mine:plain raised {raised}.*{odd.name}") as failure:
        job.run(products=["tpw", "mine"])
    assert failure.value.summary.rejected == {}
    assert job.footprints() == [17 * 64]


def test_the_traceback_reaches_the_operator(job, install, caplog):
    orbit = job.ssmi("2000-01-10")
    install(lambda: declare(misspelt))
    with pytest.raises(ProcessingError, match="mine:plain") as failure:
        reprocess.retrieve(orbit, "mine")
    assert isinstance(failure.value.__cause__, AttributeError)
    with pytest.raises(RunFailed):
        job.run(products=["mine"])
    assert "return scene.tb" in "".join(
        each.getMessage() for each in caplog.records if each.name.startswith("reprocess")
    )


def test_a_wrong_setting_that_a_retrieval_meets_names_it_too(job, install):
    install(lambda: declare(lambda scene: find_platform("f99")))
    orbit, named = job.ssmi("2000-01-10"), "the retrieval mine:plain: unknown platform 'f99'"
    with pytest.raises(ConfigError, match=named):
        reprocess.retrieve(orbit, "mine")
    with pytest.raises(RunFailed, match=named):
        job.run(products=["mine"])


def antenna_19v(takes, surfaces):
    keys = {"version": "1", "sensors": ["ssmi"], "channels": [V19], "citation": "-", "surfaces": surfaces}
    products = [Product("mine", "my product", "K", None, (0, 400))]
    return retrieval("plain", products=products, takes=takes, **keys)(lambda scene: scene.as_kind(takes)[V19])


@pytest.mark.parametrize(
    ("takes", "surfaces"),
    [("ta", [SurfaceType.SEA]), (Kind.ANTENNA, ["sea"]), (Kind.ANTENNA, SurfaceType.SEA)],
)
def test_a_kind_or_a_surface_may_be_given_as_text_or_alone(job, takes, surfaces):
    swath = reprocess.retrieve(job.ssmi("2000-01-10"), "mine", retrievals=[antenna_19v(takes, surfaces)])
    np.testing.assert_array_equal(swath["mine"], swath["ta"].isel(channel=0))


@pytest.mark.parametrize(("takes", "surfaces"), [("brightness", ["sea"]), ("tb", ["ocean"])])
def test_an_unknown_kind_or_surface_is_refused(takes, surfaces):
    with pytest.raises(ConfigError, match=r"unknown (kind of temperature 'brightness'|surface 'ocean')"):
        antenna_19v(takes, surfaces)
