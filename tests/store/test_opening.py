"""`open_record` through a cache, after a run, and on part of a copy."""

import pytest

import reprocess
from reprocess.errors import StoreError


def test_a_record_opens_through_a_cache(spring, cli):
    spring.run(period={"end": "2000-04"})
    url = f"simplecache::{spring.store.as_uri()}"
    assert reprocess.open_record(url)["tpw_count"].sum(["lat", "lon"]).values.tolist() == [128, 192, 0]
    assert cli("status", url).status == 0


def test_a_new_opening_does_not_reuse_what_dask_holds_of_an_old_one(spring):
    before = reprocess.open_record(spring.store)["tpw_count"].persist()
    spring.ssmi("2000-03-11", 1)
    spring.run()
    after = reprocess.open_record(spring.store)["tpw_count"]
    assert (after - before).sum(["lat", "lon"]).values.tolist() == [0, 64]


@pytest.mark.parametrize(
    ("dropped", "consolidated", "platform"),
    [(["complete"], True, None), (["lat_bnds"], True, None), ([], False, None), ([], True, "f13")],
)
@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_partial_copy_is_refused_by_name(spring, tmp_path, dropped, consolidated, platform):
    copy = tmp_path / "copy.zarr"
    spring.open().drop_vars(dropped).drop_encoding().to_zarr(copy, consolidated=consolidated)
    with pytest.raises(StoreError, match=r"copy\.zarr .* no ledger.* xarray\.open_zarr"):
        reprocess.open_record(copy, platform)
