"""What a reader records on a swath about its file: truncation, the archive's version and its calibration."""

from dataclasses import replace
from typing import Literal

from reprocess.instruments import Family, Platform, Sensor
from reprocess.swath import TRUNCATED, Swath, TruncationNote

_MAX_VERSION_LENGTH = 40  # characters; the text is the file's, and may be damaged
# NSIDC publishes NASA Team tie points for F08, F11, F13, F15 to F18 and AMSR2.
_BORROWED_TIE_POINTS = {"f10": "F13", "f14": "F13", "f19": "F13", "trmm": "F13", "aqua": "AMSR2"}


def cut_short(swath: Swath, *reasons: str) -> Swath:
    """Mark a swath as read from a truncated file.

    Parameters
    ----------
    swath : Swath
        The scans that could be read.
    *reasons : str
        How the file was truncated. With none, the swath is returned unchanged.

    Returns
    -------
    Swath
        With a note for each reason, and the last reason as its `truncated`.
    """
    if not reasons:
        return swath
    return replace(swath, truncated=reasons[-1]).noted(*map(TruncationNote.of, reasons))


def with_truncation_from_notes(swath: Swath) -> Swath:
    """Set `truncated` for a plug-in's reader that marks truncation only by a note, as released ones may."""
    if swath.truncated:
        return swath
    reasons = [note.removeprefix(TRUNCATED) for note in swath.notes if note.startswith(TRUNCATED)]
    return cut_short(swath, *reasons)


def with_version(swath: Swath, archive: str, version: str) -> Swath:
    """Return the swath with its `archive_version` and a note of it, if the file states one."""
    version = _tidied(version)
    if not version:
        return swath
    fine = swath.fine and replace(swath.fine, archive_version=version)
    return replace(swath, archive_version=version, fine=fine).noted(f"read from {archive} version {version}")


def with_archive(swath: Swath, file_format: str, calibration: str) -> Swath:
    """Return the swath with its `archive`: a format's name, and the calibration that the file states, if any."""
    calibration = _tidied(calibration)
    archive = f"{file_format} {calibration}" if calibration else ""
    return replace(swath, archive=archive, fine=swath.fine and replace(swath.fine, archive=archive))


def _tidied(version: str) -> str:
    return " ".join(version.split())[:_MAX_VERSION_LENGTH]


def reference_notes(platform: Platform, sensor: Sensor, reference: Literal["F13", "GMI"]) -> tuple[str, ...]:
    """Return notes on the coefficients that were not made for an imager intercalibrated to `reference`."""
    notes = []
    if lender := _BORROWED_TIE_POINTS.get(platform.name):
        notes.append(f"{platform.title} has no published sea-ice tie points: those of {lender} are used")
    if reference != "F13" and sensor.family is Family.SSMI:
        notes.append(
            f"{platform.title} {sensor.title} is intercalibrated to {reference}, for which there are no published "
            "coefficients: the SSM/I algorithms and F13's sea-ice tie points are used unchanged"
        )
    return tuple(notes)
