"""Catalogs, orbits and records on a real S3 server."""

import json
import threading
from collections import Counter

import psutil
import pytest
import xarray as xr
import zarr

import reprocess
from reprocess.store import Objects, WriterLease
from tests.jobs import contents
from tests.operations.sites import JUNK, amsua
from tests.s3 import LOOPBACK


def arrays(objects):
    """Without the ledger, which names the inputs by their place."""
    return {key: data for key, data in objects.items() if "ledger" not in key}


def test_the_server_of_these_tests_listens_on_loopback_only(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {LOOPBACK}


def test_catalog_orbits_and_record_on_s3_give_the_local_result(site, job, cli):
    for name, data in (amsua("2010-01-31T23:55", 60), amsua("2010-03-05"), (JUNK, b"junk")):
        site.add(name, data)
        job.add(data, name)
    catalog = (
        "sources: {orbits: {driver: microwave_orbits, args: {urlpath: '{{ CATALOG_DIR }}/orbits/NSS.*'}}}"
    )
    site.server.files.pipe_file(f"{site.root}/catalog.yaml", catalog.encode())
    job.run(inputs=[f"{job.archive}/NSS.*"])
    words = ["--catalog", f"{site.root}/catalog.yaml", "--resolution", 10, "--products", "tpw"]
    result = cli("run", *words, "--output", site.store, *site.flags())
    assert (result.status, JUNK in result.err) == (0, True)
    assert arrays(site.contents()) == arrays(contents(job.store))
    assert site.footprints() == [38 * 30, 22 * 30, 10 * 30]  # 300 s of January hold 38 scans


def test_a_file_of_random_bytes_leaves_the_record_of_the_other_nineteen(stocked, undisturbed):
    good = [f"s3://{path}" for path in stocked.server.files.ls(stocked.archive) if JUNK not in path]
    assert (len(good), stocked.run(inputs=good).rejected) == (19, {})
    assert arrays(stocked.contents()) == arrays(undisturbed)


def test_an_orbit_costs_one_get_and_a_rerun_none(site):
    names = [site.add(*amsua(f"2010-01-{day}", scans)) for day, scans in ((10, 2000), (11, 10), (12, 10))]
    site.run()  # the first has 5 MB
    asked = [each for each in site.proxy.requests if each.path.endswith(tuple(names))]
    assert sorted((each.method, each.path.rpartition("/")[2]) for each in asked) == sorted(
        ("GET", name) for name in names
    )
    site.proxy.requests.clear()
    assert site.run().built == []
    assert {each.method for each in site.proxy.requests} <= {"GET", "HEAD"}
    assert site.proxy.seen(containing="/orbits/") == []


def test_the_next_orbits_are_fetched_before_the_first_has_come(site):
    for day in range(10, 13):  # few enough for one task
        site.add(*amsua(f"2010-01-{day}"))
    together = threading.Barrier(3, timeout=10)

    def wait_for_the_others(request):
        if "/NSS." in request.path:
            together.wait()

    site.proxy.fault = wait_for_the_others
    site.run()
    assert not together.broken
    assert site.footprints() == [900]


def test_an_orbit_from_another_client_is_used_and_earlier_months_can_be_added(site):
    site.add(*amsua("2010-03-10"))
    site.run()
    assert site.footprints() == [300]
    site.add(*amsua("2010-03-11"))
    site.add(*amsua("2010-04-11"))
    assert site.run().built == ["2010-03", "2010-04"]
    site.add(*amsua("2010-01-11"))
    assert site.run().built == ["2010-01", "2010-02"]
    assert site.footprints() == [300, 0, 600, 300]

    def opened(store, consolidated):
        options = site.server.options | {"use_listings_cache": False}
        return xr.open_datatree(
            store, engine="zarr", chunks=None, consolidated=consolidated, storage_options=options
        ).load()

    site.run(output=f"{site.root}/fresh.zarr")
    xr.testing.assert_identical(opened(site.store, True), opened(site.store, False))
    xr.testing.assert_identical(opened(site.store, True), opened(f"{site.root}/fresh.zarr", True))
    assert not [key for key in site.contents() if "/c/" in key]  # the chunks from before the shift


def test_status_verify_and_rechunk(stocked, undisturbed, cli):
    site, flags = stocked, stocked.flags()
    site.run()
    february = json.loads(cli("status", site.store, "--json", *flags).out)["months"]["2010-02"]
    part = february["platforms"]["noaa19"]
    assert (part["files"], part["scans"]["used"], list(part["rejected"])) == (
        8,
        70,
        [f"{site.archive}/{JUNK}"],
    )

    assert cli("verify", site.store, *flags).status == 0
    site.server.files.rm_file(f"{site.store}/noaa19/tpw/c/1/0/0/0")
    result = cli("verify", site.store, *flags)
    assert (result.status, "2010-02 is damaged" in result.out) == (1, True)
    assert site.run().built == ["2010-02"]
    assert site.contents() == undisturbed

    copy = f"{site.root}/series.zarr"
    assert cli("rechunk", site.store, "--output", copy, *flags).status == 0
    series = xr.open_zarr(copy, storage_options=site.server.options)["tpw"]
    assert series.encoding["chunks"][0] == 3
    xr.testing.assert_equal(series, site.open()["tpw"])
    assert cli("rechunk", site.store, "--output", copy, *flags).status == 2


def test_verify_asks_for_no_chunk_of_a_gap(site, cli):
    for month in ("01", "03"):
        site.add(*amsua(f"2010-{month}-10"))
    site.run()
    site.proxy.requests.clear()
    assert cli("verify", site.store, *site.flags()).status == 0
    assert [len(site.proxy.seen("GET", f"/tpw/c/{index}/")) for index in range(3)] == [2, 0, 2]


def test_zonal_reads_only_the_chunks_that_it_needs(stocked, cli):
    def fields_read():
        keys = (path.partition("cdr.zarr/")[2] for path in stocked.proxy.seen("GET"))
        chunks = (key for key in keys if "/c/" in key and ("tpw" in key or "noaa19" in key))
        return Counter(key for key in chunks if "equator_time" not in key)  # two numbers, for the drift

    stocked.run()
    stocked.proxy.requests.clear()
    reprocess.zonal_mean(stocked.store, "tpw", storage_options=stocked.proxy.options)
    assert not fields_read()
    result = cli("zonal", stocked.store, "tpw", "--start", "2010-02", "--end", "2010-02", *stocked.flags())
    assert (result.status, "2010-02" in result.out) == (0, True)
    assert fields_read() == {"tpw/c/1/0/0": 1}


@pytest.mark.parametrize("refusal", [(400, "MissingContentMD5"), (501, "NotImplemented")])
def test_a_server_that_refuses_bulk_removals_takes_a_record(site, refusal):
    site.proxy.fault = lambda request: refusal if request.method == "POST" and not request.has_md5 else None
    site.add(*amsua("2010-02-10"))
    site.run()
    assert site.proxy.seen("POST") == []
    site.add(*amsua("2010-01-10"))
    site.run()
    assert site.footprints() == [300, 300]
    assert not [key for key in site.contents() if any(part in key for part in ("/c/", "pending", "claims"))]


def test_a_bucket_that_may_not_be_listed_is_read_with_its_gaps(site, cli, tmp_path):
    for month in ("01", "04"):
        site.add(*amsua(f"2010-{month}-10"))
    site.run(period={"end": "2010-02"})
    site.run(period={"start": "2010-04"})
    held = {f"{site.store.removeprefix('s3://')}/{key}" for key in site.contents()}
    site.proxy.fault = lambda request: None if request.path in held else (403, "AccessDenied")
    for platform in (None, "noaa19"):
        record = reprocess.open_record(site.store, platform, storage_options=site.proxy.options).load()
        assert [int(month.sum()) for month in record["tpw_count"]] == [300, 0, 0, 300]
    for command, *words in (["status"], ["zonal", "tpw"], ["export", "--output", tmp_path]):
        assert cli(command, site.store, *words, *site.flags()).status == 0
    held.remove(f"{site.store.removeprefix('s3://')}/tpw/c/0/0/0")
    assert cli("zonal", site.store, "tpw", *site.flags()).status == 1
    held.clear()
    with pytest.raises(reprocess.ReprocessError, match="AccessDenied"):
        reprocess.open_record(site.store, storage_options=site.proxy.options)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_foreign_objects_stay_and_stale_chunks_go(site, cli):
    def mine():
        return {key: data for key, data in site.contents().items() if "mine" in key}

    site.add(*amsua("2010-02-10"))
    site.run()
    options = {"mode": "a", "storage_options": site.server.options | {"use_listings_cache": False}}
    zarr.open_group(site.store, **options).create_array("noaa19/mine", shape=(3,), dtype="f4")[:] = 1
    xr.Dataset({"mine": ("x", [1.0])}).to_zarr(site.store, **options)
    before = mine()
    site.server.files.pipe_file(f"{site.store}/tpw_count/c.0.0.0", site.contents()["tpw_count/c/0/0/0"])
    site.run(period={"start": "2010-01"})
    assert (mine(), len(before)) == (before, 4)
    assert "tpw_count/c.0.0.0" not in site.contents()
    assert cli("verify", site.store, *site.flags()).status == 0


def test_a_second_run_is_refused(stocked):
    with WriterLease(Objects.at(stocked.store, stocked.server.options)):
        before = stocked.contents()
        with pytest.raises(reprocess.ReprocessError, match=r"being written by .* \(process \d+"):
            stocked.run()
        assert stocked.contents() == before


@pytest.mark.parametrize("command", ["run", "status", "zonal"])
@pytest.mark.parametrize(
    ("bucket", "changes", "cause"),
    [
        ("climate", {"secret": "mistyped"}, "signature"),
        ("climate", {"key": "mistyped"}, "access key"),
        ("absent", {}, "bucket does not exist"),
        ("climate", {"endpoint": "mistyped"}, "endpoint"),
    ],
)
def test_wrong_keys_or_buckets_give_one_line(stocked, cli, command, bucket, changes, cause):
    store = f"s3://{bucket}/cdr.zarr"
    words = {
        "run": ["--input", stocked.archive, "--output", store],
        "status": [store],
        "zonal": [store, "tpw"],
    }
    result = cli(command, *words[command], *stocked.flags(**changes))
    (line,) = result.err.splitlines()
    assert result.status in (1, 2)
    assert (store in line, cause in line.lower(), "mistyped" in line) == (True, True, False)
    assert len(stocked.proxy.requests) < 10  # it is not tried again


@pytest.mark.parametrize("name", ["orbits", "orbits/*.WI", "orbits/{year}/*"])
def test_inputs_in_a_missing_bucket_are_an_error(site, name):
    with pytest.raises(reprocess.ReprocessError, match=r"s3://absent/orbits.*does not exist"):
        site.run(inputs=[f"s3://absent/{name}"])
    assert site.contents() == {}
