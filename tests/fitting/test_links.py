"""The estimator of a link, on random collocations whose truth is known."""

import numpy as np
import pytest

from reprocess.fitting.collocation import CollocationSums
from reprocess.fitting.links import chain, fit_link, swapped


def meetings(rng, *, spread=6.0, noise=(0.3, 0.3), daily=0.0, days=30, slope=0.01):
    """The first platform reads 1 + slope (T - 220) K above the second."""
    scene = 220 + spread * rng.standard_normal((days, 200))
    first = scene + 1 + slope * (scene - 220) + daily * rng.standard_normal((days, 1))
    first, second = (
        each + s * rng.standard_normal(scene.shape) for each, s in zip((first, scene), noise, strict=True)
    )
    around = scene + 0.3 * rng.standard_normal(scene.shape)
    sums = (each.sum(axis=1) for each in (scene**0, around, first, second, around * first, around * second))
    return CollocationSums(*sums, around.min(axis=1), around.max(axis=1), np.ones(days))


def test_a_noisy_reference_does_not_flatten_the_slope():
    # A regression on the reference would give 1.01 * 36 / (36 + 4) = 0.91.
    days = meetings(np.random.default_rng(1), noise=(0.3, 2.0), days=300)
    assert fit_link(days).gain == pytest.approx(1.01, abs=0.005)
    assert fit_link(swapped(days)).gain == pytest.approx(1 / fit_link(days).gain)


def test_the_errors_of_a_chain_match_its_scatter_when_a_day_shares_an_error():
    rng, scores = np.random.default_rng(2), []
    for _ in range(200):
        links = {pair: fit_link(meetings(rng, daily=0.2)) for pair in (("b", "a"), ("c", "b"))}
        link = chain(links, "a")["c"]
        truth = (1 + 0.01 * (link.centre - 220)) * 2.01
        scores.append([(link.offset - truth) / link.offset_error, (link.gain - 1.01**2) / link.slope_error])
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(scores), axis=0)), 1, atol=0.15)


def test_a_good_detour_is_preferred_to_a_poor_direct_link():
    rng = np.random.default_rng(3)
    links = {pair: fit_link(meetings(rng)) for pair in (("b", "a"), ("c", "b"))}
    assert chain(links | {("c", "a"): fit_link(meetings(rng, daily=0.3))}, "a")["c"].via == ("b",)


def test_a_uniform_scene_gives_no_slope():
    link = fit_link(meetings(np.random.default_rng(4), spread=0.2))
    assert (link.gain, link.slope_error, link.offset) == (1, 0, pytest.approx(1, abs=0.02))


def test_a_day_of_bad_calibration_is_left_out():
    days = meetings(np.random.default_rng(5))
    days.first[0] += 8 * days.footprints[0]
    days.scene_first[0] += 8 * days.scene[0]
    link = fit_link(days)
    assert (link.days, link.offset) == (29, pytest.approx(1, abs=0.02))
