"""`merge.min_days` counts the days of each product."""

import json

import pytest

from reprocess.level2 import fetch

OCEAN = {"lat": 0.5, "lon": -140.5}


@pytest.fixture
def failing(job):
    """F15 sees one cell on three days, and loses 22V, which `tpw` needs, after the first."""
    for day in (13, 14, 15):
        job.ssmi(f"2006-08-{day}", 1, platform="f15", **OCEAN)
    job.run(products=["tpw", "tb_19v"])
    assert (job.footprints("tpw"), job.footprints("tb_19v")) == ([64], [192])
    return job


def merged(job, min_days):
    summary = job.run(products=["tpw", "tb_19v"], merge={"min_days": min_days})
    warned = any("days with any channel" in each for each in summary.warnings)
    return *job.footprints("tpw"), *job.footprints("tb_19v"), warned


def test_a_product_needs_days_of_its_own_and_no_orbit_is_read_again(failing, monkeypatch):
    monkeypatch.setattr(fetch, "fetch", None)
    assert [merged(failing, days) for days in (2, 4, 1)] == [(0, 192, False), (0, 0, False), (64, 192, False)]


def test_verify_checks_the_days_and_a_run_repairs_them(failing, cli):
    path = failing.store / "complete/ledger/2006-08.f15.days"
    whole = path.read_bytes()
    path.write_bytes(whole[:-1])
    result = cli("verify", failing.store)
    assert (result.status, "f15/days-by-product is altered" in result.out) == (1, True)
    assert merged(failing, 2) == (0, 192, False)
    assert path.read_bytes() == whole


def test_a_month_stored_without_them_is_merged_by_a_bound_with_a_warning(failing):
    path = failing.store / "complete/ledger/2006-08.json"
    entry = json.loads(path.read_text())
    del entry["platforms"]["f15"]["checksums"]["days-by-product"]
    path.write_text(json.dumps(entry))
    assert [merged(failing, days) for days in (1, 3, 4)] == [(64, 192, False), (64, 192, True), (0, 0, True)]


def test_the_days_move_with_their_month_and_go_when_it_is_emptied(failing):
    early = failing.ssmi("2006-07-10", 1, platform="f15", **OCEAN)
    assert merged(failing, 2) == (0, 0, 0, 192, False)
    early.unlink()
    failing.run(products=["tpw", "tb_19v"], period={"start": "2006-07"})
    assert [path.name for path in failing.store.rglob("*.days")] == ["2006-08.f15.days"]
    assert failing.footprints("tb_19v") == [0, 192]
