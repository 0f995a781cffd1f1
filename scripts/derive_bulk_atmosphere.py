"""Derive the bulk atmosphere of the ocean retrieval from the project's line-by-line model.

Writes reprocess/physics/bulk_atmosphere.yaml. The columns are drawn from a family of marine atmospheres: a mixed
layer under an inversion, and a free troposphere near a moist adiabat. No measured profile is read.
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from reprocess.arrays import Floats
from reprocess.instruments import Channel
from reprocess.instruments.sensors import AMSR2, AMSUA, SSMI, SSMIS, TMI
from reprocess.physics import (
    ROSENKRANZ_2017,
    Atmosphere,
    layered_emission,
    liquid_absorption,
    optical_depth,
    sample_passbands,
    saturation_vapour_pressure,
)
from reprocess.physics.atmosphere import DRY_AIR_CONSTANT, GRAVITY, specific_humidity
from reprocess.physics.bulk_atmosphere import SST_RANGE, TABLE, BulkCoefficients, regression_terms
from reprocess.physics.transfer import cosmic_background

HEADER = """# Written by scripts/derive_bulk_atmosphere.py. For each frequency (GHz), each field of BulkCoefficients has
# a slope for each of `regression_terms`, and each row of `departures` changes those fields. `spread` is the standard
# deviation of a departure's amplitude at the two ends of SST_RANGE.
"""
# Meissner and Wentz derived their sea's emissivity under an oxygen continuum whose width goes as T^-1.5, where
# Rosenkranz has T^-0.8 (Wentz and Meissner 2016, Radio Sci. 51, 381). With any other, wind makes up the difference.
SPECTROSCOPY = replace(ROSENKRANZ_2017, nonresonant_width_exponent=1.5)
ZENITH = 50.0  # degrees; the gradient's term carries the fit to other angles
COLDEST_CLOUD = 250.0  # K; colder cloud is mostly ice

COLUMNS, SEED = 6000, 1997
HEIGHT = np.r_[0:3:0.25, 3:12:0.75, 12:20:2, 20, 24, 30, 40]  # km

Random = np.random.Generator


def _waves(random: Random, depth: float) -> Floats:
    """Return departures (column, level) of variance 1 that are correlated over `depth` km."""
    correlation = np.exp(-np.abs(np.subtract.outer(HEIGHT, HEIGHT)) / depth)
    return random.standard_normal((COLUMNS, HEIGHT.size)) @ np.linalg.cholesky(correlation).T


def marine_columns(random: Random) -> tuple[Floats, Atmosphere]:
    """Return SSTs (K), and a clear column over each."""

    def normal() -> Floats:
        return random.standard_normal((COLUMNS, 1))

    sst = random.uniform(271, 305, (COLUMNS, 1))
    stormy = np.clip((301 - sst) / 16, 0, 1)  # 0 in the tropics, and 1 in the storm tracks
    advection = normal()  # air from the equator's side is warm, stable and moist
    subsidence = (1 - 0.3 * stormy) * normal() - 0.3 * stormy * advection  # it dries the free troposphere
    mixed_top = np.clip(1.2 - 0.25 * stormy * advection + 0.4 * normal(), 0.3, 2.5)  # km
    above = np.clip((HEIGHT - mixed_top) / 0.5, 0, 1)  # 0 in the mixed layer, and 1 over the inversion

    mixed = sst - 1.0 + stormy * (2.0 * advection - 0.4 * advection**2) + 0.6 * normal() - 7.5 * HEIGHT
    # Convection ties the tropical troposphere to the warmest seas. Elsewhere it follows the air mass.
    free = np.interp(sst, (271, 281, 291, 298, 305), (270.5, 279.5, 290.5, 297.0, 300.0))
    free = free + (0.6 + 5.0 * stormy) * advection + (0.6 + 1.2 * stormy) * _waves(random, 4.0)
    lapse = np.interp(sst, (271, 285, 300), (5.3, 5.1, 4.55))  # K/km; it steepens with height
    free -= lapse * HEIGHT + 0.13 * HEIGHT**2
    free = np.where(HEIGHT < 4, np.maximum(free, mixed - 1), free)  # convection allows no steeper fall
    troposphere = mixed + above * (free - mixed)
    tropopause = np.interp(sst, (271, 285, 298), (218, 215, 197)) + 3 * normal()
    stratosphere = np.maximum(tropopause, 206 + 2.0 * (HEIGHT - 20))
    temperature = np.maximum(troposphere, stratosphere)

    pressure = np.interp(sst, (271, 281, 291, 302), (1000, 1010, 1017, 1010)) + (2 + 10 * stormy) * normal()
    layer_temperature = (temperature[:, 1:] + temperature[:, :-1]) / 2
    thickness = 1e3 * GRAVITY * np.diff(HEIGHT) / (DRY_AIR_CONSTANT * layer_temperature)
    pressure = pressure * np.exp(-np.cumsum(np.pad(thickness, ((0, 0), (1, 0))), axis=1))

    near_sea = np.clip(0.78 + 0.05 * stormy * advection + 0.06 * normal(), 0.5, 0.98) + 0.05 * HEIGHT
    # The logit of relative humidity aloft. The subtropics are driest.
    logit = np.interp(sst, (271, 283, 294, 302), (0.2, -0.1, -0.6, 0.1)) - 0.08 * HEIGHT
    logit += 0.9 * np.exp(-(HEIGHT - mixed_top) / 0.8) - 0.8 * subsidence + 0.8 * _waves(random, 2.5)
    humidity = (1 - above) * np.minimum(near_sea, 1) + above / (1 + np.exp(-logit))
    vapour = humidity * saturation_vapour_pressure(temperature)
    vapour = np.where(troposphere > stratosphere, vapour, 4e-6 * pressure)
    return sst[:, 0], Atmosphere(pressure[:, ::-1], temperature[:, ::-1], vapour[:, ::-1])


def cloud_temperature(random: Random, air: Atmosphere) -> Floats:
    """Return the temperature (K) of a cloud in each column, most often near the top of the mixed layer."""
    heights = 0.4 + random.gamma(2.0, 0.75, COLUMNS)  # km
    columns = air.temperature[:, ::-1]
    found = [np.interp(height, HEIGHT, column) for height, column in zip(heights, columns, strict=True)]
    return np.maximum(found, COLDEST_CLOUD)


def one_layer(channel: Channel, air: Atmosphere, cloud: Floats) -> BulkCoefficients:
    """Return the coefficients (column,) with which one layer emits and absorbs as each column does."""
    bands = sample_passbands([channel], 3)
    dry_air = replace(air, vapour_pressure=np.zeros_like(air.vapour_pressure))
    moist, dry = (
        np.tensordot(bands.weights[0], [optical_depth(gas, f, SPECTROSCOPY) for f in bands.frequency], 1)
        for gas in (air, dry_air)
    )
    sky = layered_emission(channel.frequency, moist, air.temperature, ZENITH)
    from_space = sky.transmittance * cosmic_background(channel.frequency)
    up, down = (
        emitted / (1 - sky.transmittance) for emitted in (sky.upwelling, sky.downwelling - from_space)
    )
    return BulkCoefficients(
        dry_depth=dry.sum(axis=1),
        vapour_absorption=(moist - dry).sum(axis=1) / air.precipitable_water(),
        liquid_absorption=liquid_absorption(channel.frequency, cloud),
        temperature=(up + down) / 2,
        cloud_contrast=cloud - (up + down) / 2,
        gradient=(down - up) / 2 / -np.log(sky.transmittance),
    )


def amplitudes(air: Atmosphere, cloud: Floats, terms: Floats) -> Floats:
    """Return how each column departs from the mean (column, departure), as uncorrelated numbers of variance 1."""

    def total(values: Floats) -> Floats:
        return air.integrate(values).sum(axis=1)

    humidity = specific_humidity(air.pressure, air.vapour_pressure)
    vapour, surface_pressure = air.precipitable_water(), air.pressure[:, -1]
    warmth = total(air.temperature * air.pressure) / total(air.pressure)
    vapour_level = total(humidity * air.pressure) / vapour / surface_pressure
    concentration = total(humidity * air.vapour_pressure) / vapour**2
    properties = np.column_stack([warmth, vapour_level, surface_pressure, cloud, concentration])
    orthonormal, triangle = np.linalg.qr(np.column_stack([terms, properties]))
    return (orthonormal * np.sign(np.diag(triangle)))[:, terms.shape[1] :] * np.sqrt(COLUMNS)


def _rounded(values: Floats) -> Any:
    return np.vectorize(lambda value: float(f"{value:.5g}"))(values).tolist()


def derive(channels: list[Channel]) -> dict[str, Any]:
    """Return the contents of the table, for the frequencies of some channels."""
    random = np.random.default_rng(SEED)
    sst, air = marine_columns(random)
    cloud = cloud_temperature(random, air)
    terms = regression_terms(sst, air.precipitable_water()).T
    departures = amplitudes(air, cloud, terms)
    frequencies = {}
    for channel in channels:
        fields = np.column_stack(one_layer(channel, air, cloud))
        slopes = np.linalg.lstsq(terms, fields, rcond=None)[0].T
        frequencies[channel.frequency] = dict(zip(BulkCoefficients._fields, _rounded(slopes), strict=True))
        frequencies[channel.frequency]["departures"] = _rounded(departures.T @ fields / COLUMNS)
    # The mean size of a normal number is sqrt(2 / pi) of its standard deviation.
    line = np.polynomial.polynomial.polyfit(sst, np.abs(departures) * np.sqrt(np.pi / 2), 1)
    return {"spread": _rounded(np.polynomial.polynomial.polyval(SST_RANGE, line)), "frequencies": frequencies}


def window_channels() -> list[Channel]:
    """Return a channel for each frequency at which the built-in sensors see the sea, up to 92 GHz."""
    channels = [channel for sensor in (SSMIS, TMI, AMSR2, SSMI, AMSUA) for channel in sensor.all_channels]
    windows = {
        channel.frequency: channel
        for channel in channels
        if channel.frequency < 51 or 80 < channel.frequency < 92
    }
    return [windows[frequency] for frequency in sorted(windows)]


if __name__ == "__main__":
    text = yaml.safe_dump(derive(window_channels()), default_flow_style=None, sort_keys=False, width=140)
    Path(sys.argv[1] if sys.argv[1:] else str(TABLE)).write_text(HEADER + text, encoding="utf-8")
