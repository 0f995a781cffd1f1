"""A matchup with orbits: one pair for each station, platform and overpass."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reprocess.catalog import list_orbits
from reprocess.composite import NODES
from reprocess.errors import ConfigError, ReprocessError
from reprocess.level2.sea_fields import SeaFields
from reprocess.locations import redact
from reprocess.pipeline.planning.task_spec import TaskSpec, TaskSpecs
from reprocess.points import Points
from reprocess.points.observations import has_value
from reprocess.retrievals import Retrieval
from reprocess.retrievals.products import TEMPERATURE
from reprocess.validation import soundings
from reprocess.validation.nearest import Columns, join, nearest_of_overpass, take
from reprocess.validation.result import MatchupResult, as_rows, period_of
from reprocess.validation.scheduling import ArchiveMatches, ArchiveSearch, narrowed
from reprocess.validation.stations import one_report_an_overpass, station_numbers
from reprocess.validation.windows import MINUTE_MS, Windows
from reprocess.workflow import Workflow

if TYPE_CHECKING:
    from distributed import Client


def match_orbits(
    points: Points,
    workflow: Workflow,
    windows: Windows,
    client: Client | None = None,
    *,
    retrievals: Sequence[Retrieval] = (),
    exclude: Path | None = None,
    progress: bool = False,
) -> MatchupResult:
    """Pair points with the workflow's `products`, from its orbits. The folder `exclude` holds no orbits."""
    total, sources = len(points), set(points.source)
    points, warnings = _timed_in_order(points)
    specs = TaskSpecs(workflow, {}, SeaFields(workflow, workflow.scope, partial=True), retrievals)
    scope = narrowed(workflow.scope, points, windows)
    listing = list_orbits(workflow.archives(), scope, str(exclude) if exclude else None)
    if not (files := [file for file in listing.files if redact(file.url) not in sources]):
        raise ReprocessError(
            f"no usable input: no orbit was found; the points are of {period_of(points.time)}"
        )
    found = ArchiveSearch(workflow, specs, points, windows).run(files, client, progress=progress)

    tables, training = [], []
    for (variable, platform), matches in _one_for_each_overpass(found, points, windows).items():
        if variable == soundings.INPUTS:
            training.append(matches)
        else:
            tables.append(_pairs(variable, found.specs[platform], matches, points))
    if not (tables := [table for table in tables if len(table)]):
        raise ReprocessError(f"no pairs: {_why_none(found, points, workflow, windows)}{_on_rejected(found)}")
    pairs = pd.concat(tables, ignore_index=True)
    matched = pairs.pop("point").nunique()
    made = {variable for variable, _ in found.parts} - {soundings.INPUTS}

    warnings += listing.warnings() + specs.sea_fields.notes() + specs.config.unused(list(found.specs))
    warnings += specs.unmet({sensor for spec in found.specs.values() for sensor in spec.algorithms})
    if unpaired := sorted(made - set(pairs["variable"].unique())):
        warnings.append(
            f"no pairs of {', '.join(unpaired)}: no footprint within {windows} of its points has a value"
        )
    return MatchupResult(
        pairs,
        f"the nearest valid footprint within {windows}",
        total,
        matched,
        soundings.soundings_dataset(join(training), points) if training else None,
        found.report.simulated,
        warnings + _on_shared_footprints(pairs),
        found.report.notes,
        found.rejected,
        found.report.truncated,
    )


def _timed_in_order(points: Points) -> tuple[Points, list[str]]:
    """Return the points that have a time of day, in order of time, and a warning on the others."""
    if not (timed := np.flatnonzero(points.has_time_of_day)).size:
        raise ConfigError(
            "the points have dates but no times of day, which an overpass needs; add the times, or give --record"
        )
    undated = len(points) - timed.size
    warnings = [f"{undated:,} points have a date but no time of day, and are left out"] if undated else []
    return points[timed[np.argsort(points.time[timed], kind="stable")]], warnings


def _retrievals(variable: str, spec: TaskSpec) -> dict[str, Retrieval]:
    """Return what makes a variable on each of a platform's sensors."""
    return {
        sensor: selection[variable] for sensor, selection in spec.algorithms.items() if variable in selection
    }


def _product(variable: str, spec: TaskSpec) -> str:
    """Return the product of the points that a variable is set beside."""
    if variable == soundings.INPUTS:
        return TEMPERATURE.name
    return next(iter(_retrievals(variable, spec).values())).described(variable).alias_of or variable


