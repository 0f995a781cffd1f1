"""What a record must say when an archive's calibration is not the one that the coefficients were made for."""

from typing import Literal

from reprocess.instruments.platforms import Platform
from reprocess.instruments.sensors import Family, Sensor

# NSIDC publishes NASA Team tie points for F08, F11, F13, F15 to F18 and AMSR2.
_BORROWED_TIE_POINTS = {"f10": "F13", "f14": "F13", "f19": "F13", "trmm": "F13", "aqua": "AMSR2"}


def reference_notes(platform: Platform, sensor: Sensor, reference: Literal["F13", "GMI"]) -> tuple[str, ...]:
    """Notes for an imager's temperatures that are intercalibrated to `reference`."""
    notes = []
    if lender := _BORROWED_TIE_POINTS.get(platform.name):
        notes.append(f"{platform.title} has no published sea-ice tie points: those of {lender} are used")
    if reference != "F13" and sensor.family is Family.SSMI:
        notes.append(
            f"{platform.title} {sensor.title} is intercalibrated to {reference}, for which there are no published "
            "coefficients: the SSM/I algorithms and F13's sea-ice tie points are used unchanged"
        )
    return tuple(notes)
