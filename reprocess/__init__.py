"""Turn SSM/I and AMSU microwave orbits into monthly climate data records."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from reprocess.aliases import AliasFinder
from reprocess.errors import ConfigError, RecordWarning, ReprocessError
from reprocess.version import __version__

if TYPE_CHECKING:
    from reprocess.catalog import open_catalog
    from reprocess.diagnostics import (
        anomalies,
        area_mean,
        area_trend,
        climatology,
        cloud_water,
        compare,
        extent,
        local_times,
        node_difference,
        platform_differences,
        seasonal_means,
        trend,
        zonal_mean,
    )
    from reprocess.level2.lazy import open_swaths
    from reprocess.level2.swaths import open_swath, retrieve
    from reprocess.pipeline.run import run
    from reprocess.pipeline.summary import RunFailed, Summary
    from reprocess.store import open_record
    from reprocess.validation import matchup
    from reprocess.workflow import Workflow

sys.meta_path.insert(0, AliasFinder())

# Imported on first use, so that the command line starts without Dask or xarray. The rest are diagnostics.
_HOMES = {
    "RunFailed": "reprocess.pipeline.summary",
    "Summary": "reprocess.pipeline.summary",
    "Workflow": "reprocess.workflow",
    "matchup": "reprocess.validation",
    "open_catalog": "reprocess.catalog",
    "open_record": "reprocess.store",
    "open_swath": "reprocess.level2.swaths",
    "open_swaths": "reprocess.level2.lazy",
    "retrieve": "reprocess.level2.swaths",
    "run": "reprocess.pipeline.run",
}

__all__ = [
    "ConfigError",
    "RecordWarning",
    "ReprocessError",
    "RunFailed",
    "Summary",
    "Workflow",
    "__version__",
    "anomalies",
    "area_mean",
    "area_trend",
    "climatology",
    "cloud_water",
    "compare",
    "extent",
    "local_times",
    "matchup",
    "node_difference",
    "open_catalog",
    "open_record",
    "open_swath",
    "open_swaths",
    "platform_differences",
    "retrieve",
    "run",
    "seasonal_means",
    "trend",
    "zonal_mean",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'reprocess' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "reprocess.diagnostics")), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
