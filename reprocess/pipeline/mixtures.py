"""Warnings of false steps in a record: from inputs of two kinds, or from periods made in different ways."""

import re
from collections.abc import Iterator, Mapping

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2.stored_algorithms import COMPANIONS
from reprocess.periods import MONTHLY, Cadence
from reprocess.pipeline.planning.fingerprint import stored_requests
from reprocess.pipeline.planning.instrument_facts import BAD_PERIODS
from reprocess.pipeline.planning.old_entries import temperatures_of
from reprocess.pipeline.planning.reasons import algorithms_by_title
from reprocess.readers import pps_1c
from reprocess.retrievals import registry
from reprocess.store import ROOT, Contribution, MonthEntry

Places = dict[str, list[str]]  # periods by platform
Sources = Mapping[str, Places]  # by the kind of input

_KINDS = {"ta": "antenna", "tb": "brightness", "ta+tb": "partly antenna"}
_PPS_RELEASE = re.compile(r"V\d+")  # of a version such as V07A, whose letter each sensor has for itself


def step_warnings(entries: Mapping[str, MonthEntry], cadence: Cadence = MONTHLY) -> list[str]:
    """Return every warning of a false step in the merged record, from its ledger entries by period."""
    platforms = sorted({platform for entry in entries.values() for platform in entry.platforms})
    return [
        *dict.fromkeys(mixed_temperatures(temperature_kinds(entries, ROOT), cadence).values()),
        *mixed_archives(entries, cadence),
        *(warning for platform in platforms for warning in uneven_methods(entries, platform, cadence)),
        *uneven_versions(entries, cadence),
        *unlike_companions(entries),
    ]


def temperature_kinds(entries: Mapping[str, MonthEntry], group: str) -> dict[str, dict[str, Places]]:
    """Return where a group's sounder products were made from each kind of temperature, by product and kind."""
    found: dict[str, dict[str, Places]] = {}
    for period, platform, contribution in _contributions(entries, group):
        for product, kinds in temperatures_of(contribution, platform).items():
            for kind in kinds:
                found.setdefault(product, {}).setdefault(kind, {}).setdefault(platform, []).append(period)
    return found


def mixed_temperatures(kinds: Mapping[str, Sources], cadence: Cadence = MONTHLY) -> dict[str, str]:
    """Return a warning for each product made from several kinds. Products with the same mix share one."""
    products: dict[str, list[str]] = {}
    for product, places in sorted(kinds.items()):
        if len(places) > 1:
            titled = {f"{_KINDS[kind]} temperatures": places[kind] for kind in sorted(places)}
            products.setdefault(_describe(titled, cadence), []).append(product)
    return {
        name: f"{', '.join(names)}: a mix of {sources} leaves a false step, as they differ by up to 3 K; "
        "use one archive, or name antenna patterns"
        for sources, names in products.items()
        for name in names
    }


def mixed_archives(entries: Mapping[str, MonthEntry], cadence: Cadence = MONTHLY) -> list[str]:
    """Return a warning for each sensor whose files come from several versions of an archive.

    PPS calibrates all its sensors together. So if no sensor is mixed, there is still a warning when two
    sensors come from different releases of PPS.
    """
    by_sensor: dict[str, dict[str, Places]] = {}
    by_pps_release: dict[str, Places] = {}
    for period, platform, contribution in _contributions(entries, ROOT):
        for sensor, archive, version in contribution.archive_ids():
            places = by_sensor.setdefault(SENSORS.title(sensor), {}).setdefault(f"{archive} {version}", {})
            places.setdefault(platform, []).append(period)
            if archive == pps_1c.FORMAT.name and (release := _PPS_RELEASE.match(version)):
                places = by_pps_release.setdefault(f"{archive} {release[0]}", {})
                places.setdefault(platform, []).append(period)
    mixes = {title: versions for title, versions in sorted(by_sensor.items()) if len(versions) > 1}
    return [
        f"{subject} comes from {_describe(dict(sorted(versions.items())), cadence)}, "
        "whose calibrations may differ and leave a step"
        for subject, versions in (mixes or {"the record": by_pps_release}).items()
        if len(versions) > 1
    ]


