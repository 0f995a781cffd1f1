"""The tasks of a run: batches of orbits to partial sums, and those to a period's chunks."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from reprocess.arrays import Ints, Mask
from reprocess.catalog import OrbitFile
from reprocess.composite import Composite, PartialComposite, Samples, month_fields, product_days
from reprocess.errors import ReprocessError
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2 import Level2
from reprocess.level2.pairing import scans_with_partner
from reprocess.level2.scan_qc import ScanDeduplicator, Verdict, outside, tally
from reprocess.locations import redact
from reprocess.pipeline.batches import OrbitBatch, SwathCache
from reprocess.pipeline.planning.probes import FileProbe
from reprocess.pipeline.planning.task_spec import TaskSpec
from reprocess.readers import formats
from reprocess.store import DAYS, Note, Slot, checksum, encode_days, encode_field, write_platform
from reprocess.swath import Swath, TruncationNote


@dataclass
class ScanReport:
    """What became of a task's files and their scans."""

    scans: Counter[str] = field(default_factory=Counter)
    unlocated_footprints: int = 0
    notes: dict[str, Note] = field(default_factory=dict)
    probes: dict[str, FileProbe] = field(default_factory=dict)  # by key
    truncated: dict[str, str] = field(default_factory=dict)  # by URL; their whole scans were used
    formats: dict[tuple[str, str], str] = field(default_factory=dict)  # a file of each sensor and format
    readers: dict[str, dict[str, str]] = field(default_factory=dict)  # their versions, by sensor and format
    archives: set[tuple[str, str]] = field(default_factory=set)  # each sensor and version of an archive
    temperatures: set[tuple[str, str]] = field(default_factory=set)  # each product and kind it was made from
    simulated: bool = False
    checksums: dict[str, str] = field(default_factory=dict)

    def note(self, text: str, note: Note) -> None:
        """Add a note, or count more files for one that is there."""
        known = self.notes.get(text)
        self.notes[text] = Note(known.files + note.files, known.example) if known else note

    def note_file(self, file: OrbitFile, swaths: Sequence[Swath]) -> None:
        """Record a file's formats and notes. Its truncation is kept apart from the notes, by URL."""
        truncation = ""
        for swath in swaths:
            self.formats.setdefault((swath.sensor.name, swath.format), file.name)
            if swath.truncated:
                self.truncated[redact(file.url)] = truncation = swath.truncated
        for text in dict.fromkeys(text for swath in swaths for text in swath.notes):
            if not (isinstance(text, TruncationNote) and text.reason == truncation):
                self.note(str(text), Note(1, file.name))

    def note_sources(self, result: Level2, used: Mask) -> None:
        """Record the reader, the archive and the kinds of temperature that the used scans rest on."""
        swath, sensor = result.swath, result.swath.sensor.name
        self.readers.setdefault(sensor, {})[swath.format] = formats()[swath.format].version_for(sensor)
        if used.any():
            self.simulated |= swath.simulated
            if swath.archive_version:
                self.archives.add((sensor, f"{swath.format} {swath.archive_version}"))
        for product, kind in result.temperatures.items() - self.temperatures:
            if np.isfinite(result.products[product][used]).any():
                self.temperatures.add((product, kind))

    def merge(self, other: "ScanReport") -> None:
        """Add the report of a later batch."""
        self.scans.update(other.scans)
        self.unlocated_footprints += other.unlocated_footprints
        self.probes |= other.probes
        self.formats = other.formats | self.formats
        for sensor, versions in other.readers.items():
            self.readers.setdefault(sensor, {}).update(versions)
        self.archives |= other.archives
        self.temperatures |= other.temperatures
        self.truncated |= other.truncated
        self.simulated |= other.simulated
        for text, note in other.notes.items():
            self.note(text, note)


@dataclass(frozen=True)
class BatchResult:
    """The sums of one batch, and the scans that an earlier batch may own."""

    spec: TaskSpec
    sums: PartialComposite
    owned: dict[str, Ints]  # by sensor, the times of the scans in `sums` or claimed outside the period
    contested: list[tuple[str, Samples, Ints]]  # sensor, scans, and the unlocated footprints of each
    report: ScanReport


@dataclass(frozen=True)
class PlatformMonth:
    """A platform's period, compressed and ready to be written."""

    report: ScanReport
    chunks: dict[str, bytes]


def accumulate(batch: OrbitBatch) -> BatchResult:
    """Read, calibrate, retrieve and grid a batch of orbits. Each scan counts once."""
    files = [file for file in batch.files if file.key not in batch.rejected]
    partners = [file for file in batch.partners if file.key not in batch.rejected]
    with closing(SwathCache(files, partners, batch.spec.config, batch.spec.cadence)) as cache:
        return _accumulate(batch, cache)


