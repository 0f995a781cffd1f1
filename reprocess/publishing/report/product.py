"""What the page shows of one product: its maps, zonal means and series."""

from collections.abc import Iterator
from typing import NamedTuple

import xarray as xr

from reprocess.diagnostics.extents import COVERS, MIN_COVERAGE, extent
from reprocess.diagnostics.plots import section_figure
from reprocess.diagnostics.plots.style import full_scale, label, scale_of
from reprocess.diagnostics.records import at_map_level, mean_along, product_of
from reprocess.diagnostics.regions import coverage_warnings
from reprocess.diagnostics.seasons import SEASONS, climatology
from reprocess.diagnostics.warning import warnings_of
from reprocess.diagnostics.zonal import zonal_mean
from reprocess.periods import month_range, shift
from reprocess.publishing.report import figures
from reprocess.publishing.report.changes import changes, regional_means
from reprocess.publishing.report.fields import MOST_CELLS, ReportSource, averaged_onto, months_in
from reprocess.publishing.report.markup import Html, note, number, percent, section, table, tag, warning
from reprocess.publishing.report.platforms import differences
from reprocess.store import ROOT

_POLAR_EDGE = {"sea_ice": 45, "snow_cover": 30, "swe": 30}  # degrees of latitude
_POLAR_ALLOWANCE = 6  # times as many cells: these maps are mostly zero, and deflate well
_WHERE_SEEN = "Area-weighted means of the cells that hold data; where coverage changes, so do they."


class ProductSummary(NamedTuple):
    """All that the page needs of a product. Only the maps are coarser than the record."""

    maps: xr.DataArray
    zonal: xr.DataArray  # with the coordinate `coverage`, and on pressure if the product is
    extents: xr.Dataset | None


def summarise(source: ReportSource, name: str) -> ProductSummary:
    """Return a product's maps, zonal means and extents, from one pass over the merged record."""
    count, product = len(source.months_of(name)), source.product_of(name)
    grid = source.grid_for(count, most_cells=MOST_CELLS * (_POLAR_ALLOWANCE if product in _POLAR_EDGE else 1))
    bands = source.grid_for(count, finest=1)
    band = None if bands == source.record.declared.grid else bands.resolution
    maps, zonal, extents = [], [], []
    for block in source.blocks(name):
        maps.append(averaged_onto(at_map_level(block), grid))
        zonal.append(zonal_mean(block, band=band))
        if product in COVERS:
            extents.append(extent(block, name))
    cover = xr.concat(extents, "time") if extents else None
    return ProductSummary(xr.concat(maps, "time"), xr.concat(zonal, "time"), cover)


def product_article(source: ReportSource, name: str) -> Html:
    """Return the part of the page that is shown when a product is chosen."""
    summary = summarise(source, name)
    zonal, extents = at_map_level(summary.zonal), summary.extents
    # Seasons and trends lay out every month from the first to the last, whether it has data or not.
    months = months_in(zonal)
    coarse = averaged_onto(summary.maps, source.grid_for(len(month_range(months[0], months[-1])), finest=1))
    series = [*_series(source, zonal), *(_extents(source, name, extents) if extents else ())]
    return tag(
        "article",
        section(
            f"Maps of {zonal.long_name}",
            *map(warning, warnings_of(summary.maps)),
            note(zonal.attrs.get("comment", ""), " Grey is no data."),
            *_maps(summary.maps, coarse),
            data_part="maps",
        ),
        section("Zonal means", *_zonal(source, summary.zonal), data_part="zonal"),
        section("Regional means", *series, data_part="series"),
        section("Anomalies and trends", *changes(source, coarse, extents), data_part="trends"),
        section("Platform and node differences", *differences(source, name), data_part="differences"),
        data_product=name,
        hidden="",
    )


def _maps(maps: xr.DataArray, coarse: xr.DataArray) -> Iterator[Html]:
    """Yield the monthly maps, and the map of the period's mean with that of each season."""
    name, months, scale = str(maps.name), months_in(maps), scale_of(maps)
    frames, edge = dict(zip(months, maps, strict=True)), _POLAR_EDGE.get(product_of(maps))
    caption = f"Equal-area views poleward of {edge}°." if edge else ""
    yield figures.map_figure("Monthly mean", caption, frames, scale, monthly=True, polar_edge=edge)
    if len(months) == 1 and not edge:
        return
    season_starts = (month for month in months if int(month[5:]) % 3 == 0)
    seasonal = any({shift(month, 1), shift(month, 2)} <= {*months} for month in season_starts)
    means = {"all months": mean_along(coarse if seasonal else maps, "time").assign_attrs(maps.attrs)}
    if seasonal:
        seasons = climatology(coarse, name, "season")[name].transpose("season", ...)
        means |= {season: mean for season, mean in zip(SEASONS, seasons, strict=True) if mean.count()}
    caption = f"Each cell's mean over those of the {len(months)} months in which it was seen."
    caption = caption if len(months) > 1 else ""
    caption += " A season counts only where all its months were seen." if len(means) > 1 else ""
    yield figures.map_figure("Mean of the period", caption, means, scale)


