"""Local names are taken as they are, on any system."""

import ntpath
import os
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

import reprocess
from reprocess.catalog import Scope, ancillary_entries, list_orbits
from reprocess.workflow import load_workflow
from tests.ancillary.grids import grid, save

ODD = ["a::b", "v[2]", "what?x=1", "all*", "{year}", "50%25 #1|2", "me:x@y"]


@pytest.mark.parametrize("name", ODD)
def test_every_file_of_a_job_may_lie_in_an_odd_folder(name, job, cli, tmp_path, monkeypatch):
    orbit = job.ssmi("2003-01-10", folder=name)
    job.ssmi("2003-01-11", folder=name, name=f"{name}.nc")
    monkeypatch.chdir(job.archive)
    home = job.archive / name
    save(grid(20, [15.5]), tmp_path / "sst.nc").rename(home / "sst.cdf")
    (home / "c.yaml").write_text("sources: {a: {driver: netcdf, args: {urlpath: '{{ CATALOG_DIR }}/*.nc'}}}")
    (home / "w.yaml").write_text(
        "{catalog: c.yaml, output: cdr.zarr, grid: {resolution: 10}, products: tpw, ancillary: {sst: sst.cdf},"
        " cluster: {workers: 0}}"
    )
    summary = reprocess.run(f"{name}/w.yaml")
    assert summary.rejected == {}
    assert reprocess.open_record(f"{name}/cdr.zarr")["tpw_count"].sum() == 2 * 640
    assert cli("verify", f"{name}/cdr.zarr").status == 0
    assert cli("swath", f"{name}/{orbit.name}", "--output", f"{name}/l2.h5").status == 0
    assert (home / "l2.h5").exists()


def test_an_odd_folder_may_follow_a_wildcard(job):
    job.ssmi("2003-01-10", folder="f13/v[2]")
    assert job.run(inputs=[f"{job.archive}/*/v[2]/*.nc"]).built == ["2003-01"]


@pytest.mark.parametrize("pattern", ["", "{platform}/{year}", "f13/2003/CSU_*.nc", "**/CSU_*.nc"])
def test_files_are_found_where_the_system_joins_paths_with_a_backslash(pattern, job, monkeypatch):
    orbit = job.ssmi("2003-01-10", folder="f13/2003")
    job.ssmi("2003-01-11", folder="f13/2003", name=".hidden")

    @contextmanager
    def scandir(folder, real=os.scandir):
        with real(folder.replace("\\", "/")) as items:
            yield [
                SimpleNamespace(name=e.name, path=ntpath.join(folder, e.name), stat=e.stat, is_file=e.is_file)
                for e in items
            ]

    archives = load_workflow({"inputs": f"{job.archive}/{pattern}"}).archives()
    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", scandir)
        files = list_orbits(archives, Scope()).files
    assert [(file.url, file.name) for file in files] == [(orbit.as_posix(), orbit.name)]


@pytest.mark.parametrize(("names", "pattern"), [("a.zarr b.zarr", "?.zarr"), ("sst_1 sst_2", "sst_*")])
def test_a_pattern_finds_zarr_stores(names, pattern, tmp_path):
    stores = [tmp_path / "v[2]" / name for name in names.split()]
    for store in stores:
        grid(20, [15.5]).to_zarr(store, zarr_format=2)
    assert ancillary_entries(f"{tmp_path}/v[2]/{pattern}") == [(str(store), 0, "zarr") for store in stores]
