"""Antenna and brightness temperature: SSM/I, and the sounders by their CRTM tables."""

import pickle
from dataclasses import replace

import netCDF4
import numpy as np
import pytest

from reprocess.calibration import AntennaPattern, can_convert, convert, correct_asymmetry
from reprocess.errors import CalibrationError, ConfigError
from reprocess.readers import csu_fcdr
from reprocess.readers.netcdf import NETCDF_LOCK
from reprocess.swath import Kind
from reprocess.tables.antenna_patterns import read_antenna_pattern
from tests.calibration.swaths import SSMI, counts, swath

TA, TB = Kind.ANTENNA, Kind.BRIGHTNESS
OCEAN = np.array([197.0, 135, 228, 213, 156, 263, 235])
PATTERN = AntennaPattern("noaa15", "amsua", *(((share,) * 30,) * 15 for share in (0.98, 0.005, 0.015)))


@pytest.fixture(scope="module")
def tables(reference):
    return {path.name.split(".")[0]: path.read_bytes() for path in (reference / "data/antenna").iterdir()}


def imager(values, kind=TA):
    return swath(values, sensor=SSMI, platform="f13", kind=kind)


def test_ssmi_follows_the_published_equation():
    eta = np.array([0.969, 0.969, 0.974, 0.986, 0.986, 0.988, 0.988])
    x = np.array([0.00473, 0.00415, 0.0107, 0.0217, 0.02612, 0.01383, 0.01947])
    other = np.array([135, 197, 0.653 * 135 + 96.6, 156, 213, 235, 263])
    expected = (OCEAN - x * other) / (eta * (1 - x))
    np.testing.assert_allclose(convert(imager(OCEAN), TB).values[:, 0, 0], expected, atol=1e-4)
    np.testing.assert_allclose(convert(imager(expected, TB), TA).values[:, 0, 0], OCEAN, atol=1e-4)


def test_a_real_ssmi_orbit_and_its_fine_footprints_go_there_and_back(ssmi_file):
    (original,) = csu_fcdr.read(ssmi_file.read_bytes(), fine=True)
    antenna = convert(original, TA)
    back = convert(antenna, TB)
    assert (antenna.kind, antenna.fine.kind, antenna.values.dtype) == (TA, TA, np.float32)
    np.testing.assert_array_equal(antenna.fine.values[:, ::2, ::2], antenna.values[5:])
    np.testing.assert_allclose(back.values, original.values, atol=1e-3)
    np.testing.assert_allclose(back.fine.values, original.fine.values, atol=1e-3)


@pytest.mark.parametrize(("given", "wanted"), [(TA, TB), (TB, TA)])
@pytest.mark.parametrize(("missing", "lost"), [(2, [2]), (5, [5, 6]), (3, [3, 4]), (1, [0, 1, 2])])
def test_a_missing_channel_spoils_only_those_it_leaks_into(given, wanted, missing, lost):
    expected = convert(imager(OCEAN, given), wanted).values
    expected[lost] = np.nan
    result = convert(imager(np.where(np.arange(7) == missing, np.nan, OCEAN), given), wanted)
    np.testing.assert_array_equal(result.values, expected)


def test_a_scene_stored_as_either_kind_gives_one_answer():
    stored = [swath(200, kind=TB), swath(0.985 * 200 + 0.015 * 2.73)]
    for kind in (TA, TB):
        first, second = (convert(one, kind, PATTERN) for one in stored)
        np.testing.assert_allclose(first.values, second.values, atol=1e-4)
        assert convert(first, kind, PATTERN) is first
        assert can_convert(first, kind)


