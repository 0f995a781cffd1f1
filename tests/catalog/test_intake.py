"""Our catalogs under real intake, which finds the driver by its entry point."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import reprocess
from tests.ancillary.grids import celsius, oisst
from tests.orbits import csu_name, csu_ssmi

intake = pytest.importorskip("intake")


@pytest.fixture
def path(tmp_path, monkeypatch):
    for platform, day in [
        ("f13", "1997-06-01"),
        ("f13", "1997-06-02"),
        ("f14", "1997-06-01"),
        ("f13", "1999-01-01"),
    ]:
        file = (
            tmp_path
            / "archive/ssmi"
            / platform.upper()
            / day[:4]
            / csu_name(f"{day}T03:00", f"{day}T03:01", platform)
        )
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(csu_ssmi(f"{day}T03:00", 6, platform=platform))
    (tmp_path / "catalogs").mkdir()
    monkeypatch.chdir("/")
    return Path(shutil.copy(Path(__file__).parents[2] / "catalogs/local.yaml", tmp_path / "catalogs"))


def test_the_same_files_are_found_with_and_without_intake(path):
    script = (
        "import sys; sys.modules['intake'] = None; import reprocess\n"
        "for file in reprocess.open_catalog(sys.argv[1])['ssmi'].files(): print(file.url)"
    )
    without = subprocess.check_output([sys.executable, "-c", script, path], text=True).splitlines()
    assert intake.open_catalog(path).ssmi.files() == without
    assert len(without) == 4


def test_reading_a_period(path):
    source = intake.open_catalog(path).ssmi(start="1997-06", end="1997-06", platforms=["F13"])
    orbits = [reprocess.open_swath(file) for file in source.files()]
    joined = source.read()
    assert joined.sizes["scan"] == 12
    np.testing.assert_array_equal(joined.tb, np.concatenate([orbit.tb for orbit in orbits]))
    assert source.read_partition(1).identical(orbits[1])
    assert source.to_dask().map(lambda orbit: orbit.sizes["scan"]).compute(scheduler="sync") == [6, 6]


def test_nothing_is_opened_by_surprise(path):
    source = intake.open_catalog(path).ssmi
    with pytest.raises(reprocess.ConfigError, match="cannot join f13 ssmi and f14 ssmi"):
        source.read()
    for file in source.files():
        Path(file).write_bytes(b"not an orbit")
    assert source.discover()["npartitions"] == source.to_dask().npartitions == 4
    with pytest.raises(reprocess.ConfigError, match="has 4 files"):
        source(max_files=3).read()
    with pytest.raises(reprocess.ConfigError, match="no file for this period"):
        source(start="2005-01").read()


def test_an_ancillary_source(path):
    for day in (29, 30, 31):
        oisst(path.parents[1] / "archive/oisst", day)
    read = intake.open_catalog(path).oisst(end="2003-01").read()
    assert read.sst.sel(lat=2.5, lon=2.5).values.ravel() == pytest.approx(
        celsius(2.5, np.array([29.5, 30.5]))
    )


@pytest.mark.parametrize(("key", "typo"), [("urlpath", "urlpth"), ("description", "descripton")])
def test_a_misspelt_key_is_named(path, key, typo):
    path.write_text(path.read_text().replace(f"  {key}:", f"  {typo}:", 1))
    with pytest.raises(reprocess.ConfigError, match=f"'{typo}'; did you mean '{key}'"):
        intake.open_catalog(path).ssmi.discover()


def test_overlapping_files_give_each_scan_once(path):
    later = (
        path.parents[1] / "archive/ssmi/F13/1999" / csu_name("1999-01-01T03:00", "1999-01-01T03:02", "f13")
    )
    later.write_bytes(csu_ssmi("1999-01-01T03:00", 9))
    assert intake.open_catalog(path).ssmi(start="1999-01").read().sizes["scan"] == 9


def test_a_source_as_one_lazy_dataset(path):
    swaths = intake.open_catalog(path).ssmi(end="1997-06", platforms=["F13"]).open_swaths("tpw")
    assert swaths.tpw.chunksizes["scan"] == (6, 6)
    ours = reprocess.open_swaths(reprocess.open_catalog(path)["ssmi"], "tpw", end="1997-06", platform="F13")
    assert swaths.identical(ours)
