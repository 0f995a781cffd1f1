"""Whether the times of day behind a series change, so that the daily cycle can pass for a trend."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reprocess.arrays import Floats
from reprocess.diagnostics.sampling import hours_since_first

LEAST_DRIFT_MONTHS = 12  # the time of a few orbits scatters by more than a month's drift
LEAST_DRIFT = 0.25  # h; an orbit that is held in place keeps its time within this
LEAST_SHIFT = 0.5  # h, where there are too few months to tell drift from scatter

Hours = Mapping[str, Floats]  # the local time at the equator of each node, by month


def drift_warnings(platforms: Mapping[str, Hours]) -> list[str]:
    """A warning for each platform that drifts, and one if platforms of other hours come or go."""
    found = []
    for title, by_month in platforms.items():
        months = sorted(by_month)
        if months and (hours := max(map(_drift, np.array([by_month[each] for each in months]).T))):
            amount = f"by {hours:.1f} h" if hours < 12 else "through the day"
            found.append(
                f"The local observing time of {title} drifts {amount} from {months[0]} to {months[-1]}, "
                "so the daily cycle can pass for a trend."
            )
    if _mixture_shifts(platforms):
        found.append(
            f"The platforms ({', '.join(platforms)}) observe at different local times and not all in the same "
            "months, so the daily cycle can put steps into the series."
        )
    return found


def _drift(hours: Floats) -> float:
    """The range of one node's times, or 0 if that is too small to be a drift."""
    moved = hours_since_first(hours[np.isfinite(hours)])
    if moved.size < LEAST_DRIFT_MONTHS:
        return float(np.ptp(moved)) if moved.size and np.ptp(moved) >= LEAST_SHIFT else 0
    smooth = np.median(sliding_window_view(moved, 3), axis=1)  # one thinly sampled month is no drift
    return float(np.ptp(moved)) if np.ptp(smooth) >= LEAST_DRIFT else 0


def _mixture_shifts(platforms: Mapping[str, Hours]) -> bool:
    """With each platform at its mean time, as a direction on a 12-hour clock: its nodes are 12 hours apart."""
    by_month: dict[str, list[complex]] = {}
    for own in platforms.values():
        hours = np.array(list(own.values()), float)
        if np.isfinite(hours).any():
            direction = np.exp(1j * np.pi / 6 * hours[np.isfinite(hours)]).mean()
            for month in own:
                by_month.setdefault(month, []).append(direction)
    means = np.unique([np.mean(each) for each in by_month.values()])
    return bool((np.abs(means - means[:, None]) >= 2 * np.sin(np.pi / 12 * LEAST_SHIFT)).any())
