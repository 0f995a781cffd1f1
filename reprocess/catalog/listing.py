"""Expanding folders, globs and templates into files, and listing no more than a scope needs."""

import fnmatch
import glob
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from reprocess.errors import ConfigError, ReprocessError, unknown
from reprocess.instruments import BUILT_IN_PLATFORMS, PLATFORMS, find_platform
from reprocess.locations import filesystem, is_absent, is_url, reason_for, redact, split_query, with_retries
from reprocess.periods import MONTHLY, Cadence, whole_months

# What each field of a template matches
_FIELDS = {"year": r"\d{4}", "month": r"\d\d?", "platform": r"[A-Za-z]+[-_ ]?[A-Za-z]?\d*"}
_FIELD = re.compile(r"\{(\w+)(?::\w*)?\}")
_MAGIC = re.compile(r"[*?\[]|\{\w+(?::\w*)?\}")
_OF_FILES = re.compile(r"\*\*|\{|\.[^/]*$")  # a recursive glob, a template or a suffix names no stores
# The keys under which file systems give a stamp, best first
_STAMPS = ("ETag", "etag", "md5Hash", "mtime", "LastModified", "Last-Modified", "created")
_STORE_MARKS = ("zarr.json", ".zmetadata", ".zgroup")


class Entry(NamedTuple):
    """A file or folder in a listing."""

    path: str
    is_folder: bool
    size: int
    stamp: str  # changes when the content does: an ETag or a modification time


@dataclass(frozen=True)
class Scope:
    """The time span and the platforms that are wanted. `scope_of` makes one from what users write.

    Attributes
    ----------
    start, end : str or None
        The first and the last calendar month, as `YYYY-MM`. None leaves that side open.
    platforms : frozenset of str or None
        The platforms' names. None stands for all.
    cadence : Cadence
        How time is divided into periods. A period is in the scope if it overlaps one of its months.

    Examples
    --------
    >>> scope = Scope(start="1997-03", platforms=frozenset({"f13"}))
    >>> scope.holds("1997-02"), scope.holds("2005-01"), scope.wants("f14")
    (False, True, False)
    """

    start: str | None = None
    end: str | None = None
    platforms: frozenset[str] | None = None
    cadence: Cadence = MONTHLY

    @cached_property
    def first(self) -> str | None:
        """The first period, or None if the start is open."""
        return self.start and self.cadence.key_of(MONTHLY.bounds(self.start)[0])

    @cached_property
    def last(self) -> str | None:
        """The last period, or None if the end is open."""
        return self.end and self.cadence.key_of(MONTHLY.bounds(self.end)[1] - 1)

    def periods(self, found: Collection[str]) -> list[str]:
        """Return every period of the scope. An open side ends with the first or the last of `found`."""
        first, last = self.first or min(found, default=None), self.last or max(found, default=None)
        return self.cadence.range(first, last) if first and last else []

    def holds(self, month: str) -> bool:
        """Return whether a month, or a period of another cadence, is in the scope."""
        return (self.first or month) <= month <= (self.last or month)

    def wants(self, platform: str) -> bool:
        """Return whether a platform is wanted. The empty name, of a file that may hold any, always is."""
        return self.platforms is None or not platform or platform in self.platforms

    def admits(self, fields: Mapping[str, str]) -> bool:
        """Return whether a path with these values of `{year}`, `{month}` and `{platform}` may be wanted."""
        if "platform" in fields and not self.wants(find_platform(fields["platform"]).name):
            return False
        if "year" not in fields:
            return True
        first, last = (f"{fields['year']}-{fields.get('month', edge):0>2}" for edge in ("01", "12"))
        # A file is filed under one date but may run into the month before or after.
        too_early = self.start is not None and last < MONTHLY.shift(self.start, -1)
        return not (too_early or (self.end is not None and first > MONTHLY.shift(self.end, 1)))


def scope_of(start: object = None, end: object = None, platforms: Iterable[str] | None = None) -> Scope:
    """Return the scope that a user's dates and platform names stand for.

    Parameters
    ----------
    start, end : str or date, optional
        The first and the last month. A date is widened to its month, with a RecordWarning if that adds days.
    platforms : str or iterable of str, optional
        In any usual spelling. The default is all.

    Returns
    -------
    Scope

    Raises
    ------
    ConfigError
        If a month or a platform is unknown, or the end is before the start.

    Examples
    --------
    >>> scope = scope_of("1997-3", platforms="DMSP-F13")
    >>> scope.start, scope.end, set(scope.platforms)
    ('1997-03', None, {'f13'})
    """
    first, last = whole_months(start, end)
    names = [platforms] if isinstance(platforms, str) else platforms
    return Scope(first, last, frozenset(find_platform(name).name for name in names) if names else None)


