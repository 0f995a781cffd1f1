"""Which retrieval fills each variable of each instrument, in a run or for one swath.

An instrument keeps every variable that its record has. For the algorithm of a variable, the first of these decides:

1. The request that names one.
2. A retrieval that is passed to the call.
3. The record: what this instrument has, or else this sensor on another platform.
4. The variable's companion, as `clw` is that of `clw_nonraining`.
5. The sensor's default. In a record that was made with the earlier defaults, it is the earlier one.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS
from reprocess.level2.pairing import borrowed_bands, uses_partner_channels
from reprocess.level2.portable import make_portable
from reprocess.level2.stored_algorithms import StoredAlgorithms, Stream, Variables
from reprocess.retrievals import Retrieval, check_requests, registry, select, why_withheld
from reprocess.retrievals.registration import as_list, check_passed
from reprocess.retrievals.selection import Request, Selection, as_requests
from reprocess.retrievals.succession import making_way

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
        The workflow's `products`. None requests the defaults.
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
        stored: Mapping[Stream, Variables] | None = None,
        *,
        portable: bool = False,
    ) -> None:
        retrievals = as_list(retrievals)
        passed = check_passed(retrievals)
        self.passed = make_portable(passed) if portable and passed else passed
        self._registry = (*making_way(registry(), self.passed), *self.passed)
        self._record = record = StoredAlgorithms(stored or {}, self._registry)
        self.is_absent = record.is_absent
        self._stored_aliases = sorted(
            old for old in record.everything if old.is_alias and record.is_known(old)
        )

        # `products` may name what the record holds, even if this call has no function for it.
        asked = [Request.parse(text) for text in requests or ()]
        spellings = record.everything | {old.bare for old in record.everything}
        self._asked = [request for request in asked if record.is_known(request) or request not in spellings]
        self.requested_absent = {request.variable for request in asked if request not in self._asked}
        self._requests = None if requests is None else self._asked  # as `select` takes them
        check_requests(list(map(str, self._asked)), self._registry)
        _check_names_are_free(asked, record.everything)

        # A passed retrieval takes the default's place, unless it is named or the record has it only under an alias.
        aliased = [
            old for old in self._stored_aliases if old._replace(variable=old.product) not in record.everything
        ]
        self._preferred = {(product.name, maker.name) for maker in retrievals for product in maker.products}
        self._preferred -= {(request.product, request.algorithm) for request in (*asked, *aliased)}

    def for_platform(self, platform: str, sensors: Collection[str]) -> dict[str, Selection]:
        """Return the retrievals of each of a platform's sensors. `sensors` are all that the inputs hold."""
        aboard = {*sensors, *(sensor for name, sensor in self._record.streams if name == platform)}
        selections = {}
        for sensor in sensors:
            stored, wanted = (
                self._record.of(platform, sensor),
                self._resolve(platform, sensor, self._requests),
            )
            if self._requests is None:
                if SENSORS[sensor].partner not in (None, *aboard):  # every other default needs the partner
                    passed = {
                        name: request for name, request in wanted.items() if self._is_preferred(request)
                    }
                    wanted = as_requests(self._select(sensor, ["tb"])) | passed
                stored = self._remembered_aliases(sensor) | stored
            present = [
                request for request in (stored | wanted).values() if not self.is_absent(sensor, request)
            ]
            selections[sensor] = self._select(sensor, present)
        return selections

    def _resolve(
        self, platform: str | None, sensor: str, requests: Sequence[Request] | None
    ) -> dict[str, Request]:
        """Return the product and algorithm that requests mean for an instrument, by variable, by the rules above."""
        record, selection = self._record, self._select(sensor, requests)
        defaults = as_requests(selection)
        chosen = {
            variable: request
            for variable, request in defaults.items()
            if _is_named(request, selection[variable], requests or ()) or self._is_preferred(request)
        }
        resolved = dict(chosen)
        for variable, default in defaults.items():
            if variable not in chosen and (
                usual := record.held(platform, sensor, default)
                or record.like_companion(sensor, default, chosen)
                or record.default_for(sensor, default, selection[variable], requested=requests is not None)
            ):
                resolved[variable] = usual
        return resolved

    def absent(self, platform: str, sensor: str, selection: Selection) -> dict[str, Request]:
        """Return the variables that an instrument is to keep up, and for which this call has no retrieval."""
        wanted = [old for old in self._record.of_sensor(sensor) if old.variable in self.requested_absent]
        wanted += self._record.of(platform, sensor).values()
        lacking = (old for old in wanted if self.is_absent(sensor, old))
        return {old.variable: old for old in lacking if old.variable not in selection}

    def alias_meanings(self) -> dict[tuple[str, str], Request]:
        """Return what each requested alias is to hold, by (sensor, alias), for the sensors that fill it already.

        An alias means the same throughout a record, even for platforms that this call does not build.
        """
        aliases = {request.variable: request for request in self._asked if request.is_alias}
        meanings = {}
        for (platform, sensor), variables in sorted(self._record.streams.items()):
            for old in (old for old in variables.values() if old.variable in aliases):
                if new := self._resolve(platform, sensor, self._asked).get(old.variable):
                    meanings[sensor, old.variable] = new
                elif old.bare in self._asked:  # its retrieval is absent
                    meanings[sensor, old.variable] = old
                elif old.variable not in self.requested_absent:
                    raise ConfigError(
                        f"the record holds {old} from {SENSORS.title(sensor)}, which has no "
                        f"{aliases[old.variable].source}; ask for {old}, choose another name, or give another output"
                    )
        return meanings

    def check_any_product(self, sensors: Collection[str]) -> None:
        """Check that at least one of the sensors makes a requested product."""
        made = (self._resolve(None, sensor, self._asked) for sensor in sensors)
        if self._asked and sensors and not (self.requested_absent or any(made)):
            raise ConfigError(f"{'; '.join(self.unmet(sensors))}; see `reprocess products`")

    def advice(self) -> list[str]:
        """Return a remark if the record holds superseded algorithms that the requests do not name."""
        named = {request.variable for request in self._asked if request.algorithm}
        better = {
            f"{variable}:{maker.name}": None
            for sensor in sorted({sensor for _, sensor in self._record.streams})
            for variable, maker in select(sensor, None, self._registry).items()
            for old in self._record.of_sensor(sensor)
            if old.variable == variable and old.source in maker.supersedes and variable not in named
        }
        how = f"to switch, rerun the whole record with the products {','.join(better)}"
        return (
            [f"the record keeps its algorithms, although a more accurate one exists; {how}"] if better else []
        )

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

        used = {old.algorithm for sensor in sensors for old in self._record.of_sensor(sensor)}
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
        alternatives = [other for other in self._asked if other.bare == request.bare]  # one for each sensor
        named = {other.algorithm for other in alternatives}
        used = {sensor: self._resolve(None, sensor, alternatives).values() for sensor in sensors}
        for sensor in (sensor for sensor in sensors if not used[sensor]):
            why = why_withheld(sensor, product, self._registry)
            if not any(used.values()) and (
                offer := as_requests(self._select(sensor, [request])).get(product)
            ):
                why = f"the record keeps its algorithms, so ask for {offer}"
            if why:
                remarks.append(f"{product} is not made from {SENSORS.title(sensor)}: {why}")
        if not any(used.values()) and len(remarks) < len(sensors):
            remarks.append(f"{product} is not made from {_titles(sensors)}")
        for sensor, made in used.items():
            names = sorted({str(one.algorithm) for one in made})
            if algorithm and names and named.isdisjoint(names):
                remarks.append(f"{SENSORS.title(sensor)} has no {request}; it uses {', '.join(names)}")
        if algorithm and request.bare in self._asked:
            remarks.append(
                f"{product} is named twice, and holds only {request}; to keep two algorithms side by side, "
                f"write NAME=PRODUCT:ALGORITHM, as in {product}_{algorithm}={request}"
            )
        return remarks

    def _select(self, sensor: str, requests: Iterable[Request | str] | None) -> Selection:
        """Return what `select` gives with this call's retrievals. None requests the defaults."""
        texts = None if requests is None else list(map(str, requests))
        return select(sensor, texts, self._registry, self._preferred)

    def _remembered_aliases(self, sensor: str) -> dict[str, Request]:
        """Return the record's aliases that a sensor can fill. What it fills on other platforms takes precedence."""
        possible = [alias for alias in self._stored_aliases if not self.is_absent(sensor, alias)]
        own = [alias for alias in self._record.of_sensor(sensor) if alias in possible]
        return {alias.variable: alias for alias in (*possible, *own)}

    def _is_preferred(self, request: Request) -> bool:
        """Return whether a request is for a passed retrieval that takes the default's place."""
        return (request.product, request.algorithm) in self._preferred


def _is_named(chosen: Request, maker: Retrieval, requests: Iterable[Request]) -> bool:
    """Return whether a request names the algorithm that was chosen for a variable, or for its product's family."""
    family = None if chosen.is_alias else maker.product(chosen.product).family
    return any(one.algorithm == maker.name and one.variable in (chosen.variable, family) for one in requests)


def _check_names_are_free(requests: Iterable[Request], stored: Collection[Request]) -> None:
    """Check that no name would be an alias in one part of a record, and a product in another."""
    for request in requests:
        if request.is_alias and any(request.variable == old.product for old in stored):
            raise ConfigError(f"{request}: the record has a product of that name; choose another")
        if not request.is_alias and any(old.is_alias and old.variable == request.product for old in stored):
            raise ConfigError(f"{request}: the record has an alias of that name; write NAME={request}")


def _titles(sensors: Iterable[str]) -> str:
    return " or ".join(sorted(map(SENSORS.title, sensors)))
