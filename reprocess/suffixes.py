"""Check that an output's file name does not imply another format than the one that is written."""

import os
from pathlib import Path
from typing import Literal

from reprocess.errors import ConfigError

Written = Literal["NetCDF", "YAML", "Zarr", "folder"]

_SUFFIXES = {
    "NetCDF": ".nc .nc4 .cdf .netcdf .h5 .hdf5 .he5 .hdf",  # NetCDF-4 is HDF5
    "YAML": ".yaml .yml",
    "Zarr": ".zarr",
    "text": ".txt",
    "other": ".png .jpg .jpeg .gif .svg .pdf .eps .ps .tif .tiff .bmp .webp .html .htm .csv .tsv .json .geojson "
    ".xml .toml .xls .xlsx .parquet .npy .npz .mat .pkl .grib .grib2 .grb .grb2 .bufr .kml .kmz .shp "
    ".gz .bz2 .xz .zst .zip .tar .tgz",
}
_FORMATS = {suffix: name for name, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_ADVICE = {
    "NetCDF": "is a NetCDF file or a map; end its name in .nc, or in .png, .svg or .pdf",
    "YAML": "is a YAML file; end its name in .yaml",
    "Zarr": "is a Zarr store; end its name in .zarr",
    "folder": "is a folder of files; name it without that suffix",
}


def check_suffix(output: str | os.PathLike[str], written: Written) -> None:
    """Raise ConfigError if the suffix is that of another format. An unknown suffix is accepted."""
    name = os.fspath(output)
    suffix = Path(name).suffix.lower()
    implied = _FORMATS.get(suffix, written)
    if written in ("Zarr", "folder") and Path(name).exists():
        return  # a folder keeps the name that it has, and a file in its place is refused for that
    if implied != written and (implied, written) != ("text", "YAML"):
        raise ConfigError(f"{name} would not be a {suffix} file: this output {_ADVICE[written]}")
