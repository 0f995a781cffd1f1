"""`reprocess matchup`, and the files that it writes."""

import pandas as pd
import pytest

from reprocess.validation import output
from tests.validation.points import NOON, overpass, write_points


@pytest.fixture
def points(job, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    overpass(job)
    return write_points(job, NOON, 0, [-126, -125, -124], tpw=[30.0, 31.0, 33.0], station=["=1+1", "b", "c"])


@pytest.mark.slow
def test_the_bare_command_writes_its_files_and_replaces_only_those(cli, job, points, tmp_path):
    folder = tmp_path / "matchup"
    first = cli("matchup", points, "--input", job.archive)
    assert first.status == 0
    assert "3 of 3 points" in first.out
    assert "50 km and 60 min" in first.out
    assert "tpw:ocean" in first.out
    assert (folder / output.FIGURE).read_bytes().startswith(b"\x89PNG")
    pairs = pd.read_csv(folder / output.PAIRS)
    assert pairs["station"].tolist() == ["'=1+1", "b", "c"]
    assert pairs["time"].tolist() == ["2000-03-10T12:00:00.000Z"] * 3
    bias = pd.read_csv(folder / output.STATISTICS)["bias"][0]
    assert bias == pytest.approx(pairs["satellite"].mean() - 94 / 3, abs=1e-4)
    assert f"{bias:.3g}" in first.out

    (folder / "notes.txt").write_text("mine")
    job.run()
    second = cli("matchup", points, "--record", job.store)
    assert (second.status, "merged" in second.out) == (0, True)
    assert pd.read_csv(folder / output.PAIRS)["platform"].tolist() == ["merged", "f13"]
    assert (folder / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", [output.PAIRS, output.STATISTICS, output.SOUNDINGS, output.FIGURE])
def test_another_file_of_the_same_name_is_left_alone(cli, job, points, tmp_path, name):
    (tmp_path / name).write_text("mine")
    result = cli("matchup", points, "--input", job.archive, "--output", tmp_path)
    assert (result.status, (tmp_path / name).read_text()) == (2, "mine")
    assert "left as it is" in result.err


def test_the_points_are_never_replaced(cli, job, points, tmp_path):
    before, moved = points.read_bytes(), points.rename(tmp_path / output.PAIRS)
    result = cli("matchup", moved, "--input", job.archive, "--output", tmp_path)
    assert (result.status, moved.read_bytes()) == (2, before)
    assert "holds the points" in result.err


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["--output", "pairs.csv"], 2, "names a folder"),
        (["--output", "s3://bucket/folder"], 2, "local folder"),
        (["--input", "record.zarr/"], 2, "give --record"),
        (["--column", "tpw"], 2, "NAME=VALUE"),
        (["--position", "north"], 2, "degrees north and east"),
        (["--products", "tpww"], 2, "unknown product"),
        (["--start", "2001-01"], 1, "the period is 2001-01 to any"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, job, points, tmp_path, words, status, message):
    result = cli("matchup", points, "--input", job.archive, *words)
    assert (result.status, (tmp_path / "matchup").exists()) == (status, False)
    assert message in result.err


def test_orbits_or_a_record_must_be_named(cli, points):
    assert "give either orbits" in cli("matchup", points).err
