"""SSM/I spillover and cross-polarisation, with the coefficients of NESDIS's heritage algorithms.

TB_p = (TA_p - x_p TA_q) / (eta_p (1 - x_p)), where q is the other polarisation at the same frequency.
Channels are solved pair by pair, so a missing one spoils only those that it leaks into.
"""

from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.swath import Kind, Swath


class Feed(NamedTuple):
    """One channel's spillover and cross-polarisation."""

    efficiency: float  # eta: the share of the feed's pattern that falls on the reflector
    leakage: float  # x: the share that comes from the other polarisation
    partner: str  # the channel that measures the other polarisation, or is its proxy


FEEDS = {
    "19v": Feed(0.969, 0.00473, "19h"),
    "19h": Feed(0.969, 0.00415, "19v"),
    "22v": Feed(0.974, 0.0107, "19h"),
    "37v": Feed(0.986, 0.0217, "37h"),
    "37h": Feed(0.986, 0.02612, "37v"),
    "85v": Feed(0.988, 0.01383, "85h"),
    "85h": Feed(0.988, 0.01947, "85v"),
}
# SSMIS borrows them all, so that its antenna temperatures are those that an SSM/I would have measured.
_ALL_FEEDS = FEEDS | {
    "91v": FEEDS["85v"]._replace(partner="91h"),
    "91h": FEEDS["85h"]._replace(partner="91v"),
}
PROXY_22H = (96.6, 0.653)  # there is no 22H channel: TA_22H = [0] + [1] TA_19H


def converted(swath: Swath, kind: Kind) -> Floats:
    """Return the values as the other kind of temperature; NaN at 150 and 183 GHz, where SSM/I has no feed."""
    missing = np.full(swath.values.shape[1:], np.nan, np.float32)
    given = dict.fromkeys(_ALL_FEEDS, missing)
    given |= {channel.name: field for channel, field in zip(swath.channels, swath.values, strict=True)}
    solve = _antenna if kind is Kind.ANTENNA else _brightness
    return np.stack([solve(c.name, given) if c.name in _ALL_FEEDS else missing for c in swath.channels])


def _brightness(name: str, ta: dict[str, Floats]) -> Floats:
    feed = _ALL_FEEDS[name]
    other = _proxy_22h(ta[feed.partner]) if name == "22v" else ta[feed.partner]
    return (ta[name] - feed.leakage * other) / _throughput(feed)


def _antenna(name: str, tb: dict[str, Floats]) -> Floats:
    feed = _ALL_FEEDS[name]
    own = _throughput(feed) * tb[name]
    if name == "22v":
        return own + feed.leakage * _proxy_22h(_antenna(feed.partner, tb))
    partner = _ALL_FEEDS[feed.partner]
    leaked = feed.leakage * _throughput(partner) * tb[feed.partner]
    return (own + leaked) / (1 - feed.leakage * partner.leakage)


def _throughput(feed: Feed) -> float:
    return feed.efficiency * (1 - feed.leakage)


def _proxy_22h(ta_19h: Floats) -> Floats:
    return PROXY_22H[0] + PROXY_22H[1] * ta_19h
