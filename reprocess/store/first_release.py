"""Allowances for what the first release left out of a record. Later releases store these facts as values.

It named every channel a brightness temperature, and said only in a group's notes where that was untrue. It also
stored no days by product. Nothing here has an effect on what a later release wrote.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reprocess.arrays import Ints
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.store.chunks import DAYS, decode
from reprocess.store.layout import ROOT, Layout, with_temperature_label
from reprocess.store.ledger import MonthEntry, products_with_data

ANTENNA_STOOD_IN = "its antenna temperatures stand in for brightness temperatures"  # the words of its note


def with_labels_from_notes(layout: Layout) -> Layout:
    """Return the layout with its antenna temperatures named as such.

    A later release that writes the note also gives the channel the attribute `holds`, so a layout that has that
    attribute anywhere is returned as it is.
    """
    variables = (attributes for group in layout.groups.values() for attributes in group.products.values())
    if any("holds" in attributes for attributes in variables):
        return layout
    antenna = {name: _noted_channels(name, layout.groups[name].attributes) for name in layout.platforms}
    if not any(antenna.values()):
        return layout
    groups = {}
    for name, group in layout.groups.items():
        platforms, products = layout.platforms if name == ROOT else [name], {}
        for product, attributes in group.products.items():
            makers = [platform for platform in platforms if product in layout.groups[platform].products]
            kinds = {"ta" if product in antenna[platform] else "tb" for platform in makers}
            products[product] = with_temperature_label(attributes, kinds)
        groups[name] = replace(group, products=products)
    return replace(layout, groups=groups)


def _noted_channels(platform: str, attributes: Mapping[str, Any]) -> set[str]:
    """Return the channels' products that hold antenna temperatures, according to a platform's notes."""
    notes = str(attributes.get("notes", ""))
    if ANTENNA_STOOD_IN not in notes or platform not in PLATFORMS:
        return set()
    sensors = (SENSORS[name] for name in PLATFORMS[platform].sensors)
    noted = (sensor for sensor in sensors if f"{sensor.title}: {ANTENNA_STOOD_IN}" in notes)
    return {f"tb_{channel.name}" for sensor in noted for channel in sensor.channels}


def upper_bound_of_days(days_observed: bytes, count: Ints) -> Ints:
    """Return the most days that a product can have had: no more than the cell has, nor than its footprints."""
    return np.minimum(decode(days_observed, np.int16).reshape(len(count), 1, *count.shape[2:]), count)


def platforms_without_days(entry: MonthEntry) -> list[str]:
    """Return the platforms that met `merge.min_days` in a month only by that upper bound."""
    merged = entry.contributions(ROOT).items() if entry.merging.min_days > 1 else ()
    checksums = {name: part.checksums for name, part in merged}
    return [name for name, stored in checksums.items() if DAYS not in stored and products_with_data(stored)]
