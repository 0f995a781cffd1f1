"""How a run turns one platform's orbits into a month, and the fingerprint of that."""

import dataclasses
import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from reprocess import ancillary, calibration
from reprocess.catalog import OrbitFile
from reprocess.composite import Grid
from reprocess.digests import digest
from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2.granule import Level2Config
from reprocess.level2.pairing import COARSE, FINE, borrowed_bands, uses_partner_channels
from reprocess.level2.sea_fields import SeaFields
from reprocess.locations import read_named_file, redact
from reprocess.pipeline.planning import instrument_facts, old_entries
from reprocess.pipeline.planning.reasons import changed_methods, changed_readers
from reprocess.retrievals import Retrieval, select, why_withheld
from reprocess.store import Contribution, Fingerprint, MonthEntry
from reprocess.tables import load_tables
from reprocess.tables.antenna_patterns import read_antenna_pattern
from reprocess.workflow import Workflow

# Raise it when screening, pairing or gridding changes any result: that marks every month as stale.
PROCESSING_VERSION = "1"

Stream = tuple[str, str]  # a platform and one of its sensors


@dataclass(frozen=True)
class TaskSpec:
    """What a task needs beside its files. Algorithms travel by name."""

    platform: str
    algorithms: dict[str, dict[str, str]]  # by sensor, then product
    config: Level2Config
    grid: Grid

    def selection(self, sensor: str) -> dict[str, Retrieval]:
        return _selection(sensor, tuple(self.algorithms[sensor].items()))

    def pairs(self) -> bool:
        """Whether any retrieval reads the platform's other sensor."""
        coarse = self.selection(COARSE) if COARSE in self.algorithms else {}
        return bool(self.paired_products()) or any(
            uses_partner_channels(coarse, COARSE, sensor) for sensor in self.algorithms
        )

    def paired_products(self) -> set[str]:
        """Those that a fine sensor makes with AMSU-A's help."""
        return {name for sensor in self.algorithms for name in borrowed_bands(self.selection(sensor), sensor)}


@cache
def _selection(sensor: str, algorithms: tuple[tuple[str, str], ...]) -> dict[str, Retrieval]:
    return select(sensor, [f"{product}:{name}" for product, name in algorithms])


def digest_inputs(files: Iterable[OrbitFile]) -> str:
    return hashlib.sha256(
        "\n".join(sorted(file.identity for file in files)).encode(errors="replace")
    ).hexdigest()[:16]


def load_config(workflow: Workflow) -> Level2Config:
    """Read the tables that a workflow names."""
    patterns = {}
    for location in workflow.calibration.antenna_patterns:
        data = read_named_file(location, "antenna pattern", workflow.options)
        try:
            pattern = read_antenna_pattern(data)
        except ConfigError as error:
            raise ConfigError(redact(f"{location}: {error}")) from None
        if (pattern.platform, pattern.sensor) in patterns:
            raise ConfigError(
                f"two antenna patterns are named for {pattern.platform} {pattern.sensor}; keep one"
            )
        patterns[pattern.platform, pattern.sensor] = pattern
    asked = workflow.calibration
    tables = load_tables(asked.tables, workflow.options)
    return Level2Config(asked.method, asked.asymmetry, tuple(patterns.values()), tables=tables)


