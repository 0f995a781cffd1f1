"""Real BUFR files, and NCEP's other sensors built on the tables that the real MHS file embeds."""

from functools import cache

import numpy as np
import pytest

from reprocess.errors import RejectedFile
from reprocess.readers import read_swaths
from reprocess.readers.track import northbound
from reprocess.swath import Kind
from tests.readers.bufr_files import START, ncep

NCEP = "gdas.t18z.1bmhs.tm00.bufr_d"
# By ecCodes 2.50: footprints, first time, mean of channels 1 and 2, and the last footprint's place
ECCODES = {
    "aaen": ("noaa18 amsua", 128, "11-02T00:00:07.547", (170.791, 171.935), (4, 7), (46.9835, -150.8149)),
    "aben": ("noaa16 amsub", 128, "11-02T00:03:27.925", (245.997, 283.681), (1, 37), (19.8583, -55.8927)),
    "amsa": ("metopa amsua", 660, "10-31T00:01:23.540", (173.118, 172.632), (21, 29), (44.4129, 137.0183)),
    "amse": ("metopa amsua", 128, "11-02T00:22:59.107", (279.676, 274.579), (4, 7), (-6.6825, -45.9122)),
    "mhen": ("noaa18 mhs", 2070, "11-02T00:09:01.005", (239.511, 232.365), (22, 89), (81.7221, -129.4574)),
    "mhsa": ("metopa mhs", 1170, "10-31T00:00:00.878", (224.745, 250.207), (12, 89), (57.352, 137.9074)),
    "mhse": ("metopa mhs", 1170, "11-02T00:22:59.110", (282.269, 281.221), (12, 89), (-3.7174, -33.0541)),
}
LOST = {"aben": [3, 4, 5], "amsa": [3, 7, 8], "amse": [7]}  # channel numbers


@cache
def only_swath(path):
    (swath,) = read_swaths(path.read_bytes())
    return swath


@pytest.fixture(scope="module")
def folder(reference):
    return reference / "data" / "bufr"


@pytest.fixture(scope="module")
def tables(folder):
    data = (folder / NCEP).read_bytes()
    return b"BUFR".join(data.split(b"BUFR")[:6])


