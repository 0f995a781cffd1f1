"""What each month was made from. These are the JSON objects that lie beside the arrays."""

import re
from typing import NamedTuple

from pydantic import BaseModel


class Input(NamedTuple):
    """An input file, without any credentials of its URL."""

    folder: str
    name: str
    size: int
    stamp: str


class Note(NamedTuple):
    """How many files a remark applies to, and the first of them."""

    files: int
    example: str


class AlgorithmId(NamedTuple):
    """An algorithm's name and version. `str` gives the form in which the ledger stores them."""

    name: str
    version: str

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


class Fingerprint(BaseModel):
    """All that decides a platform's month. If none of it has changed, neither would the result."""

    inputs: str  # digest of the files' names, sizes and stamps
    coefficients: dict[str, str] = {}  # digests, by table
    ancillary: dict[str, str] = {}  # digests, by data set
    algorithms: dict[str, dict[str, str]] = {}  # sensor -> product -> "name version"
    settings: dict[str, str] = {}
    # Digests of the facts about the sensors and the platform. The first release wrote none.
    instruments: dict[str, str] = {}

    def algorithm_ids(self) -> dict[tuple[str, str], AlgorithmId]:
        """Return the algorithm that made each product, by (sensor, product).

        >>> Fingerprint(inputs="", algorithms={"ssmi": {"tpw": "alishouse 2"}}).algorithm_ids()
        {('ssmi', 'tpw'): AlgorithmId(name='alishouse', version='2')}
        """
        found = {}
        for sensor, algorithms in self.algorithms.items():
            for product, text in algorithms.items():
                name, _, version = text.partition(" ")
                found[sensor, product] = AlgorithmId(name, version)
        return found

    def references(self, sensor: str) -> list[str]:
        """Return the platforms against which a sensor was inter-calibrated, from its tables' stored labels."""
        return re.findall(r"intersensor against (\w+)", self.settings.get(f"{sensor} tables", ""))


class Contribution(BaseModel):
    """One platform's part in a month."""

    fingerprint: Fingerprint
    software: str
    files: int
    scans: dict[str, int]  # "read", and how many of those got each verdict
    unlocated_footprints: int = 0  # in scans that were used
    rejected: dict[str, str] = {}  # file -> reason
    truncated: dict[str, str] = {}  # files of which only a part was there
    notes: dict[str, Note] = {}
    simulated: bool = False
    # The first release wrote none of these three.
    readers: dict[str, dict[str, str]] | None = None  # sensor -> format -> the version of its reader
    archives: dict[str, list[str]] = {}  # by sensor, the versions that its files state
    temperatures: dict[str, list[str]] | None = None  # "ta" or "tb", behind each product of a sounder
    checksums: dict[str, str] = {}  # of the chunks that are not all fill, by variable

    @property
    def has_data(self) -> bool:
        return self.scans.get("used", 0) > 0


class Merging(BaseModel):
    """What of the platforms' data enters a month of the merged record."""

    min_days: int = 1
    left_out: list[str] = []


class MonthEntry(BaseModel):
    """One month of the record."""

    platforms: dict[str, Contribution] = {}
    unfinished: list[str] = []  # platforms whose chunks cannot be trusted until they are rebuilt
    merging: Merging = Merging()
    checksums: dict[str, str] = {}  # of the merged record's chunks

    @property
    def has_data(self) -> bool:
        return any(each.has_data for each in self.platforms.values())
