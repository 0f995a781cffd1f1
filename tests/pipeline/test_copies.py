"""An archive that was copied is the same archive."""

import os
import shutil
import tarfile

import pytest

from reprocess.level2 import fetch
from tests.ancillary.grids import oisst
from tests.jobs import stamps
from tests.orbits import klm_name

SECOND = 10**9
THEN = 1_700_000_000 * SECOND + 123_456_789


def touch(paths, time=THEN):
    for path in paths:
        os.utime(path, ns=(time, time))


def untar(folder, target, form=tarfile.GNU_FORMAT):
    """Copy a folder through a tar file. GNU's form keeps whole seconds, and Python's own a float."""
    with tarfile.open(packed := folder.with_suffix(".tar"), "w", format=form) as archive:
        archive.add(folder, ".")
    shutil.rmtree(folder)
    with tarfile.open(packed) as archive:
        archive.extractall(target, filter="data")
    return target


@pytest.mark.parametrize("form", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
@pytest.mark.parametrize("moved", [False, True])
def test_a_copy_by_tar_rebuilds_nothing(job, moved, form, monkeypatch):
    misnamed = job.amsua("2010-03-10", name=klm_name("2010-01-20T00:00", "2010-01-20T00:01", "noaa19"))
    broken = job.add(b"junk", klm_name("2010-01-25T00:00", "2010-01-25T00:01", "noaa19"))
    touch([job.amsua("2010-01-10"), job.amsua("2010-02-10", name="orbit"), misnamed, broken])
    assert job.run().built == ["2010-01", "2010-02", "2010-03"]
    before = stamps(job.store)
    job.archive = untar(job.archive, job.archive.with_name("copy") if moved else job.archive, form)
    assert (job.archive / "orbit").stat().st_mtime_ns != THEN

    opened, plain = [], fetch.fetch
    monkeypatch.setattr(fetch, "fetch", lambda url, options: opened.append(url) or plain(url, options))
    assert job.run().built == []
    assert opened == [f"{job.archive}/orbit"] * moved  # elsewhere, a name without a date proves nothing
    assert moved or stamps(job.store) == before


def test_the_original_of_a_copy_rebuilds_nothing(job):
    touch(orbits := [job.amsua("2010-01-10")], THEN - THEN % SECOND)
    job.run()
    touch(orbits)
    assert job.run().built == []


@pytest.mark.parametrize("later", [1, SECOND // 2, SECOND - THEN % SECOND])
@pytest.mark.parametrize("name", [None, "orbit"])
def test_an_orbit_of_the_same_size_that_changed_is_noticed(job, name, later):
    touch([job.amsua("2010-01-10", name=name)])
    job.run()
    touch([job.amsua("2010-01-10T00:00:01", name=name)], THEN + later)
    assert job.run().built == ["2010-01"]


def test_in_a_copy_only_the_changed_orbit_is_named(job, cli):
    touch([job.amsua("2010-01-10"), changed := job.amsua("2010-01-11"), job.amsua("2010-02-10")])
    job.run()
    untar(job.archive, job.archive)
    touch([changed], THEN + SECOND)
    plan = cli(
        "plan", "--input", job.archive, "--output", job.store, "--resolution", 10, "--products", "tpw"
    ).out
    assert f"changed orbit: {changed.name}\n1 month to build" in plan


def test_a_copy_of_daily_sst_rebuilds_nothing_until_a_day_changes(job, tmp_path):
    job.ssmi("2003-01-10")
    for day in range(31):
        oisst(folder := tmp_path / "sst", day)
    touch(days := sorted(folder.rglob("*.nc")))
    keys = {"ancillary": {"sst": str(folder)}}
    job.run(**keys)
    untar(folder, folder)
    assert job.run(**keys).built == []
    touch(days[:1], THEN + SECOND)
    assert job.run(**keys).built == ["2003-01"]
    assert job.run(**keys).built == []
