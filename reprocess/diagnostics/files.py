"""Saving a diagnostic as CSV, NetCDF or a picture, by the file's suffix."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from reprocess.errors import ConfigError
from reprocess.locations import replacing
from reprocess.netcdf_lock import NETCDF_LOCK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".svg", ".pdf")
SUFFIXES = (".csv", ".nc", *_PICTURES)

# The mark and the header identify an earlier result. No other file is overwritten.
_MARK = "made by a microwave-reprocess diagnostic"
_CSV_HEADER = re.compile(
    rb"(\w+,)+(coverage|base_years|months_present|autocorrelation|difference_map|drift)(,\w+)*\r?\n"
)
_FIRST = ("variable", "platform", "pair", "region", "time", "month", "season", "node")  # columns, in order
_TIME_ENCODING = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian", "dtype": "int32"}
_FORMULA = re.compile(r"^(?=[=+\-@])")  # a spreadsheet would run such text


def is_picture(path: Path | None) -> bool:
    """Return whether a path's suffix is that of a picture."""
    return path is not None and path.suffix.lower() in _PICTURES


def check_output(path: Path) -> None:
    """Check, before any work is done, that a result may be written to a path."""
    if path.suffix.lower() not in SUFFIXES:
        raise ConfigError(f"cannot tell the format of {path}: end its name in {', '.join(SUFFIXES)}")
    if re.fullmatch(r"\w{2,}:", path.parts[0]):
        raise ConfigError("a diagnostic is written to a local file, not to a URL")
    if any((folder / "zarr.json").is_file() for folder in path.absolute().parents):
        raise ConfigError(f"{path} is inside a record; name a file outside it")
    if path.is_dir():
        raise ConfigError(f"{path} is a folder; name a file")
    if path.exists() and path.stat().st_size and not _is_ours(path):
        raise ConfigError(f"{path} exists and is not a reprocess diagnostic; it is left as it is")


def _is_ours(path: Path) -> bool:
    """Return whether a file is the result of an earlier diagnostic."""
    try:
        if path.suffix.lower() == ".nc":
            with NETCDF_LOCK, xr.open_dataset(path, engine="netcdf4", decode_cf=False) as existing:
                return existing.attrs.get("history") == _MARK
        if path.suffix.lower() == ".csv":
            with path.open("rb") as stream:
                return _CSV_HEADER.fullmatch(stream.readline(1000)) is not None
        return _MARK.encode() in path.read_bytes()
    except (OSError, ValueError):
        return False


def as_cell_text(text: str) -> str:
    """Return a user's text so that a spreadsheet shows it, and does not run it."""
    return _FORMULA.sub("'", "".join(filter(str.isprintable, text)))


def to_csv(result: xr.Dataset) -> str:
    """Return CSV with a row for each combination of the dimensions. An empty value is missing data."""
    order = [name for name in _FIRST if name in result.dims]
    order += [str(name) for name in next(iter(result.values())).dims if name not in _FIRST]
    labels = [name for name in ("year", "season", "pressure") if name in result.coords and name not in order]
    flat = result.reset_coords(labels).reset_coords(drop=True)
    table = flat[[*labels, *result.data_vars]].to_dataframe(order).reset_index()
    for name in {"variable", "variable_b", "units"} & set(table):  # these may come from a user's file
        table[name] = list(map(as_cell_text, table[name]))
    if "simulated" in result.attrs:
        table["simulated"] = True
    return table.to_csv(index=False, float_format="%.7g", lineterminator="\n")


def save(result: xr.Dataset, path: Path) -> None:
    """Write a result as CSV or NetCDF, by the path's suffix."""
    with replacing(path) as temporary:
        if path.suffix.lower() == ".csv":
            temporary.write_text(to_csv(result), encoding="utf-8")
        else:
            with NETCDF_LOCK:
                _for_netcdf(result).assign_attrs(history=_MARK).to_netcdf(temporary, engine="netcdf4")


def save_figure(figure: "Figure", path: Path) -> None:
    """Write a picture, with the mark that lets a later one replace it."""
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix.lower()[1:], dpi=130, metadata={"Creator": _MARK})


def _for_netcdf(result: xr.Dataset) -> xr.Dataset:
    """Return a result without Zarr's encoding, dangling references to bounds, or fill values on coordinates."""
    result = result.drop_encoding().copy()
    for name in [name for name, axis in result.coords.items() if axis.dtype.kind in "TU"]:
        result.coords[name] = result[name].variable.astype(object)
    for name, coordinate in result.coords.items():
        if coordinate.attrs.get("bounds") not in result.variables:
            coordinate.attrs.pop("bounds", None)
        coordinate.encoding = {"_FillValue": None}
        if coordinate.dtype.kind == "M":
            result[name].encoding |= _TIME_ENCODING
    return result
