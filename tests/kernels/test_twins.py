"""Each kernel against its twin in NumPy, on gaps, edges and sizes about those of its blocks."""

import numpy as np
import pytest

from reprocess.calibration.radiometry import earth_kelvin, two_point
from reprocess.composite import Composite, Grid, Samples, month_fields
from reprocess.kernels.algebra import gauss_newton, matrix_product
from reprocess.kernels.calibrating import running_mean, running_median
from reprocess.kernels.sampling import Lattice, wrapped
from reprocess.kernels.selecting import Subset, where

SIZES = [1, 2, 15, 257, 3001]
EDGES = [np.nan, np.inf, -np.inf, 0, -0.0, 90, -90, 180, -180, 360, -360, 720, -720, -999, 1e-30, -1e-6]


def noise(seed, shape, low, high, odd=(np.nan,), dtype=np.float32):
    """Uniform, but a fifth of the values are odd ones."""
    random = np.random.default_rng(seed)
    values = np.where(random.random(shape) < 0.2, random.choice(odd, shape), random.uniform(low, high, shape))
    return values.astype(dtype)


@pytest.mark.parametrize("size", SIZES)
def test_where(size, both_ways):
    mask, a, b = noise(0, size, -1, 1) > 0, noise(1, size, 0, 9, EDGES), noise(2, size, 0, 9, EDGES)
    both_ways(lambda: [where(mask, *pair) for pair in ((a, b), (a, 0), (0.1, b), (a, np.nan))], "choose")


@pytest.mark.parametrize(
    "second",
    [np.float64(0.1), np.ones(6), np.ones(6, ">f4"), np.ones(12, "f4")[::2], np.ones((6, 1), "f4"), True],
    ids=["double", "doubles", "swapped", "strided", "broadcast", "flag"],
)
def test_where_leaves_other_arrays_to_numpy(second):
    mask, first = np.arange(6) % 2 == 0, np.arange(6, dtype=np.float32)
    np.testing.assert_array_equal(where(mask, first, second), np.where(mask, first, second), strict=True)


@pytest.mark.parametrize("share", [0, 0.1, 0.9, 1])
def test_subset(share, both_ways):
    mask, field = np.random.default_rng(0).random((40, 7)) < share, noise(1, (40, 7), 0, 9)

    def work():
        for values in (field, field > 4):
            members, blank = Subset(mask).take(values), np.zeros_like(values)
            Subset(mask).put(blank, members)
            yield from (members, blank)

    members, restored, *_ = both_ways(work, "take_floats", "put_floats", "take_flags", "put_flags")
    np.testing.assert_array_equal(members, field[mask])
    np.testing.assert_array_equal(restored, np.where(mask, field, 0))


@pytest.mark.parametrize("resolution", [90, 2.5, 1, 0.25, 0.1, 0.05])
def test_cells(resolution, both_ways):
    grid = Grid.of(resolution)
    lat, lon = noise(0, 9000, -95, 95, EDGES), noise(1, 9000, -365, 365, EDGES)
    edges = [np.resize(each, 9000).astype(np.float32) for each in (grid.lat_edges, grid.lon_edges)]
    places = [(lat, lon), edges, np.nextafter(edges, -999), np.nextafter(edges, 999)]
    both_ways(lambda: [grid.cells(*each) for each in places], "find_cells")


