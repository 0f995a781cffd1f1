"""Liquid water path from the emission in one channel, with 22 GHz to remove the vapour."""

from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.retrievals.arithmetic import only

SATURATED = 285.0  # K; no fit holds from here up


class LiquidFit(NamedTuple):
    """L = a0 [ln(290 - T) - a1 - a2 ln(290 - T22V)] (Weng and Grody 1994)."""

    a0: float
    a1: float
    a2: float

    def path(self, channel: Floats, vapour: Floats) -> Floats:
        """Liquid water path, kg m-2, from the `depression` of this channel and of 22 GHz."""
        return self.a0 * (channel - self.a1 - self.a2 * vapour)


def depression(kelvin: Floats) -> Floats:
    """ln(290 - T); NaN where the channel is saturated."""
    return np.log(only(kelvin < SATURATED, 290 - kelvin))
