"""The built-in corrections. Each implements `calibration.Correction`, which describes their methods."""

from dataclasses import dataclass

from reprocess.calibration import AntennaPattern, Stage, asymmetry, can_convert, convert, ncep, ssmis
from reprocess.digests import digest
from reprocess.instruments import SENSORS, Family
from reprocess.swath import ANTENNA_PATTERN, ASYMMETRY, INTERSENSOR, NCEP, Kind, Swath
from reprocess.tables import AsymmetryTable, IntersensorTable


def without_ncep_correction(swath: Swath, pattern: AntennaPattern | None = None) -> Swath:
    """Return the swath without NCEP's antenna correction, so that it is like NCEP's other satellites."""
    if not (swath.digest_of(ANTENNA_PATTERN) == NCEP and ncep.can_undo(swath)):
        return swath
    return convert(swath.without(ANTENNA_PATTERN), Kind.ANTENNA, pattern) if pattern else ncep.undo(swath)


@dataclass(frozen=True)
class Intercalibration:
    """The removal of a platform's differences from the reference platform."""

    table: IntersensorTable
    pattern: AntennaPattern | None
    name, stage = INTERSENSOR, Stage.CALIBRATION

    def applies(self, platform: str, sensor: str) -> bool:
        return self.table.numbers(platform, sensor) is not None

    def apply(self, swath: Swath) -> Swath:
        fitted_to_antenna = self.table.temperature == Kind.ANTENNA
        return self.table.apply(without_ncep_correction(swath, self.pattern) if fitted_to_antenna else swath)

    def digest(self, platform: str, sensor: str) -> str:
        return self.table.digest(platform, sensor)


class NcepReversal:
    """The return from NCEP's brightness temperatures to antenna temperatures."""

    name, stage = "ncep", Stage.RETRIEVAL

    def applies(self, platform: str, sensor: str) -> bool:
        return ncep.numbers(platform, sensor) is not None

    def apply(self, swath: Swath) -> Swath:
        return without_ncep_correction(swath)

    def digest(self, platform: str, sensor: str) -> str:
        return ""  # a fingerprint has NCEP's efficiencies among the facts of the instrument


class SsmisMapping:
    """The estimate of SSM/I's 85 GHz channels from SSMIS's 91 GHz."""

    name, stage = "ssmis_mapping", Stage.RETRIEVAL

    def applies(self, platform: str, sensor: str) -> bool:
        return ssmis.needs_mapping(SENSORS[sensor])

    def apply(self, swath: Swath) -> Swath:
        return ssmis.with_ssmi_channels(swath)

    def digest(self, platform: str, sensor: str) -> str:
        return digest(ssmis.MAPPING)


@dataclass(frozen=True)
class PatternConversion:
    """A sounder's antenna temperatures to brightness temperatures, or back, by its antenna pattern."""

    pattern: AntennaPattern
    name, stage = "antenna pattern", Stage.CONVERSION

    def applies(self, platform: str, sensor: str) -> bool:
        return (platform, sensor) == (self.pattern.platform, self.pattern.sensor)

    def apply(self, swath: Swath) -> Swath:
        kind = swath.kind.opposite
        return convert(swath, kind, self.pattern) if can_convert(swath, kind, self.pattern) else swath

    def digest(self, platform: str, sensor: str) -> str:
        return digest(self.pattern)


@dataclass(frozen=True)
class ScanAsymmetry:
    """AMSU-A's scan correction: that of a fitted table, or else the published one."""

    table: AsymmetryTable | None
    name, stage = ASYMMETRY, Stage.SCAN

    def applies(self, platform: str, sensor: str) -> bool:
        return SENSORS[sensor].family is Family.AMSUA

    def apply(self, swath: Swath) -> Swath:
        fitted = self.table.corrections(swath.platform.name) if self.table else None
        return asymmetry.correct_asymmetry(swath, fitted)

    def digest(self, platform: str, sensor: str) -> str:
        if self.table:
            return self.table.digest(platform, sensor)
        return digest(asymmetry.COEFFICIENTS[platform]) if platform in asymmetry.COEFFICIENTS else ""
