"""A run: plan, build, and plan again for as long as opening the files shows that the plan was wrong."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from reprocess.errors import ConfigError, RecordWarning
from reprocess.pipeline.execution import Executor, open_executor
from reprocess.pipeline.execution.commit import final_layout
from reprocess.pipeline.execution.crashes import probe_all
from reprocess.pipeline.execution.driver import BuildDriver, Outcome
from reprocess.pipeline.mixtures import step_warnings
from reprocess.pipeline.planning.plan import Plan
from reprocess.pipeline.planning.planner import Planner
from reprocess.pipeline.planning.probes import MOST_PASSES
from reprocess.pipeline.summary import Summary, check_success, summarise
from reprocess.retrievals.registration import as_list
from reprocess.store import Record, check_unclaimed
from reprocess.workflow import Workflow, WorkflowSource, load_workflow

if TYPE_CHECKING:
    from distributed import Client

    from reprocess.retrievals import Retrieval


def run(
    workflow: WorkflowSource | None = None,
    client: Client | None = None,
    *,
    prune: bool = False,
    progress: bool = False,
    retrievals: Iterable[Retrieval] = (),
    **keys: Any,
) -> Summary:
    """Build a record from orbits, or bring it up to date.

    Only the months that are missing, incomplete or stale are built. A run that is interrupted loses no
    complete month, and the next one goes on from there. One run at a time may write to a record.

    Parameters
    ----------
    workflow : str, path, mapping or Workflow, optional
        A workflow file, whose paths are relative to it, or a mapping with the same keys. It may be left out
        if `keys` name the inputs and the output.
    client : distributed.Client, optional
        The Dask cluster to use, which is left open. The default is the workflow's `cluster`, or else a local
        cluster for the length of the call. With ``cluster={"workers": 0}`` all the work is done in the
        calling thread, where a debugger can follow it.
    prune : bool, default False
        Rebuild months from these inputs alone, even if that drops orbits which still exist or whose folder
        has gone. Without it, such months are left as they are, with a warning.
    progress : bool, default False
        Count the orbits on standard error.
    retrievals : iterable of Retrieval, optional
        Functions declared with `reprocess.retrievals.retrieval`, to use beside the installed ones. They need
        not be packaged. Editing one makes its months stale.
    **keys
        Any keys of a workflow, such as `inputs`, `output`, `products`, `period` or `grid`. They take
        precedence over those of `workflow`. A section is merged key by key, a list is replaced, and None
        changes nothing. Paths are text or `pathlib.Path`, relative to the working directory.

    Returns
    -------
    Summary
        What was built, and what became of each file and scan. Its `open` method gives the record.

    Raises
    ------
    ConfigError
        If a key is unknown, a value is wrong, or the workflow does not suit the record. Keys and values are
        checked before any work.
    RunFailed
        If a month could not be built, no input was usable, or the workflow is `strict` and a file was
        rejected or truncated. The other months are in the record, and the error has the summary.
    ReprocessError
        If the archive, the store or the cluster is out of reach, or another run is writing to the record.

    Warns
    -----
    RecordWarning
        For each of the summary's warnings.

    Examples
    --------
    With keywords alone:

    >>> summary = run(inputs="orbits", output="cdr.zarr", products=["tpw", "clw"])  # doctest: +SKIP
    >>> summary.open()["tpw"].mean("time").plot()  # doctest: +SKIP

    A trial of a workflow file, up to an earlier end and into another record:

    >>> run("workflow.yaml", period={"end": "1997-03"}, output="trial.zarr")  # doctest: +SKIP

    A misspelt key is refused before anything is read or written:

    >>> run(inputs="orbits", outptu="cdr.zarr")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    reprocess.errors.ConfigError: ... unknown key 'outptu'; did you mean 'output'?
    """
    workflow = load_workflow(workflow, **keys)
    record = open_output(workflow)
    abandoned = check_unclaimed(record.objects)
    planner = Planner(workflow, record, prune=prune, retrievals=as_list(retrievals))
    plan = planner.plan()
    outcome, cadence = Outcome(plan.probes), plan.scope.cadence

    # A record that is up to date is not even leased. New metadata alone also count as a change.
    has_work = abandoned or plan.has_work or record.needs_recovery()
    steps = [] if has_work else step_warnings(record.entries, cadence)
    if has_work or final_layout(record, plan, steps, built_any=False) != record.layout:
        with record.leased() as current:
            if current is not record:  # another run has written to it since
                record, planner = current, planner.for_record(current)
                plan = planner.plan()
            record.recover()
            executor = open_executor(workflow.cluster, client, max_workers=len(plan.files), progress=progress)
            with executor:
                plan, outcome = _build(planner, plan, record, executor)
            steps = step_warnings(record.entries, cadence)
            if layout := final_layout(record, plan, steps, built_any=bool(outcome.built)):
                record.declare(layout)
                outcome.probes.save(record)
            record.objects.tidy()  # after any worker that was killed in a write

    summary = summarise(record, plan, outcome, steps)
    for warning in summary.warnings:
        warnings.warn(warning, RecordWarning, stacklevel=2)
    check_success(summary, plan, outcome)
    return summary


def _build(planner: Planner, plan: Plan, record: Record, executor: Executor) -> tuple[Plan, Outcome]:
    """Carry out plans until one holds. Return that plan, and the outcome of them all."""
    if files := plan.unopened + plan.retries:  # those that the plan cannot place, or must try again
        probes = plan.probes.updated(probe_all(files, replace(plan.config, patterns=()), executor))
        plan = planner.plan(probes.saving_only_differences(plan.retries, plan.scope.cadence))
    outcome = Outcome(plan.probes)
    for _ in range(MOST_PASSES):
        outcome = BuildDriver(plan, record, executor, outcome).build()
        if not outcome.needs_replan:
            return plan, outcome
        plan = planner.plan(outcome.probes)
    unsettled = {build.period: "its files keep changing" for build in plan.builds}
    return plan, replace(outcome, failed={**outcome.failed, **unsettled})


def open_output(workflow: Workflow) -> Record:
    """Return the record that a workflow writes to, which need not exist yet."""
    if not workflow.output:
        raise ConfigError("no output is named: give --output, or `output` in a workflow file")
    return Record(workflow.output, workflow.options)
