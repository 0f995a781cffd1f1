"""What opening a file showed that its name did not. The record stores it, so each file is opened once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from reprocess.catalog import OrbitFile, Span
from reprocess.catalog.stamps import is_local_time, same_stamp
from reprocess.locations import basename
from reprocess.periods import MONTHLY, Cadence
from reprocess.pipeline.planning.missing_inputs import MissingInputs
from reprocess.readers import formats
from reprocess.store import Record
from reprocess.version import __version__

# How often work is planned before giving up. An archive that does not change needs at most two passes, and
# finding the files that crash workers takes two more.
MOST_PASSES = 6

_PROBES, _SEA_STAMPS = "files", "sea_stamps"  # their names in the record

SeaStamps = dict[str, list[str]]  # the stamps that SST and wind files have had, by "name|size"


class FileProbe(NamedTuple):
    """What opening a file showed: the spans of its usable scans, or why it was rejected."""

    spans: tuple[Span, ...] = ()
    rejected: str | None = None
    lasting: bool = True  # False if the fault may pass, so that the next run should try again

    def reroutes(self, file: OrbitFile) -> bool:
        """Return whether the file has scans outside the spans by which it was routed."""
        return not all(any(nominal.covers(span) for nominal in file.spans) for span in self.spans)

    def differs_from_name(self, file: OrbitFile, cadence: Cadence = MONTHLY) -> bool:
        """Return whether the file has scans outside its spans, or has none in a period that they touch."""
        return self.reroutes(file) or periods_of(self.spans, cadence) != periods_of(file.spans, cadence)


def periods_of(spans: Iterable[Span], cadence: Cadence) -> set[tuple[str, str]]:
    """Return each (platform, period) that the spans touch."""
    return {(span.platform, period) for span in spans for period in span.periods(cadence)}


@dataclass(frozen=True)
class ProbeCache:
    """All that is known of the input files beyond their names. A change gives a new cache."""

    software: str  # what opened the files; another version, reader or calibration may judge them differently
    probes: Mapping[str, FileProbe]  # by `OrbitFile.key`
    unsaved: bool = False  # whether the record's copy of the probes is out of date
    redundant: Mapping[str, FileProbe] = field(default_factory=dict)  # agree with the names; never saved
    sea_stamps: SeaStamps = field(default_factory=dict)  # to be saved with the probes

    @classmethod
    def load(
        cls, record: Record, method: str, files: Collection[OrbitFile], missing_inputs: MissingInputs
    ) -> ProbeCache:
        """Return the record's probes, if the same software and calibration method made them.

        A probe follows a file that was copied. It is dropped if the file has changed since, or was rejected
        and has been removed.
        """
        versions = {name: known.version for name, known in formats().items()}
        readers = (name if version == "1" else f"{name}={version}" for name, version in versions.items())
        software = " ".join([__version__, method, *sorted(readers)])
        stored = record.recall(_PROBES) if record.layout else None
        if not stored or stored.get("judge") != software:
            return cls(software, {})
        probes = {
            key: FileProbe(tuple(Span(*span) for span in spans), rejected)
            for key, (spans, rejected) in stored["files"].items()
        }
        _follow_copies(probes, files)
        listed = {_url(file.key): file.key for file in files}
        rejected_urls = (_url(key) for key, probe in probes.items() if probe.rejected)
        removed = set(missing_inputs.removed(url for url in rejected_urls if url not in listed))
        unchanged = (key for key in probes if listed.get(_url(key), key) == key)
        valid = {key: probes[key] for key in unchanged if _url(key) not in removed}
        return cls(software, valid, unsaved=len(valid) < len(probes))

    def get(self, file: OrbitFile) -> FileProbe | None:
        """Return a file's probe, if there is one."""
        return self.probes.get(file.key) if self.probes else None  # a key is expensive to make

    def rejected(self, files: Iterable[OrbitFile]) -> dict[OrbitFile, str]:
        """Return those of the files that were rejected, each with the reason."""
        return {file: probe.rejected for file in files if (probe := self.get(file)) and probe.rejected}

    def is_unavailable(self, file: OrbitFile) -> bool:
        """Return whether a file could not be read in this run, although it may be sound."""
        probe = self.get(file)
        return probe is not None and not probe.lasting

    @cached_property
    def unavailable_names(self) -> frozenset[str]:
        """The names of all such files."""
        return frozenset(basename(_url(key)) for key, probe in self.probes.items() if not probe.lasting)

    def corrected(self, file: OrbitFile) -> OrbitFile:
        """Return the file with the spans by which it must be routed."""
        probe = self.get(file)
        return file._replace(spans=probe.spans) if probe and probe.reroutes(file) else file

    def updated(self, probes: Mapping[str, FileProbe]) -> ProbeCache:
        """Return the cache with more probes, or this very cache if it has them all."""
        new = {key: probe for key, probe in probes.items() if self.probes.get(key) != probe}
        unsaved = self.unsaved or any(probe.lasting for probe in new.values())
        return replace(self, probes={**self.probes, **new}, unsaved=unsaved) if new else self

    def saving_only_differences(self, files: Iterable[OrbitFile], cadence: Cadence) -> ProbeCache:
        """Return the cache, set not to save the probes of these files if they agree with the names."""
        probed = ((file, probe) for file in files if (probe := self.get(file)))
        redundant = {file.key: probe for file, probe in probed if not probe.differs_from_name(file, cadence)}
        return replace(self, redundant=redundant)

    def save(self, record: Record) -> ProbeCache:
        """Write what a declared record lacks of the cache, and return the cache marked as saved."""
        if self.sea_stamps and self.sea_stamps != load_sea_stamps(record):
            record.remember(_SEA_STAMPS, self.sea_stamps)
        if self.unsaved:
            unique = {key: probe for key, probe in self.probes.items() if self.redundant.get(key) != probe}
            files = {key: (probe.spans, probe.rejected) for key, probe in unique.items() if probe.lasting}
            record.remember(_PROBES, {"judge": self.software, "files": files} if files else None)
        return replace(self, unsaved=False, sea_stamps={})