def _accumulate(batch: OrbitBatch, cache: SwathCache) -> BatchResult:
    spec, report = batch.spec, ScanReport()
    composite, bounds = Composite(spec.grid), spec.cadence.bounds(batch.month)
    claims = {sensor: ScanDeduplicator(SENSORS[sensor]) for sensor in spec.algorithms}
    until = {sensor: batch.contested_until.get(sensor, 0) for sensor in claims}
    selections = {(spec.platform, sensor): spec.selection(sensor) for sensor in claims}
    paired_products = spec.paired_products()
    contested = []
    for file, results in cache.process(selections):
        for result in results:
            swath, sensor = result.swath, result.swath.sensor.name
            defer_to_finer_sensor(result, paired_products)
            verdicts = claims[sensor].settle(swath, bounds)
            report.scans.update(tally(verdicts))
            used = verdicts == Verdict.USED
            products = {name: result.products[name] for name in spec.algorithms[sensor]}
            samples = Samples.of(swath, products, spec.grid)
            unlocated = np.count_nonzero(~swath.located, axis=1)
            early = used & (samples.time <= until[sensor])
            if early.any():
                contested.append((sensor, samples.take(early), unlocated[early]))
            composite.add(samples, used & ~early)
            report.unlocated_footprints += int(unlocated[used & ~early].sum())
            report.note_sources(result, used)
        report.note_file(file, [result.swath for result in results])
    report.probes = cache.probes
    owned = {
        sensor: claimed.times[(claimed.times > until[sensor]) | outside(claimed.times, bounds)]
        for sensor, claimed in claims.items()
    }
    return BatchResult(spec, composite.sums(), owned, contested, report)


def defer_to_finer_sensor(result: Level2, paired_products: set[str]) -> None:
    """Blank the products that the finer sensor of a pair makes too, wherever that sensor has scans."""
    if result.partners and not result.swath.sensor.partner:
        covered = scans_with_partner(result.swath, result.partners)
        for name in paired_products.intersection(result.products):
            result.products[name][covered] = np.nan


def finish(*parts: BatchResult) -> PlatformMonth:
    """Settle the scans that batches contest, merge the batches in order, and compress the period."""
    report, spec = ScanReport(), parts[0].spec
    seams = Composite(spec.grid)  # the contested scans
    claims = {sensor: ScanDeduplicator(SENSORS[sensor]) for sensor in spec.algorithms}
    for part in parts:
        report.merge(part.report)
        for sensor, samples, unlocated in part.contested:
            new = claims[sensor].claim(samples.time)
            seams.add(samples, new)
            report.unlocated_footprints += int(unlocated[new].sum())
            report.scans.update(used=-int((~new).sum()), duplicate=int((~new).sum()))
        for sensor, times in part.owned.items():
            claims[sensor].claim(times)
    for sensor in claims:
        examples = {format: name for (of, format), name in sorted(report.formats.items()) if of == sensor}
        if len(examples) > 1:
            title = f"{PLATFORMS[spec.platform].title} {SENSORS[sensor].title}"
            text = f"{title} comes from {' and '.join(examples)} within a {spec.cadence.name}"
            report.note(f"{text}; their calibrations may differ", Note(len(examples), min(examples.values())))
    products = sorted({product for names in spec.algorithms.values() for product in names})
    chunks = {}
    if report.scans["used"]:
        sums = [*(part.sums for part in parts), seams.sums()]
        fields = month_fields(sums, products, spec.grid)
        chunks = {name: data for name, values in fields if (data := encode_field(values))}
        if data := encode_days(product_days(sums, spec.grid)):
            chunks[DAYS] = data
    report.checksums = {name: checksum(data) for name, data in chunks.items()}
    return PlatformMonth(report, chunks)


def report_of(month: PlatformMonth) -> ScanReport:
    """Return the part of a result that goes to the client."""
    return month.report


def write(
    month: PlatformMonth | None, reported: Mapping[str, str], slot: Slot, platform: str, stale: Sequence[str]
) -> None:
    """Write a platform's chunks, if they have the checksums `reported` to the client, and delete its `stale` ones.

    They may differ if the result was lost with its worker, and computed again from files that had changed.
    """
    if month and month.report.checksums != reported:
        raise ReprocessError(f"the files of {slot.month} changed while it was being built; run again")
    write_platform(slot, platform, month.chunks if month else {}, stale)
