"""The file index: which files may hold scans of which platform and month, from their names alone."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reprocess.catalog.listing import Lister, Scope
from reprocess.locations import basename, redact
from reprocess.periods import FIRST_YEAR, LAST_YEAR, milliseconds, month_of, month_range
from reprocess.readers import parse_name

# Names give whole minutes, and producers trim or pad a few scans.
NAME_SLACK = 5 * 60_000  # ms

_COMPANION_ENDING = re.compile(
    r"\.(md5|sha\d*|(md5|sha\d+)sum|cksum|checksum|mnf|manifest|md|xml|html?|ya?ml|pdf)(\.txt)?(\.gz|\.bz2)?$"
    r"|^(thumbs\.db|desktop\.ini)$",
    re.IGNORECASE,
)
_COMPANION_WORD = re.compile(
    r"(?<![a-z])(read_?me|licen[cs]e|manifest|checksums?|(md5|sha\d+)(sums?)?)(?![a-z])", re.IGNORECASE
)


class Span(NamedTuple):
    """The time that one sensor's scans in a file cover, in ms since 1970, both ends included."""

    platform: str
    sensor: str
    start: int
    end: int

    def months(self, slack: int = 0) -> list[str]:
        first, last = month_of(self.start - slack), month_of(self.end + slack)
        return [first] if first == last else month_range(first, last)

    def covers(self, other: "Span") -> bool:
        within = self.start - NAME_SLACK <= other.start and other.end <= self.end + NAME_SLACK
        return within and self[:2] == other[:2]


@dataclass(frozen=True, eq=False)
class Archive:
    """Where a set of orbit files is, and how to reach it."""

    locations: tuple[str, ...]
    storage_options: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def label(self) -> str:
        return ", ".join(map(redact, self.locations))

    def __repr__(self) -> str:
        return f"Archive({self.label})"


class OrbitFile(NamedTuple):
    """An input file. Its spans are those of its name until it has been opened; none if that says nothing."""

    url: str
    size: int
    stamp: str
    archive: Archive
    spans: tuple[Span, ...]

    @property
    def name(self) -> str:
        return basename(self.url)

    @property
    def identity(self) -> str:
        """The same for as long as the content is, wherever the archive is mounted."""
        return f"{self.name}|{self.size}|{self.stamp}"

    @property
    def key(self) -> str:
        """Tells this file from every other, also from its namesake in another folder."""
        return f"{redact(self.url)}|{self.size}|{self.stamp}"

    def __repr__(self) -> str:
        return f"OrbitFile({redact(self.url)})"


class Listing(NamedTuple):
    files: list[OrbitFile]
    companions: list[str]  # names of the checksums, READMEs and the like that lie beside the orbits
    empty: list[Archive]  # those that gave no file
    strangers: list[str]  # names that stood for {platform} and are of none that we know

    def warnings(self) -> list[str]:
        """What was passed over."""
        warnings = [f"no file matches {archive.label}" for archive in self.empty]
        for names, why in (
            (self.strangers, "not a known {platform}"),
            (self.companions, "checksums or documents"),
        ):
            if names:
                more = f" and {len(names) - 3} more" if len(names) > 3 else ""
                warnings.append(f"skipped as {why}: {', '.join(names[:3])}{more}")
        return warnings


def nominal_spans(name: str) -> tuple[Span, ...]:
    """What a file's name says of its scans."""
    info = parse_name(name)
    if info is None or not FIRST_YEAR < info.start.year < LAST_YEAR:
        return ()
    return (Span(info.platform, info.sensor, milliseconds(info.start), milliseconds(info.end)),)


def _is_companion(name: str) -> bool:
    """Whether a name is that of a checksum or a document. A word in an orbit's own name does not make it one."""
    return bool(_COMPANION_ENDING.search(name) or (_COMPANION_WORD.search(name) and not parse_name(name)))


def list_orbits(archives: Iterable[Archive], scope: Scope, exclude: str | None = None) -> Listing:
    """Every file in the archives, once, but for those in the folder `exclude`. No file is opened."""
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
                files.setdefault(
                    entry.path, OrbitFile(entry.path, entry.size, entry.stamp, archive, nominal_spans(name))
                )
            strangers |= lister.strangers
        if not found:
            empty.append(archive)
    return Listing(_told_apart(files.values()), sorted(companions), empty, sorted(strangers))


def _told_apart(files: Iterable[OrbitFile]) -> list[OrbitFile]:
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
    """The files that may hold scans of each month and platform."""
    routes: dict[str, dict[str, list[OrbitFile]]] = defaultdict(lambda: defaultdict(list))
    for file in files:
        wanted = (span for span in file.spans if scope.wants(span.platform))
        for month, platform in {
            (month, span.platform) for span in wanted for month in span.months(NAME_SLACK)
        }:
            if scope.holds(month):
                routes[month][platform].append(file)
    return {month: dict(platforms) for month, platforms in routes.items()}
