"""One S3 server, one archive and one cluster of processes for all of these tests."""

import uuid

import pytest

from tests.operations.processes import DaskCluster, Processes
from tests.operations.sites import Site, fill
from tests.s3 import Proxy, seaweedfs


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with seaweedfs(tmp_path_factory.mktemp("s3")) as started:
        yield started


@pytest.fixture(scope="package")
def undisturbed(server):
    """The objects of the record that the shared archive gives when nothing goes wrong."""
    with Proxy(server.port) as proxy:
        site = Site(server, proxy, "shared")
        fill(site)
        site.run()
        return site.contents()


@pytest.fixture
def site(server):
    """An empty archive and a place for its record, behind a proxy of their own."""
    with Proxy(server.port) as proxy:
        yield Site(server, proxy, uuid.uuid4().hex)


@pytest.fixture
def stocked(site, undisturbed):
    """A site that reads the shared archive."""
    site.archive = "s3://climate/shared/orbits"
    return site


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler, a worker with one thread and a worker with four."""
    with Processes(tmp_path_factory.mktemp("cluster")) as started, DaskCluster(started) as dask:
        dask.add_workers(1, 4)
        yield dask
