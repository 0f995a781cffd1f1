"""Scenes of open sea with known truth, which share no profile, cloud or wind with the ocean retrieval's training.

The air is that of the RFMIP, CKDMIP, ecRad and AFGL columns, seen line by line and layer by layer.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from reprocess import physics
from reprocess.ancillary import surface_fractions
from reprocess.arrays import Floats, Ints
from reprocess.fitting.profiles import Profiles, read_profiles
from reprocess.instruments import NOMINAL_ALTITUDE, Channel, Sensor
from reprocess.physics import Atmosphere, SeaModel
from reprocess.simulate.scene import SEA_FREEZING

INCIDENCE = {"ssmi": 53.1, "ssmis": 53.1, "tmi": 53.2, "amsre": 55.0, "amsr2": 55.0}  # degrees
CLEAR_SHARE = 0.4
MOST_CLOUD = 0.25  # kg m-2; thicker clouds rain
COLDEST_CLOUD = 253.0  # K
SST_CLIMATOLOGY_ERROR = 1.0  # K
_LOWEST_PRESSURE = 950.0  # hPa at the surface
# Latitude, longitude and month of a sea that each standard atmosphere could stand over.
_AFGL_PLACES = {
    "tropical": (15, -150, 4),
    "midlat_summer": (45, -40, 7),
    "midlat_winter": (45, 160, 1),
    "subarctic_summer": (60, -25, 7),
    "us_standard": (45, -150, 10),
}


@dataclass(frozen=True)
class SeaScenes:
    """Some draws of cloud, wind and sea for each column. The arrays are on (column, draw)."""

    air: Atmosphere  # its gases are on (column, 1, level), and its liquid on (column, draw, layer)
    latitude: Floats
    longitude: Floats
    month: Floats
    tpw: Floats  # kg m-2
    clw: Floats  # kg m-2
    sst: Floats  # K
    sst_prior: Floats  # K, wrong as a climatology is
    wind: Floats  # m/s
    direction: Floats  # degrees from looking upwind

    def changed(
        self, warming: float = 0.0, moistening: float = 1.0, prior_warming: float = 0.0
    ) -> "SeaScenes":
        """Return the scenes with air and sea `warming` K warmer, and the relative humidity times `moistening`."""
        warmer = self.air.temperature + warming
        gain = physics.saturation_vapour_pressure(warmer) / physics.saturation_vapour_pressure(
            self.air.temperature
        )
        air = replace(
            self.air, temperature=warmer, vapour_pressure=self.air.vapour_pressure * gain * moistening
        )
        tpw = np.broadcast_to(air.precipitable_water(), self.tpw.shape)
        return replace(
            self, air=air, tpw=tpw, sst=self.sst + warming, sst_prior=self.sst_prior + prior_warming
        )


def sea_scenes(reference: Path, draws: int = 60, seed: int = 0) -> list[SeaScenes]:
    """Return the scenes of each source of columns in the folder of reference data."""
    random = np.random.default_rng(seed)
    sources = [(_afgl(reference / "oracles" / "afgl_profiles.csv"), None)]
    for path in sorted((reference / "data" / "profiles").glob("*.nc")):
        sources.append((read_profiles([path]), _own_cloud(path)))
    scenes = []
    for profiles, cloud in sources:
        kept = _over_open_sea(profiles)
        scenes.append(_draw(profiles[kept], None if cloud is None else cloud[kept], draws, random))
    return scenes


def _afgl(path: Path) -> Profiles:
    """Read the standard atmospheres, with each layer split in three so that a cloud can be thin."""
    table = pd.read_csv(path)
    columns = []
    for name in _AFGL_PLACES:
        rows = table[(table.profile == name) & (table.z_km <= 80)][::-1]
        coarse, fine = np.arange(len(rows)), np.arange(3 * len(rows) - 2) / 3
        pressure, vapour = (np.exp(np.interp(fine, coarse, np.log(rows[key]))) for key in ("p_hpa", "e_hpa"))
        columns.append((pressure, np.interp(fine, coarse, rows.t_k), vapour))
    places = np.array(list(_AFGL_PLACES.values()), float).T
    return Profiles(Atmosphere(*np.stack(columns, axis=1)), *places, np.full(len(columns), np.nan))


def _own_cloud(path: Path) -> Floats | None:
    """Return the liquid in each layer (column, layer), kg m-2, if the file has any."""
    with netCDF4.Dataset(path) as file:
        if "q_liquid" not in file.variables:
            return None
        mass = np.diff(np.asarray(file["pressure_hl"][:], float)) / physics.atmosphere.GRAVITY
        return np.maximum(np.asarray(file["q_liquid"][:], float), 0) * mass


def _over_open_sea(profiles: Profiles) -> Ints:
    land = surface_fractions(profiles.latitude[:, None], profiles.longitude[:, None], 50.0)[0][:, 0]
    skin = np.where(
        np.isnan(profiles.skin_temperature), profiles.air.temperature[:, -1], profiles.skin_temperature
    )
    return np.flatnonzero(
        (land < 0.5) & (skin > SEA_FREEZING) & (profiles.surface_pressure > _LOWEST_PRESSURE)
    )


def _draw(profiles: Profiles, cloud: Floats | None, draws: int, random: np.random.Generator) -> SeaScenes:
    shape = (len(profiles), draws)

    def repeated(values: Floats) -> Floats:
        return np.broadcast_to(values[:, None], shape)

    columns = profiles.air
    air = Atmosphere(
        columns.pressure[:, None], columns.temperature[:, None], columns.vapour_pressure[:, None]
    )
    liquid = _cloud_layers(air, shape, random) if cloud is None else np.repeat(cloud[:, None], draws, axis=1)
    # Where a file has no skin, the sea is on average a little warmer than the air.
    guessed = np.maximum(air.temperature[..., -1] + random.normal(0.8, 1.0, shape), SEA_FREEZING)
    skin = repeated(profiles.skin_temperature)
    sst = np.where(np.isnan(skin), guessed, skin)
    # Weibull winds, whose mean rises from 6.4 m/s in the tropics to 9.8 in the storm tracks.
    scale = np.interp(np.abs(repeated(profiles.latitude)), [25, 50], [7.2, 11.0])
    return SeaScenes(
        replace(air, liquid=liquid),
        repeated(profiles.latitude),
        repeated(profiles.longitude),
        repeated(np.nan_to_num(profiles.month, nan=1)),  # ecRad's columns are of 5 January
        repeated(columns.precipitable_water()),
        liquid.sum(axis=-1),
        sst,
        np.maximum(sst + random.normal(0, SST_CLIMATOLOGY_ERROR, shape), SEA_FREEZING),
        scale * random.weibull(2.5, shape),
        random.uniform(0, 360, shape),
    )


def _cloud_layers(air: Atmosphere, shape: tuple[int, int], random: np.random.Generator) -> Floats:
    """Return liquid (column, draw, layer) in one cloud of random height and depth; thin ones are commonest."""
    sigma = (air.pressure[..., 1:] + air.pressure[..., :-1]) / (2 * air.pressure[..., -1:])
    centre, depth = random.uniform(0.6, 0.95, (*shape, 1)), random.uniform(0.03, 0.1, (*shape, 1))
    weight = np.exp(-(((sigma - centre) / depth) ** 2)) * np.diff(air.pressure)
    weight *= (air.cloud()[1] > COLDEST_CLOUD) & (sigma > 0.4)
    path = MOST_CLOUD * random.random(shape) ** 2 * (random.random(shape) > CLEAR_SHARE)
    return path[..., None] * weight / weight.sum(axis=-1, keepdims=True)


def views(sensor: Sensor, shape: tuple[int, ...]) -> tuple[Ints, Floats]:
    """Return each scene's view and zenith angle (degrees). A column's draws pass through the views in turn."""
    view = np.arange(np.prod(shape)).reshape(shape) % sensor.views
    if sensor.scan == "conical":  # the altitude, and so the incidence, changes around an orbit
        return view, INCIDENCE[sensor.name] + np.random.default_rng(0).uniform(-0.4, 0.4, shape)
    lever = 1 + NOMINAL_ALTITUDE / physics.polarisation.EARTH_RADIUS
    return view, np.degrees(np.arcsin(lever * np.sin(np.radians(np.abs(sensor.scan_angles[view])))))


def over_sea(
    sky: physics.Emission,
    channels: Sequence[Channel],
    zenith: Floats,
    sea: SeaModel,
    sst: Floats,
    wind: Floats,
    direction: Floats | None,
) -> Floats:
    """Return brightness temperature (..., channel) in K, without noise. FASTEM-1 knows no wind direction."""
    scan = physics.scan_angle(zenith, NOMINAL_ALTITUDE)
    surface = sea.surface(channels, zenith, sst, wind, scan=scan, direction=direction)
    reflected = sky.scattered(surface.omega(sky.transmittance), surface.frequency)
    return reflected.brightness_temperature(sst[..., None], surface.emissivity)


class Observed:
    """All the scenes as one sensor sees them. The truth, `view` and `zenith` are flat arrays (scene,)."""

    def __init__(self, scenes: Sequence[SeaScenes], sensor: Sensor, seed: int = 0) -> None:
        self.sensor = sensor
        # The channels that see the sea: the windows and the foot of the oxygen band.
        self.channels = tuple(c for c in sensor.all_channels if c.frequency < 53 or 80 < c.frequency < 100)
        angles = [views(sensor, part.sst.shape) for part in scenes]
        self.view, self.zenith = (np.concatenate(values, axis=None) for values in zip(*angles, strict=True))
        self.truth = pd.DataFrame(
            {
                name: np.concatenate([getattr(part, name) for part in scenes], axis=None)
                for name in vars(scenes[0])
                if name != "air"
            }
        )
        skies = [
            physics.channel_emission(part.air, self.channels, zenith)
            for part, (_, zenith) in zip(scenes, angles, strict=True)
        ]
        shape = (-1, len(self.channels))
        self.sky = physics.Emission(
            *(
                np.concatenate([field.reshape(shape) for field in fields])
                for fields in zip(*skies, strict=True)
            )
        )
        nedt = [channel.nedt for channel in self.channels]
        self.noise = np.random.default_rng([seed, sensor.views]).normal(0, nedt, self.sky.upwelling.shape)

    def brightness(self, sea: SeaModel, with_direction: bool = True) -> Floats:
        """Return brightness temperature (scene, channel) in K, with noise."""
        sst, wind, direction = (self.truth[name].to_numpy() for name in ("sst", "wind", "direction"))
        state = (sst, wind, direction if with_direction else None)
        return over_sea(self.sky, self.channels, self.zenith, sea, *state) + self.noise
