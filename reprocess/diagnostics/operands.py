"""The two sides of a comparison: each a record, or gridded files."""

import os

import numpy as np
import xarray as xr

from reprocess.cf.axes import coordinates_of, positions
from reprocess.cf.files import GridObject
from reprocess.cf.packing import FILLS, RANGE, SCALING
from reprocess.cf.time import Stamps, parse_stamps
from reprocess.cf.units import conversion, is_pressure
from reprocess.cf_names import PRODUCTS, find_product, is_difference
from reprocess.diagnostics import records
from reprocess.diagnostics.cf_grids import GriddedOperand, grid_files
from reprocess.diagnostics.records import Data, Options
from reprocess.errors import ConfigError, some_of
from reprocess.locations import basename, is_url, redact, resolve
from reprocess.retrievals import Product
from reprocess.store import Objects
from reprocess.store.declaration import is_record
from reprocess.store.layout import VERSION_ATTRIBUTE

_SAMPLING = (*records.STATISTIC_SUFFIXES, "days_observed", "local_time")


class RecordOperand:
    """A side that is a record, or a Dataset laid out like one. It has the interface of `GriddedOperand`.

    `aliases` gives the product of each variable that has a user's name.
    """

    def __init__(self, record: xr.Dataset, label: str) -> None:
        self._record, self.label, self.marks = record, label, records.simulated_attrs(record)
        self._maps = records.gridded_names(record)
        self.names = [name for name in self._maps if not name.endswith(_SAMPLING)]
        self.aliases = {name: record[name].product for name in self.names if "product" in record[name].attrs}
        if not self._maps:
            raise ConfigError(f"{label} has nothing on `lat` and `lon`")

    def find(self, name: str) -> str | None:
        """Return the variable of that name, or else the one that is known to hold that product."""
        own = next((spelling for spelling in (name, name.lower()) if spelling in self._maps), None)
        return own or find_product(self._record[self.names].drop_vars(self.aliases), name)

    def field(self, name: str, units: str | None, product: Product | None) -> xr.DataArray:
        """Return a variable's monthly maps in `units`, by default its own, with the nodes averaged."""
        field = records.pick_float(self._record, name).reset_coords(drop=True)
        attributes = field.attrs | ({} if units is None else {"units": units})
        months, given = records.month_numbers(field), field.attrs.get("units", "")
        wanted, lengths = attributes.get("units", ""), records.days_in(months).tolist()
        scales, offsets = np.transpose([conversion(name, given, wanted, days) for days in lengths])
        offset = 0 if is_difference(field) else offsets[0]
        field = records.mean_of_nodes(field.assign_coords(time=records.month_starts(months)))
        if offset or (scales != 1).any():
            field = field * xr.Variable("time", scales) + offset
        return field.assign_attrs(attributes)


Operand = RecordOperand | GriddedOperand


def open_operand(
    data: Data, side: str, platform: str | None, options: Options, stamps: str | None = None
) -> Operand:
    """Open side "A" or "B" of a comparison."""
    stamps = parse_stamps(stamps)
    if isinstance(data, str | os.PathLike):
        location = resolve(data)
        if _is_record(location, options):
            label = f"{basename(location)} {platform or ''}".strip()
            return RecordOperand(records.as_record(location, platform, options), label)
        grids = GriddedOperand(grid_files(location, options), redact(location), stamps, side)
        if platform:
            raise ConfigError(f"{grids.label} is not a reprocess record, so it has no platform {platform}")
        return grids
    record = records.as_record(data, platform)
    if _is_like_record(record, stamps):
        return RecordOperand(record, side)
    return GriddedOperand([GridObject.of(record, side)], side, stamps, side)


def _is_like_record(dataset: xr.Dataset, stamps: Stamps) -> bool:
    """Return whether a Dataset has one plain map a month on `lat` and `lon`, so that it needs no CF decoding."""
    if "complete" in dataset.variables or "node" in dataset.dims or VERSION_ATTRIBUTE in dataset.attrs:
        return True
    maps = [dataset[name] for name in records.gridded_names(dataset)]
    if stamps or not maps or not _has_plain_months(dataset):
        return False
    for dimension in {name for field in maps for name in field.dims} - {"time", "lat", "lon"}:
        units = dataset[dimension].attrs.get("units")
        if (dimension, units) in (("pressure", "hPa"), ("pressure", None)):
            continue
        if dataset.sizes[dimension] == 1 or is_pressure(units):
            return False
    stored = {*SCALING, *FILLS, *RANGE, "grid_mapping"}
    return not any(
        field.attrs.keys() & stored
        or field.encoding.keys() & set(SCALING)
        or coordinates_of(field)
        or len(positions(dataset, field, "latitude") + positions(dataset, field, "longitude")) > 2
        for field in maps
    )


def _has_plain_months(dataset: xr.Dataset) -> bool:
    """Return whether there is at most one date a month, and neither bounds nor a file's encoding to qualify them."""
    if "time" not in dataset.indexes or (time := dataset["time"]).dtype.kind != "M":
        return False
    of_record = "chunks" in time.encoding and time.encoding.get("units") == "days since 1970-01-01"
    bounded = any(array.dtype.kind == "M" and array.ndim == 2 for array in dataset.variables.values())
    monthly = (np.diff(time.values.astype("datetime64[M]")).astype(int) > 0).all()
    return bool(monthly) and not bounded and (of_record or "units" not in time.encoding)


def _is_record(location: str, options: Options) -> bool:
    """Return whether a location holds a reprocess record."""
    if basename(location).endswith((".nc", ".nc4")) or not (is_url(location) or os.path.isdir(location)):  # noqa: PTH112
        return False
    return is_record(Objects.at(location, options))


def _find(operand: Operand, name: str, other: Operand) -> str | None:
    """Return an operand's variable of that name, or else that of the product which `other` holds under the name."""
    candidates = dict.fromkeys([name, name.lower(), other.aliases.get(name.lower(), name)])
    return next(filter(None, map(operand.find, candidates)), None)


def shared_products(a: Operand, b: Operand) -> list[str]:
    """Return the products that both sides hold, or raise ConfigError if there is none."""
    stored = [name for side in (a, b) if isinstance(side, RecordOperand) for name in side.names]
    shared = [name for name in dict.fromkeys([*PRODUCTS, *stored]) if _find(a, name, b) and _find(b, name, a)]
    if not shared:
        raise ConfigError(
            f"no product is in both {a.label} ({some_of(a.names)}) and {b.label} ({some_of(b.names)}); "
            "pair two variables with --variable NAME=NAME"
        )
    return shared


def paired_fields(a: Operand, b: Operand, variable: str) -> tuple[xr.DataArray, xr.DataArray]:
    """Return each side's field in the same units. `variable` is a product, or "NAME=NAME"."""
    wanted = variable.split("=", 1) if "=" in variable else [variable] * 2
    names = []
    for operand, name, other in zip((a, b), wanted, (b, a), strict=True):
        if (found := _find(operand, name, other)) is None:
            raise ConfigError(
                f"{operand.label} has no {name}, only {some_of(operand.names)}; "
                "if the two sides name it differently, use --variable NAME=NAME"
            )
        names.append(found)
    bases = ((a.aliases | b.aliases).get(name.lower(), name.lower()) for name in wanted)
    product = next((PRODUCTS[base] for base in bases if base in PRODUCTS), None)
    ours = a.field(names[0], product.units if product else None, product)
    return ours, b.field(names[1], ours.attrs.get("units", ""), product)
