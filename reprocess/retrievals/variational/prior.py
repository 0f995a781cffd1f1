"""Each footprint's background state, and the modes in which the retrieval may depart from it."""

from dataclasses import dataclass, replace

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.constants import ZERO_CELSIUS
from reprocess.physics.atmosphere import saturation_vapour_pressure
from reprocess.physics.linearised import Columns, LinearisedModel
from reprocess.retrievals.variational.background import Background, latitude_weights, level_weights
from reprocess.retrievals.variational.footprints import Footprints
from reprocess.retrievals.variational.settings import PARAMETERS, Settings
from reprocess.retrievals.variational.surfaces import (
    EMISSIVITY_MODES,
    WIND_ERROR,
    WIND_MODE,
    emissivity_background,
)

# These spreads are standard deviations, set by judgement and not fitted.
SST_ERROR = 1.0  # K, of a day's sea about the climatology
SEA_WARMTH, SEA_SKIN_SPREAD = 1.0, 2.0  # K, of the sea above the air on it
SOLID_SKIN_SPREAD = 6.0  # K, of land or ice about the air on it
BOUNDARY_LAYER_SPREAD, BOUNDARY_LAYER_DEPTH = 3.0, 70.0  # K and hPa: the diurnal cycle over land and ice
CLOUD, CLOUD_SPREAD = (0.04, 0.01), (0.12, 0.05)  # kg/m2, in the low and the middle deck
DRIEST_CLOUD = 0.1  # share of these that is left in air of 245 K and colder
RAIN_CLOUD = (0.15, 0.1)  # kg/m2, in the second attempt
PRECIPITATION = (0.1, 0.1, 1.0)  # rain and ice in kg/m2, ice diameter in mm
PRECIPITATION_SPREAD = (1.5, 1.5, 0.4)  # of their logarithms
ALWAYS_SNOW, NEVER_SNOW = 273.0, 288.0  # K, of the background's air at the ground
SNOW_SLOPE = 0.03  # fall in emissivity from the lowest frequency to any window up to 92 GHz
SATURATION_ERROR = 0.1  # of ln(relative humidity) above 0, which is observed to be 0
# hPa. One penalty for each stratum, not for each level, keeps the solve small.
STRATA = (200.0, 400.0, 550.0, 650.0, 750.0, 850.0, 950.0, np.inf)


