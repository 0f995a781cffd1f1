"""Catalogs: YAML files, in intake's `sources:` form, that name archives, ancillary data and records."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, Literal

from reprocess.catalog.coverage import Coverage, coverage
from reprocess.catalog.index import Archive, OrbitFile, list_orbits
from reprocess.catalog.listing import Lister, Scope, scope_of
from reprocess.config import OneOrMore, Section, load_yaml
from reprocess.errors import ConfigError, unknown
from reprocess.locations import check_storage_options, folder_of, redact, resolve
from reprocess.readers import formats
from reprocess.redaction import key_only

if TYPE_CHECKING:
    import pandas as pd

ORBIT_DRIVER = "microwave_orbits"

_PLACEHOLDER = re.compile(r"\{\{\s*(.*?)\s*\}\}")
_ENVIRONMENT = re.compile(r"""env\(\s*["']?(\w+)["']?\s*\)""")

_ROLES = ("orbits", "record", "sst", "wind", "ancillary")

Role = Literal["orbits", "record", "ancillary"]


class _Arguments(Section):
    """A source's `args`."""

    urlpath: OneOrMore[str]
    storage_options: dict[str, Any] = {}
    # For intake's own netcdf and zarr drivers; reprocess ignores them.
    chunks: Any = None
    engine: Any = None
    combine: Any = None
    concat_dim: Any = None
    consolidated: Any = None
    group: Any = None
    xarray_kwargs: Any = None


class _Source(Section):
    """An entry under `sources`, as it is written."""

    driver: str
    args: _Arguments
    description: str = ""
    storage_options: dict[str, Any] = {}
    parameters: dict[str, dict[str, Any]] = {}
    metadata: dict[str, Any] = {}


class _File(Section):
    """A catalog file, as it is written."""

    sources: dict[str, _Source]
    name: str = ""
    description: str = ""
    metadata: dict[str, Any] = {}
    plugins: Any = None  # intake's; never imported here


def _fill(value: Any, values: Mapping[str, Any]) -> Any:
    """Replace intake's `{{ name }}` and `{{ env(NAME) }}`. This is substitution only, never evaluation."""

    def lookup(match: re.Match[str]) -> str:
        if variable := _ENVIRONMENT.fullmatch(match[1]):
            if variable[1] not in os.environ:
                raise ConfigError(f"the environment variable {variable[1]} is not set")
            return os.environ[variable[1]]
        if match[1] not in values:
            # What stands in the braces of a storage option may be the secret itself.
            hint = "the only placeholder in a storage option is {{ env(NAME) }}"
            raise ConfigError(unknown("placeholder", match[1], values) if values else hint)
        return str(values[match[1]])

    if isinstance(value, Mapping):
        return {key: _fill(item, values) for key, item in value.items()}
    return _PLACEHOLDER.sub(lookup, value) if isinstance(value, str) else value


def fill_environment(options: Mapping[str, Any]) -> dict[str, Any]:
    """Replace each `{{ env(NAME) }}` in storage options, so that no secret need be written in a file.

    Parameters
    ----------
    options : mapping
        Storage options for fsspec, which may be nested.

    Returns
    -------
    dict
        A copy with the values of the environment variables.

    Raises
    ------
    ConfigError
        If a variable is not set, there is another kind of placeholder, or an option is malformed.
    """
    filled = _fill(options, {})
    check_storage_options(filled)
    return filled


def ancillary_entries(
    location: str | Iterable[str],
    storage_options: Mapping[str, Any] | None = None,
    scope: Scope | None = None,
) -> list[tuple[str, int, str]]:
    """List the files or Zarr stores of an ancillary field, such as SST.

    Parameters
    ----------
    location : str or iterable of str
        Paths, URLs, globs or templates.
    storage_options : mapping, optional
        For fsspec.
    scope : Scope, optional
        Its months narrow the search of a template. Its platforms are ignored.

    Returns
    -------
    list of tuple
        The sorted (url, size in bytes, stamp) of each, as `reprocess.ancillary.open_field` takes them.

    Raises
    ------
    ConfigError
        If nothing matches.
    """
    locations = list(map(resolve, [location] if isinstance(location, str) else location))
    options, scope = storage_options or {}, scope or Scope()
    entries = set()
    for place in locations:
        if stores := Lister(place, options, scope).stores():
            entries |= {(store, 0, "zarr") for store in stores}
        else:
            files = list_orbits([Archive((place,), options)], Scope(scope.start, scope.end)).files
            entries |= {(file.url, file.size, file.stamp) for file in files}
    if not entries:
        limits = f" from {scope.start or 'the start'} to {scope.end or 'the end'}"
        period = limits if scope.start or scope.end else ""
        raise ConfigError(redact(f"no ancillary file matches {', '.join(locations)}{period}"))
    return sorted(entries)


@dataclass(frozen=True)
class Source:
    """One entry of a catalog: an archive of orbits, an ancillary field or a record.

    Attributes
    ----------
    name : str
        Its key under `sources`.
    driver : str
        "microwave_orbits", "netcdf", "zarr", or the name of an installed format.
    role : {"orbits", "ancillary", "record"}
        What it holds.
    description : str
        The catalog's own words.
    urlpaths : tuple of str
        Its absolute paths, URLs, globs or templates, with intake's placeholders filled in.
    metadata : mapping
        As written. Only `role` and `variable` have a meaning here.
    written_options : mapping
        The storage options as written; `storage_options` has the environment variables filled in.
    """

    name: str
    driver: str
    role: Role
    description: str
    urlpaths: tuple[str, ...] = field(repr=False)
    metadata: Mapping[str, Any]
    written_options: Mapping[str, Any] = field(repr=False)

    @property
    def storage_options(self) -> dict[str, Any]:
        """The options for fsspec. They are filled in on use, as a user may lack some sources' credentials."""
        return fill_environment(self.written_options)

    @property
    def archive(self) -> Archive:
        """The source as `list_orbits` takes it. Raises ConfigError unless it holds orbits."""
        if self.role != "orbits":
            raise ConfigError(f"the source {self.name!r} is not an orbit archive (its role is {self.role})")
        return Archive(self.urlpaths, self.storage_options)

    @property
    def quantities(self) -> tuple[str, ...]:
        """Which of `sst` and `wind` the source is declared to hold."""
        declared = _declared_role(self.metadata)
        return {"sst": ("sst",), "wind": ("wind",), "ancillary": ("sst", "wind")}.get(declared, ())

    def variable(self, quantity: str) -> str | None:
        """Return the variable named for "sst" or "wind", if any. Raise ConfigError if it holds no such field."""
        if quantity not in self.quantities:
            raise ConfigError(
                f"the source {self.name!r} holds no {quantity}; it needs `metadata: {{role: {quantity}}}`"
            )
        named = self.metadata.get("variable")
        named = named.get(quantity) if isinstance(named, Mapping) else named
        return ",".join(map(str, named)) if isinstance(named, list) else named and str(named)

    def entries(self, scope: Scope | None = None) -> list[tuple[str, int, str]]:
        """List the files of an ancillary source, as `ancillary_entries` does."""
        if self.role != "ancillary":
            raise ConfigError(
                f"the source {self.name!r} is not ancillary data; give it `metadata: {{role: sst}}` or wind"
            )
        return ancillary_entries(self.urlpaths, self.storage_options, scope)

    def files(
        self, start: object = None, end: object = None, platforms: Iterable[str] | None = None
    ) -> list[OrbitFile]:
        """List the orbit files of a source, without opening any.

        Parameters
        ----------
        start, end : str or date, optional
            The first and the last month.
        platforms : str or iterable of str, optional
            In any usual spelling. The default is all.

        Returns
        -------
        list of OrbitFile
            Those whose names fit, and those whose names give no date, in order of URL.
        """
        scope = scope_of(start, end, platforms)
        files = list_orbits([self.archive], scope).files
        return sorted((file for file in files if file.falls_in(scope)), key=lambda file: file.url)


class Catalog(Mapping[str, Source]):
    """A read-only mapping of names to sources, in the order of the file. `open_catalog` makes one.

    Parameters
    ----------
    location : str
        The catalog's path or URL, for messages.
    sources : iterable of Source
        Its entries.
    """

    def __init__(self, location: str, sources: Iterable[Source]) -> None:
        self.location = redact(location)
        self._sources = {source.name: source for source in sources}

    def __getitem__(self, name: str) -> Source:
        return self._sources[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def __repr__(self) -> str:
        return f"Catalog({self.location}: {', '.join(self)})"

    def source(self, name: str) -> Source:
        """Return `catalog[name]`, or raise a ConfigError that suggests the name that was meant."""
        if name not in self:
            raise ConfigError(f"{self.location}: {unknown('source', name, self)}")
        return self[name]

    def archives(self, names: Iterable[str] | None = None) -> list[Archive]:
        """Return the archives of the named sources, or of all the sources that hold orbits."""
        chosen = names or [name for name, source in self.items() if source.role == "orbits"]
        return [self.source(name).archive for name in chosen]

    def coverage(
        self, start: object = None, end: object = None, platforms: Iterable[str] | None = None
    ) -> "pd.DataFrame":
        """Tabulate how much of each month the catalog's orbits cover, judged by the files' names.

        Parameters
        ----------
        start, end : str or date, optional
            The first and the last month. The default is each sensor's own.
        platforms : str or iterable of str, optional
            In any usual spelling. The default is all.

        Returns
        -------
        pandas.DataFrame
            A row for each platform, sensor and month. The columns are the fields of `Coverage`.
        """
        import pandas as pd

        scope = scope_of(start, end, platforms)
        files = list_orbits(self.archives(), scope).files
        return pd.DataFrame(coverage(files, scope), columns=Coverage._fields)


def _declared_role(metadata: Mapping[str, Any]) -> str:
    return str(metadata.get("role") or "").strip().lower()


def role_of(driver: str, metadata: Mapping[str, Any]) -> Role:
    """Return what a source holds. Check `role` and `variable` in its metadata, and refuse misspellings of them."""
    for key in map(str, metadata):
        meant = get_close_matches(key.lower(), ("role", "variable"), n=1, cutoff=0.75)
        if meant and meant[0] not in metadata and (key != "variables" or "role" in metadata):
            raise ConfigError(f"metadata: unknown key {key_only(key)!r}; did you mean {meant[0]!r}?")
    declared = _declared_role(metadata) or ("record" if driver == "zarr" else "orbits")
    if declared not in _ROLES:
        raise ConfigError(f"metadata: {unknown('role', declared, _ROLES)}")
    named = metadata.get("variable")
    if isinstance(named, Mapping):
        if others := sorted(map(str, named.keys() - {"sst", "wind"})):
            raise ConfigError(f"metadata.variable: {unknown('key', others[0], ('sst', 'wind'))}")
    elif named and declared == "ancillary":
        raise ConfigError("metadata.variable: say which it is for, as in `variable: {sst: NAME, wind: NAME}`")
    return "orbits" if declared == "orbits" else "record" if declared == "record" else "ancillary"


def _source(name: str, entry: _Source, folder: str) -> Source:
    drivers = {ORBIT_DRIVER, "netcdf", "zarr", *formats()}
    if entry.driver not in drivers:
        raise ConfigError(unknown("driver", entry.driver, drivers))
    values = {key: spec["default"] for key, spec in entry.parameters.items() if "default" in spec}
    values["CATALOG_DIR"] = folder
    urlpaths = tuple(resolve(_fill(url, values), folder) for url in entry.args.urlpath)
    role = role_of(entry.driver, entry.metadata)
    options = entry.storage_options | entry.args.storage_options
    return Source(name, entry.driver, role, entry.description, urlpaths, entry.metadata, options)


def parse_source(name: str, entry: Mapping[str, Any], folder: str) -> Source:
    """Return one source, from the mapping that a catalog in `folder` would hold for it."""
    return _source(name, _Source.parse(entry, f"sources.{name}"), folder)


def open_catalog(path: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None) -> Catalog:
    """Read a catalog file. No source is listed or opened, and no code in the file is run.

    Parameters
    ----------
    path : str or path
        The YAML file's path or URL. Paths in it are relative to the file.
    storage_options : mapping, optional
        For fsspec, to read the file. Sources on the same protocol use them too, unless they have their own.

    Returns
    -------
    Catalog
        The sources by name.

    Raises
    ------
    ConfigError
        If the file cannot be read, or has an unknown key, driver or placeholder.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "catalog.yaml")
    ...     _ = path.write_text("sources: {ssmi: {driver: microwave_orbits, args: {urlpath: orbits}}}")
    ...     catalog = open_catalog(path)
    >>> list(catalog), catalog["ssmi"].role
    (['ssmi'], 'orbits')
    """
    location = resolve(path)
    parsed = _File.parse(load_yaml(location, "catalog", storage_options), location)
    folder = folder_of(location)
    protocol = folder.partition("://")[0] + "://"
    sources = []
    for name, entry in parsed.sources.items():
        try:
            source = _source(name, entry, folder)
        except ConfigError as error:
            raise ConfigError(f"{redact(location)}: sources.{name}: {error}") from None
        same_protocol = all(url.startswith(protocol) for url in source.urlpaths)
        if storage_options and same_protocol and not source.written_options:
            source = replace(source, written_options=storage_options)
        sources.append(source)
    return Catalog(location, sources)
