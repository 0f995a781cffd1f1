"""Only the ledger says what is data: what a copy of the store has left behind never comes back."""

import shutil

import pytest
import zarr

import reprocess
from reprocess.errors import RecordWarning, StoreError
from tests.jobs import contents, tree


def copy_over(source, target):
    """Without deleting, as rsync does."""
    shutil.copytree(source, target, dirs_exist_ok=True, copy_function=shutil.copyfile)


def backup(job):
    return shutil.copytree(job.store, job.store.with_name("backup.zarr"))


def test_chunks_from_before_a_move_do_not_fill_earlier_months(spring, cli):
    mirror = backup(spring)
    spring.ssmi("2000-01-10", 1)
    spring.run()
    copy_over(spring.store, mirror)
    spring.store = mirror
    assert cli("verify", mirror).status == 0
    period = {"start": "1999-11"}
    assert spring.run(period=period).gaps == ["1999-11", "1999-12"]
    assert spring.footprints() == [0, 0, 64, 128, 192]
    assert tree(mirror).identical(tree(spring.fresh(period=period)))
    assert not [key for key in contents(mirror) if "/c." in key]


@pytest.mark.parametrize("month", ["2000-01", "2000-04"])
@pytest.mark.parametrize("has_copy", [True, False])
def test_an_older_copy_put_back_grows_as_if_the_later_months_had_never_been(spring, cli, month, has_copy):
    older = backup(spring)
    if not has_copy:
        (older / "complete/ledger/layout.json").unlink(missing_ok=True)
    orbit = spring.ssmi(f"{month}-10", 1)
    spring.run()
    orbit.unlink()
    copy_over(older, spring.store)
    assert cli("verify", spring.store).status == 0
    period = {"start": "1999-12", "end": "2000-05"}
    spring.run(period=period)
    assert spring.footprints() == [0, 0, 128, 192, 0, 0]
    assert tree(spring.store).identical(tree(spring.fresh(period=period)))
    assert cli("verify", spring.store).status == 0


def test_a_new_platform_and_product_start_empty_over_those_of_another_copy(spring, cli):
    older = backup(spring)
    orbit = spring.ssmi("2000-02-11", 1, platform="f14")
    spring.run(products=["tpw", "clw"])
    orbit.unlink()
    copy_over(older, spring.store)
    spring.ssmi("2000-03-11", 1, platform="f14")
    spring.run(products=["tpw", "clw"], period={"start": "2000-03"})
    assert spring.footprints("clw") == [0, 256]
    assert spring.open("f14")["tpw_count"].sum(["node", "lat", "lon"]).values.tolist() == [0, 64]
    assert spring.open("f13")["clw"].isel(time=0).isnull().all()


def test_another_copys_product_is_named_and_left_when_the_months_move(spring):
    older = backup(spring)
    spring.run(products=["tpw", "clw"])
    copy_over(older, spring.store)
    spring.ssmi("2000-01-10", 1)
    assert any(each.startswith("clw, f13/clw in") for each in spring.run().warnings)
    assert (spring.footprints(), "clw" in spring.open()) == ([64, 128, 192], False)
    assert (spring.store / "clw/c/0/0/0").exists()


def test_open_record_warns_of_a_stray_chunk_and_fails_on_a_lost_or_unreadable_one(spring):
    spring.run(period={"end": "2000-04"})
    copy_over(spring.store / "tpw_count/c/0", spring.store / "tpw_count/c/2")
    (spring.store / "tpw/c/0/0/0").unlink()
    (spring.store / "tpw/c/1/0/0").write_bytes(b"not a chunk")
    record = reprocess.open_record(spring.store)
    with pytest.warns(RecordWarning, match="tpw_count of 2000-04 .* stray copy of 2000-02"):
        assert record["tpw_count"].sum(["lat", "lon"]).values.tolist() == [128, 192, 0]
    zarr.open_group(spring.store, mode="a")["tpw_count"][2, 0, 0] = 7
    with pytest.warns(RecordWarning, match="tpw_count of 2000-04 .* the ledger lacks"):
        assert reprocess.open_record(spring.store)["tpw_count"][2, 0, 0] == 7
    for month in ("2000-02", "2000-03"):
        with pytest.raises(StoreError, match=f"tpw of {month} .* does not match the ledger"):
            record["tpw"].sel(time=month).load()


def test_a_run_names_the_months_from_which_it_removes_values(spring):
    spring.run(period={"end": "2000-04"})
    zarr.open_group(spring.store, mode="a")["tpw_count"][2, 0, 0] = 7
    summary = spring.run(period={"end": "2000-05"})
    assert any(each.startswith("2000-04: values that the ledger lacks") for each in summary.warnings)
    assert spring.footprints() == [128, 192, 0, 0]


def test_values_that_were_edited_are_shown_with_a_warning(spring, cli, tmp_path):
    zarr.open_group(spring.store, mode="a")["tpw"][1, 0, 0] = 7
    with pytest.warns(RecordWarning, match="tpw of 2000-03 .* has been altered"):
        assert reprocess.open_record(spring.store)["tpw"].values[1, 0, 0] == 7
    result = cli("zonal", spring.store, "tpw")
    assert (result.status, "has been altered" in result.err) == (0, True)
    assert cli("export", spring.store, "--output", tmp_path / "out").status == 1


def test_an_open_dataset_follows_a_rebuilt_month_and_fails_after_a_move(spring, client):
    counts = reprocess.open_record(spring.store)["tpw_count"].sum(["lat", "lon"])
    assert counts.values.tolist() == [128, 192]
    spring.ssmi("2000-03-11", 1)
    spring.run()
    assert counts.values.tolist() == [128, 256]
    assert counts.compute(scheduler=client).values.tolist() == [128, 256]
    spring.ssmi("2000-01-10", 1)
    spring.run()
    with pytest.raises(StoreError, match="open it again"):
        counts.compute()
    spring.ssmi("1999-12-10", 1)
    spring.run()  # the keys of the first two months are back, with other months under them
    with pytest.raises(StoreError, match="open it again"):
        counts.compute()
