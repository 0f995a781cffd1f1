"""CRTM antenna pattern tables: ACCoeff files, and the SpcCoeff files that embed one (netCDF)."""

import numpy as np

from reprocess.calibration import AntennaPattern
from reprocess.errors import ConfigError, RejectedFile
from reprocess.instruments import SENSORS, find_platform
from reprocess.readers.netcdf import is_netcdf, open_netcdf, stored

_FRACTIONS = ("A_earth", "A_platform", "A_space")
_SUM_TOLERANCE = 1e-3  # the tables are rounded to 1e-6
_LEAST_EARTH = 0.9  # the published ones exceed 0.98


def read_antenna_pattern(data: bytes) -> AntennaPattern:
    """Return the pattern in a table's bytes, for the platform and sensor that the table itself names."""
    try:
        return _read(data)
    except (RejectedFile, ConfigError) as error:
        raise ConfigError(f"not a usable CRTM antenna table: {error}") from error


def _read(data: bytes) -> AntennaPattern:
    if not is_netcdf(data):
        raise ConfigError("it is not netCDF (CRTM's .bin form is not read)" if data else "it is empty")
    with open_netcdf(data) as file:
        identity = str(getattr(file, "Sensor_Id", "")).strip()
        sensor, _, platform = identity.partition("_")
        if sensor not in SENSORS or SENSORS[sensor].scan != "cross-track":
            raise ConfigError(f"attribute Sensor_Id is {identity!r}, not a sounder's such as 'amsua_n15'")
        shape = (len(SENSORS[sensor].channels), SENSORS[sensor].views)
        numbers = stored(file, "Sensor_Channel", shape[:1])
        fractions = np.array([stored(file, name, shape) for name in _FRACTIONS])
    if numbers.dtype.kind not in "iuf" or fractions.dtype.kind not in "iuf":
        raise ConfigError("its variables are not numbers")
    if (np.diff(numbers) != 1).any():
        raise ConfigError("its channels are not in instrument order")
    if not ((fractions >= 0).all() and (np.abs(fractions.sum(axis=0) - 1) < _SUM_TOLERANCE).all()):
        raise ConfigError(f"{', '.join(_FRACTIONS)} are not fractions that sum to 1")
    if fractions[0].min() < _LEAST_EARTH:
        raise ConfigError(f"A_earth falls below {_LEAST_EARTH}")
    earth, spacecraft, space = (tuple(map(tuple, part)) for part in fractions.tolist())
    return AntennaPattern(find_platform(platform).name, sensor, earth, spacecraft, space)
