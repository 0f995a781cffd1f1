"""The names of a channel's variable, which holds antenna temperatures where no antenna pattern is known."""

from collections.abc import Collection, Mapping
from typing import Any

_BRIGHTNESS = {"standard_name": "toa_brightness_temperature"}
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
