"""The workflow: which orbits become which record, from a YAML file, a mapping or flags."""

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
from reprocess.config import OneOrMore, Section, listed, load_yaml
from reprocess.errors import ConfigError
from reprocess.grids import LatLonGrid
from reprocess.instruments import find_platform
from reprocess.locations import folder_of, redact, resolve
from reprocess.periods import parse_month, widening
from reprocess.retrievals import Retrieval, registry
from reprocess.retrievals.succession import without_successors
from reprocess.store.attribution import Attribution


def _absolute(value: Any, info: ValidationInfo) -> Any:
    """Resolve a path against the workflow's folder."""
    if isinstance(value, str) and not value.strip():
        raise ValueError("the path is empty")
    folder = (info.context or {}).get("folder")
    return resolve(value, folder) if isinstance(value, str | os.PathLike) else value


def split_names(value: Any) -> Any:
    """Return lower-case names from a list or comma-separated text. YAML reads `- tpw: physical` as a mapping.

    >>> split_names(["TPW, clw", {"sea_ice": "nasa_team"}])
    ['tpw', 'clw', 'sea_ice:nasa_team']
    """
    names: list[str] = []
    for item in listed(value):
        text = ",".join(f"{k}:{v}" for k, v in item.items()) if isinstance(item, Mapping) else str(item)
        names += filter(str.strip, text.lower().split(","))
    return [":".join(map(str.strip, name.split(":"))) for name in names]


def split_products(value: Any) -> list[str]:
    """Return requests for products, `[NAME=]PRODUCT[:ALGORITHM]`, from a list, a mapping or comma-separated text.

    >>> split_products([{"tpw": "physical", "wet": "tpw:1dvar", "cloud": "clw"}, "Ice = sea_ice"])
    ['tpw:physical', 'wet=tpw:1dvar', 'cloud=clw', 'ice=sea_ice']
    """
    texts = []
    for item in listed(value):
        if isinstance(item, Retrieval):
            raise ValueError(
                f"name the products here, and pass the retrieval {item.name!r} in `retrievals=[...]`"
            )
        texts += [_as_request(*pair) for pair in item.items()] if isinstance(item, Mapping) else [item]
    return ["=".join(map(str.strip, name.split("="))) for name in split_names(texts)]


def _as_request(key: Any, value: Any) -> str:
    """Read `product: algorithm`, `name: product` or `name: "product:algorithm"` as a request."""
    if value is None:
        return str(key)
    products = {product.name for retrieval in registry() for product in retrieval.products}
    reserved = {
        product.name for retrieval in without_successors(registry()) for product in retrieval.products
    }
    is_alias = ":" in str(value) or (str(value).lower() in products and str(key).lower() not in reserved)
    return f"{key}={value}" if is_alias else f"{key}:{value}"


Location = Annotated[str, BeforeValidator(_absolute)]
Month = Annotated[str, BeforeValidator(parse_month)]
Names = Annotated[list[str], Field(min_length=1), BeforeValidator(split_names)]


class Period(Section):
    """The first and last month, both included. The default is what the inputs span."""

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
        """Return `start` and `end`, with their days if these lie within a month."""
        return {"start": self.start, "end": self.end} | self._written


class GridSettings(Section):
    """The record's grid."""

    resolution: float = 1.0  # degrees


class Calibration(Section):
    """How counts become temperatures, and which corrections follow."""

    method: Literal["counts", "file"] = "counts"
    asymmetry: bool = True
    antenna_patterns: OneOrMore[Location] = []
    tables: OneOrMore[Location] = []
    corrections: OneOrMore[Any] = []  # names of installed corrections, or from Python the objects


def _source_or_path(value: Any, info: ValidationInfo) -> Any:
    """Leave a bare word as it is, since it may name a source of the catalog, and resolve any other path."""
    return value if isinstance(value, str) and re.fullmatch(r"[\w-]+", value) else _absolute(value, info)


class Ancillary(Section):
    """The SST and the wind, each a source of the catalog or a path. The default is the shipped climatology."""

    sst: Annotated[str, BeforeValidator(_source_or_path)] | None = None
    wind: Annotated[str, BeforeValidator(_source_or_path)] | None = None
    # Which end of its period a mean without time bounds is stamped at. The default is the start, with a note.
    sst_stamps: Literal["start", "end"] | None = None
    wind_stamps: Literal["start", "end"] | None = None


def _by_platform(periods: dict[str, Period]) -> dict[str, Period]:
    """Check each platform's period, and put it under the platform's own name."""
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
        """Return whether a platform's month enters the merged record."""
        period = self.periods.get(platform, Period())
        return Scope(period.start, period.end).holds(month)


class Cluster(Section):
    """Where the tasks run."""

    workers: Annotated[int, Field(ge=0)] | None = None  # 0 runs every task in the calling thread
    scheduler: str | None = None
    # For how long a remote cluster may be without workers once it has had some; `.inf` waits without limit.
    worker_wait_minutes: Annotated[float, Field(gt=0, allow_inf_nan=True)] = 60.0


