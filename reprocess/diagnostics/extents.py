"""The extent of sea ice and of snow in each hemisphere, with the area that was not seen."""

from functools import partial
from typing import NamedTuple

import xarray as xr

from reprocess.composite.statistics import count_name
from reprocess.diagnostics import records
from reprocess.diagnostics.cells import AXES, cells_of
from reprocess.diagnostics.continuity import is_of_record, series_warnings
from reprocess.diagnostics.geometry import as_grid, cell_areas, selection_attrs, surface_share
from reprocess.diagnostics.records import Data, Options
from reprocess.diagnostics.warning import issues_warnings, with_checks
from reprocess.errors import ConfigError

MIN_COVERAGE = 0.95
_WIDEST_HOLE = 84.0  # degrees; SSM/I sees to 87.6, so an empty cap that is wider is a gap in the data
_FULL = {"%": 100, "percent": 100, "1": 1}


class CoverRule(NamedTuple):
    """How the extent of sea ice or of snow is defined."""

    title: str
    surface: str
    threshold: float  # the fraction from which a cell counts as covered
    zone: float  # degrees; a missing cell nearer to the equator is taken to be bare


COVERS = {
    "sea_ice": CoverRule("sea-ice", "ocean", 0.15, 40),
    "snow_cover": CoverRule("snow", "land", 0.5, 25),
}


