"""`status`, `verify`, `rechunk`, and the claim."""

import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
import xarray as xr

from reprocess.errors import StoreError
from reprocess.store import ObjectStore, Record, WriterLease, lease
from reprocess.version import __version__
from tests.jobs import contents, stamps


@pytest.fixture
def built(job):
    for month in ("01", "02", "04"):
        job.ssmi(f"2000-{month}-10")
    job.ssmi("2000-02-11", platform="f14")
    job.run()
    return job


def test_status_accounts_for_every_file_and_scan(job, cli):
    start = "2010-01-31T23:50"
    good = [job.amsua(start, 100, times={3: None}, unlocated=[7, 8]), job.amsua(start, 10, first_scan=20)]
    bad = job.add(b"junk", "NSS.AMAX.NP.D10015.S0000.E0100.B0000101.WI")
    stray = job.add(b"junk", "notes.txt")
    job.run()
    report = json.loads(cli("status", job.store, "--json").out)
    part = report["months"]["2010-01"]["platforms"]["noaa19"]
    # Ten minutes are 75 scans.
    expected = {
        "used": 72,
        "duplicate": 10,
        "bad_time": 1,
        "bad_position": 2,
        "flagged": 0,
        "outside_month": 25,
    }
    assert part["scans"] == {"read": 110, **expected}
    assert part["inputs"] == sorted(map(str, [*good, bad]))
    assert (list(part["rejected"]), list(report["rejected_without_month"])) == ([str(bad)], [str(stray)])
    assert __version__ in part["software"]
    text = cli("status", job.store, "--month", "2010-1").out
    assert all(
        word in text for word in (good[0].name, "known format", "tpw:ocean", *part["coefficients"].values())
    )
    assert cli("status", job.store, "--month", "2011-01").status == 2


@pytest.mark.parametrize(
    ("key", "content", "month"),
    [
        ("f13/tpw/c/1/0/0/0", None, "2000-02"),
        ("f14/days_observed/c/1/0/0/0", b"other", "2000-02"),
        ("tpw_count/c/3/0/0", None, "2000-04"),
        ("f14/tpw/c/0/0/0/0", b"stray", "2000-01"),
        ("tpw/c/2/0/0", b"stray", "2000-03"),
        ("complete/ledger/2000-02.json", b"{", "2000-02"),
        ("f13/lat/c/0", None, None),
        ("tpw/zarr.json", None, None),
        ("complete/c/0", None, "2000-01"),
    ],
)
def test_verify_names_the_damage_and_the_next_run_repairs_it(built, cli, key, content, month):
    before = stamps(built.store)
    assert cli("verify", built.store).status == 0
    assert stamps(built.store) == before
    whole, path = tree_values(built.store), built.store / key
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink() if content is None else path.write_bytes(content)
    for _ in range(2):
        result = cli("verify", built.store)
        assert (result.status, (month or key) in result.out) == (1, True)
    assert month not in Record(str(built.store)).complete
    built.run()
    assert cli("verify", built.store).status == 0
    assert tree_values(built.store) == whole


def tree_values(store):
    return {key: data for key, data in contents(store).items() if "ledger" not in key}


def test_a_damaged_platform_is_never_merged(built, cli):
    (built.store / "f13/tpw/c/1/0/0/0").unlink()
    built.ssmi("2000-02-12", platform="f14")
    with pytest.raises(StoreError, match=r"f13/tpw of 2000-02 .* lost or altered"):
        built.run()
    assert not built.open()["complete"][1]
    assert cli("verify", built.store).status == 1
    built.run()
    assert tree_values(built.store) == tree_values(built.fresh())


def test_a_rechunked_copy_has_the_same_values_in_chunks_of_many_months(built, cli):
    copy = built.store.with_name("series.zarr")
    assert cli("rechunk", built.store, "tpw", "tpw_count", "--output", copy).status == 0
    series = xr.open_zarr(copy)
    assert series["tpw"].encoding["chunks"] == (4, 18, 30)
    for name in ("tpw", "tpw_count"):
        xr.testing.assert_equal(series[name].reset_coords(drop=True), built.open()[name])
    assert cli("rechunk", built.store, "--output", copy).status == 2