def _one_for_each_overpass(
    found: ArchiveMatches, points: Points, windows: Windows
) -> dict[tuple[str, str], Columns]:
    """Return the matches by variable and platform, with overpasses made whole and repeated reports left out."""
    near = np.zeros(len(points), bool)
    for part in (part for parts in found.parts.values() for part in parts):
        near[part["point"]] = True
    stations = np.zeros(len(points), np.int64)
    stations[near] = station_numbers(points[near])
    chosen = {}
    for (variable, platform), parts in sorted(found.parts.items()):
        matches, reference = join(parts), points.values[_product(variable, found.specs[platform])]
        matches = nearest_of_overpass(take(matches, has_value(reference[matches["point"]])))
        if size := matches["point"].size:
            matches["station"] = stations[matches["point"]]
            matches["platform"] = np.repeat(np.array([platform], object), size)
            chosen[variable, platform] = one_report_an_overpass(matches, points, windows.km)
    return chosen


def _pairs(variable: str, spec: TaskSpec, matches: Columns, points: Points) -> pd.DataFrame:
    """Return the rows of one variable and platform."""
    paired, retrievals = points[matches["point"]], _retrievals(variable, spec)
    time = matches["time"].astype("datetime64[ms]")
    columns = {
        "platform": matches["platform"],
        "station": paired.station,
        "time": paired.time,
        "lat": paired.lat,
        "lon": paired.lon,
        "reference": paired.values[_product(variable, spec)],
        "satellite": matches["value"],
        "satellite_error": matches["error"],
        "distance_km": matches["distance"],
        "time_difference_min": (time - paired.time) / np.timedelta64(1, "m"),
        "footprints": matches["count"],
        "satellite_time": time,
        "satellite_lat": matches["lat"],
        "satellite_lon": matches["lon"],
        "view": matches["view"],
        "zenith": matches["zenith"],
        "node": np.array(NODES, object)[1 - matches["ascending"]],
        "sensor": matches["sensor"],
        "algorithm": np.array([retrievals[sensor].name for sensor in matches["sensor"]], object),
        "orbit": matches["file"],
        "source": paired.source,
        "row": paired.row,
        "point": matches["point"],
        "station_number": matches["station"],
        "measurement_number": matches["time"] * 1000 + matches["view"],  # no scan has a thousand views
    }
    units = next(iter(retrievals.values())).described(variable).units
    return as_rows(variable, units, columns, points.levels)


def _on_shared_footprints(pairs: pd.DataFrame) -> list[str]:
    """Warn if many unnamed points take a footprint that another has, as the reports of a moving ship would."""
    unnamed = pairs[pairs["station"] == ""]
    shared = unnamed.duplicated(["variable", "pressure", "platform", "measurement_number"]).sum()
    if shared <= len(pairs) / 10:
        return []
    return [
        f"{shared / len(pairs):.0%} of the pairs repeat another's footprint; if the points are reports of ships, "
        "name the ships with --column station=COLUMN, so that each overpass counts once"
    ]


def _why_none(found: ArchiveMatches, points: Points, workflow: Workflow, windows: Windows) -> str:
    """Return the likely cause of a matchup without pairs."""
    misses = found.misses
    if not found.spans:
        return "the inputs hold no usable orbit" + (
            " of the platforms asked for" if workflow.platforms else ""
        )
    if misses.ms <= windows.milliseconds:
        return (
            f"footprints lie within {windows} of the points, but none has a value of {', '.join(points.values)} "
            "where a point has one; `reprocess products NAME` says where a product holds, such as over open sea "
            "away from coasts and outside rain"
        )
    if np.isfinite(misses.ms):
        return (
            f"the orbits pass within {windows.km:g} km of the points, but {misses.ms / MINUTE_MS:.1f} min from their "
            f"times at best, and the time window is {windows.minutes:g} min; check that the points' times are UTC, "
            "or widen --time-window"
        )
    if np.isfinite(misses.km):
        return (
            f"at the points' times the nearest footprint is {misses.km:,.1f} km away, and the distance is "
            f"{windows.km:g} km; check the order and the signs of latitude and longitude, or widen --distance"
        )
    orbits = np.array([time for span in found.spans for time in (span.start, span.end)], "datetime64[ms]")
    scope = workflow.scope
    limit = (
        f", and the period is {scope.start or 'any'} to {scope.end or 'any'}"
        if scope.start or scope.end
        else ""
    )
    return (
        f"no orbit has scans within {windows.minutes:g} min of a point: the points are of "
        f"{period_of(points.time)} and the orbits of {period_of(orbits)}{limit}"
    )


def _on_rejected(found: ArchiveMatches) -> str:
    """Return a remark on the rejected files, to end an error that they may explain."""
    if not found.rejected:
        return ""
    url, more = min(found.rejected), len(found.rejected) - 1
    return f" (rejected: {url}: {found.rejected[url]}{f', and {more:,} more' if more else ''})"
