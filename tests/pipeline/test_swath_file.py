import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess.level2.surface import footprint_km
from reprocess.readers import read_swaths


def test_a_sounder_file_has_every_channel_before_any_scan_correction(cli, tmp_path, amsua_files):
    assert (
        cli("swath", amsua_files[2011], "--output", tmp_path / "l2.nc", "--calibration", "file").status == 0
    )
    swath = xr.load_dataset(tmp_path / "l2.nc")
    assert dict(swath["ta"].sizes) == {"scan": 673, "fov": 30, "channel": 15}
    assert "tb" not in swath
    assert swath["ta"][..., [10, 13]].isnull().all()
    assert swath["ta"][..., 4].mean() == pytest.approx(243.95, abs=0.01)
    assert swath["tpw"].dims == swath["lat"].dims == ("scan", "fov")
    original = reprocess.open_swath(amsua_files[2011], calibration={"method": "file"})
    np.testing.assert_array_equal(swath["time"], original["time"])
    np.testing.assert_array_equal(swath["ta"], original["ta"])


def test_an_imager_file_has_its_small_footprints_in_a_group(cli, tmp_path, ssmi_file):
    assert cli("swath", ssmi_file, "--output", tmp_path / "l2.nc", "--products", "tpw").status == 0
    assert dict(xr.load_dataset(tmp_path / "l2.nc")["tb"].sizes) == {"scan": 380, "fov": 64, "channel": 7}
    fine = xr.load_dataset(tmp_path / "l2.nc", group="fine")
    assert dict(fine["tb"].sizes) == {"scan": 760, "fov": 128, "channel": 2}


def test_calibrated_output_fed_back_in_gives_the_same_products(cli, tmp_path, amsua_files, ssmi_file):
    for path in (amsua_files[2014], ssmi_file):
        cli("swath", path, "--output", tmp_path / "l2.nc")
        first = xr.load_dataset(tmp_path / "l2.nc")
        for name in ("tpw", "clw", "lst"):
            np.testing.assert_array_equal(reprocess.retrieve(first)[name], first[name])


def test_a_scene_stored_as_antenna_or_as_brightness_temperature_gives_the_same(ssmi_file):
    swath = reprocess.open_swath(ssmi_file)
    as_antenna, as_brightness = (
        reprocess.retrieve(swath.drop_vars(kind), "tb_22v,lst") for kind in ("tb", "ta")
    )
    for name in ("tb_22v", "lst"):
        assert abs(as_antenna[name] - as_brightness[name]).max() < 0.01


def test_antenna_temperatures_stand_in_only_with_a_note(amsua_files, reference):
    plain = reprocess.retrieve(amsua_files[2011], "tb_23")
    assert "antenna temperatures stand in for brightness" in plain.attrs["notes"]
    table = next((reference / "data" / "antenna").glob("amsua_n15*"))
    corrected = reprocess.retrieve(amsua_files[2011], "tb_23", calibration={"antenna_patterns": table})
    assert "stand in" not in corrected.attrs["notes"]
    assert (corrected["tb_23"] - plain["tb_23"]).min() > 0  # the side lobes see cold space


def test_overlapping_files_are_joined_in_order(cli, job):
    files = [job.amsua("2010-01-01", 10, first_scan=first) for first in (8, 0)]
    assert cli("swath", *files, "--output", job.archive / "l2.nc").status == 0
    assert (
        np.diff(xr.load_dataset(job.archive / "l2.nc")["time"]).astype("m8[s]").astype(int).tolist()
        == [8] * 17
    )


def test_an_orbit_is_never_overwritten_by_its_swath(cli, job):
    path = job.ssmi("2000-01-01")
    before = path.read_bytes()
    assert cli("swath", path, "--output", path).status == 2
    assert path.read_bytes() == before


def test_two_platforms_are_not_mixed(cli, job):
    result = cli("swath", job.ssmi("2000-01-01"), job.amsua("2010-01-01"), "--output", job.archive / "l2.nc")
    assert (result.status, "one platform" in result.err) == (2, True)


def test_cross_track_footprints_grow_to_the_published_size(amsua_files):
    width = footprint_km(read_swaths(amsua_files[2011].read_bytes())[0])
    assert np.nanmedian(width[:, [14, 0]], axis=0) == pytest.approx([48, 149], rel=0.02)  # KLM User's Guide


@pytest.mark.parametrize("year", [2011, 2014])
def test_the_scan_correction_draws_no_stripe(amsua_files, year):
    corrected, plain = (
        reprocess.retrieve(amsua_files[year], "tpw", calibration={"asymmetry": on}) for on in (True, False)
    )
    for _, node in (corrected["tpw"] - plain["tpw"]).groupby(plain["ascending"]):
        steps = node.diff("fov").dropna("fov", how="all").median("scan")
        assert abs(steps).max() < 1  # kg m-2; the published spike at view 1 would give 2


def test_a_masked_dataset_can_be_retrieved_and_a_reversed_one_cannot(amsua_files):
    swath = reprocess.open_swath(amsua_files[2011])
    south = reprocess.retrieve(swath.where(swath["lat"] < 0), "lst")["lst"]
    xr.testing.assert_equal(south, reprocess.retrieve(swath, "lst")["lst"].where(swath["lat"] < 0))
    with pytest.raises(reprocess.ConfigError, match="in order"):
        reprocess.retrieve(swath.isel(fov=slice(None, None, -1)))


def test_scans_taken_from_a_join_of_platforms_keep_their_own_platform(job):
    first, second = (reprocess.open_swath(job.amsua("2003-01-10", platform=n)) for n in ("noaa15", "noaa16"))
    joined = xr.concat([first, second], "scan", data_vars="minimal", coords="minimal", compat="override")
    result = reprocess.retrieve(joined.isel(scan=joined.scan_platform == "noaa16"), "tpw")
    assert result.platform == "noaa16"
    np.testing.assert_array_equal(result.tpw, reprocess.retrieve(second, "tpw").tpw)
