"""The algorithms that a record holds, and what they make of a product that is requested without one."""

from collections.abc import Mapping, Sequence

from reprocess.retrievals import Retrieval, select
from reprocess.retrievals.selection import Request, as_requests
from reprocess.retrievals.succession import without_successors

Stream = tuple[str, str]  # a platform and one of its sensors
Variables = Mapping[str, Request]  # the product and algorithm of each variable

# One is the other without its raining footprints, so their difference has a meaning only within one algorithm.
COMPANIONS = {"clw": "clw_nonraining", "clw_nonraining": "clw"}


class StoredAlgorithms:
    """A record's variables with their algorithms, beside the retrievals that one call has.

    A stored variable is *absent* if its retrieval is neither installed nor passed. Its periods can stay as they are,
    but cannot be built.

    Attributes
    ----------
    streams : mapping
        The variables of each (platform, sensor). It is empty for a new record, and for a swath.
    everything : set of Request
        Those of all the streams.
    """

    def __init__(self, streams: Mapping[Stream, Variables], retrievals: Sequence[Retrieval]) -> None:
        self.streams = streams
        self.everything = {old for variables in streams.values() for old in variables.values()}
        self._former = without_successors(retrievals)
        self._former_products = {product.name for maker in self._former for product in maker.products}
        self._sensors: dict[tuple[str, str | None], set[str]] = {}  # by product and algorithm; None is any
        for maker in retrievals:
            for product in maker.products:
                for algorithm in (maker.name, None):
                    self._sensors.setdefault((product.name, algorithm), set()).update(maker.sensors)

    def of(self, platform: str | None, sensor: str) -> dict[str, Request]:
        """Return the variables of one instrument."""
        return dict(self.streams.get((platform or "", sensor), {}))

    def of_sensor(self, sensor: str) -> list[Request]:
        """Return the variables of a sensor, on any platform."""
        return [old for (_, name), held in self.streams.items() if name == sensor for old in held.values()]

    def is_known(self, request: Request) -> bool:
        """Return whether the call has a retrieval for a request, on any sensor."""
        return (request.product, request.algorithm) in self._sensors

    def is_absent(self, sensor: str, request: Request) -> bool:
        """Return whether the call has no retrieval for a request on this sensor."""
        return sensor not in self._sensors.get((request.product, request.algorithm), ())

    def held(self, platform: str | None, sensor: str, default: Request) -> Request | None:
        """Return how an instrument makes a variable already, or else how its sensor does on another platform."""
        elsewhere = (old for old in self.of_sensor(sensor) if not self.is_absent(sensor, old))
        candidates = (*self.of(platform, sensor).values(), *elsewhere)
        return next((old for old in candidates if old.bare == default.bare), None)

    def like_companion(self, sensor: str, default: Request, named: Variables) -> Request | None:
        """Return a variable with the algorithm that its companion is `named` or stored with, if that makes both."""
        variables = {old.variable: old for old in self.of_sensor(sensor)} | dict(named)
        if companion := variables.get(COMPANIONS.get(default.variable, "")):
            matched = default._replace(algorithm=companion.algorithm)
            return None if self.is_absent(sensor, matched) else matched
        return None

    def default_for(
        self, sensor: str, default: Request, maker: Retrieval, *, requested: bool
    ) -> Request | None:
        """Return this record's default for a variable that a sensor lacks, or None if it is to stay without.

        `default` and its `maker` are what a new record would get. `requested` says whether `products` lists it.
        """
        if not (maker.supersedes and self.everything):
            return default
        if any(
            old.variable == default.variable and old.product != default.product for old in self.everything
        ):
            return default if requested else None  # an alias has the name
        adopted = self._has_adopted(maker, default)
        former = self._former_default(sensor, default, requested=requested)
        if former:
            return former if adopted is False else default
        if requested:
            # A workflow that has long listed `wind_speed` for one sensor must not begin to make it from another.
            return None if adopted is False and default.product in self._former_products else default
        return default if adopted and self._is_being_extended(sensor, maker) else None

    def _has_adopted(self, successor: Retrieval, request: Request) -> bool | None:
        """Return whether the record uses a successor, judged by the variables most like a request; None without any."""
        for variable in (request.variable, request.product, COMPANIONS.get(request.product)):
            if algorithms := {old.algorithm for old in self.everything if old.variable == variable}:
                return successor.name in algorithms
        products = {Request.parse(text).product for text in successor.supersedes}
        related = [old for old in self.everything if old.product in products]
        related = [old for old in related if not old.is_alias] or related
        if not related:
            return None
        superseded = any(old.source in successor.supersedes for old in related)
        return not superseded and any(old.algorithm == successor.name for old in related)

    def _former_default(self, sensor: str, request: Request, *, requested: bool) -> Request | None:
        """Return what a sensor would give for a variable if no default had been superseded."""
        if request.product not in self._former_products:
            return None
        selection = select(sensor, [str(request.bare)] if requested else None, self._former)
        return as_requests(selection).get(request.variable)

    def _is_being_extended(self, sensor: str, successor: Retrieval) -> bool:
        """Return whether the defaults would add a successor's product to a sensor in any case."""
        lacking = select(sensor, None, self._former).keys() - {old.variable for old in self.of_sensor(sensor)}
        return any(product.name in lacking for product in successor.products)
