"""A scheduler and workers in processes of their own, which share nothing but the S3 server."""

import base64
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import xarray as xr

import reprocess
from reprocess.locations import filesystem
from reprocess.pipeline.execution import monitor
from tests.operations.plugins import OTHER_PLUGINS, OTHER_VERSION, install
from tests.operations.processes import PATIENCE, DaskCluster, until
from tests.operations.sites import JUNK, amsua
from tests.s3 import KEY, LOOPBACK, SECRET, Proxy

HASTY = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"}  # instead of 30


def test_by_address_and_by_client_the_record_is_the_same(stocked, undisturbed, cluster, processes, tmp_path):
    run = processes.reprocess(
        "run", stocked.workflow_file(tmp_path), "--scheduler", cluster.address, "--strict"
    )
    assert run.status() == 1
    assert f"rejected: {stocked.archive}/{JUNK}" in run.log
    assert "the run is strict" in run.log
    assert stocked.contents() == undisturbed

    stocked.store += "2"
    assert stocked.run(cluster.client).built == ["2010-01", "2010-02", "2010-03"]
    assert stocked.contents() == undisturbed
    until(lambda: not cluster.client.who_has())  # it stays open, and holds nothing of ours


@pytest.mark.slow
def test_parallel_writers_give_the_serial_record(site, cluster):
    """Five threads of two processes write 24 months, each with its own number of scans."""
    from distributed import Client

    for number in range(24):
        site.add(*amsua(f"{2010 + number // 12}-{number % 12 + 1:02}-10", 5 + number))
    options = {
        "host": LOOPBACK,
        "protocol": "tcp://",
        "scheduler_kwargs": {"dashboard_address": f"{LOOPBACK}:0"},
    }
    with Client(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        dashboard_address=None,
        set_as_default=False,
        **options,
    ) as serial:
        site.run(serial)
    expected = site.contents()
    assert site.footprints() == [30 * (5 + number) for number in range(24)]
    for _ in range(2):
        site.store += "2"
        site.proxy.requests.clear()
        site.run(cluster.client)
        assert site.contents() == expected
        chunks = site.proxy.seen("PUT", "/tpw/c/")
        assert len(chunks) == len(set(chunks)) == 2 * 24


@pytest.mark.slow
def test_months_added_by_new_processes_fall_into_place(site, cluster, processes, tmp_path):
    for month in ("01", "03", "02"):
        site.add(*amsua(f"2012-{month}-10", 10 * int(month)))
        words = ("--start", f"2012-{month}", "--end", f"2012-{month}", "--scheduler", cluster.address)
        assert processes.reprocess("run", site.workflow_file(tmp_path), *words).status() == 0
    edges = ["2012-01-01", "2012-02-01", "2012-03-01", "2012-04-01"]  # a leap year
    plain = xr.open_zarr(site.store, storage_options=site.server.options)
    bounds = plain["time_bnds"].values.astype("datetime64[s]").astype(str).tolist()
    assert bounds == [[f"{day}T00:00:00" for day in edges[n : n + 2]] for n in range(3)]
    assert site.footprints() == [300, 600, 900]


@pytest.mark.parametrize(
    ("fate", "method", "containing"),
    [("killed", "GET", ".D10042."), ("killed", "PUT", "noaa19/tpw/c/1"), ("retired", "GET", ".D10042.")],
)
def test_a_worker_may_go_at_any_step(stocked, undisturbed, cluster, fate, method, containing):
    gate, step = stocked.hold(method, containing), {"GET": "accumulate-201002", "PUT": "write-201002"}[method]
    if len(cluster.addresses()) < 2:
        cluster.add_workers(4)
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(stocked.run, cluster.client)
        with gate:
            busy = cluster.client.processing()
            name, address = next(
                (name, address) for name, address in cluster.addresses().items() if step in str(busy[address])
            )
            if fate == "retired":
                assert address in cluster.client.retire_workers([address])
            else:
                cluster.remove(name)
        assert list(run.result(PATIENCE).rejected) == [f"{stocked.archive}/{JUNK}"]
    assert stocked.contents() == undisturbed


@pytest.mark.parametrize(("files", "told"), [(OTHER_VERSION, "0.0.0"), (OTHER_PLUGINS, ".* with extra 2")])
def test_a_worker_of_another_version_is_reported_before_any_work(stocked, cluster, tmp_path, files, told):
    (name,) = cluster.add_workers(1, path=install(files, tmp_path))
    try:
        with pytest.raises(
            reprocess.ReprocessError, match=f"{cluster.addresses()[name]} has reprocess {told}"
        ):
            stocked.run(cluster.client)
    finally:
        cluster.remove(name)
    assert (stocked.proxy.seen(containing="/NSS."), stocked.contents()) == ([], {})


@pytest.mark.slow
def test_a_killed_client_leaves_the_cluster_idle(stocked, undisturbed, cluster, processes, tmp_path):
    gate = stocked.hold("PUT", "noaa19/tpw/c/1")
    run = processes.reprocess("run", stocked.workflow_file(tmp_path), "--scheduler", cluster.address)
    with gate:
        run.end()
        until(lambda: not any(cluster.client.processing().values()))
    stocked.run(cluster.client)
    assert stocked.contents() == undisturbed


