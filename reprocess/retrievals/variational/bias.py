"""Observed minus simulated temperatures, for the retrievals that rest on the forward model."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.trained import Coefficients, Numbers, named_table

BIAS = Coefficients("bias", "reprocess.retrievals.variational")


def temperature_kind(scene: Scene) -> str:
    """Return "ta" or "tb", as a bias table does, for the temperatures that a scene really holds."""
    return "ta" if scene.standing_in else "tb"


def bias(scene: Scene, channels: Sequence[str], retrieval: str) -> Floats:
    """Return the bias (footprint, channel), K: the user's, else the shipped one if it applies, else 0.

    `retrieval` is the name by which the scene's notes refer to the caller.
    """
    title = f"{scene.platform.title} {scene.sensor.title}"
    entry = named_table(scene, "bias")
    if entry and entry["temperature"] != temperature_kind(scene):
        raise ConfigError(
            f"the bias table for {title} was fitted to {entry['temperature']}, and these files give "
            f"{temperature_kind(scene)}; fit it again with the same kind of files and the same antenna patterns"
        )
    if not entry and (entry := _shipped(scene)):
        scene.note(f"{retrieval} uses the shipped bias of {title}, from one orbit; see `reprocess fit bias`")
    known = entry["channels"] if entry else {}
    if lacking := [name for name in channels if name not in known]:
        which = f" in {', '.join(lacking)}" if known else ""
        scene.note(f"{retrieval} corrects no bias of {title}{which}; see `reprocess fit bias`")
    by_view = np.array([known.get(name, [0.0] * scene.sensor.views) for name in channels], np.float32)
    return by_view.T[scene.view]


def _shipped(scene: Scene) -> Numbers | None:
    wanted = (named_table(scene, "1dvar") or {}).get("shipped_bias", True)
    # Correcting one platform alone would bring back the steps that an inter-sensor table takes out.
    if not wanted or scene.simulated or named_table(scene, "intersensor"):
        return None
    entry = BIAS.shipped["platforms"].get(scene.platform.name)
    fits = entry and BIAS.shipped["sensor"] == scene.sensor.name
    return entry if fits and entry["temperature"] == temperature_kind(scene) else None