def _follow_copies(probes: dict[str, FileProbe], files: Collection[OrbitFile]) -> None:
    """Move the probe of each copied file to its new key. In another folder, its name must hold a date."""
    unlisted = defaultdict(list)
    for key in sorted(probes.keys() - {file.key for file in files}):
        url, size, stamp = key.rsplit("|", 2)
        unlisted[basename(url), size].append((key, stamp))
    for file in files:
        for key, stamp in unlisted.get((file.name, str(file.size)), ()):
            same_file = _url(key) == _url(file.key) or (file.spans and stamp)
            if same_file and key in probes and file.key not in probes and same_stamp(stamp, file.stamp):
                probes[file.key] = probes.pop(key)


def _url(key: str) -> str:
    return key.rsplit("|", 2)[0]


def rejected_files(record: Record) -> dict[str, str]:
    """Return why each of a record's input files was rejected, by URL, even if it belongs to no period."""
    stored = (record.recall(_PROBES) or {}).get("files", {})
    return {_url(key): rejected for key, (_, rejected) in stored.items() if rejected}


def load_sea_stamps(record: Record) -> SeaStamps:
    """Return the stamps of the SST and wind files that a record has used. Its ledger has only digests."""
    return (record.recall(_SEA_STAMPS) if record.layout else None) or {}


def restamp(known: SeaStamps, entries: list[tuple[str, int, str]]) -> list[tuple[str, int, str]]:
    """Give each (url, size, stamp) the stamp that it had before it was copied; add new stamps to `known`."""
    result = []
    for url, size, stamp in entries:
        if is_local_time(stamp):
            key = f"{basename(url)}|{size}"
            if not any(same_stamp(old, stamp) for old in known.get(key, ())):
                known[key] = [*known.get(key, ()), stamp]  # a new list, as a plan may hold the old one
            stamp = next(old for old in known[key] if same_stamp(old, stamp))
        result.append((url, size, stamp))
    return result
