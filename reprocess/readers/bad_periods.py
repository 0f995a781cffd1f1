"""Masking channels in the periods that their platform declares unfit, whatever the format."""

from dataclasses import replace

import numpy as np

from reprocess.arrays import Mask, Times
from reprocess.instruments import PLATFORMS, BadPeriod
from reprocess.swath import Swath


def during(period: BadPeriod, time: Times) -> Mask:
    """Return which times fall in a period."""
    scans = time >= np.datetime64(period.start)
    return scans & (time < np.datetime64(period.end)) if period.end else scans


def mask_bad_periods(swath: Swath) -> Swath:
    """Set a bad period's channels to NaN in the scans that fall in it, and say so in a note."""
    # A reader may hold a built-in platform as it was before its own plug-in added a sensor and its bad periods.
    aboard = swath.sensor.name in swath.platform.sensors
    for period in (swath.platform if aboard else PLATFORMS[swath.platform.name]).bad_periods:
        channels = np.array([channel.name in period.channels for channel in swath.channels])
        scans = during(period, swath.time)
        if period.horn or period.sensor != swath.sensor.name or not channels.any() or not scans.any():
            continue
        scans |= np.isnat(swath.time)  # nothing shows that these lie outside the period
        values = swath.values.copy()
        values[np.ix_(channels, scans)] = np.nan
        span = f"from {period.start}" + (f" until {period.end}" if period.end else "")
        note = f"{swath.platform.title} {', '.join(period.channels)} not used {span}: {period.reason}"
        swath = replace(swath, values=values).noted(note)
    return replace(swath, fine=mask_bad_periods(swath.fine)) if swath.fine else swath
