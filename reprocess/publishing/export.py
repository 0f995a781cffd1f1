"""A record as one CF NetCDF file for each period."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np

from reprocess.arrays import Floats
from reprocess.composite import NODES
from reprocess.composite.statistics import count_name, product_of
from reprocess.errors import ConfigError, ReprocessError
from reprocess.locations import is_url, redact, replacing, resolve
from reprocess.netcdf_lock import NETCDF_LOCK
from reprocess.publishing.acdd import MARK, describe_algorithms, global_attributes
from reprocess.store.contents import chosen_products, periods_by_state, read_period
from reprocess.store.layout import ROOT, Attributes, Layout, Variable
from reprocess.store.metadata import coordinates
from reprocess.store.reading import find_group
from reprocess.store.record import Record
from reprocess.suffixes import check_suffix

_FILL = np.float32(-9999)  # older tools do not take NaN for missing

# CF names that hold in a file, but would mislead in a record or a swath: the first is that of clw too, and
# the second needs its scalar coordinate.
_RAIN_AREA = "rain_area_type"
_EXPORT_NAMES: dict[str, Attributes] = {
    "clw_nonraining": {"standard_name": "atmosphere_mass_content_of_cloud_liquid_water"},
    "rain_frequency": {"standard_name": "area_fraction", "coordinates": _RAIN_AREA},
}


@dataclass(frozen=True)
class ExportResult:
    """What `export` wrote and left out."""

    files: list[Path]
    skipped: dict[str, list[str]]  # periods, by their state
    outdated: list[Path]  # earlier exports of those periods, which are left as they are
    unnamed: list[str]  # products that were left out because CF has no name for them


def output_folder(location: str | Path, record: Record) -> Path:
    """Check that a location is a local folder outside the record, and return it. It need not exist."""
    if not str(location).strip() or is_url(resolve(location)):
        raise ConfigError(f"the output must be a local folder, not {redact(str(location))!r}")
    folder, store = Path(resolve(location)), record.objects.location
    if folder.exists() and not folder.is_dir():
        raise ConfigError(f"{folder} is a file; name a folder")
    check_suffix(folder, "folder")
    if not is_url(store) and folder.resolve().is_relative_to(Path(store).resolve()):
        raise ConfigError(f"{folder} is inside the record; name a folder outside it")
    return folder


def export(
    record: Record,
    output: str | Path,
    *,
    platform: str | None = None,
    products: list[str] | None = None,
    start: str | None = None,
    end: str | None = None,
    written: Callable[[Path], None] = lambda path: None,
) -> ExportResult:
    """Write each complete period that holds data, of the merged record or of one platform.

    ACDD wants a CF standard name on every variable, so products without one are written only if asked for.
    Channels are always written, although CF has no name for those that hold antenna temperature.
    `start` and `end` are months, and `written` is called with each file when it is whole.
    """
    layout, folder = record.declared, output_folder(output, record)
    group = find_group(record.objects, layout, platform)
    names, skipped = chosen_products(record, group, products), periods_by_state(record, start, end)
    declared = layout.groups[group].products
    named = [name for name in names if _cf_name(declared, name) or "holds" in declared[name]]
    unnamed = [name for name in names if name not in named] if named and not products else []
    names, paths = [name for name in names if name not in unnamed], {}
    for period in skipped.pop("complete", []):
        if record.entries[period].checksums_of(group).keys() & names:
            paths[period] = folder / _file_name(layout, group, period)
        else:
            skipped.setdefault("gap", []).append(period)
    if not paths:
        raise ReprocessError("there is no complete month with data to export; see `reprocess status`")
    for path in paths.values():
        if path.exists() and not _is_unedited_export(path):
            raise ConfigError(f"{path} exists and is not a reprocess export; it is left as it is")
    for period, path in paths.items():
        with replacing(path) as temporary, NETCDF_LOCK, netCDF4.Dataset(temporary, "w") as file:
            _write_file(file, record, group, period, names)
        written(path)
    unwritten = (folder / _file_name(layout, group, key) for keys in skipped.values() for key in keys)
    outdated = sorted(path for path in unwritten if path.exists())
    return ExportResult(list(paths.values()), skipped, outdated, unnamed)


def _cf_name(declared: Mapping[str, Attributes], product: str) -> Attributes:
    """Return the attributes that say what a product is, if CF has a name for it."""
    name = declared[product].get("standard_name")
    return {"standard_name": name} if name else _EXPORT_NAMES.get(product, {})


def _file_name(layout: Layout, group: str, period: str) -> str:
    root = layout.groups[ROOT].attributes
    simulated = "simulated" if "simulated" in root else None
    series = [root.get("id", "microwave-cdr"), root.get("product_version"), simulated, group or "merged"]
    name = "_".join(map(str, filter(None, [*series, period.replace("-", "")])))
    return f"{name.replace('/', '-')}.nc"  # another program may have set these attributes


def _is_unedited_export(path: Path) -> bool:
    """Return whether a file is an export that nobody has edited."""
    try:
        with NETCDF_LOCK, netCDF4.Dataset(path) as file:
            history = str(getattr(file, "history", ""))
    except OSError:
        return False
    return MARK in history and "\n" not in history  # tools that edit a file add a line


def _write_file(file: netCDF4.Dataset, record: Record, group: str, period: str, products: list[str]) -> None:
    """Write one period of a group: the attributes, the coordinates, these products and the sampling."""
    layout, parts = record.declared, record.entries[period].contributions(group)
    attributes = global_attributes(record, group, period, products)
    integers = {key: np.int32(value) for key, value in attributes.items() if isinstance(value, int)}
    file.setncatts(attributes | integers)
    _write_coordinates(file, layout, group, period, bool(layout.layered.intersection(products)))
    if "rain_frequency" in products:
        area = file.createVariable(_RAIN_AREA, str)
        area.setncatts({"standard_name": "area_type", "long_name": "what rain_frequency is the fraction of"})
        area[...] = np.array("rain", object)
    declared = layout.groups[group].products
    for variable in layout.variables(group):
        product = product_of(variable.name)
        if product in declared and product not in products:
            continue
        described = variable.attributes | {"coverage_content_type": "auxiliaryInformation"}
        if variable.name == product and product in declared:
            described["coverage_content_type"] = "physicalMeasurement"
            if made_by := describe_algorithms(parts, product):
                described["source"] = made_by
        if product in declared and variable.name != count_name(product):
            described |= _cf_name(declared, product)  # a cell method sets the standard deviation apart
        values = read_period(record, group, variable, period)[np.newaxis]
        axes = tuple(layout.dimensions(group, variable.name))
        _write_variable(file, variable._replace(attributes=described), axes, values)


def _write_coordinates(file: netCDF4.Dataset, layout: Layout, group: str, period: str, layered: bool) -> None:
    for name, axes, values, attributes in coordinates(layout, group):
        if name == "pressure" and not layered:
            continue
        if axes[0] == "time":
            values = values[[layout.index(period)]]
        if name == "node":  # CF wants a coordinate variable to be numeric
            values = np.arange(len(NODES), dtype=np.int8)
            attributes = attributes | {"flag_values": values, "flag_meanings": " ".join(NODES)}
        elif name == "pressure":
            attributes = {"long_name": "pressure"} | attributes
        for axis, size in zip(axes, values.shape, strict=True):
            if axis not in file.dimensions:
                file.createDimension(axis, None if axis == "time" else size)
        variable = file.createVariable(name, values.dtype, axes, fill_value=False)
        variable.setncatts(attributes)
        variable[:] = values


def _write_variable(file: netCDF4.Dataset, variable: Variable, axes: tuple[str, ...], values: Floats) -> None:
    """Write a variable, compressed, with `_FILL` for NaN."""
    if "node" in axes:  # CF puts other dimensions before time
        values, axes = values.swapaxes(0, 1), ("node", "time", *axes[2:])
    floating = values.dtype.kind == "f"
    fill = _FILL if floating else False
    target = file.createVariable(variable.name, variable.dtype, axes, "zlib", complevel=2, fill_value=fill)
    target.setncatts(variable.attributes)
    target[:] = np.where(np.isnan(values), _FILL, values) if floating else values