class Workflow(Section):
    """One job: which orbits become which record.

    The fields are the keys of a workflow file, which docs/workflows.md lists. A section may be given as a
    mapping. A workflow cannot be changed: `override` returns another.

    Examples
    --------
    >>> workflow = Workflow(platforms="F13", products="tpw, clw", grid={"resolution": 2})
    >>> workflow.products, workflow.grid.resolution
    (['tpw', 'clw'], 2.0)
    """

    description: str = ""
    metadata: Attribution | None = None  # None leaves the record's as it is
    catalog: Location | None = None
    sources: OneOrMore[str] = []
    inputs: OneOrMore[Location] = []
    platforms: Names | None = None
    period: Period = Period()
    grid: GridSettings = GridSettings()
    products: Annotated[list[str], Field(min_length=1), BeforeValidator(split_products)] | None = None
    calibration: Calibration = Calibration()
    ancillary: Ancillary = Ancillary()
    merge: Merge = Merge()
    output: Location | None = None
    storage_options: dict[str, Any] = Field(default={}, repr=False)
    cluster: Cluster = Cluster()
    strict: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        LatLonGrid.of(self.grid.resolution)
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
        """Return the months and the platforms that the job covers."""
        return scope_of(self.period.start, self.period.end, self.platforms)

    @property
    def options(self) -> dict[str, Any]:
        """Return the storage options, with environment variables filled in."""
        return fill_environment(self.storage_options)

    def warnings(self) -> list[str]:
        """Return a warning for each period whose dates were widened to whole months."""
        merged = {f"merge.periods.{name}: ": period for name, period in self.merge.periods.items()}
        periods = {"": self.period} | merged
        return [place + text for place, period in periods.items() if (text := widening(**period.as_written))]

    def archives(self) -> list[Archive]:
        """Return the archives of orbits that the catalog's sources and the inputs name."""
        archives = open_catalog(self.catalog, self.options).archives(self.sources) if self.catalog else []
        archives += [Archive((location,), self.options) for location in self.inputs]
        if not archives:
            raise ConfigError(
                "no orbits are named: give --input, or `catalog` or `inputs` in a workflow file"
            )
        return archives

    def override(self, **changes: Any) -> "Workflow":
        """Return the workflow with other values, as flags or keyword arguments give them.

        Parameters
        ----------
        **changes
            Keys of a workflow. A section is merged into the old one at every depth, and None leaves a value as it
            is. New `inputs` or a new `catalog` replace both; so do new `cluster.workers` or a new `.scheduler`.
            Paths are relative to the working directory.

        Returns
        -------
        Workflow

        Raises
        ------
        ConfigError
            For an unknown key or a wrong value.

        Examples
        --------
        >>> Workflow(period={"start": "1997-03"}).override(period={"end": "1997-05"}).period
        Period(start='1997-03', end='1997-05')
        """
        old, new = _as_keys(self), _as_keys(changes)
        if new.get("inputs") is not None:
            new["inputs"] = listed(new["inputs"])
        if new.get("inputs") or new.get("catalog"):
            old.update(catalog=None, sources=None, inputs=None)
        if isinstance(options := new.get("storage_options"), dict):
            new["storage_options"] = {key: value for key, value in options.items() if value is not None}
        cluster = new.get("cluster")
        if isinstance(cluster, dict) and (cluster.get("workers"), cluster.get("scheduler")) != (None, None):
            old["cluster"].update(workers=None, scheduler=None)
        workflow = Workflow.parse(_merged(old, new), "wrong arguments")
        if self.metadata is None and workflow.metadata == Attribution():  # it would wipe the record's
            return workflow.model_copy(update={"metadata": None})
        return workflow


WorkflowSource = Workflow | Mapping[str, Any] | str | os.PathLike[str]


def _as_keys(value: Any) -> Any:
    """Return sections as nested dicts. Objects in lists, such as corrections, stay."""
    if isinstance(value, Period):
        return value.as_written
    is_section = isinstance(value, Section | Mapping)
    return {key: _as_keys(item) for key, item in dict(value).items()} if is_section else value


def _merged(old: Any, new: Any) -> Any:
    """Merge nested dicts. A key whose new value is None keeps its old value, or stays None to be checked."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: _merged(old.get(key), value) for key, value in new.items()}
    return old if new is None else new


def load_workflow(source: WorkflowSource | None = None, /, **keys: Any) -> Workflow:
    """Return a validated workflow.

    Parameters
    ----------
    source : Workflow, mapping, path or URL, optional
        A YAML file, whose paths are relative to it, or a mapping with the same keys. The default is empty.
    **keys
        Values that override the source's, as in `Workflow.override`.

    Returns
    -------
    Workflow

    Raises
    ------
    ConfigError
        If the file cannot be read, or a key or a value is wrong. Products are checked when they are chosen.

    Examples
    --------
    >>> load_workflow({"products": {"wet": "tpw:1dvar"}}, strict=True).products
    ['wet=tpw:1dvar']
    """
    if isinstance(source, str | os.PathLike):
        location = resolve(source)
        source = Workflow.parse(load_yaml(location, "workflow"), location, folder=folder_of(location))
    workflow = source if isinstance(source, Workflow) else Workflow.parse(source or {}, "workflow")
    return workflow.override(**keys) if keys else workflow
