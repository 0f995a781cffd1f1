"""Which data each QC code of the CSU FCDR rules out: 1-99 are cautions, 100 and above errors.

docs/formats.md gives the reasons for each choice.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from reprocess.arrays import Mask

FIRST_ERROR = 100


class QualityCodes(NamedTuple):
    """The effects of the QC codes.

    An error, or a caution that is not `harmless`, rules out every channel unless `only_spoils` names some.
    """

    harmless: frozenset[int]
    only_spoils: Mapping[int, tuple[str, ...]]
    bad_position: tuple[int, ...]
    bad_time: tuple[int, ...]
    unexplained: tuple[int, ...] = ()  # cautions whose meaning the file does not give

    def spoiling(self, channel: str) -> Mask:
        """Return, for each of the 256 codes, whether it makes this channel unusable."""
        spoils = np.ones(256, bool)
        spoils[list(self.harmless)] = False
        for code, names in self.only_spoils.items():
            spoils[code] = channel in names
        return spoils


SSMI_VERSION_1 = QualityCodes(
    harmless=frozenset(range(FIRST_ERROR)) - {1, 12, 13},  # 1 is sun glint
    only_spoils={
        12: ("85v",),  # noisy on F08
        13: ("22v",),  # corrected for the radar beacon; "do not use for climate"
        115: ("85v",),  # failed on F08
        116: ("85v", "85h"),  # 85V failed and 85H is noisy
        117: ("85v", "85h"),
    },
    bad_position=(101, 112, 114),
    bad_time=(118,),
)

_ONE_CHANNELS_FAULT = re.compile(r"radcal|noise|failure of")
_CHANNEL = re.compile(r"(?<![\d.])(19|22|37|85|91|150) ?([vh])\b")
_UNFIT = re.compile(r"glint|interference|\brfi\b|do not use|radcal|noise|failure of")
_POSITION = re.compile(r"geolocation|lat/lon|distance between pixels")


def described_codes(attributes: Mapping[str, Any]) -> QualityCodes:
    """Return the codes as a quality variable's own attributes explain them."""
    meanings = _meanings(attributes)
    errors = {code: text for code, text in meanings.items() if code >= FIRST_ERROR}
    harmless = {code for code, text in meanings.items() if code < FIRST_ERROR and not _UNFIT.search(text)}
    only_spoils = {
        code: tuple(ghz + polarisation for ghz, polarisation in _CHANNEL.findall(text))
        for code, text in meanings.items()
        if _ONE_CHANNELS_FAULT.search(text) and _CHANNEL.search(text)
    }
    return QualityCodes(
        harmless=frozenset({0, *harmless}),
        only_spoils=only_spoils,
        bad_position=tuple(code for code, text in errors.items() if _POSITION.search(text)),
        bad_time=tuple(code for code, text in errors.items() if "scan time" in text),
        unexplained=tuple(code for code in range(1, FIRST_ERROR) if code not in meanings),
    )


def _meanings(attributes: Mapping[str, Any]) -> dict[int, str]:
    """Read the meanings from a comment such as "[1] Possible sun glint;", or else from CF's flag attributes."""
    pairs = re.findall(r"\[(-?\d+)\] ?([^;\[]+)", str(attributes.get("comment", "")))
    values = np.atleast_1d(attributes.get("flag_values", ()))
    words = str(attributes.get("flag_meanings", "")).split()
    if not pairs and values.dtype.kind in "iu" and len(values) == len(words):
        pairs = list(zip(values.tolist(), words, strict=True))
    return {int(code) % 256: text.lower().replace("_", " ") for code, text in pairs}
