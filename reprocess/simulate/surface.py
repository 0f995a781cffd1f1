"""The emissivity of each footprint's water and land, in every channel of a sensor."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Ints
from reprocess.instruments import NOMINAL_ALTITUDE, Sensor
from reprocess.physics.fresnel import fresnel_reflectivity
from reprocess.physics.land import land_emissivity
from reprocess.physics.polarisation import mix_polarisations, scan_angle
from reprocess.physics.sea_models import SeaModel
from reprocess.physics.snow_ice import frozen_emissivity
from reprocess.simulate.scene import SEA_FREEZING, TrueState
from reprocess.simulate.table import TableAxis, interpolator, nodes

SAND_PERMITTIVITY = 3.5 - 0.05j
SMOOTH_SAND = 0.5  # of a desert. The land model's rough soil alone is far less polarised than real deserts.
OPAQUE_SNOW = 60.0  # kg m-2: snow that hides all but 1/e of the ground
_SOIL_TEMPERATURE = 290.0  # K; the soil's permittivity is taken at one temperature
_USUAL_SST = 290.0  # K; it only weighs the polarisations in the reflection of the sky
_HIDDEN = 0.01  # reflectivity times transmittance, below which the scattered sky adds under 0.03 K
_UNDER_SNOW = 268.0  # K, at the base of deep snow
_FROZEN = ("new_ice", "multiyear_ice", "dry_snow")

_SST, _WIND = TableAxis(271, 307, 19), TableAxis(0, 40, 41)
_ROUGHNESS, _TRANSMITTANCE = TableAxis(0, 20, 11), TableAxis(0, 1, 26)  # stronger winds tilt the sea no more
_MOISTURE, _VEGETATION = TableAxis(0.02, 0.42, 11), TableAxis(0, 1, 21)

Model = Callable[[float], tuple[Floats, Floats]]  # frequency -> (V, H)


class SurfaceEmission(NamedTuple):
    """What the surface of each footprint does, on (point, channel)."""

    emissivity: Floats
    emitted: Floats  # K
    sea_reflectivity: Floats  # the part of the reflectivity that is due to open water


def _zenith_axis(sensor: Sensor) -> TableAxis:
    return TableAxis(50, 57, 8) if sensor.scan == "conical" else TableAxis(0, 62, 63)


def _by_channel(sensor: Sensor, zenith: Floats, model: Model) -> Floats:
    """Return a model's emissivity on (point, channel), in each channel's polarisation."""
    pairs = {frequency: model(frequency) for frequency in {channel.frequency for channel in sensor.channels}}
    scan = scan_angle(zenith, NOMINAL_ALTITUDE)  # it only turns the polarisation of a cross-track scan
    columns = []
    for channel in sensor.channels:
        pair = pairs[channel.frequency]
        rotates = channel.polarisation in ("QV", "QH")
        vertical, horizontal = mix_polarisations(*pair, scan) if rotates else pair
        columns.append(horizontal if channel.polarisation in ("H", "QH") else vertical)
    return np.stack(columns, axis=-1).astype(np.float32)


def sea_emissivity(
    sensor: Sensor,
    sea: SeaModel,
    sst: Floats,
    wind: Floats,
    zenith: Floats,
    direction: Floats | float | None = None,
) -> Floats:
    """Return the emissivity of open water on (point, channel), from the model and not the table."""
    return _by_channel(sensor, zenith, lambda f: sea.emissivity(f, zenith, sst, wind, direction))


def ground_emissivity(sensor: Sensor, moisture: Floats, vegetation: Floats, zenith: Floats) -> Floats:
    """Return the emissivity of soil under a canopy on (point, channel), from the model and not the table."""

    def model(frequency: float) -> tuple[Floats, Floats]:
        return land_emissivity(
            frequency,
            zenith,
            soil_moisture=moisture,
            vegetation_fraction=vegetation,
            lai=0.5 + 4.5 * vegetation,
            soil_temperature=_SOIL_TEMPERATURE,
            skin_temperature=_SOIL_TEMPERATURE,
            soil="coarse_medium",
            vegetation="mixed_forest",
        )

    return _by_channel(sensor, zenith, model)


@cache
def _tables(sensor: Sensor) -> dict[str, Floats]:
    angles = _zenith_axis(sensor)
    (zenith,) = nodes([angles])
    vertical, horizontal = fresnel_reflectivity(SAND_PERMITTIVITY, zenith)
    frozen = {kind: partial(frozen_emissivity, zenith=zenith, kind=kind) for kind in _FROZEN}
    return {
        "ground": ground_emissivity(sensor, *nodes([_MOISTURE, _VEGETATION, angles])),
        "sand": _by_channel(sensor, zenith, lambda _: (1 - vertical, 1 - horizontal)),
        **{kind: _by_channel(sensor, zenith, model) for kind, model in frozen.items()},
    }


@cache
def _sea_tables(sensor: Sensor, sea: SeaModel) -> tuple[Floats, ...]:
    """Tabulate the emissivity's mean over the wind's directions, and its first and second harmonic."""
    sst, wind, zenith = np.ix_(*(np.linspace(*axis) for axis in (_SST, _WIND, _zenith_axis(sensor))))
    mean, upwind, downwind = (
        sea_emissivity(sensor, sea, sst, wind, zenith, direction).reshape(-1, len(sensor.channels))
        for direction in (None, 0.0, 180.0)
    )
    return mean, (upwind - downwind) / 2, (upwind + downwind) / 2 - mean


def _reflection_axes(sensor: Sensor) -> list[TableAxis]:
    angles = _zenith_axis(sensor)
    return [_ROUGHNESS, angles._replace(size=angles.size // 2 + 1), _TRANSMITTANCE]


@cache
def _reflection_table(sensor: Sensor) -> Floats:
    """Tabulate `sky_reflection` in each channel's polarisation, on (channel, node)."""
    wind, zenith, transmittance = np.ix_(*(np.linspace(*axis) for axis in _reflection_axes(sensor)))
    scan = scan_angle(zenith, NOMINAL_ALTITUDE)
    sea = SeaModel.MEISSNER_WENTZ.surface(sensor.channels, zenith, _USUAL_SST, wind, scan=scan)
    return sea.omega(transmittance[..., None]).reshape(-1, len(sensor.channels)).T.astype(np.float32, "C")


