"""Sea surface temperature and wind speed from the shipped monthly climatology."""

import numpy as np

from reprocess.ancillary.files import SEA_STATE, once, read
from reprocess.ancillary.interpolation import between_mid_months, interpolate
from reprocess.arrays import Floats, Ints, Times
from reprocess.kernels.sampling import Lattice, wrapped

LATTICE = Lattice(south=-89, north=89, west=-179, rows=90, columns=180)
STEPS_PER_UNIT = 100  # the file holds hundredths of a kelvin and of a metre per second


@once
def _climatology(name: str) -> Floats:
    return wrapped((read(SEA_STATE, name) / STEPS_PER_UNIT).astype(np.float32))


def sea_state(lat: Floats, lon: Floats, time: Times) -> tuple[Floats, Floats]:
    """Climatological SST (K) and wind speed (m/s) at positions (scan, fov) and times (scan,).

    Both are float32, and NaN only where the position or the time is missing. Land has a smooth fill.
    """
    lat, lon, time = np.asarray(lat, np.float32), np.asarray(lon, np.float32), np.asarray(time)
    if lat.shape != lon.shape or time.ndim != 1 or time.shape != lat.shape[:1]:
        raise ValueError(
            f"need lat and lon on (scan, fov) and time on (scan,), not {lat.shape}, {lon.shape}, {time.shape}"
        )
    scans = np.indices(lat.shape)[0].ravel()
    sst, wind = (climatology(name, lat.ravel(), lon.ravel(), time, scans) for name in ("sst", "wind"))
    return sst.reshape(lat.shape), wind.reshape(lat.shape)


def climatology(quantity: str, lat: Floats, lon: Floats, time: Times, scans: Ints) -> Floats:
    """The "sst" or the "wind" of `sea_state` at flat positions, each of which lies in one of `time`'s scans."""
    return interpolate(_climatology(quantity), LATTICE, lat, lon, between_mid_months(time), scans)
