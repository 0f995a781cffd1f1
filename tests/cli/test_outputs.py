"""An output is what its name says, and a disk without room is named as the cause."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from reprocess import ReprocessError
from reprocess.locations import replacing


@pytest.mark.parametrize(
    "words",
    [
        "swath ORBIT --output o.jpg",
        "swath ORBIT --output o.CSV",
        "swath ORBIT --output o.nc.gz",
        "swath ORBIT --output o.zarr",
        "run --input ORBIT --output o.nc",
        "rechunk RECORD --output o.nc",
        "export RECORD --output o.nc",
        "report RECORD --output o.html",
        "fit asymmetry --input ORBIT --output o.json",
        "simulate o.tar --platforms f13 --start 2000-01 --end 2000-01 --thin 1000",
    ],
)
def test_a_suffix_of_another_format_is_refused(words, job, cli, tmp_path, monkeypatch):
    names = {"ORBIT": job.amsua("2010-01-10"), "RECORD": job.store}
    if "RECORD" in words:
        job.run()
    monkeypatch.chdir(tmp_path)
    result = cli(*(names.get(word, word) for word in words.split()))
    assert result.status == 2
    assert "would not be a ." in result.err
    assert not list(tmp_path.glob("o.*"))
    assert (".png, .svg or .pdf" in result.err) == words.startswith("swath")


@pytest.mark.parametrize("name", ["o", "o.h5", "o.2010.L2"])
def test_a_suffix_that_promises_nothing_else_is_taken(name, job, cli, tmp_path):
    assert cli("swath", job.amsua("2010-01-10"), "--output", tmp_path / name).status == 0
    assert (tmp_path / name).read_bytes().startswith(b"\x89HDF")


def test_a_record_grows_under_whatever_name_it_has(job):
    job.amsua("2010-01-10")
    job.run()
    job.store = job.store.rename(job.store.with_name("cdr.nc"))
    job.amsua("2010-02-10")
    assert job.run().built == ["2010-02"]


@pytest.mark.parametrize("full", [True, False])
@pytest.mark.parametrize(
    "error", [PermissionError(errno.EACCES, "Permission denied"), RuntimeError("HDF error")]
)
def test_the_disk_is_asked_when_netcdf_fails(error, full, tmp_path, monkeypatch):
    def no_room(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "o.nc").write_text("earlier")
    if full:
        monkeypatch.setattr(os, "fsync", no_room)
    with pytest.raises(ReprocessError, match="No space left" if full else error.args[-1]), replacing(path):
        raise error
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the size of files")
def test_a_swath_file_that_finds_no_room(job, tmp_path):
    script = (
        "import resource, sys; from reprocess.cli import main\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)); main(sys.argv[1:])"
    )
    words = ["swath", job.amsua("2010-01-10"), "--output", tmp_path / "out" / "o.nc"]
    result = subprocess.run([sys.executable, "-Bc", script, *words], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (1, f"error: cannot write {words[-1]}: File too large\n")
    assert not list(words[-1].parent.iterdir())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_standard_output_that_finds_no_room():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "reprocess", "products", "tpw"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr) == (
        1,
        "error: cannot write the output: No space left on device\n",
    )
