"""Time zones, from the ways in which files and users name them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

# Hours east of Greenwich. Abbreviations that stand for several zones, such as CST, IST and BST, are left out.
_WEST = {"HST": -10, "AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "EST": -5, "EDT": -4}
_EUROPE = {"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3}
_EAST = {"AWST": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_ABBREVIATIONS = _WEST | _EUROPE | _EAST
_OFFSET = re.compile(r"(?:Z|UTC?|GMT|TU)? *(?:([-+]) *(0?\d|1[0-4])(?::?([0-5]\d))?)?")
# A zone that follows a clock is that of one moment, such as the file's export.
_IN_TEXT = re.compile(
    r"(?<!:\d\d )\b(?i:((?:UTC|GMT) ?[-+] ?\d[\d:]*|local (?:standard )?time))"
    rf"|(?i:time|zeit|heure).*(?<!:\d\d )\b({'|'.join(_ABBREVIATIONS)}|C[SD]T|[BI]ST)\b(?! ?[-+]| \d)"
)


def zone_mentioned(sentence: str) -> str:
    """Return the zone that a sentence such as "All times are in CET" names, or ""."""
    found = _IN_TEXT.search(sentence)
    return found[1] or found[2] if found else ""


def time_zone(name: str) -> tzinfo | None:
    """Return the zone of an offset, an abbreviation or a name such as Europe/Oslo; None if it is unknown.

    >>> time_zone("UTC-03:30").utcoffset(None).total_seconds() / 3600
    -3.5
    """
    text = name.strip().upper()
    if text in _ABBREVIATIONS:
        return timezone(timedelta(hours=_ABBREVIATIONS[text]), text)
    if text and (found := _OFFSET.fullmatch(text)):
        sign, hours, minutes = found.groups("0")
        offset = timedelta(hours=int(hours), minutes=int(minutes))
        return timezone(-offset if sign == "-" else offset) if offset else UTC
    try:
        return ZoneInfo(name.strip()) if "/" in name else None
    except (KeyError, ValueError, OSError):
        return None
