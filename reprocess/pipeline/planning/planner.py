"""Comparing an archive with a record, to find the stale periods. This opens no orbit and writes nothing."""

from collections.abc import Container, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from reprocess.catalog import NAME_SLACK, Listing, OrbitFile, list_orbits, route
from reprocess.catalog.stamps import with_known_stamps
from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS
from reprocess.level2.sea_fields import SeaFields
from reprocess.level2.stored_algorithms import Stream
from reprocess.locations import basename, redact
from reprocess.pipeline.planning.algorithm_changes import switched_periods
from reprocess.pipeline.planning.fingerprint import digest_inputs
from reprocess.pipeline.planning.missing_inputs import MissingInputs
from reprocess.pipeline.planning.plan import PeriodPlan, Plan, PlatformPlan, as_inputs, merging_of
from reprocess.pipeline.planning.probes import ProbeCache, load_sea_stamps, periods_of, restamp
from reprocess.pipeline.planning.reasons import Cause, StaleReason, changed_inputs, changed_rejections
from reprocess.pipeline.planning.task_spec import TaskSpecs
from reprocess.retrievals import Retrieval
from reprocess.store import Contribution, Input, MonthEntry, Record
from reprocess.suffixes import check_suffix
from reprocess.workflow import Workflow

Routes = Mapping[str, Mapping[str, list[OrbitFile]]]  # files by period, then platform
Kept = dict[str, set[str]]  # stale periods that are not rebuilt, by the reason


class _KeptPeriod(NamedTuple):
    """A stale period that is not rebuilt, because its missing inputs may still exist."""

    why: str


