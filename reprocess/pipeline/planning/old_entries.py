"""Supply what the first release's ledgers lack: the instruments' facts, the readers and the kinds of temperature.

That release's facts are frozen here, so its months stay up to date until one of them changes.
"""

from collections.abc import Collection
from functools import cache

from reprocess.catalog import OrbitFile
from reprocess.digests import digest
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.pipeline.planning import instrument_facts
from reprocess.pipeline.planning.instrument_facts import EFFICIENCIES, MISSION_DATES, Channels, Outage
from reprocess.readers import formats
from reprocess.retrievals import registry
from reprocess.store import Contribution, Fingerprint
from reprocess.store.first_release import ANTENNA_STOOD_IN
from reprocess.swath import Kind

Files = Collection[OrbitFile]

_MISSION = "mission dates and bad periods"  # the first release's one key for all facts about a platform
_SENSOR_DIGESTS = {
    "amsua": "567e64e345e4c310",
    "amsub": "77fbdc46d982abd8",
    "mhs": "1291a8c601ae30ff",
    "ssmi": "e93abb5f38e28a0c",
    "ssmis": "7b2223adc0642dd9",
    "amsre": "8f4bdaa81a947795",
    "amsr2": "1a2637b832b38991",
    "tmi": "9cfc6c0a2fff5bfc",
}
_VAPOUR = ("183_1", "183_3", "183_7")
_AMSU_A1 = ("50", "52p8", "53p6", "54p4", "54p9", "55p5", "57a", "57b", "57c", "57d", "57e", "57f", "89")
_PERIODS: dict[str, list[Outage]] = {
    "f08": [("ssmi", ("85v",), "1989-02-01", None), ("ssmi", ("85h",), "1991-02-01", None)],
    "f15": [("ssmi", ("22v",), "2006-08-14", None)],
    "f17": [("ssmis", ("37v",), "2016-04-05", None)],
    "noaa15": [
        ("amsua", ("57f",), "2000-10-30", None),
        ("amsua", ("57c",), "2002-04-01", None),
        ("amsua", ("23", "31"), "2023-09-05", "2023-09-27"),
    ],
    "noaa16": [("amsub", _VAPOUR, "2009-04-16", None)],
    "noaa17": [("amsua", _AMSU_A1, "2003-10-28", None), ("amsub", _VAPOUR, "2009-12-22", None)],
    "metopa": [
        ("amsua", ("54p9",), "2009-01-15", None),
        ("amsua", ("55p5",), "2014-08-30", None),
        ("mhs", ("157",), "2019-04-15", None),
    ],
    "metopb": [("amsua", ("89",), "2016-09-25", None)],
}
# How its notes end when the temperatures that a retrieval takes could not be had
_SUBSTITUTION_NOTES = {
    Kind.ANTENNA: "its brightness temperatures stand in for antenna temperatures",
    Kind.BRIGHTNESS: ANTENNA_STOOD_IN,
}


def fingerprint_of(
    old: Contribution, new: Fingerprint, platform: str, dates: tuple[str, str], used: Channels, files: Files
) -> Fingerprint:
    """Return an entry's fingerprint in today's form. `new` is the one that it is to be compared with."""
    made = old.fingerprint
    if made.instruments:
        return made
    mission, periods = PLATFORMS[platform], _PERIODS.get(platform, [])
    sensors = {name: _SENSOR_DIGESTS[name] for name in made.algorithms if name in _SENSOR_DIGESTS}
    facts = new.instruments | sensors
    facts[instrument_facts.BAD_PERIODS] = instrument_facts.digest_outages(periods, used, dates)
    if made.coefficients.get(_MISSION) != digest([mission.launch, mission.end, periods]):
        facts[MISSION_DATES] = "other"
    if EFFICIENCIES in facts and _kept_ncep_correction(old, platform, files):
        facts[EFFICIENCIES] = "none"
    coefficients = {key: value for key, value in made.coefficients.items() if key != _MISSION}
    return made.model_copy(update={"instruments": facts, "coefficients": coefficients})


def _kept_ncep_correction(old: Contribution, platform: str, files: Files) -> bool:
    """Return whether the first release left NCEP's antenna correction in an entry's AMSU-A temperatures."""
    if "amsua antenna pattern" in old.fingerprint.coefficients:
        return False
    note = f"no antenna pattern is named for {PLATFORMS[platform].title} AMSU-A: {_SUBSTITUTION_NOTES[Kind.ANTENNA]}"
    return note in old.notes or any(".1bamua." in file.name.lower() for file in files)


def readers_of(old: Contribution, files: Files) -> dict[str, dict[str, str]]:
    """Return the versions of an entry's readers, by sensor and format, from the files' names if it has none."""
    if old.readers is not None:
        return old.readers
    return {
        sensor: {
            name: "1"
            for name, known in formats().items()
            if known.version_for(sensor) != "1"  # spares the parsing of every name
            and any((info := known.parse_name(file.name)) and info.sensor == sensor for file in files)
        }
        for sensor in old.fingerprint.algorithms
    }


def temperatures_of(old: Contribution, platform: str) -> dict[str, list[str]]:
    """Return the kinds of temperature that each product of a sounder was made from."""
    if old.temperatures is not None:
        return old.temperatures
    found: dict[str, set[str]] = {}
    for (sensor, product), algorithm in old.fingerprint.algorithm_ids().items():
        takes = _kinds_taken().get((sensor, product, algorithm.name))
        if takes and SENSORS[sensor].scan == "cross-track" and f"{product}_count" in old.checksums:
            ending = f"{PLATFORMS.title(platform)} {SENSORS.title(sensor)}: {_SUBSTITUTION_NOTES[takes]}"
            substituted = any(note.endswith(ending) for note in old.notes)
            found.setdefault(product, set()).add((takes.opposite if substituted else takes).value)
    return {product: sorted(kinds) for product, kinds in found.items()}


@cache
def _kinds_taken() -> dict[tuple[str, str, str], Kind]:
    """Return the kind of temperature that each installed retrieval takes, by (sensor, product, algorithm)."""
    return {
        (sensor, product.name, retrieval.name): retrieval.takes
        for retrieval in registry()
        for sensor in retrieval.sensors
        for product in retrieval.products
    }
