"""A released record of the 1DVAR is stale for its algorithm's version alone, and never mixes two seas unawares."""

import pytest

import reprocess
from reprocess.pipeline.mixtures import uneven_versions
from reprocess.store import Record
from reprocess.tables import load_table
from tests.promises.conftest import unpack
from tests.promises.test_records import MONTHS, PROFILES, OldRecord


@pytest.fixture
def old(release, orbits, client, tmp_path):
    return OldRecord("profiles", unpack(release / "profiles.tar.xz", tmp_path), orbits, client)


def test_only_the_1dvar_makes_it_stale(old, orbits, cli):
    keys = ["--products", ",".join(PROFILES["products"]), "--platforms", "noaa16", "--resolution", 10]
    result = cli(
        "plan", "--input", orbits, "--output", old.store, *keys, "--start", MONTHS[0], "--end", MONTHS[1]
    )
    assert result.out.count("algorithm version: humidity of amsua was 1dvar 1+") == len(MONTHS)
    assert "temperature" not in result.out


def test_rebuilding_one_month_warns_until_the_other_is_rebuilt(old):
    assert [text for text in old.run(MONTHS[0], MONTHS[0]).warnings if "another humidity of amsua" in text]
    assert not [text for text in old.run(*MONTHS).warnings if "step" in text]


@pytest.mark.parametrize(("platform", "title"), [("noaa18", "NOAA-18"), ("f17", "F17")])
def test_a_platform_of_the_new_version_beside_one_of_the_old_warns(old, platform, title):
    before = Record(str(old.store)).entries[MONTHS[0]]
    old.run(MONTHS[0], MONTHS[0])
    new = Record(str(old.store)).entries[MONTHS[0]].platforms["noaa16"]
    if platform == "f17":
        algorithms = {"ssmis": {"humidity": new.fingerprint.algorithms["amsua"]["humidity"]}}
        new = new.model_copy(
            update={"fingerprint": new.fingerprint.model_copy(update={"algorithms": algorithms})}
        )
    mixed = before.model_copy(update={"platforms": {**before.platforms, platform: new}})
    (warning,) = uneven_versions({MONTHS[0]: mixed})
    assert warning.startswith("humidity: a mix of the versions 1dvar 1+")
    assert f"({title} in {MONTHS[0]})" in warning


def test_a_released_bias_table_keeps_its_sea(tables, orbits):
    (orbit,) = orbits.glob("*AMAX.NL.D0604*")
    found = reprocess.retrieve(orbit, "tpw:1dvar", calibration={"tables": [str(tables / "bias.yaml")]})
    assert "uses the sea model fastem1" in found.notes


def test_released_tables_keep_their_digests_so_that_the_regression_stays_current(tables):
    """The digests are those that release d7d5b2c gives."""
    digests = [load_table(tables / f"{kind}.yaml").digest("noaa16", "amsua") for kind in ("bias", "1dvar")]
    assert digests == ["714a7d2c3ce0e9bb", "9f2aebf026df0d1a"]
