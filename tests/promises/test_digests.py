"""Results change only with a version, so that a record never holds two kinds of month unawares."""

import json

import pytest

from reprocess.retrievals.amsua import ocean
from tests.promises import digests
from tests.promises.conftest import RELEASES, unpack
from tests.promises.digests import RECORDED, changed_in_silence, measure


@pytest.fixture(scope="module")
def recorded():
    return json.loads(RECORDED.read_text())


@pytest.fixture(scope="module")
def first_orbits(tmp_path_factory):
    return unpack(RELEASES[0] / "orbits.tar.xz", tmp_path_factory.mktemp("orbits"))


def test_results_change_only_with_a_version(recorded, first_orbits, client, tmp_path):
    measured = measure(first_orbits, tmp_path, client)
    assert changed_in_silence(recorded, measured) == [], (
        "raise the algorithm's, reader's or processing version"
    )
    assert {key: new[0] for key, new in measured.items()} == {key: old[0] for key, old in recorded.items()}, (
        "versions have changed; record them with `python -m tests.promises.digests`"
    )


def test_every_digest_rests_on_footprints(recorded):
    assert [key for key, (_, footprints, *_) in recorded.items() if not footprints] == []


def test_an_edited_coefficient_is_noticed(recorded, first_orbits, client, tmp_path, monkeypatch):
    monkeypatch.setattr(ocean, "AT_23", ocean.AT_23._replace(vapour=ocean.AT_23.vapour * 1.001))
    first_round = next(digests.rounds())
    monkeypatch.setattr(digests, "rounds", lambda: [first_round])
    changed = changed_in_silence(recorded, measure(first_orbits, tmp_path, client))
    assert "noaa16 tpw:physical" in changed
    assert "f13 wind_speed:goodberlet" not in changed
