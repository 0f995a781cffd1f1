"""Long and joined files give what their parts give apart, and blocks of corrupt times are still no days."""

import gzip

import numpy as np
import pytest

from reprocess.level2.granule import Level2Config
from reprocess.readers import read_swaths
from tests.imagers import pps_1c
from tests.level2.reading import usable_swaths
from tests.orbits import KLM_RECORD, csu_ssmi, klm_amsua, klm_amsub
from tests.readers.bufr_files import amsua
from tests.readers.files import START, assert_same, where

DAY = np.timedelta64(86_400_000, "ms")
TIMES = np.datetime64(START, "ms") + 8000 * np.arange(100)
TRACK = 0.48 * np.arange(100)[:, None] - 24  # degrees; 6.7 km/s


def swaths(data):
    found = usable_swaths(data, Level2Config(), fine=True)
    return sorted(found, key=lambda swath: (swath.platform.name, swath.sensor.name, np.nanmin(swath.time)))


def assert_as_apart(joined, parts):
    apart = sorted(
        (swath for part in parts for swath in swaths(part)),
        key=lambda swath: (swath.platform.name, swath.sensor.name, np.nanmin(swath.time)),
    )
    together = swaths(joined)
    assert [(each.platform, each.kind) for each in together] == [(each.platform, each.kind) for each in apart]
    for ours, theirs in zip(together, apart, strict=True):
        assert_same(ours, theirs)
        assert not ours.truncated
        if theirs.fine:
            assert_same(ours.fine, theirs.fine)


@pytest.mark.parametrize(
    "names",
    [
        ("bufr/amsa_55.bufr", "bufr/amse_55.bufr"),
        ("bufr/mhse_55.bufr", "bufr/gdas.t18z.1bmhs.tm00.bufr_d", "bufr/mhsa_55.bufr"),
        ("bufr_more/ateu_155.bufr", "bufr/aaen_55.bufr", "bufr_more/atap_55.bufr"),
    ],
)
def test_real_bufr_files_joined(reference, names):
    parts = [(reference / "data" / name).read_bytes() for name in names]
    assert_as_apart(b"".join(parts), parts)


def test_real_level_1b_files_joined(amsua_files):
    parts = [path.read_bytes() for path in amsua_files.values()]
    assert_as_apart(b"".join(parts), parts)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_each_level_1b_part_has_its_own_header(pack):
    parts = [
        klm_amsua(START, 5, archive_header=True),
        klm_amsub(START, 6, platform="noaa18"),
        klm_amsua(START, 3, platform="noaa18", archive_header=True),
        klm_amsua("2009-07-01", 4),
    ]
    assert_as_apart(b"".join(map(pack, parts)), parts)


def test_hdf5_files_joined():
    parts = [csu_ssmi("1997-03-02", 4), pps_1c("TRMM", "TMI", "1999-01-01"), csu_ssmi("1997-05-02", 3)]
    assert_as_apart(b"".join(parts), parts)


def test_a_cut_or_unreadable_part_costs_only_itself_and_is_reported():
    whole = klm_amsua(START, 5)
    cut, sound = read_swaths(whole[:-1000] + whole)
    assert (cut.time.size, bool(cut.truncated), sound.time.size, sound.truncated) == (4, True, 5, "")
    (sound,) = read_swaths(whole[:1000] + whole)
    assert sound.truncated.startswith("part 1 of the joined files is not read: truncated")


@pytest.mark.parametrize("build", [klm_amsua, csu_ssmi])
def test_one_file_of_three_separate_days(build):
    period = 8000 if build is klm_amsua else 3800
    times = [
        np.datetime64("2003-01-30", "ms") + n * DAY + period * np.arange(size)
        for n, size in [(0, 40), (2, 10), (9, 12)]
    ]
    lats = [TRACK[: len(each)] * period / 8000 + 30 * n for n, each in enumerate(times)]
    parts = [build("2003-01-30", len(t), times=t, lat=lat) for t, lat in zip(times, lats, strict=True)]
    assert_as_apart(build("2003-01-30", 62, times=np.concatenate(times), lat=np.concatenate(lats)), parts)


