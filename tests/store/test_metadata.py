"""Metadata that changes what the values mean is a fault, which is named, not followed, and mended."""

import json
import shutil
import warnings

import pytest
import xarray as xr
import zarr

import reprocess
from reprocess.errors import RecordWarning, StoreError
from tests.jobs import contents, stamps, tree
from tests.promises.conftest import RELEASES, unpack
from tests.store.conftest import alter, attributes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def big_endian(document):
    document["codecs"][0]["configuration"]["endian"] = "big"


def other_separator(document):
    document["chunk_key_encoding"]["configuration"]["separator"] = "."


CHANGES = {
    "scale_factor": ("tpw", attributes(scale_factor=0.1)),
    "units": ("tpw", attributes(units="g cm-2")),
    "a platform's units": ("f13/tpw_std", attributes(units="K")),
    "missing_value": ("f13/tpw_count", attributes(missing_value=0)),
    "epoch": ("time", attributes(units="days since 1971-01-01")),
    "calendar": ("f13/time", attributes(calendar="noleap")),
    "byte order": ("tpw", big_endian),
    "separator": ("lat", other_separator),
    "fill": ("tpw", lambda document: document.update(fill_value=0)),
    "type": ("tpw_count", lambda document: document.update(data_type="float32")),
    "axes": ("f13/tpw", lambda document: document["dimension_names"].reverse()),
    "rows": ("lat", lambda document: document.update(shape=[9])),
    "period": ("", attributes(first_month="2001-02", last_month="2001-03")),
    "end": ("", attributes(last_month="2000-02")),
    "platforms": ("", attributes(platforms="")),
    "products": ("f13", attributes(products="")),
    "emptied root": ("", lambda document: document.update(attributes={})),
    "emptied platform": ("f13", lambda document: document.update(attributes={})),
    "simulated": ("", attributes(simulated="yes")),
    "unconsolidated": ("", lambda document: document.pop("consolidated_metadata")),
}


def check_mended(job, cli, damage, named):
    """Readers get the same values throughout, and the store ends with the same metadata."""

    def shown():
        return [reprocess.open_record(job.store, group)["tpw"].load() for group in (None, "f13")]

    whole, before = contents(job.store), shown()
    damage()
    for pair in zip(shown(), before, strict=True):
        xr.testing.assert_identical(*pair)
    result = cli("verify", job.store)
    assert (result.status, named in result.out) == (1, True)
    summary = job.run()
    assert (summary.built, any("was mended" in each for each in summary.warnings)) == ([], True)
    assert cli("verify", job.store).status == 0
    assert contents(job.store).items() >= whole.items()


QUICK = ("scale_factor", "units", "epoch", "byte order", "period", "emptied root", "emptied platform")


@pytest.mark.parametrize(
    "change", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in CHANGES]
)
def test_a_change_of_meaning_is_a_fault(either, cli, change):
    node, edit = CHANGES[change]
    check_mended(either, cli, lambda: alter(either.store, node, edit), f"{node}/zarr.json".lstrip("/"))


@pytest.mark.parametrize("only", ["own", "consolidated", "platform's"])
def test_each_copy_of_the_metadata_is_read(either, cli, only):
    change = attributes(units="g cm-2")

    def damage():
        if only == "platform's":
            inline = lambda group: change(group["consolidated_metadata"]["metadata"]["tpw"])  # noqa: E731
            alter(either.store, "f13", inline, consolidated=False)
        else:
            alter(either.store, "f13/tpw", change, own=only == "own", consolidated=only != "own")

    check_mended(either, cli, damage, "is altered in attribute units")


@pytest.mark.parametrize(
    ("key", "content"),
    [
        ("tpw/zarr.json", ""),
        ("f13/zarr.json", "[]"),
        ("zarr.json", None),
        ("zarr.json", "{"),
        ("time/c/0", None),
    ],
)
def test_lost_metadata_is_a_fault(either, cli, key, content):
    path = either.store / key
    check_mended(either, cli, lambda: path.unlink() if content is None else path.write_text(content), key)


def test_the_same_wrong_units_in_every_document_are_a_fault(either, cli):
    def damage():
        for path in either.store.rglob("zarr.json"):
            path.write_text(path.read_text().replace("kg m-2", "g cm-2"))

    check_mended(either, cli, damage, "units")


def test_an_altered_layout_copy_is_not_believed(spring, cli):
    path = spring.store / "complete/ledger/layout.json"
    check_mended(
        spring, cli, lambda: path.write_text(path.read_text().replace("2000", "2001")), "layout.json"
    )


