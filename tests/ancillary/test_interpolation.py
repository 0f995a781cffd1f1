"""Interpolation on a grid other than the shipped ones, against derived values."""

import numpy as np
import pytest

from reprocess.ancillary.sea import Bracket, between_mid_months, interpolate
from reprocess.kernels.sampling import Lattice, wrapped


def test_a_linear_field_is_reproduced_and_closes_round_the_earth():
    lattice = Lattice(south=-85, north=85, west=5, rows=18, columns=36)
    step, lat, lon = np.meshgrid(np.arange(3), np.arange(-85, 90, 10), np.arange(5, 360, 10), indexing="ij")
    values = wrapped((1000 * step + 2 * lat + lon).astype(np.float32))
    places = np.float32([12.5, -33, 90, 0]), np.float32([101, -60, 5, 0])
    bracket = Bracket(np.array([1]), np.array([2]), np.float32([0.25]))
    result = interpolate(values, lattice, *places, bracket, np.zeros(4, int))[None]
    np.testing.assert_allclose(result - 1250, [[25 + 101, -66 + 300, 170 + 5, (355 + 5) / 2]], atol=1e-3)


@pytest.mark.parametrize(
    ("moment", "before", "after", "weight"),
    [
        ("2001-01-16T12", 0, 1, 0),
        ("2001-01-01", 11, 0, 0.5),
        ("2001-03-01", 1, 2, 14 / 29.5),
        ("2000-03-01", 1, 2, 14.5 / 30),
        ("1969-12-31", 11, 0, 14.5 / 31),
    ],
)
def test_months_hold_at_their_calendar_middles(moment, before, after, weight):
    bracket = between_mid_months(np.array([moment], "datetime64[ms]"))
    assert [part.item() for part in bracket] == pytest.approx([before, after, weight])
