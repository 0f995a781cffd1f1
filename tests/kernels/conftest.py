"""Running the same work with the compiled kernels and without them."""

import os
import shutil
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from reprocess import kernels


@pytest.fixture(scope="session", autouse=True)
def _built():
    """The build passes over a failure to compile, so it must show here."""
    if not kernels.available():
        compiler = shutil.which((sysconfig.get_config_var("CC") or "cl").split()[0])
        possible = compiler and Path(sysconfig.get_path("include"), "Python.h").exists()
        stop = pytest.fail if possible and not os.environ.get("REPROCESS_NO_KERNELS") else pytest.skip
        stop(
            "the kernels are not compiled, or are out of date; `pip install --verbose --editable .` shows why"
        )


def bits(values):
    """Which NaN a step gives is left to the processor."""
    values = np.asarray(values)
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.nan, values)
    return values.dtype, values.shape, values.tobytes()


@pytest.fixture(scope="session")
def both_ways():
    """Check that `work` gives the same arrays either way, and that the named kernels took it on."""

    def check(work, *expected):
        run, accepted = kernels._run, set()

        def watched(name, *arguments):
            done = run(name, *arguments)
            accepted.update([name] * done)
            return done

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(kernels, "_run", watched)
            quick = list(work())
            patch.setattr(kernels, "_run", None)
            plain = list(work())
        assert accepted >= set(expected)
        assert [
            i for i, pair in enumerate(zip(quick, plain, strict=True)) if len({*map(bits, pair)}) > 1
        ] == []
        return quick

    return check
