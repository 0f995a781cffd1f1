"""The settings of Level 2: the calibration, the ordered corrections and the ancillary fields."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

from reprocess.ancillary import FieldMonth
from reprocess.calibration import AntennaPattern, Correction, Stage, coefficients_for
from reprocess.calibration.asymmetry import COEFFICIENTS
from reprocess.calibration.corrections import CheckedCorrection, load_corrections
from reprocess.digests import digest
from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS
from reprocess.level2 import corrections as built_in
from reprocess.locations import read_named_file, redact
from reprocess.swath import Kind, Swath
from reprocess.tables import AsymmetryTable, IntersensorTable, Table, load_tables
from reprocess.tables.antenna_patterns import read_antenna_pattern
from reprocess.tables.soundings import BiasTable
from reprocess.workflow import Workflow

_ADDED = "correction "  # in a fingerprint's keys, so that no added correction can take a built-in name

T = TypeVar("T", bound=Table)
SeaMonths = dict[str, dict[str, FieldMonth]]  # by quantity, then calendar month


@dataclass(frozen=True)
class Level2Config:
    """The calibration and the ancillary data that a workflow asks for. `load_config` makes one.

    Parameters
    ----------
    method : {"counts", "file"}
        Whether counts are calibrated from the telemetry or with the file's own coefficients.
    asymmetry : bool
        Whether AMSU-A's scan correction is applied for the retrievals that ask for it.
    patterns : tuple of AntennaPattern
    sea_fields : dict
        The "sst" and "wind" that replace the climatology, each by calendar month.
    tables : tuple of Table
        At most one of each kind for an instrument.
    added : tuple of CheckedCorrection
        The corrections from outside the package, in the workflow's order.
    """

    method: str = "counts"
    asymmetry: bool = True
    patterns: tuple[AntennaPattern, ...] = ()
    sea_fields: SeaMonths = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    added: tuple[CheckedCorrection, ...] = ()

    def corrections(self, platform: str, sensor: str) -> list[Correction]:
        """Return an instrument's corrections, in the order in which those of each stage are applied."""
        pattern, bias = self.pattern(platform, sensor), self.table(BiasTable, platform, sensor)
        intersensor = self.table(IntersensorTable, platform, sensor)
        asymmetry = self.table(AsymmetryTable, platform, sensor)
        wants_brightness = pattern or (bias and bias.platforms[platform].temperature == Kind.BRIGHTNESS)
        ordered: list[Correction | None] = [
            *self.added,  # first, because an inter-sensor table is fitted to what they give
            built_in.Intercalibration(intersensor, pattern) if intersensor else None,
            None if wants_brightness else built_in.NcepReversal(),
            built_in.SsmisMapping(),
            built_in.PatternConversion(pattern) if pattern else None,
            built_in.ScanAsymmetry(asymmetry) if self.asymmetry else None,
        ]
        return [correction for correction in ordered if correction and correction.applies(platform, sensor)]

    def correct(self, swath: Swath, stage: Stage) -> Swath:
        """Return the swath with the corrections of one stage applied."""
        for correction in self.corrections(*swath.instrument):
            if correction.stage is stage:
                swath = correction.apply(swath)
        return swath

    def digests(self, platform: str, sensor: str) -> dict[str, str]:
        """Return the digest of every set of coefficients that bears on an instrument, for a fingerprint."""
        digests = {name: digest(numbers) for name, numbers in coefficients_for(platform, sensor).items()}
        digests |= {table.kind: table.digest(platform, sensor) for table in self.tables_for(platform, sensor)}
        for correction in self.corrections(platform, sensor):
            name = _ADDED + correction.name if correction in self.added else correction.name
            digests[name] = correction.digest(platform, sensor)
        return {f"{sensor} {name}": value for name, value in digests.items() if value}

    def labels(self, platform: str, sensor: str) -> dict[str, str]:
        """Return the settings by which a fingerprint names an instrument's tables and added corrections."""
        tables = ", ".join(sorted(table.label for table in self.tables_for(platform, sensor)))
        added = ", ".join(f"{one.name} at {one.stage}" for one in self.added if one.applies(platform, sensor))
        return {f"{sensor} tables": tables or "none"} | ({f"{sensor} corrections": added} if added else {})

    def for_platform(self, platform: str, sea_fields: SeaMonths) -> Self:
        """Return the settings that travel with a task: one platform's patterns, and its period's fields."""
        patterns = tuple(pattern for pattern in self.patterns if pattern.platform == platform)
        return replace(self, patterns=patterns, sea_fields=sea_fields)

    def for_algorithms(self, names: Collection[str]) -> Self:
        """Return the settings without the tables that only other algorithms read."""
        return replace(self, tables=tuple(table for table in self.tables if table.ALGORITHM in ("", *names)))

    def tables_for(self, platform: str, sensor: str) -> list[Table]:
        """Return the tables that bear on an instrument. Raise ConfigError if one should and does not."""
        for table in self.tables:
            table.require(platform, sensor)
        return [table for table in self.tables if table.numbers(platform, sensor) is not None]

    def table(self, kind: type[T], platform: str, sensor: str) -> T | None:
        """Return an instrument's table of one kind, if it has one."""
        tables = (table for table in self.tables if isinstance(table, kind))
        return next((table for table in tables if table.numbers(platform, sensor) is not None), None)

    def pattern(self, platform: str, sensor: str) -> AntennaPattern | None:
        """Return an instrument's antenna pattern, if one is named."""
        return next((one for one in self.patterns if (one.platform, one.sensor) == (platform, sensor)), None)

    def scan_correction(self, platform: str) -> str:
        """Name the scan correction that a platform's AMSU-A gets."""
        if not self.asymmetry:
            return "none"
        if table := self.table(AsymmetryTable, platform, AsymmetryTable.SENSOR):
            return f"table {table.digest(platform, table.SENSOR)}"
        return "published" if platform in COEFFICIENTS else "none"

    def added_at_calibration(self, platforms: Collection[str], sensor: str) -> dict[str, str]:
        """Name, with their digests, the added corrections that a fit sees, for each platform that has any."""
        early = [correction for correction in self.added if correction.stage is Stage.CALIBRATION]
        named = {}
        for name in platforms:
            if applied := [correction for correction in early if correction.applies(name, sensor)]:
                named[name] = " ".join(f"{one.name}:{one.digest(name, sensor)}" for one in applied)
        return named

    def unused(self, platforms: Collection[str]) -> list[str]:
        """Return remarks on what is named but is for none of these platforms, or was fitted under other settings."""
        aboard = [(name, sensor) for name in platforms for sensor in PLATFORMS[name].sensors]
        patterns = (pattern for pattern in self.patterns if pattern.platform not in platforms)
        idle = [f"the antenna pattern of {pattern.platform} {pattern.sensor}" for pattern in patterns]
        for table in self.tables:
            if all(table.numbers(*instrument) is None for instrument in aboard):
                idle.append(f"a table ({table.label})")
        for correction in self.added:
            if not any(correction.applies(*instrument) for instrument in aboard):
                idle.append(f"the correction {correction.name}")
        remarks = [f"{what} fits none of the inputs" for what in idle]
        if not self.asymmetry and any(isinstance(table, AsymmetryTable) for table in self.tables):
            remarks.append("the asymmetry table is not applied, because calibration.asymmetry is false")
        scan_corrections = {name: self.scan_correction(name) for name in platforms}
        for table in (table for table in self.tables if isinstance(table, IntersensorTable)):
            added = self.added_at_calibration(platforms, table.sensor)
            if misfits := table.misfits(self.method, scan_corrections, added):
                remarks.append(
                    f"when the table ({table.label}) was fitted, {' and '.join(misfits)}; "
                    "its offsets do not hold under this run's settings, so fit it again"
                )
        return remarks


