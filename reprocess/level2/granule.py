"""One swath from its file's values to products at its footprints."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import numpy as np

from reprocess.ancillary import FieldMonth, climatology, surface_fractions, terrain_height
from reprocess.arrays import Floats, Ints
from reprocess.calibration import (
    AntennaPattern,
    can_convert,
    convert,
    correct_asymmetry,
    counts_to_antenna,
    ncep,
    with_ssmi_channels,
)
from reprocess.calibration.asymmetry import COEFFICIENTS
from reprocess.errors import RejectedFile
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2.pairing import (
    COARSE,
    FINE,
    Pairing,
    borrowed_bands,
    overlapping_scans,
    uses_partner_channels,
    with_finer_channels,
)
from reprocess.level2.scan_qc import Verdict, judge, screen_times, tally
from reprocess.readers import read_swaths
from reprocess.readers.noise import without_noise
from reprocess.retrievals import Retrieval, Surface, apply
from reprocess.swath import ANTENNA_PATTERN, ASYMMETRY, NCEP, Kind, Swath
from reprocess.tables import AsymmetryTable, IntersensorTable, Table
from reprocess.tables.soundings import BiasTable

_EARTH_RADIUS, _ALTITUDE = 6371.0, 833.0  # km; the sounders' nadir footprints are quoted for this height
_WIDEST_FOOTPRINT = 250.0  # km; the widest that the land fraction is kept for
_KIND_NAMES = {Kind.ANTENNA: "antenna", Kind.BRIGHTNESS: "brightness"}

T = TypeVar("T", bound=Table)


@dataclass(frozen=True)
class Level2Config:
    """The calibration and the ancillary data that a workflow asks for."""

    method: str = "counts"
    asymmetry: bool = True
    patterns: tuple[AntennaPattern, ...] = ()
    sea_fields: dict[str, dict[str, FieldMonth]] = field(default_factory=dict)  # by quantity, then month
    tables: tuple[Table, ...] = ()

    def tables_for(self, platform: str, sensor: str) -> list[Table]:
        """Those that bear on an instrument. It is an error if one should and does not."""
        for table in self.tables:
            table.require(platform, sensor)
        return [table for table in self.tables if table.numbers(platform, sensor) is not None]

    def table(self, kind: type[T], swath: Swath) -> T | None:
        """The table of one kind for a swath's instrument."""
        name, sensor = swath.platform.name, swath.sensor.name
        tables = (each for each in self.tables if isinstance(each, kind))
        return next((each for each in tables if each.numbers(name, sensor) is not None), None)

    def pattern(self, platform: str, sensor: str) -> AntennaPattern | None:
        return next(
            (each for each in self.patterns if (each.platform, each.sensor) == (platform, sensor)), None
        )

    def scan_correction(self, platform: str) -> str:
        """Names the one that a platform's AMSU-A gets."""
        if not self.asymmetry:
            return "none"
        for table in self.tables:
            if isinstance(table, AsymmetryTable) and platform in table.platforms:
                return f"table {table.digest(platform, 'amsua')}"
        return "published" if platform in COEFFICIENTS else "none"

    def unused(self, platforms: Collection[str]) -> list[str]:
        """Remarks on the tables that are for none of these platforms, or were fitted under other settings."""
        others = (each for each in self.patterns if each.platform not in platforms)
        aboard = [(name, sensor) for name in platforms for sensor in PLATFORMS[name].sensors]
        idle = (each for each in self.tables if all(each.numbers(*stream) is None for stream in aboard))
        remarks = [
            *(
                f"the antenna pattern of {each.platform} {each.sensor} fits none of the inputs"
                for each in others
            ),
            *(f"a table ({each.label}) fits none of the inputs" for each in idle),
        ]
        if not self.asymmetry and any(isinstance(each, AsymmetryTable) for each in self.tables):
            remarks.append("the asymmetry table is not applied, because calibration.asymmetry is false")
        corrections = {name: self.scan_correction(name) for name in platforms}
        for table in self.tables:
            if isinstance(table, IntersensorTable) and (misfits := table.misfits(self.method, corrections)):
                remarks.append(
                    f"when the table ({table.label}) was fitted, {' and '.join(misfits)}; "
                    "its offsets do not hold under this run's settings, so fit it again"
                )
        return remarks


