"""Build the shipped SST and wind climatology from COADS and the World Ocean Atlas. See docs/ancillary.md."""

import argparse
from pathlib import Path

import netCDF4
import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import cg

from reprocess.ancillary.files import SEA_STATE
from reprocess.ancillary.sea import LATTICE, STEPS_PER_UNIT
from reprocess.arrays import Floats
from reprocess.constants import ZERO_CELSIUS

SHAPE = (12, LATTICE.rows, LATTICE.columns)
SPACING = 360 / LATTICE.columns  # degrees
LAT = np.linspace(LATTICE.south, LATTICE.north, LATTICE.rows)
FREEZING = -1.8  # Celsius, sea water of salinity 33
ICE_NORTH, ICE_SOUTH = 50, -66  # degrees; poleward, sea that no ship ever reported in a month is taken as ice
ICE_TRUST = 0.3  # against 1 for a shipping lane


def read(path: Path, name: str) -> tuple[Floats, float]:
    """Read a surface field from the date line eastwards, with NaN gaps, and its nodes' offset from ours in cells."""
    with netCDF4.Dataset(path) as file:
        variable = file[name]
        lat, lon = (file[dimension][:] for dimension in variable.dimensions[-2:])
        values = np.ma.filled((variable[:, 0] if variable.ndim == 4 else variable[:]).astype(float), np.nan)
    lon = (lon + 180) % 360 - 180
    offset = float(lat[0] - LATTICE.south)
    if values.shape != SHAPE or not np.isclose(lon.min() - LATTICE.west, offset):
        raise SystemExit(f"{path}: {name} is not on the expected 2 degree monthly grid")
    return values[..., np.argsort(lon)], offset / SPACING


def smooth(
    values: Floats,
    trust: Floats | float,
    *,
    zonal: float,
    meridional: float,
    monthly: float,
    decay: float = 0,
) -> Floats:
    """Return the field that best fits `values` while varying little, which also fills their gaps.

    It minimises, over the sphere and the year, trust * residual**2 + decay * field**2 plus the squared change
    per cell eastward, per cell northward and per month, each times its keyword.
    """
    node = np.arange(values.size).reshape(SHAPE)
    area = np.broadcast_to(np.cos(np.radians(LAT))[:, None], SHAPE)
    weight = np.where(np.isnan(values), 0, trust) * area
    system = sparse.diags_array((weight + decay * area).ravel()).tocsr()
    identity = sparse.eye_array(values.size, format="csr")
    for first, second, stiffness in (
        (node, np.roll(node, 1, axis=2), zonal / area),
        (node[:, 1:], node[:, :-1], meridional * (area[:, 1:] + area[:, :-1]) / 2),
        (node, np.roll(node, 1, axis=0), monthly * area),
    ):
        change = identity[first.ravel()] - identity[second.ravel()]
        system = system + change.T @ sparse.diags_array(stiffness.ravel()) @ change
    target = (weight * np.nan_to_num(values)).ravel()
    field, failed = cg(system, target, rtol=1e-12, M=sparse.diags_array(1 / system.diagonal()))
    if failed:
        raise SystemExit("the smoothing did not converge")
    return field.reshape(SHAPE)


def sampling(values: Floats) -> Floats:
    """Return the weight of COADS, 0 to 1. The file has no counts, but cells among gaps rest on few reports."""
    months = np.isfinite(values).mean(axis=0)
    return np.maximum(months**4, 0.1)


def sea_temperature(coads: Floats, atlas: Floats, atlas_offset: float) -> Floats:
    """Return SST in Celsius: the atlas, corrected towards COADS where ships go and to freezing under ice."""
    # On its own the atlas leaves the Kara Sea and Hudson Bay above 0 C under winter ice.
    frozen = np.isnan(coads) & np.isfinite(atlas) & ((LAT > ICE_NORTH) | (LAT < ICE_SOUTH))[:, None]
    observed, trust = np.where(frozen, FREEZING, coads), np.where(frozen, ICE_TRUST, sampling(coads))
    # The polar atlas has warm patches that last a month or two; keep only its mean and annual wave.
    atlas = np.median([np.roll(atlas, shift, axis=0) for shift in (-1, 0, 1)], axis=0)
    atlas = np.fft.irfft(np.fft.rfft(atlas, axis=0)[:2], n=12, axis=0)
    atlas = smooth(atlas, 1.0, zonal=0.02, meridional=0.02, monthly=0)
    atlas = ndimage.shift(atlas, (0, atlas_offset, 0), order=1, mode="nearest")
    atlas = ndimage.shift(atlas, (0, 0, atlas_offset), order=1, mode="grid-wrap")
    correction = smooth(observed - atlas, trust, zonal=0.3, meridional=0.1, monthly=0.02, decay=0.01)
    return np.maximum(atlas + correction, FREEZING)


def wind_speed(coads: Floats) -> Floats:
    """Return the wind speed, m/s. Winds lie in belts, so gaps are filled mostly along the parallels."""
    return smooth(coads, sampling(coads), zonal=3, meridional=0.3, monthly=0.1)


def pack(field: Floats) -> np.ndarray:
    """Return the integers for the file. Each outer row becomes its mean, so that a pole has one value."""
    field = field.copy()
    field[:, [0, -1]] = field[:, [0, -1]].mean(axis=2, keepdims=True)
    return np.rint(field * STEPS_PER_UNIT).astype("<u2")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds coads_climatology.cdf and ocean_atlas_subset.nc")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "reprocess/ancillary/data")
    arguments = parser.parse_args()

    ship_sst, ship_wind = (
        read(arguments.folder / "coads_climatology.cdf", name)[0] for name in ("SST", "WSPD")
    )
    sst = sea_temperature(ship_sst, *read(arguments.folder / "ocean_atlas_subset.nc", "TEMP"))
    np.savez_compressed(
        arguments.output / SEA_STATE, sst=pack(sst + ZERO_CELSIUS), wind=pack(wind_speed(ship_wind))
    )


if __name__ == "__main__":
    main()
