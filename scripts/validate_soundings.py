"""Measure the figures of docs/soundings.md.

python -m scripts.validate_soundings simulated PROFILES.nc...   (profiles that the background has not seen)
python -m scripts.validate_soundings forward PROFILES.nc...
python -m scripts.validate_soundings real ORBIT... [--plots DIR] [--table TABLE.yaml]
"""

import argparse
import itertools
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import reprocess
from reprocess import physics
from reprocess.ancillary import surface_fractions
from reprocess.fitting.profiles import read_profiles
from reprocess.instruments import NOMINAL_ALTITUDE, SENSORS
from reprocess.physics.land import land_emissivity
from reprocess.physics.linearised import linearise
from reprocess.physics.snow_ice import FROZEN_TYPES, frozen_emissivity
from reprocess.retrievals import PRESSURE_LEVELS
from reprocess.retrievals.variational.footprints import Footprints
from reprocess.retrievals.variational.inputs import shipped_background
from reprocess.retrievals.variational.settings import Settings
from reprocess.retrievals.variational.sounding import sound

AMSU = SENSORS["amsua"].channels + SENSORS["amsub"].channels
HERITAGE = {"amsua": "tpw:physical,clw:physical", "ssmi": "tpw:alishouse,clw:cascade"}
LEVELS = np.array(PRESSURE_LEVELS, float)
JUDGED = (LEVELS <= 850) & (LEVELS >= 100)


class Cases(NamedTuple):
    observed: np.ndarray
    where: Footprints
    temperature: np.ndarray
    tpw: np.ndarray
    clw: np.ndarray


def rms(values, axis=None):
    return np.sqrt(np.nanmean(np.square(values), axis=axis))


def simulate(profiles, channels, draws, seed=0, sea_model=physics.SeaModel.MEISSNER_WENTZ):
    """Simulate noisy line-by-line observations of each profile over its own surface, on its own levels.

    The wind's speed and direction are random, and the retrieval is told neither.
    """
    random = np.random.default_rng(seed)
    profiles = profiles[np.repeat(np.arange(len(profiles)), draws)]
    count, air, latitude = len(profiles), profiles.air, profiles.latitude
    land = surface_fractions(latitude[:, None], profiles.longitude[:, None], 50.0)[0][:, 0] > 0.5
    sea = ~land & (air.temperature[:, -1] > 270)
    skin = air.temperature[:, -1] + np.where(sea, random.normal(0.5, 1, count), random.normal(0, 4, count))
    skin = np.where(sea, np.maximum(skin, 271.5), skin)
    zenith = random.uniform(0, 57, count) if channels[0].polarisation == "QV" else np.full(count, 53.1)

    view = np.array([channel.frequency for channel in channels]), zenith[:, None]
    scan = physics.scan_angle(zenith, NOMINAL_ALTITUDE)
    wind, direction = 8 * random.weibull(2.2, count), random.spawn(1)[0].uniform(0, 360, count)
    water = sea_model.surface(channels, zenith, np.maximum(skin, 271), wind, scan=scan, direction=direction)
    soil = land_emissivity(
        *view,
        soil_moisture=random.uniform(0.02, 0.4, (count, 1)),
        vegetation_fraction=random.uniform(0, 1, (count, 1)),
        lai=random.uniform(0.5, 4, (count, 1)),
        soil_temperature=np.maximum(skin, 270)[:, None],
        skin_temperature=np.maximum(skin, 270)[:, None],
        soil=random.integers(1, 9, (count, 1)),
        vegetation=random.integers(1, 13, (count, 1)),
    )
    snows = np.array([frozen_emissivity(*view, kind) for kind in FROZEN_TYPES])
    snow = np.einsum("fk,kpfc->pfc", random.dirichlet(np.full(len(snows), 0.5), count), snows)
    solid = physics.channel_emissivity(channels, *np.where(((skin < 268) | ~land)[:, None], snow, soil), scan)

    # Half of the scenes have cloud, at a random height where the air is warm enough for it.
    depth = air.pressure[:, 1:] / air.pressure[:, -1:]
    shape = np.exp(-(((depth - random.uniform(0.6, 0.92, (count, 1))) / 0.06) ** 2)) * np.diff(air.pressure)
    path = random.exponential(0.12, (count, 1)) * (random.random((count, 1)) < 0.5)
    liquid = path * shape / shape.sum(axis=1, keepdims=True) * (air.temperature[:, 1:] > 253)
    observed = physics.brightness_temperature(
        replace(air, liquid=liquid),
        channels,
        zenith,
        surface_temperature=skin,
        emissivity=np.where(sea[:, None], water.emissivity, solid),
        omega=lambda transmittance: sea[:, None] * water.omega(transmittance),
    )
    observed += random.normal(0, [channel.nedt for channel in channels], observed.shape)

    # The retrieval is given only what it would know of a real footprint.
    season = (profiles.month - 0.5) / 12
    at_sea_level, _ = shipped_background().at_ground(latitude, season, np.zeros(count))
    where = Footprints(
        latitude=latitude,
        season=season,
        zenith=zenith,
        scan_angle=scan,
        surface_pressure=np.where(land, profiles.surface_pressure + random.normal(0, 7, count), at_sea_level),
        water=1.0 - land,
        open_sea=sea,
        icy=~land & ~sea,
        sst=np.maximum(skin + random.normal(0, 1, count), 271.4),
        wind=np.full(count, 7.0),
    )
    temperature = np.where(profiles.surface_pressure[:, None] >= LEVELS, profiles.at(LEVELS)[0], np.nan)
    return Cases(observed, where, temperature, air.precipitable_water(), liquid.sum(axis=1))


