"""What opening a file showed that its name did not. The record keeps it, so each file is opened once."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from reprocess.catalog import OrbitFile, Span
from reprocess.catalog.stamps import is_local_time, same_stamp
from reprocess.level2.scan_qc import Verdict, judge
from reprocess.locations import basename
from reprocess.pipeline.planning.missing_inputs import MissingInputs
from reprocess.readers import formats
from reprocess.store import Record
from reprocess.swath import Swath
from reprocess.version import __version__

_NAME = "files"
_SEA_STAMPS = "sea_stamps"


class FileProbe(NamedTuple):
    """The spans of a file's usable scans, or the reason why it has none."""

    spans: tuple[Span, ...] = ()
    rejected: str | None = None
    lasting: bool = True  # False if the next run should try again

    @classmethod
    def of(cls, swaths: Iterable[Swath]) -> "FileProbe":
        spans = []
        for swath in swaths:
            times = swath.time[judge(swath) == Verdict.USED].astype(np.int64)
            spans.append(Span(swath.platform.name, swath.sensor.name, int(times.min()), int(times.max())))
        return cls(tuple(spans))

    def reroutes(self, file: OrbitFile) -> bool:
        """Whether the file has scans where its present spans would not have led a run to look."""
        return not all(any(nominal.covers(span) for nominal in file.spans) for span in self.spans)

    def differs_from_name(self, file: OrbitFile) -> bool:
        return self.reroutes(file) or months_of(self.spans) != months_of(file.spans)


def months_of(spans: Iterable[Span]) -> set[tuple[str, str]]:
    """Each platform and month that the spans touch."""
    return {(span.platform, month) for span in spans for month in span.months()}


class ProbeCache:
    """Findings by file."""

    def __init__(self, record: Record, method: str) -> None:
        self._record = record
        # Another version, reader or calibration may judge a file differently.
        readers = (
            name if each.version == "1" else f"{name}={each.version}" for name, each in formats().items()
        )
        self._judge = " ".join([__version__, method, *sorted(readers)])
        self._known: dict[str, FileProbe] = {}
        self._as_named: dict[str, FileProbe] = {}  # not worth keeping
        kept = record.recall(_NAME) if record.layout else None
        if kept and kept.get("judge") == self._judge:
            for key, (spans, rejected) in kept["files"].items():
                self._known[key] = FileProbe(tuple(Span(*span) for span in spans), rejected)
        self._sea_stamps: dict[str, list[str]] | None = None  # by name and size; read on first use
        self._new_sea_stamps = False
        self.unsaved = False

    def restamp(self, entries: list[tuple[str, int, str]]) -> list[tuple[str, int, str]]:
        """The (url, size, stamp) of SST or wind files, with the stamp that each had before it was copied.

        A fingerprint holds only a digest of these stamps, so they are kept here.
        """
        if self._sea_stamps is None:
            self._sea_stamps = (self._record.recall(_SEA_STAMPS) if self._record.layout else None) or {}
        result = []
        for url, size, stamp in entries:
            if is_local_time(stamp):
                known = self._sea_stamps.setdefault(f"{basename(url)}|{size}", [])
                if not any(same_stamp(each, stamp) for each in known):
                    known.append(stamp)
                    self._new_sea_stamps = True
                stamp = next(each for each in known if same_stamp(each, stamp))
            result.append((url, size, stamp))
        return result

    def get(self, file: OrbitFile) -> FileProbe | None:
        return self._known.get(file.key) if self._known else None

    def add(self, probes: Mapping[str, FileProbe]) -> dict[str, FileProbe]:
        """Take note of findings, and return those that are new."""
        new = {key: each for key, each in probes.items() if self._known.get(key) != each}
        self._known |= new
        self.unsaved |= any(each.lasting for each in new.values())
        return new

    def keep_only_differences(self, files: Iterable[OrbitFile]) -> None:
        """Of the findings on these files, do not save those that agree with their names."""
        found = ((file, self.get(file)) for file in files)
        self._as_named |= {
            file.key: each for file, each in found if each and not each.differs_from_name(file)
        }

    def update_for(self, files: Collection[OrbitFile], missing_inputs: MissingInputs) -> None:
        """Follow copied files; drop the findings on earlier versions, and on rejected files that were removed."""
        if self._known:
            self._follow_copies(files)
            current = {_url(file.key): file.key for file in files}
            rejected = (_url(key) for key, each in self._known.items() if each.rejected)
            removed = set(missing_inputs.removed(url for url in rejected if url not in current))
            kept = {
                key: each
                for key, each in self._known.items()
                if current.get(_url(key), key) == key and _url(key) not in removed
            }
            self.unsaved |= len(kept) < len(self._known)
            self._known = kept

    def _follow_copies(self, files: Collection[OrbitFile]) -> None:
        """Move a finding to its file's new key. In another folder, only a name with a date is taken as proof."""
        listed = {file.key for file in files}
        lost = defaultdict(list)
        for key in sorted(self._known.keys() - listed):
            url, size, stamp = key.rsplit("|", 2)
            lost[basename(url), size].append((key, stamp))
        for file in files if lost else ():
            for key, stamp in lost.get((file.name, str(file.size)), ()):
                same = _url(key) == _url(file.key) or (file.spans and stamp)
                if (
                    same
                    and key in self._known
                    and file.key not in self._known
                    and same_stamp(stamp, file.stamp)
                ):
                    self._known[file.key] = self._known.pop(key)

    def rejected(self, files: Iterable[OrbitFile]) -> frozenset[str]:
        """The keys of those that need not be opened again."""
        return frozenset(file.key for file in files if (probe := self.get(file)) and probe.rejected)

    def corrected(self, file: OrbitFile) -> OrbitFile:
        """The file with the spans by which it is to be routed."""
        probe = self.get(file)
        return file._replace(spans=probe.spans) if probe and probe.reroutes(file) else file

    def save(self) -> None:
        if self._new_sea_stamps and self._record.layout:
            self._record.remember(_SEA_STAMPS, self._sea_stamps)
            self._new_sea_stamps = False
        if self.unsaved and self._record.layout:
            news = (item for item in self._known.items() if self._as_named.get(item[0]) != item[1])
            files = {key: each[:2] for key, each in news if each.lasting}
            self._record.remember(_NAME, {"judge": self._judge, "files": files} if files else None)
            self.unsaved = False


def rejected_files(record: Record) -> dict[str, str]:
    """Why files were rejected, by URL, whether or not they belong to any month."""
    kept = (record.recall(_NAME) or {}).get("files", {})
    return {_url(key): rejected for key, (_, rejected) in kept.items() if rejected}


def _url(key: str) -> str:
    return key.rsplit("|", 2)[0]
