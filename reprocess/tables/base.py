"""What every table has, and the keys and quantities that tables share."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field

from reprocess.config import Section
from reprocess.digests import digest
from reprocess.errors import ConfigError, unknown
from reprocess.instruments import PLATFORMS, SENSORS, find_platform

FORMAT_VERSION = 1


class Table(Section):
    """What every table has."""

    LEGEND: ClassVar[str] = ""  # written above the table as a comment

    format_version: int = FORMAT_VERSION
    kind: str
    about: dict[str, Any] = Field(default={})  # how it was made; it bears on no result

    def numbers(self, platform: str, sensor: str) -> Any:
        """All that bears on this instrument's results, as plain data; None if nothing does."""
        raise NotImplementedError

    def require(self, platform: str, sensor: str) -> None:
        """Raise ConfigError if this instrument must not be processed with this table."""

    @property
    def simulated(self) -> bool:
        return bool(self.about.get("simulated"))

    @property
    def label(self) -> str:
        """What a month's settings say of the table."""
        return self.kind

    def digest(self, platform: str, sensor: str) -> str:
        return digest(self.numbers(platform, sensor))


def _platform_keys(entries: Any) -> Any:
    if not isinstance(entries, Mapping):
        return entries
    named = {find_platform(str(name)).name: entry for name, entry in entries.items()}
    if len(named) < len(entries):
        raise ValueError("a platform is named twice")
    return named


def _channel_keys(entries: Any) -> Any:
    """YAML reads the unquoted names 23 and 183_1 as the numbers 23 and 1831."""
    if not isinstance(entries, Mapping):
        return entries
    spelt = {each.name.replace("_", ""): each.name for sensor in SENSORS.values() for each in sensor.channels}
    named = {spelt.get(str(name).lower().replace("_", ""), str(name)): each for name, each in entries.items()}
    if len(named) < len(entries):
        raise ValueError("a channel is named twice")
    return named


def known_sensor(name: str) -> str:
    key = name.lower().replace("-", "").replace("/", "")
    if key not in SENSORS:
        raise ValueError(unknown("sensor", name, SENSORS))
    return key


PlatformKeys, ChannelKeys = BeforeValidator(_platform_keys), BeforeValidator(_channel_keys)
SensorName = Annotated[str, AfterValidator(known_sensor)]
Kelvin = Annotated[float, Field(ge=-30, le=30)]  # a calibration error
Temperature = Annotated[float, Field(ge=0, le=400)]


def check_names(sensor: str, platforms: Iterable[str], channels: Iterable[str] = ()) -> None:
    """Refuse platforms that do not carry a sensor, and channels that it does not have."""
    for platform in platforms:
        if sensor not in PLATFORMS[platform].sensors:
            raise ConfigError(f"{PLATFORMS[platform].title} carries no {SENSORS[sensor].title}")
    names = [each.name for each in SENSORS[sensor].channels]
    for channel in channels:
        if channel not in names:
            raise ConfigError(unknown(f"{SENSORS[sensor].title} channel", channel, names))
