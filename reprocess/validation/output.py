"""The files of a matchup. They replace an earlier matchup's, and nothing else."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from reprocess.diagnostics.files import as_cell_text, check_output, save_figure
from reprocess.errors import ConfigError, ReprocessError
from reprocess.locations import replacing
from reprocess.netcdf_lock import NETCDF_LOCK
from reprocess.validation import statistics
from reprocess.validation.result import FIRST_COLUMNS, VALUE_COLUMNS, MatchupResult
from reprocess.validation.soundings import MARK

PAIRS, STATISTICS, SOUNDINGS, FIGURE = "pairs.csv", "statistics.csv", "pairs.nc", "matchup.png"

_HEADERS = {PAIRS: (*FIRST_COLUMNS, *VALUE_COLUMNS), STATISTICS: statistics.COLUMNS}
_TIME_ENCODING = {"units": "milliseconds since 1970-01-01", "dtype": "float64", "_FillValue": None}


def check_folder(folder: Path, inputs: Iterable[str] = ()) -> None:
    """Check, before any work is done, that a matchup's files may be written, and that none of them is an input."""
    if not folder.is_dir() and folder.suffix.lower() in (".csv", ".nc", ".png"):
        raise ConfigError(f"--output names a folder, which gets {PAIRS}, {STATISTICS} and {FIGURE}")
    if blocking := [path for path in (folder, *folder.parents) if path.exists() and not path.is_dir()]:
        raise ConfigError(f"{blocking[0]} is a file; --output names a folder")
    check_output(folder / FIGURE)
    for path in (folder / name for name in (PAIRS, STATISTICS, SOUNDINGS)):
        if not path.exists():
            continue
        if any(Path(source).exists() and path.samefile(source) for source in inputs):
            raise ConfigError(f"{path} holds the points; give --output another folder")
        if not is_ours(path):
            raise ConfigError(
                f"{path} exists and is not a matchup's; it is left as it is, so give another --output"
            )


def is_ours(path: Path) -> bool:
    """Return whether a file was written by a matchup: one of its tables, or else its soundings under any name."""
    with suppress(OSError, ValueError):
        if path.name in _HEADERS:
            with path.open("rb") as stream:
                return stream.readline(1000).startswith(",".join(_HEADERS[path.name]).encode())
        with NETCDF_LOCK, xr.open_dataset(path, engine="netcdf4", decode_cf=False) as existing:
            return existing.attrs.get("history") == MARK
    return False


def write_folder(result: MatchupResult, folder: Path) -> None:
    """Write the pairs, the statistics, the figure and any soundings."""
    check_folder(folder)
    figure = result.figure()
    for name, table in ((PAIRS, result.pairs), (STATISTICS, result.statistics)):
        with replacing(folder / name) as temporary:
            marked = table.assign(simulated=True) if result.simulated else table
            _for_csv(marked).to_csv(temporary, index=False, lineterminator="\n", encoding="utf-8")
    save_figure(figure, folder / FIGURE)
    if result.soundings is not None:
        with replacing(folder / SOUNDINGS) as temporary, NETCDF_LOCK:
            encoding = dict.fromkeys(("time", "satellite_time"), _TIME_ENCODING)
            result.soundings.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        return
    try:
        (folder / SOUNDINGS).unlink(missing_ok=True)  # an earlier matchup's would pass for this one's
    except OSError as error:
        raise ReprocessError(f"cannot remove {folder / SOUNDINGS}: {error.strerror}") from None


def _for_csv(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with times in ISO 8601, numbers in single precision, and text that no spreadsheet runs."""
    columns = {}
    for name, column in table.items():
        if column.dtype.kind == "M":
            columns[name] = np.datetime_as_string(column.to_numpy(), "ms", timezone="UTC")
        elif column.dtype.kind == "f":
            columns[name] = column.astype(np.float32)
        elif column.dtype.kind == "O":
            columns[name] = column.map({text: as_cell_text(text) for text in column.unique()})
    return table.assign(**columns)
