"""The file index: which files may hold scans of which platform and period, judged by their names alone."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reprocess.catalog.listing import Lister, Scope
from reprocess.errors import first_few
from reprocess.locations import basename, redact
from reprocess.periods import FIRST_YEAR, LAST_YEAR, MONTHLY, Cadence, milliseconds
from reprocess.readers import parse_name

# How far a file's scans may lie outside the times in its name. Names give whole minutes, and producers trim or
# pad a few scans.
NAME_SLACK = 5 * 60_000  # ms

# Companions are the checksums and documents that lie beside the orbits.
_COMPANION_ENDING = re.compile(
    r"\.(md5|sha\d*|(md5|sha\d+)sum|cksum|checksum|mnf|manifest|md|xml|html?|ya?ml|pdf)(\.txt)?(\.gz|\.bz2)?$"
    r"|^(thumbs\.db|desktop\.ini)$",
    re.IGNORECASE,
)
_COMPANION_WORD = re.compile(
    r"(?<![a-z])(read_?me|licen[cs]e|manifest|checksums?|(md5|sha\d+)(sums?)?)(?![a-z])", re.IGNORECASE
)


class Span(NamedTuple):
    """The time that one sensor's scans cover in one file.

    Attributes
    ----------
    platform : str
        The platform's name; empty if the file's name does not give it.
    sensor : str
        The sensor's name.
    start, end : int
        The times of the first and the last scan, in milliseconds since 1970 (UTC).

    Examples
    --------
    >>> first_hour = Span("f13", "ssmi", 0, 3_600_000)
    >>> first_hour.months(), first_hour.months(slack=1)
    (['1970-01'], ['1969-12', '1970-01'])
    """

    platform: str
    sensor: str
    start: int
    end: int

    def periods(self, cadence: Cadence, slack: int = 0) -> list[str]:
        """Return the periods that the span touches, if it is widened by `slack` ms at each end."""
        first, last = cadence.key_of(self.start - slack), cadence.key_of(self.end + slack)
        return [first] if first == last else cadence.range(first, last)

    def months(self, slack: int = 0) -> list[str]:
        """Return the calendar months that the span touches, if it is widened by `slack` ms at each end."""
        return self.periods(MONTHLY, slack)

    def periods_in(self, scope: Scope, slack: int = 0) -> list[str]:
        """Return the periods of a scope that the widened span touches; none if its platform is not wanted."""
        periods = self.periods(scope.cadence, slack) if scope.wants(self.platform) else []
        return list(filter(scope.holds, periods))

    def covers(self, other: "Span") -> bool:
        """Return whether a span of the same platform and sensor lies within this one, give or take NAME_SLACK."""
        within = self.start - NAME_SLACK <= other.start and other.end <= self.end + NAME_SLACK
        return within and (self.platform, self.sensor) == (other.platform, other.sensor)


@dataclass(frozen=True, eq=False)
class Archive:
    """Where a set of orbit files is, and how to reach it.

    Attributes
    ----------
    locations : tuple of str
        Absolute paths or URLs of files or folders, globs, or templates with `{year}`, `{month}`, `{platform}`.
    storage_options : mapping
        For fsspec. They are never shown, as they may hold credentials.
    """

    locations: tuple[str, ...]
    storage_options: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def label(self) -> str:
        """The locations without credentials, for messages."""
        return ", ".join(map(redact, self.locations))

    def __repr__(self) -> str:
        return f"Archive({self.label})"


class OrbitFile(NamedTuple):
    """An input file, as a listing shows it.

    Attributes
    ----------
    url : str
        Its absolute path or URL.
    size : int
        In bytes.
    stamp : str
        Changes when the content does: an ETag or a modification time.
    archive : Archive
        The archive in which it was found.
    spans : tuple of Span
        The scans that it holds, according to its name until it has been opened. Empty if the name gives no date.
    """

    url: str
    size: int
    stamp: str
    archive: Archive
    spans: tuple[Span, ...]

    @property
    def name(self) -> str:
        """The file's name, without its folder."""
        return basename(self.url)

    @property
    def identity(self) -> str:
        """Text that stays the same for as long as the content does, wherever the archive is mounted."""
        return f"{self.name}|{self.size}|{self.stamp}"

    @property
    def key(self) -> str:
        """Text that distinguishes this file from every other, even from one of the same name in another folder."""
        return f"{redact(self.url)}|{self.size}|{self.stamp}"

    @property
    def needs_opening(self) -> bool:
        """Whether its platform and times are unknown until it is opened."""
        return not (self.spans and self.spans[0].platform)

    def falls_in(self, scope: Scope, slack: int = 0) -> bool:
        """Return whether the file may hold scans of a scope. One without spans always may."""
        return not self.spans or any(span.periods_in(scope, slack) for span in self.spans)

    def __repr__(self) -> str:
        return f"OrbitFile({redact(self.url)})"


