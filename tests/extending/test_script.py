"""The manual's retrieval, run from `__main__` on workers in other processes."""

import numpy as np
import pytest
import xarray as xr

import reprocess
from tests.operations.processes import DaskCluster

pytestmark = pytest.mark.slow

# Put before the example, to give it a folder and more keys, and to show what it built.
PROLOGUE = """import os, reprocess
os.chdir({folder!r})
print("script started")
run = reprocess.run
reprocess.run = lambda **keys: print("built", run(**keys, **{more!r}).built)
"""


@pytest.fixture
def script(example, job, processes, tmp_path):
    """Run the example, after any edit, and return what it printed."""

    def start(edit=("", ""), **more):
        text = example("# gradient.py").replace(*edit)
        path = tmp_path / "gradient.py"
        path.write_text(
            PROLOGUE.format(folder=str(tmp_path), more={"grid": {"resolution": 10}} | more) + text
        )
        run = processes.python(path)
        assert run.status() == 0, run.log
        assert run.log.count("script started") == 1  # no worker runs it again
        return run.log

    return start


def expected(orbit):
    """The mean ratio, from the orbit's temperatures."""
    tb = reprocess.open_swath(orbit).set_index(channel="channel_name").tb
    t19, t37 = tb.sel(channel="19v"), tb.sel(channel="37v")
    return float(((t37 - t19) / (t37 + t19)).mean())


def stored(job):
    ratio = xr.open_zarr(job.store, chunks=None).gradient_ratio.values
    assert np.isfinite(ratio).any()
    return ratio[np.isfinite(ratio)]


def test_on_the_local_cluster_an_edit_rebuilds_and_a_comment_does_not(script, job):
    ratio = expected(job.ssmi("1997-03-02T12:00"))
    assert "built ['1997-03']" in script()
    assert stored(job) == pytest.approx(ratio, rel=1e-5)
    assert "built []" in script(("    return (", "    # a remark\n\n    return ("))
    assert "built ['1997-03']" in script(("    return (", "    return 0.5 * ("))
    assert stored(job) == pytest.approx(ratio / 2, rel=1e-5)


def test_on_workers_that_cannot_import_the_script(script, job, processes):
    ratio = expected(job.ssmi("1997-03-02T12:00"))
    cluster = DaskCluster(processes)
    with cluster.client:
        (name,) = cluster.add_workers(1)
        marked = ("    return (", "    open('was here', 'w').close()\n    return (")
        script(marked, cluster={"scheduler": cluster.address})
    assert (cluster.workers[name].folder / "was here").exists()
    assert stored(job) == pytest.approx(ratio, rel=1e-5)
