"""Fitting each platform's difference from a reference platform, by channel, to collocated overpasses."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from reprocess.errors import ConfigError, ReprocessError
from reprocess.fitting.collocation import CollocationSums, Pair, collocate
from reprocess.fitting.links import LEAST_DAYS, Link, chain, fit_link, swapped
from reprocess.fitting.outcome import Fitted, about, config_with_tables, finish_fit
from reprocess.instruments import PLATFORMS, SENSORS, find_platform
from reprocess.locations import resolve
from reprocess.pipeline.execution.by_day import DailyResults, reduce_by_day
from reprocess.tables import AsymmetryTable, IntersensorTable, check_replaceable
from reprocess.tables.base import check_names, known_sensor
from reprocess.workflow import WorkflowSource, load_workflow, split_names

if TYPE_CHECKING:
    from distributed import Client

LONGEST_WINDOW = 120.0  # minutes

Days = dict[Pair, CollocationSums]  # of one channel, on (day,)


@dataclass(frozen=True)
class _Requirements:
    """What the overlap of two platforms must give for their link to be used."""

    min_days: int
    max_error: float  # K

    def met_by(self, link: Link) -> bool:
        return link.days >= self.min_days and link.offset_error <= self.max_error


def fit_intersensor(
    workflow: WorkflowSource,
    reference: str,
    *,
    output: str | os.PathLike[str] | None = None,
    sensor: str | None = None,
    minutes: float = 30.0,
    min_days: int = 10,
    max_error: float = 0.2,
    skip_channels: str | Sequence[str] = (),
    client: Client | None = None,
    progress: bool = False,
) -> Fitted[IntersensorTable]:
    """Fit the platforms of a workflow's inputs to a reference platform.

    Parameters
    ----------
    workflow : path, mapping or Workflow
        Its inputs, period, platforms, calibration and cluster are used.
    reference : str
        The platform that the others are tied to.
    output : path, optional
        Where to write the table. Only a table of the same kind is replaced.
    sensor : str, optional
        Needed if the inputs hold several of the reference's sensors.
    minutes : float
        The most by which the times of collocated footprints may differ, up to 120.
    min_days : int
        The days with collocations that a link between two platforms needs.
    max_error : float
        The largest standard error of an offset, K.
    skip_channels : str or sequence of str
        Channels to leave out of the table.
    client : distributed.Client, optional
        A cluster to use in place of the workflow's.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Fitted
        The `table`, and the `warnings` on bad files and on what the table lacks.

    Raises
    ------
    ReprocessError
        If a platform has no route to the reference that meets `min_days` and `max_error`.
    """
    workflow, reference = load_workflow(workflow), find_platform(reference).name
    _check_settings(minutes, min_days, max_error)
    if output is not None:
        check_replaceable(output, "intersensor")
    others = [path for path in workflow.calibration.tables if output is None or path != resolve(output)]
    config = config_with_tables(workflow, others)
    scan_tables = tuple(table for table in config.tables if isinstance(table, AsymmetryTable))
    config = replace(config, tables=scan_tables)
    skipped = split_names(skip_channels)
    choose = partial(_choose_sensor, reference=reference, asked=sensor, skipped=skipped)
    reach = round(minutes * 60_000)
    found = reduce_by_day(
        workflow, config, collocate, sensor=choose, reach=reach, client=client, progress=progress
    )

    temperature = _temperature(found)
    entries, warnings = _entries(found, reference, skipped, _Requirements(min_days, max_error))
    settings: dict[str, Any] = {"minutes": minutes, "min_days": min_days, "max_error": max_error}
    if found.sensor == AsymmetryTable.SENSOR:
        settings["asymmetry"] = {name: config.scan_correction(name) for name in found.platforms}
    made = about(found, config, **settings)
    data = {"about": made, "sensor": found.sensor, "reference": reference, "temperature": temperature}
    return finish_fit(IntersensorTable, data | {"platforms": entries}, output, found.warnings + warnings)


def _check_settings(minutes: float, min_days: int, max_error: float) -> None:
    if not 0 < minutes <= LONGEST_WINDOW:
        raise ConfigError(f"minutes must be above 0 and at most {LONGEST_WINDOW:g}, not {minutes:g}")
    if not min_days >= LEAST_DAYS:
        raise ConfigError(
            f"an error cannot be estimated from under {LEAST_DAYS} days; min-days is {min_days}"
        )
    if not 0 < max_error < np.inf:
        raise ConfigError(f"max-error must be a number of kelvins above 0, not {max_error:g}")


def _choose_sensor(
    aboard: Mapping[str, set[str]], reference: str, asked: str | None, skipped: Sequence[str]
) -> str:
    present, title = sorted(aboard.get(reference, ())), PLATFORMS[reference].title
    if not present:
        raise ConfigError(
            f"the inputs hold no orbit of the reference, {title}, in the period and platforms asked for; "
            f"they hold {_titles(sorted(aboard)) or 'none'}"
        )
    try:
        wanted = [known_sensor(asked)] if asked else present
    except ValueError as error:
        raise ConfigError(str(error)) from None
    if len(wanted) > 1 or wanted[0] not in present:
        raise ConfigError(
            f"a table is for one sensor; the inputs hold {', '.join(present)} of {title}: give --sensor"
        )
    check_names(wanted[0], [], skipped)
    if sum(wanted[0] in sensors for sensors in aboard.values()) < 2:
        raise ConfigError(
            f"the inputs hold {SENSORS[wanted[0]].title} of {title} alone; add another platform"
        )
    return wanted[0]


def _titles(platforms: Sequence[str]) -> str:
    return ", ".join(PLATFORMS[name].title for name in platforms)


def _temperature(found: DailyResults[Any]) -> str:
    """Return the one kind of temperature that the inputs hold."""
    kinds = set().union(*found.kinds.values())
    if len(kinds) > 1:
        mix = ", ".join(f"{name}: {' and '.join(sorted(own))}" for name, own in sorted(found.kinds.items()))
        raise ReprocessError(f"the inputs mix antenna and brightness temperatures ({mix}); fit one archive")
    return kinds.pop() if kinds else ""


def _entries(
    found: DailyResults[Any], reference: str, skipped: Sequence[str], required: _Requirements
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """Return the table's platforms, and warnings on the channels that they lack."""
    pairs = sorted({pair for day in found.days.values() for pair in day})
    # On (field, day, channel).
    days = {pair: np.stack([day[pair] for day in found.days.values() if pair in day], 1) for pair in pairs}
    entries: dict[str, dict[str, Any]] = {name: {} for name in found.platforms if name != reference}
    if not entries or reference not in found.platforms:
        raise ReprocessError(f"only {_titles(found.platforms)} has usable files{found.rejection_remark}")
    too_few: dict[str, dict[str, str]] = {name: {} for name in entries}
    absent: dict[str, list[str]] = {name: [] for name in entries}
    sensor = SENSORS[found.sensor]
    for index, channel in enumerate(channel.name for channel in sensor.all_channels):
        if channel in skipped:
            continue
        sums = {pair: CollocationSums._make(daily[..., index]) for pair, daily in days.items()}
        sums = {pair: daily for pair, daily in sums.items() if daily.footprints.any()}
        sums |= {(base, name): swapped(daily) for (name, base), daily in sums.items()}
        links = {pair: link for pair, daily in sums.items() if (link := fit_link(daily))}
        routes = chain({pair: link for pair, link in links.items() if required.met_by(link)}, reference)
        for name in entries:
            if name in routes and required.met_by(routes[name]):
                entries[name][channel] = _entry(routes[name])
            elif name in _connected(sums, reference):
                too_few[name][channel] = _evidence(name, sums, links)
            elif sums or index < len(sensor.channels):  # an archive need not have the optional channels
                absent[name].append(channel)
    if faults := "; ".join(_thin_overlaps(entries, too_few)):
        raise ReprocessError(
            f"the overlap is too thin to tie to {PLATFORMS[reference].title}: {faults}. It takes "
            f"{required.min_days} days and an error within {required.max_error:g} K: add orbits, or leave out "
            f"the platform with --platforms or the channel with --skip-channels{found.rejection_remark}"
        )
    return entries, [
        f"{PLATFORMS[name].title}: no collocations lead to the reference in {', '.join(channels)}, "
        "which will be left as measured"
        for name, channels in absent.items()
        if channels
    ]


