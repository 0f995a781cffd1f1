"""Version 2 of the CSU FCDR, and its SSMIS files, whose quality codes are read from their attributes."""

import netCDF4
import numpy as np
import pytest

from reprocess.errors import RejectedFile
from reprocess.readers import parse_name
from reprocess.readers.csu_quality import SSMI_VERSION_1, described_codes
from tests.imagers import OCEAN, csu_ssmis
from tests.orbits import SSMI_OCEAN, csu_ssmi
from tests.readers.files import editing, read, remarks, where
from tests.readers.test_damage import assert_valid, damaged

START = "2012-12-01"


def test_a_real_headers_own_words_give_the_table_of_version_1(ssmi_file):
    with netCDF4.Dataset(ssmi_file) as file:
        codes = described_codes(file["quality_lores"].__dict__)
    defined = [*range(15), *range(100, 256)]
    for name in SSMI_OCEAN:
        np.testing.assert_array_equal(codes.spoiling(name)[defined], SSMI_VERSION_1.spoiling(name)[defined])
    assert (codes.bad_position, codes.bad_time) == ((101, 112, 114), (118,))


def test_version_2_does_not_borrow_the_numbers_of_version_1(tmp_path):
    with editing(tmp_path / "a", csu_ssmi("2000-01-01", 4, quality=np.array([[0], [1], [2], [3]]))) as file:
        file.product_version = "V02R00"
        file["quality_lores"].flag_values = np.arange(3, dtype="i1")
        file["quality_lores"].flag_meanings = "Good_data Climatology_warning Possible_sun_glint"
    swath = read((tmp_path / "a").read_bytes())
    assert where(np.isnan(swath.values[0, :, 0])) == [2, 3]
    unexplained, reference = remarks(swath)
    assert "quality_lores holds cautions that its attributes do not explain" in unexplained
    assert "intercalibrated to GMI" in reference


def test_a_platform_without_tie_points_says_whose_it_uses():
    (note,) = remarks(read(csu_ssmi("2000-01-01", 2, platform="f14")))
    assert note == "F14 has no published sea-ice tie points: those of F13 are used"


def test_ssmis_channels_and_flags():
    comment = "[0] Good data; [7] Increased noise in 91V channel; [101] Invalid scan time;"
    data = csu_ssmis(
        "F17", START, version="V01R00", quality=np.array([[0], [0], [7], [101]]), comment=comment
    )
    swath = read(data, fine=True)
    assert swath.values[:, 0, 0].tolist() == [OCEAN[channel.name] for channel in swath.sensor.channels]
    assert [swath.channels[i].name for i in where(np.isnan(swath.values[:, 2, 0]))] == ["91v"]
    assert where(np.isnat(swath.time)) == [3]
    assert swath.fine.values.shape == (6, 4, 180)
    assert remarks(swath) == ()


def test_ssmis_says_what_is_missing(tmp_path):
    path = tmp_path / "a"
    with editing(path, csu_ssmis("F17", START)) as file:
        file.renameVariable("fcdr_tb183_7h_img1", "other")
    swath = read(path.read_bytes())
    assert len(swath.channels) == 7
    assert "lacks fcdr_tb183_7h_img1" in swath.notes[0]
    with editing(path, csu_ssmis("F17", START)) as file:
        file.renameVariable("fcdr_tb91v_img2", "other")
    with pytest.raises(RejectedFile, match="fcdr_tb91v_img2 is missing"):
        read(path.read_bytes())


def test_names():
    info = parse_name("CSU_SSMIS_FCDR_V02R00_F17_D20220101_S0029_E0211_R078226.nc")
    assert (info.platform, info.sensor, str(info.end)) == ("f17", "ssmis", "2022-01-01 02:11:00")
    assert parse_name("CSU_SSMI_FCDR_V02R00_F08_D19870709_S0126_E0308_R000268.nc").sensor == "ssmi"
    assert parse_name("CSU_SSMIS_FCDR-GRID_V02R00_F16_D20220101.nc") is None


def test_damage_gives_a_rejection_or_a_valid_swath():
    data, random, rejected = csu_ssmis("F17", START), np.random.default_rng(1), 0
    for _ in range(100):
        try:
            assert_valid(read(damaged(data, random), fine=True))
        except RejectedFile:
            rejected += 1
    assert 0 < rejected < 100
