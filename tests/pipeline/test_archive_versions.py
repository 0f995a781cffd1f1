"""A record that rests on several versions of an archive says so."""

import pytest

from reprocess import RecordWarning
from tests.imagers import pps_1c
from tests.readers.files import editing


@pytest.fixture
def add_pps(job):
    def add(day, version, satellite="TRMM", instrument="TMI"):
        with editing(job.archive / f"{satellite}-{day}.HDF5", pps_1c(satellite, instrument, day)) as file:
            file.FileHeader += f"ProductVersion={version};\n"

    return add


@pytest.mark.parametrize("month", ["2005-03", "2005-05"])
def test_a_second_version_warns_within_a_month_and_across_months(job, add_pps, month):
    add_pps("2005-03-01", "V06A")
    assert job.run().warnings == []
    add_pps(f"{month}-02", "V07A")
    with pytest.warns(RecordWarning, match="calibrations may differ"):
        (warning,) = job.run().warnings
    assert f"TMI comes from pps_1c V06A (TRMM in 2005-03) and pps_1c V07A (TRMM in {month})" in warning
    assert job.open().attrs["warnings"] == warning


def test_two_sensors_warn_if_their_versions_differ_by_more_than_a_letter(job, add_pps):
    add_pps("2005-03-01", "V07A")
    add_pps("2005-03-01", "V07B", "F13", "SSMI")
    assert job.run().warnings == []
    add_pps("2005-03-01", "V06A", "AQUA", "AMSRE")
    (warning,) = job.run().warnings
    assert "pps_1c V06 (Aqua in 2005-03) and pps_1c V07 (F13 in 2005-03; TRMM in 2005-03)" in warning


def test_imagers_beside_level_1b_are_no_mix(job, add_pps):
    add_pps("2005-03-01", "V07A")
    job.ssmi("2005-03-01")
    job.amsua("2005-03-01", platform="noaa15")
    assert job.run(products=["tpw", "tb"]).warnings == []
