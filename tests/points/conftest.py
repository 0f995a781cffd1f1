import pytest

from reprocess.points import PointOptions, read_points


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a Dataset as a file of points."""

    def read(content, products=None, *, levels=(1000, 850, 500), **options):
        path = tmp_path / "points.dat"
        if hasattr(content, "to_netcdf"):
            content.to_netcdf(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(path, products, PointOptions(**options), levels=levels)

    return read
