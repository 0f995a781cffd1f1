"""What a run did, and what the record now holds for its period."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from reprocess.errors import ReprocessError
from reprocess.periods import describe_months
from reprocess.pipeline.mixtures import step_warnings
from reprocess.pipeline.planning.plan import Plan, Planner
from reprocess.store import Note, open_record, record_warnings

if TYPE_CHECKING:
    import xarray as xr


@dataclass
class Summary:
    """Months are `YYYY-MM`. Scans, notes and rejected files are those of the whole period, built now or before."""

    output: str
    built: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)  # months with no data at all
    platform_gaps: dict[str, list[str]] = field(
        default_factory=dict
    )  # between a platform's first and last month
    failed: dict[str, str] = field(default_factory=dict)  # why, by month
    scans: dict[str, Counter[str]] = field(default_factory=dict)  # by platform, then "read" and each verdict
    rejected: dict[str, str] = field(default_factory=dict)  # why, by file
    truncated: dict[str, str] = field(default_factory=dict)  # files whose whole scans were used
    notes: dict[str, Note] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False
    _source: tuple[str, dict[str, Any]] = field(default_factory=lambda: ("", {}), repr=False)

    def open(self, platform: str | None = None) -> xr.Dataset:
        """The record, as `open_record` gives it."""
        return open_record(self._source[0], platform, storage_options=self._source[1])


class RunFailed(ReprocessError):
    """A run that did not end well. Months that it completed are in the record."""

    def __init__(self, message: str, summary: Summary | None = None) -> None:
        super().__init__(message)
        self.summary = summary


def summarise(planner: Planner, plan: Plan, built: list[str], failed: dict[str, str]) -> Summary:
    record = planner.record
    summary = Summary(str(record.objects), sorted(built), failed=failed, rejected=dict(plan.rejected))
    summary._source = (record.objects.location, record.objects.storage_options)
    observed: dict[str, list[str]] = {}
    for month in plan.period:
        entry = record.entries.get(month)
        if entry and entry.unfinished and month not in failed:
            summary.warnings.append(
                f"{month} stays incomplete until {', '.join(entry.unfinished)} is run again"
            )
        if entry is None or month not in record.complete:
            continue
        if not entry.has_data:
            summary.gaps.append(month)
        if month not in built and month not in failed:
            summary.unchanged.append(month)
        for platform in sorted(plan.platforms.intersection(entry.platforms)):
            contribution = entry.platforms[platform]
            summary.rejected |= contribution.rejected
            summary.truncated |= contribution.truncated
            summary.simulated |= contribution.simulated
            if contribution.scans["read"]:
                summary.scans.setdefault(platform, Counter()).update(contribution.scans)
            if contribution.has_data:
                observed.setdefault(platform, []).append(month)
            for text, note in contribution.notes.items():
                known = summary.notes.get(text, Note(0, note.example))
                summary.notes[text] = Note(known.files + note.files, known.example)
    for platform, months in observed.items():
        inside = [
            month for month in plan.period if months[0] < month < months[-1] and month in record.complete
        ]
        if missing := sorted(set(inside) - {*months, *summary.gaps}):
            summary.platform_gaps[platform] = missing
    summary.warnings += step_warnings(record.entries) + record_warnings(record, plan.period)
    summary.warnings += plan_warnings(planner, plan)
    return summary


def plan_warnings(planner: Planner, plan: Plan) -> list[str]:
    warnings = planner.workflow.warnings() + planner.listing.warnings()
    for why, months in plan.kept.items():
        warnings.append(
            f"{describe_months(set(months))} left as before, because {why}; --prune rebuilds from what is there"
        )
    if plan.unreached:
        warnings.append(
            f"{describe_months(plan.unreached)} left as before, because the inputs do not reach so far; "
            "--start and --end set the period"
        )
    specs = planner.specs
    return (
        warnings + specs.unmet(plan.sensors) + specs.config.unused(plan.platforms) + specs.sea_fields.notes()
    )
