import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import reprocess
from tests.jobs import contents


@pytest.fixture(scope="module")
def real_record(tmp_path_factory, amsua_files):
    store = tmp_path_factory.mktemp("real") / "cdr.zarr"
    workflow = {
        "inputs": list(amsua_files.values()),
        "output": store,
        "products": "tpw",
        "cluster": {"workers": 0},
    }
    reprocess.run(workflow)
    return store


@pytest.mark.slow
def test_the_real_orbits_become_a_record(reference, tmp_path):
    """The README's command, with a local cluster of processes."""
    store = tmp_path / "cdr.zarr"
    inputs = [word for name in ("amsua_l1b", "csu_ssmi") for word in ("--input", reference / "data" / name)]
    command = [sys.executable, "-m", "reprocess", "run", *inputs, "--output", store]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "1997-03, 2011-06, 2014-04" in result.stdout
    assert "3/3" in result.stderr
    record = xr.open_zarr(store)
    assert record.sizes["time"] == 17 * 12 + 2
    assert record["complete"].all()


def test_the_record_equals_a_plain_binning_of_the_swath(real_record, amsua_files):
    swath = (
        reprocess.retrieve(amsua_files[2011], "tpw")[["tpw", "ascending"]].to_dataframe().dropna(subset="tpw")
    )
    cells = swath.groupby([~swath["ascending"], np.floor(swath["lat"]) + 0.5, np.floor(swath["lon"]) + 0.5])[
        "tpw"
    ]
    stored = xr.open_zarr(real_record, group="noaa15").sel(time="2011-06-01")
    filled = stored["tpw_count"].values > 0
    np.testing.assert_array_equal(stored["tpw_count"].values[filled], cells.count())
    np.testing.assert_allclose(stored["tpw"].values[filled], cells.mean(), rtol=1e-6)
    np.testing.assert_allclose(stored["tpw_std"].values[filled], cells.std(ddof=0), atol=1e-4)


def test_zonal_means_in_each_format(cli, real_record, tmp_path):
    store = real_record
    for suffix in ("csv", "nc", "png"):
        assert (
            cli("zonal", store, "tpw", "--start", "2014-04", "--output", tmp_path / f"z.{suffix}").status == 0
        )
    expected = xr.open_zarr(store)["tpw"][-1].mean("lon")
    np.testing.assert_allclose(pd.read_csv(tmp_path / "z.csv")["tpw"], expected, rtol=1e-5)
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "z.nc")["tpw"][0], expected, rtol=1e-5)
    assert (tmp_path / "z.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_processes_give_the_same_bits(job):
    for day in range(1, 18):
        job.amsua(f"2010-01-{day:02d}", ta=np.random.default_rng(day).uniform(150, 200, (15, 10, 30)))
    keys = {"products": ["tb_23"], "cluster": {"workers": 1}}
    script = job.store.with_name("script.py")
    script.write_text(f"import reprocess\nprint(reprocess.run({job.workflow(**keys)!r}).built)")
    result = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (result.stdout, result.stderr) == ("['2010-01']\n", "")
    assert contents(job.store) == contents(job.fresh(products=["tb_23"]))


def test_flags_override_the_workflow_and_its_paths_are_relative_to_it(cli, job):
    job.ssmi("2000-01-10")
    workflow = job.store.with_name("job.yaml")
    workflow.write_text("inputs: orbits\noutput: cdr.zarr\ngrid: {resolution: 5}\nproducts: [clw]\n")
    assert cli("run", workflow, "--resolution", 30).status == 0
    assert job.open()["clw"].shape == (1, 6, 12)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("run --output {store}", 2, "no orbits are named"),
        ("run --input {archive}", 2, "no output is named"),
        ("run --input {archive}/nowhere --output {store}", 2, "does not exist"),
        ("run --input {archive} --output {store}", 1, "no usable input"),
        ("run --input {archive} --output {store} --resolution 0.7", 2, "must divide 180"),
        ("run --input {archive} --output {store} --workers -1", 2, "workers"),
        ("run {archive}/none.yaml", 2, "does not exist"),
        ("zonal {store} tpw", 2, "no reprocess record"),
        ("zonal {store} tpw --output z.xls", 2, ".csv"),
        ("products twp", 2, "did you mean 'tpw'"),
    ],
)
def test_a_mistake_gets_one_message(cli, job, arguments, status, message):
    result = cli(*(word.format(store=job.store, archive=job.archive) for word in arguments.split()))
    assert (result.status, result.out) == (status, "")
    assert message in result.err.splitlines()[-1]
    assert not job.store.exists()


def test_rejected_files_are_named_as_text_and_counted(cli, job):
    job.ssmi("2000-01-10")
    job.add(b"junk", "[bold]\x1b[2J.nc")
    result = cli("run", "--input", job.archive, "--output", job.store, "--resolution", 30, "--strict")
    assert result.status == 1
    assert r"[bold]\x1b[2J.nc" in result.err
    assert "1 file rejected" in result.out


def test_products_lists_every_declaration(cli):
    from reprocess.retrievals import registry

    lines = [line.replace("*", "").split()[:2] for line in cli("products").out.splitlines()]
    assert all([product.name, each.name] in lines for each in registry() for product in each.products)
    assert "takes antenna temperatures" in cli("products", "lst").out


def test_help_imports_neither_dask_nor_xarray():
    command = [sys.executable, "-X", "importtime", "-m", "reprocess", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"dask", "distributed", "xarray", "numpy"}
