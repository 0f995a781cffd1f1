"""The 1DVAR's background, from a set of profiles.

The mean is a regression on latitude and season whose coefficients are smooth in latitude. It borrows from the
other hemisphere, half a year away, until there are enough profiles to distinguish the two.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reprocess.ancillary import terrain_height
from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.fitting.profiles import Profiles
from reprocess.retrievals.variational.background import harmonics, latitude_weights
from reprocess.tables.soundings import BackgroundTable

STRATOSPHERE = (0.05, 0.15, 0.3, 0.6, 1, 1.5, 2.2, 3.3, 5, 7, 10, 14, 20, 30, 40, 50, 70, 85)  # hPa
TROPOSPHERE = (*range(100, 250, 25), *range(250, 851, 50), 890, 925, 960, 1000, 1050)
LEVELS = np.array([*STRATOSPHERE, *TROPOSPHERE], float)
LATITUDES = np.arange(-90.0, 91.0, 10.0)
FEWEST_PROFILES = 30
WIDEST_GAP = 30.0  # degrees of latitude, in either hemisphere, without a profile
BAND = 12.0  # degrees of latitude over which variances are pooled
WETTEST = 2.0  # departure of ln(vapour); one outlier must not moisten its whole band
BURIED_WEIGHT = 0.05  # of a value that is extrapolated far under the ground
# Few profiles give spurious correlations, so theirs are blended with ones that fade with ln(pressure).
PSEUDO_PROFILES = 30
STANDARD_PRESSURE = 1013.25  # hPa


class EofBasis(NamedTuple):
    """How a quantity's modes are chosen."""

    modes: int
    depth: float  # the span of ln(pressure) over which those correlations fade
    # Above 300 hPa a level is weighted by pressure to this power, which puts the modes where channels see.
    neglect: float


TEMPERATURE, MOISTURE = EofBasis(22, 0.5, 0.15), EofBasis(10, 0.3, 2.0)


def fit_background(profiles: Profiles, sources: Sequence[str] = ()) -> BackgroundTable:
    """Fit the 1DVAR's background to a set of profiles.

    Parameters
    ----------
    profiles : Profiles
        At least 30 columns with a latitude, from the equator to the poles and up to 10 hPa. Those without a
        date inform the annual mean only.
    sources : sequence of str, optional
        Names of the profiles' sources, for the table's `about`.

    Returns
    -------
    BackgroundTable
        The climatology, on `LATITUDES` and `LEVELS`.

    Raises
    ------
    ConfigError
        If the profiles are too few, leave a gap in latitude, or end too low.
    """
    profiles = profiles[np.isfinite(profiles.latitude)]
    if len(profiles) < FEWEST_PROFILES:
        raise ConfigError(
            f"a background needs at least {FEWEST_PROFILES} profiles with a latitude, and there are {len(profiles)}"
        )
    if np.diff(np.sort([0, 90, *np.abs(profiles.latitude)])).max() > WIDEST_GAP:
        raise ConfigError(
            f"a background serves the whole globe, and these profiles leave out over {WIDEST_GAP:g} degrees "
            "between the equator and the poles; add some from there"
        )
    if (top := np.median(profiles.air.pressure[:, 0])) > 10:
        raise ConfigError(f"the profiles end at {top:.0f} hPa; a background needs them up to 10 hPa at least")
    temperature, fraction = profiles.at(LEVELS)
    weight = np.where(profiles.surface_pressure[:, None] + 60 > LEVELS, 1, BURIED_WEIGHT)
    place = latitude_weights(LATITUDES, profiles.latitude)
    design = (harmonics((profiles.month - 0.5) / 12)[..., None] * place[:, None]).reshape(len(profiles), -1)

    warm_cycle, warm = _regress(design, temperature, weight)
    moist_cycle, moist = _regress(design, np.log(fraction), weight)
    coupling = _smoothed((weight * warm * moist).sum(axis=0) / ((weight * warm**2).sum(axis=0) + 1e-6))
    coupling = np.clip(coupling, 0, 0.1)  # at most what keeps the relative humidity constant
    pooled = _similarity(np.abs(LATITUDES), np.abs(profiles.latitude), BAND)
    # The mean of a logarithm is that of drier air, so vapour that no channel sees would be too dry in every mean.
    # The part that follows temperature is seen, and needs no correction.
    unseen = moist - coupling * warm
    ratio = pooled @ (weight * np.exp(np.minimum(unseen, WETTEST))) / (pooled @ weight)
    moist_cycle[0] += np.log(_smoothed(ratio))

    def climate(cycle: Floats, departures: Floats, basis: EofBasis, digits: int) -> dict[str, object]:
        spread = np.sqrt(_smoothed(pooled @ (weight * departures**2) / (pooled @ weight))) + 10.0**-digits
        shapes = _modes(np.clip(departures / (place @ spread), -4, 4), basis)
        parts = dict(zip(("mean", "cosine", "sine", "spread"), (*cycle, spread), strict=True))
        rows = {name: (values.round(digits) + 0).tolist() for name, values in parts.items()}
        return rows | {"modes": (shapes.round(3) + 0).tolist()}  # adding 0 turns -0.0 into 0.0

    dated = int(np.isfinite(profiles.month).sum())
    table = {
        "about": {"profiles": len(profiles), "dated": dated, "from": [*sources]},
        "pressure": LEVELS.tolist(),
        "latitude": LATITUDES.tolist(),
        "sea_level_pressure": _sea_level_pressure(profiles).round(1).tolist(),
        "coupling": coupling.round(4).tolist(),
        "temperature": climate(warm_cycle, warm, TEMPERATURE, 1),
        "moisture": climate(moist_cycle, unseen, MOISTURE, 2),
    }
    return BackgroundTable.parse(table, "the background of these profiles")


