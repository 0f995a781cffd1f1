"""A plan: the periods of a record that must be built, from which files, and why. It never changes."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from reprocess.catalog import OrbitFile, Scope
from reprocess.level2 import Level2Config
from reprocess.locations import parent
from reprocess.periods import Cadence
from reprocess.pipeline.planning.probes import ProbeCache
from reprocess.pipeline.planning.reasons import StaleReason
from reprocess.pipeline.planning.task_spec import TaskSpec
from reprocess.store import Fingerprint, Input, Merging
from reprocess.workflow import Merge, Workflow


@dataclass(frozen=True)
class PlatformPlan:
    """One platform's part of a period that must be built. If it has no files, it is emptied."""

    platform: str
    spec: TaskSpec
    files: tuple[OrbitFile, ...]
    unavailable: tuple[OrbitFile, ...]  # they belong here too, but could not be read in this run
    fingerprint: Fingerprint
    reasons: tuple[StaleReason, ...]


@dataclass(frozen=True)
class PeriodPlan:
    """A period that must be written. If it has no jobs, it is a gap or needs only to be merged again."""

    period: str
    jobs: tuple[PlatformPlan, ...]


@dataclass(frozen=True)
class Plan:
    """All that execution needs, beside the record and an executor."""

    # What it was made from
    workflow: Workflow
    prune: bool
    scope: Scope
    config: Level2Config
    files: tuple[OrbitFile, ...]  # the whole listing
    probes: ProbeCache

    # What must be done
    unopened: tuple[OrbitFile, ...]  # files to open first, as their names give no date or no platform
    retries: tuple[OrbitFile, ...]  # and those that the ledger lists as rejected, without a probe
    builds: tuple[PeriodPlan, ...]  # in order of time
    switched: Mapping[str, frozenset[str]]  # by period, the platforms stored with a replaced algorithm

    # What was found
    periods: tuple[str, ...]  # all that were asked for, stale or not
    platforms: frozenset[str]  # those of the inputs; the record's other platforms are left alone
    keeps_stale_periods: bool  # whether any are left as they are, as their inputs may only be out of reach
    has_current_data: bool  # whether the record holds up-to-date data from these inputs
    rejected: Mapping[str, str]  # why files in the scope were rejected, by URL
    warnings: tuple[str, ...]
    advice: tuple[str, ...] = ()

    @property
    def has_work(self) -> bool:
        """Whether there is a file to open, a period to build or a probe to save."""
        return bool(self.unopened or self.retries or self.builds or self.probes.unsaved)


def as_inputs(files: Iterable[OrbitFile]) -> list[Input]:
    """Return files as the ledger lists them."""
    return sorted(Input(parent(file.url), file.name, file.size, file.stamp) for file in files)


def merging_of(rules: Merge, cadence: Cadence, period: str, platforms: Collection[str]) -> Merging:
    """Return what a workflow's `merge` section means for one period that has these platforms."""
    months = cadence.months(period)
    left_out = sorted(name for name in platforms if not any(rules.admits(name, month) for month in months))
    return Merging(min_days=rules.min_days, left_out=left_out) if platforms else Merging()
