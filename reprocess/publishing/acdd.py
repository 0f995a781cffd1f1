"""The global attributes of an exported period: CF 1.8, ACDD 1.3, and some that NOAA's climate records use."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.store.attribution import KEYS
from reprocess.store.layout import ROOT
from reprocess.store.ledger import Contribution
from reprocess.store.record import Record
from reprocess.version import __version__

MARK = "exported by microwave-reprocess"  # in `history`; only such a file is overwritten
DISCLAIMER = "This is not an official NOAA Climate Data Record."

_NAME_TABLE = "CF Standard Name Table v93"  # compliance-checker 6.1 has it, and would download another


def describe_algorithms(parts: dict[str, Contribution], product: str) -> str:
    """Return, as text, the algorithm that made a product in one period, on each platform."""
    return "; ".join(
        f"{PLATFORMS.title(name)} {SENSORS.title(sensor)}: {made[product]}"
        for name, part in parts.items()
        for sensor, made in sorted(part.fingerprint.algorithms.items())
        if product in made and product in part.checksums
    )


def global_attributes(record: Record, group: str, period: str, products: Sequence[str]) -> dict[str, Any]:
    """Return the attributes of a file with these products. One that the workflow did not give is left out."""
    layout, parts = record.declared, record.entries[period].contributions(group)
    cadence, (start, end) = layout.cadence, layout.cadence.dates(period)
    root, own = layout.groups[ROOT].attributes, layout.groups[group]
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    names = [own.products[name]["long_name"] for name in products]
    sensors = _listed(SENSORS.title(name) for part in parts.values() for name in part.fingerprint.algorithms)
    software = _listed(part.software for part in parts.values())
    simulated = root.get("simulated", "")
    summary = f"{cadence.adjective.title()} means from passive microwave radiometers: {', '.join(names)}."
    method = f"Means of the footprints by cell, {cadence.name} and node."
    attributes = {
        "Conventions": "CF-1.8, ACDD-1.3",
        "title": own.attributes.get("title"),
        "summary": f"{simulated} {root.get('summary') or summary}".strip(),
        "simulated": simulated,
        "warnings": root.get("warnings"),
        "keywords": ", ".join(["passive microwave", *names]),
        "comment": f"{root.get('comment', '') if group == ROOT else method} {DISCLAIMER}".strip(),
        "source": f"{'Simulated ' if simulated else ''}{sensors} orbits, processed by {software}",
        "history": f"{now} {MARK} {__version__}",
        "date_created": now,
        "software_version_id": software,
        "processing_level": "Level 3",
        "cdm_data_type": "Grid",
        "cdr_variable": ", ".join(products),
        "standard_name_vocabulary": _NAME_TABLE,
        "platform": ", ".join(PLATFORMS.title(name) for name in parts),
        "instrument": sensors,
        "sensor": sensors,
        "input_files": sum(part.files for part in parts.values()),
        "scans_used": sum(part.scans["used"] for part in parts.values()),
        "processing_notes": "\n".join(
            f"{PLATFORMS.title(name)}: {text}" for name, part in parts.items() for text in part.notes
        ),
        "time_coverage_start": f"{start}T00:00:00Z",
        "time_coverage_end": f"{end}T00:00:00Z",
        "time_coverage_duration": cadence.iso_duration,
        "time_coverage_resolution": cadence.iso_duration,
        **layout.grid.attributes(),
    }
    if layout.pressure and layout.layered.intersection(products):
        attributes["geospatial_vertical_min"] = float(min(layout.pressure))
        attributes["geospatial_vertical_max"] = float(max(layout.pressure))
        attributes |= {"geospatial_vertical_units": "hPa", "geospatial_vertical_positive": "down"}
    attributes |= {key: root[key] for key in KEYS if key in root}
    return {key: value for key, value in attributes.items() if value not in (None, "")}


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(set(names)))
