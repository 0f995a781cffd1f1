"""The validated workflow file."""

import os
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationInfo,
    model_validator,
)

from reprocess.catalog import Archive, Scope, fill_environment, open_catalog, scope_of
from reprocess.composite import Grid
from reprocess.config import OneOrMore, Section, load_yaml
from reprocess.errors import ConfigError
from reprocess.instruments import find_platform
from reprocess.locations import folder_of, redact, resolve
from reprocess.periods import parse_month, widening
from reprocess.retrievals import check_requests
from reprocess.store.attribution import Attribution


def _absolute(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str) and not value.strip():
        raise ValueError("the path is empty")
    return (
        resolve(value, (info.context or {}).get("folder")) if isinstance(value, str | os.PathLike) else value
    )


def split_names(value: Any) -> Any:
    """Names from a list or comma-separated text; YAML reads `- tpw: physical` as a mapping.

    >>> split_names(["TPW, clw", {"sea_ice": "nasa_team"}])
    ['tpw', 'clw', 'sea_ice:nasa_team']
    """
    names = []
    for item in value if isinstance(value, list | tuple) else [value]:
        text = ",".join(f"{k}:{v}" for k, v in item.items()) if isinstance(item, Mapping) else str(item)
        names += [
            ":".join(map(str.strip, name.lower().split(":"))) for name in text.split(",") if name.strip()
        ]
    return names


def _known_products(requests: list[str]) -> list[str]:
    check_requests(requests)
    return requests


Location = Annotated[str, BeforeValidator(_absolute)]
Month = Annotated[str, BeforeValidator(parse_month)]
Names = Annotated[list[str], Field(min_length=1), BeforeValidator(split_names)]


