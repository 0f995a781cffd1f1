"""What a month's fingerprint holds of its sensors and its platform."""

from collections.abc import Iterable, Mapping

from reprocess.calibration import ncep
from reprocess.digests import digest
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.periods import shift
from reprocess.retrievals import Retrieval

BAD_PERIODS = "bad periods"  # the one fact that differs from month to month
MISSION_DATES = "mission dates"
EFFICIENCIES = "amsua antenna efficiencies"

Period = tuple[str, tuple[str, ...], str, str | None]  # a bad period's sensor, channels, start and end
Channels = frozenset[tuple[str, str]]  # by sensor and name


def lasting_facts(platform: str, sensors: Iterable[str]) -> dict[str, str]:
    """Digests of the facts that hold in every month."""
    facts = {MISSION_DATES: digest([PLATFORMS[platform].launch, PLATFORMS[platform].end])}
    for name in sensors:
        sensor = SENSORS[name]
        scan = [sensor.scan, sensor.views, sensor.scan_period, sensor.footprint_km, sensor.view_step]
        facts[name] = digest([*scan, sensor.channels])
        if efficiencies := ncep.numbers(platform, name):
            facts[EFFICIENCIES] = digest(efficiencies)
    return facts


def bad_periods(platform: str) -> list[Period]:
    return [(bad.sensor, bad.channels, bad.start, bad.end) for bad in PLATFORMS[platform].bad_periods]


def channels_used(selections: Mapping[str, Mapping[str, Retrieval]]) -> Channels:
    """The channels of a platform's sensors that can bear on its products."""
    retrievals = [retrieval for selection in selections.values() for retrieval in selection.values()]
    bands = {band for each in retrievals for band in (*each.channels, *dict(each.spare_channels))}
    return frozenset(
        (sensor, channel.name)
        for sensor in selections
        for channel in SENSORS[sensor].channels
        # An imager's channels also enter one another, by its antenna pattern and the mapping of SSMIS.
        if SENSORS[sensor].scan == "conical" or any(map(channel.matches, bands))
    )


def outages(periods: Iterable[Period], used: Channels, month: str) -> str:
    """A digest of the days of a month on which channels are unfit. A bad period changes only its own months."""
    first, stop = f"{month}-01", f"{shift(month, 1)}-01"
    spans = {
        (sensor, channel, max(start, first), min(end or stop, stop))
        for sensor, channels, start, end in periods
        for channel in channels
        if (sensor, channel) in used and start < stop and (end or stop) > first
    }
    return digest(sorted(spans)) if spans else "none"
