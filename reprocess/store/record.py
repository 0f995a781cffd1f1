"""A record as its one writer sees it: the layout, the ledger and the `complete` flags."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reprocess.errors import ConfigError
from reprocess.locations import resolve
from reprocess.months import ordinal, shift
from reprocess.store import chunks
from reprocess.store.claim import check_claim
from reprocess.store.fields import Slot
from reprocess.store.layout import Layout, chunk_key, join
from reprocess.store.ledger import Input, MonthEntry
from reprocess.store.metadata import DOCUMENT, TIME_CHUNK, coordinate_chunks, documents, parse_layout
from reprocess.store.objects import PRIVATE, Objects

_PENDING = f"{PRIVATE}/pending"  # exists while the layout is being changed
_CHUNK = re.compile(r"(?P<path>.+)/c(?P<separator>[/.])(?P<index>\d+)(?P<rest>(?:[/.]0)*)")


class Record:
    """Opening writes nothing. `layout` is None until the record has been declared."""

    def __init__(self, location: str, storage_options: Mapping[str, Any] | None = None) -> None:
        self.objects = Objects.at(resolve(location), storage_options)
        found = self.objects.read([DOCUMENT, _PENDING])
        parsed = parse_layout(found[DOCUMENT], str(self.objects)) if DOCUMENT in found else None
        self.layout: Layout | None = parsed[0] if parsed else None
        self._added_by_others = parsed[1] if parsed else []
        self.interrupted = _PENDING in found
        self.claim = ""  # the key of the claim under which it is being written
        self.remarks: list[str] = []  # for the user, on what was mended or left
        self.complete: set[str] = set()
        self.entries: dict[str, MonthEntry] = {}
        if self.layout:
            self._load(self.layout)
        elif DOCUMENT in found or not (self.interrupted or self._vacant()):
            raise ConfigError(f"{self.objects} exists and is not a reprocess record; it is left as it is")

    @classmethod
    def existing(cls, location: str, storage_options: Mapping[str, Any] | None = None) -> "Record":
        """A record that must have been written already."""
        record = cls(location, storage_options)
        if record.layout is None:
            raise ConfigError(f"there is no record at {record.objects}")
        return record

    @property
    def declared(self) -> Layout:
        assert self.layout is not None
        return self.layout

    @property
    def state(self) -> object:
        """Equal for two openings between which nothing was written."""
        return self.layout, self.complete, self.entries, self.interrupted

    def _vacant(self) -> bool:
        top = self.objects.list_top()
        ours = top == [PRIVATE.partition("/")[0]]
        return not top or (ours and all(key.startswith(PRIVATE) for key in self.objects.list_all()))

    def _load(self, layout: Layout) -> None:
        keys = {month: _entry_key(month) for month in layout.months}
        found = self.objects.read([_flags_key(layout), *keys.values()])
        self.complete = complete_months(layout, found.get(_flags_key(layout)))
        for month, key in keys.items():
            if key in found or month in self.complete:
                try:
                    self.entries[month] = MonthEntry.model_validate(json.loads(found.get(key, b"")))
                except ValueError:  # nothing is known of the month any more
                    self.entries[month] = MonthEntry(unfinished=layout.platforms)

    def declare(self, wanted: Layout) -> None:
        """Change the layout. Readers see the old one or the new one, with every complete month whole."""
        old = self.layout
        moved = old is not None and wanted.first != old.first
        if old:
            wanted = replace(wanted, separator=_other(old.separator) if moved else old.separator)
        if wanted == old:
            return
        if self._added_by_others:
            added = ", ".join(self._added_by_others)
            raise ConfigError(
                f"{self.objects} cannot grow while it holds what reprocess did not write: {added}"
            )
        self.check_claim()
        self.objects.write({_PENDING: b""})
        if old and moved:
            self._copy_chunks(old, wanted)
        coordinates, known = coordinate_chunks(wanted), coordinate_chunks(old) if old else {}
        self.objects.write({key: data for key, data in coordinates.items() if key not in known})
        if old is None or moved:
            self._write_flags(wanted)
        self._write_documents(wanted, documents(old) if old else {})
        self.layout = wanted
        if moved:
            self._sweep()
        self.objects.remove([_PENDING])

    def needs_recovery(self) -> bool:
        """Whether `recover` has something to mend or to clear away."""
        return self.interrupted

    def recover(self) -> None:
        """Clear up after a writer that died. The root metadata is the truth. No write may be under way."""
        if self.interrupted:
            if self.layout:
                self.objects.write(coordinate_chunks(self.layout))
                self._write_documents(self.layout, {})
            self._sweep()
            self.objects.remove([_PENDING])
            self.interrupted = False
        self.objects.tidy()

    def distrust_layout(self) -> None:
        """Have the next run write the metadata and the coordinates again."""
        self.objects.write({_PENDING: b""})

    def check_claim(self) -> None:
        if self.claim:
            check_claim(self.objects, self.claim)

    def _write_documents(self, layout: Layout, known: Mapping[str, bytes]) -> None:
        changed = {key: data for key, data in documents(layout).items() if known.get(key) != data}
        root = {DOCUMENT: changed.pop(DOCUMENT)}
        self.objects.write(changed)
        self.objects.write(root)

    def _copy_chunks(self, old: Layout, new: Layout) -> None:
        by = ordinal(old.first) - ordinal(new.first)
        monthly = {join(group, each.name) for group in old.groups for each in old.variables(group)}
        targets = {}
        for key in self.objects.list_all():
            chunk = _CHUNK.fullmatch(key)
            if chunk and chunk["path"] in monthly and chunk["separator"] == old.separator:
                axes = 1 + chunk["rest"].count("0")
                targets[key] = chunk_key(chunk["path"], int(chunk["index"]) + by, axes, new.separator)
        self.objects.copy(targets)

    def _sweep(self) -> None:
        """Remove the metadata and chunks that the layout does not know."""
        known = documents(self.layout) if self.layout else {}
        separator = self.layout.separator if self.layout else None

        def stray(key: str) -> bool:
            if chunk := _CHUNK.fullmatch(key):
                return chunk["separator"] != separator or f"{chunk['path']}/{DOCUMENT}" not in known
            return key.endswith(f"/{DOCUMENT}") and key not in known

        self.objects.remove(filter(stray, self.objects.list_all()))

    def slot(self, month: str, min_days: int = 1) -> Slot:
        layout = self.declared
        index = layout.index(month)
        return Slot(
            self.objects, month, index, layout.grid, layout.separator, layout.layered, self.claim, min_days
        )

    def reopen(self, months: Iterable[str]) -> None:
        """Mark months as incomplete."""
        if reopened := self.complete.intersection(months):
            self.complete -= reopened
            self._write_flags(self.declared)

    def begin(self, month: str, platforms: Iterable[str]) -> None:
        """Note that these platforms' chunks are about to be overwritten."""
        self.check_claim()
        self.reopen([month])
        entry = self.entries.get(month, MonthEntry())
        self._write_entry(
            month, entry.model_copy(update={"unfinished": sorted({*entry.unfinished, *platforms})})
        )

    def finish(self, month: str, entry: MonthEntry, inputs: Mapping[str, list[Input]]) -> None:
        """Record what the month's chunks, all written by now, were made from; then mark it complete."""
        self.check_claim()
        self.objects.write(
            {_inputs_key(month, name): json.dumps(files).encode() for name, files in inputs.items()}
        )
        self._write_entry(month, entry)
        if not entry.unfinished:
            self.complete.add(month)
            self._write_flags(self.declared)

    def _write_entry(self, month: str, entry: MonthEntry) -> None:
        self.objects.write({_entry_key(month): json.dumps(entry.model_dump(), sort_keys=True).encode()})
        self.entries[month] = entry

    def _write_flags(self, layout: Layout) -> None:
        flags = np.zeros(TIME_CHUNK, bool)
        flags[[layout.index(month) for month in self.complete]] = True
        self.objects.write({_flags_key(layout): chunks.encode(flags)})

    def inputs(self, month: str, platform: str) -> list[Input]:
        """The files that a platform's month was made from."""
        return [Input(*row) for row in self._read_json(_inputs_key(month, platform)) or []]

    def has_inputs(self, month: str, platform: str) -> bool:
        """Whether that list can be read. After a crash it may be newer than the month's entry."""
        return self._read_json(_inputs_key(month, platform)) is not None

    def recall(self, name: str) -> Any:
        """What `remember` kept, or None."""
        return self._read_json(f"{PRIVATE}/{name}.json")

    def remember(self, name: str, value: Any) -> None:
        """Keep something that spares a later run work. None forgets it."""
        self.check_claim()
        key = f"{PRIVATE}/{name}.json"
        if value is None:
            self.objects.remove([key])
        else:
            self.objects.write({key: json.dumps(value, sort_keys=True).encode()})

    def _read_json(self, key: str) -> Any:
        try:
            return json.loads(self.objects.read([key]).get(key, b""))
        except ValueError:
            return None


def complete_months(layout: Layout, chunk: bytes | None) -> set[str]:
    """The months that the chunk of `complete` marks. A lost or damaged chunk marks none."""
    try:
        flags = chunks.decode(chunk, bool) if chunk else np.zeros(0, bool)
    except (RuntimeError, ValueError):
        return set()
    return {shift(layout.first, int(index)) for index in np.flatnonzero(flags[: len(layout.months)])}


def _other(separator: str) -> str:
    return "." if separator == "/" else "/"


def _flags_key(layout: Layout) -> str:
    return chunk_key("complete", 0, 1, layout.separator)


def _entry_key(month: str) -> str:
    return f"{PRIVATE}/{month}.json"


def _inputs_key(month: str, platform: str) -> str:
    return f"{PRIVATE}/{month}.{platform}.inputs.json"