class Period(Section):
    """Both months are included. The default is what the inputs span."""

    start: Month | None = None
    end: Month | None = None
    _written: dict[str, Any] = PrivateAttr(default={})  # the dates that the months were taken from

    @model_validator(mode="wrap")
    @classmethod
    def _keep_dates(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        period = validate(data)
        if isinstance(data, Mapping):
            period._written = {key: value for key, value in data.items() if widening(**{key: value})}
        return period

    @property
    def as_written(self) -> dict[str, Any]:
        """`start` and `end`, with their days if these lie within a month."""
        return {"start": self.start, "end": self.end} | self._written


class GridSettings(Section):
    resolution: float = 1.0  # degrees


class Calibration(Section):
    method: Literal["counts", "file"] = "counts"
    asymmetry: bool = True
    antenna_patterns: OneOrMore[Location] = []
    tables: OneOrMore[Location] = []


def _source_or_path(value: Any, info: ValidationInfo) -> Any:
    return value if isinstance(value, str) and re.fullmatch(r"[\w-]+", value) else _absolute(value, info)


class Ancillary(Section):
    """A source of the catalog, or a path. The default is the shipped climatology."""

    sst: Annotated[str, BeforeValidator(_source_or_path)] | None = None
    wind: Annotated[str, BeforeValidator(_source_or_path)] | None = None
    # Which end of its period a mean without time bounds is stamped at. Unless told, the start, with a note.
    sst_stamps: Literal["start", "end"] | None = None
    wind_stamps: Literal["start", "end"] | None = None


def _by_platform(periods: dict[str, Period]) -> dict[str, Period]:
    named = {find_platform(name).name: period for name, period in periods.items()}
    if len(named) < len(periods):
        raise ValueError("a platform is named twice")
    for period in named.values():
        scope_of(period.start, period.end)
    return named


class Merge(Section):
    """What enters the merged record. The platforms' own groups hold everything."""

    min_days: Annotated[int, Field(ge=1, le=31)] = 1
    periods: Annotated[dict[str, Period], AfterValidator(_by_platform)] = {}

    def admits(self, platform: str, month: str) -> bool:
        period = self.periods.get(platform, Period())
        return Scope(period.start, period.end).holds(month)


class Cluster(Section):
    workers: Annotated[int, Field(ge=0)] | None = None  # 0 runs every task in the calling thread
    scheduler: str | None = None
    # For how long a remote cluster may be without workers once it has had some; `.inf` waits without limit.
    worker_wait_minutes: Annotated[float, Field(gt=0, allow_inf_nan=True)] = 60.0


class Workflow(Section):
    """One job: which orbits become which record."""

    description: str = ""
    metadata: Attribution | None = None  # None leaves the record's as it is
    catalog: Location | None = None
    sources: OneOrMore[str] = []
    inputs: OneOrMore[Location] = []
    platforms: Names | None = None
    period: Period = Period()
    grid: GridSettings = GridSettings()
    products: Annotated[Names, AfterValidator(_known_products)] | None = None
    calibration: Calibration = Calibration()
    ancillary: Ancillary = Ancillary()
    merge: Merge = Merge()
    output: Location | None = None
    storage_options: dict[str, Any] = Field(default={}, repr=False)
    cluster: Cluster = Cluster()
    strict: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        Grid.of(self.grid.resolution)
        scope_of(self.period.start, self.period.end, self.platforms)
        if self.sources and not self.catalog:
            raise ConfigError(
                "`sources` names entries of a catalog: add `catalog`, or list paths under `inputs`"
            )
        if self.cluster.workers is not None and self.cluster.scheduler:
            raise ConfigError("give a number of workers or a scheduler, not both")
        return self

    def __repr__(self) -> str:
        return redact(super().__repr__())

    __str__ = __repr__

    @property
    def scope(self) -> Scope:
        return scope_of(self.period.start, self.period.end, self.platforms)

    @property
    def options(self) -> dict[str, Any]:
        """The storage options, with environment variables filled in."""
        return fill_environment(self.storage_options)

    def warnings(self) -> list[str]:
        """Where dates were widened to whole months."""
        periods = {"": self.period} | {
            f"merge.periods.{name}: ": each for name, each in self.merge.periods.items()
        }
        return [place + text for place, each in periods.items() if (text := widening(**each.as_written))]

    def archives(self) -> list[Archive]:
        archives = open_catalog(self.catalog, self.options).archives(self.sources) if self.catalog else []
        archives += [Archive((location,), self.options) for location in self.inputs]
        if not archives:
            raise ConfigError(
                "no orbits are named: give --input, or `catalog` or `inputs` in a workflow file"
            )
        return archives

    def override(self, **changes: Any) -> "Workflow":
        """The workflow with other values, as flags give them; None leaves a value as it is.

        New `inputs` or a new `catalog` replace both, and so do new `cluster.workers` or a new `.scheduler`.
        """
        data = self.model_dump()
        data["period"] = self.period.as_written
        data["merge"]["periods"] = {name: each.as_written for name, each in self.merge.periods.items()}
        if changes.get("inputs") or changes.get("catalog"):
            data.update(catalog=None, sources=None, inputs=None)
        for key, value in changes.items():
            if isinstance(value, Mapping):
                given = {name: item for name, item in value.items() if item is not None}
                old = data.get(key)
                if key == "cluster" and given.keys() & {"workers", "scheduler"}:
                    old = data[key] | {"workers": None, "scheduler": None}
                if given or key not in data:  # an empty section would wipe the record's metadata
                    data[key] = (old if isinstance(old, dict) else {}) | given
            elif value is not None:
                data[key] = value
        return Workflow.parse(data, "wrong arguments")


def load_workflow(source: Workflow | Mapping[str, Any] | str | os.PathLike[str]) -> Workflow:
    """A workflow from its file, whose paths are relative to it, or from a mapping with the same keys."""
    if isinstance(source, Workflow):
        return source
    if isinstance(source, Mapping):
        return Workflow.parse(source, "workflow")
    location = resolve(source)
    return Workflow.parse(load_yaml(location, "workflow"), location, folder=folder_of(location))
