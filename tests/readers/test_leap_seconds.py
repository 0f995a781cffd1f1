"""Every scan across a leap second counts, and one within it belongs to the day that it lengthens."""

import numpy as np
import pytest

from reprocess.level2.granule import Level2Config
from reprocess.level2.scan_qc import ScanDeduplicator, Verdict, judge
from tests.imagers import csu_ssmis, pps_1c
from tests.level2.reading import usable_swaths
from tests.orbits import klm_amsua
from tests.readers.bufr_files import mhs
from tests.readers.files import editing, put

MIDNIGHT = np.datetime64("2009-01-01", "ms")
EVE = "2008-12-31T23:59:50"


def counted(data):
    """The times of the scans that count, in seconds from midnight. A second copy of the file must add none."""
    (swath,) = usable_swaths(bytes(data), Level2Config())
    claims, time = ScanDeduplicator(swath.sensor), swath.time[judge(swath) == Verdict.USED].astype(np.int64)
    new = claims.claim(time)
    assert not claims.claim(time).any()
    return (time[new] - MIDNIGHT.astype(np.int64)) / 1000


@pytest.mark.parametrize("phase", [0.1, 0.6, 0.95, 1.3])
@pytest.mark.parametrize(
    ("satellite", "instrument", "period"),
    [("AQUA", "AMSRE", 1.5), ("F17", "SSMIS", 1.9), ("TRMM", "TMI", 1.9)],
)
def test_pps(tmp_path, satellite, instrument, period, phase):
    elapsed = phase + period * np.arange(-3, 3)  # from the start of the leap second
    with editing(tmp_path / "a", pps_1c(satellite, instrument, EVE, 6)) as file:
        for group in file.groups.values():
            group["ScanTime/Year"][:] = np.where(elapsed < 1, 2008, 2009)
            group["ScanTime/DayOfYear"][:] = np.where(elapsed < 1, 366, 1)
            group["ScanTime/SecondOfDay"][:] = np.where(elapsed < 1, 86400 + elapsed, elapsed - 1)
    assert (counted((tmp_path / "a").read_bytes()) < 0).tolist() == (elapsed < 1).tolist()


@pytest.mark.parametrize("applied", [5, 6, 10], ids=["early", "on time", "late"])
def test_csu_whose_seconds_leave_the_leap_out(tmp_path, applied):
    with editing(tmp_path / "a", csu_ssmis("F17", EVE, 12)) as file:
        file["scan_time"][applied:] -= 1
    assert len(counted((tmp_path / "a").read_bytes())) == 12


def test_level_1b():
    data = bytearray(klm_amsua("2008-12-31T23:59:52.5", 3, times={2: "2009-01-01T00:00:07.5"}))
    assert counted(put(data, 1, 2, "HHhI", 2008, 366, 0, 86_400_500)).tolist() == [-7.5, -0.001, 7.5]


@pytest.mark.parametrize("phase", [-1500, -700, 100, 600, 1200])
@pytest.mark.parametrize("stamps", ["by scan", "by view", "by view, from the scan's own time"])
def test_bufr_in_whole_seconds(stamps, phase):
    scans = phase + np.rint(np.arange(-4, 4)[:, None] * 8000 / 3).astype(int)
    views = 19 * np.arange(90) * (stamps != "by scan")
    passed = (scans + views if stamps == "by view" else scans) >= 1000
    assert len(counted(mhs(MIDNIGHT + scans + views - 1000 * passed))) == 8


def test_a_file_that_ends_at_the_leap_second_hides_no_scan_of_the_next():
    claims = ScanDeduplicator(usable_swaths(csu_ssmis("F17", EVE, 2), Level2Config())[0].sensor)
    assert claims.claim(MIDNIGHT.astype(np.int64) + np.array([-2400, -500])).all()
    assert claims.claim(MIDNIGHT.astype(np.int64) + np.array([-450, 400, 2300])).tolist() == [
        False,
        True,
        True,
    ]
