"""Tables of the variational retrieval: its settings, its background and the instruments' biases."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from reprocess.config import OneOrMore, Section
from reprocess.errors import unknown
from reprocess.instruments import SENSORS
from reprocess.physics.sea_models import SeaModel
from reprocess.retrievals import PRESSURE_LEVELS
from reprocess.retrievals.variational.bias import UNNAMED_SEA
from reprocess.retrievals.variational.settings import CHANNELS, PARAMETERS, Settings
from reprocess.tables.base import ChannelKeys, Kelvin, PlatformKeys, SensorName, Table, check_names


def _served(sensor: str) -> str:
    if sensor not in CHANNELS:
        raise ValueError(f"the 1DVAR is for {', '.join(CHANNELS)}; AMSU-B and MHS channels go under amsua")
    return sensor


def _channel_names(names: Any) -> Any:
    return list(ChannelKeys.func(dict.fromkeys(map(str, names)))) if isinstance(names, list) else names  # type: ignore[call-arg]


def _check_channels(sensor: str, names: Iterable[str]) -> None:
    known = {channel.name for channel in CHANNELS[sensor]}
    for name in names:
        if name not in known:
            raise ValueError(unknown(f"{SENSORS[sensor].title} channel", name, known))


def _parameter(name: str) -> str:
    if name not in PARAMETERS:
        raise ValueError(unknown("parameter", name, PARAMETERS))
    return name


def _sea_model(name: Any) -> Any:
    if name not in list(SeaModel):
        raise ValueError(unknown("sea model", str(name), [model.value for model in SeaModel]))
    return name


ServedSensor = Annotated[SensorName, AfterValidator(_served)]
Parameter = Annotated[str, AfterValidator(_parameter)]
Rows = list[list[float]]


class _SeaTable(Table):
    """A table that may name a sea model. One that does is of format 2, which older programs refuse."""

    sea_model: Annotated[SeaModel, BeforeValidator(_sea_model)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _set_format(cls, data: Any) -> Any:
        named = isinstance(data, Mapping) and data.get("sea_model")
        return {**data, "format_version": 2} if named and data.get("format_version", 1) == 1 else data


class SettingsTable(_SeaTable):
    """How the 1DVAR treats one sensor. What it leaves out keeps its default."""

    kind: Literal["1dvar"] = "1dvar"
    sensor: ServedSensor
    channels: Annotated[list[str], BeforeValidator(_channel_names), Field(min_length=2)] | None = None
    retrieve: Annotated[OneOrMore[Parameter], Field(min_length=1)] = Field(default=list(PARAMETERS))
    instrument_error: Annotated[dict[str, Annotated[float, Field(ge=0.01, le=100)]], ChannelKeys] = Field({})
    model_error: Annotated[dict[str, Annotated[float, Field(ge=0, le=100)]], ChannelKeys] = Field({})
    iterations: Annotated[int, Field(ge=2, le=50)] = Settings.iterations
    chi_square: Annotated[float, Field(gt=0)] = Settings.chi_square
    shipped_bias: bool = Settings.shipped_bias

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        _check_channels(self.sensor, [*(self.channels or ()), *self.instrument_error, *self.model_error])
        return self

    def numbers(self, platform: str, sensor: str) -> Any:
        """Return the settings, with their lists sorted; None for another sensor."""
        if sensor != self.sensor:
            return None
        settings = self.model_dump(exclude={*_SeaTable.model_fields, "sensor"})
        if self.sea_model:  # only if named, so that the digest of a table of format 1 stays the same
            settings["sea_model"] = self.sea_model.value
        channels = self.channels and sorted(self.channels)
        return settings | {"channels": channels, "retrieve": sorted({*self.retrieve})}


class ClimatologySection(Section):
    """One quantity's climatology. Every row has a value for each level.

    `modes` has a row for each mode, and the others have one for each latitude.
    """

    mean: Rows
    cosine: Rows
    sine: Rows
    spread: Rows
    modes: Annotated[Rows, Field(min_length=1, max_length=100)]


class BackgroundTable(Table):
    """The climatology from which the 1DVAR starts."""

    LEGEND = """A profile is mean + cosine cos(a) + sine sin(a), where a goes once round from 1 January.
