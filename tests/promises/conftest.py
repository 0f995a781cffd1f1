"""What each release wrote. scripts/make_release_fixtures.py makes a release's folder."""

import tarfile
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))


def unpack(archive, folder):
    """The one folder in a tar file."""
    with tarfile.open(archive) as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(folder)
        return folder / packed.getnames()[0]


@pytest.fixture(scope="session", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def orbits(release, tmp_path_factory):
    """Short simulated passes of F13, NOAA-16 and NOAA-18, one in each month from January to April 2006."""
    return unpack(release / "orbits.tar.xz", tmp_path_factory.mktemp("orbits"))


@pytest.fixture(scope="session")
def tables(release, tmp_path_factory):
    return unpack(release / "tables.tar.xz", tmp_path_factory.mktemp("tables"))