def dropped_corrections(before: Collection[str], now: Collection[str]) -> list[str]:
    """Return the names of the added corrections that are among the first keys of `digests`, and not the second."""
    return sorted({key.partition(f" {_ADDED}")[2] for key in {*before} - {*now}} - {""})


def load_config(workflow: Workflow) -> Level2Config:
    """Read the antenna patterns, tables and corrections that a workflow names.

    Parameters
    ----------
    workflow : Workflow

    Returns
    -------
    Level2Config
        Without sea fields, which depend on the period.

    Raises
    ------
    ConfigError
        If one of them cannot be used, or two are of one kind and for one instrument.
    """
    asked, patterns = workflow.calibration, {}
    for location in asked.antenna_patterns:
        data = read_named_file(location, "antenna pattern", workflow.options)
        try:
            pattern = read_antenna_pattern(data)
        except ConfigError as error:
            raise ConfigError(redact(f"{location}: {error}")) from None
        if (instrument := f"{pattern.platform} {pattern.sensor}") in patterns:
            raise ConfigError(f"two antenna patterns are named for {instrument}; keep one")
        patterns[instrument] = pattern
    tables, added = load_tables(asked.tables, workflow.options), load_corrections(asked.corrections)
    return Level2Config(asked.method, asked.asymmetry, tuple(patterns.values()), tables=tables, added=added)