Rows are latitudes and columns are pressures (hPa).
Departures are spread times a sum of the modes, whose amplitudes have variance 1.
Temperature is in K. Moisture is ln(mole fraction of vapour), and also departs by `coupling` for each K."""

    kind: Literal["background"] = "background"
    pressure: Annotated[list[Annotated[float, Field(gt=0, le=1200)]], Field(max_length=200)]
    latitude: Annotated[list[Annotated[float, Field(ge=-90, le=90)]], Field(min_length=1)]
    sea_level_pressure: list[Annotated[float, Field(ge=950, le=1050)]]
    coupling: list[Annotated[float, Field(ge=-0.3, le=0.3)]]
    temperature: ClimatologySection
    moisture: ClimatologySection

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (np.diff(self.pressure) <= 0).any() or (np.diff(self.latitude) <= 0).any():
            raise ValueError("`pressure` and `latitude` must rise")
        if missing := sorted(set(PRESSURE_LEVELS) - set(self.pressure)):
            raise ValueError(f"`pressure` must hold every level of the record, and lacks {missing[0]} hPa")
        if (len(self.sea_level_pressure), len(self.coupling)) != (len(self.latitude), len(self.pressure)):
            raise ValueError("give `sea_level_pressure` for each latitude and `coupling` for each pressure")
        for name, low, high in (("temperature", 120, 350), ("moisture", -25, -2)):
            climate: ClimatologySection = getattr(self, name)
            for part, rows in climate:
                if {len(row) for row in rows} != {len(self.pressure)}:
                    raise ValueError(f"each row of {name}.{part} needs a value for each pressure")
                if part != "modes" and len(rows) != len(self.latitude):
                    raise ValueError(f"{name}.{part} needs a row for each latitude")
            swing = np.hypot(climate.cosine, climate.sine)
            if (climate.mean - swing).min() < low or (climate.mean + swing).max() > high:
                raise ValueError(f"{name} must stay between {low} and {high}; check its units")
            if np.min(climate.spread) < 0:
                raise ValueError(f"{name}.spread must not be negative")
        return self

    def numbers(self, platform: str, sensor: str) -> Any:
        """Return the climatology, or None for a sensor without a 1DVAR."""
        return self.model_dump(exclude=set(Table.model_fields)) if sensor in CHANNELS else None


class PlatformBias(Section):
    """One platform's biases."""

    temperature: Literal["ta", "tb"]  # what was fitted
    channels: Annotated[dict[str, list[Kelvin]], ChannelKeys]


class BiasTable(_SeaTable):
    """Observed minus simulated temperatures, which the 1DVAR subtracts. Without `sea_model`, it is FASTEM-1's."""

    LEGEND = "Observed minus simulated, K, for each view of the scan. Soundings subtract it."

    kind: Literal["bias"] = "bias"
    sensor: ServedSensor
    platforms: Annotated[dict[str, PlatformBias], PlatformKeys]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        check_names(self.sensor, self.platforms)
        views = SENSORS[self.sensor].views
        for platform, bias in self.platforms.items():
            _check_channels(self.sensor, bias.channels)
            for name, values in bias.channels.items():
                if len(values) != views:
                    raise ValueError(f"channel {name} of {platform} needs {views} values, one for each view")
        return self

    def numbers(self, platform: str, sensor: str) -> Any:
        """Return a platform's biases, or None if the table has none for the instrument."""
        if sensor != self.sensor or platform not in self.platforms:
            return None
        sea_model = self.sea_model or UNNAMED_SEA
        named = {} if sea_model is UNNAMED_SEA else {"sea_model": sea_model.value}
        return self.platforms[platform].model_dump() | named


KINDS: tuple[type[Table], ...] = (SettingsTable, BackgroundTable, BiasTable)
