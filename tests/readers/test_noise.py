"""Channels that have decayed into noise are dropped, and rough scenes are not taken for noise."""

from dataclasses import replace

import numpy as np
import pytest

from reprocess.level2.granule import Level2Config
from reprocess.readers import read_swaths
from reprocess.readers.noise import without_noise
from tests.imagers import OCEAN, csu_ssmis, pps_1c
from tests.level2.reading import usable_swaths
from tests.orbits import AMSUA_OCEAN, klm_amsua, klm_amsub
from tests.readers.bufr_files import amsua
from tests.readers.files import START, missing_channels, read

VAPOUR = {"183_1", "183_3", "183_7"}


@pytest.mark.parametrize(("noise", "lost"), [(3, set()), (8, {"183_7"})])
def test_noise_removes_a_channel_and_a_storm_does_not(noise, lost):
    random = np.random.default_rng(0)
    scene = np.full((5, 12, 90), 250.0)
    scene[4] += random.normal(0, noise, (12, 90))
    scene[:, 3:6, 20:50] -= random.uniform(0, 90, (3, 30))
    (swath,) = usable_swaths(klm_amsub("2003-01-01", 12, platform="noaa16", ta=scene), Level2Config())
    assert missing_channels(swath) == lost
    assert any("noise exceeds" in note for note in swath.notes) == bool(lost)


@pytest.mark.parametrize(
    ("platform", "day", "lost"),
    [
        ("noaa16", "2009-04-15", set()),
        ("noaa16", "2009-04-16", VAPOUR),
        ("noaa17", "2010-01-01", VAPOUR),
        ("metopa", "2020-01-01", {"157"}),
        ("noaa15", "2007-01-01", {"183_3"}),
        ("noaa19", "2010-01-01", {"183_1"}),
        ("metopb", "2023-06-29", set()),
    ],
)
def test_known_decay_is_removed_however_quiet_the_file(platform, day, lost):
    (swath,) = usable_swaths(klm_amsub(day, 8, platform=platform), Level2Config())
    assert missing_channels(swath) == lost


def noisy(kelvin, noise, shape):
    return kelvin + np.random.default_rng(0).normal(0, noise, shape)


@pytest.mark.parametrize("name", AMSUA_OCEAN)
def test_any_channel_of_amsu_a_can_be_lost_from_level_1b(name):
    ta = {name: noisy(AMSUA_OCEAN[name], 6, (8, 30))}
    (swath,) = usable_swaths(klm_amsua(START, 8, platform="noaa19", ta=ta), Level2Config())
    assert missing_channels(swath) == {name}


@pytest.mark.parametrize(
    ("noise", "shape", "lost"),
    [(0.4, (30, 30), set()), (1.2, (30, 30), {"54p9"}), (2, (30, 1), {"54p9"})],
    ids=["slight", "white", "stripes"],
)
def test_an_oxygen_channel_in_bufr(noise, shape, lost):
    kelvin = AMSUA_OCEAN | {"54p9": noisy(229, noise, shape)}
    time = np.datetime64(START, "ms") + 8000 * np.arange(30)
    assert missing_channels(read(amsua(time[:, None], kelvin=kelvin.values()))) == lost


@pytest.mark.parametrize(
    ("build", "name", "views"),
    [
        (lambda tb: pps_1c("METOPB", "MHS", "2015-01-01", tb=tb), "157", 90),
        (lambda tb: pps_1c("F18", "SSMIS", "2015-01-01", tb=tb), "150h", 180),
        (lambda tb: csu_ssmis("F18", "2015-01-01", tb=tb), "183_3h", 180),
    ],
)
def test_other_sounders_and_formats(build, name, views):
    swath = read(build({name: noisy(OCEAN[name], 10, (4, views))}), fine=True)
    assert missing_channels(swath) == missing_channels(swath.fine or swath) == {name}


def test_no_piece_of_a_real_orbit_loses_a_channel(amsua_files):
    for path in amsua_files.values():
        (orbit,) = usable_swaths(path.read_bytes(), Level2Config())
        assert not any("noise" in note for note in orbit.notes)
        for length in (3, 5, 20):
            for first in range(0, orbit.time.size - length, length):
                assert without_noise(orbit.take(np.arange(first, first + length))).notes == orbit.notes


@pytest.mark.parametrize(("name", "noise"), [("23", 6), ("89", 6), ("50", 3), ("52p8", 1.5), ("55p5", 1)])
def test_noise_added_to_a_real_orbit_costs_only_its_channel(amsua_files, name, noise):
    (orbit,) = usable_swaths(amsua_files[2011].read_bytes(), Level2Config())
    values, index = orbit.values.copy(), list(AMSUA_OCEAN).index(name)
    values[index] = noisy(values[index], noise, orbit.lat.shape)
    assert missing_channels(without_noise(replace(orbit, values=values))) == {name, "57c", "57f"}


@pytest.mark.parametrize("name", ["amsu-a-noaa-19", "atap_55", "ateu_155"])
def test_real_segments_have_no_noisy_channel_but_the_known(reference, name):
    (swath,) = read_swaths((reference / "data" / "bufr_more" / f"{name}.bufr").read_bytes())
    assert not any("noise exceeds" in note for note in swath.notes)
