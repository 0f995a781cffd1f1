"""Which retrieval fills each variable of each instrument, in a run or for one swath.

An instrument keeps every variable that its record has. For the algorithm of a variable, the first of these decides:

- If `products` is given: the request for it, and then the record.
- Otherwise: a retrieval that is passed to the call, the record, and then the sensor's default.

A stored variable is *absent* if its retrieval is neither installed nor passed. Its periods can stay as they are,
but cannot be built.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS
from reprocess.level2.pairing import borrowed_bands, uses_partner_channels
from reprocess.level2.portable import make_portable
from reprocess.retrievals import Retrieval, check_requests, registry, select, why_withheld
from reprocess.retrievals.registration import as_list, check_passed
from reprocess.retrievals.selection import Request, Selection

Stream = tuple[str, str]  # a platform and one of its sensors
Selections = Mapping[str, Selection]  # by sensor, for one platform


def needs_collocation(selections: Selections) -> bool:
    """Return whether any retrieval reads the channels of another sensor of its platform."""
    return any(
        borrowed_bands(selection, sensor) or uses_partner_channels(selection, sensor, other)
        for sensor, selection in selections.items()
        for other in selections
    )


class AlgorithmChoice:
    """The algorithms of one call: those that it requests or passes, and those that its record has already.

    Parameters
    ----------
    requests : sequence of str or None
        The workflow's `products`. None requests the defaults, and no change of a stored algorithm.
    retrievals : sequence of Retrieval
        Retrievals for this call alone. Each takes the default's place, unless a request or a stored alias names
        it: then it is used only there.
    stored : mapping, optional
        The record's variables with their products and algorithms, by (platform, sensor) and then by name.
    portable : bool
        Whether the passed retrievals get a digest of their code in their version, and are packed for the workers.

    Attributes
    ----------
    passed : list of Retrieval
        Those of `retrievals` that are not installed.
    requested_absent : set of str
        The stored variables that `requests` name, although this call has no retrieval for them.

    Raises
    ------
    ConfigError
        If a request cannot be understood, or a retrieval clashes with an installed one or cannot be packed.
    """

    def __init__(
        self,
        requests: Sequence[str] | None,
        retrievals: Sequence[Retrieval] = (),
        stored: Mapping[Stream, Mapping[str, Request]] | None = None,
        *,
        portable: bool = False,
    ) -> None:
        retrievals = as_list(retrievals)
        passed = check_passed(retrievals)
        self.passed = make_portable(passed) if portable and passed else passed
        self._registry = (*registry(), *self.passed)
        self._sensors_of: dict[tuple[str, str | None], set[str]] = {}  # by product and algorithm; None is any
        for maker in self._registry:
            for product in maker.products:
                for algorithm in (maker.name, None):
                    self._sensors_of.setdefault((product.name, algorithm), set()).update(maker.sensors)

        self._stored = stored or {}
        in_record = {request for variables in self._stored.values() for request in variables.values()}
        self._stored_aliases = sorted(old for old in in_record if old.is_alias and self._is_known(old))

        # `products` may name what the record holds, even if this call has no function for it.
        asked = [Request.parse(text) for text in requests or ()]
        spellings = in_record | {old._replace(algorithm=None) for old in in_record}
        self._asked = [request for request in asked if self._is_known(request) or request not in spellings]
        self.requested_absent = {request.variable for request in asked if request not in self._asked}
        self._requests = None if requests is None else self._asked  # as `select` takes them
        check_requests(list(map(str, self._asked)), self._registry)
        for request in asked:
            if request.is_alias and any(request.variable == old.product for old in in_record):
                raise ConfigError(f"{request}: the record has a product of that name; choose another")

        # A passed retrieval takes the default's place, unless it is named or the record has it only under an alias.
        aliased = [old for old in self._stored_aliases if old._replace(variable=old.product) not in in_record]
        self._preferred = {(product.name, maker.name) for maker in retrievals for product in maker.products}
        self._preferred -= {(request.product, request.algorithm) for request in (*asked, *aliased)}

    def for_platform(self, platform: str, sensors: Collection[str]) -> dict[str, Selection]:
        """Return the retrievals of each of a platform's sensors. `sensors` are all that the inputs hold."""
        aboard = {*sensors, *(sensor for name, sensor in self._stored if name == platform)}
        selections = {}
        for sensor in sensors:
            stored = dict(self._stored.get((platform, sensor), {}))
            asked = self._asked_of(sensor, stored.values())
            chosen = stored | asked
            if self._requests is None:
                passed = {name: request for name, request in asked.items() if self._is_preferred(request)}
                if SENSORS[sensor].partner not in (None, *aboard):  # every other default needs the partner
                    asked = as_requests(self._select(sensor, ["tb"]))
                chosen = asked | self._remembered_aliases(sensor) | stored | passed
            present = [request for request in chosen.values() if not self.is_absent(sensor, request)]
            selections[sensor] = self._select(sensor, present)
        return selections

    def is_absent(self, sensor: str, request: Request) -> bool:
        """Return whether the retrieval of a stored variable is neither installed nor passed to this call."""
        return sensor not in self._sensors_of.get((request.product, request.algorithm), ())

    def absent(self, platform: str, sensor: str, selection: Selection) -> dict[str, Request]:
        """Return the variables that an instrument is to keep up, and for which this call has no retrieval."""
        wanted = [old for old in self._stored_of(sensor) if old.variable in self.requested_absent]
        wanted += self._stored.get((platform, sensor), {}).values()
        lacking = (old for old in wanted if self.is_absent(sensor, old))
        return {old.variable: old for old in lacking if old.variable not in selection}

    def alias_meanings(self) -> dict[tuple[str, str], Request]:
        """Return what each requested alias is to hold, by (sensor, alias), for the sensors that fill it already.

        An alias means the same throughout a record, even for platforms that this call does not build.
        """
        aliases = {request.variable: request for request in self._asked if request.is_alias}
        meanings = {}
        for sensor in sorted({sensor for _, sensor in self._stored}):
            for old in (old for old in self._stored_of(sensor) if old.variable in aliases):
                if new := self._asked_of(sensor, [old]).get(old.variable):
                    meanings[sensor, old.variable] = new
                elif old.variable not in self.requested_absent:
                    raise ConfigError(
                        f"the record holds {old} from {SENSORS.title(sensor)}, which has no "
                        f"{aliases[old.variable].source}; ask for {old}, choose another name, or give another output"
                    )
        return meanings

    def check_any_product(self, sensors: Collection[str]) -> None:
        """Check that at least one of the sensors makes a requested product."""
        made = (self._select(sensor, self._asked) for sensor in sensors)
        if self._asked and sensors and not (self.requested_absent or any(made)):
            raise ConfigError(f"{'; '.join(self.unmet(sensors))}; see `reprocess products`")

    def unmet(self, sensors: Collection[str]) -> list[str]:
        """Return remarks on the requests that these sensors cannot meet as written, and on unused retrievals."""
        if not sensors:
            return []
        remarks = []
        requests = self._stored_aliases if self._requests is None else self._asked
        for request in requests:
            if not request.is_alias:
                remarks += self._product_remarks(request, sorted(sensors))
                continue
            alternatives = [other for other in requests if other.variable == request.variable]
            filled = {sensor for sensor in sensors for other in alternatives if self._select(sensor, [other])}
            if lacking := _titles({*sensors} - filled):
                remarks.append(f"{lacking} has no {request.source}, so it adds nothing to {request.variable}")

        used = {old.algorithm for sensor in sensors for old in self._stored_of(sensor)}
        used |= {maker.name for sensor in sensors for maker in self._select(sensor, self._requests).values()}
        for maker in (maker for maker in self.passed if maker.name not in used):
            products = ", ".join(product.name for product in maker.products)
            remarks.append(
                f"the retrieval {maker.name!r} is not used: it makes {products} from {_titles(maker.sensors)}, "
                "and `products` or the inputs leave that out"
            )
        return remarks

    def _product_remarks(self, request: Request, sensors: Sequence[str]) -> list[str]:
        """Say which sensors do not make a requested product, or make it with another algorithm."""
        product, algorithm, remarks = request.product, request.algorithm, []
        used = {sensor: self._select(sensor, [request]).values() for sensor in sensors}
        for sensor in sensors:
            if not used[sensor] and (why := why_withheld(sensor, product, self._registry)):
                remarks.append(f"{product} is not made from {SENSORS.title(sensor)}: {why}")
        if not any(used.values()) and len(remarks) < len(sensors):
            remarks.append(f"{product} is not made from {_titles(sensors)}")
        for sensor, makers in used.items():
            if algorithm and (names := sorted({maker.name for maker in makers})) and algorithm not in names:
                remarks.append(f"{SENSORS.title(sensor)} has no {request}; it uses {', '.join(names)}")
        if algorithm and request._replace(algorithm=None) in self._asked:
            remarks.append(
                f"{product} is named twice, and holds only {request}; to keep two algorithms side by side, "
                f"write NAME=PRODUCT:ALGORITHM, as in {product}_{algorithm}={request}"
            )
        return remarks

    def _select(self, sensor: str, requests: Iterable[Request | str] | None) -> Selection:
        """Return what `select` gives with this call's retrievals. None requests the defaults."""
        texts = None if requests is None else list(map(str, requests))
        return select(sensor, texts, self._registry, self._preferred)

    def _asked_of(self, sensor: str, stored: Iterable[Request]) -> dict[str, Request]:
        """Return the product and algorithm that this call wants from a sensor, by variable.

        A stored algorithm whose function is absent gives way to one that is named or passed, never to a default.
        """
        asked = as_requests(self._select(sensor, self._requests))
        for old in (old for old in stored if self.is_absent(sensor, old)):
            if new := asked.get(old.variable):
                stays = new.product == old.product and new not in self._asked and not self._is_preferred(new)
            else:
                stays = old._replace(algorithm=None) in self._asked
            if stays:
                asked[old.variable] = old
        return asked

    def _remembered_aliases(self, sensor: str) -> dict[str, Request]:
        """Return the record's aliases that a sensor can fill. What it fills on other platforms takes precedence."""
        possible = [alias for alias in self._stored_aliases if not self.is_absent(sensor, alias)]
        own = [alias for alias in self._stored_of(sensor) if alias in possible]
        return {alias.variable: alias for alias in (*possible, *own)}

    def _stored_of(self, sensor: str) -> list[Request]:
        """Return what the record has of a sensor, on any platform."""
        streams = (variables for (_, name), variables in self._stored.items() if name == sensor)
        return [request for variables in streams for request in variables.values()]

    def _is_known(self, request: Request) -> bool:
        """Return whether this call has a retrieval for a request, on any sensor."""
        return (request.product, request.algorithm) in self._sensors_of

    def _is_preferred(self, request: Request) -> bool:
        """Return whether a request is for a passed retrieval that takes the default's place."""
        return (request.product, request.algorithm) in self._preferred


def as_requests(selection: Selection) -> dict[str, Request]:
    """Return, for each variable of a selection, the request that names its product and algorithm."""
    return {
        variable: Request(variable, dict(retrieval.aliases).get(variable, variable), retrieval.name)
        for variable, retrieval in selection.items()
    }


def _titles(sensors: Iterable[str]) -> str:
    return " or ".join(sorted(map(SENSORS.title, sensors)))
