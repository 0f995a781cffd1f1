"""What a NASA PPS file says of itself: its name, its header and the labels of its channels."""

import re

from reprocess.errors import RejectedFile
from reprocess.instruments import PLATFORMS, SENSORS, Band, Channel, Platform, Sensor
from reprocess.readers.format import NameInfo, name_info

_NAME = re.compile(r"1C\.(\w+)\.(\w+)\.XCAL[\w-]+\.(\d{8})-S(\d{4})\d\d-E(\d{4})\d\d", re.I | re.A)
# As in "19.35 GHz V-Pol", "89.0 +/- 0.9 GHz", "183.31 GHz +/- 1 GHz H-Pol" and "89 GHz V-Pol B-Scan".
_LABEL = re.compile(
    r"(?P<ghz>\d+(?:\.\d+)?) ?(?:GHz)? ?(?:\+/?- ?(?P<offset>\d+(?:\.\d+)?) ?)?GHz"
    r"(?: (?P<polarisation>[VH])-Pol)?(?: [AB]-Scan)?(?: and)?"
)
_SENSORS = ("ssmi", "ssmis", "amsub", "mhs", "amsre", "amsr2", "tmi")


def parse_name(name: str) -> NameInfo | None:
    """Parse a name such as `1C.TRMM.TMI.XCAL2021-V.19971207-S235717-E012836.000160.V07A.HDF5`."""
    match = _NAME.search(name)
    if not match or match[2].lower() not in _SENSORS:
        return None
    return name_info(match[1].lower(), match[2].lower(), match[3], match[4], match[5])


def identify(header: str) -> tuple[Platform, Sensor, str]:
    """Return the platform, sensor and any version (such as V07A) in a FileHeader; reject all but Level 1C."""
    entries = dict(re.findall(r"(\w+)=([^;]*);", header))
    keys = ("AlgorithmID", "SatelliteName", "InstrumentName")
    if absent := [key for key in keys if key not in entries]:
        raise RejectedFile(f"attribute FileHeader lacks {', '.join(absent)}")
    algorithm, satellite, instrument = (entries[key] for key in keys)
    if not algorithm.startswith("1C"):
        what = "GPROF precipitation retrievals" if "GPROF" in algorithm else "another NASA PPS product"
        raise RejectedFile(
            f"holds {what} ({algorithm}), not temperatures of Level 1C; use the orbit's 1C file"
        )
    if instrument.lower() not in _SENSORS:
        titles = ", ".join(SENSORS[name].title for name in _SENSORS)
        raise RejectedFile(f"NASA PPS 1C file of {instrument!r}; only {titles} are read")
    platform, sensor = PLATFORMS.get(satellite.lower()), SENSORS[instrument.lower()]
    if platform is None or sensor.name not in platform.sensors:
        raise RejectedFile(f"SatelliteName = {satellite!r} names no known {sensor.title} satellite")
    return platform, sensor, entries.get("ProductVersion", "")


def intercalibration(header: str) -> str:
    """Return the version of the intercalibration in a FileHeader, or "" if it states none.

    >>> intercalibration("AlgorithmID=1CTMI;\\nAlgorithmVersion=2021-V;")
    'XCAL2021-V'
    """
    stated = re.search(r"\bAlgorithmVersion=([^;]+);", header)
    return f"XCAL{stated[1]}" if stated else ""


def labelled_channels(long_name: str, sensor: Sensor) -> tuple[Channel, ...]:
    """Return the channels that the LongName of Tc lists, in its order.

    >>> [c.name for c in labelled_channels("Tb 1) 37.0 GHz H-Pol and 2) 21.3 GHz V-Pol", SENSORS["tmi"])]
    ['37h', '21v']
    """
    _, *parts = re.split(r" ?\b(\d+)\) ?", " ".join(long_name.split()))
    numbers, labels = parts[::2], parts[1::2]
    if not labels or numbers != [str(n + 1) for n in range(len(labels))]:
        raise RejectedFile(f"the LongName of Tc is no numbered list of channels: {long_name[:200]!r}")
    return tuple(_channel(label, sensor) for label in labels)


def _channel(label: str, sensor: Sensor) -> Channel:
    found = []
    if match := _LABEL.fullmatch(label):
        band = Band(float(match["ghz"]), None, float(match["offset"] or 0))
        # The files write V and H for a sounder's QV and QH.
        ending = match["polarisation"] or ""
        in_band = [channel for channel in sensor.all_channels if channel.matches(band)]
        found = [channel for channel in in_band if channel.polarisation.endswith(ending)]
    if len(found) != 1:
        raise RejectedFile(f"the label {label[:80]!r} of Tc names no single channel of {sensor.title}")
    return found[0]