def scattered_reflectivity(
    sensor: Sensor, reflectivity: Floats, wind: Floats, zenith: Floats, transmittance: Floats
) -> Floats:
    """Return what roughness adds to the sea's reflectivity for the air's emission, on (point, channel)."""
    axes, added = _reflection_axes(sensor), np.zeros_like(reflectivity)
    for channel, table in enumerate(_reflection_table(sensor)):
        seen = np.flatnonzero(reflectivity[:, channel] * transmittance[:, channel] > _HIDDEN)
        if seen.size:
            omega = interpolator(axes, [wind[seen], zenith[seen], transmittance[seen, channel]]) @ table
            added[seen, channel] = omega * reflectivity[seen, channel]
    return added


def _open_water(
    sensor: Sensor, scene: TrueState, zenith: Floats, azimuth: Floats | None, sea: SeaModel
) -> Floats:
    lookup = interpolator([_SST, _WIND, _zenith_axis(sensor)], [scene.sst, scene.wind_speed, zenith])
    mean, first, second = _sea_tables(sensor, sea)
    emissivity = lookup @ mean
    if azimuth is not None and sea is SeaModel.MEISSNER_WENTZ:
        angle = np.radians(azimuth - scene.wind_direction)[:, None]  # 0 looks upwind
        emissivity += (lookup @ first) * np.cos(angle) + (lookup @ second) * np.cos(2 * angle)
    return emissivity


def _mix(first: Floats, second: Floats, share: Floats) -> Floats:
    return first + share[:, None] * (second - first)


def _land(sensor: Sensor, scene: TrueState, zenith: Floats) -> tuple[Floats, Floats]:
    """Return the emissivity, and the temperature of the emitting layer, which seasonal snow insulates."""
    tables, angles = _tables(sensor), _zenith_axis(sensor)
    by_angle = interpolator([angles], [zenith])
    ground = interpolator([_MOISTURE, _VEGETATION, angles], [scene.soil_moisture, scene.vegetation, zenith])
    bare = _mix(ground @ tables["ground"], by_angle @ tables["sand"], SMOOTH_SAND * scene.desert)
    snow = np.maximum(1 - np.exp(-scene.swe / OPAQUE_SNOW), scene.ice_sheet)
    shelter = 0.5 * snow * (1 - scene.ice_sheet) * np.maximum(_UNDER_SNOW - scene.lst, 0)
    return _mix(bare, by_angle @ tables["dry_snow"], snow), scene.lst + shelter


def _sea_ice(sensor: Sensor, scene: TrueState, zenith: Floats) -> tuple[Floats, Floats]:
    """Return the emissivity, and the temperature of the emitting layer, which the water below keeps warm."""
    tables, by_angle = _tables(sensor), interpolator([_zenith_axis(sensor)], [zenith])
    emissivity = _mix(by_angle @ tables["new_ice"], by_angle @ tables["multiyear_ice"], scene.old_ice)
    return emissivity, np.minimum(0.4 * scene.air_temperature + 0.6 * SEA_FREEZING, SEA_FREEZING)


def surface_emission(
    sensor: Sensor, scene: TrueState, zenith: Floats, azimuth: Floats | None, sea: SeaModel
) -> SurfaceEmission:
    """Return the emission of a flat scene's surface, mixing water, ice and land by area."""
    emissivity = _open_water(sensor, scene, zenith, azimuth, sea)
    sea_reflectivity = (1 - emissivity) * ((1 - scene.sea_ice) * (1 - scene.land_fraction))[:, None]
    emitted = emissivity * scene.sst[:, None]

    def cover(here: Ints, share: Floats, own: Floats, temperature: Floats) -> None:
        emissivity[here] = _mix(emissivity[here], own, share)
        emitted[here] = _mix(emitted[here], own * temperature[:, None], share)

    icy = np.flatnonzero((scene.sea_ice > 0) & (scene.land_fraction < 1))
    part = scene.take(icy)
    cover(icy, part.sea_ice, *_sea_ice(sensor, part, zenith[icy]))
    ashore = np.flatnonzero(scene.land_fraction > 0)
    part = scene.take(ashore)
    cover(ashore, part.land_fraction, *_land(sensor, part, zenith[ashore]))
    return SurfaceEmission(emissivity, emitted, sea_reflectivity)
