"""Each channel's offset from the ocean model: the user's, or else the shipped one, for the scene's own archive."""

from collections.abc import Mapping, Sequence

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.instruments import Channel, Family
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.trained import Coefficients, Numbers, named_table
from reprocess.swath import ASYMMETRY, Kind

_KIND = "ocean"
_SHIPPED = Coefficients(_KIND, "reprocess.retrievals.ocean")
_TEMPERATURES = {"ta": "antenna temperatures", "tb": "brightness temperatures"}
_SEE = "see `reprocess fit ocean`"

VERSION = _SHIPPED.version("1")  # changes with the shipped table


def shipped_entries(platform: str, sensor: str) -> list[Numbers]:
    """Return the shipped table's entries for an instrument."""
    entries = _SHIPPED.shipped["offsets"]
    return [entry for entry in entries if (entry["platform"], entry["sensor"]) == (platform, sensor)]


def offsets(scene: Scene, channels: Sequence[Channel]) -> Floats | None:
    """Return observed minus model in K, to be subtracted from a scene's temperatures.

    Fitted offsets include AMSU-A's scan asymmetry, so its scan correction serves only where there are none.

    Parameters
    ----------
    scene : Scene
        It gets a note if offsets are shipped or named for its instrument, and are not applied.
    channels : sequence of Channel

    Returns
    -------
    ndarray or None
        On (channel, footprint), or (channel, 1) if the views do not differ. None if no offsets apply.

    Raises
    ------
    ConfigError
        If the user's offsets for this archive were fitted under other corrections.
    """
    named = named_table(scene, _KIND) or {"offsets": [], "shipped": True}
    entry = _users_entry(scene, named["offsets"])
    if entry is None:
        correction = scan_correction(scene, channels)
        own_correction = correction is not None and named_table(scene, "asymmetry")
        entry = _shipped_entry(scene) if named["shipped"] and not own_correction else None
        if entry is None:
            return None if correction is None else -correction
    known = entry["channels"]
    if lacking := [channel.name for channel in channels if channel.name not in known]:
        scene.note(f"the ocean offsets of {scene.title} lack {', '.join(lacking)}, left as measured")
    by_view = np.array(np.broadcast_arrays(*(known.get(one.name, [0.0]) for one in channels)), np.float32)
    return by_view if by_view.shape[1] == 1 else by_view[:, scene.view]


def scan_correction(scene: Scene, channels: Sequence[Channel]) -> Floats | None:
    """Return what AMSU-A's scan correction adds to a scene, K (channel, footprint); None if it has none.

    It is NaN where the correction does not hold.
    """
    if scene.sensor.family is not Family.AMSUA or scene.temperature_kind != Kind.ANTENNA:
        return None
    corrected = scene.as_kind(Kind.ANTENNA, asymmetry=True)
    if ASYMMETRY not in corrected.corrections:
        return None
    return np.array([corrected[channel.band] - scene[channel.band] for channel in channels])


def _users_entry(scene: Scene, entries: Sequence[Numbers]) -> Numbers | None:
    """Return the user's entry for the scene. Add a note if there are only others' entries."""
    if own := [entry for entry in entries if entry["archive"] == scene.archive]:
        if entry := _made_alike(scene, own):
            return entry
        raise ConfigError(
            f"the ocean table for {scene.title} was fitted to "
            f"{_form(own[0]['temperature'], own[0]['corrections'])}, and this input has "
            f"{_form(scene.temperature_kind, scene.corrections)}; "
            "fit it again with the same antenna patterns, tables and corrections"
        )
    if entries:
        archives = " and ".join(dict.fromkeys(entry["archive"] for entry in entries))
        found = scene.archive or "not known (a Dataset declares it in the coordinate scan_archive)"
        scene.note(
            f"the ocean table for {scene.title} is not applied: its archive is {archives}, and the input's is {found}"
        )
    elif any(
        entry.sensor == scene.sensor.name
        for table in scene.tables
        if table.kind == _KIND
        for entry in table.offsets
    ):
        scene.note(
            f"the ocean table lacks {scene.title}, which can leave a step from the platforms that it has"
        )
    return None


def _shipped_entry(scene: Scene) -> Numbers | None:
    """Return the shipped entry for the scene, and add a note if the archive has one."""
    entries = shipped_entries(scene.platform.name, scene.sensor.name)
    own = [entry for entry in entries if entry["archive"] == scene.archive]
    # Any correction rules them out. After an inter-sensor table they would bring back the steps that it took out.
    if entry := _made_alike(scene, own):
        scene.note(
            f"ocean uses the shipped offsets of {scene.title}, from two orbits. Other platforms have none, "
            f"which can leave a step in a record of several; {_SEE}"
        )
    elif own:
        form = _form(scene.temperature_kind, scene.corrections)
        scene.note(f"the shipped ocean offsets of {scene.title} do not hold for {form}; {_SEE}")
    return entry


def _made_alike(scene: Scene, entries: Sequence[Numbers]) -> Numbers | None:
    """Return the entry that was fitted to the scene's kind of temperature, after the same corrections."""
    form = (scene.temperature_kind, scene.corrections)
    return next((entry for entry in entries if (entry["temperature"], entry["corrections"]) == form), None)


def _form(temperature: str, corrections: Mapping[str, str]) -> str:
    applied = " ".join(f"{name}:{digest}".rstrip(":") for name, digest in corrections.items())
    return (
        f"{_TEMPERATURES[temperature]} with {f'the corrections {applied}' if applied else 'no corrections'}"
    )
