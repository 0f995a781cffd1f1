"""Absorption and scattering by rain and precipitating ice, as Mie spheres of exponentially distributed size."""

from typing import Literal

import numpy as np

from reprocess.arrays import Floats
from reprocess.physics.permittivity import Permittivity, sea_water_permittivity

WAVELENGTH_AT_1_GHZ = 299.792458  # mm
RAIN_TEMPERATURE = 283.0  # K
ICE_PERMITTIVITY = 3.17
ICE_LOSS = 6e-5  # imaginary permittivity per GHz, near 255 K
DENSITY = {"rain": 1000.0, "ice": 400.0}  # kg/m3; the ice is graupel
SOLID_ICE = 917.0  # kg/m3


def mie_efficiencies(size: Floats, permittivity: Permittivity | complex) -> tuple[Floats, Floats, Floats]:
    """Return the extinction efficiency, scattering efficiency and asymmetry parameter of spheres.

    `size` is the circumference over the wavelength. The series is that of Bohren and Huffman (1983), chapter
    4.
    """
    x, index = np.broadcast_arrays(size, np.sqrt(np.conj(permittivity) + 0j))
    last = x + 4 * np.cbrt(x) + 2
    orders = int(last.max())
    inside, ratio = index * x, np.zeros(x.shape, complex)
    log_derivative = {}
    for n in range(max(orders, int(np.abs(inside).max())) + 15, 1, -1):  # stable downwards only
        log_derivative[n - 1] = ratio = n / inside - 1 / (ratio + n / inside)

    before, wave = np.exp(1j * x), -1j * np.exp(1j * x)  # Riccati-Bessel functions of orders -1 and 0
    extinction, scattering, forward = np.zeros((3, *x.shape))
    a = b = np.zeros(x.shape, complex)
    for n in range(1, orders + 1):
        needed = n <= last
        before, wave = np.where(needed, [wave, (2 * n - 1) / x * wave - before], [before, wave])
        earlier_a, earlier_b = a, b
        a, b = (
            needed * (term * wave.real - before.real) / (term * wave - before)
            for term in (log_derivative[n] / index + n / x, log_derivative[n] * index + n / x)
        )
        extinction += (2 * n + 1) * (a + b).real
        scattering += (2 * n + 1) * (np.abs(a) ** 2 + np.abs(b) ** 2)
        forward += (2 * n + 1) / (n * (n + 1)) * (a * b.conj()).real
        forward += (n * n - 1) / n * (earlier_a * a.conj() + earlier_b * b.conj()).real
    return 2 * extinction / x**2, 2 * scattering / x**2, 2 * forward / scattering


def bulk_optics(kind: Literal["rain", "ice"], frequency: Floats, diameter: Floats) -> tuple[Floats, Floats]:
    """Return the absorption, and the scattering into the opposite stream, in m2/kg on (frequency, diameter).

    `diameter` is the mass-weighted mean of the size distribution, mm.
    """
    if kind == "rain":
        permittivity = sea_water_permittivity(frequency, RAIN_TEMPERATURE, salinity=0.0)
    else:  # ice in air, by Maxwell Garnett's rule
        solid = ICE_PERMITTIVITY - 1j * ICE_LOSS * frequency
        polarisability = DENSITY[kind] / SOLID_ICE * (solid - 1) / (solid + 2)
        permittivity = (1 + 2 * polarisability) / (1 - polarisability)
    sizes = np.geomspace(0.02, 12.0, 80)  # mm
    extinction, scattering, asymmetry = mie_efficiencies(
        np.pi * sizes * frequency[:, None] / WAVELENGTH_AT_1_GHZ, permittivity[:, None]
    )
    mass = sizes[:, None] ** 4 * np.exp(-4 * sizes[:, None] / diameter)  # in equal steps of ln(size)
    area = mass / mass.sum(axis=0) * 1.5 / (DENSITY[kind] * 1e-3 * sizes[:, None])
    return (extinction - scattering) @ area, (scattering * (1 - asymmetry) / 2) @ area
