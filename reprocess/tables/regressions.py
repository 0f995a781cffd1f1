"""Tables of the trained retrievals."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from reprocess.config import OneOrMore, Section
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.retrievals.declaration import PRESSURE_LEVELS
from reprocess.tables.base import PlatformName, Table, check_names

ChannelName = Annotated[str, BeforeValidator(lambda name: str(name).lower())]  # YAML reads 50 as a number
Positive = Annotated[float, Field(gt=0)]
Kelvins = list[Annotated[float, Field(ge=50, le=400)]]


def _check_lengths(size: int, item: str, **lists: list[Any]) -> None:
    for name, values in lists.items():
        if len(values) != size:
            raise ValueError(f"`{name}` needs {size} values, one for each {item}, and has {len(values)}")


class TrainedTable(Table):
    """A table that replaces a retrieval's shipped coefficients, on the platforms that it names or else on all."""

    SERVES: ClassVar[tuple[str, ...]]

    platforms: OneOrMore[PlatformName] | None = None
    channels: list[ChannelName]

    @model_validator(mode="after")
    def _check_platforms(self) -> Self:
        for platform in self.platforms or ():
            if not set(self.SERVES) & set(PLATFORMS[platform].sensors):
                check_names(self.SERVES[0], [platform])
        return self

    def numbers(self, platform: str, sensor: str) -> Any:
        """Return the coefficients, or None for an instrument that the table does not serve."""
        if sensor not in self.SERVES or (self.platforms and platform not in self.platforms):
            return None
        return self.model_dump(exclude={"about", "platforms"})


class PrincipalComponent(Section):
    """A principal component of the emissivity, and its regression on the temperatures."""

    vector: list[Annotated[float, Field(ge=-1, le=1)]]
    constant: float
    linear: list[float]
    square: list[float]


class EmissivityTable(TrainedTable):
    """The principal components of land emissivity in SSM/I's channels."""

    LEGEND = """With z = (TB - tb_mean) / tb_std in each channel, a component's score is
constant + sum(linear z) + sum(square z^2). The emissivity is emissivity_mean + sum(score vector)."""
    SERVES = ("ssmi", "ssmis")

    kind: Literal["emissivity"] = "emissivity"
    tb_mean: Kelvins
    tb_std: list[Positive]
    emissivity_mean: list[Annotated[float, Field(ge=0.3, le=1.1)]]
    components: Annotated[list[PrincipalComponent], Field(min_length=1)]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        names = [channel.name for channel in SENSORS["ssmi"].channels]
        if self.channels != names:
            raise ValueError(f"`channels` must be {', '.join(names)}, in this order")
        lists = {"tb_mean": self.tb_mean, "tb_std": self.tb_std, "emissivity_mean": self.emissivity_mean}
        _check_lengths(len(names), "channel", **lists)
        for part in self.components:
            _check_lengths(len(names), "channel", vector=part.vector, linear=part.linear, square=part.square)
        return self


class Regression(Section):
    """The regression at one viewing angle and one height of the ground."""

    zenith: Annotated[float, Field(ge=0, le=70)]
    height: Annotated[float, Field(ge=0, le=9000)]
    tb_mean: Kelvins
    temperature_mean: Kelvins
    slopes: list[list[float]]
    tb_covariance: list[list[float]]  # the lower triangle

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        size = len(self.tb_mean)
        if any(len(row) != size for row in self.slopes):
            raise ValueError(f"each row of `slopes` needs {size} values, as `tb_mean` has")
        if [len(row) for row in self.tb_covariance] != list(range(1, size + 1)):
            raise ValueError(f"`tb_covariance` needs rows of 1 to {size} values, as `tb_mean` has {size}")
        lower = np.array([row + [0.0] * (size - len(row)) for row in self.tb_covariance])
        if size and np.linalg.eigvalsh(lower)[0] <= 0:
            raise ValueError("`tb_covariance` is not positive definite")
        return self


class TemperatureTable(TrainedTable):
    """AMSU-A's regressions for the temperature profile."""

    LEGEND = """At each of `pressure` (hPa), T = temperature_mean + sum(slopes (TB - tb_mean)) K; a row of `slopes` is a
level. Results are interpolated between the `zenith` angles (degrees) and the `height`s of the ground (m).
`tb_covariance` (K2, the lower triangle) gives the regression on fewer channels when some are missing."""
    SERVES = ("amsua",)

    kind: Literal["temperature"] = "temperature"
    matched: bool  # trained on observations, so that no bias table applies
    pressure: list[int]
    regressions: Annotated[list[Regression], Field(min_length=2)]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        check_names("amsua", [], self.channels)
        if not self.channels or len(set(self.channels)) < len(self.channels):
            raise ValueError("`channels` must name some channels, each of them once")
        if not self.pressure or self.pressure != [
            level for level in PRESSURE_LEVELS if level in self.pressure
        ]:
            raise ValueError(f"`pressure` must be {list(PRESSURE_LEVELS)}, or some of them in that order")
        for entry in self.regressions:
            _check_lengths(
                len(self.pressure), "level", temperature_mean=entry.temperature_mean, slopes=entry.slopes
            )
            _check_lengths(len(self.channels), "channel", tb_mean=entry.tb_mean)
        places = [(entry.height, entry.zenith) for entry in self.regressions]
        heights, angles = (sorted(set(axis)) for axis in zip(*places, strict=True))
        if len(angles) < 2 or places != [(height, zenith) for height in heights for zenith in angles]:
            raise ValueError(
                "`regressions` needs the same rising zenith angles at each of its rising heights"
            )
        return self


KINDS: tuple[type[Table], ...] = (EmissivityTable, TemperatureTable)
