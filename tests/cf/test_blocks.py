"""Large grids, stood in for by small ones and small limits."""

import dask
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from reprocess import ConfigError, compare
from reprocess.ancillary import variables
from reprocess.cf import blocks, packing
from reprocess.diagnostics import regridding
from tests.ancillary.grids import at, field
from tests.cf.roads import MIDDLES, calm, saved, wind

LAT, LON = np.arange(89.0, -90, -2), np.arange(1.0, 360, 2)
LIMIT = 2000  # values; a map has 16,200


@pytest.fixture
def sizes(monkeypatch):
    """The size of each array that is unpacked."""
    seen, unpack = [], packing.unpack
    monkeypatch.setattr(packing, "unpack", lambda raw, *rest: seen.append(raw.size) or unpack(raw, *rest))
    monkeypatch.setattr(blocks, "BLOCK_VALUES", LIMIT)
    monkeypatch.setattr(regridding, "_BLOCK", 500)
    monkeypatch.setattr("reprocess.diagnostics.monthly_means._SAMPLE", LIMIT)
    with dask.config.set(scheduler="synchronous"):
        yield seen


@pytest.mark.parametrize("encoding", [{}, {"chunksizes": (1, 25, 40)}])
def test_compare_reads_blocks_and_conserves_the_means(tmp_path, sizes, encoding):
    values = np.random.default_rng(0).uniform(0, 20, (90, 180))
    values[:20] = -999  # whole bands of an undeclared fill
    path = saved(wind(values, MIDDLES[:1], lat=LAT, lon=LON), tmp_path, encoding={"wind_speed": encoding})
    found = compare(calm(), path).map_b.values
    weights = np.cos(np.radians(LAT))[:, None] * (values >= 0)
    total, area = (each.reshape(6, 15, 12, 15).sum((1, 3))[1:] for each in (values * weights, weights))
    np.testing.assert_allclose(found[:-1], np.roll(total / area, 6, axis=1)[::-1], rtol=1e-6)
    assert np.isnan(found[-1]).all()
    assert max(sizes) <= LIMIT


def test_wrong_units_are_noticed_in_blocks_too(tmp_path, sizes):
    with pytest.raises(ConfigError, match="implausible"):
        compare(calm(), saved(wind(700, lat=LAT, lon=LON), tmp_path)).compute()


def test_two_grids_that_are_too_fine_meet_on_a_coarser(tmp_path, sizes, monkeypatch):
    monkeypatch.setattr(regridding, "MOST_CELLS", LIMIT)
    monkeypatch.setattr(regridding, "FALLBACK", 30)
    a, b = (saved(wind(each, MIDDLES[:1], lat=LAT[:45], lon=LON), tmp_path, f"{each}.nc") for each in (5, 3))
    with pytest.warns(UserWarning, match="compared at 30 degrees"):
        found = compare(a, b, match="mean").difference_map
    assert found.values == approx(np.full((3, 12), 2))


def test_a_fine_wind_is_averaged_in_blocks(tmp_path, sizes, monkeypatch):
    monkeypatch.setattr(variables, "MAX_NODES", LIMIT)
    monkeypatch.setattr(variables, "COARSE_NODES", LIMIT)
    dataset = wind(10 + LAT[:, None] / 10 + LON / 100, lat=LAT, lon=(LON + 180) % 360 - 180)
    month = field(
        saved(dataset, tmp_path, encoding={"wind_speed": {"chunksizes": (1, 25, 40)}}), "wind"
    ).for_month("2003-02")
    assert [at(month, 40, lon, "2003-02-15") for lon in (50, 181)] == approx([14.5, 15.81])
    assert max(sizes) <= LIMIT
