"""The rule that a variable is never made in two ways, since the step between them would pass for climate."""

from collections.abc import Iterable, Mapping

from reprocess.errors import ConfigError
from reprocess.pipeline.planning.fingerprint import stored_requests
from reprocess.pipeline.planning.task_spec import TaskSpecs
from reprocess.retrievals.selection import Request
from reprocess.store import ROOT, Fingerprint, Record

Jobs = Mapping[tuple[str, str], Fingerprint]  # what a plan builds, by (period, platform)


def switched_periods(record: Record, specs: TaskSpecs, jobs: Jobs) -> dict[str, frozenset[str]]:
    """Return, by period, the platforms whose stored values a plan replaces with another algorithm's.

    Raises ConfigError if the plan leaves some of those values in place, or lacks a retrieval that it needs.
    """
    wanted = specs.choice.alias_meanings()
    for (period, platform), fingerprint in jobs.items():
        for (sensor, variable), request in stored_requests(fingerprint).items():
            if specs.choice.is_absent(sensor, request):
                raise ConfigError(
                    f"{record.objects} holds {request}, so {platform} {period} cannot be built without that "
                    f"retrieval; {_how_to_supply(request)}"
                )
            wanted[sensor, variable] = request
    new_units = _changed_units(record, specs, jobs)

    switched: dict[str, frozenset[str]] = {}
    left: dict[tuple[str, Request, str], list[tuple[str, str]]] = {}  # (platform, period), by what clashes
    for period, entry in record.entries.items():
        for platform, old in entry.platforms.items():
            for (sensor, variable), held in stored_requests(old.fingerprint).items() if old.has_data else ():
                asked = wanted.get((sensor, variable), held)
                if asked != held or variable in new_units:
                    switched[period] = switched.get(period, frozenset()) | {platform}
                    if (period, platform) not in jobs:
                        change = f"as {asked}" if asked != held else f"in {new_units[variable]}"
                        left.setdefault((sensor, held, change), []).append((platform, period))
    if left:
        (sensor, held, change), places = next(iter(left.items()))
        remedy = _how_to_supply(held) if specs.choice.is_absent(sensor, held) else f"ask for {held}"
        raise ConfigError(
            f"{record.objects} holds {held} for {_describe(places, specs)}, which this run would not rebuild "
            f"{change}; {'keep its units' if held.variable in new_units else remedy}, rerun the whole record, "
            "or give another output"
        )
    return switched


def _changed_units(record: Record, specs: TaskSpecs, jobs: Jobs) -> dict[str, str]:
    """Return the new units of the stored variables that would get others. Their dimensions cannot change."""
    if record.layout is None:
        return {}
    stored, changed = record.layout.groups[ROOT].products, {}
    for platform, sensors in {(platform, tuple(made.algorithms)) for (_, platform), made in jobs.items()}:
        for selection in specs.get(platform, sensors).algorithms.values():
            for product in (selection[name].described(name) for name in selection if name in stored):
                if product.layered != (product.name in record.layout.layered):
                    raise ConfigError(
                        f"{record.objects} holds {product.name} {'without' if product.layered else 'on'} pressure "
                        "levels, which cannot change; choose another name, or give another output"
                    )
                if product.units != stored[product.name].get("units"):
                    changed[product.name] = product.units
    return changed


def _how_to_supply(request: Request) -> str:
    return (
        f"pass the retrieval {request.algorithm!r} in Python, as in reprocess.run(..., retrievals=[...]), "
        "or install the plug-in that has it"
    )


def _describe(places: Iterable[tuple[str, str]], specs: TaskSpecs) -> str:
    periods: dict[str, list[str]] = {}
    for platform, period in sorted(places):
        periods.setdefault(platform, []).append(period)
    return "; ".join(f"{platform} {specs.cadence.describe(keys)}" for platform, keys in periods.items())
