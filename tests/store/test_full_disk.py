"""A disk without room is named as such, and leaves no part of a file."""

import errno
import os
import subprocess
import sys

import pytest
import xarray as xr

pytest.importorskip("resource")

_WITH_A_LIMIT = """
import resource, sys
from reprocess.cli import main

resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
main(sys.argv[2:])
"""


@pytest.mark.parametrize("room", [0, 20_000], ids=["when the file is made", "part of the way"])
def test_an_export_without_room_says_so_and_keeps_the_earlier_one(spring, cli, tmp_path, room):
    words = ["export", str(spring.store), "--output", str(tmp_path / "out")]
    assert cli(*words).status == 0
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    command = [sys.executable, "-B", "-c", _WITH_A_LIMIT, str(room), *words]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, os.strerror(errno.EFBIG) in result.stderr) == (1, True)
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_rechunked_copy_without_room_for_its_metadata_does_not_open(spring, cli, tmp_path, monkeypatch):
    from zarr.storage import LocalStore

    async def fill_up(store, key, value, write=LocalStore.set):
        if key == "tpw/zarr.json":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        await write(store, key, value)

    monkeypatch.setattr(LocalStore, "set", fill_up)
    result = cli("rechunk", spring.store, "--output", tmp_path / "series.zarr")
    assert (result.status, os.strerror(errno.ENOSPC) in result.err) == (1, True)
    with pytest.raises(FileNotFoundError):
        xr.open_zarr(tmp_path / "series.zarr")
