"""Warnings of what can pass for a change of climate: steps between platforms or methods, and orbital drift.

They come from the record's ledger and its observing times.
"""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from reprocess.arrays import Floats
from reprocess.diagnostics.records import Options
from reprocess.diagnostics.sampling import drift_warnings
from reprocess.diagnostics.warning import warnings_of
from reprocess.errors import ReprocessError
from reprocess.instruments import PLATFORMS
from reprocess.locations import is_url
from reprocess.pipeline.mixtures import (
    mixed_archives,
    mixed_temperatures,
    temperature_kinds,
    uneven_methods,
    unlike_companions,
)
from reprocess.store import ROOT, MonthEntry, Record, chunks
from reprocess.store.layout import VERSION_ATTRIBUTE
from reprocess.store.reading import Origin, marked_origin

_UNCHECKED = (
    "The record's ledger is out of reach, so steps between platforms and drifting observing times were not "
    "looked for; pass the record's path, or a selection from `open_record`."
)
_LEDGERS: WeakKeyDictionary[Origin, Record | None] = WeakKeyDictionary()  # read once for each opening


def series_warnings(record: xr.Dataset, field: xr.DataArray) -> list[str]:
    """Return a variable's own warnings, and those of what can put a step or a false trend into its months."""
    found = warnings_of(field)
    if "time" not in field.dims or field["time"].dtype.kind != "M":
        return found
    months = np.datetime_as_string(field["time"].values, "M").tolist()
    ledger, group = _ledger_and_group(record)
    if ledger and group in ledger.declared.groups:
        product = _product(ledger, group, field)
        return found + (discontinuity_warnings(ledger, product, months, group) if product else [])
    if len(months) < 2:
        return found
    if "equator_time" in record and set(record["equator_time"].dims) - {"node"} == {"time"}:
        hours = record["equator_time"].sel(time=field["time"]).transpose("time", ...)
        values = hours.compute(scheduler="synchronous").values.reshape(len(months), -1)
        by_month = {month: row for month, row in zip(months, values, strict=True) if np.isfinite(row).any()}
        return found + drift_warnings({record.attrs.get("platform", "the platform"): by_month})
    # A diagnostic's result has no ancillary variables, and has its warnings already.
    return found + ([_UNCHECKED] if "ancillary_variables" in field.attrs and is_of_record(record) else [])


def companion_warnings(record: xr.Dataset) -> list[str]:
    """Return warnings that `clw` and `clw_nonraining` come from different algorithms, if the ledger is in reach."""
    ledger, group = _ledger_and_group(record)
    return unlike_companions(ledger.entries, group) if ledger and group in ledger.declared.groups else []


def is_of_record(data: xr.Dataset) -> bool:
    """Return whether these data were opened from a record, or made from such data."""
    return VERSION_ATTRIBUTE in data.attrs or "equator_time" in data or marked_origin(data) is not None


def _ledger_and_group(record: xr.Dataset) -> tuple[Record | None, str]:
    """Return the record from which a Dataset was opened, if it can be reached, and the Dataset's group in it."""
    if origin := marked_origin(record):
        _LEDGERS[origin] = _LEDGERS.get(origin) or _open_ledger(origin.location, origin.storage_options)
        return _LEDGERS[origin], origin.group
    # Plain xarray remembers a path, but not the credentials and the endpoint that a URL would need.
    source, title = record.encoding.get("source"), record.attrs.get("platform")
    if not isinstance(source, str) or is_url(source) or not is_of_record(record):
        return None, ROOT
    # A platform's group may have been opened by its own folder.
    ledger = _open_ledger(source) or (_open_ledger(str(Path(source).parent)) if title else None)
    for name, group in ledger.declared.groups.items() if ledger and title else ():
        if group.attributes.get("platform") == title:
            return ledger, name
    return None if "node" in record.coords else ledger, ROOT  # only a platform has nodes


def _open_ledger(location: str, options: Options = None) -> Record | None:
    """Return the record at a location, or None for a copy in another form or a record that has gone."""
    try:
        return Record.existing(location, options)
    except (ReprocessError, OSError):
        return None


