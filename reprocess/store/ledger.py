"""What each period was made from: the JSON objects that lie beside the arrays.

Format 1 stores a few facts as text, such as an algorithm's name and version. Only this module decodes them.
"""

import json
import re
from collections.abc import Collection
from typing import NamedTuple

from pydantic import BaseModel

from reprocess.composite.statistics import count_name
from reprocess.errors import StoreError
from reprocess.store.layout import ROOT


class Input(NamedTuple):
    """An input file, without any credentials of its URL.

    Attributes
    ----------
    folder, name : str
    size : int
        In bytes.
    stamp : str
        What changes when the file does, such as its modification time.
    """

    folder: str
    name: str
    size: int
    stamp: str


class Note(NamedTuple):
    """The files that a remark applies to.

    Attributes
    ----------
    files : int
        How many there are.
    example : str
        The first of them.
    """

    files: int
    example: str


class AlgorithmId(NamedTuple):
    """An algorithm's name and version. `str` gives the form in which the ledger stores them."""

    name: str
    version: str

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


class Fingerprint(BaseModel):
    """All that decides a platform's period. If none of it has changed, neither would the result.

    Attributes
    ----------
    inputs : str
        A digest of the files' names, sizes and stamps.
    coefficients, ancillary : dict
        Digests, by table and by data set.
    algorithms : dict
        "name version", by sensor and then product; `algorithm_ids` decodes it.
    settings : dict
        The settings that bear on the result, as text.
    instruments : dict
        Digests of the facts about the sensors and the platform. The first release wrote none.
    """

    inputs: str
    coefficients: dict[str, str] = {}
    ancillary: dict[str, str] = {}
    algorithms: dict[str, dict[str, str]] = {}
    settings: dict[str, str] = {}
    instruments: dict[str, str] = {}

    def algorithm_ids(self) -> dict[tuple[str, str], AlgorithmId]:
        """Return the algorithm that made each product, by (sensor, product).

        >>> Fingerprint(inputs="", algorithms={"ssmi": {"tpw": "alishouse 2"}}).algorithm_ids()
        {('ssmi', 'tpw'): AlgorithmId(name='alishouse', version='2')}
        """
        return {
            (sensor, product): AlgorithmId(*_name_and_version(text))
            for sensor, algorithms in self.algorithms.items()
            for product, text in algorithms.items()
        }

    def references(self, sensor: str) -> list[str]:
        """Return the platforms against which a sensor was inter-calibrated, from its tables' stored labels."""
        return re.findall(r"intersensor against (\w+)", self.settings.get(f"{sensor} tables", ""))


class Contribution(BaseModel):
    """One platform's part in a period.

    Attributes
    ----------
    fingerprint : Fingerprint
    software : str
        The name and version of the program that made it.
    files : int
        The number of input files.
    scans : dict
        The number "read", and how many of those got each QC verdict.
    unlocated_footprints : int
        Footprints without a position, in scans that were used.
    rejected, truncated : dict
        The reason, by file. Of a truncated file only a part was there.
    notes : dict
        A `Note` for each remark.
    simulated : bool
    readers : dict or None
        The version of each reader, by sensor and format. The first release wrote none, nor the next two.
    archives : dict
        By sensor, the versions that its files state; `archive_ids` decodes them.
    temperatures : dict or None
        "ta" or "tb", behind each product of a sounder.
    checksums : dict
        Those of the chunks that are not all fill, by variable.
    """

    fingerprint: Fingerprint
    software: str
    files: int
    scans: dict[str, int]
    unlocated_footprints: int = 0
    rejected: dict[str, str] = {}
    truncated: dict[str, str] = {}
    notes: dict[str, Note] = {}
    simulated: bool = False
    readers: dict[str, dict[str, str]] | None = None
    archives: dict[str, list[str]] = {}
    temperatures: dict[str, list[str]] | None = None
    checksums: dict[str, str] = {}

    @property
    def has_data(self) -> bool:
        """Whether any scan was used."""
        return self.scans.get("used", 0) > 0

    def archive_ids(self) -> list[tuple[str, str, str]]:
        """Return the (sensor, format, version) of each archive that the files came from."""
        return [(name, *_name_and_version(text)) for name, texts in self.archives.items() for text in texts]


class Merging(BaseModel):
    """What of the platforms' data enters a period of the merged record.

    Attributes
    ----------
    min_days : int
        The UTC days on which a platform's node must have had a product in a cell.
    left_out : list of str
        Platforms that do not enter at all.
    """

    min_days: int = 1
    left_out: list[str] = []


class MonthEntry(BaseModel):
    """The ledger's entry for one period.

    Attributes
    ----------
    platforms : dict
        A `Contribution` for each platform.
    unfinished : list of str
        Platforms whose chunks cannot be trusted until they are rebuilt.
    merging : Merging
    checksums : dict
        Those of the merged record's chunks, by variable.
    """

    platforms: dict[str, Contribution] = {}
    unfinished: list[str] = []
    merging: Merging = Merging()
    checksums: dict[str, str] = {}

    @property
    def has_data(self) -> bool:
        """Whether any scan of any platform was used."""
        return any(part.has_data for part in self.platforms.values())

    def checksums_of(self, group: str) -> dict[str, str]:
        """Return the checksums of those variables of a group that hold data."""
        if group == ROOT:
            return self.checksums
        return self.platforms[group].checksums if group in self.platforms else {}

    def contributions(self, group: str) -> dict[str, Contribution]:
        """Return the platforms whose data are in a group, in the order of their names."""
        members = self.platforms.keys() - self.merging.left_out if group == ROOT else {group}
        with_data = sorted(name for name, part in self.platforms.items() if part.has_data)
        return {name: self.platforms[name] for name in with_data if name in members}


def _name_and_version(text: str) -> tuple[str, str]:
    name, _, version = text.partition(" ")
    return name, version


def products_with_data(variables: Collection[str]) -> set[str]:
    """Return the products among the variables that have a checksum."""
    return {name for name in variables if count_name(name) in variables}


def parse_entry(data: bytes | None) -> MonthEntry | None:
    """Return a period's entry, or None if it is lost or unreadable."""
    try:
        return MonthEntry.model_validate(json.loads(data or b""))
    except ValueError:
        return None


def mismatch_error(store: object, variable: str, period: str) -> StoreError:
    """Return the error for a reader who finds a chunk lost or altered."""
    return StoreError(
        f"{variable} of {period} in {store} does not match the ledger. If a run has been changing the record, "
        "open it again after that; if not, `reprocess verify` marks the month for repair"
    )