@pytest.mark.parametrize("name", ECCODES)
def test_atovs_agrees_with_eccodes(folder, name):
    instrument, footprints, start, means, last, place = ECCODES[name]
    swath = only_swath(folder / f"{name}_55.bufr")
    assert (f"{swath.platform.name} {swath.sensor.name}", swath.kind) == (instrument, Kind.BRIGHTNESS)
    assert (swath.located.sum(), str(swath.time[0])) == (footprints, f"2012-{start}")
    assert np.nanmean(swath.values[:2], axis=(1, 2)) == pytest.approx(means, abs=1e-3)
    assert (swath.lat[last], swath.lon[last]) == pytest.approx(place, abs=1e-4)
    numbers = range(1, len(swath.channels) + 1)
    expected = [0 if number in LOST.get(name, []) else footprints for number in numbers]
    assert np.isfinite(swath.values).sum(axis=(1, 2)).tolist() == expected
    assert sum("noise exceeds" in note for note in swath.notes) == (3 if name == "aben" else 0)
    nearest_nadir = min(swath.sensor.views // 2, 37)  # the AMSU-B file's second scan ends there
    assert (swath.ascending == northbound(swath.lat[:, nearest_nadir], swath.time)).all()


def test_ncep_scans_keep_the_instruments_rhythm_although_times_are_whole_seconds(folder):
    swath = only_swath(folder / NCEP)
    assert (swath.platform.name, swath.sensor.name, swath.kind) == ("metopb", "mhs", Kind.ANTENNA)
    assert (np.isfinite(swath.values) & swath.located).sum() == 5 * 26_522
    turns = (swath.time - swath.time[0]).astype(int) / (8000 / 3)
    assert np.abs(turns - turns.round()).max() * 8000 / 3 < 19  # ms, the time of one view
    assert (swath.ascending == northbound(swath.lat[:, 45], swath.time)).all()


def test_a_real_orbit_in_ncep_form_gives_the_times_and_nodes_of_level_1b(amsua_files, tables):
    orbit = only_swath(amsua_files[2011])
    scan, view = np.nonzero(orbit.located & ~np.isnat(orbit.time)[:, None])
    keep = np.flatnonzero((scan % 7 != 0) | (view > 25))  # some scans have only their last four views
    rows = np.random.default_rng(1).permutation(np.r_[keep, keep[:3000]])
    scan, view = scan[rows], view[rows]
    time = orbit.time[scan] + np.round(88.05 + 202.516 * view).astype("timedelta64[ms]")
    values = 200 + np.arange(15)[:, None] + view
    data = ncep(23, 206, time, view + 1, orbit.lat[scan, view], orbit.lon[scan, view], values)
    (swath,) = read_swaths(tables + data)
    scans = np.unique(scan)
    assert np.abs((swath.time - orbit.time[scans]).astype(int)).max() <= 500
    assert swath.located.sum() == keep.size
    assert np.nanmax(np.abs(swath.lat - orbit.lat[scans])) < 1e-4
    assert np.nanmax(np.abs(swath.values[4] - (204 + np.arange(30)))) == 0
    # The node may turn one scan apart at each of the orbit's two ends.
    assert (swath.ascending != orbit.ascending[scans]).sum() <= 2
    assert 0.3 < swath.ascending.mean() < 0.7


@pytest.mark.parametrize("view_time", [0, 1], ids=["one time a scan", "one time a view"])
def test_ncep_satellites_are_told_apart_and_have_their_own_kind(tables, view_time):
    def scans(subcategory, satellite):
        views, channels, period, step = (
            (30, 15, 8000, 202.516) if subcategory == 23 else (90, 5, 8000 / 3, 19)
        )
        scan, view = np.divmod(np.arange(6 * views)[::-1], views)
        time = START + np.round(scan * period + view * step * view_time).astype("timedelta64[ms]")
        return ncep(subcategory, satellite, time, view + 1, scan + 1, view, [satellite + scan] * channels)

    pairs = [(23, 206), (23, 207), (23, 209), (24, 207), (24, 208), (27, 223)]
    swaths = read_swaths(tables + b"".join(scans(*pair) for pair in pairs))
    assert {(each.platform.name, each.sensor.name): each.kind for each in swaths} == {
        ("noaa15", "amsua"): Kind.BRIGHTNESS,
        ("noaa16", "amsua"): Kind.BRIGHTNESS,
        ("noaa18", "amsua"): Kind.ANTENNA,
        ("noaa16", "amsub"): Kind.ANTENNA,
        ("noaa17", "amsub"): Kind.ANTENNA,
        ("noaa19", "mhs"): Kind.ANTENNA,
    }
    for swath in swaths:
        assert (swath.values[0] == swath.platform.wmo_id + np.arange(6)[:, None]).all()
        late = (swath.time - START).astype(int) - np.arange(6) * 1000 * swath.sensor.scan_period
        assert np.abs(late).max() <= 501


@pytest.mark.parametrize("name", ["mhse_55.bufr", NCEP])
def test_damage_gives_a_rejection_or_a_valid_swath(folder, name):
    random = np.random.default_rng(4)
    for _ in range(5):
        data = bytearray((folder / name).read_bytes()[:60_000])
        for place in random.integers(len(data), size=random.choice([1, 8, 64])):
            data[place] ^= 1 << int(random.integers(8))
        try:
            swaths, reason = read_swaths(bytes(data)), ""
        except RejectedFile as error:
            swaths, reason = [], str(error)
        assert not reason.startswith("unreadable as")  # the registry's words for an unforeseen exception
        for swath in swaths:
            assert swath.values.shape == (5, len(swath.time), 90)
            assert not ((swath.values < 50) | (swath.values > 350)).any()
            assert not ((np.abs(swath.lat) > 90) | (np.abs(swath.lon) > 180)).any()
