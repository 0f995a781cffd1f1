"""A record as its one writer sees it: the layout, the ledger and the `complete` flags."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from reprocess.errors import ConfigError
from reprocess.locations import resolve
from reprocess.periods import describe_months
from reprocess.store import foreign
from reprocess.store.alterations import coordinate_faults, metadata_faults, name_faults
from reprocess.store.channel_labels import with_labels_from_notes
from reprocess.store.declaration import (
    decode_layout,
    encode_layout,
    read_declaration,
    warn_of_faults,
    with_edits,
)
from reprocess.store.entries import complete_months, encode_flags, parse_entry
from reprocess.store.keys import LAYOUT_COPY, PENDING, entry_key, flags_key, inputs_key, variable_key
from reprocess.store.layout import Layout, join
from reprocess.store.lease import WriterLease, check_claim
from reprocess.store.ledger import Input, MonthEntry
from reprocess.store.metadata import DOCUMENT, coordinate_chunks, nodes
from reprocess.store.objects import PRIVATE, Objects
from reprocess.store.revision import Revision
from reprocess.store.strays import may_hold, months_filled, strays
from reprocess.store.writing import Slot


class Record:
    """Opening writes nothing.

    `layout` is as reprocess wrote it, and None until the record has been declared. `declared` is the same
    with the attributes that others have edited since.
    """

    def __init__(self, location: str, storage_options: Mapping[str, Any] | None = None) -> None:
        self.objects = Objects.at(resolve(location), storage_options)
        found = read_declaration(self.objects)
        self.layout, self._edits = found.layout, found.edits
        self._copy, self._pending = (found.objects.get(key) for key in (LAYOUT_COPY, PENDING))
        self._root_faults = found.faults
        self.interrupted = self._pending is not None
        self.claim = ""  # the key of the claim under which it is being written
        self.remarks: list[str] = []  # for the user, on what was mended or left
        self.complete: set[str] = set()
        self.entries: dict[str, MonthEntry] = {}
        self._others: list[str] | None = None  # the keys that the sweep has left
        if self.layout:
            self._load(self.layout)
        elif DOCUMENT in found.objects or not (self.interrupted or self._vacant()):
            raise ConfigError(f"{self.objects} exists and is not a reprocess record; it is left as it is")

    @classmethod
    def existing(cls, location: str, storage_options: Mapping[str, Any] | None = None) -> "Record":
        """A record that must have been written already. Faults of its root's metadata give a RecordWarning."""
        record = cls(location, storage_options)
        if record.layout is None:
            raise ConfigError(f"there is no record at {record.objects}")
        warn_of_faults(record.objects, record._root_faults)
        return record

    @property
    def declared(self) -> Layout:
        assert self.layout is not None
        layout = with_labels_from_notes(self.layout)
        return with_edits(layout, self._edits) if self._edits else layout

    @property
    def state(self) -> object:
        """Equal for two openings between which nothing was written."""
        return self.layout, self.complete, self.entries, self.interrupted

    @contextmanager
    def leased(self) -> Iterator["Record"]:
        """Hold the writer's lease, and yield this record or, if another run has changed the store, a new one."""
        with WriterLease(self.objects) as lease:
            current = Record(self.objects.location, self.objects.storage_options)
            current = self if current.state == self.state else current
            current.claim = lease.key
            yield current

    def _vacant(self) -> bool:
        top = self.objects.list_top()
        ours = top == [PRIVATE.partition("/")[0]]
        return not top or (ours and all(key.startswith(PRIVATE) for key in self.objects.list_all()))

    def _load(self, layout: Layout) -> None:
        keys = {month: entry_key(month) for month in layout.months}
        found = self.objects.read([flags_key(layout), *keys.values()])
        self.complete = complete_months(layout, found.get(flags_key(layout)))
        for month, key in keys.items():
            if key in found or month in self.complete:
                # Of a month whose entry is lost, nothing is known any more.
                self.entries[month] = parse_entry(found.get(key)) or MonthEntry(unfinished=layout.platforms)

    def declare(self, wanted: Layout) -> None:
        """Change the layout. Readers see the old one or the new one, with every complete month whole.

        Raises ConfigError, with the layout unchanged, if that would harm what others have put in the store.
        """
        old = self.layout
        moved = old is not None and wanted.first != old.first
        if old:
            wanted = replace(wanted, separator=_other(old.separator) if moved else old.separator)
        if wanted == old:
            if self._copy is None:
                self._write_copy(wanted)
            return
        self.check_claim()
        revision = Revision(self.objects, old, wanted)
        leftovers = self._make_room(old, wanted, revision)
        self.objects.write({PENDING: encode_layout(wanted, revision.root)})
        self.objects.remove(leftovers)
        moves = self._moves(old, wanted) if old and moved else {}
        self.objects.copy(moves)
        coordinates = coordinate_chunks(wanted)
        if old and old.months == wanted.months:
            coordinates = {key: coordinates[key] for key in coordinates.keys() - coordinate_chunks(old)}
        else:  # the room for more months may have been blanked, or hold another copy's flags
            self._write_flags(wanted)
        self.objects.write(coordinates)
        revision.write()
        self.layout, self._edits = wanted, revision.edits
        self._write_copy(wanted)
        if old and moved:
            self.objects.remove([*moves, *coordinate_chunks(old), flags_key(old)])
        self.objects.remove([PENDING])

    def _make_room(self, old: Layout | None, wanted: Layout, revision: Revision) -> list[str]:
        """Check that nothing foreign is in the way. Returns what runs have left at the new nodes' paths."""
        keys = self._sweep()
        leftovers, taken = foreign.leftovers(self.objects, keys, revision.added)
        foreign.check_names(self.objects, taken)
        if old is None or old.months == wanted.months:
            return leftovers
        if stale := foreign.check_time_axis(self.objects, keys, revision.foreign, old, wanted):
            self.remarks.append(
                f"{', '.join(stale)} in {self.objects}: not in the record's ledger, and not moved with its "
                "months; another copy of the record may have left that"
            )
        return leftovers

    def _moves(self, old: Layout, new: Layout) -> dict[str, str]:
        """The new key of each chunk that the ledger knows."""
        variables = [(group, each.name) for group in old.groups for each in old.variables(group)]
        return {
            variable_key(old, *each, month): variable_key(new, *each, month)
            for month, entry in self.entries.items()
            for each in variables
            if may_hold(entry, month in self.complete, *each)
        }

    def _write_copy(self, layout: Layout) -> None:
        if (data := encode_layout(layout)) != self._copy:
            self.check_claim()
            self.objects.write({LAYOUT_COPY: data})
            self._copy = data

    def layout_faults(self) -> list[str]:
        """What is lost or altered of the metadata and the coordinates. This reads them all."""
        if self.layout is None:
            return []
        own = nodes(self.layout)
        found = self.objects.read([*(join(path, DOCUMENT) for path in own), *coordinate_chunks(self.layout)])
        faults = list(metadata_faults(found, own))
        faults += (
            each for group in self.layout.groups for each in coordinate_faults(found, self.layout, group)
        )
        if self._copy is not None and decode_layout(self._copy) is None:
            faults.append(f"{LAYOUT_COPY} is altered")
        return faults

    def needs_recovery(self) -> bool:
        """Whether `recover` has something to mend or to clear away."""
        return self.interrupted or bool(self.objects.temporary() or self.layout_faults())

    def recover(self) -> None:
        """Mend the metadata, and clear up after a writer that died. No write may be under way."""
        faults, abandoned = self.layout_faults(), decode_layout(self._pending)
        if self.layout and (faults or self.interrupted):
            self._write_copy(self.layout)
            self.objects.write(coordinate_chunks(self.layout))
            Revision(self.objects, self.layout, self.layout, abandoned).write()
            if faults and not abandoned:
                self.remarks.append(f"the metadata of {self.objects} was mended: {name_faults(faults)}")
        elif self.layout and self._copy is not None:
            self._write_copy(self.layout)
        keys = self._sweep()
        if abandoned:
            own = nodes(self.layout) if self.layout else {}
            added = {path: node for path, node in nodes(abandoned).items() if path and path not in own}
            self.objects.remove(foreign.leftovers(self.objects, keys, added)[0])
            self.objects.drop_empty_folders((f"{path}/c/0" for path in added), with_top=False)
        if self.interrupted:
            self.objects.remove([PENDING])
            self.interrupted, self._pending = False, None
        self.objects.tidy()

    def distrust_layout(self) -> None:
        """Have the next run write the metadata and the coordinates again, even if they seem sound."""
        if not self.interrupted:
            self.objects.write({PENDING: b""})

    def check_claim(self) -> None:
        if self.claim:
            check_claim(self.objects, self.claim)

    def _sweep(self) -> list[str]:
        """Remove the record's own objects that the ledger does not vouch for, and return the other keys.

        This happens once, before the first month is written: from then on there are no new ones.
        """
        if self._others is None:
            keys = self.objects.list_all()
            stale = set(strays(keys, self.layout, self.entries, self.complete)) if self.layout else set()
            self.objects.remove(sorted(stale))
            if self.layout and (filled := months_filled(stale, self.layout, self.complete)):
                self.remarks.append(
                    f"{describe_months(filled)}: values that the ledger lacks were removed from {self.objects}"
                )
            self._others = [key for key in keys if key not in stale]
        return self._others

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
            {inputs_key(month, name): json.dumps(files).encode() for name, files in inputs.items()}
        )
        self._write_entry(month, entry)
        if not entry.unfinished:
            self.complete.add(month)
            self._write_flags(self.declared)

    def _write_entry(self, month: str, entry: MonthEntry) -> None:
        self.objects.write({entry_key(month): json.dumps(entry.model_dump(), sort_keys=True).encode()})
        self.entries[month] = entry

    def _write_flags(self, layout: Layout) -> None:
        self.objects.write({flags_key(layout): encode_flags(layout, self.complete)})

    def inputs(self, month: str, platform: str) -> list[Input]:
        """The files that a platform's month was made from."""
        return [Input(*row) for row in self._read_json(inputs_key(month, platform)) or []]

    def has_inputs(self, month: str, platform: str) -> bool:
        """Whether that list can be read. After a crash it may be newer than the month's entry."""
        return self._read_json(inputs_key(month, platform)) is not None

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


def _other(separator: str) -> str:
    return "." if separator == "/" else "/"
