"""The forward model of the ocean retrieval: a bulk atmosphere over Meissner and Wentz's sea.

    TB = T_up + t [E SST + (1 - E) ((1 + omega) (T_down + t Tc - Tc) + Tc)]

with the transmittance t, the emissivity E, the cosmic background Tc and the rough sea's extra reflection omega
(Meissner and Wentz 2012, IEEE Trans. Geosci. Remote Sens. 50, 3004). Arrays are float32, with footprints last.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments import Channel
from reprocess.physics import cosmic_background, meissner_wentz_sea_emissivity, sky_reflection
from reprocess.physics.bulk_atmosphere import BulkAtmosphere, air_mass
from reprocess.retrievals.ocean.polynomial import Polynomials, Span

# Meissner and Wentz's emissivity follows its tangent above 20 m/s. Below 0 it does so here, to keep noise unbiased.
WIND = Span(0.0, 20.0, 5)
SST = Span(269.0, 307.0, 4)
CONICAL_ZENITH, CROSS_TRACK_ZENITH = Span(48.0, 58.0, 3), Span(0.0, 62.0, 7)
TRANSMITTANCES = np.array([0.45, 0.75, 0.95])  # omega over t is the parabola through these
EMISSIVITY_TOLERANCE, OMEGA_TOLERANCE = 5e-5, 1e-2  # the polynomials are then right to about 0.05 K rms


class OceanState(NamedTuple):
    """What the retrieval solves for. Each field has a value for each footprint."""

    vapour: Floats  # kg m-2
    cloud: Floats  # kg m-2
    wind: Floats  # m/s
    sst: Floats  # K


class Simulation(NamedTuple):
    """The model at one state."""

    brightness: Floats  # K, (channel, footprint)
    jacobian: Floats  # (channel, field of OceanState, footprint)
    errors: (
        Floats  # K, (channel, source, footprint): one standard deviation of each thing left out, if asked for
    )


class OceanModel:
    """The brightness temperatures of some channels over open sea, and their derivatives.

    Parameters
    ----------
    channels : sequence of Channel
        Window channels, either all of fixed polarisation or all of a cross-track scan.

    Attributes
    ----------
    zenith : Span
        The zenith angles, in degrees, for which the model holds.
    """

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels = tuple(channels)
        self._rotates = self.channels[0].polarisation.startswith("Q")
        # The model runs in pure polarisations. For a cross-track scan those at nadir come first, then the others.
        frequencies = [channel.frequency for channel in channels] * (1 + self._rotates)
        vertical = [channel.polarisation.endswith("V") for channel in channels]
        self._vertical = np.array(vertical + [not side for side in vertical] * self._rotates)
        self._frequencies = np.array(frequencies)
        self._air = BulkAtmosphere(frequencies)
        self._cosmic = cosmic_background(self._frequencies).astype(np.float32)[:, None]
        self.zenith = zenith = CROSS_TRACK_ZENITH if self._rotates else CONICAL_ZENITH
        self._emissivity = Polynomials(
            self._exact_emissivity, [WIND, SST, zenith], EMISSIVITY_TOLERANCE, [0, 1]
        )
        self._omega = Polynomials(self._exact_omega, [WIND, zenith], OMEGA_TOLERANCE, [0])
        self._harmonics = Polynomials(self._exact_harmonics, [WIND, zenith], 2 * EMISSIVITY_TOLERANCE)

    def simulate(
        self, state: OceanState, zenith: Floats, scan_angle: Floats, *, errors: bool = False
    ) -> Simulation:
        """Run the model at zenith and scan angles in degrees. `errors` asks for the model's own errors too."""
        vapour, cloud, wind, sst = state
        known_wind, known_sst = np.clip(wind, WIND.low, WIND.high), np.clip(sst, SST.low, SST.high)
        emissivity, emissivity_by_wind, emissivity_by_sst = self._emissivity(known_wind, known_sst, zenith)
        emissivity += emissivity_by_wind * (wind - known_wind)

        layer, path = self._air.coefficients(sst, vapour), air_mass(zenith)
        slant = layer.depth(vapour, cloud) * path
        transmittance = np.exp(-slant)
        absorptance, skew = 1 - transmittance, layer.gradient * slant
        cloud_share = layer.cloud_share(vapour, cloud)
        temperature = layer.mean_temperature(cloud_share)
        upper, lower = temperature - skew, temperature + skew - self._cosmic

        parabolas = self._omega(known_wind, zenith).reshape(2, 3, *slant.shape)
        omega, omega_by_wind = (_times_parabola(transmittance, *parabola) for parabola in parabolas)
        omega_by_wind *= wind == known_wind
        glow = absorptance * lower  # the sky's brightness above that of space
        gain = 1 + omega
        contrast = (sst - self._cosmic) - gain * glow  # of the sea against the sky that it reflects
        reflectivity = 1 - emissivity
        leaving = sst - reflectivity * contrast
        brightness = absorptance * upper + transmittance * leaving

        reflected = transmittance * reflectivity
        mirrored = reflected * gain
        by_emissivity, by_air = transmittance * contrast, absorptance * (1 + mirrored)
        by_depth = path * transmittance * (upper - leaving + mirrored * lower)
        jacobian = np.empty((len(slant), len(state), vapour.size), np.float32)
        np.multiply(by_depth, layer.vapour_absorption, out=jacobian[:, 0])
        np.multiply(by_depth, layer.liquid_absorption, out=jacobian[:, 1])
        np.add(by_emissivity * emissivity_by_wind, reflected * glow * omega_by_wind, out=jacobian[:, 2])
        np.add(by_emissivity * emissivity_by_sst, transmittance - reflected, out=jacobian[:, 3])

        def sources() -> Iterator[Floats]:
            for change, spread in self._air.departures(sst):
                yield spread * (
                    by_depth * change.depth(vapour, cloud) + by_air * change.mean_temperature(cloud_share)
                )
            yield from by_emissivity * self._harmonics(known_wind, zenith).reshape(2, *slant.shape)

        unknown = (
            self._rotated(np.stack(list(sources()), axis=1), scan_angle)
            if errors
            else jacobian[: len(self.channels), :0]
        )
        return Simulation(self._rotated(brightness, scan_angle), self._rotated(jacobian, scan_angle), unknown)

    def _rotated(self, values: Floats, scan_angle: Floats) -> Floats:
        """Mix the pure polarisations (row, ..., footprint) into channels, as `mix_polarisations` does."""
        if not self._rotates:
            return values
        at_nadir, other = np.split(values, 2)
        return at_nadir + np.sin(np.radians(scan_angle)) ** 2 * (other - at_nadir)

    def _by_row(self, model: Callable[..., tuple[Floats, Floats]], *arguments: Floats | float) -> Floats:
        """Return a model of (frequency, ...) -> (V, H) in each row's frequency and polarisation."""
        rows = zip(self._frequencies, self._vertical, strict=True)
        return np.array([model(frequency, *arguments)[0 if vertical else 1] for frequency, vertical in rows])

    def _exact_emissivity(self, wind: Floats, sst: Floats, zenith: Floats) -> Floats:
        return self._by_row(meissner_wentz_sea_emissivity, zenith, sst, wind)

    def _exact_omega(self, wind: Floats, zenith: Floats) -> Floats:
        """Return the coefficients of t, t^2 and t^3 in omega, for each row."""
        ratios = [self._by_row(sky_reflection, zenith, wind, t) / t for t in TRANSMITTANCES]
        inverse = np.linalg.inv(np.vander(TRANSMITTANCES, increasing=True))
        return np.concatenate(np.einsum("ij,j...->i...", inverse, ratios))

    def _exact_harmonics(self, wind: Floats, zenith: Floats) -> Floats:
        """Return the root mean square, with its sign, of the two harmonics of emissivity in the wind's direction."""
        up, across, down = (
            self._by_row(meissner_wentz_sea_emissivity, zenith, 288.0, wind, direction)
            for direction in (0.0, 90.0, 180.0)
        )
        return np.concatenate([(up - down) / 2, ((up + down) / 2 - across) / 2]) / np.sqrt(2)


def _times_parabola(x: Floats, constant: Floats, slope: Floats, curvature: Floats) -> Floats:
    """Return x times a parabola in x. It is computed in the place of `curvature`."""
    for lower in (slope, constant):
        curvature *= x
        curvature += lower
    curvature *= x
    return curvature


@cache
def ocean_model(channels: tuple[Channel, ...]) -> OceanModel:
    """Return the model of some channels, which is built once in each process."""
    return OceanModel(channels)
