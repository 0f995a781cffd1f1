"""A kernel must refuse whatever would take it outside an array."""

import os
import subprocess
import sys

import numpy as np
import pytest

from reprocess.kernels import compiled


def f(size):
    return np.ones(size, np.float32)


def i(*values):
    return np.array(values, np.int32)


def n(*values):
    return np.array(values, np.intp)


def sound_calls():
    d, flags, steps = np.ones, lambda size: np.ones(size, bool), np.ones(4, np.int64)
    return {
        "choose": [flags(4), f(4), f(4), f(4)],
        "take_floats": [n(1, 4), f(4), f(3)],
        "put_floats": [n(1, 4), f(3), f(4)],
        "take_flags": [n(1, 4), flags(4), flags(3)],
        "put_flags": [n(1, 4), flags(3), flags(4)],
        "find_cells": [f(3), f(3), 18, i(0, 0, 0)],
        "add_moments": [i(0, 2), f(2), i(0, 0, 0), d(6)],
        "add_visits": [i(0, 1, 2, 2), d(1, np.uint32), f(4), f(4), d(3, np.uint32), d(6)],
        "merge_moments": [np.uint8([0b10100000]), i(1, 1), d(4), i(0, 0, 0), d(6)],
        "statistics": [i(1, 1), d(4), 0, f(2), f(2)],
        "bilinear_floats": [f(2), f(2), f(6), -90, 1 / 180, -180, 2, 2, f(2)],
        "bilinear_bytes": [f(2), f(2), d(6, np.uint8), -90, 1 / 180, -180, 2, 2, f(2)],
        "running_median": [d(8), steps, 3, d(8)],
        "running_mean": [d(8), steps, d(1), d(8)],
        "two_point": [f(6), f(2), f(2), f(2), f(2), f(2), f(6)],
        "earth_kelvin": [f(3), 1, 1, 0, 1, f(3)],
        "across_track": [f(6), 2, n(0, 1), f(2), f(4)],
        "along_track": [f(6), 3, n(0, 2), f(2), f(2)],
        "slip_and_miss": [f(6), f(18), n(1), f(2), f(2)],
    }


@pytest.mark.parametrize("name", sound_calls())
def test_a_short_array_or_one_of_another_type_is_refused(name):
    arguments = sound_calls()[name]
    assert compiled(name, *arguments)
    for place, argument in enumerate(arguments):
        if isinstance(argument, np.ndarray):
            weights = (name, place) == ("running_mean", 2)  # any number will do
            for wrong in (argument.astype(np.float16), argument.tolist(), *[argument[:-1]] * (not weights)):
                assert not compiled(name, *arguments[:place], wrong, *arguments[place + 1 :]), place
    arguments[-1].flags.writeable = False
    assert not compiled(name, *arguments)


@pytest.mark.parametrize(
    ("name", "place", "wrong"),
    [
        ("take_floats", 0, n(-1, 2)),
        ("put_floats", 0, n(2, 5)),
        ("put_floats", 0, n(0, 4, 3, 2)),
        ("add_moments", 0, i(0, 3)),
        ("add_visits", 0, i(0, 1, 2, 3)),
        ("merge_moments", 0, np.uint8([0b10010000])),
        ("merge_moments", 0, np.uint8([0b11100000])),
        ("bilinear_floats", 6, 1),
        ("bilinear_floats", 5, np.nan),
        ("running_median", 2, 33),
        ("across_track", 2, n(0, 2)),
        ("along_track", 2, n(0, 3)),
        ("along_track", 2, n(-1, 0)),
        ("slip_and_miss", 2, n(0)),
        ("slip_and_miss", 2, n(2)),
    ],
)
def test_an_index_beyond_an_array_is_refused_before_anything_is_written(name, place, wrong):
    arguments = sound_calls()[name]
    arguments[place] = wrong
    assert not compiled(name, *arguments)
    np.testing.assert_array_equal(arguments[-1], sound_calls()[name][-1])


@pytest.mark.parametrize("call", [("absent",), ("choose", f(1))])
def test_a_build_of_other_sources_is_an_error(call):
    with pytest.raises(TypeError, match="install reprocess again"):
        compiled(*call)


def test_the_kernels_can_be_turned_off():
    script = "from reprocess import kernels; print(kernels.available())"
    environment = os.environ | {"REPROCESS_NO_KERNELS": "1"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment).strip() == b"False"
