"""The base class of tables, and the keys and quantities that tables share."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field

from reprocess.config import Section
from reprocess.digests import digest
from reprocess.errors import ConfigError, unknown
from reprocess.instruments import PLATFORMS, SENSORS, find_platform

FORMAT_VERSION = 2  # the newest that is read. A table is written in the oldest format that holds it.


class Table(Section):
    """A versioned table of coefficients. Each kind is a subclass, which defines `numbers`.

    Parameters
    ----------
    format_version : int, optional
        The version of the file format.
    kind : str
        The name of the kind, such as "intersensor".
    about : mapping, optional
        How the table was made. It affects no result.
    """

    LEGEND: ClassVar[str] = ""
    ALGORITHM: ClassVar[str] = ""  # if named, the table leaves the fingerprints of other algorithms alone

    format_version: int = 1
    kind: str
    about: dict[str, Any] = Field(default={})

    def numbers(self, platform: str, sensor: str) -> Any:
        """Return all that affects this instrument's results, as plain data; None if nothing does."""
        raise NotImplementedError

    def require(self, platform: str, sensor: str) -> None:
        """Raise ConfigError if this instrument must not be processed with this table."""

    @property
    def simulated(self) -> bool:
        """Whether the table was fitted to simulated data."""
        return bool(self.about.get("simulated"))

    @property
    def label(self) -> str:
        """The table's name in the settings that a record stores."""
        return self.kind

    def digest(self, platform: str, sensor: str) -> str:
        """Return the digest of `numbers`, for the fingerprint."""
        return digest(self.numbers(platform, sensor))


def _platform_keys(entries: Any) -> Any:
    if not isinstance(entries, Mapping):
        return entries
    named = {find_platform(str(name)).name: entry for name, entry in entries.items()}
    if len(named) < len(entries):
        raise ValueError("a platform is named twice")
    return named


def _channel_keys(entries: Any) -> Any:
    """Restore the spelling of channel names: YAML reads the unquoted 23 and 183_1 as the numbers 23 and 1831."""
    if not isinstance(entries, Mapping):
        return entries
    spelt = {ch.name.replace("_", ""): ch.name for sensor in SENSORS.values() for ch in sensor.all_channels}
    named = {spelt.get(str(key).lower().replace("_", ""), str(key)): entry for key, entry in entries.items()}
    if len(named) < len(entries):
        raise ValueError("a channel is named twice")
    return named


def known_sensor(name: str) -> str:
    """Return the name of an installed sensor from any usual spelling, or raise ValueError."""
    key = name.lower().replace("-", "").replace("/", "")
    if key not in SENSORS:
        raise ValueError(unknown("sensor", name, SENSORS))
    return key


PlatformKeys, ChannelKeys = BeforeValidator(_platform_keys), BeforeValidator(_channel_keys)
PlatformName = Annotated[str, AfterValidator(lambda name: find_platform(name).name)]
SensorName = Annotated[str, AfterValidator(known_sensor)]
Kelvin = Annotated[float, Field(ge=-30, le=30)]  # a calibration error


def check_names(sensor: str, platforms: Iterable[str], channels: Iterable[str] = ()) -> None:
    """Raise ConfigError for a platform that does not carry a sensor, or a channel that the sensor lacks."""
    for platform in platforms:
        if sensor not in PLATFORMS[platform].sensors:
            raise ConfigError(f"{PLATFORMS[platform].title} carries no {SENSORS[sensor].title}")
    names = [channel.name for channel in SENSORS[sensor].all_channels]
    for channel in channels:
        if channel not in names:
            raise ConfigError(unknown(f"{SENSORS[sensor].title} channel", channel, names))
