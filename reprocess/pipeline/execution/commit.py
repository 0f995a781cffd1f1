"""The client's side of writing a month: growing the layout, and the ledger before and after the chunks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from reprocess.level2.scan_qc import Verdict
from reprocess.locations import redact
from reprocess.pipeline.attributes import software, with_metadata, with_notes, with_task_specs
from reprocess.pipeline.planning.plan import MonthPlan, Plan, Planner, PlatformPlan, as_inputs
from reprocess.pipeline.planning.reasons import Cause
from reprocess.pipeline.tasks import ScanReport
from reprocess.store import DAYS, ROOT, Contribution, Layout, MonthEntry, Record, Slot
from reprocess.workflow import Workflow


@dataclass(frozen=True)
class Change:
    """What the workers are to do to one month."""

    slot: Slot
    stale: dict[str, list[str]]  # for each group to be written, the variables that may hold old values
    platforms: dict[str, dict[str, str]]  # the checksums of every platform that enters the merge
    has_chunks: bool

    @property
    def needs_workers(self) -> bool:
        return self.has_chunks or any(self.stale.values()) or any(self.platforms.values())


class Commits:
    """The record is declared when the first month with data is ready, so a run that finds none leaves nothing."""

    def __init__(self, planner: Planner, workflow: Workflow) -> None:
        self._planner, self._workflow = planner, workflow
        self._open: dict[str, MonthEntry] = {}
        self.built: dict[str, list[str]] = {}  # platforms by month
        self.replaced: dict[str, set[str]] = {}  # the months that lost orbits or changed algorithm, by reason

    @property
    def _record(self) -> Record:
        return self._planner.record

    def has_data(self, plan: Plan) -> bool:
        """Whether any of the present inputs is known to be usable."""
        outdated = {(each.month, job.platform) for each in plan.months for job in each.jobs}
        outdated -= {(month, platform) for month, platforms in self.built.items() for platform in platforms}
        kept = {month for months in plan.kept.values() for month in months}
        return any(
            contribution.has_data and platform in plan.platforms and (month, platform) not in outdated
            for month in plan.period
            if month in self._record.entries and month not in kept
            for platform, contribution in self._record.entries[month].platforms.items()
        )

    def admits_empty(self, plan: Plan, month: str) -> bool:
        """Whether a month without data is written. Inputs that hold nothing at all never wipe a record."""
        if self._record.layout is None or not (self.built or self._planner.prune or self.has_data(plan)):
            return False
        scope, known = self._planner.scope, self._record.entries
        return (scope.start or min(known, default=month)) <= month <= (scope.end or max(known, default=month))

    def begin(self, plan: Plan, month: MonthPlan, reports: Mapping[str, ScanReport]) -> Change:
        record, name = self._record, month.month
        # The attributes are about to name the new algorithm, so no merge may revive these.
        while plan.switched:
            record.begin(*plan.switched.popitem())
        record.declare(self._grown(plan, month, reports))
        self._planner.probes.save()

        old = record.entries.get(name)
        rebuilt = {
            job.platform: self._contribution(job, reports.get(job.platform, ScanReport()))
            for job in month.jobs
        }
        unfinished = [each for each in old.unfinished if each not in rebuilt] if old else []
        platforms = (old.platforms if old else {}) | rebuilt
        merging = self._planner.merging(name, platforms)
        self._open[name] = MonthEntry(platforms=platforms, unfinished=unfinished, merging=merging)

        def stale(group: str) -> list[str]:
            touched = (
                old is not None
                and group in record.declared.groups
                and (group == ROOT or group in {*old.platforms, *old.unfinished})
            )
            if not touched:
                return []
            return [each.name for each in record.declared.variables(group)] + [DAYS] * (group != ROOT)

        change = Change(
            record.slot(name, merging.min_days),
            {group: stale(group) for group in (ROOT, *rebuilt)},
            {
                key: each.checksums
                for key, each in platforms.items()
                if key not in (*unfinished, *merging.left_out)
            },
            any(each.checksums for each in rebuilt.values()),
        )
        if change.needs_workers:
            record.begin(name, rebuilt)
        return change

    def finish(self, month: MonthPlan, checksums: dict[str, str]) -> None:
        entry = self._open.pop(month.month).model_copy(update={"checksums": checksums})
        self._record.finish(month.month, entry, {job.platform: as_inputs(job.files) for job in month.jobs})
        for job in month.jobs:
            for reason in job.reasons:
                if reason.cause in (Cause.REMOVED_ORBIT, Cause.ALGORITHM):
                    self.replaced.setdefault(str(reason), set()).add(month.month)
        self.built.setdefault(month.month, []).extend(job.platform for job in month.jobs)

    def final_layout(self, plan: Plan) -> Layout | None:
        """Without the months at the end that only file names promised, and with the notes up to date."""
        record = self._record
        if not (record.layout and record.entries and (self.built or self.has_data(plan))):
            return record.layout
        last = record.layout.last
        if self._planner.scope.end is None and record.complete.issuperset(record.entries) and not plan.kept:
            last = min(last, max([*record.entries, *plan.period[-1:]]))
        return with_metadata(with_notes(replace(record.layout, last=last), record.entries), self._workflow)

    def close(self, plan: Plan) -> None:
        if layout := self.final_layout(plan):
            self._record.declare(layout)
            self._planner.probes.save()
        self._record.objects.tidy()  # after any worker that was killed in a write

    def _grown(self, plan: Plan, month: MonthPlan, reports: Mapping[str, ScanReport]) -> Layout:
        first, last = self._planner.scope.start or month.month, plan.period[-1]
        layout = self._record.layout or Layout(self._planner.specs.grid, first, last, {})
        layout = replace(layout, first=min(layout.first, first), last=max(layout.last, last))
        jobs = [job for job in month.jobs if job.platform in reports and reports[job.platform].scans["used"]]
        specs = [self._planner.specs.get(job.platform, job.fingerprint.algorithms) for job in jobs]
        simulated = any(report.simulated for report in reports.values())
        kinds = {platform: _grouped(report.temperatures) for platform, report in reports.items()}
        return with_metadata(with_task_specs(layout, specs, kinds, simulated=simulated), self._workflow)

    def _contribution(self, job: PlatformPlan, report: ScanReport) -> Contribution:
        scans = {verdict.name.lower(): report.scans[verdict.name.lower()] for verdict in Verdict}
        probes = ((file, self._planner.probes.get(file)) for file in (*job.files, *job.unavailable))
        return Contribution(
            fingerprint=job.fingerprint,
            software=software(),
            files=len(job.files),
            scans={"read": sum(scans.values()), **scans},
            unlocated_footprints=report.unlocated_footprints,
            rejected={redact(file.url): each.rejected for file, each in probes if each and each.rejected},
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
