"""What a fingerprint holds of a platform and its sensors."""

from collections.abc import Iterable, Mapping

from reprocess.calibration import ncep
from reprocess.digests import digest
from reprocess.instruments import BUILT_IN_SENSORS, NOMINAL_ALTITUDE, PLATFORMS, SENSORS
from reprocess.retrievals import Retrieval

BAD_PERIODS = "bad periods"  # the one fact that differs from period to period
MISSION_DATES = "mission dates"
EFFICIENCIES = "amsua antenna efficiencies"

Outage = tuple[str, tuple[str, ...], str, str | None]  # a bad period's sensor, channels, start and end
Channels = frozenset[tuple[str, str]]  # each as its sensor's name and its own


def constant_facts(platform: str, sensors: Iterable[str]) -> dict[str, str]:
    """Return digests of the facts that hold in every period."""
    mission = PLATFORMS[platform]
    facts = {MISSION_DATES: digest([mission.launch, mission.end])}
    for name in sensors:
        sensor = SENSORS[name]
        scan = [sensor.scan, sensor.views, sensor.scan_period, sensor.footprint_km, sensor.view_step]
        # Existing records' digests cover neither these facts of a built-in sensor nor the nominal altitude.
        design = [sensor.partner, sensor.has_counts, sensor.family, sensor.samplings]
        facts[name] = digest([*scan, *([] if name in BUILT_IN_SENSORS else design), sensor.channels])
        if sensor.scan == "cross-track" and mission.altitude_km != NOMINAL_ALTITUDE:
            facts["altitude"] = digest(mission.altitude_km)
        if efficiencies := ncep.numbers(platform, name):
            facts[EFFICIENCIES] = digest(efficiencies)
    return facts


def period_facts(platform: str, used: Channels, dates: tuple[str, str]) -> dict[str, str]:
    """Return digests of the facts that hold from the first of `dates` up to the second."""
    outages = [(bad.sensor, bad.channels, bad.start, bad.end) for bad in PLATFORMS[platform].bad_periods]
    return {BAD_PERIODS: digest_outages(outages, used, dates)}


def channels_used(selections: Mapping[str, Mapping[str, Retrieval]], *, every: bool = False) -> Channels:
    """Return the channels of a platform's sensors that can affect its products, or else `every` one."""
    retrievals = [retrieval for selection in selections.values() for retrieval in selection.values()]
    bands = {band for maker in retrievals for band in (*maker.channels, *dict(maker.spare_channels))}
    return frozenset(
        (sensor, channel.name)
        for sensor in selections
        for channel in SENSORS[sensor].all_channels
        # An imager's channels also enter one another, by its antenna pattern and the mapping of SSMIS.
        if every or SENSORS[sensor].scan == "conical" or any(map(channel.matches, bands))
    )


def digest_outages(outages: Iterable[Outage], used: Channels, dates: tuple[str, str]) -> str:
    """Return a digest of the days on which channels are unfit, from the first of `dates` up to the second.

    A new bad period therefore makes only the periods that it overlaps stale.
    """
    first, stop = dates
    spans = {
        (sensor, channel, max(start, first), min(end or stop, stop))
        for sensor, channels, start, end in outages
        for channel in channels
        if (sensor, channel) in used and start < stop and (end or stop) > first
    }
    return digest(sorted(spans)) if spans else "none"
