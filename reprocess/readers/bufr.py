"""AMSU-A, AMSU-B and MHS in BUFR: WMO's and ECMWF's ATOVS sequences, and NCEP's 1bamua, 1bamub and 1bmhs."""

import re
from collections import defaultdict
from datetime import datetime, timedelta

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import RejectedFile
from reprocess.instruments import SENSORS, Platform, Sensor
from reprocess.readers.bufr_decoder import decode
from reprocess.readers.bufr_footprints import ELEMENTS, BufrFootprints, interpret_table
from reprocess.readers.bufr_messages import TABLES, Message, batches_by_tables, is_bufr, split_messages
from reprocess.readers.bufr_scans import rebuild_scans
from reprocess.readers.format import Format, NameInfo, platform_with
from reprocess.readers.notes import cut_short, with_archive
from reprocess.swath import ANTENNA_PATTERN, NCEP, Kind, Swath

_NCEP_ANTENNA_STREAM = (21, 123)  # NC021123: AMSU-A with no antenna correction on any satellite
_NCEP_SENSORS = {"1bamua": "amsua", "1bamub": "amsub", "1bmhs": "mhs"}
_FILE_NAME = re.compile(r"(?<!\d)(\d{8})\.t(\d\d)z\.(1bamua|1bamub|1bmhs)\.", re.I | re.A)
_OTHER_PASS = 60_000  # ms; times further apart are of different passes
_HALF_WINDOW = timedelta(hours=3)


def read(data: bytes, *, fine: bool = False) -> list[Swath]:
    """Return a swath for each platform and sensor in the file. A sounder has no finer sampling."""
    messages, truncation = split_messages(data)
    swaths, notes = list[Swath](), list[str]()
    for batch in batches_by_tables(messages):
        swaths += _read_batch(batch, notes)
    if not swaths:
        raise RejectedFile("; ".join(list(dict.fromkeys(notes))[:3]) or "holds no scans")
    return [cut_short(swath, *truncation).noted(*notes) for swath in swaths]


def _read_batch(messages: list[Message], notes: list[str]) -> list[Swath]:
    """Return the swaths of messages that share their tables, and add to `notes` what is not read."""
    swaths = []
    for name, tables in _footprints(messages, notes).items():
        footprints = BufrFootprints._make(np.concatenate(arrays, -1) for arrays in zip(*tables, strict=True))
        satellite = np.nan_to_num(footprints.satellite, nan=-1)
        for code in np.unique(satellite):
            try:
                swaths += _swaths(footprints.take(satellite == code), int(code), SENSORS[name])
            except RejectedFile as error:  # the other satellites may be sound
                notes.append(str(error))
    centre, *others = {message.centre for message in messages if message.category != TABLES}
    producer = "" if others or centre is None else f"centre {centre}"
    return [with_archive(swath, FORMAT.name, producer) for swath in swaths]


def parse_name(name: str) -> NameInfo | None:
    """Parse one of NCEP's file names, which give the middle of six hours and no platform.

    >>> info = parse_name("gdas.20200101.t00z.1bmhs.tm00.bufr_d")
    >>> info.platform, info.sensor, str(info.start), str(info.end)
    ('', 'mhs', '2019-12-31 21:00:00', '2020-01-01 03:00:00')
    """
    if not (match := _FILE_NAME.search(name)):
        return None
    try:
        cycle = datetime.fromisoformat(f"{match[1]}T{match[2]}")
        return NameInfo("", _NCEP_SENSORS[match[3].lower()], cycle - _HALF_WINDOW, cycle + _HALF_WINDOW)
    except (ValueError, OverflowError):
        return None


def _footprints(messages: list[Message], notes: list[str]) -> dict[str, list[BufrFootprints]]:
    """Decode messages into footprints by sensor, and add to `notes` what is not read."""
    streams = {(message.category, message.subcategory) for message in messages if message.category != TABLES}
    if _NCEP_ANTENNA_STREAM in streams and len(streams) > 1:
        raise RejectedFile("mixes NCEP's antenna temperature messages (NC021123) with others")
    parts = defaultdict(list)
    for table in decode(messages, ELEMENTS):
        for name, footprints in interpret_table(table, notes, antenna_stream=_NCEP_ANTENNA_STREAM in streams):
            parts[name].append(footprints)
    return parts


def _swaths(footprints: BufrFootprints, code: int, sensor: Sensor) -> list[Swath]:
    """Return one satellite's swath, or two if separate passes hold different kinds of temperature."""
    platform = platform_with("wmo_id", code)
    if platform is None:
        raise RejectedFile(f"{sensor.title} of unknown satellite id {code} is not read")
    named = f"satellite id {code} is {platform.title}"
    if sensor.name not in platform.sensors:
        raise RejectedFile(f"{named}, which has no {sensor.title}; those footprints are not read")
    placed = np.isfinite(footprints.time) & (footprints.view >= 0) & (footprints.view < sensor.views)
    if not placed.any():
        raise RejectedFile(f"no footprint of {platform.title} has a possible time and view number")
    # Single scans outside the mission stay in, for the run to count as bad times.
    if footprints.time[placed].max() < np.datetime64(platform.launch, "ms").astype(np.int64):
        raise RejectedFile(f"{named}, but its scans are dated before the launch on {platform.launch}")
    notes = [] if placed.all() else ["footprints without a possible time or view number are left out"]
    corrected = bool(footprints.corrected[placed].mean() >= 0.5)
    kinds = {corrected: placed & (footprints.corrected == corrected)}
    if (rarer := placed & ~kinds[corrected]).any():
        if _are_separate_passes(footprints.time[rarer], footprints.time[kinds[corrected]]):
            kinds[not corrected] = rarer
        else:
            notes.append("antenna and brightness temperatures are mixed; the rarer kind is left out")
    return [_as_swath(footprints.take(rows), platform, sensor).noted(*notes) for rows in kinds.values()]


def _as_swath(footprints: BufrFootprints, platform: Platform, sensor: Sensor) -> Swath:
    """Return the swath of footprints that are all antenna, or all brightness, temperatures."""
    if not footprints.corrected.all():
        return rebuild_scans(footprints, platform, sensor, Kind.ANTENNA)
    swath = rebuild_scans(footprints, platform, sensor, Kind.BRIGHTNESS)
    return swath.corrected(ANTENNA_PATTERN, NCEP if footprints.from_ncep.all() else "producer")


def _are_separate_passes(ours: Floats, theirs: Floats) -> bool:
    """Return whether two sets of times are of different passes, as when two files were joined."""
    ordered = np.sort(theirs)
    before, after = (np.searchsorted(ordered, ours + shift) for shift in (-_OTHER_PASS, _OTHER_PASS))
    return np.array_equal(before, after)


FORMAT = Format("bufr", "ATOVS or NCEP Level 1b BUFR", is_bufr, read, parse_name)
