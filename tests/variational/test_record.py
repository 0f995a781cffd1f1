"""Profiles from real BUFR segments, through swath files and records."""

import shutil

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import reprocess
from reprocess.composite import Grid
from reprocess.level2.granule import Level2Config
from reprocess.pipeline.attributes import with_task_specs
from reprocess.pipeline.planning.task_spec import TaskSpec
from reprocess.retrievals import PRESSURE_LEVELS, select
from reprocess.store import ROOT, Layout
from tests.jobs import stamps, tree

PRODUCTS = ["temperature:1dvar", "humidity", "tpw:1dvar"]


@pytest.fixture(scope="module")
def pair(reference):
    """AMSU-A and MHS of Metop-A, over Brazil."""
    return [reference / "data" / "bufr" / f"{name}_55.bufr" for name in ("amse", "mhse")]


def test_a_swath_file_has_profiles_that_gain_from_mhs(pair, cli, tmp_path):
    assert cli("swath", *pair, "--products", ",".join(PRODUCTS), "--output", tmp_path / "l2.nc").status == 0
    both, alone = xr.load_dataset(tmp_path / "l2.nc"), reprocess.retrieve(pair[0], PRODUCTS)
    assert both.temperature.dims == both.temperature_error.dims == ("scan", "fov", "pressure")
    assert both.converged.mean() > 0.9
    relative = [(each.humidity_error / each.humidity).sel(pressure=500).median() for each in (both, alone)]
    assert relative[0] < 0.7 * relative[1]
    assert "mostly climatology" in alone.notes
    assert "mostly climatology" not in both.notes


def test_a_record_holds_the_converged_footprints_and_follows_its_tables(job, pair, cli, tmp_path):
    for path in pair:
        shutil.copy(path, job.archive)
    job.run(products=PRODUCTS)
    record, swath = job.open(), reprocess.retrieve(pair, PRODUCTS)
    assert record.temperature.dims == ("time", "pressure", "lat", "lon")
    assert_array_equal(record.pressure, PRESSURE_LEVELS)
    assert "chi_square" not in record
    assert record.tpw_count.sum() == swath.converged.sum() < swath.converged.size
    cells, count = ["time", "lat", "lon"], record.temperature_count
    assert_array_equal(count.sum(cells), swath.temperature.count(["scan", "fov"]))
    total = (record.temperature * count).sum(cells)
    assert_allclose(total, swath.temperature.sum(["scan", "fov"]), rtol=1e-5)
    assert record.tpw.comment.startswith("Over all surfaces")
    assert cli("verify", job.store).status == 0
    assert cli("rechunk", job.store, "--output", tmp_path / "series.zarr").status == 0
    assert_array_equal(tree(tmp_path / "series.zarr")["humidity"], record.humidity)

    before = stamps(job.store)
    job.run(products=PRODUCTS)
    assert stamps(job.store) == before
    settings = tmp_path / "1dvar.yaml"
    for limit in (0.5, 0.3):
        converged = job.footprints()
        settings.write_text(f"format_version: 1\nkind: 1dvar\nsensor: amsua\nchi_square: {limit}\n")
        job.run(products=PRODUCTS, calibration={"tables": [str(settings)]})
        assert job.footprints() < converged


def test_a_product_of_two_algorithms_says_where_each_holds():
    recipes = [
        TaskSpec(platform, {sensor: select(sensor, [f"tpw:{algorithm}"])}, Level2Config(), Grid.of(10))
        for platform, sensor, algorithm in (("noaa15", "amsua", "1dvar"), ("noaa16", "amsua", "physical"))
    ]
    groups = with_task_specs(Layout(Grid.of(10), "2001-01", "2001-01", {}), recipes, simulated=False).groups
    comments = {name: group.products["tpw"]["comment"] for name, group in groups.items()}
    assert comments[ROOT] == f"From 1dvar: {comments['noaa15']} From physical: {comments['noaa16']}"


def test_platforms_are_merged_level_by_level(job, reference):
    for name in ("amsa", "aaen"):
        shutil.copy(reference / "data" / "bufr" / f"{name}_55.bufr", job.archive)
    job.run(products=PRODUCTS, grid={"resolution": 30})
    platforms = xr.concat(
        [job.open(name).temperature.mean("node") for name in ("metopa", "noaa18")], "platform"
    )
    assert np.isfinite(platforms).any(["time", "pressure", "lat", "lon"]).all()
    assert_allclose(job.open().temperature, platforms.mean("platform"), rtol=1e-6)


def test_the_listing_describes_an_algorithm_once_for_all_its_sensors(cli):
    assert sum(line.split()[:2] == ["tpw", "1dvar"] for line in cli("products").out.splitlines()) == 1
    text = cli("products", "tpw:1dvar").out
    assert text.count("tpw:") == 1
    assert all(words in text for words in ("Over all surfaces", "whichever channels", "AMSU-A, SSM/I, SSMIS"))
