"""A scan with a bad time or position costs its own footprints, and none of its neighbours'."""

import numpy as np
import pytest

import reprocess
from reprocess.retrievals import apply, select
from tests.orbits import KLM_RECORD, klm_amsua, klm_amsub
from tests.retrievals.scenes import AMSUA_ICE, AMSUA_SEA, make

START = "2009-06-20T12:00"


def retrieved(folder, *files):
    paths = [folder / f"orbit{number}" for number in range(len(files))]
    for path, data in zip(paths, files, strict=True):
        path.write_bytes(data)
    return reprocess.retrieve(paths)


def assert_same_elsewhere(spoilt, sound, scans):
    products = [name for name, field in sound.items() if "algorithm" in field.attrs]
    assert any(sound[name].count() for name in products)
    for name in products:
        np.testing.assert_array_equal(
            spoilt[name].drop_isel(scan=scans), sound[name].drop_isel(scan=scans), name
        )


@pytest.mark.parametrize("scans", [[0], [10], [19], list(range(5, 15))], ids=str)
def test_tropical_scans_with_no_time_do_not_pass_for_ice(tmp_path, scans):
    sound = retrieved(tmp_path, klm_amsua(START, 20))
    spoilt = retrieved(tmp_path, klm_amsua(START, 20, times=dict.fromkeys(scans, "1970-01-01")))
    assert_same_elsewhere(spoilt, sound, scans)
    assert spoilt["tpw"][scans].count() == spoilt["sea_ice"][scans].count() == 0


def test_nor_do_those_of_the_finer_sounder(tmp_path):
    coarse = klm_amsua(START, 12, platform="noaa18")
    sound = retrieved(tmp_path, coarse, klm_amsub(START, 30, platform="noaa18"))
    spoilt = retrieved(tmp_path, coarse, klm_amsub(START, 30, platform="noaa18", times={15: None}))
    assert_same_elsewhere(spoilt, sound, [15])


def test_every_seventh_scan_of_a_real_orbit_can_lose_its_time(tmp_path, amsua_files):
    data = amsua_files[2011].read_bytes()
    records, scans = np.frombuffer(data, ">u2").reshape(-1, KLM_RECORD // 2).copy(), np.arange(3, 670, 7)
    records[1 + scans, 1] = 1970
    assert_same_elsewhere(retrieved(tmp_path, records.tobytes()), retrieved(tmp_path, data), scans)


def test_a_real_ice_edge_in_imager_scans_with_no_time_still_screens_their_neighbours(reference):
    orbit = reprocess.open_swath(next((reference / "data" / "csu_ssmi").glob("*.nc")))
    scans, time = np.arange(3, 375, 5), orbit["time"].values.copy()
    time[scans] = np.datetime64("NaT")
    spoilt = reprocess.retrieve(orbit.assign_coords(time=("scan", time)))
    ours, sound = (each["tpw"].drop_isel(scan=scans) for each in (spoilt, reprocess.retrieve(orbit)))
    np.testing.assert_array_equal(ours.where(sound.notnull()), sound)
    # Where the sea turns too warm for ice, the neighbours of a faint signal cannot tell on which side it lies.
    assert ours.count() <= 1.001 * sound.count()


@pytest.mark.parametrize("scans", [[10], [8, 9, 10]], ids=str)
def test_tropical_scans_placed_in_the_southern_ocean_are_unlocated(tmp_path, scans):
    lat = 0.48 * np.arange(20)[:, None]
    sound = retrieved(tmp_path, klm_amsua(START, 20, lat=lat))
    lat[scans] = -65
    spoilt = retrieved(tmp_path, klm_amsua(START, 20, lat=lat))
    assert_same_elsewhere(spoilt, sound, scans)
    assert spoilt["lat"][scans].isnull().all()


def test_a_hole_in_the_sea_temperatures_does_not_pass_for_ice():
    sst = np.full((9, 30), 300.0)
    sst[4, 10:20] = np.nan
    fields, _ = apply(select("amsua", ["tpw:physical"]), *make("amsua", AMSUA_SEA | {"23": 205.0}, sst=sst))
    np.testing.assert_array_equal(np.isnan(fields["tpw"]), np.isnan(sst))


def test_ice_screens_nothing_across_a_gap_in_time(tmp_path):
    icy = np.arange(10)[:, None] < 5
    ta = {name: np.where(icy, kelvin, AMSUA_SEA[name]) for name, kelvin in AMSUA_ICE.items()}
    times = np.datetime64(START, "ms") + 8000 * np.arange(10) + 1_200_000 * ~icy[:, 0]
    swath = retrieved(tmp_path, klm_amsua(START, 10, ta=ta, times=times, lat=np.where(icy, -66, 0)))
    assert swath["sea_ice"][:5].min() > 50
    assert swath["tpw"][5].count() == swath["tpw"][9].count() > 0