class TaskSpecs:
    """The recipe of each platform: the products asked for, and those that the record has already."""

    def __init__(
        self, workflow: Workflow, entries: Mapping[str, MonthEntry], sea_fields: SeaFields | None = None
    ) -> None:
        self.config = load_config(workflow)
        self.grid = Grid.of(workflow.grid.resolution)
        self.sea_fields = sea_fields or SeaFields(workflow, workflow.scope)
        self._requests = workflow.products
        self._stored: dict[Stream, dict[str, str]] = {}
        for _, entry in sorted(entries.items()):
            for platform, contribution in entry.platforms.items():
                for sensor, algorithms in contribution.fingerprint.algorithms.items():
                    names = {product: algorithm.split()[0] for product, algorithm in algorithms.items()}
                    self._stored.setdefault((platform, sensor), {}).update(names)
        self._algorithms: dict[Stream, dict[str, str]] = {}
        self._fingerprints: dict[tuple[str, ...], tuple[Fingerprint, instrument_facts.Channels]] = {}

    def choose(self, streams: Collection[Stream]) -> set[Stream]:
        """Choose the algorithms for the sensors that the inputs hold, and say which of them are needed."""
        self._fingerprints.clear()
        self._algorithms = {stream: self._chosen(*stream, streams) for stream in streams}
        needed = {stream for stream, algorithms in self._algorithms.items() if algorithms}
        for platform, sensor in streams:
            if (
                sensor in FINE
                and (platform, COARSE) in streams
                and self.get(platform, [COARSE, sensor]).pairs()
            ):
                needed |= {(platform, COARSE), (platform, sensor)}
        return needed

    def _chosen(self, platform: str, sensor: str, streams: Collection[Stream]) -> dict[str, str]:
        selection = select(sensor, self._requests)
        if not self._requests and sensor in FINE and (platform, COARSE) not in {*streams, *self._stored}:
            selection = select(sensor, ["tb"])  # every other product needs AMSU-A
        asked = {product: each.name for product, each in selection.items()}
        stored = self._stored.get((platform, sensor), {})
        # Naming no products asks for no change of algorithm.
        algorithms = stored | asked if self._requests else asked | stored
        try:
            return {name: each.name for name, each in _selection(sensor, tuple(algorithms.items())).items()}
        except ConfigError as error:
            raise ConfigError(f"the record holds a product that is no longer installed: {error}") from None

    def get(self, platform: str, sensors: Iterable[str], months: Iterable[str] = ()) -> TaskSpec:
        """The recipe for some of a platform's sensors, with the ancillary data of `months`."""
        fields: dict[str, dict[str, ancillary.FieldMonth]] = {}
        for month in months:
            for quantity, source in self.sea_fields.for_month(month).items():
                fields.setdefault(quantity, {})[month] = source
        patterns = tuple(each for each in self.config.patterns if each.platform == platform)
        config = dataclasses.replace(self.config, patterns=patterns, sea_fields=fields)
        return TaskSpec(
            platform, {sensor: self._algorithms[platform, sensor] for sensor in sensors}, config, self.grid
        )

    def check_any_product(self, sensors: Collection[str]) -> None:
        if self._requests and sensors and not any(select(sensor, self._requests) for sensor in sensors):
            raise ConfigError(f"{'; '.join(self.unmet(sensors))}; see `reprocess products`")

    def unmet(self, sensors: Collection[str]) -> list[str]:
        """The requests that these sensors cannot meet, or meet with another algorithm."""
        remarks = []
        titles = " or ".join(sorted(SENSORS[sensor].title for sensor in sensors))
        for request in self._requests if self._requests and sensors else ():
            product, _, algorithm = request.partition(":")
            used = {
                sensor: {each.name for each in select(sensor, [request]).values()}
                for sensor in sorted(sensors)
            }
            reasons = {
                sensor: why for sensor in used if not used[sensor] and (why := why_withheld(sensor, product))
            }
            remarks += [f"{product} is not made from {SENSORS[s].title}: {why}" for s, why in reasons.items()]
            if not any(used.values()) and len(reasons) < len(used):
                remarks.append(f"{product} is not made from {titles}")
            for sensor, names in used.items():
                if algorithm and names and algorithm not in names:
                    remarks.append(
                        f"{SENSORS[sensor].title} has no {request}; it uses {', '.join(sorted(names))}"
                    )
        return remarks

    def fingerprint(
        self, platform: str, sensors: Sequence[str], month: str, files: Collection[OrbitFile]
    ) -> Fingerprint:
        lasting, used = self._in_every_month(platform, sensors)
        fields = self.sea_fields.for_month(month) if files else {}
        data = lasting.ancillary | {quantity: each.digest[:16] for quantity, each in fields.items()}
        outages = instrument_facts.outages(instrument_facts.bad_periods(platform), used, month)
        facts = lasting.instruments | {instrument_facts.BAD_PERIODS: outages}
        return lasting.model_copy(
            update={"inputs": digest_inputs(files), "ancillary": data, "instruments": facts}
        )

    def changes(
        self, old: Contribution, new: Fingerprint, platform: str, month: str, files: Collection[OrbitFile]
    ) -> list[str]:
        """How the making of a platform's month would differ from what it was, other than in its inputs."""
        _, used = self._in_every_month(platform, list(new.algorithms))
        before = old_entries.fingerprint_of(old, new, platform, month, used, files)
        return changed_methods(before, new) + changed_readers(old_entries.readers_of(old, files))

    def _in_every_month(
        self, platform: str, sensors: Sequence[str]
    ) -> tuple[Fingerprint, instrument_facts.Channels]:
        key = (platform, *sensors)
        if key not in self._fingerprints:
            spec = self.get(platform, sensors)
            used = instrument_facts.channels_used({sensor: spec.selection(sensor) for sensor in sensors})
            self._fingerprints[key] = self._without_inputs(spec), used
        return self._fingerprints[key]

    def _without_inputs(self, spec: TaskSpec) -> Fingerprint:
        mission = PLATFORMS[spec.platform]
        coefficients: dict[str, str] = {}
        settings = {"processing version": PROCESSING_VERSION, "calibration version": calibration.VERSION}
        for quantity in ("sst", "wind"):
            settings[f"ancillary.{quantity}"] = "named" if quantity in self.sea_fields.names else "shipped"
        if mission.klm_id:  # no other platform has files of counts
            settings["calibration.method"] = self.config.method
        algorithms = {}
        for sensor in spec.algorithms:
            selection = spec.selection(sensor)
            algorithms[sensor] = {
                product: f"{each.name} {each.version}" for product, each in selection.items()
            }
            tables = dict(calibration.coefficients_for(spec.platform, sensor))
            if pattern := spec.config.pattern(spec.platform, sensor):
                tables["antenna pattern"] = pattern
            coefficients |= {f"{sensor} {name}": digest(table) for name, table in tables.items()}
            named = spec.config.tables_for(spec.platform, sensor)
            coefficients |= {f"{sensor} {each.kind}": each.digest(spec.platform, sensor) for each in named}
            settings[f"{sensor} tables"] = ", ".join(sorted(each.label for each in named)) or "none"
            if any(each.asymmetry for each in selection.values()):
                settings["calibration.asymmetry"] = str(self.config.asymmetry).lower()
        shipped = {name: value[:16] for name, value in ancillary.digests().items()}
        return Fingerprint(
            inputs="",
            coefficients=coefficients,
            ancillary=shipped,
            algorithms=algorithms,
            settings=settings,
            instruments=instrument_facts.lasting_facts(spec.platform, spec.algorithms),
        )