@dataclass(frozen=True)
class Level2:
    """A calibrated swath, with every note on it, and its products on (scan, fov)."""

    swath: Swath
    products: dict[str, Floats]
    surface: Surface
    # What each product of a sounder was really made from: "ta", "tb", or "ta+tb" for a pair that differs.
    temperatures: dict[str, str] = field(default_factory=dict)


def calibrate(swath: Swath, config: Level2Config) -> Swath:
    """The swath as temperatures, with its times screened. A calibrated swath keeps its values."""
    swath = screen_times(swath)
    swath = without_noise(counts_to_antenna(swath, config.method)) if swath.kind is Kind.COUNTS else swath
    return intercalibrate(swath, config)


def intercalibrate(swath: Swath, config: Level2Config) -> Swath:
    """Temperatures inter-calibrated once, if a table is named for them."""
    table = config.table(IntersensorTable, swath)
    if table is None:
        return swath
    return table.apply(without_ncep_correction(swath, config) if table.temperature == "ta" else swath)


def without_ncep_correction(swath: Swath, config: Level2Config) -> Swath:
    """The swath without NCEP's antenna correction, so that it is like NCEP's other satellites."""
    if not (swath.coefficients.get(ANTENNA_PATTERN) == NCEP and ncep.can_undo(swath)):
        return swath
    pattern = config.pattern(swath.platform.name, swath.sensor.name)
    return convert(swath.without(ANTENNA_PATTERN), Kind.ANTENNA, pattern) if pattern else ncep.undo(swath)


def usable_swaths(data: bytes, config: Level2Config, *, fine: bool = False) -> list[Swath]:
    """A file's calibrated swaths. It is rejected if no scan has a time, a position and a temperature."""
    swaths = [calibrate(swath, config) for swath in read_swaths(data, fine=fine)]
    verdicts = [judge(swath) for swath in swaths]
    usable = [
        swath for swath, verdict in zip(swaths, verdicts, strict=True) if (verdict == Verdict.USED).any()
    ]
    if not usable:
        counts = tally(np.concatenate([np.zeros(0, int), *verdicts]))
        faults = ", ".join(f"{name.replace('_', ' ')}: {count}" for name, count in counts.items() if count)
        raise RejectedFile(f"holds no valid data (scans with {faults})" if faults else "holds no scans")
    return usable


def footprint_km(swath: Swath) -> Floats | float:
    """The longest half-power axis of each footprint. A cross-track beam lengthens with range and slant."""
    if swath.sensor.scan == "conical":
        return swath.sensor.footprint_km
    # A fine sensor's products rest on AMSU-A's beam, widened by the interpolation between its footprints.
    nadir = SENSORS[COARSE].footprint_km * 2**0.5 if swath.sensor.name in FINE else swath.sensor.footprint_km
    cos_zenith = np.cos(swath.zenith * (np.pi / 180))
    height = _EARTH_RADIUS * cos_zenith
    slant = np.sqrt(height**2 + _ALTITUDE * (2 * _EARTH_RADIUS + _ALTITUDE)) - height
    return np.minimum(nadir * slant / (_ALTITUDE * cos_zenith), _WIDEST_FOOTPRINT)


def surface_under(swath: Swath, config: Level2Config) -> Surface:
    """The ancillary fields at each footprint."""

    def sea(quantity: str, footprints: Ints) -> Floats:
        if quantity not in config.sea_fields:
            scans = footprints // swath.lat.shape[1]
            return climatology(
                quantity, swath.lat.take(footprints), swath.lon.take(footprints), swath.time, scans
            )
        values = np.full(swath.lat.shape, np.nan, np.float32)
        for month, source in config.sea_fields[quantity].items():
            within = swath.time.astype("datetime64[M]") == np.datetime64(month)
            if within.any():
                values[within] = source.sample(swath.lat[within], swath.lon[within], swath.time[within])
        return values.take(footprints)

    def height(footprints: Ints) -> Floats:
        return terrain_height(swath.lat.take(footprints), swath.lon.take(footprints))

    fractions = surface_fractions(swath.lat, swath.lon, footprint_km(swath))
    return Surface(*fractions, partial(sea, "sst"), partial(sea, "wind"), height)


