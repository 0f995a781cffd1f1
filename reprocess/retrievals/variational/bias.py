"""Observed minus simulated temperatures, for the retrievals that rest on the forward model."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.physics.sea_models import SeaModel
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.trained import Coefficients, Numbers, named_table
from reprocess.retrievals.variational.settings import Settings

BIAS = Coefficients("bias", "reprocess.retrievals.variational")
# A bias holds the errors of the sea model that it was fitted under, so each model has its own.
SHIPPED = {SeaModel.FASTEM1: BIAS, SeaModel.MEISSNER_WENTZ: Coefficients("bias_meissner_wentz", BIAS.package)}
UNNAMED_SEA = SeaModel.FASTEM1  # of a bias table that names none, as those of format 1 do


def choose_sea_model(scene: Scene) -> SeaModel:
    """Return the 1DVAR's sea model: that of the user's bias table, else of the `1dvar` table, else the default.

    Raise ConfigError if the two tables disagree.
    """
    asked = (named_table(scene, "1dvar") or {}).get("sea_model")
    if not (entry := named_table(scene, "bias")):
        return SeaModel(asked or Settings.sea_model)
    fitted = SeaModel(entry.get("sea_model", UNNAMED_SEA))
    if asked and asked != fitted:
        raise ConfigError(
            f"the bias table for {scene.title} was fitted under the sea model {fitted}, and the 1dvar table asks for "
            f"{asked}; run `reprocess fit bias` with that 1dvar table, or take `sea_model` out of it"
        )
    if not asked and fitted is not Settings.sea_model:
        scene.note(
            f"the 1DVAR uses the sea model {fitted} for {scene.title}, because its bias table was fitted under it; "
            f"run `reprocess fit bias` again for {Settings.sea_model}, which instruments without such a table use"
        )
    return fitted


def bias(
    scene: Scene, channels: Sequence[str], retrieval: str, sea_model: SeaModel = SeaModel.FASTEM1
) -> Floats:
    """Return the bias (footprint, channel), K: the user's, else the shipped one if it applies, else 0.

    `retrieval` is the name by which the scene's notes refer to the caller. `sea_model` chooses among the shipped
    tables; the default is the one that the temperature regression is trained with.
    """
    entry = named_table(scene, "bias")
    if entry and entry["temperature"] != scene.temperature_kind:
        raise ConfigError(
            f"the bias table for {scene.title} was fitted to {entry['temperature']}, and these files give "
            f"{scene.temperature_kind}; fit it again with the same kind of files and the same antenna patterns"
        )
    if entry and (fitted := entry.get("sea_model", UNNAMED_SEA)) != sea_model:
        scene.note(
            f"{retrieval} rests on the sea model {sea_model}, and the bias table for {scene.title} on {fitted}; "
            "that can shift the lowest levels by 1 K"
        )
    if not entry and (entry := _shipped(scene, SHIPPED[sea_model])):
        scene.note(
            f"{retrieval} uses the shipped bias of {scene.title}, from one orbit; see `reprocess fit bias`"
        )
    known = entry["channels"] if entry else {}
    if lacking := [name for name in channels if name not in known]:
        which = f" in {', '.join(lacking)}" if known else ""
        scene.note(f"{retrieval} corrects no bias of {scene.title}{which}; see `reprocess fit bias`")
    by_view = np.array([known.get(name, [0.0] * scene.sensor.views) for name in channels], np.float32)
    return by_view.T[scene.view]


def _shipped(scene: Scene, table: Coefficients) -> Numbers | None:
    wanted = (named_table(scene, "1dvar") or {}).get("shipped_bias", True)
    # Correcting one platform alone would bring back the steps that an inter-sensor table takes out.
    if not wanted or scene.simulated or named_table(scene, "intersensor"):
        return None
    entry = table.shipped["platforms"].get(scene.platform.name)
    fits = entry and table.shipped["sensor"] == scene.sensor.name
    return entry if fits and entry["temperature"] == scene.temperature_kind else None
