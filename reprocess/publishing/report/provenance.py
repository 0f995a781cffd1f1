"""What the ledger says: the files that were not used, the scans, and how each month was made."""

from collections import Counter
from collections.abc import Iterator, Mapping

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.periods import describe_months
from reprocess.pipeline.planning.probes import rejected_files
from reprocess.publishing.report.markup import Html, note, table, tag
from reprocess.store import ROOT, Contribution, Record
from reprocess.store.attribution import KEYS

Contributions = Mapping[str, Mapping[str, Contribution]]  # by platform and month


def by_platform(record: Record, months: list[str]) -> Contributions:
    found: dict[str, dict[str, Contribution]] = {}
    for month in sorted(months):
        for platform, each in record.entries[month].platforms.items():
            if each.files or each.rejected:
                found.setdefault(platform, {})[month] = each
    return dict(sorted(found.items()))


def bad_files(record: Record, contributions: Contributions) -> list[list[str]]:
    """Those of these months, and those that belong to no month."""
    everywhere = (each for entry in record.entries.values() for each in entry.platforms.values())
    placed = {file for each in everywhere for file in each.rejected}
    found = {file: ["rejected", why] for file, why in rejected_files(record).items() if file not in placed}
    for each in (each for months in contributions.values() for each in months.values()):
        found |= {file: ["truncated", why] for file, why in each.truncated.items()}
        found |= {file: ["rejected", why] for file, why in each.rejected.items()}
    return [[file, *verdict] for file, verdict in sorted(found.items())]


def scan_accounts(contributions: Contributions) -> Html:
    totals: dict[str, Counter[str]] = {platform: Counter() for platform in contributions}
    for platform, months in contributions.items():
        for each in months.values():
            totals[platform].update(each.scans)
    known = {key for each in totals.values() for key in each}
    verdicts = ["read", "used", *sorted(known - {"read", "used"})]
    rows = [[PLATFORMS.title(name), *(f"{each[key]:,}" for key in verdicts)] for name, each in totals.items()]
    return table(["Platform", *(f"Scans {key.replace('_', ' ')}" for key in verdicts)], rows)


def provenance(record: Record, contributions: Contributions) -> Iterator[Html]:
    root = record.declared.groups[ROOT].attributes
    given = [[key.replace("_", " "), root[key]] for key in (*KEYS, "comment") if key in root]
    yield table(["Record", str(record.objects)], given)
    for platform, months in contributions.items():
        held = {month: each for month, each in months.items() if each.has_data}
        facts: dict[tuple[str, str], list[str]] = {}
        for month, each in held.items():
            for fact in _facts(each):
                facts.setdefault(fact, []).append(month)
        rows = [
            [*fact, "all" if len(when) == len(held) else describe_months(when)]
            for fact, when in sorted(facts.items())
        ]
        if rows:
            attributes = record.declared.groups[platform].attributes
            heading = f"{PLATFORMS.title(platform)} ({attributes['instrument']}): {describe_months(held)}"
            yield tag("details", tag("summary", heading), table(["What", "Value or digest", "Months"], rows))
    cited = {
        (name, each["references"])
        for group in record.declared.groups.values()
        for name, each in group.products.items()
        if "references" in each
    }
    yield tag("details", tag("summary", "References"), table(["Product", "Source"], sorted(cited)))
    yield note("reprocess status --month YYYY-MM lists the input files of a month.")


def _facts(each: Contribution) -> Iterator[tuple[str, str]]:
    fingerprint = each.fingerprint
    yield "software", each.software
    for sensor, made in fingerprint.algorithms.items():
        yield from ((f"algorithm: {SENSORS.title(sensor)} {name}", how) for name, how in made.items())
    for kind in ("coefficients", "ancillary", "settings"):
        yield from ((f"{kind}: {name}", value) for name, value in getattr(fingerprint, kind).items())
    yield from (("note", text) for text in each.notes)
