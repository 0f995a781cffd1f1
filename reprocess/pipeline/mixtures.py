"""Warnings of what leaves a false step in a record: inputs of two kinds, and months that were made differently."""

import re
from collections.abc import Iterator, Mapping

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.periods import describe_months
from reprocess.pipeline.planning.instrument_facts import BAD_PERIODS
from reprocess.pipeline.planning.old_entries import temperatures_of
from reprocess.pipeline.planning.reasons import algorithms_by_title
from reprocess.readers import pps_1c
from reprocess.store import ROOT, Contribution, MonthEntry

Places = dict[str, list[str]]  # months by platform

_KINDS = {"ta": "antenna", "tb": "brightness", "ta+tb": "partly antenna"}
_PPS_NUMBER = re.compile(
    rf"{pps_1c.FORMAT.name} V\d+"
)  # without the letter, which each sensor has for itself


def _contributions(entries: Mapping[str, MonthEntry], group: str) -> Iterator[tuple[str, str, Contribution]]:
    """Each month and platform that enters a group of the record."""
    for month, entry in sorted(entries.items()):
        for platform, contribution in entry.platforms.items():
            merged = group == ROOT and platform not in entry.merging.left_out
            if contribution.has_data and (merged or platform == group):
                yield month, platform, contribution


def temperature_kinds(entries: Mapping[str, MonthEntry], group: str) -> dict[str, dict[str, Places]]:
    """For each product of the sounders in a group, where it was made from which kind of temperature."""
    found: dict[str, dict[str, Places]] = {}
    for month, platform, contribution in _contributions(entries, group):
        for product, kinds in temperatures_of(contribution, platform).items():
            for kind in kinds:
                found.setdefault(product, {}).setdefault(kind, {}).setdefault(platform, []).append(month)
    return found


def mixed_temperatures(kinds: Mapping[str, Mapping[str, Places]]) -> dict[str, str]:
    """A warning for each product that rests on more than one kind. Products that share a mix share its words."""
    products: dict[str, list[str]] = {}
    for product, places in sorted(kinds.items()):
        if len(places) > 1:
            sources = (f"{_KINDS[kind]} temperatures ({_describe(places[kind])})" for kind in sorted(places))
            products.setdefault(" and ".join(sources), []).append(product)
    return {
        name: f"{', '.join(names)}: a mix of {sources} leaves a false step, as they differ by up to 3 K; "
        "use one archive, or name antenna patterns"
        for sources, names in products.items()
        for name in names
    }


def mixed_archives(entries: Mapping[str, MonthEntry]) -> list[str]:
    """A warning for each sensor whose files are of several versions of an archive.

    PPS calibrates all its sensors together, so it gets one also if they differ among themselves.
    """
    found: dict[str, dict[str, Places]] = {}
    of_pps: dict[str, Places] = {}
    for month, platform, contribution in _contributions(entries, ROOT):
        for sensor, versions in contribution.archives.items():
            for version in versions:
                places = found.setdefault(SENSORS[sensor].title, {}).setdefault(version, {})
                places.setdefault(platform, []).append(month)
                if number := _PPS_NUMBER.match(version):
                    of_pps.setdefault(number[0], {}).setdefault(platform, []).append(month)
    mixes = {title: versions for title, versions in sorted(found.items()) if len(versions) > 1}
    return [
        f"{subject} comes from "
        + " and ".join(f"{version} ({_describe(places)})" for version, places in sorted(versions.items()))
        + ", whose calibrations may differ and leave a step"
        for subject, versions in (mixes or {"the record": of_pps}).items()
        if len(versions) > 1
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
            algorithms = {title: str(algorithm) for title, algorithm in algorithms_by_title(made).items()}
            parts = patterns | made.coefficients | shipped | made.settings | facts | algorithms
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


def step_warnings(entries: Mapping[str, MonthEntry]) -> list[str]:
    """All the warnings on the merged record."""
    platforms = sorted({platform for entry in entries.values() for platform in entry.platforms})
    return [
        *dict.fromkeys(mixed_temperatures(temperature_kinds(entries, ROOT)).values()),
        *mixed_archives(entries),
        *(warning for platform in platforms for warning in uneven_methods(entries, platform)),
    ]


def _describe(places: Places) -> str:
    return "; ".join(
        f"{PLATFORMS[name].title} in {describe_months(months)}" for name, months in sorted(places.items())
    )
