"""What the fits to orbits share: the calibration that they start from, their sums, and what they return."""

import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from reprocess.arrays import Floats
from reprocess.errors import ConfigError, ReprocessError
from reprocess.level2 import Level2Config, load_config
from reprocess.locations import resolve
from reprocess.periods import month_of
from reprocess.pipeline.execution.by_day import DailyResults, reduce_by_day
from reprocess.store.layout import SIMULATED
from reprocess.tables import Table, check_replaceable, load_table, write_table
from reprocess.tables.base import known_sensor
from reprocess.version import software
from reprocess.workflow import Workflow

T = TypeVar("T", bound=Table)
Key = TypeVar("Key")


@dataclass(frozen=True)
class Fitted(Generic[T]):
    """A fitted table, and the warnings of its fit."""

    table: T
    warnings: list[str]  # on bad files, and on what the table lacks


def config_with_tables(workflow: Workflow, tables: list[str]) -> Level2Config:
    """Return the workflow's calibration with only these of its tables. The others need not exist yet."""
    return load_config(workflow.override(calibration={"tables": tables}))


def config_without(kind: str, workflow: Workflow, output: str | os.PathLike[str] | None) -> Level2Config:
    """Return the workflow's calibration without its tables of the kind that is fitted, and check the `output`."""
    written = None if output is None else check_replaceable(output, kind)
    others = (path for path in workflow.calibration.tables if resolve(path) != str(written))
    return config_with_tables(
        workflow, [path for path in others if load_table(path, workflow.options).kind != kind]
    )


def sensor_choice(
    named: str | None, served: Collection[str], subject: str, hint: str = ""
) -> str | Callable[[Mapping[str, set[str]]], str]:
    """Return the sensor that is named, or else a function that takes the only served one in the inputs.

    Errors say that `subject` is for the `served` sensors. `hint` ends that for a wrong name.
    """
    scope = f"{subject} is for {', '.join(served)}"

    def only_sensor(aboard: Mapping[str, set[str]]) -> str:
        sensors = sorted({sensor for names in aboard.values() for sensor in names if sensor in served})
        if len(sensors) > 1:
            raise ConfigError(f"the inputs hold {' and '.join(sensors)}; choose one with --sensor")
        if not sensors:
            raise ReprocessError(f"no usable input: {scope}, and no file holds one")
        return sensors[0]

    if not named:
        return only_sensor
    try:
        if (sensor := known_sensor(named)) in served:
            return sensor
    except ValueError as error:
        raise ConfigError(str(error)) from None
    raise ConfigError(scope + hint)


def add_sums(ours: dict[Key, Floats], theirs: dict[Key, Floats]) -> dict[Key, Floats]:
    """Add two sets of sums, key by key."""
    return ours | {key: ours.get(key, 0) + sums for key, sums in theirs.items()}


# For the fits that need SST and wind, and whose days only have to be added up.
sum_over_sea = partial(reduce_by_day, sea_fields=True, add=add_sums)


def about(found: DailyResults[Any], config: Level2Config, **settings: Any) -> dict[str, Any]:
    """Describe how a table was made. There is no clock time in it, so the same inputs give the same file."""
    months = sorted(month_of(day) for day, sums in found.days.items() if sums)
    if added := config.added_at_calibration(found.platforms, found.sensor):
        settings["corrections"] = added
    return {
        **(SIMULATED if found.simulated else {}),
        "software": software(),
        "period": f"{months[0]} to {months[-1]}",
        "calibration": config.method,
        **settings,
    }


def finish_fit(
    kind: type[T], data: dict[str, Any], output: str | os.PathLike[str] | None, warnings: list[str]
) -> Fitted[T]:
    """Check that the fitted numbers make a valid table, and write it if `output` is given."""
    table = kind.parse(data, "the fit is not plausible")
    if output is not None:
        write_table(table, output)
    return Fitted(table, warnings)
