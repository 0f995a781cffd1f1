"""The platforms: when and at what local time they observed, and how they differ."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from reprocess.composite import NODES
from reprocess.diagnostics.differences import node_difference, platform_differences
from reprocess.diagnostics.plots.style import COLOURS, ColourScale, label
from reprocess.diagnostics.records import at_map_level, month_numbers
from reprocess.diagnostics.regions import area_mean
from reprocess.diagnostics.sampling import LEAST_DRIFT_MONTHS, local_times
from reprocess.instruments import PLATFORMS
from reprocess.publishing.report import figures
from reprocess.publishing.report.fields import ReportSource, months_in, sampled_onto
from reprocess.publishing.report.markup import Html, note, number, percent, table


def _sampled(source: ReportSource, name: str, platform: str, maps: int) -> xr.DataArray:
    """Return a platform's variable, sampled onto a grid on which so many maps fit the page."""
    grid = source.grid_for(maps, finest=1)
    blocks = [sampled_onto(at_map_level(block), grid) for block in source.blocks(name, platform)]
    return xr.concat(blocks, "time")


def timeline(source: ReportSource) -> Html:
    """Return the diagram of how many days a month each platform observed a cell."""
    rows = []
    for platform in source.platforms[::-1]:  # the first row is at the bottom
        days = _sampled(source, "days_observed", platform, len(source.months))
        rows.append(area_mean(days, "days_observed")["days_observed"].mean("node"))
    days = xr.concat(rows, "platform", join="outer")
    days.attrs = {"long_name": "days on which a cell was seen", "units": "days"}
    caption = "The mean over the globe and both nodes. Grey is no data. Click to choose a month."
    scale = ColourScale(COLOURS, 0, max(float(days.max()), 1))
    titles = [PLATFORMS.title(platform) for platform in source.platforms[::-1]]
    return figures.diagram_figure("Timeline", caption, days, source.axis, scale, titles)


def observing_times(source: ReportSource) -> Iterator[Html]:
    """Yield the charts and the table of the platforms' local times at the equator."""
    records = {}
    for platform in source.platforms:
        if blocks := list(source.blocks("equator_time", platform)):
            records[PLATFORMS.title(platform)] = xr.concat(blocks, "time").to_dataset()
    if not records:
        yield note("No platform observed near the equator, so the local times are unknown.")
        return
    times = local_times(records)
    for node in NODES if times.sizes["time"] > 1 else ():
        series = {title: times["equator_time"].sel(platform=title, node=node) for title in records}
        y = "local solar time (h)"
        yield figures.series_figure(f"At the equator, {node}", "", series, source.axis, y, clock=True)
    rows = [
        [title, node, *_drift(seen)]
        for title in records
        for node in NODES
        if (seen := times.sel(platform=title, node=node).dropna("time")).sizes["time"]
    ]
    header = ["Platform", "Node", "First month", "Last month", "Range (h)", "Mean drift (minutes a year)"]
    yield table(header, rows)
    yield note(
        "The mean local solar time of the footprints near the equator. As an orbit drifts through the daily "
        "cycle, it puts a false trend into temperature, cloud and rain. The mean drift is the slope of a "
        f"straight line through at least {LEAST_DRIFT_MONTHS} months; a drift that turns back shows in the range."
    )


def _drift(times: xr.Dataset) -> list[str]:
    """Return one node's cells of the table: its first and last time, their range, and the mean drift."""
    months, hours, unwrapped = months_in(times), times["equator_time"], times["drift"].values
    first, last = (divmod(round(60 * float(hours[at])) % 1440, 60) for at in (0, -1))
    drift = "too few months"
    if hours.size >= LEAST_DRIFT_MONTHS:
        drift = f"{round(60 * np.polyfit(month_numbers(hours) / 12, unwrapped, 1)[0], 1) + 0.0:+.1f}"
    ends = [f"{hour:02d}:{minute:02d} in {months[at]}" for at, (hour, minute) in ((0, first), (-1, last))]
    return [*ends, f"{np.ptp(unwrapped):.2f}", drift]


def _pairs(months: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, str]]:
    """Yield each platform with the earlier one that shares most months with it, so that they form a chain."""
    names = list(months)
    for index, name in enumerate(names[1:], start=1):
        shared = {other: len({*months[name]} & {*months[other]}) for other in names[:index]}
        if any(shared.values()):
            yield name, max(shared, key=shared.__getitem__)


def differences(source: ReportSource, name: str) -> Iterator[Html]:
    """Yield the figures and tables of a product's differences between platforms, and between nodes."""
    months = {platform: found for platform in source.platforms if (found := source.months_of(name, platform))}
    count = len(source.months_of(name))
    fields = {platform: _sampled(source, name, platform, count).to_dataset() for platform in months}
    between = {
        f"{PLATFORMS.title(later)} \N{MINUS SIGN} {PLATFORMS.title(earlier)}": platform_differences(
            {platform: fields[platform] for platform in (later, earlier)}, name, earlier
        ).isel(pair=0, drop=True)
        for later, earlier in _pairs(months)
    }
    meaning = (
        "Each platform minus the earlier one that it overlaps longest. Different hours and days of observation "
        "add to any difference in calibration."
    )
    absence = "No two platforms saw the same cell in the same month."
    yield from _summaries(source, "Between platforms", between, meaning, absence)
    nodes = {PLATFORMS.title(platform): node_difference(field, name) for platform, field in fields.items()}
    meaning = "The daily cycle, and any error that depends on the node."
    absence = "No platform saw the same cell from both nodes in one month."
    yield from _summaries(source, "Ascending minus descending", nodes, meaning, absence)


def _summaries(
    source: ReportSource, title: str, results: Mapping[str, xr.Dataset], meaning: str, absence: str
) -> Iterator[Html]:
    """Yield the map, chart and table of some differences, and their `meaning`; or `absence` if there are none."""
    results = {name: result for name, result in results.items() if result["coverage"].sum() > 0}
    if not results:
        yield note(absence)
        return
    maps = {name: result["difference_map"] for name, result in results.items()}
    first = next(iter(results.values()))["difference"]
    caption = "The mean over the months, in cells that both saw."
    if (own := source.record.declared.grid).shape[0] > next(iter(maps.values())).sizes["lat"]:
        caption += f" One cell of {own.resolution:g}° stands for each of those drawn."
    yield figures.map_figure(title, caption, maps, figures.difference_scale(*maps.values()))
    if any(result["difference"].count() > 1 for result in results.values()):
        series = {name: result["difference"] for name, result in results.items()}
        yield figures.series_figure(f"{title}, by month", "", series, source.axis, label(first), zero=True)
    rows = []
    for name, result in results.items():
        shared = result["coverage"].where(result["coverage"] > 0)
        rms = float((result["rms"] ** 2 * shared).sum() / shared.sum()) ** 0.5
        bias = number(result["bias"].item(), signed=True)
        rows.append([name, int(shared.count()), bias, number(rms), percent(float(shared.mean()))])
    units = "" if first.attrs["units"] == "1" else f" ({first.attrs['units']})"
    yield table([title, "Months", f"Mean{units}", f"RMS of monthly cells{units}", "Share of the globe"], rows)
    yield note(meaning)