def _product(ledger: Record, group: str, field: xr.DataArray) -> str | None:
    """Return the stored variable that a field is: by its name, or by its attributes if it has been renamed."""
    products = ledger.declared.groups[group].products
    keys = ("long_name", "product", "algorithm")  # two algorithms of one product share a long name
    wanted = [field.attrs.get(key) for key in keys]
    alike = (name for name, labels in products.items() if [labels.get(key) for key in keys] == wanted)
    return str(field.name) if field.name in products else next(alike, None)


def discontinuity_warnings(
    record: Record, product: str, months: Iterable[str], group: str = ROOT
) -> list[str]:
    """Return the warnings of steps and of drift for a product, in those of the months that hold it."""
    entries: dict[str, MonthEntry] = {}
    for month in sorted(set(months) & record.complete & set(record.entries)):
        parts = record.entries[month].contributions(group)
        if parts := {name: part for name, part in parts.items() if product in part.checksums}:
            entries[month] = MonthEntry(platforms=parts)
    found = mixed_archives(entries)
    if "warning" not in record.declared.groups[group].products[product]:  # the oldest records lack it
        kinds = temperature_kinds(entries, ROOT).get(product, {})
        found += mixed_temperatures({product: kinds}).values()
    if len(entries) < 2:
        return found
    found += possible_steps(record, product, entries, group)
    return found + drift_warnings(_equator_times(record, entries))


def _equator_times(record: Record, entries: dict[str, MonthEntry]) -> dict[str, dict[str, Floats]]:
    """Return the platforms' local times in hours, by title and month. One batch of requests reads them all."""
    keys = {
        (name, month): record.slot(month).key(name, "equator_time")
        for month, entry in entries.items()
        for name in entry.platforms
    }
    found = record.objects.read(list(keys.values()))
    hours: dict[str, dict[str, Floats]] = defaultdict(dict)
    for (name, month), key in keys.items():
        expected = entries[month].platforms[name].checksums.get("equator_time")
        if key in found and chunks.checksum(found[key]) == expected:
            hours[PLATFORMS.title(name)][month] = chunks.decode(found[key], "float32").astype(float)
    return hours


def possible_steps(record: Record, product: str, months: Iterable[str], group: str = ROOT) -> list[str]:
    """Return a warning for each cause of a step in a product, in those of the months that are complete."""
    methods: set[tuple[str, str]] = set()
    entries: dict[str, dict[str, MonthEntry]] = defaultdict(dict)  # by platform, then month
    has_table: dict[tuple[str, str], bool] = defaultdict(bool)  # by platform and sensor
    references: dict[str, set[str]] = defaultdict(set)  # by sensor
    for month in set(months) & set(record.complete) & set(record.entries):
        for platform, part in record.entries[month].contributions(group).items():
            fingerprint = part.fingerprint
            for sensor, algorithms in fingerprint.algorithms.items():
                if product in algorithms and product in part.checksums:
                    methods.add((sensor, algorithms[product]))
                    entries[platform][month] = record.entries[month]
                    has_table[platform, sensor] |= f"{sensor} intersensor" in fingerprint.coefficients
                    references[sensor].update(fingerprint.references(sensor))

    # The reference platform is never adjusted, so it needs no table.
    lacking = (instrument for instrument, has in has_table.items() if not has)
    uncalibrated = {name for name, sensor in lacking if references[sensor] != {name}}
    warnings = []
    if uncalibrated and len(entries) > 1:
        warnings.append(
            f"There is no inter-calibration table for {_titles(uncalibrated)}. "
            "Any steps between the platforms are in the anomalies and trends."
        )
    warnings += [f"{text}." for name in sorted(entries) for text in uneven_methods(entries[name], name)]
    warnings += [
        f"The platforms are tied to different references ({_titles(names)}), so steps remain between them."
        for _, names in sorted(references.items())
        if len(names) > 1
    ]
    if len(methods) > 1:
        warnings.append(
            "More than one sensor or algorithm makes this product. A change in their mixture can look like a trend."
        )
    return warnings


def _titles(platforms: Iterable[str]) -> str:
    """Return the platforms' titles as a list for a sentence."""
    return ", ".join(PLATFORMS.title(name) for name in sorted(platforms))