def test_workers_that_have_all_paused_fail_the_run(stocked, cluster, monkeypatch):
    def set_limit(limit, dask_worker):
        before, dask_worker.memory_manager.memory_limit = dask_worker.memory_manager.memory_limit, limit
        return before

    def states():
        return {each["status"] for each in cluster.client.scheduler_info()["workers"].values()}

    monkeypatch.setattr(monitor, "_RECOUNT", 0.1)
    monkeypatch.setattr(monitor, "_LONGEST_STALL", 0.5)
    limit = max(cluster.client.run(set_limit, 2**20).values())
    try:
        until(lambda: states() == {"paused"})
        with pytest.raises(reprocess.ReprocessError, match="paused for lack of memory"):
            stocked.run(cluster.client)
    finally:
        cluster.client.run(set_limit, limit)
        until(lambda: states() == {"running"})


@pytest.mark.slow
def test_an_absent_scheduler_is_one_line(stocked, processes, tmp_path):
    with socket.socket() as ours:  # bound, so that nobody else can listen there
        ours.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{ours.getsockname()[1]}"
        run = processes.reprocess("run", stocked.workflow_file(tmp_path), "--scheduler", address, **HASTY)
        assert run.status() == 1
    assert run.log.splitlines()[-1].startswith(f"error: cannot reach the scheduler {address}")
    assert ("Traceback" in run.log, stocked.contents()) == (False, {})


@pytest.mark.parametrize(
    "death", [signal.SIGKILL, signal.SIGTERM, signal.SIGSTOP], ids=lambda each: each.name
)
@pytest.mark.slow
def test_a_scheduler_that_dies_or_freezes_fails_the_run(stocked, undisturbed, processes, tmp_path, death):
    gate = stocked.hold("PUT", "noaa19/tpw/c/1")
    with DaskCluster(processes) as doomed:
        words = ["run", str(stocked.workflow_file(tmp_path)), "--scheduler", doomed.address]
        script = f"import reprocess.cli as c, {monitor.__name__} as m; m._RECOUNT = 1; c.main({words})"
        run = processes.python("-c", script, **HASTY)
        until(lambda: "waiting for workers" in run.log)
        doomed.add_workers(2)
    with gate:
        doomed.scheduler.send_signal(death)
        assert run.status() == 1
        doomed.workers["worker0"].end()
    assert "scheduler" in run.log.splitlines()[-1].partition("error: ")[2]
    assert "Traceback" not in run.log, run.log
    stocked.run()
    assert stocked.contents() == undisturbed


@pytest.mark.parametrize("given_as", ["text", "variable", "flag"])
def test_keys_reach_no_store_log_or_report(site, cluster, cli, tmp_path, monkeypatch, given_as):
    """Failed tasks are logged with their arguments, so a read and a write are made to fail."""
    site.add(*amsua("2010-01-10"))
    site.add(JUNK, b"junk")
    monkeypatch.setenv("THE_SECRET", SECRET)
    options = site.proxy.options | {
        "secret": {"text": SECRET, "variable": "{{ env(THE_SECRET) }}"}.get(given_as)
    }
    words = [
        site.workflow_file(tmp_path, storage_options=options),
        *(site.flags() if given_as == "flag" else []),
    ]
    results, failures = [], cluster.logs().count("Compute Failed")
    for failing in ("/NSS.", "noaa19/tpw/c/", "nothing"):
        site.proxy.fault = lambda request, part=failing: (
            (400, "ExpiredToken") if part in request.path else None
        )
        results.append(cli("run", *words, "--scheduler", cluster.address))
    results += [cli("plan", *words), cli("status", site.store, "--json", *site.flags())]
    assert [each.status for each in results] == [1, 1, 0, 0, 0]
    assert cluster.logs().count("Compute Failed") >= failures + 2
    everything = f"{results} {cluster.logs()} {site.contents()}"
    assert (SECRET in everything, KEY in everything) == (False, False)


@pytest.mark.parametrize("secret", [SECRET, f"with/{SECRET}+slash"])
@pytest.mark.parametrize("place", ["--input", "--output", "--catalog"])
def test_keys_in_an_s3_url_are_refused_and_not_shown(stocked, cli, place, secret):
    places = {"--output": stocked.store} | ({} if place == "--catalog" else {"--input": stocked.archive})
    places[place] = f"s3://{KEY}:{secret}@climate/somewhere"
    result = cli("run", *(word for pair in places.items() for word in pair), *stocked.flags())
    assert (result.status, "not in the URL" in result.err) == (2, True)
    assert (SECRET in str(result), KEY in str(result)) == (False, False)


def test_keys_in_a_chained_s3_url_are_refused_too(site):
    with pytest.raises(reprocess.ConfigError, match="not in the URL") as refusal:
        filesystem(f"simplecache::s3://{KEY}:{SECRET}@climate/orbits", {"s3": site.proxy.options})
    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize("form", ["http://me:{secret}@{place}", "http://{place}?token={secret}"])
def test_secrets_in_an_http_url_are_sent_and_never_shown(site, cluster, cli, form):
    name, data = amsua("2010-01-10")
    with Proxy(site.server.port) as web:
        url = form.format(secret=SECRET, place=f"{LOOPBACK}:{web.server_port}/{name}")
        words = ["--input", url, "--output", site.store, "--resolution", 10, "--scheduler", cluster.address]
        results = []
        for head, get in ((403, 403), (404, 404), (200, 403), (200, 404), (200, 200)):
            web.fault = lambda request, head=head, get=get: (head if request.method == "HEAD" else get, data)
            results.append(cli("run", *words, "--products", "tpw", *site.flags()))
        sent = web.requests[-1]
    results.append(cli("status", site.store, "--json", *site.flags()))
    assert [each.status for each in results] == [1, 2, 1, 1, 0, 0]
    assert (
        sent.query == f"token={SECRET}"
        or base64.b64encode(f"me:{SECRET}".encode()).decode() in sent.authorization
    )
    assert site.footprints() == [300]
    assert SECRET not in f"{results} {cluster.logs()} {site.contents()}"
