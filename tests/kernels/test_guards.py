"""A kernel must refuse whatever would take it outside an array."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from reprocess import kernels
from reprocess.kernels import compiled
from reprocess.kernels.selecting import Subset


def f(size):
    return np.ones(size, np.float32)


def i(*values):
    return np.array(values, np.int32)


def n(*values):
    return np.array(values, np.intp)


def sound_calls():
    d, flags, steps = np.ones, lambda size: np.ones(size, bool), np.ones(4, np.int64)
    return {
        "matrix_product": [f(6), 2, f(12), f(8)],
        "gauss_newton": [f(24), f(12), f(12), f(24), f(2), f(8), f(8), f(8)],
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
        "track_offsets": [f(6), f(18), n(1), f(2), f(2)],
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
        ("track_offsets", 2, n(0)),
        ("track_offsets", 2, n(2)),
    ],
)
def test_an_index_beyond_an_array_is_refused_before_anything_is_written(name, place, wrong):
    arguments = sound_calls()[name]
    arguments[place] = wrong
    assert not compiled(name, *arguments)
    np.testing.assert_array_equal(arguments[-1], sound_calls()[name][-1])


@pytest.mark.parametrize("call", [("absent",), ("choose", f(1))])
def test_a_call_that_fits_no_kernel_is_an_error(call):
    with pytest.raises(TypeError, match="no kernel has"):
        compiled(*call)


def test_a_build_of_other_sources_is_not_used(tmp_path, monkeypatch):
    copy = shutil.copytree(Path(kernels.__file__).parent, tmp_path / "kernels")
    monkeypatch.setattr(kernels, "__file__", str(copy / "__init__.py"))
    assert kernels._load() is not None
    with (copy / "gridding.c").open("a") as source:
        source.write("\n")
    assert kernels._load() is None


def test_the_version_tells_if_the_kernels_are_off():
    command = [sys.executable, "-m", "reprocess", "--version"]
    for setting in ("", "1"):
        done = subprocess.run(
            command, env=os.environ | {"REPROCESS_NO_KERNELS": setting}, capture_output=True
        )
        assert (done.returncode, b"kernels are not in use" in done.stderr) == (0, bool(setting))


def test_a_field_of_another_size_is_an_error():
    subset = Subset(np.array([True, False]))
    with pytest.raises(ValueError, match="3 footprints"):
        subset.take(f(3))
    with pytest.raises(ValueError, match="3 footprints"):
        subset.put(f(3), f(1))
