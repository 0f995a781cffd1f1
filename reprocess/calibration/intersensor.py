"""Removing a platform's calibration difference from a reference platform."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.digests import digest
from reprocess.errors import CalibrationError
from reprocess.swath import INTERSENSOR, Kind, Swath


class Difference(NamedTuple):
    """What a channel reads above the reference: `offset` + `slope` (T - `at`), where the reference reads T.

    Parameters
    ----------
    offset : float
        K.
    slope : float
        K per K.
    at : float
        The scene temperature at which the difference is `offset`, K.
    coldest, warmest : float
        K. Beyond these scene temperatures the difference keeps its value at the nearer one.
    """

    offset: float
    slope: float = 0.0
    at: float = 250.0
    coldest: float = 0.0
    warmest: float = 400.0

    def removed(self, reading: Floats) -> Floats:
        """Return what the reference would have read, K.

        >>> Difference(1.0, 0.25, at=200.0, warmest=240.0).removed(np.array([201.0, 226.0, 311.0])).tolist()
        [200.0, 220.0, 300.0]
        """
        scene = self.at + (reading - self.offset - self.at) / (1 + self.slope)
        return reading - self.offset - self.slope * (np.clip(scene, self.coldest, self.warmest) - self.at)


def intercalibrate(swath: Swath, differences: Mapping[str, Difference], kind: Kind, label: str) -> Swath:
    """Remove a platform's differences from the reference, in a swath and its fine footprints.

    Parameters
    ----------
    swath : Swath
    differences : mapping of str to Difference
        By channel name. Other channels are left as measured, with a note.
    kind : Kind
        The kind of temperature that they were fitted to.
    label : str
        Names the reference, for a note.

    Returns
    -------
    Swath
        The same swath, if it has had these very differences removed.

    Raises
    ------
    CalibrationError
        If the swath is of another kind, or has been inter-calibrated with other coefficients.
    """
    title = swath.title
    coefficients = digest([kind.value, dict(differences)])
    if INTERSENSOR in swath.corrections:
        if (earlier := swath.digest_of(INTERSENSOR)) == coefficients:
            return swath
        raise CalibrationError(
            f"a second inter-calibration is refused; the swath is already inter-calibrated, with coefficients {earlier}"
        )
    if swath.kind is not kind:
        raise CalibrationError(
            f"the inter-sensor table is for {kind.name.lower()} temperatures, and this {title} file holds "
            f"{swath.kind.name.lower()} temperatures; fit a table to this archive"
        )
    values, left = swath.values.copy(), []
    for field, channel in zip(values, swath.channels, strict=True):
        if channel.name in differences:
            field[...] = differences[channel.name].removed(field)
        elif np.isfinite(field).any():
            left.append(channel.name)
    notes = [f"{title}: the inter-sensor table lacks {', '.join(left)}, left as measured"] if left else []
    fine = swath.fine and intercalibrate(swath.fine, differences, kind, label)
    corrected = replace(swath, values=values, fine=fine).corrected(INTERSENSOR, coefficients)
    return corrected.noted(f"inter-calibrated: {title} {label}", *notes)
