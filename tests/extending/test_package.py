"""The manual's plug-in package, installed beside ours: a made-up sensor, platform, format, correction and product."""

import io
import tomllib

import numpy as np
import pytest
import xarray as xr

import reprocess
from tests.operations import plugins

SCANS, VIEWS = 20, 8
T24, T36 = 230.0, 210.0
BIAS_24, BIAS_36 = 1.5, 0.5  # as the manual has them


def granule(first_scan=0):
    """Northward over the equatorial Pacific, at 27 km a scan."""
    scan = first_scan + np.arange(SCANS)
    lat, lon = np.meshgrid(0.1 + 0.24 * scan, -149 + 0.25 * np.arange(VIEWS), indexing="ij")
    tb = np.float32([T24, T36])[:, None, None] * np.ones(lat.shape, np.float32)
    time = np.datetime64("2021-05-10T12:00", "ms") + 4000 * scan
    np.savez(content := io.BytesIO(), tb=tb, time=time, lat=np.float32(lat), lon=np.float32(lon))
    return b"MWR1" + content.getvalue()


@pytest.fixture
def package(example, tmp_path):
    """The folder in which it is installed."""
    groups = tomllib.loads(example("[project.entry-points"))["project"]["entry-points"]
    lines = (
        f"[{group}]\n{name} = {target}" for group, points in groups.items() for name, target in points.items()
    )
    files = {
        "cubesat.py": example("# cubesat.py"),
        "cubesat-1.dist-info/METADATA": "Name: cubesat\nVersion: 1\n",
        "cubesat-1.dist-info/entry_points.txt": "\n".join(lines),
    }
    return plugins.install(files, tmp_path / "site")[0]


@pytest.fixture
def workflow(example, tmp_path):
    """Two granules that share five scans, and a damaged one."""
    (tmp_path / "granules").mkdir()
    for name, content in {"a.mwr": granule(), "b.mwr": granule(15), "c.mwr": b"MWR1 and no more"}.items():
        (tmp_path / "granules" / name).write_bytes(content)
    (tmp_path / "workflow.yaml").write_text(example("inputs:") + "grid: {resolution: 10}\n")
    return tmp_path / "workflow.yaml"


def cell(workflow, group=None):
    record = xr.open_zarr(workflow.with_name("cubesat.zarr"), group=group, chunks=None)
    return record.sel(time="2021-05-01", lat=5, lon=-145)


@pytest.mark.parametrize("workers", [0, pytest.param(2, marks=pytest.mark.slow)])
def test_a_record_is_built_with_all_its_parts(workers, package, workflow, processes, cli):
    run = processes.reprocess("run", workflow, "--workers", workers, path=[package])
    assert run.status() == 0, run.log
    assert "damaged MWR file" in run.log
    merged = cell(workflow)
    assert merged.tb_24v == T24 - BIAS_24
    assert merged.vapour_index == (T24 - BIAS_24) - (T36 - BIAS_36)
    assert merged.vapour_index_count == (2 * SCANS - 5) * VIEWS
    assert cell(workflow, "cubesat1").attrs["instrument"] == "MWR"

    # This process lacks the package.
    store = workflow.with_name("cubesat.zarr")
    assert reprocess.open_record(store, "cubesat1").vapour_index.max() == merged.vapour_index
    assert cli("verify", store).status == 0
    assert cli("export", store, "--output", workflow.with_name("netcdf")).status == 0


@pytest.mark.slow
def test_an_edit_of_the_correction_rebuilds_its_month(package, workflow, processes):
    module = package / "cubesat.py"
    for bias in (BIAS_24, 12.25):
        module.write_text(module.read_text().replace(f"[{BIAS_24},", f"[{bias},"))
        run = processes.reprocess("run", workflow, "--workers", 0, path=[package])
        assert run.status() == 0, run.log
        assert cell(workflow).tb_24v == T24 - bias