def as_kind(swath: Swath, kind: Kind, config: Level2Config) -> Swath | None:
    """A calibrated swath as antenna or brightness temperatures, if they can be had."""
    pattern = config.pattern(swath.platform.name, swath.sensor.name)
    if can_convert(swath, kind, pattern):
        return convert(swath, kind, pattern)
    return ncep.undo(swath) if ncep.can_undo(swath) else None


def as_temperature(swath: Swath, kind: Kind, asymmetry: bool, config: Level2Config) -> Swath:
    """A calibrated swath as an algorithm takes it. One kind of temperature stands in where the other is lacking."""
    name, sensor = swath.platform.name, swath.sensor.name
    bias = config.table(BiasTable, swath)
    if not (config.pattern(name, sensor) or (bias and bias.platforms[name].temperature == "tb")):
        swath = without_ncep_correction(swath, config)
    converted = as_kind(swath, kind, config)
    if converted is None:
        # The two differ by the side lobes' view of space. The scan correction would count that twice.
        title = f"{swath.platform.title} {swath.sensor.title}"
        by_producer = ASYMMETRY in swath.corrections
        why = "its producer has corrected" if by_producer else "no antenna pattern is named for"
        stand_in = f"its {_KIND_NAMES[swath.kind]} temperatures stand in for {_KIND_NAMES[kind]} temperatures"
        return replace(swath, kind=kind, standing_in=True).noted(f"{why} {title}: {stand_in}")
    if not (asymmetry and config.asymmetry):
        return converted
    table = config.table(AsymmetryTable, swath)
    return correct_asymmetry(converted, table.corrections(swath.platform.name) if table else None)


def process(
    swath: Swath, selection: Mapping[str, Retrieval], config: Level2Config, partners: Sequence[Swath] = ()
) -> Level2:
    """Calibrate if need be, and retrieve. Each algorithm gets the kind of temperature it was fitted to.

    `partners` are the calibrated swaths around it: of AMSU-A for AMSU-B or MHS, and the other way round.
    """
    swath = calibrate(swath, config) if swath.kind is Kind.COUNTS else intercalibrate(swath, config)
    notes: list[str] = []
    held: dict[Kind, list[Kind]] = {}  # by the kind asked for: what the swath and its partners gave
    borrowed = borrowed_bands(selection, swath.sensor.name)
    partners = [overlapping_scans(swath, each) for each in partners] if borrowed else partners
    pairing = Pairing(swath, partners) if borrowed else None
    unpaired = {}
    if pairing and not pairing.paired.any():
        title = f"{swath.platform.title} {swath.sensor.title}"
        notes.append(f"{title} has no AMSU-A scans of the same time and place, so no {', '.join(borrowed)}")
        unpaired = {name: np.full(swath.lat.shape, np.nan, np.float32) for name in borrowed}
        selection, pairing = {name: each for name, each in selection.items() if name not in borrowed}, None

    finer = [
        each for each in partners if uses_partner_channels(selection, swath.sensor.name, each.sensor.name)
    ]

    def temperatures(kind: Kind, asymmetry: bool) -> Swath:
        helpers = partners if pairing else finer
        own, *others = (
            as_temperature(each, kind, asymmetry, config) for each in (with_ssmi_channels(swath), *helpers)
        )
        notes.extend(own.notes)
        held[kind] = [form.true_kind for form in (own, *others)]
        for other, original in zip(others, helpers, strict=True):
            notes.extend(text for text in other.notes if text not in original.notes)
        if pairing:
            return pairing.extend(own, others, {band for bands in borrowed.values() for band in bands})
        return with_finer_channels(own, others) if others and not asymmetry else own

    surface = surface_under(swath, config)
    products, remarks = apply(selection, temperatures, surface, config.tables)
    made_from = {}
    for name, retrieval in selection.items() if swath.sensor.scan == "cross-track" else ():
        helped = name in borrowed or any(
            uses_partner_channels({name: retrieval}, COARSE, other.sensor.name) for other in finer
        )
        kinds = held[retrieval.takes]
        made_from[name] = "+".join(sorted(set(kinds if helped else kinds[:1])))
    return Level2(swath.noted(*notes, *remarks), products | unpaired, surface, made_from)