@dataclass(frozen=True)
class Prior:
    """The background of a batch of footprints.

    A state is `mean + modes @ amplitudes`. The last three amplitudes are those of precipitation.
    """

    model: LinearisedModel
    columns: Columns
    mean: Floats  # (footprint, element)
    modes: Floats  # (footprint, element, mode)
    scattering: bool = False

    @property
    def reach(self) -> Floats:
        """The longest step of each amplitude. It is short for the paths, whose logarithms overshoot."""
        return np.append(np.full(self.modes.shape[-1] - 3, 6.0), [0.8, 0.8, 1.5])

    def state(self, amplitudes: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """Return the states (footprint, element) that the amplitudes (footprint, mode) give."""
        return self.mean[rows] + (self.modes[rows] @ amplitudes.astype(np.float32)[..., None])[..., 0]

    def forward(self, amplitudes: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """Return brightness temperatures and then the penalties on supersaturation, with their Jacobian."""
        part = self if len(rows) == len(self.mean) else self.take(rows)
        state = part.state(amplitudes)
        seen = self.model(state, part.columns, scattering=self.scattering)
        penalties = supersaturation(self.model, state, part.columns)
        values, jacobian = map(np.hstack, zip(seen, penalties, strict=True))
        return values, jacobian @ part.modes

    def take(self, rows: Ints) -> "Prior":
        """Return the prior of some footprints."""
        return replace(self, columns=self.columns.take(rows), mean=self.mean[rows], modes=self.modes[rows])

    def raining(self, rows: Ints) -> "Prior":
        """Return the prior of some footprints with rain, ice and the cloud that goes with them."""
        part = replace(self.take(rows), scattering=True)
        part.mean[:, self.model.layout.cloud] *= np.divide(RAIN_CLOUD, CLOUD)
        return part


def supersaturation(model: LinearisedModel, state: Floats, columns: Columns) -> tuple[Floats, Floats]:
    """Return the penalty on supersaturation (column, stratum), and its Jacobian.

    The penalty is the root sum of squares of ln(relative humidity) above 0. It is needed because humidity is
    retrieved as a logarithm, which has no upper bound of its own.
    """
    at, pressure = model.layout, model.pressure
    temperature = np.clip(state[:, at.temperature], 150, 350)
    limit = np.log(saturation_vapour_pressure(temperature) / pressure)
    by_temperature = np.log(saturation_vapour_pressure(temperature + 1) / pressure) - limit
    in_air = np.pad(columns.share.T > 0, ((0, 0), (1, 0)))
    within = np.digitize(pressure, STRATA) == np.arange(1, len(STRATA))[:, None]
    excess = (np.maximum(state[:, at.moisture] - limit, 0) * in_air)[:, None] * within
    penalty = np.sqrt((excess**2).sum(axis=-1))
    jacobian = np.zeros((*penalty.shape, model.size), np.float32)
    jacobian[..., at.moisture] = excess / np.maximum(penalty, 1e-6)[..., None]
    jacobian[..., at.temperature] = -jacobian[..., at.moisture] * by_temperature[:, None]
    return penalty, jacobian


def build_prior(
    model: LinearisedModel, background: Background, where: Footprints, observed: Floats, settings: Settings
) -> Prior:
    """Return the background state of each footprint, with modes for the parameters that are to be retrieved.

    `observed` (footprint, channel) serves only to recognise snow and ice.
    """
    at, levels, count = model.layout, model.pressure, len(observed)
    weights = latitude_weights(background.latitude, where.latitude)
    temperature, temperature_modes = background.temperature.at(weights, where.season)
    moisture, moisture_modes = background.moisture.at(weights, where.season)
    sizes = (temperature_modes.shape[-1], 1, moisture_modes.shape[-1], len(CLOUD), 1)
    ends = np.cumsum([0, *sizes, EMISSIVITY_MODES, 3]).tolist()
    air, boundary, vapour, cloud, skin, surface, precipitation = map(slice, ends, ends[1:])
    mean = np.zeros((count, model.size), np.float32)
    modes = np.zeros((count, model.size, ends[-1]), np.float32)

    mean[:, at.temperature], mean[:, at.moisture] = temperature, moisture
    modes[:, at.temperature, air] = temperature_modes
    modes[:, at.moisture, air] = background.coupling.astype(np.float32)[:, None] * temperature_modes
    modes[:, at.moisture, vapour] = moisture_modes
    above_ground = np.maximum(where.surface_pressure[:, None] - levels, 0)
    solid = np.where(where.icy, 1, 1 - where.water)[:, None]
    near_ground = np.exp(-np.minimum(above_ground / BOUNDARY_LAYER_DEPTH, 20))
    modes[:, at.temperature, boundary.start] = solid * BOUNDARY_LAYER_SPREAD * near_ground

    ground = level_weights(levels, where.surface_pressure)
    mean[:, at.skin.start] = (ground * temperature).sum(axis=1) + SEA_WARMTH * where.open_sea
    modes[:, at.skin] = ground[:, None] @ modes[:, at.temperature]
    modes[:, at.skin.start, skin.start] = np.where(where.open_sea, SEA_SKIN_SPREAD, SOLID_SKIN_SPREAD)
    if where.open_sea.any():
        _assimilate_sst(mean, modes[..., : skin.stop], at.skin.start, where)

    surface_air = (ground * mean[:, at.temperature]).sum(axis=1)
    liquid = np.interp(surface_air, [245, 270], [DRIEST_CLOUD, 1])[:, None]
    mean[:, at.cloud], modes[:, at.cloud, cloud] = liquid * CLOUD, liquid[..., None] * np.diag(CLOUD_SPREAD)
    mean[:, at.precipitation] = np.log(PRECIPITATION)
    modes[:, at.precipitation, precipitation] = np.diag(PRECIPITATION_SPREAD)
    thawed = (mean[:, at.temperature] > ZERO_CELSIUS) & (levels > 400)
    freezing_level = np.where(thawed, levels, np.inf).min(axis=1)
    columns = model.columns(where.zenith, where.surface_pressure, freezing_level)

    maybe_frozen = where.icy | (~where.open_sea & (surface_air > ALWAYS_SNOW) & (surface_air < NEVER_SNOW))
    apparent = _apparent_emissivity(model, mean, columns, observed, np.flatnonzero(maybe_frozen))
    frozen = where.icy | (surface_air <= ALWAYS_SNOW) | _scatters(model, apparent)
    emissivity, by_warmth, modes[:, at.emissivity, surface], rough = emissivity_background(
        model.channels, where, frozen, apparent, settings.sea_model
    )
    columns = columns._replace(rough=np.ascontiguousarray(rough.mT, np.float32))
    mean[:, at.wind.start], modes[:, at.wind.start, surface.start + WIND_MODE] = where.wind, WIND_ERROR
    mean[:, at.emissivity] = emissivity + by_warmth * (mean[:, at.skin] - where.sst[:, None])
    modes[:, at.emissivity] += by_warmth.astype(np.float32)[..., None] * modes[:, at.skin]

    # The state's last element, the wind, is retrieved with the emissivity.
    for name, elements in zip((*PARAMETERS, "emissivity"), at, strict=True):
        if name not in settings.retrieve:
            modes[:, elements] = 0
    return Prior(model, columns, mean, modes)


def _assimilate_sst(mean: Floats, modes: Floats, skin: int, where: Footprints) -> None:
    """Take the sea's temperature as one observation of the skin, which also informs the air above it."""
    own = modes[:, skin].copy()
    variance = (own**2).sum(axis=1) + SST_ERROR**2
    covariance = (modes @ own[..., None])[..., 0] * where.open_sea[:, None]
    mean += covariance * ((where.sst - mean[:, skin]) / variance)[:, None]
    # Potter's update of a square root of the covariance.
    modes -= (covariance / (variance + SST_ERROR * np.sqrt(variance))[:, None])[..., None] * own[:, None]


def _apparent_emissivity(
    model: LinearisedModel, mean: Floats, columns: Columns, observed: Floats, rows: Ints
) -> Floats:
    """Return the emissivity that explains the window channels of some rows under the background; else NaN."""
    frequency = np.array([channel.frequency for channel in model.channels])
    windows = np.flatnonzero((frequency < 40) | ((frequency > 80) & (frequency < 95)))
    apparent = np.full(observed.shape, np.nan, np.float32)
    mirror, jacobian = model(mean[rows], columns.take(rows))  # the emissivity is still 0
    slope = np.maximum(jacobian[:, windows, model.layout.emissivity.start + windows], 1)
    apparent[np.ix_(rows, windows)] = (observed[rows] - mirror)[:, windows] / slope
    return apparent


def _scatters(model: LinearisedModel, apparent: Floats) -> Mask:
    """Return where emissivity falls with frequency, as that of dry snow does."""
    alike = [i for i, channel in enumerate(model.channels) if channel.polarisation != "H"] or [0]
    spectrum = apparent[:, sorted(alike, key=lambda i: model.channels[i].frequency)]
    return np.fmax.reduce(np.fmax.accumulate(spectrum, axis=1) - spectrum, axis=1) > SNOW_SLOPE
