"""What the ledger says: the files that were not used, the scans, and how each month was made."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.periods import describe_months
from reprocess.pipeline.planning.probes import rejected_files
from reprocess.publishing.report.markup import Html, note, table, tag
from reprocess.store import ROOT, Contribution, Record
from reprocess.store.attribution import KEYS

Contributions = Mapping[str, Mapping[str, Contribution]]  # by platform and month


def by_platform(record: Record, months: list[str]) -> Contributions:
    """Return the ledger's entries that name any file, by platform and month."""
    found: dict[str, dict[str, Contribution]] = {}
    for month in sorted(months):
        for platform, part in record.entries[month].platforms.items():
            if part.files or part.rejected:
                found.setdefault(platform, {})[month] = part
    return dict(sorted(found.items()))


def bad_files(record: Record, contributions: Contributions) -> list[list[str]]:
    """Return a row for each rejected or truncated file of these months, or of no month."""
    everywhere = (part for entry in record.entries.values() for part in entry.platforms.values())
    dated = {file for part in everywhere for file in part.rejected}
    found = {file: ["rejected", why] for file, why in rejected_files(record).items() if file not in dated}
    for part in chain.from_iterable(months.values() for months in contributions.values()):
        found |= {file: ["truncated", why] for file, why in part.truncated.items()}
        found |= {file: ["rejected", why] for file, why in part.rejected.items()}
    return [[file, *verdict] for file, verdict in sorted(found.items())]


def scan_accounts(contributions: Contributions) -> Html:
    """Return the table of each platform's scans by verdict."""
    totals: dict[str, Counter[str]] = {platform: Counter() for platform in contributions}
    for platform, months in contributions.items():
        for part in months.values():
            totals[platform].update(part.scans)
    known = {key for counts in totals.values() for key in counts}
    verdicts = ["read", "used", *sorted(known - {"read", "used"})]
    rows = [[PLATFORMS.title(name), *(f"{totals[name][key]:,}" for key in verdicts)] for name in totals]
    return table(["Platform", *(f"Scans {key.replace('_', ' ')}" for key in verdicts)], rows)


def provenance(record: Record, contributions: Contributions) -> Iterator[Html]:
    """Yield the tables of the record's attribution, of how each platform's months were made, and of references."""
    root = record.declared.groups[ROOT].attributes
    given = [[key.replace("_", " "), root[key]] for key in (*KEYS, "comment") if key in root]
    yield table(["Record", str(record.objects)], given)
    for platform, months in contributions.items():
        with_data = {month: part for month, part in months.items() if part.has_data}
        facts: dict[tuple[str, str], list[str]] = {}
        for month, part in with_data.items():
            for fact in _facts(part):
                facts.setdefault(fact, []).append(month)
        rows = [
            [*fact, "all" if len(when) == len(with_data) else describe_months(when)]
            for fact, when in sorted(facts.items())
        ]
        if rows:
            instrument = record.declared.groups[platform].attributes["instrument"]
            heading = f"{PLATFORMS.title(platform)} ({instrument}): {describe_months(with_data)}"
            yield tag("details", tag("summary", heading), table(["What", "Value or digest", "Months"], rows))
    products = chain.from_iterable(group.products.items() for group in record.declared.groups.values())
    cited = {(name, labels["references"]) for name, labels in products if "references" in labels}
    yield tag("details", tag("summary", "References"), table(["Product", "Source"], sorted(cited)))
    yield note("reprocess status --month YYYY-MM lists the input files of a month.")


def _facts(contribution: Contribution) -> Iterator[tuple[str, str]]:
    """Yield the name and value of each thing that went into a platform's month."""
    fingerprint = contribution.fingerprint
    yield "software", contribution.software
    for sensor, made in fingerprint.algorithms.items():
        yield from ((f"algorithm: {SENSORS.title(sensor)} {name}", how) for name, how in made.items())
    for kind in ("coefficients", "ancillary", "settings"):
        yield from ((f"{kind}: {name}", value) for name, value in getattr(fingerprint, kind).items())
    yield from (("note", text) for text in contribution.notes)
