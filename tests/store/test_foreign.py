"""What others put in a record's store is never deleted, overwritten or given other dates."""

import shutil

import numpy as np
import pytest
import xarray as xr
import zarr

import reprocess
from reprocess.store import Record
from tests.jobs import contents

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def with_zarr(store):
    zarr.open_group(store, mode="a").create_array("mine", data=np.arange(5.0), chunks=(2,))


def nested_store(store):
    xr.open_zarr(store)[["tpw"]].drop_encoding().to_zarr(store / "mine")


def appended(store, group=None):
    xr.Dataset({"mine": (("lat", "lon"), np.ones((18, 36)))}).to_zarr(store, group=group, mode="a")


def appended_to_a_platform(store):
    appended(store, "f13")


def plain_files(store):
    for key in (
        "mine.txt",
        "mine/c/0",
        "tpw/c/mine",
        "tpw/mine/zarr.json",
        "tpw/mine/c.0.0.0",
        "f13/mine/c/1",
    ):
        (store / key).parent.mkdir(parents=True, exist_ok=True)
        (store / key).write_text("a user's")
    for folder in ("", "claims", "partial"):
        (store / "complete/ledger" / folder).mkdir(exist_ok=True)
        (store / "complete/ledger" / folder / "mine.json").write_text("a user's")


def copied_platform(store):
    shutil.copytree(store / "f13", store / "mine")


def mine(store):
    return {key: data for key, data in contents(store).items() if "mine" in key}


@pytest.mark.parametrize(
    "add", [with_zarr, nested_store, appended, appended_to_a_platform, plain_files, copied_platform]
)
def test_growing_and_recovering_leave_what_is_foreign(either, cli, add):
    add(either.store)
    before = mine(either.store)
    either.ssmi("2000-01-10", 1)
    either.ssmi("2000-04-10", 1, platform="f14")
    assert either.run().built == ["2000-01", "2000-04"]
    Record(str(either.store)).distrust_layout()
    either.run()
    assert mine(either.store) == before != {}
    assert either.footprints() == [64, 128, 192, 64]
    assert cli("verify", either.store).status == 0
    if add in (appended, appended_to_a_platform):
        group = None if add is appended else "f13"
        for opened in (either.open(group), reprocess.open_record(either.store, group)):
            assert opened["mine"].sum() == 18 * 36


def derived(store, group=None, name="mine", **options):
    doubled = 2 * xr.open_zarr(store, group=group)["tpw"]
    doubled.rename(name).to_dataset().to_zarr(store, group=group, mode="a", **options)


def unnamed_axes(store):
    zarr.open_group(store, mode="a").create_array("mine", data=np.ones((2, 18, 36)))


@pytest.mark.parametrize(
    "add",
    [
        derived,
        lambda store: derived(store, "f13"),
        lambda store: derived(store, consolidated=False),
        lambda store: shutil.copytree(store / "tpw", store / "mine"),
        unnamed_axes,
    ],
)
def test_earlier_months_are_refused_while_a_foreign_array_is_on_the_time_axis(spring, cli, add):
    add(spring.store)
    before = mine(spring.store)
    spring.ssmi("2000-01-10", 1)
    with pytest.raises(reprocess.ConfigError, match=r"time axis: (f13/)?mine\b"):
        spring.run()
    assert (mine(spring.store), spring.footprints()) == (before, [128, 192])
    assert cli("verify", spring.store).status == 0
    shutil.rmtree(spring.store / min(before).rpartition("mine")[0] / "mine")
    spring.run()
    assert (spring.footprints(), "mine" in spring.open()) == ([64, 128, 192], False)


def test_a_derived_variable_lets_months_be_rebuilt_but_not_added(spring):
    derived(spring.store)
    spring.ssmi("2000-03-11", 1)
    assert spring.run(products=["tpw", "clw"]).built == ["2000-02", "2000-03"]
    assert spring.open()["mine"].isel(time=0).equals(2 * spring.open()["tpw"].isel(time=0))
    spring.ssmi("2000-04-10", 1)
    with pytest.raises(reprocess.ConfigError, match="time axis: mine"):
        spring.run(products=["tpw", "clw"])
    shutil.rmtree(spring.store / "mine")
    spring.run(products=["tpw", "clw"])
    # xarray wrote the times again, and with them zeros where the later months go.
    assert spring.months() == ["2000-02", "2000-03", "2000-04"]


@pytest.mark.parametrize(
    ("name", "add"),
    [
        ("clw", lambda store: derived(store, name="clw")),
        ("f13/clw_std", lambda store: derived(store, "f13", "clw_std")),
        ("clw", lambda store: shutil.copytree(store / "tpw", store / "clw")),
        ("clw_count", lambda store: (store / "clw_count").write_text("a user's")),
        ("clw", lambda store: zarr.create_array(store / "clw", data=np.ones(3), zarr_format=2)),
        ("f14", lambda store: xr.Dataset({"tpw": ("x", [1.0])}).to_zarr(store / "f14")),
    ],
)
def test_a_new_product_or_platform_does_not_take_a_foreign_name(spring, name, add):
    add(spring.store)
    before = {key: data for key, data in contents(spring.store).items() if key.startswith(name)}
    spring.ssmi("2000-02-11", 1, platform="f14")
    with pytest.raises(reprocess.ConfigError, match=rf"needs the name {name}\b"):
        spring.run(products=["tpw", "clw"])
    assert {key: data for key, data in contents(spring.store).items() if key.startswith(name)} == before
    assert spring.open()["complete"].all()


def test_an_array_that_xarray_cannot_show_does_not_stop_open_record(spring):
    with_zarr(spring.store)
    zarr.consolidate_metadata(spring.store)
    assert reprocess.open_record(spring.store)["tpw_count"].sum() == 320


def test_xarrays_copy_of_a_record_opens_with_a_warning_and_is_never_written(spring):
    copy = spring.store.with_name("copy.zarr")
    xr.open_datatree(spring.store, engine="zarr", chunks=None).map_over_datasets(
        xr.Dataset.drop_encoding
    ).to_zarr(copy)
    before = contents(copy)
    with pytest.warns(reprocess.errors.RecordWarning, match="no ledger"):
        assert reprocess.open_record(copy, "f13")["tpw_count"].sum() == 320
    with pytest.raises(reprocess.ReprocessError, match="no ledger"):
        spring.run(output=str(copy))
    assert contents(copy) == before