def _local_entry(folder: str, item: os.DirEntry[str]) -> Entry:
    path = f"{folder.removesuffix('/')}/{item.name}"  # on Windows, `item.path` is joined with a backslash
    try:
        status = item.stat()
    except OSError:  # a broken link: it is named when it fails to be read
        return Entry(path, False, 0, "")
    # A pipe or a device would block whoever reads it; as an empty folder it is passed over.
    return Entry(path, not item.is_file(), status.st_size, str(status.st_mtime_ns))


def _remote_entry(info: Mapping[str, Any]) -> Entry:
    stamp = str(next((info[key] for key in _STAMPS if info.get(key)), "")).strip('"')
    return Entry(info["name"].rstrip("/"), info["type"] == "directory", info.get("size") or 0, stamp)


def _pattern(segment: str) -> re.Pattern[str]:
    """Compile one segment of a glob or template. Each template field becomes a named group."""
    fields = _FIELDS | {"platform": "|".join([*_plug_in_spellings(), _FIELDS["platform"]])}
    parts = _FIELD.split(segment)  # globs and the names of fields, in turn
    expression, seen = "", set()
    for position, part in enumerate(parts):
        if position % 2 == 0:
            expression += fnmatch.translate(part)[:-2]  # without its end-of-text anchor
        elif part not in _FIELDS:
            raise ConfigError(f"in {segment!r}: {unknown('template field', part, _FIELDS)}")
        else:
            expression += f"(?P={part})" if part in seen else f"(?P<{part}>{fields[part]})"
            seen.add(part)
    return re.compile(expression)


def _plug_in_spellings() -> list[str]:
    """Return patterns for the plug-ins' platforms, longest first. Their names may have any form."""
    names = (name for key in PLATFORMS if key not in BUILT_IN_PLATFORMS for name in PLATFORMS[key].spellings)
    return [f"(?i:{'[-_ ]?'.join(map(re.escape, name))})" for name in sorted(names, key=len, reverse=True)]