@pytest.mark.parametrize(
    ("given", "kind", "pattern", "reason"),
    [
        (swath(200), TB, None, "needs an antenna pattern"),
        (correct_asymmetry(swath(200)), TB, PATTERN, "do not stack"),
        (swath(200, platform="noaa16"), TB, PATTERN, "not of NOAA-16"),
        (swath(200), TB, replace(PATTERN, sensor="mhs"), "noaa15 mhs"),
        (swath(200), TB, replace(PATTERN, space=((0.0,),)), "15 channels"),
        (imager(OCEAN), TB, PATTERN, "not of F13"),
        (counts(), TB, PATTERN, "calibrated"),
        (swath(200), Kind.COUNTS, PATTERN, "back into counts"),
    ],
)
def test_refusals(given, kind, pattern, reason):
    assert not can_convert(given, kind, pattern)
    with pytest.raises(CalibrationError, match=reason):
        convert(given, kind, pattern)


def test_every_crtm_table_names_its_instrument(tables):
    patterns = {name: read_antenna_pattern(data) for name, data in tables.items()}
    assert {name: (p.platform, p.sensor, np.shape(p.earth)) for name, p in patterns.items()} == {
        "amsua_n15": ("noaa15", "amsua", (15, 30)),
        "amsua_metop-a": ("metopa", "amsua", (15, 30)),
        "mhs_metop-a": ("metopa", "mhs", (5, 90)),
    }
    assert pickle.loads(pickle.dumps(patterns)) == patterns


def test_the_crtm_table_agrees_with_ncep(tables, oracle):
    pattern = read_antenna_pattern(tables["amsua_n15"])
    rows = oracle("amsua_antenna_efficiency").query("satellite == 'noaa15'")
    names = ["9-14" if 9 <= number <= 14 else str(number) for number in range(1, 16)]
    earth, spacecraft, space = (
        rows.pivot(index="channel", columns="fov", values=f"{part}_pct").loc[names].to_numpy() / 100
        for part in ("earth", "platform", "space")
    )
    shares = [pattern.earth, pattern.spacecraft, pattern.space]
    np.testing.assert_allclose(shares, [earth, spacecraft, space], atol=1e-5)  # NCEP's last digit

    # NCEP's equation, with the spacecraft at 290 K and its emissivity eta.
    eta = np.array([0.01, 0.08, 0.03, 0.04, 0.04, 0.03, 0.03, *[0.04] * 7, 0.11])[:, None]
    ncep = ((earth + eta * spacecraft + space) * 200 - eta * spacecraft * 290 - space * 2.73) / earth
    np.testing.assert_allclose(convert(swath(200), TB, pattern).values[:, 0], ncep, atol=0.05)


def table(path, sensor="amsua_n15", views=30, numbers=range(1, 16), **shares):
    with NETCDF_LOCK, netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.Sensor_Id = sensor
        file.createDimension("n_Channels", 15)
        file.createDimension("n_FOVs", views)
        file.createVariable("Sensor_Channel", "i4", "n_Channels")[:] = list(numbers)
        for name, share in ({"A_earth": 0.98, "A_platform": 0.005, "A_space": 0.015} | shares).items():
            if share is not None:
                file.createVariable(name, "f8", ("n_Channels", "n_FOVs"))[:] = share
    return path.read_bytes()


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"sensor": "atms_npp"}, "atms_npp"),
        ({"sensor": "amsua_terra"}, "unknown platform 'terra'"),
        ({"views": 29}, "shape"),
        ({"numbers": range(15, 0, -1)}, "order"),
        ({"A_space": None}, "A_space is missing"),
        ({"A_earth": 98}, "sum to 1"),
        ({"A_earth": np.nan}, "sum to 1"),
        ({"A_earth": 0.015, "A_space": 0.98}, "A_earth falls below"),
    ],
)
def test_a_wrong_table_is_refused_with_the_cause(tmp_path, fault, reason):
    with pytest.raises(ConfigError, match=reason):
        read_antenna_pattern(table(tmp_path / "table.nc", **fault))


def test_other_bytes_are_refused(tmp_path):
    whole = table(tmp_path / "table.nc")
    assert read_antenna_pattern(whole) == PATTERN
    for data in (b"", b"fov,earth\n", whole[:40], whole[:5000], whole[:-100]):
        with pytest.raises(ConfigError, match="not a usable CRTM antenna table"):
            read_antenna_pattern(data)
