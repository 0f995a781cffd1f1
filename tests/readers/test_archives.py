"""A swath names the archive whose calibration it is on, and keeps that through its xarray form."""

import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess.level2.dataset import from_dataset
from reprocess.readers import read_swaths
from reprocess.simulate import simulate
from tests.imagers import pps_1c
from tests.readers import bufr_files


def archive_of(dataset):
    return from_dataset(dataset).archive


@pytest.mark.parametrize(
    ("pattern", "archive"),
    [
        ("csu_ssmi/CSU*", "csu_fcdr V01R00"),
        ("pps_1c/1C*", "pps_1c XCAL2021-V"),
        ("amsua_l1b/*D11171*", "klm_l1b counts"),
        pytest.param("bufr/aaen*", "bufr centre 98", marks=pytest.mark.slow),  # edition 4
        pytest.param("bufr/amse*", "bufr centre 98", marks=pytest.mark.slow),
        pytest.param("bufr/gdas*", "bufr centre 7", marks=pytest.mark.slow),
    ],
)
def test_real_files_name_their_calibration(reference, pattern, archive):
    assert archive_of(reprocess.open_swath(next((reference / "data").glob(pattern)))) == archive


def test_each_calibration_method_is_an_archive_of_its_own(job):
    swath = reprocess.open_swath(job.amsua("2010-03-05"), calibration={"method": "file"})
    assert archive_of(swath) == "klm_l1b file"


def test_a_file_that_states_no_calibration_has_no_archive(job):
    swath = reprocess.open_swath(job.add(pps_1c("TRMM", "TMI", "2005-03-05"), "orbit"))
    assert (set(swath.scan_archive.values), archive_of(swath)) == ({"unknown"}, "")


@pytest.mark.slow
def test_bufr_of_two_centres_has_no_archive():
    first, second = (bytearray(bufr_files.mhs(np.array([f"2010-03-05T0{n}"], "M8[ms]"))) for n in (1, 2))
    first[13], second[13] = 98, 7  # octet 6 of section 1
    assert {swath.archive for swath in read_swaths(bytes(first))} == {"bufr centre 98"}
    assert {swath.archive for swath in read_swaths(bytes(first + second))} == {""}


@pytest.mark.slow
def test_simulated_files_are_of_no_real_archive(tmp_path):
    month = {"start": "2008-01", "end": "2008-01", "thin": 400, "resolution": 30, "workers": 0}
    made = simulate(tmp_path / "sim", platforms=["f13", "noaa15", "noaa18"], **month)
    files = (path for path in made.folder.glob("*/**/*") if path.is_file())
    swaths = [swath for path in files for swath in read_swaths(path.read_bytes(), fine=True)]
    assert {swath.sensor.name for swath in swaths} >= {"ssmi", "amsua", "amsub", "mhs"}
    assert {one.archive for swath in swaths for one in (swath, swath.fine) if one} == {"simulated"}


def test_a_dataset_keeps_declares_and_loses_its_archive(job, tmp_path):
    swath = reprocess.open_swath(job.ssmi("2001-03-05"))
    swath.to_netcdf(tmp_path / "swath.nc")
    assert archive_of(xr.load_dataset(tmp_path / "swath.nc").isel(scan=slice(3))) == "csu_fcdr V01R00"
    assert archive_of(swath.drop_vars("scan_archive")) == ""
    assert archive_of(swath.assign_attrs(simulated="yes")) == "simulated"
    declared = swath.assign_coords(scan_archive="ours 2")
    assert archive_of(declared) == "ours 2"
    assert archive_of(xr.concat([swath, declared], "scan", coords="different", compat="equals")) == ""