@issues_warnings
def extent(
    record: Data,
    variable: str = "sea_ice",
    *,
    min_count: int = 1,
    min_coverage: float = MIN_COVERAGE,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Return the extent of sea ice or snow in each hemisphere, with the area that was not observed.

    Of a selection, all areas are of the selected cells. A record's extents are computed at once, since their
    warnings depend on the values.

    Parameters
    ----------
    record : path, URL, xarray.Dataset or xarray.DataArray
        A record, or monthly data on (time, lat, lon).
    variable : str, default "sea_ice"
        "sea_ice", "snow_cover", or a variable that holds either under another name. Its units are % or 1.
    min_count : int, default 1
        The footprints that a cell needs to count as observed.
    min_coverage : float, default 0.95
        The `coverage` below which `extent` and `area` are NaN.
    platform : str, optional
        With a path, one platform by node instead of the merged record.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        On (time, hemisphere), with `hemisphere` "north" and "south". All but `coverage` are in km2.

        - `extent`: the sea in cells with at least 15% ice, or the land with 50% snow, plus the pole hole.
        - `area`: those cells weighted by their cover, without the pole hole.
        - `pole_hole`: the cap around the pole that the sensor cannot see.
        - `unobserved`: the rest of the zone where cover can occur, in cells without data.
        - `coastal`: the part of `unobserved` that is near a coast.
        - `coverage`: the observed fraction of the zone, away from coasts and the pole hole.

    Raises
    ------
    ConfigError
        If the variable is no cover, its units are neither % nor 1, or the cells' sizes cannot be told.

    Examples
    --------
    The open sea from 56S to 59S, over 3 degrees of longitude, measures 59,800 km2:

    >>> grid = {"lat": [-58.5, -57.5, -56.5], "lon": [-122.5, -121.5, -120.5]}
    >>> ice = xr.DataArray(40.0, grid, ("lat", "lon"), "sea_ice", {"units": "%"})
    >>> south = extent(ice).sel(hemisphere="south")
    >>> round(south["extent"].item(), -2), round(south["area"].item(), -2)
    (59800.0, 23900.0)
    """
    if not 0 <= min_coverage <= 1:
        raise ConfigError(f"the least coverage is a fraction from 0 to 1, not {min_coverage:g}")
    record = records.as_record(record, platform, storage_options)
    product = records.product_of(record[variable]) if variable in record else variable
    records.check_choice("cover", product, COVERS)
    field, cover = as_grid(records.pick_float(record, variable)), COVERS[product]
    warnings = series_warnings(record, field) + _check_cells(field)
    if (units := str(field.attrs.get("units"))) not in _FULL:
        raise ConfigError(f"{variable} has the units {units!r}; they must be % or 1")
    fraction = field / _FULL[units]
    if min_count > 1:
        fraction = fraction.where(as_grid(records.pick_float(record, count_name(variable))) >= min_count)
    both = xr.concat([_hemisphere(fraction, cover, sign, min_coverage) for sign in (1, -1)], "hemisphere")
    both = both.assign_coords(hemisphere=["north", "south"]).transpose(..., "hemisphere")
    zone = f"{cover.surface} poleward of {cover.zone:g} degrees"
    titles = {
        "extent": f"{cover.title} extent",
        "area": f"{cover.title} area",
        "pole_hole": "unseen cap around the pole, counted in the extent",
        "unobserved": f"{zone} without data, outside the pole hole",
        "coastal": "part of the unobserved area that is near a coast",
    }
    variables = {name: records.with_attrs(both[name], title, "km2") for name, title in titles.items()}
    observed = f"observed fraction of the {zone}, away from coast and pole hole"
    variables["coverage"] = records.with_attrs(both["coverage"], observed)
    extents = records.to_result(record, variables, warnings, **selection_attrs(field))
    return with_checks(extents, partial(_coverage_warnings, min_coverage), now=is_of_record(record))


def _check_cells(field: xr.DataArray) -> list[str]:
    """Refuse cells of unknown size, and return a warning for those that only sample the grid."""
    axes = [cells_of(field[axis], axis) for axis in AXES]
    if uncertain := [cells.axis for cells in axes if not cells.certain]:
        axis = uncertain[0]
        raise ConfigError(
            f"an extent needs the size of each cell, and that along {axis} cannot be told for sure; pass a plain "
            f"selection from the record's Dataset, or after `coarsen` or `interp` give it {axis}_bnds that touch"
        )
    return [
        f"The cells do not touch along {cells.axis}, and the areas are those of the selected cells alone."
        for cells in axes
        if cells.scattered and cells.centres.size > 2
    ]


def _coverage_warnings(min_coverage: float, extents: xr.Dataset) -> list[str]:
    """Return warnings of months left empty for lack of coverage, and of unobserved coasts."""
    found = []
    if (extents["extent"].isnull() & (extents["coverage"] > 0)).any():
        found.append(
            f"In some months the extent is left empty where the coverage is under {min_coverage:g}; "
            "min_coverage (--min-coverage) sets that limit."
        )
    if coastal := extents["coastal"].where(extents["extent"].notnull(), 0).max().item():
        found.append(
            f"An area of up to {coastal / 1e6:.1f} million km2 near coasts is unseen, and missing from the extent."
        )
    return found


def _hemisphere(fraction: xr.DataArray, cover: CoverRule, sign: int, min_coverage: float) -> xr.Dataset:
    """Return the areas in km2 and the coverage of the north (`sign` 1) or the south (-1)."""

    def total(cells: xr.DataArray, start: float, clear_of_coast: bool = False) -> xr.DataArray:
        areas = cell_areas(fraction, *sorted((sign * start, sign * 90)))
        share = surface_share(fraction, cover.surface, clear_of_coast=clear_of_coast)
        return (cells * (areas * share)).sum(("lat", "lon"))

    seen, poleward = fraction.notnull(), sign * fraction["lat"]
    reach = poleward.where(seen.any("lon"), -90).max("lat")
    beyond = poleward > reach
    hole = beyond & (reach > 0) & ~(beyond & (poleward <= _WIDEST_HOLE)).any("lat")
    missing = ~seen & ~hole
    covered = fraction >= cover.threshold - 1e-9
    observed, gaps = total(seen, cover.zone, True), total(missing, cover.zone, True)
    coverage = (observed / (observed + gaps).where(observed > 0)).fillna(0)
    enough = (coverage >= min_coverage) & (coverage > 0)
    pole_hole, unobserved = total(hole, 0), total(missing, cover.zone)
    return xr.Dataset(
        {
            "extent": (total(covered, 0) + pole_hole).where(enough),
            "area": total(fraction.where(covered, 0), 0).where(enough),
            "pole_hole": pole_hole,
            "unobserved": unobserved,
            "coastal": unobserved - gaps,
            "coverage": coverage,
        }
    )