def _similarity(first: Floats, second: Floats, degrees: float) -> Floats:
    """Return the Gaussian weight, of width `degrees`, of each pair of latitudes."""
    return np.exp(-0.5 * ((first[:, None] - second) / degrees) ** 2)


def _coefficient_covariance() -> Floats:
    """Return the prior covariance of the regression's coefficients, in units of the weather's variance."""
    sine = np.sin(np.radians(LATITUDES))
    polar = np.outer(sine, sine)
    from_equator, local = np.abs(LATITUDES), _similarity(LATITUDES, LATITUDES, 25)
    annual = 9 * _similarity(from_equator, from_equator, 25) + (0.05 + 0.5 * polar**2) * local
    seasonal = 3 * polar * _similarity(from_equator, from_equator, 40) + (0.05 + 0.2 * polar**2) * local
    return np.kron(np.diag([1, 0, 0]), annual) + np.kron(np.diag([0, 1, 0.3]), seasonal)


def _regress(design: Floats, values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Return the cycle (harmonic, latitude, level), and each profile's departure from a fit made without it."""
    prior, centre = _coefficient_covariance(), np.average(values, axis=0, weights=weight)
    cycle, departures = [], []
    for column, share in zip((values - centre).T, weight.T, strict=True):
        weighted = design.T * share
        gain = np.linalg.solve(prior @ weighted @ design + np.eye(len(prior)), prior) @ weighted
        cycle.append(gain @ column)
        departures.append((column - design @ cycle[-1]) / (1 - (design * gain.T).sum(axis=1)))
    result = np.transpose(cycle).reshape(3, LATITUDES.size, -1)
    result[0] += centre
    return result, np.transpose(departures)


def _smoothed(profiles: Floats) -> Floats:
    padded = np.concatenate([profiles[..., :1], profiles, profiles[..., -1:]], axis=-1)
    return (padded[..., :-2] + 2 * profiles + padded[..., 2:]) / 4


def _modes(departures: Floats, basis: EofBasis) -> Floats:
    """Return the leading EOFs (mode, level) of departures that have unit variance."""
    apart = np.sqrt(3) * np.abs(np.log(LEVELS[:, None] / LEVELS)) / basis.depth
    fading = (1 + apart) * np.exp(-apart)
    correlation = (departures.T @ departures + PSEUDO_PROFILES * fading) / (len(departures) + PSEUDO_PROFILES)
    importance = np.minimum(LEVELS / 300, 1) ** basis.neglect
    variance, shapes = np.linalg.eigh(correlation * np.outer(importance, importance))
    variance, shapes = variance[::-1][: basis.modes], shapes[:, ::-1][:, : basis.modes]
    modes = (correlation * importance @ shapes / np.sqrt(variance)).T
    return modes * np.sign(np.take_along_axis(modes, np.abs(modes).argmax(axis=1)[:, None], axis=1))


def _sea_level_pressure(profiles: Profiles) -> Floats:
    """Return the zonal mean pressure (hPa) of the profiles at sea level; the standard one where there are none."""
    placed = profiles[np.isfinite(profiles.longitude)]
    low = placed[(terrain_height(placed.latitude, placed.longitude) < 25) & (placed.surface_pressure > 940)]
    near = _similarity(LATITUDES, low.latitude, 8)
    return STANDARD_PRESSURE + near @ (low.surface_pressure - STANDARD_PRESSURE) / (near.sum(axis=1) + 0.3)