class Planner:
    """Makes plans for one workflow and one record, which it only reads.

    It lists the archive once, unless it is given a `listing`. `prune` and `retrievals` are as in `run`.
    """

    def __init__(
        self,
        workflow: Workflow,
        record: Record,
        *,
        prune: bool = False,
        retrievals: Sequence[Retrieval] = (),
        listing: Listing | None = None,
    ) -> None:
        self._workflow, self._record, self._prune, self._retrievals = workflow, record, prune, retrievals
        self._sea_stamps = load_sea_stamps(record)
        sea_fields = SeaFields(workflow, workflow.scope, restamp=partial(restamp, self._sea_stamps))
        self._specs = TaskSpecs(workflow, record.entries, sea_fields, retrievals)
        self._scope = replace(workflow.scope, cadence=self._specs.cadence)
        self._check_output()
        self._listing = listing or list_orbits(workflow.archives(), self._scope, record.objects.location)
        self._missing_inputs = MissingInputs(self._listing.files)

    def for_record(self, record: Record) -> "Planner":
        """Return a planner for a newer opening of the record, without listing the archive again."""
        prune, retrievals = self._prune, self._retrievals
        return Planner(self._workflow, record, prune=prune, retrievals=retrievals, listing=self._listing)

    def _check_output(self) -> None:
        """Check that the output has the workflow's grid and cadence, or a suitable name if it is new."""
        layout, output = self._record.layout, self._record.objects
        if layout is None:
            check_suffix(str(output), "Zarr")
        elif layout.grid != self._specs.grid:
            raise ConfigError(
                f"{output} has a grid of {layout.grid}, not {self._specs.grid.resolution:g}; "
                "give that resolution, or another output"
            )
        elif layout.cadence != self._scope.cadence:
            raise ConfigError(f"{output} is a {layout.cadence.adjective} record; give another output")

    def plan(self, probes: ProbeCache | None = None) -> Plan:
        """Return the plan for the record as it is now. `probes` defaults to those that the record stores."""
        workflow, scope, specs, listed = self._workflow, self._scope, self._specs, self._listing.files
        method = workflow.calibration.method
        probes = probes or ProbeCache.load(self._record, method, listed, self._missing_inputs)

        # What is known of the files
        files = [probes.corrected(file) for file in listed]
        unnamed = (file for file in files if file.needs_opening)
        unprobed = (file for file in unnamed if not probes.get(file))
        unopened = tuple(file for file in unprobed if file.falls_in(scope, NAME_SLACK))
        rejected = probes.rejected(files).items()

        # Which of them are needed, and in which periods
        streams = {(span.platform, span.sensor) for file in files for span in file.spans if span.platform}
        streams = {(platform, sensor) for platform, sensor in streams if scope.wants(platform)}
        needed = specs.choose(streams)
        platforms, sensors = frozenset(name for name, _ in needed), {sensor for _, sensor in streams}
        files = [file for file in (_with_only(needed, file) for file in files) if file.spans]
        routes, periods = route(files, scope), self._periods(files, platforms, probes)

        # How that differs from the record
        builds, kept = self._stale_periods(periods, routes, platforms, probes)
        stale = {(build.period, job.platform): job.fingerprint for build in builds for job in build.jobs}
        switched = switched_periods(self._record, specs, stale)
        if not unopened:
            specs.check_any_product(sensors)
        current = self._with_data({*periods}.difference(*kept.values()), platforms) - stale.keys()
        remarks = specs.unmet(sensors) + specs.config.unused(platforms) + specs.sea_fields.notes()
        return Plan(
            workflow=workflow,
            prune=self._prune,
            scope=scope,
            config=specs.config,
            files=tuple(listed),
            probes=replace(probes, sea_stamps=dict(self._sea_stamps)),
            unopened=unopened,
            retries=self._retries(periods, routes, probes),
            builds=builds,
            switched=switched,
            periods=periods,
            platforms=platforms,
            keeps_stale_periods=bool(kept),
            has_current_data=bool(current),
            rejected={redact(file.url): why for file, why in rejected if file.falls_in(scope, NAME_SLACK)},
            warnings=tuple(self._input_warnings(periods, kept, platforms) + remarks),
            advice=tuple(specs.choice.advice()),
        )

    def _entry(self, period: str) -> MonthEntry:
        """Return a period's ledger entry, or an empty one."""
        return self._record.entries.get(period) or MonthEntry()

    def _periods(self, files: list[OrbitFile], platforms: Set[str], probes: ProbeCache) -> tuple[str, ...]:
        """Return the periods that were asked for. An open end of the scope is where the inputs end."""
        scope, touched = self._scope, set()
        for file in files:
            named = periods_of(file.spans, scope.cadence)
            if probe := probes.get(file):  # its name then counts only in periods that the record has
                named = {(platform, period) for platform, period in named if period in self._record.entries}
                touched |= periods_of(probe.spans, scope.cadence)
            touched |= named
        found = [period for platform, period in touched if platform in platforms and scope.holds(period)]
        return tuple(scope.periods(found))

    def _stale_periods(
        self, periods: Iterable[str], routes: Routes, platforms: Set[str], probes: ProbeCache
    ) -> tuple[tuple[PeriodPlan, ...], Kept]:
        """Return the periods to build, and the stale ones that are kept, by the reason for keeping them."""
        builds = []
        kept: Kept = {}
        for period in periods:
            entry, routed, jobs = self._entry(period), routes.get(period, {}), []
            # A platform whose plug-in has been uninstalled is left as it is.
            stored = {name for name in (*entry.platforms, *entry.unfinished) if name in PLATFORMS}
            ours = filter(self._scope.wants, stored) if self._prune else stored & platforms
            for platform in sorted({*routed, *ours}):
                job = self._job(period, platform, routed.get(platform, []), probes)
                if isinstance(job, _KeptPeriod):
                    kept.setdefault(job.why, set()).add(period)
                elif job:
                    jobs.append(job)
            merging = merging_of(self._workflow.merge, self._scope.cadence, period, entry.platforms)
            merged = period in self._record.complete and entry.merging == merging
            if jobs or not (merged or entry.unfinished):
                builds.append(PeriodPlan(period, tuple(jobs)))
        return tuple(builds), kept

    def _job(
        self, period: str, platform: str, routed: Sequence[OrbitFile], probes: ProbeCache
    ) -> PlatformPlan | _KeptPeriod | None:
        """Compare a platform's period with its ledger entry. Return None if it is up to date."""
        files = tuple(file for file in routed if not probes.is_unavailable(file))
        unread = tuple(filter(probes.is_unavailable, routed))
        sensors = sorted({span.sensor for file in files for span in file.spans if span.platform == platform})
        fingerprint = self._specs.fingerprint(platform, sensors, period, files)
        entry = self._entry(period)
        old = entry.platforms.get(platform)
        reasons = [] if old else [StaleReason(Cause.NOT_BUILT)]
        if platform in entry.unfinished:
            reasons = [StaleReason(Cause.INCOMPLETE)]
        if old:
            differ = old.fingerprint.inputs != fingerprint.inputs
            before = self._record.inputs(period, platform) if differ else []
            now = with_known_stamps(files, before) if differ else files  # they may only have been copied
            if differ and old.fingerprint.inputs != digest_inputs(now):
                if why := self._reason_to_keep(period, platform, before, now, probes):
                    return _KeptPeriod(why)
                reasons += changed_inputs(before, as_inputs(now))
            elif old.rejected or unread:
                retried = _rejected_before(old, routed)
                accepted = (file for file in retried if (probe := probes.get(file)) and not probe.rejected)
                reasons += changed_rejections(old.rejected, routed, accepted, unread)
            if files:
                reasons += self._specs.changes(old, fingerprint, platform, period, files)
        if not reasons:
            return None
        spec = self._specs.get(platform, sensors, self._scope.cadence.months(period) if files else ())
        return PlatformPlan(platform, spec, files, unread, fingerprint, tuple(reasons))

    def _reason_to_keep(
        self, period: str, platform: str, before: list[Input], now: Sequence[OrbitFile], probes: ProbeCache
    ) -> str | None:
        """Return why a platform's period must not be rebuilt without the inputs that it lacks, if so."""
        if self._prune:
            return None
        record, old = self._record, self._entry(period).platforms[platform]
        if not before and len(now) < old.files and not record.has_inputs(period, platform):
            return "the ledger has lost the list of orbits"
        accounted_for = {file.name for file in now} | set(map(basename, old.rejected))
        missing = [file for file in before if file.name not in accounted_for] if old.has_data else []
        neighbours = (self._scope.cadence.shift(period, by) for by in (-1, 1))
        nearby = (file for neighbour in neighbours for file in record.inputs(neighbour, platform))
        unavailable = probes.unavailable_names
        return self._missing_inputs.reason_to_keep(missing, unavailable, nearby, all_gone=not now)

    def _retries(self, periods: Iterable[str], routes: Routes, probes: ProbeCache) -> tuple[OrbitFile, ...]:
        """Return the files that the ledger lists as rejected, but that have no probe to confirm it."""
        files = {
            file.key: file
            for period in periods
            for platform, old in self._entry(period).platforms.items()
            for file in _rejected_before(old, routes.get(period, {}).get(platform, []))
        }
        return tuple(file for file in files.values() if not probes.get(file))

    def _with_data(self, periods: Iterable[str], platforms: Set[str]) -> set[tuple[str, str]]:
        """Return each (period, platform) among these for which the record has data."""
        stored = ((period, *item) for period in periods for item in self._entry(period).platforms.items())
        return {(period, name) for period, name, old in stored if old.has_data and name in platforms}

    def _input_warnings(self, periods: Iterable[str], kept: Kept, platforms: Set[str]) -> list[str]:
        """Return warnings of skipped files, and of periods that are left as they are for lack of inputs."""
        describe = self._scope.cadence.describe
        warnings = self._workflow.warnings() + self._listing.warnings()
        warnings += [
            f"{describe(left)} left as before, because {why}; --prune rebuilds from what is there"
            for why, left in kept.items()
        ]
        beyond = filter(self._scope.holds, self._record.entries.keys() - {*periods})
        if unreached := {period for period, _ in self._with_data(beyond, platforms)}:
            warnings.append(
                f"{describe(unreached)} left as before, because the inputs do not reach so far; "
                "--start and --end set the period"
            )
        return warnings


def _with_only(streams: Container[Stream], file: OrbitFile) -> OrbitFile:
    """Return the file with only the spans of these platforms and sensors."""
    spans = tuple(span for span in file.spans if (span.platform, span.sensor) in streams)
    return file if len(spans) == len(file.spans) else file._replace(spans=spans)


def _rejected_before(old: Contribution, files: Iterable[OrbitFile]) -> list[OrbitFile]:
    """Return those of the files that a ledger entry lists as rejected."""
    return [file for file in files if redact(file.url) in old.rejected] if old.rejected else []
