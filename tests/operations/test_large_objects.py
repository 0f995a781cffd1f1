"""Large objects and signed URLs on a real S3 server."""

import pytest
import s3fs

import reprocess
from reprocess.errors import RejectedFile
from tests.orbits import klm_amsua
from tests.pipeline.test_large_files import MIB, take
from tests.s3 import KEY


def test_a_large_foreign_object_is_asked_for_once(site, server):
    server.files.pipe_file(url := f"{site.archive}/backup.tar", bytes(70 * MIB))
    with pytest.raises(RejectedFile, match="not read"):
        take(url, site.proxy.options)
    assert len(site.proxy.seen("GET", "backup.tar")) == 1


def test_a_large_orbit_comes_whole(site, server):
    data = klm_amsua("2010-01-10", 10).ljust(35 * MIB, b"\0")
    server.files.pipe_file(url := f"{site.archive}/orbit", data)
    assert take(url, site.proxy.options) == data


def test_an_orbit_is_read_by_a_presigned_url(site, server, job):
    server.files.pipe_file(key := f"{site.archive}/orbit+1 a", klm_amsua("2010-01-10", 10))
    url = s3fs.S3FileSystem(**server.options, config_kwargs={"signature_version": "s3v4"}).url(key)
    assert KEY in url
    assert job.run(inputs=[url]).scans["noaa15"]["used"] == reprocess.open_swath(url).sizes["scan"] == 10
