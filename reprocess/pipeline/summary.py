"""What a run did, whether it succeeded, and what the record holds for the months that it covered."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from reprocess.errors import ReprocessError
from reprocess.pipeline.execution.driver import Outcome
from reprocess.pipeline.planning.plan import Plan
from reprocess.pipeline.planning.reasons import Cause
from reprocess.store import Contribution, Note, Record, open_record
from reprocess.store.first_release import platforms_without_days

if TYPE_CHECKING:
    import xarray as xr


@dataclass
class Summary:
    """The result of `run`: the months that it built, and what became of the files and their scans.

    Months are written `YYYY-MM`. Scans, files and notes are those of all the months that the run covered,
    whether it built them or found them up to date. So a second run reports the same ones.

    Attributes
    ----------
    output : str
        The record's path or URL, without credentials.
    built : list of str
        The months that this run wrote, including any that it recorded as empty.
    unchanged : list of str
        The complete months that it left as they were.
    gaps : list of str
        The months, built or unchanged, that have no data from any platform.
    platform_gaps : dict of str to list of str
        By platform, the months between its first and its last that have data only from other platforms.
    failed : dict of str to str
        Why each month could not be built. It is empty unless the summary comes with `RunFailed`.
    scans : dict of str to Counter
        By platform, the number of scans "read", and of these how many were "used", "duplicate", "bad_time",
        "bad_position", "flagged" or "outside_month".
    rejected : dict of str to str
        Why each file could not be used, by path or URL.
    truncated : dict of str to str
        What is missing from each incomplete file, by path or URL. Its whole scans were used.
    notes : dict of str to Note
        Remarks on the data, such as a dead channel. `Note.files` is the number of files that one applies
        to, and `Note.example` names the first.
    warnings : list of str
        What may mislead, such as a step between two archives. `run` also issues each as a RecordWarning.
    simulated : bool
        Whether any of the data came from simulated orbits.
    advice : list of str
        What is not wrong but could be better, such as an algorithm that has been superseded.

    Examples
    --------
    >>> scans = {"f13": Counter(read=200, used=190, duplicate=10)}
    >>> summary = Summary("cdr.zarr", built=["1997-03"], scans=scans)  # as `run` returns it
    >>> {platform: counts["used"] / counts["read"] for platform, counts in summary.scans.items()}
    {'f13': 0.95}
    """

    output: str
    built: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    platform_gaps: dict[str, list[str]] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)
    scans: dict[str, Counter[str]] = field(default_factory=dict)
    rejected: dict[str, str] = field(default_factory=dict)
    truncated: dict[str, str] = field(default_factory=dict)
    notes: dict[str, Note] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False
    _source: tuple[str, dict[str, Any]] = field(default_factory=lambda: ("", {}), repr=False)
    advice: list[str] = field(default_factory=list)

    def open(self, platform: str | None = None) -> xr.Dataset:
        """Open the record lazily, with the run's storage options.

        Parameters
        ----------
        platform : str, optional
            The platform whose own group to open, such as "f13". The default is the merged record.

        Returns
        -------
        xarray.Dataset
            The same as `open_record` gives.
        """
        location, storage_options = self._source
        return open_record(location, platform, storage_options=storage_options)


class RunFailed(ReprocessError):
    """A run ended without all that was asked of it. The months that it completed are in the record.

    `run` raises it if a month could not be built, if no input was usable, or if the workflow is `strict` and
    a file was rejected or truncated. Once the cause is removed, another run builds only what is missing.
    If a month failed, `__cause__` is the error of the earliest one.

    Parameters
    ----------
    message : str
        What went wrong.
    summary : Summary, optional
        What the run did.

    Attributes
    ----------
    summary : Summary or None
        What the run did. Its `failed` gives the reason for each month.

    Examples
    --------
    >>> try:  # doctest: +SKIP
    ...     summary = run("workflow.yaml")
    ... except RunFailed as failure:
    ...     summary = failure.summary
    ...     for month, reason in summary.failed.items():
    ...         print(month, reason)
    """

    def __init__(self, message: str, summary: Summary | None = None) -> None:
        super().__init__(message)
        self.summary = summary


def summarise(record: Record, plan: Plan, outcome: Outcome, step_warnings: Sequence[str]) -> Summary:
    """Return the summary of a run, from the record that it left, its last plan and its outcome."""
    built, failed = {build.period for build in outcome.built}, dict(outcome.failed)
    summary = Summary(str(record.objects), sorted(built), failed=failed, rejected=dict(plan.rejected))
    summary.advice = list(plan.advice)
    summary._source = (record.objects.location, record.objects.storage_options)
    complete = {period: record.entries[period] for period in plan.periods if period in record.complete}
    summary.gaps = [period for period, entry in complete.items() if not entry.has_data]
    summary.unchanged = [period for period in complete if period not in built and period not in failed]
    observed: dict[str, list[str]] = {}
    for period, entry in complete.items():
        for platform in sorted(plan.platforms.intersection(entry.platforms)):
            _add_contribution(summary, platform, entry.platforms[platform])
            if entry.platforms[platform].has_data:
                observed.setdefault(platform, []).append(period)
    for platform, periods in observed.items():
        between = {period for period in complete if periods[0] < period < periods[-1]}
        if missing := sorted(between - {*periods, *summary.gaps}):
            summary.platform_gaps[platform] = missing
    summary.warnings = _replacement_warnings(plan, outcome) + [
        f"{period} stays incomplete until {', '.join(stored.unfinished)} is run again"
        for period in plan.periods
        if (stored := record.entries.get(period)) and stored.unfinished and period not in failed
    ]
    summary.warnings += [*step_warnings, *record.remarks, *_days_warnings(record, plan), *plan.warnings]
    return summary


def _add_contribution(summary: Summary, platform: str, contribution: Contribution) -> None:
    summary.rejected |= contribution.rejected
    summary.truncated |= contribution.truncated
    summary.simulated |= contribution.simulated
    if contribution.scans["read"]:
        summary.scans.setdefault(platform, Counter()).update(contribution.scans)
    for text, note in contribution.notes.items():
        known = summary.notes.get(text, Note(0, note.example))
        summary.notes[text] = Note(known.files + note.files, known.example)


def _days_warnings(record: Record, plan: Plan) -> list[str]:
    """Return warnings of the periods that meet `merge.min_days` only by an upper bound."""
    bounded: dict[str, list[str]] = {}
    for period in record.complete.intersection(plan.periods):
        for platform in platforms_without_days(record.entries[period]):
            bounded.setdefault(platform, []).append(period)
    return [
        f"{platform} {plan.scope.cadence.describe(periods)}: merge.min_days counts the days with any channel, "
        "because these months were stored without the days of each product; a month that is built again has them"
        for platform, periods in sorted(bounded.items())
    ]


def _replacement_warnings(plan: Plan, outcome: Outcome) -> list[str]:
    """Return warnings of the periods that were rebuilt with fewer orbits or corrections, or another algorithm."""
    replaced: dict[str, set[str]] = {}
    for build in outcome.built:
        for reason in (reason for job in build.jobs for reason in job.reasons):
            if reason.cause in (Cause.REMOVED_ORBIT, Cause.ALGORITHM, Cause.DROPPED_CORRECTION):
                replaced.setdefault(str(reason), set()).add(build.period)
    return [f"{plan.scope.cadence.describe(periods)}: {why}" for why, periods in replaced.items()]


def check_success(summary: Summary, plan: Plan, outcome: Outcome) -> None:
    """Raise RunFailed if a period failed, no input was usable, or a strict run met a bad file."""
    if failed := summary.failed:
        message = f"{plan.scope.cadence.describe(failed)} could not be built: {failed[min(failed)]}"
        raise RunFailed(message, summary) from outcome.first_error
    if not (outcome.built or plan.has_current_data):
        raise RunFailed(f"no usable input: {_why_unusable(plan)}", summary)
    if plan.workflow.strict and (bad := len(summary.rejected) + len(summary.truncated)):
        raise RunFailed(f"files were rejected or truncated ({bad}), and the run is strict", summary)


def _why_unusable(plan: Plan) -> str:
    """Explain why a plan's inputs gave no data."""
    if not plan.files:
        return "no file was found"
    if len(plan.rejected) == len(plan.files):
        return "every file was rejected"
    cadence = plan.scope.cadence
    if plan.keeps_stale_periods:
        return f"the {cadence.name}s that these files belong to are left as they are"
    spans = [span for file in plan.files for span in plan.probes.corrected(file).spans]
    platforms = ", ".join(sorted({span.platform for span in spans}))
    periods = cadence.describe({period for span in spans for period in span.periods(cadence)})
    return f"no good scan lies within the period and platforms asked for; the files are of {platforms} in {periods}"
