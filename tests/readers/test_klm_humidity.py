"""Level 1b AMSU-B and MHS, in files built from the format's offsets."""

import struct

import numpy as np
import pytest

from reprocess.calibration import counts_to_antenna
from reprocess.errors import RejectedFile
from reprocess.readers import parse_name
from tests.orbits import AMSUB_RECORD, klm_amsub, klm_name
from tests.readers.files import missing_channels, read, where
from tests.simulate.files import written
from tests.simulate.test_writers import assert_within_calibration_noise

START = "2009-03-20T12:00"  # NOAA-19 is up, and NOAA-16 still has every channel
both = pytest.mark.parametrize(("platform", "sensor"), [("noaa16", "amsub"), ("noaa19", "mhs")])


def healthy(platform, scans=5, **options):
    return bytearray(
        klm_amsub("2005-03-20T12:00" if platform == "noaa15" else START, scans, platform=platform, **options)
    )


def put(data, scans, offset, layout, *values):
    """Write into the records of these scans, or into the header if `scans` is None."""
    for scan in [-1] if scans is None else scans:
        struct.pack_into(f">{layout}", data, (scan + 1) * AMSUB_RECORD + offset, *values)
    return data


def lost_scans(swath):
    return where(np.isnan(swath.values).all(axis=(0, 2)))


@both
@pytest.mark.parametrize("method", ["counts", "file"])
def test_counts_calibrate_to_the_scene(platform, sensor, method):
    scene = np.random.default_rng(0).uniform(90, 310, (5, 4, 90))
    swath = counts_to_antenna(read(healthy(platform, 4, ta=scene)), method)
    assert (swath.platform.name, swath.sensor.name, swath.format) == (platform, sensor, "klm_l1b")
    # At 89 GHz, rounding a1 to 1e-10 costs up to 0.04 K and a0 0.007 K; rounding a count costs 0.004 K.
    np.testing.assert_allclose(swath.values, scene, atol=0.005 if method == "counts" else 0.06)
    assert swath.notes == ()
    assert not swath.simulated


@both
def test_times_positions_names_and_origin(platform, sensor):
    lat = np.linspace(-80, 80, 90)
    data = healthy(platform, 4, lat=lat, lon=-170.5, zenith=12.34, unlocated=[1], ascending=False)
    swath = read(b"SIM" + data[3:])
    assert (swath.time - np.datetime64(START)).astype(int).tolist() == [0, 2667, 5333, 8000]
    assert where(~swath.located.any(axis=1)) == [1]
    np.testing.assert_allclose(swath.lat[3], lat, atol=1e-4)
    np.testing.assert_allclose([swath.lon[3, 89], swath.zenith[3, 89]], [-170.5, 12.34])
    assert swath.simulated
    assert not swath.ascending.any()
    info = parse_name(klm_name(START, START, platform, sensor).lower() + ".BZ2")
    assert (info.platform, info.sensor) == (platform, sensor)


@both
def test_flags_and_a_parked_antenna(platform, sensor):
    data = put(put(healthy(platform), [0], 24, "I", 1 << 31), [4], 32 + 2 * 3, "H", 1 << 4)
    swath = read(put(data, [2], 2682, "H", 1 << 3) if sensor == "amsub" else put(data, [2], 22, "B", 4))
    assert lost_scans(swath) == where(np.isnan(swath.telemetry.thermometers[0]).all(axis=1)) == [0, 2]
    assert where(np.isnan(swath.values[:, 4, 0])) == [3]
    assert where(np.isnan(swath.telemetry.space_counts[:, 4, 0])) == [3]


@pytest.mark.parametrize("bit", [4, 5, 6])
def test_interference_that_no_table_covers(bit):
    swath = read(put(healthy("noaa15"), [1], 24, "I", 1 << bit))
    assert lost_scans(swath) == [1]
    assert "interference" in swath.notes[0]


