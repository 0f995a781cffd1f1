"""Which months must be built, and why. Planning opens no orbit and writes nothing."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from reprocess.catalog import NAME_SLACK, OrbitFile, list_orbits, route
from reprocess.catalog.stamps import with_known_stamps
from reprocess.errors import ConfigError
from reprocess.level2.sea_fields import SeaFields
from reprocess.locations import basename, parent, redact
from reprocess.periods import describe_months, month_range, shift
from reprocess.pipeline.planning.missing_inputs import MissingInputs
from reprocess.pipeline.planning.probes import ProbeCache, months_of
from reprocess.pipeline.planning.reasons import Cause, StaleReason, changed_inputs, changed_rejections
from reprocess.pipeline.planning.task_spec import Stream, TaskSpecs, digest_inputs
from reprocess.store import Fingerprint, Input, Merging, MonthEntry, Record
from reprocess.suffixes import check_suffix
from reprocess.workflow import Workflow


@dataclass(frozen=True)
class PlatformPlan:
    """One platform's month that is to be built. With no files, it is to be emptied."""

    platform: str
    files: list[OrbitFile]
    unavailable: list[OrbitFile]  # they belong here, but could not be read in this run
    fingerprint: Fingerprint
    reasons: list[StaleReason]


@dataclass(frozen=True)
class MonthPlan:
    """A month that is to be written. With no jobs, it is a gap or lacks only its merge."""

    month: str
    jobs: list[PlatformPlan]


@dataclass
class Plan:
    period: list[str] = field(default_factory=list)
    months: list[MonthPlan] = field(default_factory=list)
    kept: dict[str, list[str]] = field(default_factory=dict)  # why months are left although they differ
    unopened: list[OrbitFile] = field(default_factory=list)  # their names say nothing
    doubtful: dict[str, OrbitFile] = field(default_factory=dict)  # rejected once, and to be tried again
    unreached: list[str] = field(default_factory=list)  # the record's months beyond an open end of the period
    rejected: dict[str, str] = field(default_factory=dict)  # known from opening them, by URL
    switched: dict[str, set[str]] = field(default_factory=dict)  # platforms with another algorithm, by month
    platforms: set[str] = field(default_factory=set)  # those of the inputs; the others are left alone
    sensors: set[str] = field(default_factory=set)

    @property
    def to_open(self) -> list[OrbitFile]:
        """The files to look into before any month is built."""
        return [*self.unopened, *self.doubtful.values()]


def _only(file: OrbitFile, streams: set[Stream]) -> OrbitFile:
    spans = tuple(span for span in file.spans if span[:2] in streams)
    return file if len(spans) == len(file.spans) else file._replace(spans=spans)


def as_inputs(files: Iterable[OrbitFile]) -> list[Input]:
    return sorted(Input(parent(file.url), file.name, file.size, file.stamp) for file in files)


