"""Reading and writing tables."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from reprocess.config import load_yaml
from reprocess.errors import ConfigError, unknown
from reprocess.instruments import PLATFORMS
from reprocess.locations import is_url, redact, replacing, resolve
from reprocess.suffixes import check_suffix
from reprocess.tables import calibration, ocean, regressions, soundings
from reprocess.tables.base import FORMAT_VERSION, Table

KINDS: dict[str, type[Table]] = {
    kind.model_fields["kind"].default: kind
    for kind in (*calibration.KINDS, *ocean.KINDS, *soundings.KINDS, *regressions.KINDS)
}


def load_table(source: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None) -> Table:
    """Load a table of any kind.

    Parameters
    ----------
    source : str or os.PathLike[str]
        Path or URL of a YAML file.
    storage_options : mapping, optional
        Options for fsspec.

    Returns
    -------
    Table
        An instance of the subclass for the file's `kind`.

    Raises
    ------
    ConfigError
        If the file cannot be read, is not a valid table, or has a newer format version.
    """
    location = resolve(source)
    data, origin = load_yaml(location, "table", storage_options), redact(location)
    if not isinstance(data, Mapping) or not {"format_version", "kind"} <= data.keys():
        raise ConfigError(f"{origin} is not a table: it needs the keys `format_version` and `kind`")
    version, kind = data["format_version"], str(data["kind"])
    if type(version) is not int or version < 1:
        raise ConfigError(f"{origin}: format_version must be a whole number from 1, not {version!r}")
    if version > FORMAT_VERSION:
        raise ConfigError(
            f"{origin} has format_version {version}, and this reprocess reads up to {FORMAT_VERSION}; upgrade it"
        )
    if kind not in KINDS:
        raise ConfigError(f"{origin}: {unknown('kind', kind, KINDS)}")
    return KINDS[kind].parse(data, origin)


def load_tables(
    locations: Iterable[str], storage_options: Mapping[str, Any] | None = None
) -> tuple[Table, ...]:
    """Load the tables of a workflow.

    Parameters
    ----------
    locations : iterable of str
        Paths or URLs of YAML files.
    storage_options : mapping, optional
        Options for fsspec.

    Returns
    -------
    tuple of Table
        The tables in that order, each location once.

    Raises
    ------
    ConfigError
        If a table cannot be loaded, or an instrument would have two of one kind.
    """
    tables = {location: load_table(location, storage_options) for location in locations}
    instruments = [(name, sensor) for name, platform in PLATFORMS.items() for sensor in platform.sensors]
    holders: dict[tuple[str, str, str], str] = {}
    for location, table in tables.items():
        for name, sensor in instruments:
            if table.numbers(name, sensor) is None:
                continue
            if (first := holders.setdefault((table.kind, name, sensor), location)) != location:
                both = redact(f"{first} and {location}")
                raise ConfigError(f"{both} are both {table.kind} tables for {name} {sensor}; keep one")
    return tuple(tables.values())


def check_replaceable(output: str | os.PathLike[str], kind: str) -> Path:
    """Check that a table may be written to a path: it must be free, or hold a table of the same kind.

    Parameters
    ----------
    output : str or os.PathLike[str]
        A local path.
    kind : str
        The kind of the table that is to be written.

    Returns
    -------
    Path
        The absolute path.

    Raises
    ------
    ConfigError
        If `output` is a URL, has another format's suffix, or holds something else.
    """
    if is_url(location := resolve(output)):
        raise ConfigError("a table is written to a local path, not to a URL")
    path = Path(location)
    check_suffix(path, "YAML")
    try:
        ours = not os.path.lexists(path) or (path.is_file() and load_table(path).kind == kind)
    except ConfigError:
        ours = False
    if not ours:
        raise ConfigError(f"{path} exists and is not a table of the kind {kind}; it is left as it is")
    return path


def write_table(table: Table, output: str | os.PathLike[str]) -> None:
    """Write a table as YAML, whole or not at all.

    Parameters
    ----------
    table : Table
        The table. Its legend is written above it as a comment.
    output : str or os.PathLike[str]
        A local path that is free, or holds a table of the same kind.

    Raises
    ------
    ReprocessError
        If `check_replaceable` refuses the path, or the file cannot be written.
    """
    path = check_replaceable(output, table.kind)
    legend = "".join(f"# {line}\n" for line in table.LEGEND.splitlines())
    data = table.model_dump(mode="json", exclude_none=True)
    text = yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=110, allow_unicode=True)
    with replacing(path) as temporary:
        temporary.write_text(legend + text, encoding="utf-8")
