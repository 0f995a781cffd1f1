"""Fit AMSU-B's 150 and 183.31 +- 7 GHz to MHS's channels on simulated scenes. See docs/amsub.md.

Prints the coefficients of reprocess/retrievals/amsub/mhs.py, and their residuals on other scenes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from reprocess import physics
from reprocess.arrays import Floats, Mask
from reprocess.instruments import NOMINAL_ALTITUDE
from reprocess.retrievals.amsub.mhs import FITS, MappingFits, map_to_amsub, predictors
from reprocess.retrievals.amsub.scattering import ICE_DENSITY
from reprocess.retrievals.surface import SurfaceType

COLUMNS = 6000
TRAINING_SEED, CHECKING_SEED = 1, 2
FREQUENCIES = np.array([89.0, 150.0, 157.0, 176.31, 190.31])[:, None]  # GHz; 183.31 +- 7 is the last two
NOISE = {"89": 0.22, "157": 0.34, "190": 0.46}  # K, MHS's specification
PRESSURE = np.linspace(100, 1000, 25)  # hPa
HEIGHT = 7.4 * np.log(PRESSURE[-1] / PRESSURE)  # km
ICE_INDEX = 1.78
LIGHT = 299.79  # mm GHz


class Sample(NamedTuple):
    """Both sensors' view of the same columns, K."""

    t89: Floats
    t157: Floats
    t190: Floats
    t150: Floats
    t183_7: Floats
    icy: Mask


def sphere_backscatter(size: Floats) -> Floats:
    """Return Qext - g Qsca of ice spheres of size parameter up to 30 (Bohren and Huffman 1983, chapter 4)."""
    n, m = np.arange(1, 46)[:, None], ICE_INDEX

    def riccati(bessel: Callable[..., Floats], x: Floats) -> tuple[Floats, Floats]:
        return x * bessel(n, x), bessel(n, x) + x * bessel(n, x, derivative=True)

    (psi, dpsi), (chi, dchi) = riccati(spherical_jn, size), riccati(spherical_yn, size)
    inner, dinner = riccati(spherical_jn, m * size)
    xi, dxi = psi + 1j * chi, dpsi + 1j * dchi
    a = (m * inner * dpsi - psi * dinner) / (m * inner * dxi - xi * dinner)
    b = (inner * dpsi - m * psi * dinner) / (inner * dxi - m * xi * dinner)
    extinction = ((2 * n + 1) * (abs(a) ** 2 + abs(b) ** 2)).sum(0)  # the index is real: it all scatters
    neighbours = (n * (n + 2) / (n + 1))[:-1] * (a[:-1] * a[1:].conj() + b[:-1] * b[1:].conj()).real
    forward = neighbours.sum(0) + ((2 * n + 1) / (n * (n + 1)) * (a * b.conj()).real).sum(0)
    return (2 * extinction - 4 * forward) / size**2


def normalised_scattering(frequency: Floats | float, diameter: Floats) -> Floats:
    """Return 3/4 of the area-weighted Qext - g Qsca, for N(D) ~ D^2 exp(-5 D / diameter), in mm."""
    sizes, effective = np.geomspace(0.02, 30, 500), np.geomspace(0.1, 8, 80)
    scaled = sizes / effective[:, None]
    area = scaled**5 * np.exp(-5 * scaled)  # per step in ln(size)
    table = 0.75 * (area @ sphere_backscatter(sizes)) / area.sum(axis=1)
    return np.exp(np.interp(np.log(np.pi * diameter * frequency / LIGHT), np.log(effective), np.log(table)))


def draw_air(rng: np.random.Generator, ground: Floats, icy: Mask) -> physics.Atmosphere:
    """Draw columns from dry to saturated. Those with ice are moist, and have more liquid under it."""
    temperature = np.maximum(ground[:, None] - rng.uniform(5.5, 7.0, (COLUMNS, 1)) * HEIGHT, 205)
    driest = np.where(icy, 0.6, 0.15)
    low, high = rng.uniform(driest + 0.15, 0.95)[:, None], rng.uniform(driest - 0.1, 0.8)[:, None]
    humidity = low + (high - low) * np.minimum(HEIGHT / 5, 1)
    liquid = rng.exponential(np.where(icy, 0.4, 0.08))[:, None]  # kg m-2
    cloudy = (PRESSURE[1:] > 700) & (PRESSURE[1:] <= 900)
    vapour = humidity * physics.saturation_vapour_pressure(temperature)
    return physics.Atmosphere(PRESSURE, temperature, vapour, liquid * cloudy / cloudy.sum())