def retrieved(cases, channels, **settings):
    """Run the 1DVAR on simulated cases, with their first channels."""
    observed = cases.observed[:, : len(channels)]
    return sound(channels, observed, cases.where, shipped_background(), Settings(**settings))


def simulated(files, draws=30):
    """Print the 1DVAR's errors on simulated observations, by sensor and surface."""
    profiles = read_profiles(files)
    for title, channels, parts in (
        ("AMSU", AMSU, {"A + B": AMSU, "A alone": AMSU[:15]}),
        ("SSM/I", SENSORS["ssmi"].channels, {"": SENSORS["ssmi"].channels}),
    ):
        cases = simulate(profiles, channels, draws)
        surfaces = {"sea": cases.where.open_sea, "land": cases.where.water == 0, "sea ice": cases.where.icy}
        prior = retrieved(cases, channels, retrieve=())
        for name, used in parts.items():
            found = retrieved(cases, used)
            good = found.converged
            print(f"\n{title} {name}: {len(profiles)} profiles, {draws} draws; {good.mean():.1%} converge")
            for surface, within in {"all": good | True, **surfaces}.items():
                rows = within & good
                if not rows.any():
                    continue
                print(
                    f"  {surface}: {within.sum() // draws} profiles, {rows.sum() / within.sum():.1%} converge"
                )
                for quantity in ("tpw", "clw"):
                    error, first = (
                        (getattr(result, quantity) - getattr(cases, quantity))[rows]
                        for result in (found, prior)
                    )
                    stated = rms(getattr(found, f"{quantity}_error")[rows])
                    print(
                        f"    {quantity}: bias {error.mean():.3f}, rms {rms(error):.3f}, "
                        f"stated {stated:.3f}, background {rms(first):.3f}"
                    )
                errors = {
                    "rms": found.temperature - cases.temperature,
                    "stated": found.temperature_error,
                    "background": prior.temperature - cases.temperature,
                }
                for label, error in errors.items() if title == "AMSU" else ():
                    judged = error[rows][:, JUDGED]
                    print(f"    T {label:10} {rms(judged):.2f}; 850 to 100 hPa: {rms(judged, 0).round(1)}")
        _other_sea(title, profiles[surfaces["sea"][::draws]], channels, draws)
    _land_vapour(profiles[surfaces["land"][::draws]], draws)


def _other_sea(title, profiles, channels, draws):
    """Print the errors over a sea that the retrieval's model does not describe."""
    cases = simulate(profiles, channels, draws, sea_model=physics.SeaModel.FASTEM1)
    found = retrieved(cases, channels)
    print(f"\n{title} over a FASTEM-1 sea: {found.converged.mean():.1%} converge")
    for quantity in ("tpw", "clw"):
        error = (getattr(found, quantity) - getattr(cases, quantity))[found.converged]
        print(f"    {quantity}: bias {error.mean():.3f}, rms {rms(error):.3f}")


def _land_vapour(profiles, draws, seeds=5):
    """Print the error of vapour over land for several seeds: it is too near its target for one to decide."""
    errors = []
    for seed in range(1, seeds + 1):
        cases = simulate(profiles, AMSU, draws, seed)
        found = retrieved(cases, AMSU)
        errors.append(rms((found.tpw - cases.tpw)[found.converged]))
    print(f"\nAMSU A + B, TPW over land: rms {np.mean(errors):.2f}, the mean of {np.round(errors, 2)}")


def forward(files):
    """Compare the fast model on the background's levels with line by line on each profile's own."""
    profiles, levels = read_profiles(files), shipped_background().pressure
    temperature, fraction = profiles.at(levels)
    skin, count = profiles.air.temperature[:, -1], len(profiles)
    for sensor in ("amsua", "amsub", "mhs", "ssmi", "ssmis"):
        channels, errors = SENSORS[sensor].channels, []
        model = linearise(channels, levels)
        state, at = np.zeros((count, model.size)), model.layout
        state[:, at.temperature], state[:, at.moisture] = temperature, np.log(fraction)
        state[:, at.skin.start] = skin
        columns = model.columns(
            np.linspace(0, 57, count), profiles.surface_pressure, profiles.surface_pressure
        )
        for air in (profiles.on_levels(levels), profiles.air):
            sky = physics.channel_emission(air, channels, np.linspace(0, 57, count), points=9)
            both = []
            for emissivity in (0.5, 0.95):
                state[:, at.emissivity] = emissivity
                both.append(model(state, columns)[0] - sky.brightness_temperature(skin[:, None], emissivity))
            errors.append(rms(np.concatenate(both), 0))
        print(
            f"{sensor}: worst rms on the same levels {errors[0].max():.3f} K; on their own {errors[1].round(2)}"
        )


