"""Counts to temperatures, and the corrections for antenna pattern, scan asymmetry and inter-sensor bias."""

from reprocess.calibration.asymmetry import asymmetry_offset, correct_asymmetry
from reprocess.calibration.conversion import AntennaPattern, can_convert, convert
from reprocess.calibration.corrections import Correction, Stage
from reprocess.calibration.counts import counts_to_antenna
from reprocess.calibration.intersensor import Difference, intercalibrate
from reprocess.calibration.provenance import VERSION, coefficients_for
from reprocess.calibration.radiometry import two_point
from reprocess.calibration.ssmis import with_ssmi_channels

__all__ = [
    "VERSION",
    "AntennaPattern",
    "Correction",
    "Difference",
    "Stage",
    "asymmetry_offset",
    "can_convert",
    "coefficients_for",
    "convert",
    "correct_asymmetry",
    "counts_to_antenna",
    "intercalibrate",
    "two_point",
    "with_ssmi_channels",
]
