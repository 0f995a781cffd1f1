"""How a run turns each platform's orbits into a period of the record."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from reprocess.catalog import OrbitFile
from reprocess.grids import Grid, LatLonGrid
from reprocess.instruments import SENSORS
from reprocess.level2.algorithms import AlgorithmChoice, needs_collocation
from reprocess.level2.config import Level2Config, load_config
from reprocess.level2.pairing import borrowed_bands
from reprocess.level2.sea_fields import SeaFields
from reprocess.level2.stored_algorithms import Stream
from reprocess.periods import MONTHLY, Cadence
from reprocess.pipeline.planning import fingerprint, old_entries
from reprocess.pipeline.planning.instrument_facts import Channels, channels_used, period_facts
from reprocess.pipeline.planning.reasons import StaleReason, changed_methods, changed_readers
from reprocess.retrievals import Retrieval
from reprocess.retrievals.selection import Request, Selection
from reprocess.store import Contribution, Fingerprint, MonthEntry
from reprocess.workflow import Workflow


@dataclass(frozen=True)
class TaskSpec:
    """What a task needs beside its files. An installed retrieval is pickled by reference, so it stays small."""

    platform: str
    algorithms: dict[str, Selection]  # by sensor
    config: Level2Config
    grid: Grid
    cadence: Cadence = MONTHLY

    def selection(self, sensor: str) -> Selection:
        """Return a sensor's retrievals, by variable."""
        return self.algorithms[sensor]

    def pairs(self) -> bool:
        """Return whether any retrieval reads the platform's other sensor."""
        return needs_collocation(self.algorithms)

    def paired_products(self) -> set[str]:
        """Return the variables that need collocated channels of a sensor's partner."""
        return {name for sensor in self.algorithms for name in borrowed_bands(self.selection(sensor), sensor)}


class TaskSpecs:
    """The task spec and the fingerprint of each platform: the products requested, and those in the record."""

    cadence: Cadence = MONTHLY

    def __init__(
        self,
        workflow: Workflow,
        entries: Mapping[str, MonthEntry],
        sea_fields: SeaFields | None = None,
        retrievals: Sequence[Retrieval] = (),
    ) -> None:
        self._entries = entries
        self._stored = fingerprint.stored_variables(entries)
        self.choice = AlgorithmChoice(workflow.products, retrievals, self._stored, portable=True)
        self.check_any_product = self.choice.check_any_product
        self.config = load_config(workflow)
        self.grid: Grid = LatLonGrid.of(workflow.grid.resolution)
        self.sea_fields = sea_fields or SeaFields(workflow, workflow.scope)
        self._selections: dict[Stream, Selection] = {}
        self._absent: dict[Stream, dict[str, Request]] = {}
        self._method = cache(self._shared_part)

    def unmet(self, sensors: Collection[str]) -> list[str]:
        """Return remarks on the requests that the sensors cannot meet, and on tables that no chosen algorithm reads."""
        chosen = {one.name for selection in self._selections.values() for one in selection.values()}
        idle = sorted({table.ALGORITHM for table in self.config.tables} - {"", *chosen})
        return self.choice.unmet(sensors) + [
            f"a table for the algorithm {name} is named, but no product is made by that algorithm"
            for name in idle
        ]

    def choose(self, streams: Collection[Stream]) -> set[Stream]:
        """Choose the algorithms for the instruments that the inputs hold. Return those whose files are needed."""
        self._method.cache_clear()
        needed = set()
        for platform in sorted({platform for platform, _ in streams}):
            selections = self.choice.for_platform(platform, sorted(s for p, s in streams if p == platform))
            for sensor, selection in selections.items():
                stream, partner = (platform, sensor), SENSORS[sensor].partner or ""
                self._selections[stream] = selection
                self._absent[stream] = self.choice.absent(platform, sensor, selection)
                if selection or self._absent[stream]:
                    needed.add(stream)
                if self._absent[stream]:  # that retrieval may have read the platform's other sensors
                    needed |= {(platform, other) for other in selections} & self._stored.keys()
                pair = {name: selections[name] for name in (sensor, partner) if name in selections}
                if partner in pair and needs_collocation(pair):
                    needed |= {stream, (platform, partner)}
        return needed

    def get(self, platform: str, sensors: Iterable[str], months: Iterable[str] = ()) -> TaskSpec:
        """Return the task spec for some of a platform's sensors, with the ancillary fields of calendar `months`."""
        config = self.config.for_platform(platform, self.sea_fields.for_months(months))
        selections = {sensor: self._selections[platform, sensor] for sensor in sensors}
        return TaskSpec(platform, selections, config, self.grid, self.cadence)

    def fingerprint(
        self, platform: str, sensors: Sequence[str], period: str, files: Collection[OrbitFile]
    ) -> Fingerprint:
        """Return the fingerprint that a platform's period would have if it were built from these files."""
        absent = self._absent_from(platform, sensors, period)
        method, used = self._method(platform, *sensors, has_absent=bool(absent))
        fields = self.sea_fields.for_months(self.cadence.months(period) if files else ())
        sea_digests = {
            quantity: " ".join(field.digest[:16] for field in months.values())
            for quantity, months in fields.items()
        }
        of_period = {
            "inputs": fingerprint.digest_inputs(files),
            "ancillary": method.ancillary | sea_digests,
            "algorithms": {name: made | absent.get(name, {}) for name, made in method.algorithms.items()},
            "instruments": method.instruments | period_facts(platform, used, self.cadence.dates(period)),
        }
        return method.model_copy(update=of_period)

    def changes(
        self, old: Contribution, new: Fingerprint, platform: str, period: str, files: Collection[OrbitFile]
    ) -> list[StaleReason]:
        """Return how the making of a platform's period would differ from what it was, other than in its inputs."""
        _, used = self._method(platform, *new.algorithms, has_absent=False)
        before = old_entries.fingerprint_of(old, new, platform, self.cadence.dates(period), used, files)
        return changed_methods(before, new) + changed_readers(old_entries.readers_of(old, files))

    def _absent_from(self, platform: str, sensors: Iterable[str], period: str) -> dict[str, dict[str, str]]:
        """Return the ledger's text for the algorithms that a period needs and this run lacks, by sensor.

        A period that was built without such a variable stays without it, unless `products` names it.
        """
        old = self._entries[period].platforms.get(platform) if period in self._entries else None
        absent: dict[str, dict[str, str]] = {}
        for sensor in sensors:
            held = old.fingerprint.algorithms.get(sensor) if old else None
            for variable, request in self._absent[platform, sensor].items():
                if held is None or variable in held or variable in self.choice.requested_absent:
                    text = (held or {}).get(variable) or str(fingerprint.algorithm_id(request, "unknown"))
                    absent.setdefault(sensor, {})[variable] = text
        return absent

    def _shared_part(self, platform: str, *sensors: str, has_absent: bool) -> tuple[Fingerprint, Channels]:
        """Return the part of a fingerprint that all periods share, and the channels that can affect them."""
        selections = {sensor: self._selections[platform, sensor] for sensor in sensors}
        names = {retrieval.name for selection in selections.values() for retrieval in selection.values()}
        user_code = has_absent or any(retrieval.name in names for retrieval in self.choice.passed)
        method = fingerprint.method_fingerprint(
            platform, selections, self.config, self.sea_fields, has_user_code=user_code
        )
        return method, channels_used(selections, every=user_code)