def real(files, plots, tables):
    """Print the 1DVAR's convergence and artefacts on real orbits, and its difference from other algorithms."""
    for file in files:
        swath = reprocess.open_swath(file)
        heritage = reprocess.retrieve(swath, HERITAGE[swath.sensor])
        began = time.process_time()
        found = reprocess.retrieve(
            swath, "temperature:1dvar,tpw:1dvar,clw:1dvar", calibration={"tables": tables}
        )
        tried = found.converged.notnull()
        print(
            f"\n{Path(file).name}: {int(tried.sum()):,} footprints, {time.process_time() - began:.1f} s of CPU"
        )
        dry_sea, land = heritage.tpw.notnull(), found.land_fraction >= 0.99
        for name, within in {
            "sea without rain or ice": dry_sea,
            "land": land,
            "the rest": ~dry_sea & ~land,
        }.items():
            part = found.where(within & tried)
            first = part.converged * (1 - part.scattering)
            print(
                f"  {name}: {float(part.converged.mean()):.1%} converge, {float(first.mean()):.1%} at the first "
                f"attempt; median chi-square {float(part.chi_square.median()):.2f}"
            )
        others = {"the closed form": heritage, "`ocean`": reprocess.retrieve(swath, "tpw:ocean,clw:ocean")}
        for (title, other), name in itertools.product(others.items(), ("tpw", "clw")):
            difference = (found[name] - other[name]).where(dry_sea)
            print(f"  {name} minus {title}: bias {float(difference.mean()):.3f}, rms {rms(difference):.3f}")
        if "temperature" in found:
            for level in (500, 200):
                _artefacts(found, level)
            if plots:
                _draw(found, Path(plots) / f"{Path(file).name}.png")


def _artefacts(found, level):
    field = found.temperature.sel(pressure=level)
    whole = field - field.mean("fov")
    by_view = whole.mean("scan").values
    stripes = by_view - np.polyval(np.polyfit(field.fov, by_view, 4), field.fov)
    tropics = whole.where((abs(found.lat) < 20) & (found.land_fraction < 0.01)).mean("scan").values
    # East and west change sides with the direction of flight; the instrument's own tilt does not.
    rising, low = np.gradient(found.lat.values[:, 15]) > 0, abs(found.lat.values[:, 15]) < 20
    side = np.linspace(-0.5, 0.5, field.fov.size)
    tilts = [np.polyfit(side, whole[low & node].mean("scan"), 1)[0] for node in (rising, ~rising)]
    print(f"  {level} hPa: tropical tilt {tilts[0]:+.2f} K northbound, {tilts[1]:+.2f} K southbound")
    # A step between sea and land four scans apart, less the like steps just before and after it.
    values, land = field.values, found.land_fraction.values
    step = values[8:-4] - values[4:-8] - (values[4:-8] - values[:-12] + values[12:] - values[8:-4]) / 2
    onto = land[8:-4] - land[4:-8]
    coast = (step * np.sign(onto))[(np.abs(onto) > 0.9) & np.isfinite(step)]
    print(
        f"  {level} hPa: stripes {rms(stripes):.2f} K rms; range across the scan over tropical sea "
        f"{np.ptp(tropics):.2f} K; land minus sea at {coast.size} coasts {coast.mean():+.2f} K"
    )


def _draw(found, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(16, 9), layout="constrained")
    panels = {f"{level} hPa, K": found.temperature.sel(pressure=level) for level in (200, 500)}
    panels |= {"TPW, kg m-2": found.tpw, "land fraction": found.land_fraction}
    for axes, (label, field) in zip(figure.subplots(len(panels), sharex=True), panels.items(), strict=True):
        figure.colorbar(axes.pcolormesh(field.T, cmap="turbo"), label=label, pad=0.01)
        axes.set(xlabel="scan", ylabel="view")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("check", choices=["simulated", "forward", "real"])
    parser.add_argument("files", nargs="+")
    parser.add_argument("--plots", metavar="DIR")
    parser.add_argument("--table", action="append", default=[], metavar="TABLE.yaml")
    given = parser.parse_args()
    if given.check == "real":
        real(given.files, given.plots, given.table)
    else:
        {"simulated": simulated, "forward": forward}[given.check](given.files)
