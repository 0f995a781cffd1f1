"""A large foreign file is rejected by name and left unread; a large file of orbits is read."""

import bz2
import gzip
import io
import os
import tarfile
import tracemalloc

import pytest

import reprocess
from reprocess.catalog import Archive, Scope, list_orbits
from reprocess.errors import RejectedFile
from reprocess.level2.fetch import Fetcher
from tests.orbits import klm_amsua
from tests.readers.bufr_files import atovs
from tests.web import signed_urls

MIB = 2**20


def tar_of(data):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w", format=tarfile.GNU_FORMAT) as archive:
        (member := tarfile.TarInfo("orbit")).size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def sparse(job, name, start, size):
    os.truncate(path := job.add(start, name), size)
    return path


def take(location, options=None):
    (file,) = list_orbits([Archive((str(location),), options or {})], Scope()).files
    return Fetcher([]).take(file)


@pytest.fixture
def peak():
    """The most memory that Python has held since the test began."""
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


@pytest.mark.parametrize(
    ("start", "size", "reason"),
    [
        pytest.param(b"a film", 100, "not begin like a known format", id="foreign"),
        pytest.param(tar_of(atovs()), 2049, "a tar archive", id="tar of BUFR"),
        pytest.param(tar_of(klm_amsua("2010-01-10", 2)), 100, "a tar archive", id="tar of Level 1b"),
        pytest.param(gzip.compress(tar_of(b"notes"), mtime=0), 100, "a tar archive", id="tar.gz"),
        pytest.param(bz2.compress(b"a film"), 100, "not begin like a known format", id="bzip2"),
        pytest.param(b"\x89HDF\r\n\x1a\n", 513, "limit of 512 MiB", id="a reanalysis"),
    ],
)
@pytest.mark.parametrize("served", [False, True])
def test_a_foreign_file_is_judged_by_its_start(job, start, size, reason, served, peak, tmp_path):
    path = sparse(job, "backup", start, size * MIB)
    with signed_urls(tmp_path) as sign, pytest.raises(RejectedFile, match=reason):
        take(sign(path) if served else path)
    assert peak() < 50 * MIB


def test_a_small_file_that_unpacks_to_gigabytes_is_not_unpacked(job, peak):
    path = job.add(gzip.compress(bytes(16 * MIB)) * 200, "zeros.gz")
    with pytest.raises(RejectedFile, match="not begin like a known format"):
        take(path)
    assert peak() < 100 * MIB


def test_a_plug_in_gets_a_large_file_whose_mark_is_at_its_end(job, monkeypatch):
    from reprocess.readers import Format, screening

    plugin = Format("own", "Our own", lambda data: data.endswith(b"END"), None, lambda name: None)
    monkeypatch.setattr(screening, "formats", lambda: {"own": plugin})
    assert len(take(sparse(job, "orbit", b"", 35 * MIB))) == 35 * MIB


def test_a_run_names_it_and_goes_on(job):
    job.amsua("2010-01-10")
    path = sparse(job, "backup.tar", tar_of(b"notes"), 100 * MIB)
    summary = job.run()
    assert summary.built == ["2010-01"]
    assert "not read" in summary.rejected[str(path)]


def test_a_swath_names_it(job, peak):
    with pytest.raises(RejectedFile, match=r"backup\.tar: a tar archive"):
        reprocess.open_swath(sparse(job, "backup.tar", tar_of(b"notes"), 200 * MIB))
    assert peak() < 100 * MIB


def test_it_is_no_workflow_either(job, peak):
    with pytest.raises(reprocess.ConfigError, match="larger than"):
        reprocess.run(sparse(job, "backup.tar", b"", 400 * MIB))
    assert peak() < 300 * MIB


@pytest.mark.parametrize(
    "start",
    [
        atovs(),
        tar_of(atovs()),
        gzip.compress(atovs(), mtime=0),
        klm_amsua("2010-01-10", 2),
        b"\x89HDF\r\n\x1a\n",
    ],
    ids=["BUFR", "tar of BUFR", "packed BUFR", "Level 1b", "NetCDF"],
)
def test_a_large_file_that_may_hold_orbits_is_fetched_whole(job, start):
    path = sparse(job, "orbits", start, 35 * MIB)
    assert take(path) == path.read_bytes()


def test_a_day_of_bufr_is_within_the_limit():
    from reprocess.readers.screening import screen

    screen(atovs(), 4 * 400 * MIB)
    with pytest.raises(RejectedFile, match="limit of 2,048 MiB"):
        screen(atovs(), 8000 * MIB)
