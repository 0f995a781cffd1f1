"""What the fits to orbits share: the calibration that they start from, and what they return."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from reprocess.level2 import Level2Config, load_config
from reprocess.periods import month_of
from reprocess.pipeline.execution.by_day import DailyResults
from reprocess.store.layout import SIMULATED
from reprocess.tables import Table
from reprocess.version import software
from reprocess.workflow import Workflow

T = TypeVar("T", bound=Table)


@dataclass(frozen=True)
class Fitted(Generic[T]):
    table: T
    warnings: list[str]  # on bad files, and on what the table lacks


def setup_with(workflow: Workflow, tables: list[str]) -> Level2Config:
    """The workflow's calibration with only these of its tables. The others need not exist yet."""
    return load_config(workflow.override(calibration={"tables": tables}))


def about(
    found: DailyResults[Any], config: Level2Config, days: Iterable[int], **settings: Any
) -> dict[str, Any]:
    """How a table was made. It holds no clock time, so the same inputs give the same file."""
    months = sorted(map(month_of, days))
    return {
        **(SIMULATED if found.simulated else {}),
        "software": software(),
        "period": f"{months[0]} to {months[-1]}",
        "calibration": config.method,
        **settings,
    }
