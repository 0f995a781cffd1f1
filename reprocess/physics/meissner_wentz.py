"""Emissivity of the wind-roughened sea by Meissner and Wentz (2012, IEEE Trans. Geosci. Remote Sens. 50, 3004)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from reprocess.arrays import Floats, Ints
from reprocess.constants import ZERO_CELSIUS
from reprocess.physics import wind_coefficients as published
from reprocess.physics.checks import check_gigahertz, check_kelvin, check_not_negative
from reprocess.physics.fresnel import fresnel_reflectivity
from reprocess.physics.permittivity import STANDARD_SALINITY, meissner_wentz_permittivity
from reprocess.physics.precision import in_common_precision, polynomial

REFERENCE_ZENITH = 55.2  # degrees, at which the coefficients hold
WIDEST_ZENITH = 65.0  # degrees; the wind's part is held beyond
STRONG_WIND = 20.0  # m/s; the polynomials follow their tangents above
DIRECTION_ONSET = 3.0  # m/s; a lighter wind leaves no trace of its direction

_ByFrequency: TypeAlias = Sequence[Sequence[float]]


def meissner_wentz_sea_emissivity(
    frequency: Floats | float,
    zenith: Floats | float,
    temperature: Floats | float,
    wind: Floats | float,
    direction: Floats | float | None = None,
    salinity: Floats | float = STANDARD_SALINITY,
) -> tuple[Floats, Floats]:
    """Return the emissivity of the sea by Meissner and Wentz (2012).

    The model is a flat sea, plus the effects of the wind's speed and direction as SSM/I and WindSat measured
    them. It was derived together with `sky_reflection`, and needs it to give brightness temperatures.

    It holds for 6.5 to 90 GHz, 0 to 65 degrees and 0 to 40 m/s. Outside that, the flat sea is still computed at
    the given frequency and angle. The wind's part keeps its values of 85.5 GHz and of 65 degrees, and is
    extrapolated linearly to lower frequencies and stronger winds.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    zenith : ndarray or float
        Local zenith angle, degrees.
    temperature : ndarray or float
        Sea surface temperature, K.
    wind : ndarray or float
        Neutral wind speed at 10 m, m/s.
    direction : ndarray or float, optional
        Angle between the look and the wind, degrees; 0 looks upwind. By default, the mean over all directions.
    salinity : ndarray or float, optional
        Practical salinity.

    Returns
    -------
    vertical, horizontal : ndarray
        Emissivity, in the broadcast shape of the arguments.

    Raises
    ------
    ConfigError
        If the frequency is not in GHz, the temperature is not in K, or the wind or the salinity is negative.

    Examples
    --------
    >>> np.round(meissner_wentz_sea_emissivity(37.0, 53.1, temperature=293.15, wind=10.0), 4).tolist()
    [0.636, 0.3443]
    """
    frequency, zenith, temperature, wind, salinity, azimuth = in_common_precision(
        frequency, zenith, temperature, wind, salinity, 0.0 if direction is None else direction
    )
    flat_v, flat_h = fresnel_reflectivity(
        meissner_wentz_permittivity(frequency, temperature, salinity), zenith
    )
    rough_v, rough_h = wind_emissivity(frequency, zenith, temperature, wind)
    if direction is not None:
        turned_v, turned_h = _direction_emissivity(frequency, zenith, temperature, wind, azimuth)
        rough_v, rough_h = rough_v + turned_v, rough_h + turned_h
    return np.clip(1 - flat_v + rough_v, 0, 1), np.clip(1 - flat_h + rough_h, 0, 1)


def wind_emissivity(
    frequency: Floats | float, zenith: Floats | float, temperature: Floats | float, wind: Floats | float
) -> tuple[Floats, Floats]:
    """Return what the wind adds to the emissivity of a flat sea, in the mean over its directions.

    This is the part of `meissner_wentz_sea_emissivity` that depends on the wind's speed, and has the same range.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    zenith : ndarray or float
        Local zenith angle, degrees.
    temperature : ndarray or float
        Sea surface temperature, K.
    wind : ndarray or float
        Neutral wind speed at 10 m, m/s.

    Returns
    -------
    vertical, horizontal : ndarray
        The change of emissivity, in the broadcast shape of the arguments.

    Raises
    ------
    ConfigError
        If the frequency is not in GHz, the temperature is not in K, or the wind is negative.

    Examples
    --------
    >>> np.round(wind_emissivity(37.0, 53.1, temperature=293.15, wind=10.0), 4).tolist()
    [-0.0013, 0.0381]
    """
    check_gigahertz(frequency)
    check_kelvin(temperature=temperature)
    check_not_negative(wind=wind)
    frequency, zenith, temperature, wind = in_common_precision(frequency, zenith, temperature, wind)
    sea = _WindySea.at(frequency, temperature, wind)
    vertical = sea.signal(published.ISOTROPIC_V, published.WARMING_V)
    horizontal = sea.signal(published.ISOTROPIC_H, published.WARMING_H)
    nadir = (vertical + horizontal) / 2
    return (
        nadir + (vertical - nadir) * _growth(zenith, 4),
        nadir + (horizontal - nadir) * _growth(zenith, 1.5),
    )


def _direction_emissivity(
    frequency: Floats, zenith: Floats, temperature: Floats, wind: Floats, direction: Floats
) -> tuple[Floats, Floats]:
    """Return the departure of the emissivity (V, H) from its mean over the wind's directions."""
    sea = _WindySea.at(frequency, temperature, wind)
    first_v = sea.signal(published.FIRST_HARMONIC_V, published.WARMING_V)
    first_h = sea.signal(published.FIRST_HARMONIC_H, published.WARMING_H)
    second_v = sea.signal(published.SECOND_HARMONIC_V, published.WARMING_V)
    second_h = sea.signal(published.SECOND_HARMONIC_H, published.WARMING_H)
    cos1, cos2 = np.cos(np.radians(direction)), np.cos(np.radians(2 * direction))

    # At nadir only the second harmonic of V - H is left: it turns the plane of polarisation with the wind.
    nadir = sea.nadir_difference()
    mean = ((first_v + first_h) * cos1 + (second_v + second_h) * cos2) / 2 * _growth(zenith, 2)
    difference = (first_v - first_h) * _growth(zenith, 1) * cos1
    difference = difference + (nadir + (second_v - second_h - nadir) * _growth(zenith, 4)) * cos2
    felt = wind > DIRECTION_ONSET
    return felt * (mean + difference / 2), felt * (mean - difference / 2)


