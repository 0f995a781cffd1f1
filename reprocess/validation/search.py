"""The task of a matchup with orbits: one platform's UTC day, searched for the footprints near some points."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from reprocess.arrays import Floats, Ints, Mask
from reprocess.catalog import OrbitFile
from reprocess.constants import DAY_MS
from reprocess.instruments import SENSORS
from reprocess.level2 import Level2
from reprocess.level2.granule import retrieve_products, working_on
from reprocess.level2.scan_qc import ScanDeduplicator, Verdict
from reprocess.pipeline.batches import SwathCache, extent
from reprocess.pipeline.planning.task_spec import TaskSpec
from reprocess.pipeline.tasks import ScanReport, defer_to_finer_sensor
from reprocess.points.observations import has_value
from reprocess.retrievals import outputs
from reprocess.store import Note
from reprocess.swath import Swath
from reprocess.validation import soundings
from reprocess.validation.nearest import (
    Columns,
    cartesian,
    great_circle,
    join,
    nearest_of_overpass,
    take,
    within,
)
from reprocess.validation.windows import Windows


@dataclass(frozen=True)
class PlatformDay:
    """One platform's files of a UTC day, and the points whose times its scans can match."""

    start: int  # ms since 1970
    spec: TaskSpec
    files: tuple[OrbitFile, ...]  # earliest first
    partners: tuple[OrbitFile, ...]
    points: Columns  # `point` (its number), `time` (ms, rising), `lat` and `lon`
    windows: Windows
    products: frozenset[str]  # those that the points have


@dataclass
class NearMisses:
    """How near the footprints came to the points, which explains a matchup without pairs."""

    km: float = np.inf  # from the swaths at the points' times; of no use once `ms` is finite
    ms: float = np.inf  # from the footprints that are near enough

    def merge(self, other: "NearMisses") -> None:
        """Keep the nearer of each."""
        self.km, self.ms = min(self.km, other.km), min(self.ms, other.ms)


@dataclass
class DayMatches:
    """The nearest footprints of a day's overpasses, by variable. Midnight may have cut an overpass in two."""

    variables: dict[str, Columns] = field(default_factory=dict)
    misses: NearMisses = field(default_factory=NearMisses)


def match_day(day: PlatformDay) -> tuple[DayMatches, ScanReport]:
    """On a worker: find the day's footprints near its points. Each scan counts once, as in a run."""
    spec, matches, report = day.spec, DayMatches(), ScanReport()
    claims = {sensor: ScanDeduplicator(SENSORS[sensor]) for sensor in spec.algorithms}
    parts: dict[str, list[Columns]] = defaultdict(list)
    with closing(SwathCache(day.files, day.partners, spec.config)) as cache:
        # Products are retrieved only once a swath is known to pass a point.
        for file, results in cache.process({(spec.platform, sensor): {} for sensor in spec.algorithms}):
            swaths = []
            for calibrated in results:
                swath, sensor = calibrated.swath, calibrated.swath.sensor.name
                verdicts = claims[sensor].settle(swath, (day.start, day.start + DAY_MS))
                if near := _footprints_near(swath, verdicts == Verdict.USED, day, matches.misses):
                    with working_on(file.name):
                        result = retrieve_products(
                            swath, spec.selection(sensor), spec.config, calibrated.partners
                        )
                        defer_to_finer_sensor(result, spec.paired_products())
                        for variable, values, errors in _variables(result, day):
                            parts[variable].append(_nearest(near, swath, values, errors, file.name))
                    swath = result.swath  # with the retrievals' notes
                    report.simulated |= swath.simulated
                swaths.append(swath)
            report.merge(_report_on(file, swaths, day))
        report.probes = cache.probes
    matches.variables = {variable: nearest_of_overpass(join(found)) for variable, found in parts.items()}
    return matches, report


def _report_on(file: OrbitFile, swaths: Sequence[Swath], day: PlatformDay) -> ScanReport:
    """Return a file's notes. One that two days read is counted by the first."""
    report = ScanReport()
    report.note_file(file, swaths)
    if extent(file, day.spec.platform)[0] < day.start:
        report.notes = {text: Note(0, note.example) for text, note in report.notes.items()}
    return report


def _footprints_near(swath: Swath, owned: Mask, day: PlatformDay, misses: NearMisses) -> Columns | None:
    """Return every pair of a point and a footprint that lie within both windows, or None if there is none."""
    footprints = np.flatnonzero(owned[:, None] & swath.located & swath.observed)
    if not footprints.size:
        return None
    scan, view = np.divmod(footprints, swath.lat.shape[1])
    time, window = swath.time.astype(np.int64)[scan], day.windows.milliseconds
    first, last = np.searchsorted(day.points["time"], [time.min() - window, time.max() + window + 1])
    if first == last:
        return None
    points = take(day.points, np.arange(first, last))
    positions = cartesian(points["lat"], points["lon"])
    tree = KDTree(cartesian(swath.lat.take(footprints), swath.lon.take(footprints)), balanced_tree=False)
    parts = []
    for ours, theirs, distance in within(positions, tree, day.windows.km):
        apart = np.abs(time[theirs] - points["time"][ours])
        misses.ms = min(misses.ms, apart.astype(float).min(initial=np.inf))
        part = {"point": points["point"][ours], "footprint": footprints[theirs], "distance": distance}
        parts.append(take(part | {"time": time[theirs], "view": view[theirs]}, apart <= window))
    if np.isinf(misses.ms):
        misses.km = min(misses.km, great_circle(tree.query(positions)[0]).min())
    near = join(parts)
    return near | {"count": np.ones(near["point"].size, np.int32)} if near["point"].size else None


def _variables(result: Level2, day: PlatformDay) -> Iterator[tuple[str, Floats, Floats | None]]:
    """Yield the name, the values and any posterior errors of each variable whose product the points have."""
    sensor = result.swath.sensor.name
    selection = day.spec.selection(sensor)
    described = outputs(selection)
    for variable, retrieval in selection.items():
        if (retrieval.described(variable).alias_of or variable) in day.products:
            error = f"{variable}_error"
            has_error = error in described and described[error][1] is retrieval
            yield variable, result.products[variable], result.products[error] if has_error else None
    if soundings.wants_inputs(sensor, day.products):
        yield soundings.INPUTS, soundings.regression_inputs(result.swath, result.config), None


def _nearest(near: Columns, swath: Swath, values: Floats, errors: Floats | None, file: str) -> Columns:
    """Return the nearest footprint with a value, for each point and overpass, and what is known of it."""

    def at(field: Floats, footprints: Ints) -> Floats:
        return field.reshape(swath.lat.size, *field.shape[2:])[footprints]

    valid = has_value(at(values, np.arange(swath.lat.size)))
    nearest = nearest_of_overpass(take(near, valid[near["footprint"]]))
    chosen = nearest.pop("footprint")
    value = at(values, chosen)
    return nearest | {
        "value": value,
        "error": np.full_like(value, np.nan) if errors is None else at(errors, chosen),
        "lat": at(swath.lat, chosen),
        "lon": at(swath.lon, chosen),
        "zenith": at(swath.zenith, chosen),
        "ascending": swath.ascending[chosen // swath.lat.shape[1]],
        "sensor": np.repeat(np.array([swath.sensor.name], object), chosen.size),
        "file": np.repeat(np.array([file], object), chosen.size),
    }