def test_large_months_are_copied_fewer_at_a_time(built, cli, monkeypatch):
    monkeypatch.setattr(
        "reprocess.publishing.rechunk._MOST_BYTES", 3 * 2 * 18 * 36 * 4
    )  # three months of two nodes
    copy = built.store.with_name("series.zarr")
    assert cli("rechunk", built.store, "--platform", "f13", "--output", copy).status == 0
    series = xr.open_zarr(copy)["tpw"]
    assert series.encoding["chunks"] == (3, 1, 18, 30)
    xr.testing.assert_equal(series.reset_coords(drop=True), built.open("f13")["tpw"])


def test_a_copy_that_was_not_finished_does_not_open(built, cli):
    (built.store / "tpw/c/1/0/0").write_bytes(b"not a chunk")
    copy = built.store.with_name("series.zarr")
    assert cli("rechunk", built.store, "--output", copy).status == 1
    with pytest.raises(FileNotFoundError):
        xr.open_zarr(copy)


def test_a_second_run_is_refused_with_who_holds_the_store(built, cli):
    with WriterLease(ObjectStore.at(str(built.store))):
        with pytest.raises(StoreError, match=r"being written by .* \(process \d+, since"):
            built.run()
        assert cli("status", built.store).status == 0
    assert built.run().built == []


def test_of_runs_that_start_together_one_holds_the_claim(tmp_path):
    for attempt in range(4):
        gate, outcomes = threading.Barrier(4), []

        def contend(gate=gate, outcomes=outcomes, store=str(tmp_path / str(attempt))):
            gate.wait()
            try:
                with WriterLease(ObjectStore.at(store)):
                    outcomes.append("held")
                    gate.wait(20)
            except StoreError as error:
                outcomes.append("refused" if "being written" in str(error) else str(error))
                gate.wait(20)

        threads = [threading.Thread(target=contend) for _ in range(4)]
        for step in (threading.Thread.start, threading.Thread.join):
            for thread in threads:
                step(thread)
        assert sorted(outcomes) == ["held", "refused", "refused", "refused"]


def test_a_dead_processs_claim_does_not_block_on_its_own_host(built):
    script = "import os, sys\nfrom reprocess.store import *\nClaim(Objects.at(sys.argv[1])).__enter__()\nos._exit(0)"
    whole = contents(built.store)
    subprocess.run([sys.executable, "-c", script, built.store], check=True)
    assert contents(built.store) != whole
    built.run()
    assert contents(built.store) == whole


@pytest.mark.parametrize(("age", "blocks"), [(5, True), (lease.LEASE + 5, False)])
def test_another_hosts_claim_lapses_without_a_heartbeat(built, age, blocks):
    holder = lease.LeaseHolder.this_process().model_copy(
        update={"host": "elsewhere", "heartbeat": time.time() - age}
    )
    ObjectStore.at(str(built.store)).write(
        {"complete/ledger/claims/other.json": holder.model_dump_json().encode()}
    )
    if blocks:
        with pytest.raises(StoreError, match="on elsewhere"):
            built.run()
    else:
        assert len(built.run().unchanged) == 4


def test_a_run_whose_claim_is_taken_away_writes_no_more(built, monkeypatch):
    from reprocess.level2 import granule

    def lose_claim(*given, process=granule.retrieve_products, **keys):
        for path in built.store.glob("complete/ledger/claims/*"):
            path.unlink()
        return process(*given, **keys)

    monkeypatch.setattr(granule, "retrieve_products", lose_claim)
    before = contents(built.store)
    built.ssmi("2000-01-20")
    with pytest.raises(StoreError, match="another run has taken over"):
        built.run()
    assert contents(built.store) == before


@pytest.mark.parametrize("folder", ["partial", "claims"])
def test_a_write_outlasts_a_refused_run_that_clears_away_its_folder(tmp_path, monkeypatch, folder):
    pending = [folder]

    def make_and_lose(path, *given, make=Path.mkdir, **options):
        make(path, *given, **options)
        if path.name in pending and options.get("parents"):
            pending.clear()
            path.rmdir()

    monkeypatch.setattr(Path, "mkdir", make_and_lose)
    store = ObjectStore.at(str(tmp_path))
    with WriterLease(store) as held:
        assert (store.list_all(), pending) == ([held.key], [])
