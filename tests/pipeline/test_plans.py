"""A plan is a value: execution takes one, changes nothing in it, and returns what came of it."""

from dataclasses import FrozenInstanceError

import pytest

from reprocess.pipeline import run
from reprocess.pipeline.execution import open_executor
from reprocess.pipeline.execution.driver import BuildDriver, Outcome
from reprocess.pipeline.planning.planner import Planner
from reprocess.pipeline.planning.reasons import Cause, StaleReason
from reprocess.store import Record
from reprocess.workflow import load_workflow
from tests.jobs import contents
from tests.operations.sites import amsua


def periods(builds):
    return [build.period for build in builds]


def test_a_misleading_name_reaches_the_next_plan_only_through_the_outcome(job):
    job.amsua("2010-01-10")
    job.amsua("2010-03-10", name=amsua("2010-02-10")[0])
    workflow, record = load_workflow(job.workflow()), Record(str(job.store))
    planner = Planner(workflow, record)
    plan = planner.plan()
    with record.leased(), open_executor(workflow.cluster) as executor:
        outcome = BuildDriver(plan, record, executor, Outcome(plan.probes)).build()
    assert (periods(outcome.built), outcome.failed, outcome.needs_replan) == (["2010-01"], {}, True)
    assert (periods(plan.builds), plan.probes.probes) == (["2010-01", "2010-02"], {})
    assert planner.plan(plan.probes).periods == ("2010-01", "2010-02")
    gap, march = planner.plan(outcome.probes).builds
    assert (gap.period, gap.jobs, march.period, len(march.jobs[0].files)) == ("2010-02", (), "2010-03", 1)
    with pytest.raises(FrozenInstanceError):
        plan.builds = ()


def test_reasons_carry_their_cause_and_every_file(job):
    removed = job.amsua("2010-01-10")
    job.amsua("2010-01-11")
    job.run()
    removed.unlink()
    first, second = (job.amsua(f"2010-01-{day}").name for day in (12, 13))
    (build,) = Planner(load_workflow(job.workflow()), Record(str(job.store))).plan().builds
    new, gone = build.jobs[0].reasons
    assert new == StaleReason(Cause.NEW_ORBIT, (first, second))
    assert (str(new), str(gone)) == (f"new orbit: {first} and 1 more", f"removed orbit: {removed.name}")


def test_a_run_plans_again_if_another_wrote_before_it_took_the_lease(job, monkeypatch):
    job.amsua("2010-01-10")
    job.amsua("2010-02-10")
    leased = Record.leased

    def overtaken(record):
        monkeypatch.setattr(Record, "leased", leased)
        job.run(period={"end": "2010-01"})
        return leased(record)

    monkeypatch.setattr(Record, "leased", overtaken)
    summary = job.run()
    assert (summary.built, summary.unchanged) == (["2010-02"], ["2010-01"])
    assert contents(job.store) == contents(job.fresh())


def test_recording_a_gap_needs_no_cluster(job):
    job.amsua("2010-01-10")
    job.run()
    job.client = object()
    assert job.run(period={"end": "2010-03"}).gaps == ["2010-02", "2010-03"]


def test_a_run_looks_for_steps_once_whether_or_not_it_builds(job, monkeypatch):
    job.amsua("2010-01-10")
    calls = []
    monkeypatch.setattr(run, "step_warnings", lambda *_: calls.append(1) or ["a step"])
    for runs in (1, 2):
        assert (job.run().warnings, len(calls)) == (["a step"], runs)
    assert job.open().attrs["warnings"] == "a step"