class Listing(NamedTuple):
    """What `list_orbits` found, and what it skipped.

    Attributes
    ----------
    files : list of OrbitFile
        The files that may be orbits.
    companions : list of str
        The names of the checksums, READMEs and the like that lie beside them.
    empty : list of Archive
        The archives that gave no file.
    strangers : list of str
        The names that matched `{platform}` in a template, but are of no known platform.
    """

    files: list[OrbitFile]
    companions: list[str]
    empty: list[Archive]
    strangers: list[str]

    def warnings(self) -> list[str]:
        """Return warnings of the empty archives and of what was skipped."""
        skipped = {"not a known {platform}": self.strangers, "checksums or documents": self.companions}
        warnings = [f"no file matches {archive.label}" for archive in self.empty]
        return warnings + [f"skipped as {why}: {first_few(names)}" for why, names in skipped.items() if names]


def nominal_spans(name: str) -> tuple[Span, ...]:
    """Return the span that a file's name gives, or none if no format knows the name or its date is absurd."""
    info = parse_name(name)
    if info is None or not FIRST_YEAR < info.start.year < LAST_YEAR:
        return ()
    return (Span(info.platform, info.sensor, milliseconds(info.start), milliseconds(info.end)),)


def _is_companion(name: str) -> bool:
    """Return whether a name is that of a checksum or a document. An orbit's name may hold any word."""
    return bool(_COMPANION_ENDING.search(name) or (_COMPANION_WORD.search(name) and not parse_name(name)))


def list_orbits(archives: Iterable[Archive], scope: Scope, exclude: str | None = None) -> Listing:
    """List every file in some archives, once, without opening any.

    Parameters
    ----------
    archives : iterable of Archive
        Where to look.
    scope : Scope
        Folders and files whose template fields lie outside it are not listed. Nothing else is filtered by it.
    exclude : str, optional
        A folder whose files are left out, such as the output.

    Returns
    -------
    Listing

    Raises
    ------
    ConfigError
        If a location that is no pattern does not exist, or a template has an unknown field.
    ReprocessError
        If a location cannot be listed.
    """
    files: dict[str, OrbitFile] = {}
    companions, empty, strangers = [], [], set()
    for archive in archives:
        found = False
        for location in archive.locations:
            lister = Lister(location, archive.storage_options, scope)
            for entry in lister.files():
                name = basename(entry.path)
                if exclude and entry.path.startswith(f"{exclude}/"):
                    continue
                if entry.path != location and _is_companion(name):
                    companions.append(name)
                    continue
                found = True
                file = OrbitFile(entry.path, entry.size, entry.stamp, archive, nominal_spans(name))
                files.setdefault(entry.path, file)
            strangers |= lister.unknown_platforms
        if not found:
            empty.append(archive)
    return Listing(_with_unique_keys(files.values()), sorted(companions), empty, sorted(strangers))


def _with_unique_keys(files: Iterable[OrbitFile]) -> list[OrbitFile]:
    """Number the stamps of files whose URLs differ only in their queries, which are left out of a key."""
    seen: Counter[str] = Counter()
    result = []
    for file in files:
        if "?" in file.url:
            seen[file.key] += 1
            file = file._replace(stamp=f"{file.stamp}#{seen[file.key]}") if seen[file.key] > 1 else file
        result.append(file)
    return result


def route(files: Iterable[OrbitFile], scope: Scope) -> dict[str, dict[str, list[OrbitFile]]]:
    """Assign files to the periods and platforms whose scans they may hold.

    Parameters
    ----------
    files : iterable of OrbitFile
        Their spans are widened by NAME_SLACK, so a file near the edge of a period goes to both sides.
    scope : Scope
        The periods and platforms that are wanted, and the cadence.

    Returns
    -------
    dict
        Lists of files in the order given, by period and then by platform.
    """
    routes: dict[str, dict[str, list[OrbitFile]]] = {}
    for file in files:
        places = {(key, span.platform) for span in file.spans for key in span.periods_in(scope, NAME_SLACK)}
        for period, platform in places:
            routes.setdefault(period, {}).setdefault(platform, []).append(file)
    return routes