@pytest.mark.parametrize("scans", SIZES)
def test_a_month(scans, both_ways):
    grid, shape, random = Grid.of(20), (scans, 7), np.random.default_rng(0)
    cells = random.integers(-1, 2 * grid.size, shape, np.int32)
    values = {"noisy": noise(1, shape, -5, 300, EDGES), "level": np.full(shape, 0.1, np.float32)}
    values["noisy"][scans // 3 : scans // 2] = np.nan
    samples = Samples(10**12 + np.arange(scans) * 10**6, cells, noise(2, shape, -180, 180, [0]), values)

    def work():
        parts = []
        for chosen in (np.ones(scans, bool), np.arange(scans) % 3 == 1):
            composite = Composite(grid)
            composite.add(samples, chosen)
            parts.append(composite.sums())
        return [field for _, field in month_fields(parts, values, grid)]

    both_ways(work, "add_moments", "add_visits", "merge_moments", "statistics")


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("lattice", [Lattice(-90, 90, -180, 181, 360), Lattice(-89, 89, -179, 90, 180)])
def test_bilinear(size, lattice, both_ways):
    nodes = (2, lattice.rows, lattice.columns)
    fields = wrapped(noise(0, nodes, 0, 256, [0, 255], np.uint8)), wrapped(noise(1, nodes, 270, 300))
    lat, lon = noise(2, size, -95, 95, EDGES), noise(3, size, -730, 730, EDGES)
    both_ways(
        lambda: [lattice.sample(each, lat, lon) for each in fields], "bilinear_bytes", "bilinear_floats"
    )


@pytest.mark.parametrize("scans", SIZES)
@pytest.mark.parametrize("breaks", [0, 0.02, 0.5])
def test_running_statistics(scans, breaks, both_ways):
    random = np.random.default_rng(0)
    steps = np.where(random.random(scans) < breaks, random.choice([0, 5], scans), 1)
    values = noise(1, (3, scans), 1, 9, dtype=float)
    values[1], values[2, scans // 4 : scans // 2] = values[1].round(), np.nan  # ties, and a long gap

    def work():
        yield from (running_median(values, steps, width) for width in (1, 3, 21, 31))
        yield running_mean(values, steps, (1, 2, 3, 4, 5, 0, 1))

    both_ways(work, "running_median", "running_mean")


@pytest.mark.parametrize("views", SIZES)
def test_counts_to_kelvin(views, both_ways):
    counts, by_scan = noise(0, (2, 9, views), 9000, 20000), (2, 9, 1)
    low, high = noise(1, by_scan, 10000, 11000), noise(2, by_scan, 17000, 19000)

    def work():
        targets = {"cold": np.array([1e-5, 2e-5])[:, None, None], "warm": 1.5e-3}
        radiance = two_point(counts, cold_counts=low, warm_counts=high, nonlinearity=3, dtype="f4", **targets)
        return radiance, earth_kelvin(radiance, 0.7939, 0.01, 1.001)

    both_ways(work, "two_point", "earth_kelvin")


@pytest.mark.parametrize("size", [*SIZES, 64, 128])
def test_matrix_product(size, both_ways):
    matrix, columns = noise(0, (5, 7), -3, 3, odd=(0,)), noise(1, (7, size), -9, 9, odd=(0, 1e-3))
    (product,) = both_ways(lambda: [matrix_product(matrix, columns)], "matrix_product")
    np.testing.assert_allclose(product, matrix.astype(float) @ columns, atol=1e-4)


@pytest.mark.parametrize("size", [*SIZES, 64])
@pytest.mark.parametrize(("channels", "sources"), [(2, 0), (5, 7), (10, 3)])
def test_gauss_newton(size, channels, sources, both_ways):
    shapes = [(channels, 4), (channels,), (channels,), (channels, sources), (4,)]
    jacobian, departure, weight, shared, to_prior = (
        noise(seed, (*shape, size), -2, 2, odd=(0.5,)) for seed, shape in enumerate(shapes)
    )
    weight, precision = np.abs(weight) + 0.1, np.float32([0.1, 1, 0.5, 2])
    step, variance = both_ways(
        lambda: gauss_newton(jacobian, departure, weight, shared, precision, to_prior), "gauss_newton"
    )
    errors = shared.T.mT @ shared.T + weight.T[..., None] ** -2.0 * np.eye(channels)
    weighted = jacobian.T @ np.linalg.inv(errors)
    posterior = np.linalg.inv(weighted @ jacobian.T.mT + np.diag(precision))
    expected = posterior @ (weighted @ departure.T[..., None] + (precision * to_prior.T)[..., None])
    np.testing.assert_allclose(step.T, expected[..., 0], atol=1e-3)
    np.testing.assert_allclose(variance.T, posterior.diagonal(axis1=1, axis2=2), rtol=1e-3)
