"""Whatever happens to a file's bytes, the result is a rejection or a swath that keeps its promises."""

import bz2
import gzip

import numpy as np
import pytest

from reprocess.errors import RejectedFile
from reprocess.level2.granule import Level2Config
from reprocess.swath import Kind
from tests.level2.reading import usable_swaths
from tests.orbits import AMSUB_RECORD, KLM_RECORD, csu_ssmi, klm_amsub
from tests.readers.files import START, healthy_amsua, read

BUILDERS = {
    "klm": lambda: healthy_amsua(3),
    "klm gzip": lambda: gzip.compress(healthy_amsua(3), mtime=0),
    "klm bzip2": lambda: bz2.compress(healthy_amsua(3)) * 2,
    "csu": lambda: csu_ssmi("1997-03-02", 3),
}
TRIES = {24: 120, 800: 24}  # by the seconds that a file lasts


def damaged(data, random):
    data = bytearray(data)
    at, length = random.integers(len(data)), int(random.choice([1, 4, 64, 2000]))
    match random.integers(5):
        case 0:
            del data[at:]
        case 1:
            del data[at : at + length]
        case 2:
            data[at : at + length] = random.bytes(length)
        case 3:
            data[at : at + length] = bytes([random.choice([0, 128, 255])]) * length
        case 4:
            for place in random.integers(len(data), size=length):
                data[place] ^= 1 << int(random.integers(8))
    return data


def assert_valid(swath, kelvin=(50, 350)):
    scans, views = swath.lat.shape
    assert scans > 0
    assert swath.values.shape == (len(swath.channels), scans, views)
    assert swath.lon.shape == swath.zenith.shape == (scans, views)
    assert swath.time.shape == swath.ascending.shape == (scans,)
    assert (swath.values.dtype, swath.time.dtype, swath.ascending.dtype) == ("f4", "M8[ms]", "?")
    np.testing.assert_array_equal(np.isnan(swath.lat), np.isnan(swath.lon))
    limits = (1, 65534) if swath.telemetry else kelvin
    ranges = [
        (swath.values, limits),
        (swath.lat, (-90, 90)),
        (swath.lon, (-180, 180)),
        (swath.zenith, (0, 90)),
    ]
    for field, (low, high) in ranges:
        assert not ((field < low) | (field > high)).any()
    if swath.fine:
        assert_valid(swath.fine)


@pytest.mark.parametrize("kind", BUILDERS)
def test_damage_gives_a_rejection_or_a_valid_swath(kind):
    data, random = BUILDERS[kind](), np.random.default_rng(1)
    reasons, tries = [], 200
    for _ in range(tries):
        try:
            assert_valid(read(damaged(data, random), fine=True))
        except RejectedFile as error:
            reasons.append(str(error))
    assert 0 < len(reasons) < tries
    assert all(reasons)
    if kind != "csu":  # only the netCDF library may need the catch-all
        assert not [reason for reason in reasons if reason.startswith("unreadable as")]


def damaged_fields(data, record, random):
    """Extreme or random numbers in the header, in one scan, or at one place in every scan."""
    rows = np.frombuffer(data, np.uint8).reshape(-1, record).copy()
    for _ in range(random.choice([1, 3, 10])):
        target = [slice(1), slice(1, None), random.integers(1, len(rows))][random.integers(3)]
        at = random.choice(np.flatnonzero(rows[target].reshape(-1, record).any(axis=0)).tolist() or [0])
        at = random.choice([at, random.integers(100), random.integers(record - 700, record)]) // 2 * 2
        field = rows[target, at : at + random.choice([2, 4, 16, 100])]
        field[...] = [0, 127, 128, 255, random.integers(256, size=field.shape)][random.integers(5)]
    return rows.tobytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["counts", "file"])
@pytest.mark.parametrize("seconds", [24, 800])  # the longer files are searched for the Moon
@pytest.mark.parametrize("sensor", ["amsua", "amsub", "mhs"])
def test_damaged_level_1b_is_rejected_or_calibrates(sensor, seconds, method):
    if sensor == "amsua":
        data, record = bytes(healthy_amsua(seconds // 8)), KLM_RECORD
    else:
        platform = "noaa16" if sensor == "amsub" else "noaa19"
        data, record = klm_amsub(START, seconds * 3 // 8, platform=platform), AMSUB_RECORD
    random, reasons, tries = np.random.default_rng(2), [], TRIES[seconds]
    for i in range(tries):
        spoilt = damaged_fields(data, record, random) if i % 4 else bytes(damaged(data, random))
        try:
            (swath,) = usable_swaths(spoilt, Level2Config(method))
        except RejectedFile as error:
            reasons.append(str(error))
        else:
            assert swath.kind is Kind.ANTENNA
            assert_valid(swath, (40, 360))
    assert len(reasons) < tries
    assert all(reason and not reason.startswith("unreadable as") for reason in reasons)
