"""Why a period of a record is stale, as values that code can test and users can read."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from reprocess.catalog import OrbitFile
from reprocess.errors import first_few
from reprocess.level2.config import dropped_corrections
from reprocess.locations import basename
from reprocess.readers import formats
from reprocess.store import Fingerprint, Input
from reprocess.store.ledger import AlgorithmId

Files = Iterable[OrbitFile]


class Cause(StrEnum):
    """A kind of change that makes a period stale. The value is what users read."""

    NOT_BUILT = "not built yet"
    INCOMPLETE = "incomplete"
    NEW_ORBIT = "new orbit"
    REMOVED_ORBIT = "removed orbit"
    CHANGED_ORBIT = "changed orbit"
    COPY_OF_ORBIT = "new or removed copy of an orbit"
    NO_LONGER_REJECTED = "no longer rejected"
    NEW_UNUSABLE_FILE = "new unusable file"
    REMOVED_UNUSABLE_FILE = "removed unusable file"
    NEW_PRODUCT = "new product"
    REMOVED_PRODUCT = "removed product"
    ALGORITHM = "algorithm"
    ALGORITHM_VERSION = "algorithm version"
    READER_VERSION = "reader version"
    DROPPED_CORRECTION = "dropped correction (not in calibration.corrections)"
    COEFFICIENT = "coefficient"
    INSTRUMENT_TABLE = "instrument table"
    ANCILLARY_DATA = "ancillary data"
    SETTING = "setting"


class StaleReason(NamedTuple):
    """One reason why a platform's period must be built.

    >>> print(StaleReason(Cause.SETTING, ("calibration.method",), change=("counts", "file")))
    setting: calibration.method was counts, is file
    >>> print(StaleReason(Cause.NEW_ORBIT, ("a.nc", "b.nc", "c.nc")))
    new orbit: a.nc and 2 more
    """

    cause: Cause
    subjects: tuple[str, ...] = ()  # the files, products, tables or settings that have changed
    change: tuple[str, str] | None = None  # the old value and the new one

    def __str__(self) -> str:
        text = f"{self.cause}: {first_few(self.subjects, most=1)}" if self.subjects else str(self.cause)
        return f"{text} was {self.change[0]}, is {self.change[1]}" if self.change else text


def changed_inputs(before: Sequence[Input], now: Sequence[Input]) -> list[StaleReason]:
    """Return how two lists of input files differ. Their digests are known to."""
    old, new = ({file.name for file in files} for files in (before, now))
    old_versions, new_versions = ({(f.name, f.size, f.stamp) for f in files} for files in (before, now))
    return [
        *_reason(Cause.NEW_ORBIT, new - old),
        *_reason(Cause.REMOVED_ORBIT, old - new),
        *_reason(Cause.CHANGED_ORBIT, {name for name, _, _ in old_versions ^ new_versions} & old & new),
    ] or [StaleReason(Cause.COPY_OF_ORBIT)]


def changed_rejections(
    rejected: Iterable[str], present: Files, accepted: Files, unavailable: Files
) -> list[StaleReason]:
    """Return what has changed among a period's unusable files, which its fingerprint does not show.

    `rejected` are the URLs that the ledger lists, and `accepted` those of them that can be read after all.
    """
    before = set(map(basename, rejected))
    return [
        *_reason(Cause.NO_LONGER_REJECTED, [file.name for file in accepted]),
        *_reason(Cause.NEW_UNUSABLE_FILE, {file.name for file in unavailable} - before),
        *_reason(Cause.REMOVED_UNUSABLE_FILE, before - {file.name for file in present}),
    ]


def changed_methods(old: Fingerprint, new: Fingerprint) -> list[StaleReason]:
    """Return how two fingerprints differ in everything but their inputs."""
    before, now = algorithms_by_title(old), algorithms_by_title(new)
    reasons = _reason(Cause.NEW_PRODUCT, now.keys() - before.keys())
    reasons += _reason(Cause.REMOVED_PRODUCT, before.keys() - now.keys())
    for key in _differing(before, now):
        if key in before and key in now:
            cause = Cause.ALGORITHM_VERSION if before[key].name == now[key].name else Cause.ALGORITHM
            reasons.append(StaleReason(cause, (key,), (str(before[key]), str(now[key]))))
    for cause, keys in (
        (Cause.DROPPED_CORRECTION, dropped_corrections(old.coefficients, new.coefficients)),
        (Cause.COEFFICIENT, _differing(old.coefficients, new.coefficients)),
        (Cause.INSTRUMENT_TABLE, _differing(old.instruments, new.instruments)),
        (Cause.ANCILLARY_DATA, _differing(old.ancillary, new.ancillary)),
    ):
        reasons += [StaleReason(cause, (key,)) for key in keys]
    return reasons + [
        StaleReason(Cause.SETTING, (key,), (old.settings.get(key, "unused"), new.settings.get(key, "unused")))
        for key in _differing(old.settings, new.settings)
    ]


def changed_readers(versions: Mapping[str, Mapping[str, str]]) -> list[StaleReason]:
    """Return a reason for each installed reader whose version differs from `versions[sensor][format]`."""
    installed = formats()
    return [
        StaleReason(Cause.READER_VERSION, (f"{name} for {sensor}",), (version, present))
        for sensor, by_format in versions.items()
        for name, version in by_format.items()
        if name in installed and (present := installed[name].version_for(sensor)) != version
    ]


def algorithms_by_title(fingerprint: Fingerprint) -> dict[str, AlgorithmId]:
    """Return a fingerprint's algorithms under the titles that messages use, such as "tpw of ssmi"."""
    algorithms = fingerprint.algorithm_ids().items()
    return {f"{product} of {sensor}": algorithm for (sensor, product), algorithm in algorithms}


def _reason(cause: Cause, subjects: Collection[str]) -> list[StaleReason]:
    """Return one reason for all the subjects, or none if there is no subject."""
    return [StaleReason(cause, tuple(sorted(subjects)))] if subjects else []


def _differing(old: Mapping[str, object], new: Mapping[str, object]) -> list[str]:
    return sorted(key for key in {*old, *new} if old.get(key) != new.get(key))
