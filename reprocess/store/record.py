"""A record as its one writer sees it: the layout, the ledger and the `complete` flags."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

from reprocess.errors import ConfigError, first_few
from reprocess.locations import resolve
from reprocess.store import unlisted
from reprocess.store.alterations import MetadataUpdate, coordinate_faults, document_faults, with_edits
from reprocess.store.declaration import decode_layout, encode_layout, read_declaration, warn_of_faults
from reprocess.store.documents import DOCUMENT, parsed, read_documents, serialised
from reprocess.store.first_release import with_labels_from_notes
from reprocess.store.keys import LAYOUT_COPY, PENDING, entry_key, flags_key, inputs_key, variable_key
from reprocess.store.layout import FORMAT_VERSION, Layout
from reprocess.store.lease import WriterLease, check_claim
from reprocess.store.ledger import Input, MonthEntry, parse_entry
from reprocess.store.metadata import coordinate_chunks, decode_flags, encode_flags, nodes
from reprocess.store.objects import PRIVATE, ObjectStore
from reprocess.store.writing import Slot


class Record:
    """A record's layout, ledger and `complete` flags, and the steps by which its one writer changes them.

    Opening writes nothing. Where a method takes a `month`, that is the key of a period of the record's cadence.

    Parameters
    ----------
    location : str
        A folder or URL. There need be no record yet.
    storage_options : mapping, optional
        Passed to fsspec, for a URL.

    Attributes
    ----------
    objects : ObjectStore
    layout : Layout or None
        As reprocess wrote it; None until the record has been declared. See also `declared`.
    entries : dict
        The ledger's `MonthEntry` for each period that a run has begun.
    complete : set of str
        The periods that were processed and wholly written.
    interrupted : bool
        Whether a change of layout was left unfinished, or `distrust_layout` was called.
    claim : str
        The key of the lease under which it is being written.
    remarks : list of str
        For the user, on what was mended or left.

    Raises
    ------
    ConfigError
        If the location holds something else, or a record of a newer format.
    StoreError
        If the store cannot be read.
    """

    def __init__(self, location: str, storage_options: Mapping[str, Any] | None = None) -> None:
        self.objects = ObjectStore.at(resolve(location), storage_options)
        found = read_declaration(self.objects)
        self.layout, self._edits = found.layout, found.edits
        self._copy, self._pending = (found.objects.get(key) for key in (LAYOUT_COPY, PENDING))
        self._root_faults = found.faults
        self.interrupted = self._pending is not None
        self.claim = ""
        self.remarks: list[str] = []
        self.complete: set[str] = set()
        self.entries: dict[str, MonthEntry] = {}
        self._others: list[str] | None = None  # the keys that the sweep has left
        if self.layout:
            self._load(self.layout)
        elif DOCUMENT in found.objects or not (self.interrupted or self._is_vacant()):
            raise ConfigError(f"{self.objects} exists and is not a reprocess record; it is left as it is")

    @classmethod
    def existing(cls, location: str, storage_options: Mapping[str, Any] | None = None) -> "Record":
        """Open a record that must exist already. Faults of its root's metadata give a RecordWarning."""
        record = cls(location, storage_options)
        if record.layout is None:
            raise ConfigError(f"there is no record at {record.objects}")
        warn_of_faults(record.objects, record._root_faults)
        return record

    @cached_property
    def declared(self) -> Layout:
        """The layout as readers see it, with the attributes that others have edited. It must exist."""
        assert self.layout is not None
        return with_edits(with_labels_from_notes(self.layout), self._edits)

    @property
    def state(self) -> object:
        """A value that is equal for two openings between which nothing was written."""
        return self.layout, self.complete, self.entries, self.interrupted

    @contextmanager
    def leased(self) -> Iterator["Record"]:
        """Hold the writer's lease, and yield this record or, if another run has changed the store, a new one."""
        with WriterLease(self.objects) as lease:
            current = Record(self.objects.location, self.objects.storage_options)
            current = self if current.state == self.state else current
            current.claim = lease.key
            yield current

    def _is_vacant(self) -> bool:
        """Return whether the location is empty but for the ledger's folder, where leases lie."""
        top = self.objects.list_top()
        ours = top == [PRIVATE.partition("/")[0]]
        return not top or (ours and all(key.startswith(PRIVATE) for key in self.objects.list_all()))

    def _load(self, layout: Layout) -> None:
        keys = {period: entry_key(period) for period in layout.periods}
        found = self.objects.read([flags_key(layout), *keys.values()])
        self.complete = decode_flags(layout, found.get(flags_key(layout)))
        for period, key in keys.items():
            if key in found or period in self.complete:
                # Nothing is known of a period whose entry is lost.
                self.entries[period] = parse_entry(found.get(key)) or MonthEntry(unfinished=layout.platforms)

    def declare(self, wanted: Layout) -> None:
        """Change the layout. Readers see the old one or the new one, with every complete period whole.

        Raises ConfigError, with the layout unchanged, if that would harm what others have put in the store, or
        needs a format that this release cannot write.
        """
        if wanted.format_version > FORMAT_VERSION:
            raise ConfigError("this reprocess can write only monthly records on the global grid")
        old = self.layout
        moved = old is not None and wanted.first != old.first
        if old:
            other = "." if old.separator == "/" else "/"
            wanted = replace(wanted, separator=other if moved else old.separator)
        if wanted == old:
            if self._copy is None:
                self._write_copy(wanted)
            return
        self.check_claim()
        update = MetadataUpdate(self.objects, old, wanted)
        leftovers = self._make_room(old, wanted, update)
        self.objects.write({PENDING: encode_layout(wanted, update.root)})
        self.objects.remove(leftovers)
        moves = self._moves(old, wanted) if old and moved else {}
        self.objects.copy(moves)
        coordinates = coordinate_chunks(wanted)
        if old and old.periods == wanted.periods:
            coordinates = {key: coordinates[key] for key in coordinates.keys() - coordinate_chunks(old)}
        else:  # the room for more periods may have been blanked, or hold another copy's flags
            self._write_flags(wanted)
        self.objects.write(coordinates)
        update.write()
        self.layout, self._edits = wanted, update.edits
        vars(self).pop("declared", None)  # its cached value
        self._write_copy(wanted)
        if old and moved:
            self.objects.remove([*moves, *coordinate_chunks(old), flags_key(old)])
        self.objects.remove([PENDING])

    def _make_room(self, old: Layout | None, wanted: Layout, update: MetadataUpdate) -> list[str]:
        """Check that nothing foreign is in the way; return the keys that runs have left at the new paths."""
        keys = self._sweep()
        leftovers, taken = unlisted.occupants(self.objects, keys, update.added)
        unlisted.check_names(self.objects, taken)
        if old is None or old.periods == wanted.periods:
            return leftovers
        if stale := unlisted.check_time_axis(self.objects, keys, update.foreign, old, wanted):
            self.remarks.append(
                f"{', '.join(stale)} in {self.objects}: not in the record's ledger, and not moved with its "
                "months; another copy of the record may have left that"
            )
        return leftovers

    def _moves(self, old: Layout, new: Layout) -> dict[str, str]:
        """Return the new key of each chunk that the ledger knows, by its old key."""
        variables = [(group, variable.name) for group in old.groups for variable in old.variables(group)]
        return {
            variable_key(old, group, name, period): variable_key(new, group, name, period)
            for period, entry in self.entries.items()
            for group, name in variables
            if unlisted.may_have_chunk(entry, period in self.complete, group, name)
        }

    def _write_copy(self, layout: Layout) -> None:
        if (data := encode_layout(layout)) != self._copy:
            self.check_claim()
            self.objects.write({LAYOUT_COPY: data})
            self._copy = data

    def layout_faults(self) -> list[str]:
        """Return what is lost or altered of the metadata and the coordinates. This reads them all."""
        if self.layout is None:
            return []
        own = nodes(self.layout)
        stored = read_documents(self.objects, own)
        coordinates = self.objects.read(coordinate_chunks(self.layout))
        faults = [fault for path in own for fault in document_faults(path, parsed(stored.get(path)), own)]
        for group in self.layout.groups:
            faults += coordinate_faults(coordinates, self.layout, group)
        if self._copy is not None and decode_layout(self._copy) is None:
            faults.append(f"{LAYOUT_COPY} is altered")
        return faults

    def needs_recovery(self) -> bool:
        """Return whether `recover` has something to mend or to clear away."""
        return self.interrupted or bool(self.objects.temporary() or self.layout_faults())

    def recover(self) -> None:
        """Mend the metadata, and clear up after a writer that died. No write may be under way."""
        faults, abandoned = self.layout_faults(), decode_layout(self._pending)
        if self.layout and (faults or self.interrupted):
            self._write_copy(self.layout)
            self.objects.write(coordinate_chunks(self.layout))
            MetadataUpdate(self.objects, self.layout, self.layout, abandoned).write()
            if faults and not abandoned:
                mended = first_few(faults, separator="; ")
                self.remarks.append(f"the metadata of {self.objects} was mended: {mended}")
        elif self.layout and self._copy is not None:
            self._write_copy(self.layout)
        keys = self._sweep()
        if abandoned:
            own = nodes(self.layout) if self.layout else {}
            added = {path: node for path, node in nodes(abandoned).items() if path and path not in own}
            self.objects.remove(unlisted.occupants(self.objects, keys, added)[0])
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
        """Raise StoreError if the lease under which the record is being written is gone."""
        if self.claim:
            check_claim(self.objects, self.claim)

    def _sweep(self) -> list[str]:
        """Remove the record's own objects that the ledger does not vouch for, and return the other keys.

        This happens once, before the first period is written: from then on there are no new ones.
        """
        if self._others is None:
            keys, layout = self.objects.list_all(), self.layout
            strays = set(unlisted.stray_keys(keys, layout, self.entries, self.complete) if layout else ())
            self.objects.remove(sorted(strays))
            if layout and (periods := unlisted.periods_showing(strays, layout, self.complete)):
                shown = layout.cadence.describe(periods)
                self.remarks.append(f"{shown}: values that the ledger lacks were removed from {self.objects}")
            self._others = [key for key in keys if key not in strays]
        return self._others

    def slot(self, month: str, min_days: int = 1) -> Slot:
        """Return what a worker needs in order to write a period."""
        layout = self.declared
        index = layout.index(month)
        return Slot(
            self.objects, month, index, layout.grid, layout.separator, layout.layered, self.claim, min_days
        )

    def reopen(self, months: Iterable[str]) -> None:
        """Mark periods as incomplete."""
        if reopened := self.complete.intersection(months):
            self.complete -= reopened
            self._write_flags(self.declared)

    def begin(self, month: str, platforms: Iterable[str]) -> None:
        """Note that these platforms' chunks are about to be overwritten."""
        self.check_claim()
        self.reopen([month])
        entry = self.entries.get(month, MonthEntry())
        unfinished = sorted({*entry.unfinished, *platforms})
        self._write_entry(month, entry.model_copy(update={"unfinished": unfinished}))

    def finish(self, month: str, entry: MonthEntry, inputs: Mapping[str, list[Input]]) -> None:
        """Record what the period's chunks, all written by now, were made from; then mark it complete."""
        self.check_claim()
        self.objects.write({inputs_key(month, name): serialised(files) for name, files in inputs.items()})
        self._write_entry(month, entry)
        if not entry.unfinished:
            self.complete.add(month)
            self._write_flags(self.declared)

    def _write_entry(self, period: str, entry: MonthEntry) -> None:
        self.objects.write({entry_key(period): serialised(entry.model_dump())})
        self.entries[period] = entry

    def _write_flags(self, layout: Layout) -> None:
        self.objects.write({flags_key(layout): encode_flags(layout, self.complete)})

    def inputs(self, month: str, platform: str) -> list[Input]:
        """Return the files that a platform's period was made from."""
        return [Input(*row) for row in self._read_json(inputs_key(month, platform)) or []]

    def has_inputs(self, month: str, platform: str) -> bool:
        """Return whether the list of those files can be read. After a crash it may be newer than the period's entry."""
        return self._read_json(inputs_key(month, platform)) is not None

    def recall(self, name: str) -> Any:
        """Return what `remember` kept, or None."""
        return self._read_json(f"{PRIVATE}/{name}.json")

    def remember(self, name: str, value: Any) -> None:
        """Keep a JSON value that spares a later run work. None forgets it."""
        self.check_claim()
        key = f"{PRIVATE}/{name}.json"
        if value is None:
            self.objects.remove([key])
        else:
            self.objects.write({key: serialised(value)})

    def _read_json(self, key: str) -> Any:
        try:
            return json.loads(self.objects.get(key))
        except ValueError:
            return None