def uneven_methods(entries: Mapping[str, MonthEntry], platform: str, cadence: Cadence = MONTHLY) -> list[str]:
    """Return warnings of what differs between a platform's periods, other than their inputs and products."""
    found: dict[str, dict[object, list[str]]] = {}  # periods by method, then by its value
    for period, _, contribution in _contributions(entries, platform):
        for method, value in _methods(contribution).items():
            found.setdefault(method, {}).setdefault(value, []).append(period)
    uneven: dict[str, list[str]] = {}
    for method, periods in found.items():
        if len(periods) > 1:
            fewest = min(periods.values(), key=len)
            uneven.setdefault(cadence.describe(fewest), []).append(method)
    return [
        f"{platform} in {minority} was made with another {', '.join(methods)} than its other {cadence.name}s, "
        "which can leave a step"
        for minority, methods in uneven.items()
    ]


def uneven_versions(entries: Mapping[str, MonthEntry], cadence: Cadence = MONTHLY) -> list[str]:
    """Return warnings of variables that some platforms hold in another version of their algorithm than others.

    Sensors are compared if the installed algorithm has one version for them all.
    """
    installed = {
        (sensor, product.name, retrieval.name): retrieval.version
        for retrieval in registry()
        for sensor in retrieval.sensors
        for product in retrieval.products
    }
    found: dict[tuple[str, str, str], dict[str, Places]] = {}
    for period, platform, contribution in _contributions(entries, ROOT):
        stored = contribution.fingerprint.algorithm_ids()
        for (sensor, variable), request in stored_requests(contribution.fingerprint).items():
            name, version = stored[sensor, variable]
            alike = installed.get((sensor, request.product, str(request.algorithm)), sensor)
            places = found.setdefault((variable, name, alike), {}).setdefault(f"{name} {version}", {})
            places.setdefault(platform, []).append(period)
    variables: dict[str, list[str]] = {}
    for (variable, _, _), versions in sorted(found.items()):
        if len({frozenset(places) for places in versions.values()}) > 1:
            variables.setdefault(_describe(dict(sorted(versions.items())), cadence), []).append(variable)
    return [
        f"{', '.join(names)}: a mix of the versions {sources} can leave a step; rerun the whole record"
        for sources, names in variables.items()
    ]


def unlike_companions(entries: Mapping[str, MonthEntry], group: str = ROOT) -> list[str]:
    """Return a warning for each sensor whose `clw` and `clw_nonraining` come from different algorithms."""
    pairs = set()
    for _, _, contribution in _contributions(entries, group):
        held = stored_requests(contribution.fingerprint)
        for (sensor, variable), request in held.items():
            companion = held.get((sensor, COMPANIONS.get(variable, "")), request)
            if companion.algorithm != request.algorithm:
                pairs.add((SENSORS.title(sensor), *sorted((request, companion))))
    return [
        f"{title} has {first} beside {second}, so their difference and the raining fraction are not those of rain; "
        "rerun the whole record with one algorithm named for both"
        for title, first, second in sorted(pairs)
    ]


def _methods(contribution: Contribution) -> dict[str, object]:
    """Return all that should be alike in each of a platform's periods, by the name that a warning gives it."""
    made = contribution.fingerprint
    return {
        **{f"{sensor} antenna pattern": "none" for sensor in made.algorithms},
        **made.coefficients,
        **{key: value for key, value in made.ancillary.items() if key not in ("sst", "wind")},
        **made.settings,
        **{f"table of {key}": value for key, value in made.instruments.items() if key != BAD_PERIODS},
        **{
            f"version of the {name} reader for {sensor}": version
            for sensor, versions in (contribution.readers or {}).items()
            for name, version in versions.items()
        },
        **algorithms_by_title(made),
    }


def _contributions(entries: Mapping[str, MonthEntry], group: str) -> Iterator[tuple[str, str, Contribution]]:
    """Yield each (period, platform, contribution) that has data in a group of the record."""
    for period, entry in sorted(entries.items()):
        for platform, contribution in entry.contributions(group).items():
            yield period, platform, contribution


def _describe(sources: Sources, cadence: Cadence) -> str:
    """Return text such as "A (F13 in 1997-03) and B (F13 in 1997-04; F14 in 1997-04)"."""
    texts = []
    for source, places in sources.items():
        where = (f"{PLATFORMS.title(name)} in {cadence.describe(places[name])}" for name in sorted(places))
        texts.append(f"{source} ({'; '.join(where)})")
    return " and ".join(texts)
