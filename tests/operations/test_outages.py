"""An object store that fails, for a moment or for good."""

import pytest

import reprocess
from reprocess import locations
from tests.operations.sites import JUNK, amsua
from tests.s3 import CUT, SILENCE


@pytest.fixture(autouse=True)
def impatient(site, monkeypatch):
    """No waits, and none of the S3 library's own retries, so that only ours are seen."""
    monkeypatch.setattr(locations, "RETRY_WAITS", (0, 0, 0))
    site.proxy.options["config_kwargs"] = {"retries": {"total_max_attempts": 1}}


def failing(fault, method, containing="", times=None):
    """Fail such requests, each so many times."""
    failed = []

    def decide(request):
        chosen = method in (None, request.method) and containing in f"{request.path}?{request.query}"
        if chosen and (times is None or failed.count(request[:3]) < times):
            failed.append(request[:3])
            return fault

    decide.failed = failed
    return decide


@pytest.mark.parametrize("fault", [500, (503, "SlowDown"), CUT, SILENCE], ids=str)
def test_an_orbit_that_fails_once_is_fetched_again_and_not_blamed(stocked, undisturbed, fault):
    stocked.proxy.options["config_kwargs"]["read_timeout"] = 2
    stocked.proxy.fault = failing(fault, "GET", ".D10042.", times=1)
    assert list(stocked.run().rejected) == [f"{stocked.archive}/{JUNK}"]
    assert len(stocked.proxy.seen(containing=".D10042.")) == 2
    assert stocked.contents() == undisturbed


def test_every_request_may_fail_once(stocked, undisturbed):
    stocked.proxy.fault = failing(500, None, times=1)
    stocked.run()
    assert {method for method, _, _ in stocked.proxy.fault.failed} >= {"GET", "PUT", "DELETE"}
    assert stocked.contents() == undisturbed


@pytest.fixture
def late(site):
    """A record of two months, of which February has had a second orbit since."""
    site.add(*amsua("2010-01-10"))
    site.add(*amsua("2010-02-10"))
    site.run()
    site.add(*amsua("2010-02-11"))
    return site


@pytest.mark.parametrize(
    ("fault", "method", "containing", "message"),
    [
        (503, None, "", "cannot read .*cdr.zarr"),
        (503, "GET", "/orbits", "cannot list .*/orbits"),
        (503, "GET", "/NSS.", "2010-02 could not be built: cannot read .*/NSS"),
        ((400, "ExpiredToken"), "GET", ".D10042.", "2010-02 could not be built: .*ExpiredToken"),
        ((403, "InvalidAccessKeyId"), "GET", ".D10042.", "2010-02 could not be built: .*InvalidAccessKeyId"),
        (503, "PUT", "", "cannot write to .*cdr.zarr"),
    ],
)
def test_a_lasting_outage_fails_the_run_and_changes_nothing(late, fault, method, containing, message):
    before = late.contents()
    late.proxy.fault = failing(fault, method, containing)
    with pytest.raises(reprocess.ReprocessError, match=message):
        late.run()
    assert late.contents() == before
    assert max(map(late.proxy.fault.failed.count, late.proxy.fault.failed)) <= 4


@pytest.mark.parametrize("key", ["noaa19/tpw_count/c/1", "cdr.zarr/tpw/c/1", "inputs.json"])
def test_an_outage_from_the_middle_of_a_write_leaves_that_month_incomplete(late, key):
    begun = []

    def outage(request):
        if request.method == "PUT" and key in request.path:
            begun.append(request)
        return 503 if begun else None

    late.proxy.fault = outage
    with pytest.raises(reprocess.ReprocessError, match=r"cannot write to .*cdr.zarr"):
        late.run()
    assert (late.open()["complete"].values.tolist(), late.footprints()) == ([True, False], [300, 0])
    late.proxy.fault = lambda request: None
    assert late.run().built == ["2010-02"]
    late.run(output=f"{late.root}/fresh.zarr")
    assert late.contents() == late.server.contents(f"{late.root}/fresh.zarr")


def test_a_removal_that_is_refused_leaves_no_old_values_in_a_complete_month(late):
    """S3 answers a bulk removal with 200, and lists the keys that it has refused."""
    late.server.files.rm(f"{late.archive}/*.D1004*")
    error = b"<Error><Key>k</Key><Code>AccessDenied</Code><Message>Access Denied</Message></Error>"
    late.proxy.fault = failing((200, b"<DeleteResult>%s</DeleteResult>" % error), "POST")
    with pytest.raises(reprocess.ReprocessError, match="Access Denied"):
        late.run(period={"end": "2010-02"})
    assert late.footprints() == [300, 0]


@pytest.mark.parametrize("times", [1, None])
def test_zonal_retries_a_chunk_and_never_shows_it_as_missing_data(late, cli, times):
    words = ("zonal", late.store, "tpw", *late.flags())
    expected = cli(*words).out
    late.proxy.fault = failing(CUT, "GET", "tpw/c/1", times)
    result = cli(*words)
    assert (result.status, result.out) == ((0, expected) if times else (1, ""))
    assert times or result.err.startswith(f"error: cannot read {late.store}")