def _connected(sums: Days, reference: str) -> set[str]:
    """Return the platforms from which collocations lead to the reference, however few."""
    reached = {reference}
    while more := {name for name, base in sums if base in reached} - reached:
        reached |= more
    return reached


def _evidence(name: str, sums: Days, links: Mapping[Pair, Link]) -> str:
    """Say which platforms one has collocations with, on how many days, and with what error."""
    meetings = []
    for pair in sorted(pair for pair in sums if pair[0] == name):
        link = links.get(pair)
        days = link.days if link else int(np.count_nonzero(sums[pair].footprints))
        error = f" with an error of {link.offset_error:.2f} K" if link else ""
        meetings.append(f"{PLATFORMS[pair[1]].title} on {days} day{'' if days == 1 else 's'}{error}")
    return " and ".join(meetings)


def _thin_overlaps(entries: Mapping[str, Any], too_few: Mapping[str, Mapping[str, str]]) -> Iterator[str]:
    """Describe each platform that cannot be tied to the reference well enough."""
    for name, channels in too_few.items():
        if channels:
            first, where = next(iter(channels)), ", ".join(channels) if entries[name] else "any channel"
            yield f"{PLATFORMS[name].title} in {where} (in {first} it meets {channels[first]})"
        elif not entries[name]:
            yield f"{PLATFORMS[name].title} (no collocations lead there)"


def _entry(link: Link) -> dict[str, Any]:
    at = round(link.centre, 1)
    return {
        "offset": round(replace(link, centre=at).offset, 3),
        "slope": round(link.gain - 1, 5),
        "at": at,
        "range": [round(kelvin, 1) for kelvin in link.scenes],
        "offset_error": round(link.offset_error, 3),
        "slope_error": round(link.slope_error, 5) if link.slope_error else None,
        "overpasses": link.overpasses,
        "via": list(link.via) or None,
    }