@pytest.mark.parametrize(
    ("platform", "table", "reference", "power"), [("noaa15", 1000, 1848, 2792), ("noaa19", 886, 1734, 2854)]
)
def test_interference_correction(platform, table, reference, power):
    clean, data = read(healthy(platform)), healthy(platform)
    entries = np.zeros((4, 21, 5), int)
    entries[1, :, 3] = [-2, *range(-10, -181, -10), 30, -8]  # STX2: -2 times the view's number
    entries[3, :, 0] = 40  # SARR
    put(put(data, None, table, "420h", *entries.ravel()), None, reference, "4h", 0, 1000, 0, 2000)
    put(data, [1], power, "5h", 77, 50, 0, 0, 0)
    put(data, [2], power, "5h", 0, 0, 0, 60, 90)
    put(data, [4], power, "5h", 0, 1000, 0, 0, 0)
    swath = read(data)
    added = np.zeros((5, 5, 92))
    added[3, 1], added[0, 2], added[:, 4] = [*range(-1, -91, -1), 15, -4], 30, np.nan
    np.testing.assert_allclose(swath.values - clean.values, added[..., :90], atol=0.01)
    for view, name in ((90, "space_counts"), (91, "warm_counts")):
        change = getattr(swath.telemetry, name) - getattr(clean.telemetry, name)
        np.testing.assert_allclose(change, added[..., [view] * 4])
    assert "transmitter powers" in swath.notes[0]


def test_amsub_housekeeping():
    data = put(healthy("noaa16"), range(5), 2688, "H", 25_000)  # 300 K, midway from nominal to maximum
    put(put(data, None, 208 + 8, "4h", 0, 200, 400, 770), None, 248 + 12, "3i", 0, -20, -40)
    telemetry = read(put(data, None, 560 + 8 * 6, "4h", 26_000, 10_000, 5_000, 10_000)).telemetry
    np.testing.assert_allclose(telemetry.thermometers[0][0], [290] * 6 + [260 + 20 + 2 + 0.08])
    found = telemetry.warm_bias[1, 0], telemetry.cold_bias[1], telemetry.nonlinearity[1, 0]
    np.testing.assert_allclose(found, [0.3, 0.77, -0.03])


def test_mhs_housekeeping():
    data = put(healthy("noaa19"), range(5), 2695 + 8, "2B", 99, 101)  # 300 K
    put(put(data, None, 210 + 14, "6h", 0, 200, 400, 100, 770, 300), range(5), 2726, "B", 1 << 4)
    put(put(data, None, 340 + 12, "3i", 0, -2_000_000, -4_000_000), [3], 2692, "B", 1 << 3)
    telemetry = read(data).telemetry
    np.testing.assert_allclose([telemetry.warm_bias[1, 0], telemetry.cold_bias[1]], [0.3, 0.77])
    np.testing.assert_allclose(telemetry.nonlinearity[1], [0.05, 0.05, 0.05, -0.03, 0.05])


@pytest.mark.parametrize(("bias", "missing", "ending"), [(1500, set(), "kept"), (9000, {"150"}, "left out")])
def test_a_wrong_table_is_caught_by_the_files_own_calibration(bias, missing, ending):
    swath = counts_to_antenna(read(put(healthy("noaa16"), None, 208 + 8, "3h", *[bias] * 3)))
    assert missing_channels(swath) == missing
    assert "channel 2 (150) recalibrates" in swath.notes[0]
    assert swath.notes[0].endswith(ending)


def test_a_wrong_scale_in_every_channel_rejects_the_file():
    swath = read(put(healthy("noaa16", ta=200), None, 248, "15i", *[5000] * 15))
    with pytest.raises(RejectedFile, match="every channel recalibrates"):
        counts_to_antenna(swath)
    np.testing.assert_allclose(counts_to_antenna(swath, "file").values, 200, atol=0.06)


@pytest.mark.parametrize(
    ("change", "reason"),
    [((72, "H", 8), "AMSU-B on NOAA-19, which carries none"), ((324, "15i", *[0] * 15), "those of AMSU-B")],
)
def test_rejections(change, reason):
    with pytest.raises(RejectedFile, match=reason):
        read(put(healthy("noaa16"), None, *change))


@pytest.mark.parametrize("sensor", ["amsub", "mhs"])
def test_simulated_files_calibrate_to_their_scene(sensor):
    file = written(sensor)
    swath = counts_to_antenna(read(file.data))
    assert_within_calibration_noise(swath.values, file)
    np.testing.assert_array_equal(swath.time, file.geometry.time)
    assert swath.simulated
    assert swath.notes == ()
