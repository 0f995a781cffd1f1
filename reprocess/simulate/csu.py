"""Writing SSM/I orbits in the layout of the Colorado State University FCDR, version 1 (netCDF-4)."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS, SENSORS, Channel
from reprocess.instruments.sensors import SSMI
from reprocess.netcdf_lock import NETCDF_LOCK
from reprocess.simulate.ephemeris import ORBITS, epoch
from reprocess.simulate.orbits import Geometry, Granule

if TYPE_CHECKING:
    from netCDF4 import Dataset

FILL = -9999.9
_TIME_ORIGIN = np.datetime64("1987-01-01", "ms")
_ALL_MISSING = 120  # quality code


def write_csu(
    granule: Granule, geometry: Geometry, fine_geometry: Geometry, tb_low: Floats, tb_high: Floats
) -> tuple[str, bytes]:
    """Return a file's name and bytes, from K on (5, scan, 64) and (2, 2 * scan, 128); NaN becomes fill.

    As in real files, temperatures are rounded to 0.01 K and positions to 0.001 degrees. Sun glint is not
    simulated, and its angle is fill.
    """
    if SENSORS[granule.sensor] != SSMI:
        raise ConfigError(f"sensor {granule.sensor!r} has no CSU format")
    for values, shape in ((tb_low, (5, granule.scans, 64)), (tb_high, (2, 2 * granule.scans, 128))):
        if values.shape != shape:
            raise ConfigError(f"brightness temperatures have shape {values.shape}, not {shape}")
    span = f"D{granule.start:%Y%m%d_S%H%M}_E{granule.end:%H%M}"
    name = f"CSU_SSMI_FCDR_V01R00_{PLATFORMS[granule.platform].title}_{span}_R{granule.orbit:05d}.nc"

    def fill(file: Dataset) -> None:
        file.setncatts(_attributes(granule, name))
        file.createDimension("numchar", 23)
        _grid(file, "lores", granule.platform, geometry, SSMI.channels[:5], tb_low)
        _grid(file, "hires", granule.platform, fine_geometry, SSMI.channels[5:], tb_high)
        _constants(file)

    return name, edit_netcdf(fill)


def edit_netcdf(edit: Callable[[Dataset], None], data: bytes | None = None) -> bytes:
    """Return the bytes of a netCDF-4 file, new or given, after `edit`. The library cannot append in memory."""
    import netCDF4  # slow to import

    with TemporaryDirectory() as folder:
        path = Path(folder) / "orbit.nc"
        if data is not None:
            path.write_bytes(data)
        with NETCDF_LOCK, netCDF4.Dataset(path, "w" if data is None else "a") as file:
            file.set_auto_maskandscale(False)
            edit(file)
        return path.read_bytes()


def _attributes(granule: Granule, name: str) -> dict[str, str]:
    title = PLATFORMS[granule.platform].title
    return {
        "Conventions": "CF-1.6",
        "id": name,
        "title": "Simulated SSM/I orbit in the layout of the CSU FCDR",
        "simulated": "Made by reprocess from a model Earth. These are not observations.",
        "product_version": "V01R00",
        "platform": f"DMSP 5D-2/{title} > Defense Meteorological Satellite Program-{title}",
        "sensor": "SSM/I > Special Sensor Microwave/Imager",
        "cdm_data_type": "Swath",
        "time_coverage_start": f"{granule.start:%Y-%m-%dT%H:%M:%SZ}",
        "time_coverage_end": f"{granule.end:%Y-%m-%dT%H:%M:%SZ}",
        "orbit_number": str(granule.orbit),
    }


def _grid(
    file: Dataset, grid: str, platform: str, geometry: Geometry, channels: tuple[Channel, ...], tb: Floats
) -> None:
    """Add the variables of one grid, `lores` or `hires`."""
    scan, pixel = f"nscan_{grid}", f"npixel_{grid}"
    file.createDimension(scan, tb.shape[1])
    file.createDimension(pixel, tb.shape[2])

    def measure(name: str, values: Floats, valid: tuple[float, float], **attributes: Any) -> None:
        stored = np.where(np.isnan(values), FILL, values)
        limits = {"_FillValue": FILL, "valid_range": np.array(valid, stored.dtype)}
        _add(file, name, (scan, pixel)[: values.ndim], stored, **limits, **attributes)

    second = np.timedelta64(1, "s")
    measure(f"orbit_{grid}", (geometry.time - epoch(platform)) / second / ORBITS[platform].period, (0, 1e6))
    units = "seconds since 1987-01-01T00:00:00.00Z"
    measure(f"scan_time_{grid}", (geometry.time - _TIME_ORIGIN) / second, (0, 2e9), units=units)
    text = np.strings.add(geometry.time.astype("S23").astype("S22"), b"Z")
    _add(file, f"scan_datetime_{grid}", (scan, "numchar"), text.view("S1").reshape(-1, 23))
    for name, values, valid, units in (
        ("spacecraft_lat", geometry.spacecraft_lat, (-90, 90), "degrees_north"),
        ("spacecraft_lon", geometry.spacecraft_lon, (-180, 180), "degrees_east"),
        ("spacecraft_alt", geometry.spacecraft_altitude, (0, 1000), "km"),
        ("lat", geometry.lat, (-90, 90), "degrees_north"),
        ("lon", geometry.lon, (-180, 180), "degrees_east"),
    ):
        measure(f"{name}_{grid}", values.round(3), valid, units=units)

    located: dict[str, Any] = {"coordinates": f"lon_{grid} lat_{grid}"}
    for channel, values in zip(channels, tb.astype(np.float32).round(2), strict=True):
        described = {"units": "kelvin", "standard_name": "brightness_temperature", "grid_mapping": "crs"}
        measure(f"fcdr_tb{channel.name}", values, (50, 350), **described, **located)
    measure(f"eia_{grid}", geometry.zenith.round(2), (0, 90), units="degrees", **located)
    glint = np.full(tb.shape[1:], -99, np.int8)
    _add(file, f"sun_glint_{grid}", (scan, pixel), glint, _FillValue=-99, units="degrees")
    quality = np.where(np.isnan(tb).all(axis=0), _ALL_MISSING, 0).astype(np.int8)
    _add(file, f"quality_{grid}", (scan, pixel), quality, **located)


def _constants(file: Dataset) -> None:
    file.createDimension("ntest", 9)
    _add(file, "quality_tests", ("ntest",), np.zeros(9, np.int32))
    _add(file, "nominal_elevation_angle", (), np.array(45, np.float32), units="degrees")
    for name in ("delta_elevation_angle", "spacecraft_roll", "spacecraft_pitch", "spacecraft_yaw"):
        _add(file, name, (), np.array(0, np.float32), units="degrees")
    _add(file, "crs", (), np.array(b"", "S1"), grid_mapping_name="latitude_longitude")


def _add(file: Dataset, name: str, dims: tuple[str, ...], values: np.ndarray, **attributes: Any) -> None:
    """Add a variable as real files hold it: one chunk, deflated at level 1 without shuffling."""
    storage: dict[str, Any] = {"zlib": True, "complevel": 1, "shuffle": False, "chunksizes": values.shape}
    fill = attributes.pop("_FillValue", None)  # the library takes it only as the variable is made
    variable = file.createVariable(name, values.dtype, dims, fill_value=fill, **(storage if dims else {}))
    variable.set_auto_maskandscale(False)
    variable.setncatts(attributes)
    variable[...] = values
