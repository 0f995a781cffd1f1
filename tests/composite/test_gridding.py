import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reprocess.composite import Accumulator, Composite, Samples, Statistics, merge_platforms, product_days
from reprocess.composite.statistics import STATISTIC_TYPES
from reprocess.errors import ConfigError
from reprocess.grids import LatLonGrid
from reprocess.instruments.checks import RESERVED_ENDINGS

GRID = LatLonGrid.of(1)


def statistics(cells, values, size=4):
    accumulator = Accumulator(size)
    accumulator.add(np.array(cells), np.array(values, np.float32))
    return accumulator.statistics()


def test_both_longitude_conventions_and_the_date_line():
    lon = np.array([179.9, 180, -180, 200.5, -159.5, 360, 0], np.float32)
    assert (GRID.cells(np.zeros(7), lon) % 360).tolist() == [359, 0, 0, 20, 20, 180, 180]


def test_poles_are_in_the_edge_rows_and_bad_positions_in_none():
    cells = GRID.cells(np.array([90, -90, 89.99, 90.01, np.nan, -999], np.float32), np.zeros(6))
    assert (cells[:3] // 360).tolist() == [179, 0, 179]
    assert cells[3:].tolist() == [-1, -1, -1]


@given(st.floats(-90, 90, width=32), st.floats(-180, 179.875, width=32), st.sampled_from([0.1, 0.25, 1, 2.5]))
def test_a_position_lies_within_its_cell(lat, lon, resolution):
    grid = LatLonGrid.of(resolution)
    row, column = divmod(grid.cells(np.float32([lat]), np.float32([lon])).item(), grid.shape[1])
    assert grid.lat_edges[row] - 1e-9 <= lat <= grid.lat_edges[row + 1] + 1e-9
    assert grid.lon_edges[column] - 1e-9 <= lon <= grid.lon_edges[column + 1] + 1e-9


@pytest.mark.parametrize("resolution", [0, -1, 0.7, 0.001, 400, float("nan")])
def test_a_grid_that_cannot_be_is_refused(resolution):
    with pytest.raises(ConfigError, match="resolution"):
        LatLonGrid.of(resolution)


def test_missing_values_are_not_counted_and_zero_is_not_empty():
    cells = [0, 0, 0, 0, 1, 1, 2]
    first = statistics(cells, [1, 2, 3, np.nan, 0, 0, np.nan])
    np.testing.assert_array_equal(first.mean, [2, 0, np.nan, np.nan])
    assert first.count.tolist() == [3, 2, 0, 0]
    assert statistics(cells, [5, 5, 5, 5, np.nan, np.nan, np.nan]).count[0] == 4


@pytest.mark.parametrize("parts", [1, 7, 1000])
def test_a_small_spread_on_a_large_mean_keeps_its_precision(parts):
    accumulator = Accumulator(1)
    for values in np.array_split(np.tile(np.float32([249.99, 250.01]), 500_000), parts):
        part = Accumulator(1)
        part.add(np.zeros(values.size, int), values)
        accumulator.merge(part.moments())
    result = accumulator.statistics()
    assert (result.mean[0], result.std[0]) == pytest.approx((250, 0.01), abs=1e-4)
    assert result.count[0] == 1_000_000


def test_nodes_weigh_equally_and_then_platforms():
    def platform(means, counts):
        return Statistics(np.float32(means)[:, None], np.int32(counts)[:, None], np.float32([[1], [1]]))

    merged = merge_platforms([platform([10, 20], [1000, 1]), platform([45, np.nan], [5, 0])])
    assert merged.mean.item() == 30
    assert merged.count.item() == 1006
    # A mixture of 10, 20 and 45 with weights 1/4, 1/4 and 1/2, each with a variance of 1.
    assert merged.std.item() == pytest.approx(np.sqrt(1 + 20**2 / 4 + 10**2 / 4 + 15**2 / 2))


@pytest.mark.parametrize("in_order", [True, False])
def test_days_are_counted_by_product_and_level_across_parts(in_order):
    grid, random, day = LatLonGrid.of(90), np.random.default_rng(0), 86_400_000
    time = random.integers(11_000 * day, 11_031 * day, 90)
    time = np.sort(time) if in_order else time
    cells, used = random.integers(-1, 2 * grid.size, (90, 3), np.int32), random.random(90) < 0.8
    values = np.where(random.random((90, 3, 2)) < 0.5, np.float32(1), np.float32(np.nan))
    samples = Samples(
        time, cells, np.zeros((90, 3), np.float32), {"profile": values, "none": values * np.nan}
    )
    parts = []
    for part in range(2):
        composite = Composite(grid)
        for piece in range(3):
            composite.add(samples, used & (np.arange(90) // 15 == 2 * piece + part))
        parts.append(composite.sums())
    expected = np.zeros((2, 2 * grid.size), int)
    valid = np.argwhere(np.isfinite(values) & (cells >= 0)[..., None] & used[:, None, None])
    for level, cell, _ in {(level, cells[scan, view], time[scan] // day) for scan, view, level in valid}:
        expected[level, cell] += 1
    ((name, days),) = product_days(parts, grid)
    assert name == "profile"
    np.testing.assert_array_equal(days.swapaxes(0, 1).reshape(2, -1), expected)


def test_the_rows_near_the_equator_are_those_that_reach_within_the_limit():
    grid = LatLonGrid.of(2)
    assert grid.lat_edges[:-1][grid.near_equator(2.5)].tolist() == [-4, -2, 0, 2]
    assert grid.lat_edges[:-1][grid.near_equator(2)].tolist() == [-2, 0]


def test_no_product_can_be_named_like_a_statistic():
    assert set(STATISTIC_TYPES) - set(RESERVED_ENDINGS) == {""}
