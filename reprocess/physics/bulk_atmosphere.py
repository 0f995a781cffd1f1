"""The air over the sea as one layer, whose opacity and temperature follow from the SST and the water in it.

The form is that of Wentz (1997, J. Geophys. Res. 102, 8703). The coefficients are this project's:
scripts/derive_bulk_atmosphere.py fits them to the line-by-line model.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import yaml

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.kernels.algebra import matrix_product
from reprocess.physics.checks import check_kelvin
from reprocess.physics.transfer import Emission, cosmic_background

TABLE = files("reprocess.physics") / "bulk_atmosphere.yaml"
SST_RANGE = (270.0, 306.0)  # K; the coefficients keep their end values outside
MOISTNESS_RANGE = (-1.0, 1.0)
DRY_OFFSET = 2.0  # kg m-2; keeps the logarithm of the vapour finite
# The powers of the scaled SST and of the moistness in each term of the regressions.
POWERS = ((0, 0), (1, 0), (2, 0), (3, 0), (0, 1), (1, 1), (2, 1), (0, 2), (1, 2))


class BulkCoefficients(NamedTuple):
    """What one layer needs to stand for a column. Each field has the shape (frequency, point)."""

    dry_depth: Floats  # Np, vertical
    vapour_absorption: Floats  # Np for each kg m-2
    liquid_absorption: Floats  # Np for each kg m-2
    temperature: Floats  # K, weighted by the gases' absorption
    cloud_contrast: Floats  # K by which the cloud is warmer than `temperature`
    gradient: Floats  # K for each Np of path by which it looks colder from above and warmer from below

    def depth(self, vapour: Floats | float, liquid: Floats | float) -> Floats:
        """Return the vertical optical depth, Np, for water paths in kg m-2."""
        return self.dry_depth + self.vapour_absorption * vapour + self.liquid_absorption * liquid

    def cloud_share(self, vapour: Floats, liquid: Floats) -> Floats:
        """Return the cloud's share of the optical depth. It stays finite when noise makes a path negative."""
        return self.liquid_absorption * liquid / self.depth(np.abs(vapour), np.abs(liquid))

    def mean_temperature(self, cloud_share: Floats) -> Floats:
        """Return the temperature of the gases and the cloud together, K."""
        return self.temperature + self.cloud_contrast * cloud_share


def air_mass(zenith: Floats | float) -> Floats:
    """Return the slant path over the vertical one, with the Earth's curvature (Wentz and Meissner 2016)."""
    return 1.00035 / np.sqrt(np.cos(np.radians(zenith)) ** 2 + 7.001225e-4)


def usual_vapour(sst: Floats) -> Floats:
    """Return a typical vapour path, kg m-2, over a sea of `sst` K. It rises as saturation does, by 6.4% a kelvin."""
    return 17.6 * np.exp(0.064 * (sst - 288))


def regression_terms(sst: Floats, vapour: Floats) -> Floats:
    """Return the predictors (term, point): powers of the SST, and of how moist the air is for that SST."""
    sst = np.clip(sst, *SST_RANGE)
    moistness = np.log((np.maximum(vapour, 0) + DRY_OFFSET) / (usual_vapour(sst) + DRY_OFFSET))
    warmth, moistness = (sst - 288) / 15, np.clip(moistness, *MOISTNESS_RANGE)
    by_warmth = (np.ones_like(warmth), warmth, warmth * warmth, warmth * warmth * warmth)
    by_moistness = (by_warmth[0], moistness, moistness * moistness)
    return np.stack([by_warmth[i] * by_moistness[j] for i, j in POWERS])


@cache
def _table() -> Mapping[str, Any]:
    return yaml.load(TABLE.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


class BulkAtmosphere:
    """The usual column over a sea of known temperature, with known water paths and no rain.

    Parameters
    ----------
    frequencies : sequence of float
        GHz: those of the imagers' and AMSU-A's window channels.

    Raises
    ------
    ConfigError
        If there are no coefficients for a frequency.

    Examples
    --------
    RSS's model gives a transmittance of 0.818 for this scene.

    >>> sky = BulkAtmosphere([37.0]).emission(sst=293.15, vapour=30.0, liquid=0.1, zenith=53.1)
    >>> sky.transmittance.round(2).tolist()
    [0.82]
    """

    def __init__(self, frequencies: Sequence[float]) -> None:
        known = _table()["frequencies"]
        if lacking := [frequency for frequency in frequencies if frequency not in known]:
            listed = ", ".join(f"{frequency:g}" for frequency in known)
            raise ConfigError(f"the bulk atmosphere is for {listed} GHz, not {lacking[0]:g}")
        self.frequencies = np.array(frequencies, np.float32)
        entries = [known[frequency] for frequency in frequencies]
        fields = BulkCoefficients._fields
        self._slopes = np.array([entry[field] for field in fields for entry in entries], np.float32)
        self._departures = np.array([entry["departures"] for entry in entries], np.float32).transpose(1, 2, 0)
        self._spread = np.array(_table()["spread"], np.float32)

    def coefficients(self, sst: Floats, vapour: Floats) -> BulkCoefficients:
        """Return the mean coefficients for 1-D arrays of SST (K) and vapour (kg m-2)."""
        values = matrix_product(self._slopes, regression_terms(sst, vapour))
        return BulkCoefficients(*values.reshape(-1, self.frequencies.size, sst.size))

    def departures(self, sst: Floats) -> Iterator[tuple[BulkCoefficients, Floats]]:
        """Yield each of the independent ways in which real columns depart from the mean.

        They are the air's temperature, the vapour's height, the surface pressure, the cloud's temperature and how
        concentrated the vapour is. Each comes as its change of the coefficients (frequency, 1), and the standard
        deviation of its amplitude (point,).
        """
        warmth = np.clip((sst - SST_RANGE[0]) / (SST_RANGE[1] - SST_RANGE[0]), 0, 1)
        for change, (at_freezing, in_tropics) in zip(self._departures, self._spread, strict=True):
            yield BulkCoefficients(*change[..., None]), at_freezing + warmth * (in_tropics - at_freezing)

    def emission(
        self, *, sst: Floats | float, vapour: Floats | float, liquid: Floats | float, zenith: Floats | float
    ) -> Emission:
        """Return the upwelling, downwelling and transmittance (..., frequency).

        The SST is in K, the water paths in kg m-2 and the zenith angle in degrees. They broadcast.
        """
        check_kelvin(sst=sst)
        state = np.broadcast_arrays(sst, vapour, liquid, zenith)
        sst, vapour, liquid, zenith = (np.ravel(values) * 1.0 for values in state)
        layer = self.coefficients(sst, vapour)
        slant = layer.depth(vapour, liquid) * air_mass(zenith)
        transmittance, skew = np.exp(-slant), layer.gradient * slant
        temperature = layer.mean_temperature(layer.cloud_share(vapour, liquid))
        upwelling = (1 - transmittance) * (temperature - skew)
        downwelling = (1 - transmittance) * (temperature + skew)
        downwelling += transmittance * cosmic_background(self.frequencies)[:, None]
        fields = (upwelling, downwelling, transmittance)
        return Emission(*(field.T.reshape(*state[0].shape, -1) for field in fields))
