"""Tables of inter-sensor differences and of AMSU-A's scan correction."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reprocess.arrays import Floats
from reprocess.calibration import Difference, intercalibrate
from reprocess.calibration.asymmetry import CHANNELS
from reprocess.config import Section
from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.instruments.sensors import AMSUA
from reprocess.swath import Kind, Swath
from reprocess.tables.base import (
    ChannelKeys,
    Kelvin,
    PlatformKeys,
    PlatformName,
    SensorName,
    Table,
    check_names,
)

Temperature = Annotated[float, Field(ge=0, le=400)]


def _origin(table: Table) -> str:
    return " (fitted to simulated orbits)" if table.simulated else ""


class ChannelOffset(Section):
    """One channel's `Difference`, and the evidence for it."""

    offset: Kelvin
    slope: Annotated[float, Field(ge=-0.25, le=0.25)] = 0.0
    at: Temperature = 250.0
    range: tuple[Temperature, Temperature] = (0.0, 400.0)
    offset_error: float | None = None
    slope_error: float | None = None
    overpasses: int | None = None
    via: list[str] | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.range[0] > self.range[1]:
            raise ValueError("`range` runs from the coldest scene to the warmest")
        return self

    @property
    def difference(self) -> Difference:
        """The part that is applied."""
        return Difference(self.offset, self.slope, self.at, *self.range)


class IntersensorTable(Table):
    """The differences of one sensor's platforms from a reference platform.

    Parameters
    ----------
    sensor, reference : str
        The names of the sensor and of the reference platform.
    temperature : {"ta", "tb"}
        The kind of temperature in the files that were fitted. Files of the other kind are refused.
    platforms : dict
        A `ChannelOffset` (K) for each platform and channel.
    """

    LEGEND = """A platform reads offset + slope (T - at) K above the reference, at a scene temperature T.
Outside `range` the difference keeps its value at the nearer end. Errors are standard errors.
`overpasses` counts those of the thinnest link, and `via` names the platforms in between."""

    kind: Literal["intersensor"] = "intersensor"
    sensor: SensorName
    reference: PlatformName
    temperature: Literal["ta", "tb"]  # what the files that were fitted hold
    platforms: Annotated[dict[str, Annotated[dict[str, ChannelOffset], ChannelKeys]], PlatformKeys]

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        channels = (name for entry in self.platforms.values() for name in entry)
        check_names(self.sensor, [self.reference, *self.platforms], channels)
        return self

    @property
    def label(self) -> str:
        """What a fingerprint's settings call the table."""
        return f"intersensor against {self.reference}{_origin(self)}"

    def differences(self, platform: str) -> dict[str, Difference]:
        """Return a platform's differences by channel. The reference's are zero, unless the table gives it some."""
        sensor, named = SENSORS[self.sensor], {name for entry in self.platforms.values() for name in entry}
        optional = (channel for channel in sensor.optional_channels if channel.name in named)
        channels = (*sensor.channels, *optional) if platform == self.reference else ()
        given = {name: offset.difference for name, offset in self.platforms.get(platform, {}).items()}
        return {channel.name: Difference(0.0) for channel in channels} | given

    def numbers(self, platform: str, sensor: str) -> Any:
        """Return all that bears on an instrument's results, or None if the table is not for it."""
        if sensor != self.sensor or platform not in (self.reference, *self.platforms):
            return None
        return [self.temperature, self.differences(platform)]

    def require(self, platform: str, sensor: str) -> None:
        """Raise ConfigError if the table is for this sensor and lacks the platform."""
        if sensor == self.sensor and self.numbers(platform, sensor) is None:
            raise ConfigError(
                f"the inter-sensor table for {SENSORS[sensor].title} lacks {PLATFORMS[platform].title}; "
                "fit it again with that platform, or leave the platform out with --platforms"
            )

    def misfits(
        self, method: str, corrections: Mapping[str, str], added: Mapping[str, str] | None = None
    ) -> list[str]:
        """List the ways in which a run's calibration differs from that of the fit.

        `corrections` names the scan correction of each of the run's platforms, and `added` its corrections from
        outside the package.
        """
        fitted, skews = self.about.get("calibration", method), self.about.get("asymmetry")
        covered = [name for name in sorted(corrections) if self.numbers(name, self.sensor) is not None]
        found = []
        # The method bears only on counts, and brightness temperatures do not come from them.
        if fitted != method and self.temperature == "ta" and covered and SENSORS[self.sensor].has_counts:
            found.append(f"calibration.method was {fitted}")
        if isinstance(skews, Mapping):
            changed = (name for name in covered if skews.get(name, corrections[name]) != corrections[name])
            found += [f"the scan correction of {PLATFORMS[name].title} was {skews[name]}" for name in changed]
        before = self.about.get("corrections") or {}
        # A table written by hand does not say, or says it in words of its own.
        if added is not None and "calibration" in self.about and isinstance(before, Mapping):
            found += [
                f"the corrections of {PLATFORMS[name].title} were {before.get(name, 'none')}"
                for name in covered
                if before.get(name) != added.get(name)
            ]
        return found

    def apply(self, swath: Swath) -> Swath:
        """Return the swath inter-calibrated to the reference."""
        name = swath.platform.name
        label = f"against {PLATFORMS[self.reference].title}, coefficients {self.digest(name, self.sensor)}"
        return intercalibrate(swath, self.differences(name), Kind(self.temperature), label + _origin(self))


class Skew(Section):
    """One channel's scan correction on one node."""

    linear: Kelvin
    cubic: Kelvin = 0.0
    edge_error: float | None = None


class Skews(Section):
    """One platform's scan corrections, by node and channel."""

    ascending: Annotated[dict[str, Skew], ChannelKeys]
    descending: Annotated[dict[str, Skew], ChannelKeys]


class AsymmetryTable(Table):
    """AMSU-A's scan correction. It replaces the published one of the platforms that it names.

    Parameters
    ----------
    platforms : dict
        For each platform, a `Skew` (K) for each node and each of channels 1 to 3.
    """

    LEGEND = """linear s + cubic s^3 K is added to the antenna temperature. s runs from -1 at the first view to 1 at
the last. `edge_error` is the standard error of the correction at the last view, K."""
    SENSOR: ClassVar[str] = AMSUA.name
    NAMES: ClassVar[tuple[str, ...]] = tuple(AMSUA.channels[number - 1].name for number in CHANNELS)

    kind: Literal["asymmetry"] = "asymmetry"
    platforms: Annotated[dict[str, Skews], PlatformKeys]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        check_names(self.SENSOR, self.platforms)
        for platform, nodes in self.platforms.items():
            if any(set(channels) != set(self.NAMES) for _, channels in nodes):
                raise ValueError(f"each node of {platform} needs just the channels {', '.join(self.NAMES)}")
        return self

    @property
    def label(self) -> str:
        """What a fingerprint's settings call the table."""
        return self.kind + _origin(self)

    def numbers(self, platform: str, sensor: str) -> Any:
        """Return the linear and cubic terms by node and channel, or None if the table is not for the instrument."""
        if sensor != self.SENSOR or platform not in self.platforms:
            return None
        nodes = self.platforms[platform]
        return [[(skews[name].linear, skews[name].cubic) for name in self.NAMES] for _, skews in nodes]

    def corrections(self, platform: str) -> Floats:
        """Return the K to add, on (node, channel, view), with the ascending node first."""
        side = np.linspace(-1, 1, AMSUA.views)
        return np.array(self.numbers(platform, self.SENSOR)) @ np.array([side, side**3])


KINDS: tuple[type[Table], ...] = (IntersensorTable, AsymmetryTable)
