"""A day in a date is never dropped without a word."""

import warnings
from datetime import date, datetime

import numpy as np
import pytest

from reprocess.catalog import scope_of
from reprocess.workflow import load_workflow

WIDENED = (
    "whole months are used: the period starts on 1997-03-01, not 1997-03-21, "
    "and ends with 1997-03-31, not 1997-03-25"
)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("1997-03-02", None),
        (None, "1997-03-30"),
        (None, "2000-02-28"),
        (None, "1997-03-01"),
        (19970321, None),
        (date(1997, 3, 21), None),
        (datetime(1997, 3, 1, 12), None),
        (None, np.datetime64("1997-03-31T06:00")),
    ],
)
def test_a_date_within_a_month_warns(start, end):
    with pytest.warns(UserWarning, match="whole months"):
        scope_of(start, end)


@pytest.mark.parametrize("end", ["1997-03", "1997-03-31", "1999-02-28", "2000-02-29", "1997-12-31T23:59:59Z"])
@pytest.mark.parametrize("start", ["1997-03", "1997-03-01", datetime(1997, 3, 1)])
def test_the_edges_of_months_do_not(start, end):
    with warnings.catch_warnings(action="error"):
        assert scope_of(start, end).start == "1997-03"


def test_a_run_goes_on_and_says_what_it_covers(job):
    job.ssmi("1997-03-02")
    summary = job.run(period={"start": date(1997, 3, 21), "end": "1997-03-25"})
    assert summary.built == ["1997-03"]
    assert WIDENED in summary.warnings


def test_a_workflows_dates_warn_until_flags_replace_them(job, cli, tmp_path):
    job.ssmi("1997-03-02")
    path = tmp_path / "workflow.yaml"
    path.write_text("inputs: orbits\noutput: cdr.zarr\nperiod: {start: 1997-03-21, end: 1997-03-25}\n")
    assert cli("plan", path, "--resolution", 10).err == f"warning: {WIDENED}\n"
    assert cli("plan", path, "--start", "1997-03", "--end", "1997-03-31").err == ""


def test_the_periods_of_a_merge_warn():
    workflow = load_workflow({"merge": {"periods": {"F13": {"end": "2009-11-18"}}}}).override(strict=True)
    assert workflow.warnings() == [
        "merge.periods.f13: whole months are used: the period ends with 2009-11-30, not 2009-11-18"
    ]


def test_each_command_says_it_once(job, cli, tmp_path):
    job.ssmi("1997-03-02")
    for words in (
        ["run", "--input", job.archive, "--output", job.store, "--resolution", 10, "--products", "tpw"],
        ["catalog", "--input", job.archive],
        ["zonal", job.store, "tpw"],
        ["series", job.store, "tpw"],
        ["export", job.store, "--output", tmp_path / "export"],
        ["fit", "asymmetry", "--input", job.archive / "none*", "--output", tmp_path / "table.yaml"],
        ["simulate", tmp_path / "simulated", "--platforms", "f13", "--thin", 0],
    ):
        result = cli(*words, "--start", "1997-03-21", "--end", "1997-03-25")
        assert result.err.count(WIDENED) == result.err.count(f"warning: {WIDENED}\n") == 1, words