def _growth(zenith: Floats, power: float) -> Floats:
    """Return how far a signal has gone from its value at nadir (0) to that at the reference angle (1)."""
    ratio = np.minimum(np.abs(zenith), WIDEST_ZENITH) / REFERENCE_ZENITH
    return np.minimum(ratio, 1) ** power + power * np.maximum(ratio - 1, 0)


class _WindySea(NamedTuple):
    """A state of the sea, and where its frequency lies among the published ones."""

    below: Ints  # the row of the tables; the next row is the one above
    share: Floats  # of the row above
    warmth: Floats  # K above 20 Celsius
    wind: Floats

    @classmethod
    def at(cls, frequency: Floats, temperature: Floats, wind: Floats) -> "_WindySea":
        nodes = np.array(published.FREQUENCIES, frequency.dtype)
        below = np.searchsorted(nodes[1:-1], frequency)
        share = np.minimum((frequency - nodes[below]) / np.diff(nodes)[below], 1)
        return cls(below, share, temperature - (ZERO_CELSIUS + 20), wind)

    def signal(self, by_wind: _ByFrequency, warming: _ByFrequency) -> Floats:
        """Return a published signal at the reference angle."""
        moderate = np.minimum(self.wind, STRONG_WIND)
        table = np.array(by_wind, self.wind.dtype).T
        powers = np.arange(len(table))
        tangent = (((powers + 1) * STRONG_WIND**powers) @ table).astype(table.dtype)
        return self._interpolate(
            lambda row: (
                moderate * polynomial(moderate, table[:, row]) + tangent[row] * (self.wind - moderate)
            ),
            warming,
        )

    def nadir_difference(self) -> Floats:
        """Return the second harmonic of V - H at nadir."""
        nodes = np.minimum(published.FREQUENCIES, 37.0).astype(self.wind.dtype)
        spectrum = 2 / 290 * (1 - 0.9 * np.log10(30 / nodes))
        wind = np.minimum(self.wind, 15)
        by_wind = wind**2 * (1 - wind / 22.5) / 55.5556
        return by_wind * self._interpolate(lambda row: spectrum[row], published.WARMING_NADIR)

    def _interpolate(self, at_20_celsius: Callable[[Ints], Floats], warming: _ByFrequency) -> Floats:
        table = np.array(warming, self.wind.dtype).T
        low, high = (
            at_20_celsius(row) * (1 + self.warmth * polynomial(self.warmth, table[:, row]))
            for row in (self.below, self.below + 1)
        )
        return low + self.share * (high - low)
