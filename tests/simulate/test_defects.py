"""Each planted defect is there, and is all that changes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reprocess.calibration.counts import counts_to_antenna
from reprocess.errors import ConfigError, RejectedFile
from reprocess.readers import csu_fcdr, klm_l1b
from reprocess.simulate.defects import DEFECTIVE_SCANS, KINDS, inject_defect, kinds_for
from tests.simulate.files import written

READERS = {"amsua": klm_l1b, "ssmi": csu_fcdr}


def spoilt(sensor, kind):
    file = written(sensor)
    return inject_defect(file.name, file.data, kind, np.random.default_rng(3))


def both(sensor, kind):
    [(_, data)] = spoilt(sensor, kind)
    return [READERS[sensor].read(each)[0] for each in (written(sensor).data, data)]


@pytest.mark.parametrize("sensor", READERS)
@pytest.mark.parametrize("kind", ["empty", "garbage"])
def test_ruined_files_are_not_recognised(sensor, kind):
    [(name, data)] = spoilt(sensor, kind)
    assert name == written(sensor).name
    assert not READERS[sensor].recognises(data)


def test_truncation():
    sound, cut = both("amsua", "truncated")
    assert 0.29 < len(cut.time) / len(sound.time) < 0.71
    assert "truncated" in cut.notes[0]
    with pytest.raises(RejectedFile, match="truncated"):
        both("ssmi", "truncated")


@pytest.mark.parametrize("sensor", READERS)
def test_a_duplicate_has_another_valid_name(sensor):
    (name, data), (other, copy) = spoilt(sensor, "duplicate")
    assert name != other
    assert data == copy == written(sensor).data
    assert READERS[sensor].parse_name(other) == READERS[sensor].parse_name(name) is not None


@pytest.mark.parametrize("sensor", READERS)
def test_bad_times(sensor):
    sound, bad = both(sensor, "bad_times")
    assert (bad.time != sound.time).sum() == (bad.time < np.datetime64("1987-06")).sum() == DEFECTIVE_SCANS
    assert_array_equal(bad.values, sound.values)


@pytest.mark.parametrize("sensor", READERS)
def test_unlocated_scans(sensor):
    sound, bad = both(sensor, "unlocated")
    assert (~bad.located).all(axis=1).sum() == (bad.lat != sound.lat).any(axis=1).sum() == DEFECTIVE_SCANS


@pytest.mark.parametrize(
    ("kind", "views", "kelvin", "note"),
    [("warm_spike", "warm_counts", 30, "spikes"), ("moon", "space_counts", 3, "Moon")],
)
def test_calibration_meets_and_screens_spoilt_views(kind, views, kelvin, note):
    sound, bad = both("amsua", kind)
    gain = (sound.telemetry.warm_counts - sound.telemetry.space_counts).mean(axis=(1, 2)) / 281
    added = (getattr(bad.telemetry, views) - getattr(sound.telemetry, views)).max(axis=(1, 2))
    assert_allclose(added / gain, kelvin, rtol=0.03)
    calibrated = counts_to_antenna(bad)
    assert any(note in each for each in calibrated.notes)
    assert_allclose(calibrated.values[:3], written("amsua").kelvin[:3], rtol=0, atol=0.6)


@pytest.mark.parametrize(
    ("kind", "first", "last"),
    [("moon", 2570, 2615), ("warm_spike", 2618, 2663), ("bad_times", 2, 3), ("unlocated", 24, 1471)],
)
def test_amsub_defects_stay_in_their_fields(kind, first, last):
    [(_, data)] = spoilt("amsub", kind)
    changed = np.flatnonzero(np.frombuffer(data, "u1") != np.frombuffer(written("amsub").data, "u1")) % 3072
    assert first <= changed.min() <= changed.max() <= last


def test_impossible_defects_are_refused():
    assert kinds_for(written("amsub").name) == KINDS
    with pytest.raises(ConfigError, match="needs calibration views"):
        spoilt("ssmi", "moon")
    with pytest.raises(ConfigError, match="did you mean 'truncated'"):
        spoilt("ssmi", "truncate")
