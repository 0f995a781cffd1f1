"""Which retrieval fills each variable of each instrument, in a run or for one swath."""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence

from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS
from reprocess.level2.pairing import borrowed_bands, uses_partner_channels
from reprocess.level2.portable import make_portable
from reprocess.retrievals import Retrieval, check_requests, select, why_withheld
from reprocess.retrievals.registration import as_list, check_passed
from reprocess.retrievals.selection import Request, Selection, registry_with

Stream = tuple[str, str]  # a platform and one of its sensors
Selections = Mapping[str, Selection]  # by sensor, for one platform


def paired_products(selections: Selections) -> set[str]:
    """Return the variables that need collocated channels of a sensor's partner."""
    return {name for sensor, selection in selections.items() for name in borrowed_bands(selection, sensor)}


def needs_collocation(selections: Selections) -> bool:
    """Return whether any retrieval reads the channels of another sensor of its platform."""
    return bool(paired_products(selections)) or any(
        uses_partner_channels(selection, sensor, other)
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
        self.passed = check_passed(retrievals)
        if portable and self.passed:
            self.passed = make_portable(self.passed)
        self.registry = registry_with(self.passed)
        self._stored = stored or {}
        held = {request for variables in self._stored.values() for request in variables.values()}
        self._sensors_of: dict[tuple[str, str | None], set[str]] = {}  # by product and algorithm
        for maker in self.registry:
            for key in itertools.product([made.name for made in maker.products], [maker.name, None]):
                self._sensors_of.setdefault(key, set()).update(maker.sensors)

        # `products` may name what the record holds, even if this call has no function for it.
        asked = [Request.parse(text) for text in requests or ()]
        stored_forms = held | {request._replace(algorithm=None) for request in held}
        self._asked = [request for request in asked if self._is_known(request) or request not in stored_forms]
        self._asked_absent = {request.variable for request in asked if request not in self._asked}
        self._requests = None if requests is None else list(map(str, self._asked))
        self._stored_aliases = sorted(
            request for request in held if request.is_alias and self._is_known(request)
        )
        self._check_aliases_are_free(held)
        check_requests(self._requests or [], self.registry)

        named = [*asked, *(alias for alias in self._stored_aliases if _without_alias(alias) not in held)]
        self._preferred = {(product.name, maker.name) for maker in retrievals for product in maker.products}
        self._preferred -= {(request.product, request.algorithm) for request in named}

    def _is_known(self, request: Request) -> bool:
        return (request.product, request.algorithm) in self._sensors_of

    def is_absent(self, sensor: str, request: Request) -> bool:
        """Return whether the retrieval of a stored variable is neither installed nor passed to this call."""
        return sensor not in self._sensors_of.get((request.product, request.algorithm), ())

    def _check_aliases_are_free(self, held: Iterable[Request]) -> None:
        """Check that no alias takes the name of a stored product, which need not be in the registry."""
        products = {request.product for request in held}
        for request in self._asked:
            if request.is_alias and request.variable in products:
                raise ConfigError(
                    f"{request}: the record has a product {request.variable!r}; choose another name"
                )

    def _select(self, sensor: str, requests: Iterable[Request | str] | None) -> Selection:
        texts = None if requests is None else list(map(str, requests))
        return select(sensor, texts, self.registry, self._preferred)

    def for_platform(self, platform: str, sensors: Collection[str]) -> dict[str, Selection]:
        """Return the retrievals of each of a platform's sensors. `sensors` are all that the inputs hold."""
        aboard = {*sensors, *(sensor for name, sensor in self._stored if name == platform)}
        return {sensor: self._for_stream(platform, sensor, aboard) for sensor in sensors}

    def _for_stream(self, platform: str, sensor: str, aboard: Collection[str]) -> Selection:
        """Combine what is requested of an instrument with what the record has of it."""
        stored = dict(self._stored.get((platform, sensor), {}))
        asked = as_requests(self._select(sensor, self._requests))
        favoured = {name: r for name, r in asked.items() if (r.product, r.algorithm) in self._preferred}
        if self._requests is None:
            if SENSORS[sensor].partner not in (None, *aboard):  # every other default needs the partner
                asked = as_requests(self._select(sensor, ["tb"]))
            chosen = asked | self._remembered_aliases(sensor) | stored | favoured
        else:
            # Only the name of another algorithm replaces one whose function is absent.
            explicit = {request.variable for request in self._asked if request == asked.get(request.variable)}
            kept = {
                name: r for name, r in stored.items() if self.is_absent(sensor, r) and name not in explicit
            }
            chosen = stored | asked | kept | favoured
        return self._select(
            sensor, (request for request in chosen.values() if not self.is_absent(sensor, request))
        )

    def _remembered_aliases(self, sensor: str) -> dict[str, Request]:
        """Return the record's aliases that a sensor can fill. What it fills on other platforms takes precedence."""
        possible = [alias for alias in self._stored_aliases if not self.is_absent(sensor, alias)]
        own = [alias for alias in self._held_by(sensor) if alias in possible]
        return {alias.variable: alias for alias in (*possible, *own)}

    def _held_by(self, sensor: str) -> list[Request]:
        """Return what the record has of a sensor, on any platform."""
        streams = (variables for (_, name), variables in self._stored.items() if name == sensor)
        return [request for variables in streams for request in variables.values()]

    def absent(self, platform: str, sensor: str, selection: Selection) -> dict[str, Request]:
        """Return the variables that an instrument is to keep up, and for which this call has no retrieval."""
        wanted = [request for request in self._held_by(sensor) if self.is_requested(request.variable)]
        wanted += self._stored.get((platform, sensor), {}).values()
        return {r.variable: r for r in wanted if self.is_absent(sensor, r) and r.variable not in selection}

    def is_requested(self, variable: str) -> bool:
        """Return whether `products` names a variable whose retrieval is absent."""
        return variable in self._asked_absent

    def alias_meanings(self) -> dict[tuple[str, str], Request]:
        """Return what each requested alias is to hold, by (sensor, alias), for the sensors that fill it already.

        An alias means the same throughout a record, even for platforms that this call does not build.
        """
        meanings = {}
        for sensor in sorted({sensor for _, sensor in self._stored}):
            for held in self._held_by(sensor):
                asked = [r for r in self._asked if r.is_alias and r.variable == held.variable]
                if selection := asked and self._select(sensor, asked):
                    meanings[sensor, held.variable] = as_requests(selection)[held.variable]
                elif asked and not self.is_requested(held.variable):
                    raise ConfigError(
                        f"the record holds {held} from {SENSORS.title(sensor)}, which has no {asked[0].source}; "
                        f"ask for {held}, choose another name, or give another output"
                    )
        return meanings

    def check_any_product(self, sensors: Collection[str]) -> None:
        """Check that at least one of the sensors makes a requested product."""
        made = (self._select(sensor, self._asked) for sensor in sensors)
        if self._asked and sensors and not (self._asked_absent or any(made)):
            raise ConfigError(f"{'; '.join(self.unmet(sensors))}; see `reprocess products`")

    def unmet(self, sensors: Collection[str]) -> list[str]:
        """Return remarks on the requests that these sensors cannot meet as written, and on idle retrievals."""
        if not sensors:
            return []
        requests = self._stored_aliases if self._requests is None else self._asked
        selections = {sensor: self._select(sensor, self._requests) for sensor in sorted(sensors)}
        remarks = [
            remark for request in requests for remark in self._remarks(request, sorted(sensors), requests)
        ]
        remarks += [
            f"{request.product} is named twice, and holds only {request}; to keep two algorithms side by side, "
            f"write NAME=PRODUCT:ALGORITHM, as in {request.product}_{request.algorithm}={request}"
            for request in self._asked
            if request.algorithm and not request.is_alias and request._replace(algorithm=None) in self._asked
        ]
        used = {maker.name for selection in selections.values() for maker in selection.values()}
        used |= {request.algorithm for sensor in sensors for request in self._held_by(sensor)}
        remarks += [
            f"the retrieval {maker.name!r} is not used: it makes {', '.join(p.name for p in maker.products)} from "
            f"{_titles(maker.sensors)}, and `products` or the inputs leave that out"
            for maker in self.passed
            if maker.name not in used
        ]
        return remarks

    def _remarks(self, request: Request, sensors: Sequence[str], requests: Sequence[Request]) -> list[str]:
        """Say which sensors do not make a requested product, or make it with another algorithm."""
        if request.is_alias:
            alternatives = [other for other in requests if other.variable == request.variable]
            lacking = [s for s in sensors if not any(self._select(s, [other]) for other in alternatives)]
            text = f"{_titles(lacking)} has no {request.source}, so it adds nothing to {request.variable}"
            return [text] if lacking else []
        product = request.product
        used = {
            sensor: {maker.name for maker in self._select(sensor, [request]).values()} for sensor in sensors
        }
        withheld = {
            s: why for s in sensors if not used[s] and (why := why_withheld(s, product, self.registry))
        }
        remarks = [
            f"{product} is not made from {_titles([sensor])}: {why}" for sensor, why in withheld.items()
        ]
        if not any(used.values()) and len(withheld) < len(sensors):
            remarks.append(f"{product} is not made from {_titles(sensors)}")
        return remarks + [
            f"{_titles([sensor])} has no {request}; it uses {', '.join(sorted(names))}"
            for sensor, names in used.items()
            if request.algorithm and names and request.algorithm not in names
        ]


def as_requests(selection: Selection) -> dict[str, Request]:
    """Return, for each variable of a selection, the request that names its product and algorithm."""
    return {
        variable: Request(variable, dict(retrieval.aliases).get(variable, variable), retrieval.name)
        for variable, retrieval in selection.items()
    }


def _without_alias(request: Request) -> Request:
    return request._replace(variable=request.product)


def _titles(sensors: Iterable[str]) -> str:
    return " or ".join(sorted(map(SENSORS.title, sensors)))
