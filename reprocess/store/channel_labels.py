"""The names of a channel's variable, which holds antenna temperatures where no antenna pattern is known."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.store.layout import ROOT, Layout

_BRIGHTNESS = {"standard_name": "toa_brightness_temperature"}
_STOOD_IN = "its antenna temperatures stand in for brightness temperatures"  # a note of the oldest records
_TITLES = {
    "tb": "brightness temperature",
    "ta": "antenna temperature",
    "ta tb": "mix of antenna and corrected temperatures",
}


def held_by(attributes: Mapping[str, Any]) -> set[str]:
    """The kinds that `labelled` was given for a channel's variable."""
    return set(attributes.get("holds", "tb").split())


def labelled(attributes: Mapping[str, Any], kinds: Collection[str]) -> dict[str, Any]:
    """A variable's attributes, with the right names if it is a channel and holds these kinds."""
    if not (kinds and ("holds" in attributes or _BRIGHTNESS.items() <= attributes.items())):
        return dict(attributes)
    holds = " ".join(sorted({kind for pair in kinds for kind in pair.split("+")}))
    old, new = (_TITLES[key] for key in (attributes.get("holds", "tb"), holds))
    others = {key: value for key, value in attributes.items() if key not in ("holds", "standard_name")}
    # CF has no name for an antenna temperature.
    names = _BRIGHTNESS if holds == "tb" else {"holds": holds}
    return others | {"long_name": attributes["long_name"].replace(old, new)} | names


def as_noted(layout: Layout) -> Layout:
    """The layout as readers are to show it. The oldest records tell of antenna temperatures in their notes alone."""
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
            products[product] = labelled(
                attributes, {"ta" if product in antenna[key] else "tb" for key in makers}
            )
        groups[name] = replace(group, products=products)
    return replace(layout, groups=groups)


def _noted_channels(platform: str, attributes: Mapping[str, Any]) -> set[str]:
    notes = str(attributes.get("notes", ""))
    if _STOOD_IN not in notes:
        return set()
    sensors = (SENSORS[name] for name in PLATFORMS[platform].sensors)
    noted = (sensor for sensor in sensors if f"{sensor.title}: {_STOOD_IN}" in notes)
    return {f"tb_{channel.name}" for sensor in noted for channel in sensor.channels}
