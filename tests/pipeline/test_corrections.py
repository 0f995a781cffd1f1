"""A swath's corrections survive its xarray form, so none is applied twice."""

from dataclasses import fields

import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess import ConfigError
from reprocess.errors import CalibrationError
from reprocess.level2.dataset import from_dataset, to_dataset
from reprocess.level2.granule import Level2Config
from tests.fitting.test_tables import offsets
from tests.level2.reading import usable_swaths
from tests.readers.test_noaa_fcdr import building


def through_a_file(dataset, folder):
    dataset.to_netcdf(folder / "swath.nc")
    return xr.load_dataset(folder / "swath.nc")


def without_notes(dataset, folder):
    return dataset.assign_attrs(notes="")


def with_only_notes(dataset, folder):
    return dataset.drop_vars(["scan_corrections", "scan_platform"])


def masked(dataset, folder):
    return dataset.where(dataset.lat < 90)


def test_every_field_of_every_real_swath_comes_back(reference):
    folders = ("amsua_l1b", "csu_ssmi", "bufr")
    paths = [path for name in folders for path in sorted((reference / "data" / name).iterdir())]
    for swath in (swath for path in paths for swath in usable_swaths(path.read_bytes(), Level2Config())):
        again = from_dataset(to_dataset(swath, Level2Config()))
        for field in fields(swath):
            np.testing.assert_equal(getattr(again, field.name), getattr(swath, field.name), field.name)
        assert list(map(again.digest_of, again.corrections)) == list(map(swath.digest_of, swath.corrections))


@pytest.mark.parametrize("handled", [through_a_file, without_notes, with_only_notes, masked])
def test_our_scan_correction_is_not_stacked_on_the_producers(tmp_path, reference, handled):
    with building(path := tmp_path / "fcdr.nc") as file:
        file.platform = "NOAA-15"
    calibration = {"antenna_patterns": [str(reference / "data" / "antenna" / "amsua_n15.ACCoeff.nc")]}
    direct = reprocess.retrieve(path, "tpw", calibration=calibration).tpw
    swath = handled(reprocess.open_swath(path), tmp_path)
    assert direct.notnull().all()
    np.testing.assert_array_equal(reprocess.retrieve(swath, "tpw", calibration=calibration).tpw, direct)


@pytest.fixture
def tables(tmp_path):
    return {"tables": [str(offsets(tmp_path / "offsets.yaml", 2.0))]}


@pytest.mark.parametrize("attributes", ["drop_conflicts", "override"])
def test_joined_orbits_are_not_inter_calibrated_twice(job, tables, attributes):
    paths = [job.ssmi(day, platform="f14") for day in ("2000-01-10", "2000-01-11")]
    first, second = (reprocess.open_swath(path, calibration=tables) for path in paths)
    joined = xr.concat([first.assign_attrs(notes="a dead channel"), second], "scan", combine_attrs=attributes)
    expected = reprocess.retrieve(paths, "tpw", calibration=tables).tpw
    np.testing.assert_array_equal(reprocess.retrieve(joined, "tpw", calibration=tables).tpw, expected)


def test_a_swath_file_that_has_only_its_notes_is_not_inter_calibrated_twice(job, tables):
    swath = reprocess.open_swath(job.ssmi("2000-01-10", platform="f14"), calibration=tables)
    bare = swath.drop_vars(["scan_corrections", "scan_platform"])
    np.testing.assert_array_equal(reprocess.retrieve(bare, "tpw", calibration=tables).tb, swath.tb)


def test_other_offsets_are_refused(job, tables, tmp_path):
    swath = reprocess.open_swath(job.ssmi("2000-01-10", platform="f14"), calibration=tables)
    other = {"tables": [str(offsets(tmp_path / "other.yaml", 1.0))]}
    with pytest.raises(CalibrationError, match="second inter-calibration"):
        reprocess.retrieve(swath.assign_attrs(notes=""), "tpw", calibration=other)


def test_scans_with_different_histories_are_refused(job, tables):
    corrected = reprocess.open_swath(job.ssmi("2000-01-10", platform="f14"), calibration=tables)
    plain = reprocess.open_swath(job.ssmi("2000-01-11", platform="f14"))
    with pytest.raises(ConfigError, match="different corrections"):
        reprocess.retrieve(xr.concat([plain, corrected], "scan"), "tpw", calibration=tables)
    with pytest.raises(ConfigError, match=r"several platforms \(f13; f14\)"):
        reprocess.retrieve(xr.concat([plain, reprocess.open_swath(job.ssmi("2000-01-12"))], "scan"), "tpw")
