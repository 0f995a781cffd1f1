"""Undoing the antenna correction that NCEP applies to AMSU-A on NOAA-15 and -16, and on no later satellite."""

from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import yaml

from reprocess.calibration.radiometry import COSMIC_BACKGROUND
from reprocess.instruments import SENSORS, Family
from reprocess.swath import ANTENNA_PATTERN, ASYMMETRY, NCEP, Kind, Swath

# NCEP takes both from each Level 1b header. The side lobes are so weak that typical values cost under 0.01 K.
SPACECRAFT = 290.0  # K; NCEP's own default
COLD_SPACE = COSMIC_BACKGROUND + 1.2  # K; NOAA-15's headers add 0.6 to 1.8 K to the cosmic background

_SHARE = 1e-5  # the table's unit


@cache
def _efficiencies() -> dict[str, list[dict[str, Any]]]:
    return yaml.safe_load(files(__package__).joinpath("efficiencies.yaml").read_text(encoding="utf-8"))


def numbers(platform: str, sensor: str) -> list[Any] | None:
    """Return every number that `undo` uses; None for an instrument that NCEP does not correct."""
    groups = _efficiencies().get(platform) if SENSORS[sensor].family is Family.AMSUA else None
    return [groups, SPACECRAFT, COLD_SPACE] if groups else None


def can_undo(swath: Swath) -> bool:
    """Return whether these are brightness temperatures that NCEP has made, or whose maker is not known."""
    return (
        swath.kind is Kind.BRIGHTNESS
        and ASYMMETRY not in swath.corrections
        and swath.digest_of(ANTENNA_PATTERN) in (NCEP, "")
        and numbers(*swath.instrument) is not None
    )


def undo(swath: Swath) -> Swath:
    """Return the antenna temperatures of a swath for which `can_undo` holds.

    TA = (earth TB + eta spacecraft T_spacecraft + space T_space) / (earth + eta spacecraft + space)
    """
    groups = {name: group for group in _efficiencies()[swath.platform.name] for name in group["channels"]}
    values = np.empty_like(swath.values)
    for antenna, brightness, channel in zip(values, swath.values, swath.channels, strict=True):
        group = groups[channel.name]
        spacecraft, space = (_SHARE * np.array(group[part]) for part in ("spacecraft", "space"))
        earth, near_field = 1 - spacecraft - space, group["eta"] * spacecraft
        side_lobes = near_field * SPACECRAFT + space * COLD_SPACE
        antenna[...] = (earth * brightness + side_lobes) / (earth + near_field + space)
    note = f"{swath.title}: the antenna correction is undone, with NCEP's efficiencies"
    return replace(swath.without(ANTENNA_PATTERN), kind=Kind.ANTENNA, values=values).noted(note)