class Planner:
    """Compares an archive with a record. It lists the archive once, and can plan again as files are opened."""

    def __init__(self, workflow: Workflow, record: Record, *, prune: bool = False) -> None:
        self.workflow, self.scope, self.prune = workflow, workflow.scope, prune
        if record.layout is None:
            check_suffix(str(record.objects), "Zarr")
        self._adopt(record)
        self.listing = list_orbits(workflow.archives(), self.scope, exclude=record.objects.location)
        self._missing_inputs = MissingInputs(self.listing.files)
        self.probes.update_for(self.listing.files, self._missing_inputs)

    def _adopt(self, record: Record) -> None:
        self.record, self.probes = record, ProbeCache(record, self.workflow.calibration.method)
        sea_fields = SeaFields(self.workflow, self.scope, restamp=self.probes.restamp)
        self.specs = TaskSpecs(self.workflow, record.entries, sea_fields)
        if record.layout and record.layout.grid != self.specs.grid:
            raise ConfigError(
                f"{record.objects} has a grid of {record.layout.grid.resolution:g} degrees, not "
                f"{self.specs.grid.resolution:g}; give that resolution, or another output"
            )

    def refresh(self) -> bool:
        """Read the record again, and say whether another run has changed it."""
        record = Record(self.record.objects.location, self.record.objects.storage_options)
        changed = record.state != self.record.state
        if changed:
            self._adopt(record)
            self.probes.update_for(self.listing.files, self._missing_inputs)
        return changed

    def plan(self) -> Plan:
        plan = Plan()
        files = [self.probes.corrected(file) for file in self.listing.files]
        placeless = (file for file in files if not (file.spans and file.spans[0].platform))
        plan.unopened = [file for file in placeless if self.probes.get(file) is None and self._in_scope(file)]
        unavailable = set()
        for file in files:
            if (probe := self.probes.get(file)) and probe.rejected and self._in_scope(file):
                plan.rejected[redact(file.url)] = probe.rejected
                if not probe.lasting:
                    unavailable.add(file.name)
        streams = {span[:2] for file in files for span in file.spans}
        streams = {
            (platform, sensor) for platform, sensor in streams if platform and self.scope.wants(platform)
        }
        needed = self.specs.choose(streams)
        plan.platforms, plan.sensors = {each[0] for each in needed}, {each[1] for each in streams}
        files = [file for file in (_only(file, needed) for file in files) if file.spans]
        routes = route(files, self.scope)
        plan.period = self._period(files, plan.platforms)
        for month in plan.period:
            entry, routed = self.record.entries.get(month, MonthEntry()), routes.get(month, {})
            held = {*entry.platforms, *entry.unfinished}
            ours = filter(self.scope.wants, held) if self.prune else held & plan.platforms
            jobs = (
                self._job(month, name, routed.get(name, []), unavailable, plan)
                for name in sorted({*routed, *ours})
            )
            wanted = [job for job in jobs if job]
            merged = month in self.record.complete and entry.merging == self.merging(month, entry.platforms)
            if wanted or not (merged or entry.unfinished):
                plan.months.append(MonthPlan(month, wanted))
        plan.unreached = [
            month
            for month in sorted(self.record.entries.keys() - {*plan.period})
            if self.scope.holds(month) and _platforms_with_data(self.record.entries[month]) & plan.platforms
        ]
        self._check_algorithms(plan)
        if not plan.unopened:
            self.specs.check_any_product(plan.sensors)
        return plan

    def merging(self, month: str, platforms: Collection[str]) -> Merging:
        rules = self.workflow.merge
        left_out = sorted(name for name in platforms if not rules.admits(name, month))
        return Merging(min_days=rules.min_days, left_out=left_out) if platforms else Merging()

    def _in_scope(self, file: OrbitFile) -> bool:
        spans = (span for span in file.spans if self.scope.wants(span.platform))
        return not file.spans or any(
            self.scope.holds(month) for span in spans for month in span.months(NAME_SLACK)
        )

    def _period(self, files: Iterable[OrbitFile], platforms: set[str]) -> list[str]:
        """The months asked for; an open end is where the inputs end."""
        touched = set()
        for file in files:
            nominal = months_of(file.spans)
            if probe := self.probes.get(file):
                nominal = months_of(probe.spans) | {
                    each for each in nominal if each[1] in self.record.entries
                }
            touched |= nominal
        months = [month for platform, month in touched if platform in platforms and self.scope.holds(month)]
        first, last = (
            self.scope.start or min(months, default=None),
            self.scope.end or max(months, default=None),
        )
        return month_range(first, last) if first and last else []

    def _job(
        self, month: str, platform: str, routed: Sequence[OrbitFile], unavailable: set[str], plan: Plan
    ) -> PlatformPlan | None:
        def readable(file: OrbitFile) -> bool:
            probe = self.probes.get(file)
            return probe is None or probe.lasting

        files, unread = list(filter(readable, routed)), [file for file in routed if not readable(file)]
        sensors = sorted({span.sensor for file in files for span in file.spans if span.platform == platform})
        fingerprint = self.specs.fingerprint(platform, sensors, month, files)
        entry = self.record.entries.get(month, MonthEntry())
        old = entry.platforms.get(platform)
        reasons = [] if old else [StaleReason(Cause.NOT_BUILT)]
        if platform in entry.unfinished:
            reasons = [StaleReason(Cause.INCOMPLETE)]
        blamed = [file for file in routed if redact(file.url) in old.rejected] if old and old.rejected else []
        plan.doubtful |= {file.key: file for file in blamed if self.probes.get(file) is None}
        before, restamped, inputs = [], files, fingerprint.inputs
        if old and old.fingerprint.inputs != inputs:  # they may only have been copied
            before = self.record.inputs(month, platform)
            restamped = with_known_stamps(files, before)
            inputs = digest_inputs(restamped)
        if old and old.fingerprint.inputs != inputs:
            now = as_inputs(restamped)
            spared = {each.name for each in now} | set(map(basename, old.rejected))
            missing = [each for each in before if each.name not in spared] if old.has_data else []
            nearby = (each for by in (-1, 1) for each in self.record.inputs(shift(month, by), platform))
            lost = not before and len(now) < old.files and not self.record.has_inputs(month, platform)
            blind = lost and "the ledger has lost the list of orbits"
            if not self.prune and (
                why := blind
                or self._missing_inputs.reason_to_keep(missing, unavailable, nearby, all_gone=not now)
            ):
                plan.kept.setdefault(why, []).append(month)
                return None
            reasons += changed_inputs(before, now)
        elif old and (old.rejected or unread):
            cleared = (file for file in blamed if (found := self.probes.get(file)) and not found.rejected)
            reasons += changed_rejections(old.rejected, routed, cleared, unread)
        if old and files:
            reasons += self.specs.changes(old, fingerprint, platform, month, files)
        if not reasons:
            return None
        return PlatformPlan(platform, files, unread, fingerprint, reasons)

    def _check_algorithms(self, plan: Plan) -> None:
        """One product of one sensor is never made in two ways: the step would pass for climate."""
        wanted = {
            key: name for each in plan.months for job in each.jobs for key, name in _names(job.fingerprint)
        }
        rebuilt = {(each.month, job.platform) for each in plan.months for job in each.jobs}
        left: dict[tuple[str, str], dict[str, set[str]]] = {}
        for month, entry in self.record.entries.items():
            for platform, old in entry.platforms.items():
                for key, name in _names(old.fingerprint):
                    if old.has_data and wanted.get(key, name) != name:
                        plan.switched.setdefault(month, set()).add(platform)
                        if (month, platform) not in rebuilt:
                            clash = (f"{key[1]}:{name}", f"{key[1]}:{wanted[key]}")
                            left.setdefault(clash, {}).setdefault(platform, set()).add(month)
        for (held, asked), places in left.items():
            raise ConfigError(
                f"{self.record.objects} holds {held} for {_describe(places)}, which this run would not rebuild as "
                f"{asked}; ask for {held}, rerun the whole record, or give another output"
            )


def _platforms_with_data(entry: MonthEntry) -> set[str]:
    return {name for name, each in entry.platforms.items() if each.has_data}


def _names(fingerprint: Fingerprint) -> Iterator[tuple[tuple[str, str], str]]:
    return ((key, algorithm.name) for key, algorithm in fingerprint.algorithm_ids().items())


def _describe(places: Mapping[str, set[str]]) -> str:
    return "; ".join(f"{platform} {describe_months(months)}" for platform, months in sorted(places.items()))