def draw_emissivity(rng: np.random.Generator, surface: SurfaceType, ground: Floats, zenith: Floats) -> Floats:
    """Draw emissivity (frequency, column). Land gets a level and a slope that span the soil and canopy models."""
    if surface is SurfaceType.LAND:
        level, slope = rng.uniform(0.88, 0.98, COLUMNS), rng.uniform(-0.01, 0.02, COLUMNS)
        return level + slope * (FREQUENCIES - 89) / 100
    polarised = physics.fastem1_sea_emissivity(FREQUENCIES, zenith, ground, rng.uniform(0, 15, COLUMNS))
    return physics.mix_polarisations(*polarised, physics.scan_angle(zenith, NOMINAL_ALTITUDE))[0]


def simulate(surface: SurfaceType, seed: int) -> Sample:
    """Simulate unfrozen scenes at all angles, half of them under a sheet of ice between 250 and 550 hPa."""
    rng = np.random.default_rng(seed)
    ground = rng.uniform(272, 310 if surface is SurfaceType.LAND else 303, COLUMNS)
    zenith, icy = rng.uniform(0, 59, COLUMNS), np.arange(COLUMNS) % 2 == 1
    air, emissivity = draw_air(rng, ground, icy), draw_emissivity(rng, surface, ground, zenith)

    level = rng.integers(*np.searchsorted(PRESSURE, (250, 551)), COLUMNS)
    higher = np.arange(PRESSURE.size - 1) < level[:, None]
    depth = physics.optical_depth(air, FREQUENCIES)
    whole, over, under = (
        physics.layered_emission(FREQUENCIES, depth * part, air.temperature, zenith)
        for part in (1, higher, ~higher)
    )
    base = under._replace(downwelling=whole.downwelling).brightness_temperature(ground, emissivity)

    path = icy * np.exp(rng.uniform(np.log(0.02), np.log(3.0), COLUMNS))  # kg m-2
    diameter = rng.uniform(0.3, 2.5, COLUMNS)  # mm
    omega = path * normalised_scattering(FREQUENCIES, diameter) / (ICE_DENSITY * diameter)
    albedo = rng.uniform(0.95, 1.0, COLUMNS)
    # The asymmetry is in omega already, so the layer is given as its isotropic equivalent.
    top = physics.ice_cloud(
        albedo,
        0.0,
        2 * omega,
        np.cos(np.radians(zenith)),
        temperature=air.temperature[np.arange(COLUMNS), level],
        below=base,
        sky=over.downwelling,
    )
    t89, t150, t157, t176, t190 = over.upwelling + over.transmittance * top
    read = (rng.normal(true, noise) for true, noise in zip((t89, t157, t190), NOISE.values(), strict=True))
    return Sample(*read, t150, (t176 + t190) / 2, icy)


def derive(surface: SurfaceType) -> MappingFits:
    """Fit the mapping to the training scenes by least squares."""
    sample = simulate(surface, TRAINING_SEED)
    design = np.column_stack([np.ones(COLUMNS), *predictors(sample.t89, sample.t157, sample.t190)])
    differences = (sample.t150 - sample.t157, sample.t183_7 - sample.t190)
    return MappingFits(
        *(tuple(np.linalg.lstsq(design, target)[0].round(4).tolist()) for target in differences)
    )


def residuals(surface: SurfaceType) -> dict[tuple[str, str], tuple[Floats, Floats]]:
    """Return MHS minus AMSU-B on other scenes, before and after the shipped mapping, by channel and sky."""
    sample = simulate(surface, CHECKING_SEED)
    t150, t183_7 = map_to_amsub(sample.t89, sample.t157, sample.t190, surface)
    channels = {"150": (sample.t157, t150, sample.t150), "183+-7": (sample.t190, t183_7, sample.t183_7)}
    return {
        (name, sky): ((read - true)[chosen], (mapped - true)[chosen])
        for name, (read, mapped, true) in channels.items()
        for sky, chosen in (("no ice", ~sample.icy), ("ice", sample.icy))
    }


def main() -> None:
    for surface in FITS:
        print(f"{surface}: {derive(surface)}")
        for (name, sky), errors in residuals(surface).items():
            before, after = (f"{error.mean():+.1f} / {np.sqrt(np.mean(error**2)):.1f}" for error in errors)
            print(f"  {name} GHz, {sky}: bias / rms {before} K unmapped, {after} K mapped")


if __name__ == "__main__":
    main()
