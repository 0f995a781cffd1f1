"""Tables of each channel's offset from the model of the algorithm `ocean`."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from reprocess.config import OneOrMore, Section
from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.retrievals.ocean.offsets import shipped_entries
from reprocess.swath import INTERSENSOR, SIMULATED_ARCHIVE
from reprocess.tables.base import ChannelKeys, Kelvin, PlatformName, SensorName, Table, check_names


def _known_archive(name: str) -> str:
    if name.strip() in ("", "unknown"):
        raise ValueError("offsets hold for one archive, so name it as the swath's `scan_archive` does")
    return name.strip()


class ArchiveOffsets(Section):
    """The offsets of one instrument in one archive.

    Parameters
    ----------
    platform, sensor, archive : str
        Names; the last as in a swath's `scan_archive`.
    temperature : {"ta", "tb"}
        The kind of temperature that was fitted.
    corrections : dict, optional
        The digest of each correction that those temperatures had had, by its name.
    channels : dict
        Observed minus model in K, by channel: one number, or one for each view of a cross-track scan.
    """

    platform: PlatformName
    sensor: SensorName
    archive: Annotated[str, AfterValidator(_known_archive)]
    temperature: Literal["ta", "tb"]
    corrections: dict[str, str] = Field(default={})
    channels: Annotated[dict[str, OneOrMore[Kelvin]], ChannelKeys]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        check_names(self.sensor, [self.platform], self.channels)
        sensor = SENSORS[self.sensor]
        # A conical swath may hold only some of its views.
        views = sensor.views if sensor.scan == "cross-track" else 1
        for name, values in self.channels.items():
            if len(values) not in (1, views):
                by_view = f", or {views}: one for each view" if views > 1 else ""
                raise ValueError(f"channel {name} needs one value{by_view}")
        return self


class OceanTable(Table):
    """Observed minus model temperatures over clear sea, which the algorithm `ocean` subtracts.

    Parameters
    ----------
    shipped : bool
        Whether the shipped offsets apply to input for which this table has none.
    offsets : list of ArchiveOffsets
    """

    LEGEND = """Observed minus model over clear sea, K: one value for a channel, or one for each view of the scan.
The algorithm `ocean` subtracts them from input of the same platform, sensor and archive."""
    ALGORITHM = "ocean"

    kind: Literal["ocean"] = "ocean"
    shipped: bool = True
    offsets: list[ArchiveOffsets] = Field(default=[])

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        listed = Counter((one.platform, one.sensor, one.archive, one.temperature) for one in self.offsets)
        if repeated := [key for key, count in listed.items() if count > 1]:
            raise ValueError(f"{' '.join(repeated[0])} is listed twice")
        if self.simulated and any(one.archive != SIMULATED_ARCHIVE for one in self.offsets):
            raise ValueError(
                f"offsets fitted to simulated orbits hold only for the archive {SIMULATED_ARCHIVE}"
            )
        return self

    @property
    def label(self) -> str:
        """What a fingerprint's settings call the table."""
        return self.kind + (" (fitted to simulated orbits)" if self.simulated else "")

    def numbers(self, platform: str, sensor: str) -> Any:
        """Return an instrument's entries and whether the shipped ones apply, or None if neither bears on it."""
        own = [one.model_dump() for one in self.offsets if (one.platform, one.sensor) == (platform, sensor)]
        shipped = self.shipped or not shipped_entries(platform, sensor)
        own.sort(key=lambda entry: (entry["archive"], entry["temperature"]))
        return {"offsets": own, "shipped": shipped} if own or not shipped else None

    def require(self, platform: str, sensor: str) -> None:
        """Raise ConfigError if the table's platforms of this sensor were fitted together, and this one is not there."""
        fitted = [one for one in self.offsets if one.sensor == sensor]
        together = any(INTERSENSOR in one.corrections for one in fitted)
        if together and all(one.platform != platform for one in fitted):
            raise ConfigError(
                f"the ocean table for inter-calibrated {SENSORS[sensor].title} lacks {PLATFORMS[platform].title}, "
                "which would leave a step; fit it again with that platform, or leave the platform out with --platforms"
            )


KINDS: tuple[type[Table], ...] = (OceanTable,)