class Lister:
    """Expands one path, glob or template into files, on any file system."""

    def __init__(self, location: str, storage_options: Mapping[str, Any], scope: Scope) -> None:
        self._location = location
        self._local = not is_url(location)
        self._files, self._path = filesystem(location, storage_options)
        self._scope = scope
        self._visited: set[str] = set()
        self.unknown_platforms: set[str] = set()  # what matched {platform} and names no known one

    def files(self) -> Iterator[Entry]:
        """Yield every file that the location names, with `path` as a full path or URL."""
        try:
            for entry in self._expand():
                yield entry._replace(path=self._url(entry.path))
        except ReprocessError:
            raise
        except Exception as error:  # each file system has errors of its own
            raise ReprocessError(f"cannot list {redact(self._location)}: {reason_for(error)}") from None

    def stores(self) -> list[str]:
        """Return the Zarr stores that the location names, if any. `files` skips them."""
        path = self._path.rstrip("/")
        if re.search(r"\.(nc4?|cdf)$", path):
            return []
        try:
            if not re.search(r"[*?\[{]", path) or (self._local and self._files.exists(path)):
                return [self._location.rstrip("/")] if self._is_store(path) else []
            if path.endswith(".zarr"):
                found = self._glob(path) or ([path] if self._is_store(path) else [])
            elif _OF_FILES.search(path) or not all(map(self._is_store, found := self._glob(path))):
                return []
            return found if self._local else list(map(self._files.unstrip_protocol, found))
        except Exception as error:  # each file system has errors of its own
            raise ReprocessError(f"cannot list {redact(self._location)}: {reason_for(error)}") from None

    def is_gone(self) -> bool:
        """Return whether the location, taken literally, is known to be absent; False if looking fails."""
        try:
            return self._stat(self._path) is None
        except Exception:  # each file system has errors of its own
            return False

    def _is_store(self, folder: str) -> bool:
        return any(self._files.isfile(f"{folder}/{mark}") for mark in _STORE_MARKS)

    def _glob(self, pattern: str) -> list[str]:
        """Return the paths that a glob matches. Local folders that exist are literal, as "orbits [v2]" must be."""
        if "file" not in self._files.protocol:
            return sorted(self._files.glob(pattern))
        folder = next(path for path in Path(pattern).parents if path.is_dir())
        found = glob.glob(Path(pattern).relative_to(folder).as_posix(), root_dir=folder, recursive=True)  # noqa: PTH207
        return sorted((folder / match).as_posix() for match in found)

    def _url(self, path: str) -> str:
        """Put back the protocol, host and credentials that fsspec strips from a path."""
        if self._local:
            return path
        if is_url(path):
            return self._files.unstrip_protocol(path) if self._location.startswith("http") else path
        first, chained, rest = self._location.rstrip("/").partition("::")
        inner = self._path.strip("/")
        return f"{first.removesuffix(inner)}{path.lstrip('/')}{chained}{rest}"

    def _expand(self) -> Iterator[Entry]:
        """Yield the files, matching patterns from the first segment that does not exist as it is written."""
        segments = self._path.rstrip("/").split("/")
        magic = [position for position, segment in enumerate(segments) if _MAGIC.search(segment)]
        magic = [] if split_query(self._path)[1] else magic  # a cached URL keeps its query: "?" is no glob
        # A folder may really be called "orbits [v2]": what exists is not a pattern.
        for position in [*(magic if self._local else magic[:1]), len(segments)]:
            found = self._stat("/".join(segments[: position + 1])) if self._local or not magic else None
            if found is None or position == len(segments):
                break
        if position < len(segments):
            yield from self._match("/".join(segments[:position]) or "/", segments[position:], {})
        elif found is None:
            raise ConfigError(f"the input {redact(self._location)} does not exist")
        else:
            yield from self._walk(found)

    def _stat(self, path: str) -> Entry | None:
        """Return the entry at a path, or None if there is none."""
        try:
            if not self._local:
                return _remote_entry(with_retries(self._info, path))
            status = os.stat(path or "/")  # noqa: PTH116
        except OSError as error:
            if is_absent(error):
                return None
            raise
        return Entry(path, not os.path.isfile(path), status.st_size, str(status.st_mtime_ns))  # noqa: PTH113

    def _info(self, path: str) -> Mapping[str, Any]:
        try:
            return self._files.info(path)
        except FileNotFoundError as error:  # over HTTP, fsspec reports every failure as a missing file
            cause = error.__cause__
            if cause and "http" in self._files.protocol and getattr(cause, "status", None) != 404:
                raise cause from None
            raise

    def _children(self, folder: str) -> Iterator[Entry]:
        try:
            if self._local:
                # On Windows "C:" is the drive's working directory, and "C:/" its root.
                with os.scandir(f"{folder}/" if folder.endswith(":") else folder) as items:
                    yield from (_local_entry(folder, item) for item in items)
            else:
                entries = map(_remote_entry, with_retries(self._files.ls, folder, detail=True))
                yield from (entry for entry in entries if len(entry.path) > len(folder.rstrip("/")))
        except OSError as error:
            if not is_absent(error):
                raise

    def _searchable(self, folder: str) -> Iterator[Entry]:
        """Yield a folder's children, except hidden ones, Zarr stores and `lost+found`."""
        for child in self._children(folder):
            name = child.path.rpartition("/")[2]
            if not name.startswith(".") and not (child.is_folder and name.endswith((".zarr", "lost+found"))):
                yield child

    def _visit_once(self, folder: str) -> bool:
        """Mark a folder as visited, and return whether this is the first time."""
        real = os.path.realpath(folder) if self._local else folder  # links can form a loop
        first = real not in self._visited
        self._visited.add(real)
        return first

    def _walk(self, entry: Entry) -> Iterator[Entry]:
        if not entry.is_folder:
            yield entry
        elif self._visit_once(entry.path):
            for child in self._searchable(entry.path):
                yield from self._walk(child)

    def _admits(self, fields: Mapping[str, str]) -> bool:
        try:
            return self._scope.admits(fields)
        except ConfigError:
            self.unknown_platforms.add(fields["platform"])
            return False

    def _match(self, folder: str, segments: list[str], fields: dict[str, str]) -> Iterator[Entry]:
        """Yield the files below `folder` that match `segments`. `fields` has the template's values so far."""
        segment, *rest = segments
        if segment == "**" and rest:
            if self._visit_once(f"{folder}/**"):
                yield from self._match(folder, rest, fields)
                for child in self._searchable(folder):
                    if child.is_folder:
                        yield from self._match(child.path, segments, fields)
        elif rest and not _MAGIC.search(segment):
            yield from self._match(f"{folder}/{segment}", rest, fields)
        else:
            pattern = _pattern(segment)
            for child in self._searchable(folder):
                name = child.path.rpartition("/")[2]
                match = pattern.fullmatch(name)
                values = fields | (match.groupdict() if match else {})
                if (match or name == segment) and self._admits(values):
                    if not rest:
                        yield from self._walk(child)
                    elif child.is_folder:
                        yield from self._match(child.path, rest, values)