def test_a_file_of_two_days_with_short_gaps_is_whole():
    times = (TIMES[:5] + np.arange(8)[:, None] * DAY // 4).ravel()
    (swath,) = swaths(amsua(times[:, None], lat=np.tile(TRACK[:5], (8, 1))))
    assert swath.time.tolist() == times.tolist()


def test_one_scan_of_bufr_can_be_a_day_of_its_own():
    parts = [amsua(TIMES[:20, None]), amsua(TIMES[:1, None] + 400 * DAY, lat=50)]
    assert_as_apart(b"".join(parts), parts)


def test_files_of_both_kinds_of_temperature_joined():
    parts = [amsua(TIMES[:5, None], version=0), amsua(TIMES[:3, None] + DAY, version=1)]
    assert_as_apart(b"".join(parts), parts)


@pytest.mark.parametrize("hours", [3, 24, -24 * 40])
@pytest.mark.parametrize(
    "block", [range(10), range(40, 45), range(30, 70), range(60, 100), range(50, 51)], ids=str
)
def test_a_block_of_corrupt_times_continues_the_track_and_is_no_day(block, hours):
    times = TIMES.copy()
    times[block] += np.timedelta64(hours, "h")
    (swath,) = swaths(klm_amsua(START, 100, times=times, lat=TRACK))
    assert where(np.isnat(swath.time)) == list(block)


@pytest.mark.parametrize("block", [range(10), range(40, 45), range(50, 51)], ids=str)
def test_nor_is_it_in_bufr_where_scans_have_no_order(block):
    times = TIMES.copy()
    times[block] += 40 * DAY
    (swath,) = swaths(amsua(times[:, None], lat=TRACK))
    assert swath.time[~np.isnat(swath.time)].tolist() == np.delete(TIMES, block).tolist()


@pytest.mark.parametrize("block", [range(20), range(40, 60), range(80, 100)], ids=str)
@pytest.mark.parametrize("position", ["slow", "fixed", "missing"])
def test_where_positions_prove_nothing_a_small_distant_block_is_corrupt(block, position):
    options = {"slow": {}, "fixed": {"lat": 0}, "missing": {"unlocated": block}}[position]
    times = {scan: TIMES[scan] + 40 * DAY for scan in block}
    (swath,) = swaths(klm_amsua(START, 100, times=times, **options))
    assert where(np.isnat(swath.time)) == list(block)


def test_a_block_that_is_minutes_late_leaves_a_hole_of_its_own_size():
    times = TIMES.copy()
    times[40:50] += np.timedelta64(3, "m")
    (swath,) = swaths(klm_amsua(START, 100, times=times))
    assert where(np.isnat(swath.time)) == list(range(40, 50))


def test_a_real_orbit_with_a_wrong_year_at_its_end(amsua_files):
    records = np.frombuffer(amsua_files[2011].read_bytes(), ">u2").reshape(-1, KLM_RECORD // 2).copy()
    records[-200:, 1] = 2012
    (swath,) = swaths(records.tobytes())
    assert where(np.isnat(swath.time)) == list(range(473, 673))


@pytest.mark.parametrize(
    "order",
    [np.r_[:200, 230:260, 200:230, 260:673], np.r_[:200, 230:300, 270:673], np.r_[:300, 100:130, 330:673]],
    ids=["swapped", "a gap and a repeat", "a repeat in a gap"],
)
def test_scans_of_a_real_orbit_that_are_stored_out_of_order_keep_their_times(amsua_files, order):
    data = amsua_files[2011].read_bytes()
    records = np.frombuffer(data, np.uint8).reshape(-1, KLM_RECORD)
    (whole,), (swath,) = swaths(data), swaths(records[np.r_[0, order + 1]].tobytes())
    assert swath.time.tolist() == whole.time[order].tolist()
