"""The global attributes of an exported month: CF 1.8, ACDD 1.3, and some that NOAA's climate records use."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.periods import shift
from reprocess.store.attribution import KEYS
from reprocess.store.layout import ROOT
from reprocess.store.ledger import Contribution
from reprocess.store.monthly import contributions
from reprocess.store.record import Record
from reprocess.version import __version__

MARK = "exported by microwave-reprocess"  # in `history`; only such a file is overwritten
DISCLAIMER = "This is not an official NOAA Climate Data Record."

_NAME_TABLE = "CF Standard Name Table v93"  # compliance-checker 6.1 has it, and would download another


def algorithms(parts: dict[str, Contribution], product: str) -> str:
    """What made a product in one month, on each platform."""
    return "; ".join(
        f"{PLATFORMS[name].title} {SENSORS[sensor].title}: {made[product]}"
        for name, each in parts.items()
        for sensor, made in sorted(each.fingerprint.algorithms.items())
        if product in made and product in each.checksums
    )


def global_attributes(record: Record, group: str, month: str, products: Sequence[str]) -> dict[str, Any]:
    """Only what the record knows: an attribute that the workflow did not give is left out."""
    layout, parts = record.declared, contributions(record, group, month)
    root, own = layout.groups[ROOT].attributes, layout.groups[group]
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    names = [own.products[name]["long_name"] for name in products]
    sensors = _listed(SENSORS[name].title for each in parts.values() for name in each.fingerprint.algorithms)
    software = _listed(each.software for each in parts.values())
    simulated = root.get("simulated", "")
    summary = root.get("summary") or f"Monthly means from passive microwave radiometers: {', '.join(names)}."
    method = root.get("comment", "") if group == ROOT else "Means of the footprints by cell, month and node."
    attributes = {
        "Conventions": "CF-1.8, ACDD-1.3",
        "title": own.attributes.get("title"),
        "summary": f"{simulated} {summary}".strip(),
        "simulated": simulated,
        "warnings": root.get("warnings"),
        "keywords": ", ".join(["passive microwave", *names]),
        "comment": f"{method} {DISCLAIMER}".strip(),
        "source": f"{'Simulated ' if simulated else ''}{sensors} orbits, processed by {software}",
        "history": f"{now} {MARK} {__version__}",
        "date_created": now,
        "software_version_id": software,
        "processing_level": "Level 3",
        "cdm_data_type": "Grid",
        "cdr_variable": ", ".join(products),
        "standard_name_vocabulary": _NAME_TABLE,
        "platform": ", ".join(PLATFORMS[name].title for name in parts),
        "instrument": sensors,
        "sensor": sensors,
        "input_files": sum(each.files for each in parts.values()),
        "scans_used": sum(each.scans["used"] for each in parts.values()),
        "processing_notes": "\n".join(
            f"{PLATFORMS[name].title}: {text}" for name, each in parts.items() for text in each.notes
        ),
        "time_coverage_start": f"{month}-01T00:00:00Z",
        "time_coverage_end": f"{shift(month, 1)}-01T00:00:00Z",
        "time_coverage_duration": "P1M",
        "time_coverage_resolution": "P1M",
        **_place(layout.grid.resolution, layout.pressure if layout.layered.intersection(products) else ()),
        **{key: root[key] for key in KEYS if key in root},
    }
    return {key: value for key, value in attributes.items() if value not in (None, "")}


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(set(names)))


def _place(resolution: float, pressure: Sequence[float]) -> dict[str, Any]:
    """ACDD's limits are those of the coordinates, so of the cells' centres; the polygon is their outline."""
    attributes: dict[str, Any] = {
        "geospatial_bounds": "POLYGON ((-90 -180, 90 -180, 90 180, -90 180, -90 -180))",
        "geospatial_bounds_crs": "EPSG:4326",
        "spatial_resolution": f"{resolution:g} degree",
    }
    for axis, edge, units in (("lat", 90, "degrees_north"), ("lon", 180, "degrees_east")):
        attributes |= {
            f"geospatial_{axis}_min": resolution / 2 - edge,
            f"geospatial_{axis}_max": edge - resolution / 2,
            f"geospatial_{axis}_units": units,
            f"geospatial_{axis}_resolution": f"{resolution:g} degree",
        }
    if pressure:
        attributes |= {
            "geospatial_vertical_min": float(min(pressure)),
            "geospatial_vertical_max": float(max(pressure)),
            "geospatial_vertical_units": "hPa",
            "geospatial_vertical_positive": "down",
        }
    return attributes