def _zonal(source: ReportSource, layered: xr.DataArray) -> Iterator[Html]:
    """Yield the charts of a zonal mean and its coverage, and its diagrams against time and pressure."""
    zonal = at_map_level(layered)
    several, coverage = zonal.sizes["time"] > 1, 100 * zonal["coverage"]
    mean, usual = (mean_along(field, "time") if several else None for field in (zonal, coverage))
    yield figures.profile_figure("By latitude", _WHERE_SEEN, zonal, mean, label(zonal))
    caption = "The share of each band that holds data. Land lowers it for a product of the sea."
    yield figures.profile_figure("Coverage", caption, coverage, usual, "coverage (% of area)", zero=True)
    if several:
        caption = "Click on any figure with a time axis to choose a month."
        scale, wide = full_scale(zonal), "pressure" not in layered.dims
        yield figures.diagram_figure("By latitude and time", caption, zonal, source.axis, scale, wide=wide)
    if "pressure" in layered.dims:
        origin = source.record.declared.groups[ROOT].attributes
        drawn = section_figure(layered.to_dataset().assign_attrs(origin), str(layered.name))
        yield figures.picture("By latitude and pressure", "The mean of the months that hold data.", drawn)


def _series(source: ReportSource, zonal: xr.DataArray) -> Iterator[Html]:
    """Yield the regional means as charts, or as a table if there is one month."""
    means, coverage = regional_means(zonal)
    if zonal.sizes["time"] == 1:
        rows = [[region, number(means[region].item()), percent(coverage[region].item())] for region in means]
        yield table([f"Region, {months_in(zonal)[0]}", label(zonal), "Coverage"], rows)
        yield note("Area-weighted means of the cells that hold data.")
        return
    yield from map(warning, coverage_warnings(xr.concat(list(coverage.values()), "region")))
    yield figures.series_figure("Monthly means", _WHERE_SEEN, means, source.axis, label(zonal))
    shares = {region: 100 * share for region, share in coverage.items()}
    caption = "The share of each region that holds data."
    yield figures.series_figure("Coverage", caption, shares, source.axis, "coverage (% of area)", zero=True)


def _extents(source: ReportSource, name: str, extents: xr.Dataset) -> Iterator[Html]:
    """Yield the chart and the table of an extent, with its definition and a warning of unobserved coasts."""
    cover = COVERS[source.product_of(name)]
    halves = {str(side): extents.sel(hemisphere=side) for side in extents["hemisphere"].values}
    rule = (
        f"The {cover.title} extent is the {cover.surface} in cells with at least {cover.threshold:.0%} cover, "
        f"plus the unseen hole around the pole. It is given only for months in which {MIN_COVERAGE:.0%} of "
        f"the {cover.surface} poleward of {cover.zone:g}° was seen, apart from coasts and that hole."
    )
    if extents.sizes["time"] > 1 and extents["extent"].count():
        series = {side: half["extent"] / 1e6 for side, half in halves.items()}
        y = f"{cover.title} extent (million km2)"
        yield figures.series_figure("Extent", "", series, source.axis, y, wide=True, zero=True)
    rows = []
    for side, half in halves.items():
        valid = half.isel(time=half["extent"].notnull().values)
        ranges = [_range(valid[key] / 1e6) for key in ("extent", "pole_hole", "unobserved")]
        counted = f"{valid.sizes['time']} of {half.sizes['time']}"
        rows.append([side, counted, percent(float(half["coverage"].max())), *ranges])
    areas = [f"{title} (million km2)" for title in ("Extent", "Pole hole", "Unobserved")]
    yield table(["Hemisphere", "Months with an extent", "Best coverage", *areas], rows)
    yield note(rule)
    if coastal := float(extents["coastal"].where(extents["extent"].notnull(), 0).max()):
        yield warning(
            f"Footprints on a coast give no {cover.title} cover, so up to {coastal / 1e6:.1f} million km² is "
            "unseen. The extent is lower than published indices, and changes with the size of the footprints."
        )


def _range(values: xr.DataArray) -> str:
    """Return the least and the greatest value, for a cell of a table."""
    if not values.size:
        return "not given"
    return " to ".join(dict.fromkeys(f"{float(limit):.2f}" for limit in (values.min(), values.max())))
