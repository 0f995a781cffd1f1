"""The retrieval on plain arrays: two attempts at each footprint, and the quantities that follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.instruments import Channel
from reprocess.physics.atmosphere import MOLAR_MASS_RATIO, specific_humidity
from reprocess.physics.linearised import linearise
from reprocess.physics.tabulated import WETTEST
from reprocess.retrievals.declaration import PRESSURE_LEVELS
from reprocess.retrievals.variational.background import Background
from reprocess.retrievals.variational.footprints import Footprints
from reprocess.retrievals.variational.prior import SATURATION_ERROR, STRATA, Prior, build_prior
from reprocess.retrievals.variational.settings import Settings
from reprocess.retrievals.variational.solver import Estimate, estimate

BATCH = 1024  # footprints; their modes take 20 MB
# Cost per channel, five times the expected. Above it the state is implausible, however well it fits.
HIGHEST_COST = 5.0


@dataclass(frozen=True)
class Sounding:
    """Every footprint's last state, converged or not. Profiles are on PRESSURE_LEVELS, NaN under the ground."""

    temperature: Floats
    temperature_error: Floats
    humidity: Floats
    humidity_error: Floats
    tpw: Floats
    tpw_error: Floats
    clw: Floats  # with the rain
    clw_error: Floats
    skin_temperature: Floats
    skin_temperature_error: Floats
    emissivity: Floats  # (footprint, channel)
    rain_water: Floats
    ice_water: Floats
    chi_square: Floats
    degrees_of_freedom: Floats
    iterations: Ints
    scattering: Mask
    converged: Mask


def priors(
    channels: Sequence[Channel],
    observed: Floats,
    where: Footprints,
    background: Background,
    settings: Settings,
) -> Iterator[tuple[slice, Prior]]:
    """Yield the rows of each batch of footprints, with their prior."""
    model = linearise(channels, background.pressure)
    for start in range(0, len(observed), BATCH):
        rows = slice(start, start + BATCH)
        yield rows, build_prior(model, background, where.take(rows), observed[rows], settings)


def attempt(prior: Prior, observed: Floats, settings: Settings) -> Estimate:
    """Solve once from a prior. The penalties steer the solution, but count in neither chi-square nor errors."""
    channels, penalties = observed.shape[1], len(STRATA) - 1
    error = np.append(settings.error(prior.model.channels), [SATURATION_ERROR] * penalties)
    wanted = np.pad(observed, ((0, 0), (0, penalties)))
    found = estimate(prior.forward, wanted, error, reach=prior.reach, iterations=settings.iterations)
    residual, jacobian = found.residual[:, :channels], found.jacobian[:, :channels]
    return replace(found, residual=residual, jacobian=jacobian, channels=found.channels - penalties)


def sound(
    channels: Sequence[Channel],
    observed: Floats,
    where: Footprints,
    background: Background,
    settings: Settings,
) -> Sounding:
    """Retrieve from brightness temperatures (footprint, channel), K, free of bias and NaN where missing.

    A footprint that does not converge without scattering is tried again with rain and ice.
    """
    names, parts = [field.name for field in fields(Sounding)], []
    for rows, prior in priors(channels, observed, where, background, settings):
        ground = where.surface_pressure[rows]
        first = describe(prior, attempt(prior, observed[rows], settings), ground, settings)
        again = np.flatnonzero(~first.converged)
        if again.size and "precipitation" in settings.retrieve:
            wet = prior.raining(again)
            second = describe(wet, attempt(wet, observed[rows][again], settings), ground[again], settings)
            first.iterations[again] = second.iterations[:] = first.iterations[again] + second.iterations
            better = second.converged | (second.chi_square < first.chi_square[again])
            for name in names:
                getattr(first, name)[again[better]] = getattr(second, name)[better]
        parts.append(first)
    return Sounding(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


class Moisture(NamedTuple):
    """The water vapour of some states, and its change with the amplitude of each mode."""

    humidity: Floats  # (footprint, level), kg/kg
    humidity_modes: Floats  # (footprint, level, mode)
    tpw: Floats  # kg m-2
    tpw_modes: Floats  # (footprint, mode)


def moisture_of(prior: Prior, state: Floats) -> Moisture:
    """Return the specific humidity and the column of vapour in each state (footprint, element)."""
    at, columns = prior.model.layout.moisture, prior.columns
    humidity = specific_humidity(1.0, np.exp(np.minimum(state[:, at], np.float32(np.log(WETTEST)))))
    slope = humidity * (1 + humidity * (1 / MOLAR_MASS_RATIO - 1))
    mass = (np.pad(columns.upper, ((0, 1), (0, 0))) + np.pad(columns.lower, ((1, 0), (0, 0)))).T
    modes = prior.modes[:, at]
    column = ((mass * slope)[:, None] @ modes)[:, 0]
    return Moisture(humidity, modes * slope[..., None], (mass * humidity).sum(axis=1), column)


def describe(prior: Prior, found: Estimate, surface_pressure: Floats, settings: Settings) -> Sounding:
    """Return the geophysical quantities of an estimate, with their posterior errors."""
    at, modes, columns = prior.model.layout, prior.modes, prior.columns
    state = prior.state(found.amplitudes)
    levels = np.searchsorted(prior.model.pressure, PRESSURE_LEVELS)

    moisture = moisture_of(prior, state)
    present = columns.precipitation.any(axis=1).T & prior.scattering
    rain, ice = (np.exp(state[:, at.precipitation][:, :2]) * present).T

    liquid = modes[:, at.cloud].sum(axis=1) + rain[:, None] * modes[:, at.precipitation.start]
    quantities = [
        modes[:, at.temperature][:, levels],
        moisture.humidity_modes[:, levels],
        moisture.tpw_modes[:, None],
        liquid[:, None],
        modes[:, at.skin],
    ]
    errors, freedom = found.uncertainty(np.concatenate(quantities, axis=1))
    in_air = np.where(np.array(PRESSURE_LEVELS) <= surface_pressure[:, None], 1, np.nan).astype(np.float32)
    clw = state[:, at.cloud].sum(axis=1) + rain
    # Noise can make cloud water negative, but not that of a footprint which needs rain to be explained.
    plausible = (found.cost <= HIGHEST_COST) & ~(prior.scattering & (clw < 0))
    return Sounding(
        temperature=state[:, at.temperature][:, levels] * in_air,
        temperature_error=errors[:, : levels.size] * in_air,
        humidity=moisture.humidity[:, levels] * in_air,
        humidity_error=errors[:, levels.size : -3] * in_air,
        tpw=moisture.tpw,
        tpw_error=errors[:, -3],
        clw=clw,
        clw_error=errors[:, -2],
        skin_temperature=state[:, at.skin.start],
        skin_temperature_error=errors[:, -1],
        emissivity=state[:, at.emissivity],
        rain_water=rain,
        ice_water=ice,
        chi_square=found.chi_square,
        degrees_of_freedom=freedom,
        iterations=found.iterations,
        scattering=np.full(len(state), prior.scattering),
        converged=found.settled & (found.chi_square <= settings.chi_square) & plausible,
    )
