"""The names of a channel's variable, which holds antenna temperatures where no antenna pattern is known."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.store.layout import ROOT, Layout

_BRIGHTNESS = {"standard_name": "toa_brightness_temperature"}
# The words of a note in the first release's records
ANTENNA_STOOD_IN = "its antenna temperatures stand in for brightness temperatures"
_TITLES = {
    "tb": "brightness temperature",
    "ta": "antenna temperature",
    "ta tb": "mix of antenna and corrected temperatures",
}


def temperature_kinds_held(attributes: Mapping[str, Any]) -> set[str]:
    """What a channel's variable says that it holds: antenna ("ta") or brightness ("tb") temperatures, or both."""
    return set(attributes.get("holds", "tb").split())


def with_temperature_label(attributes: Mapping[str, Any], kinds: Collection[str]) -> dict[str, Any]:
    """Name a channel's variable for the kinds of temperature that it holds. Other variables keep their attributes."""
    if not (kinds and ("holds" in attributes or _BRIGHTNESS.items() <= attributes.items())):
        return dict(attributes)
    holds = " ".join(sorted({kind for pair in kinds for kind in pair.split("+")}))
    old, new = (_TITLES[key] for key in (attributes.get("holds", "tb"), holds))
    others = {key: value for key, value in attributes.items() if key not in ("holds", "standard_name")}
    # CF has no name for an antenna temperature.
    names = _BRIGHTNESS if holds == "tb" else {"holds": holds}
    return others | {"long_name": attributes["long_name"].replace(old, new)} | names


def with_labels_from_notes(layout: Layout) -> Layout:
    """Name the antenna temperatures in a record of the first release, which tells of them in its notes alone."""
    antenna = {name: _noted_channels(name, layout.groups[name].attributes) for name in layout.platforms}
    variables = (each for group in layout.groups.values() for each in group.products.values())
    if not any(antenna.values()) or any("holds" in attributes for attributes in variables):
        return layout
    groups = {}
    for name, group in layout.groups.items():
        products = {}
        for product, attributes in group.products.items():
            makers = (
                key for key in antenna if name in (ROOT, key) and product in layout.groups[key].products
            )
            products[product] = with_temperature_label(
                attributes, {"ta" if product in antenna[key] else "tb" for key in makers}
            )
        groups[name] = replace(group, products=products)
    return replace(layout, groups=groups)


def _noted_channels(platform: str, attributes: Mapping[str, Any]) -> set[str]:
    notes = str(attributes.get("notes", ""))
    if ANTENNA_STOOD_IN not in notes:
        return set()
    sensors = (SENSORS[name] for name in PLATFORMS[platform].sensors)
    noted = (sensor for sensor in sensors if f"{sensor.title}: {ANTENNA_STOOD_IN}" in notes)
    return {f"tb_{channel.name}" for sensor in noted for channel in sensor.channels}
