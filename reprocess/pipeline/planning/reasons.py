"""Why a month is out of date, in words."""

from collections.abc import Iterable, Mapping, Sequence

from reprocess.catalog import OrbitFile
from reprocess.locations import basename
from reprocess.periods import describe_months
from reprocess.pipeline.planning.instrument_facts import BAD_PERIODS
from reprocess.readers import formats
from reprocess.store import Fingerprint, Input, MonthEntry


def _some(names: Iterable[str], what: str) -> list[str]:
    first, *others = sorted(names) or [""]
    return [f"{what}: {first}" + (f" and {len(others)} more" if others else "")] if first else []


def changed_inputs(before: Sequence[Input], now: Sequence[Input]) -> list[str]:
    """The difference between two lists of files that are known to differ."""
    old, new = ({each.name for each in files} for files in (before, now))
    altered = {each[0] for each in {each[1:] for each in before} ^ {each[1:] for each in now}} & old & new
    reasons = (
        _some(new - old, "new orbit") + _some(old - new, "removed orbit") + _some(altered, "changed orbit")
    )
    return reasons or ["new or removed copy of an orbit"]


def changed_rejections(
    rejected: Iterable[str],
    present: Iterable[OrbitFile],
    cleared: Iterable[OrbitFile],
    unread: Iterable[OrbitFile],
) -> list[str]:
    """What has become of the files that a month was made without, where its fingerprint does not show it."""
    before = set(map(basename, rejected))
    return [
        *_some((file.name for file in cleared), "no longer rejected"),
        *_some({file.name for file in unread} - before, "new unusable file"),
        *_some(before - {file.name for file in present}, "removed unusable file"),
    ]


def _differing(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return sorted(key for key in {*old, *new} if old.get(key) != new.get(key))


def changed_methods(old: Fingerprint, new: Fingerprint) -> list[str]:
    """The differences in everything but the inputs."""
    before, now = _by_product(old), _by_product(new)
    reasons = _some(now.keys() - before.keys(), "new product") + _some(
        before.keys() - now.keys(), "removed product"
    )
    for key in _differing(before, now):
        if key in before and key in now:
            what = "algorithm version" if before[key].split()[0] == now[key].split()[0] else "algorithm"
            reasons.append(f"{what}: {key} was {before[key]}, is {now[key]}")
    reasons += [f"coefficient: {key}" for key in _differing(old.coefficients, new.coefficients)]
    reasons += [f"instrument table: {key}" for key in _differing(old.instruments, new.instruments)]
    reasons += [f"ancillary data: {key}" for key in _differing(old.ancillary, new.ancillary)]
    for key in _differing(old.settings, new.settings):
        reasons.append(
            f"setting: {key} was {old.settings.get(key, 'unused')}, is {new.settings.get(key, 'unused')}"
        )
    return reasons


def changed_readers(versions: Mapping[str, Mapping[str, str]]) -> list[str]:
    """The installed readers that have another version than these, which are by sensor and format."""
    installed = formats()
    return [
        f"reader version: {name} for {sensor} was {version}, is {installed[name].version_for(sensor)}"
        for sensor, by_format in versions.items()
        for name, version in by_format.items()
        if name in installed and installed[name].version_for(sensor) != version
    ]


def uneven_methods(entries: Mapping[str, MonthEntry], platform: str) -> list[str]:
    """Remarks on what differs between a platform's months, other than their inputs and their products."""
    values: dict[str, dict[str, list[str]]] = {}
    for month, entry in sorted(entries.items()):
        if platform in entry.platforms and entry.platforms[platform].has_data:
            made, readers = entry.platforms[platform].fingerprint, entry.platforms[platform].readers or {}
            facts = {
                f"table of {key}": value for key, value in made.instruments.items() if key != BAD_PERIODS
            }
            for sensor, versions in readers.items():
                facts |= {
                    f"version of the {name} reader for {sensor}": each for name, each in versions.items()
                }
            patterns = {f"{sensor} antenna pattern": "none" for sensor in made.algorithms}
            shipped = {key: value for key, value in made.ancillary.items() if key not in ("sst", "wind")}
            parts = patterns | made.coefficients | shipped | made.settings | facts | _by_product(made)
            for key, value in parts.items():
                values.setdefault(key, {}).setdefault(value, []).append(month)
    uneven: dict[str, list[str]] = {}
    for key, months in values.items():
        if len(months) > 1:
            fewest = min(months.values(), key=len)
            uneven.setdefault(describe_months(fewest), []).append(key)
    return [
        f"{platform} in {months} was made with another {', '.join(keys)} than its other months, which can leave a step"
        for months, keys in uneven.items()
    ]


def _by_product(fingerprint: Fingerprint) -> dict[str, str]:
    sensors = fingerprint.algorithms.items()
    return {f"{product} of {sensor}": name for sensor, names in sensors for product, name in names.items()}
