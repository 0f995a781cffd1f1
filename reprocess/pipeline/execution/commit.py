"""The client's part in writing a period: growing the layout, and the ledger before and after the chunks.

A record is declared when its first period with data is ready, so a run that finds none leaves nothing behind.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from reprocess.level2.scan_qc import Verdict
from reprocess.locations import redact
from reprocess.pipeline.attributes import with_metadata, with_notes, with_task_specs
from reprocess.pipeline.planning.plan import PeriodPlan, Plan, PlatformPlan, as_inputs, merging_of
from reprocess.pipeline.planning.probes import ProbeCache
from reprocess.pipeline.tasks import ScanReport
from reprocess.store import DAYS, ROOT, Contribution, Layout, MonthEntry, Record, Slot
from reprocess.version import software


@dataclass(frozen=True)
class Commit:
    """The writing of one period: what the workers must do, and what the ledger will then say."""

    slot: Slot
    entry: MonthEntry  # as yet without the checksums of the merged chunks
    stale: dict[str, list[str]]  # for each group to be written, the variables that may hold old values
    platforms: dict[str, dict[str, str]]  # the checksums of every platform that enters the merge
    needs_workers: bool  # False if there is no chunk to write, remove or merge

    def finish(self, record: Record, build: PeriodPlan, checksums: dict[str, str]) -> None:
        """Enter the period in the ledger, once all its chunks are written. `checksums` are the merged chunks'."""
        entry = self.entry.model_copy(update={"checksums": checksums})
        record.finish(build.period, entry, {job.platform: as_inputs(job.files) for job in build.jobs})


def admits_empty(record: Record, plan: Plan, period: str, *, built_any: bool) -> bool:
    """Return whether a period without data is written. Inputs that hold no data never wipe a record."""
    if record.layout is None or not (built_any or plan.prune or plan.has_current_data):
        return False
    scope, stored = plan.scope, record.entries or [period]
    return (scope.first or min(stored)) <= period <= (scope.last or max(stored))


def grown_layout(record: Record, plan: Plan, build: PeriodPlan, reports: Mapping[str, ScanReport]) -> Layout:
    """Return the record's layout, with room for the plan's periods and for this period's products."""
    specs = [job.spec for job in build.jobs if job.files and reports[job.platform].scans["used"]]
    first, last = plan.scope.first or build.period, plan.periods[-1]
    layout = record.layout or Layout(specs[0].grid, first, last, {}, cadence=specs[0].cadence)
    layout = replace(layout, first=min(layout.first, first), last=max(layout.last, last))
    simulated = any(report.simulated for report in reports.values())
    kinds = {platform: _grouped(report.temperatures) for platform, report in reports.items()}
    return with_metadata(with_task_specs(layout, specs, kinds, simulated=simulated), plan.workflow)


def begin_commit(
    record: Record, plan: Plan, build: PeriodPlan, reports: Mapping[str, ScanReport], probes: ProbeCache
) -> Commit:
    """Mark a period as incomplete, if its chunks are about to change, and return what must be written."""
    period, layout = build.period, record.declared
    old = record.entries.get(period, MonthEntry())
    rebuilt = {job.platform: _contribution(job, reports, probes) for job in build.jobs}
    unfinished = [platform for platform in old.unfinished if platform not in rebuilt]
    platforms = old.platforms | rebuilt
    merging = merging_of(plan.workflow.merge, layout.cadence, period, platforms)
    left_out = {*unfinished, *merging.left_out}
    merged = {name: part.checksums for name, part in platforms.items() if name not in left_out}

    stale: dict[str, list[str]] = {group: [] for group in (ROOT, *rebuilt)}
    if period in record.entries:
        for group in stale.keys() & layout.groups & {ROOT, *old.platforms, *old.unfinished}:
            names = [variable.name for variable in layout.variables(group)]
            stale[group] = names if group == ROOT else [*names, DAYS]

    needs_workers = any([*stale.values(), *merged.values(), *(new.checksums for new in rebuilt.values())])
    if needs_workers:
        record.begin(period, rebuilt)
    entry = MonthEntry(platforms=platforms, unfinished=unfinished, merging=merging)
    return Commit(record.slot(period, merging.min_days), entry, stale, merged, needs_workers)


def final_layout(record: Record, plan: Plan, warnings: Sequence[str], *, built_any: bool) -> Layout | None:
    """Return the layout that a run leaves, with the ledger's notes and its step `warnings` as attributes.

    Trailing periods are trimmed if only file names promised them, and no data came.
    """
    if not (record.layout and record.entries and (built_any or plan.has_current_data)):
        return record.layout
    last = record.layout.last
    if not (plan.scope.end or plan.keeps_stale_periods) and record.complete.issuperset(record.entries):
        last = min(last, max([*record.entries, *plan.periods[-1:]]))
    layout = with_notes(replace(record.layout, last=last), record.entries, warnings)
    return with_metadata(layout, plan.workflow)


def _contribution(job: PlatformPlan, reports: Mapping[str, ScanReport], probes: ProbeCache) -> Contribution:
    """Return the ledger's account of one platform's period."""
    report = reports[job.platform] if job.files else ScanReport()
    scans = {verdict.name.lower(): report.scans[verdict.name.lower()] for verdict in Verdict}
    rejected = probes.rejected(job.files + job.unavailable)
    return Contribution(
        fingerprint=job.fingerprint,
        software=software(),
        files=len(job.files),
        scans={"read": sum(scans.values()), **scans},
        unlocated_footprints=report.unlocated_footprints,
        rejected={redact(file.url): why for file, why in rejected.items()},
        truncated=report.truncated,
        notes=report.notes,
        simulated=report.simulated,
        readers=report.readers,
        archives=_grouped(report.archives),
        temperatures=_grouped(report.temperatures),
        checksums=report.checksums,
    )


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for key, value in sorted(pairs):
        groups.setdefault(key, []).append(value)
    return groups