def test_a_run_mends_without_verify_and_readers_warn_until_then(spring, cli, tmp_path):
    expected = spring.open()["tpw"]
    alter(spring.store, "tpw", attributes(scale_factor=0.1))
    with pytest.warns(RecordWarning, match="tpw/zarr.json .* scale_factor"):
        reprocess.open_record(spring.store)
    result = cli("export", spring.store, "--output", tmp_path / "out")
    assert result.status == 0
    for path, time in zip(result.out.split(), expected["time"], strict=True):
        xr.testing.assert_equal(xr.load_dataset(path)["tpw"].sel(time=time), expected.sel(time=time))
    spring.run()
    with warnings.catch_warnings(action="error", category=RecordWarning):
        reprocess.open_record(spring.store)
    xr.testing.assert_identical(spring.open()["tpw"], expected)


def test_edited_descriptions_are_no_fault_and_outlast_every_change(either, cli):
    root = zarr.open_group(either.store, mode="a")
    root.attrs.update(title="Our record", history="checked")
    root["f13"].attrs.update(title="Our F13")
    root["tpw"].attrs.update(long_name="water vapour", source="us")
    alter(either.store, "lat", attributes(long_name="north"), own=False)
    before = stamps(either.store)
    assert cli("verify", either.store).status == 0
    assert either.run().built == []
    assert stamps(either.store) == before
    either.ssmi("2000-01-10", 1)
    either.run(products=["tpw", "clw"])
    (either.store / "clw/zarr.json").unlink()
    either.run(products=["tpw", "clw"])
    for record in (either.open(), either.open(consolidated=False), reprocess.open_record(either.store)):
        assert (record.title, record.history, record["lat"].long_name) == ("Our record", "checked", "north")
        assert (record["tpw"].long_name, record["tpw"].source) == ("water vapour", "us")
    assert either.open("f13").title == "Our F13"


def test_an_edit_gives_way_when_a_run_changes_that_attribute(spring):
    alter(spring.store, "", attributes(comment="Plain means."))
    spring.run(merge={"min_days": 2})
    assert "2 days" in spring.open().comment


def test_the_workflows_metadata_is_restored_from_the_copy(spring):
    spring.run(metadata={"institution": "Ours"})
    (spring.store / "zarr.json").unlink()
    spring.run()
    assert spring.open().institution == "Ours"


@pytest.mark.parametrize("grown", ["2000-01", "2000-04"])
def test_a_copy_that_an_older_version_has_outdated_loses_no_month(spring, grown):
    path = spring.store / "complete/ledger/layout.json"
    outdated = path.read_bytes()
    spring.ssmi(f"{grown}-10", 1, platform="f14")
    spring.run()
    whole = tree(spring.store)
    for lose_root in (False, True):
        path.write_bytes(outdated)
        if lose_root:
            (spring.store / "zarr.json").unlink()
        assert spring.run().built == []
        xr.testing.assert_identical(tree(spring.store), whole)


@pytest.mark.parametrize("name", ["dots", "profiles"])
def test_a_released_record_whose_root_is_lost_is_known_by_the_rest(name, tmp_path):
    from reprocess.store import Record

    store = unpack(RELEASES[0] / f"{name}.tar.xz", tmp_path)
    before = contents(store)
    (store / "zarr.json").unlink()
    Record(str(store)).recover()
    after = contents(store)
    roots = [json.loads(each.pop("zarr.json")) for each in (before, after)]
    assert after.pop("complete/ledger/layout.json")
    assert after == before
    assert roots[1]["consolidated_metadata"] == roots[0]["consolidated_metadata"]
    assert roots[1]["attributes"].items() <= roots[0]["attributes"].items()
    assert "simulated" in roots[1]["attributes"]


def test_a_record_that_nothing_describes_any_more_is_left_as_it_is(spring):
    for path in [*spring.store.rglob("zarr.json"), spring.store / "complete/ledger/layout.json"]:
        path.unlink()
    before = contents(spring.store)
    with pytest.raises(StoreError, match="nothing in the store gives its grid"):
        spring.run()
    assert contents(spring.store) == before


def test_a_record_without_its_ledger_is_read_with_a_warning(spring):
    shutil.rmtree(spring.store / "complete/ledger")
    with pytest.warns(RecordWarning, match="cannot be checked"):
        assert reprocess.open_record(spring.store)["tpw_count"].sum() == 320
