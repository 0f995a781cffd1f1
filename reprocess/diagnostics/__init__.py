"""What is made from a record: means, anomalies, trends, differences and comparisons."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reprocess.diagnostics import plots as plots
    from reprocess.diagnostics.clouds import cloud_water
    from reprocess.diagnostics.comparison import compare
    from reprocess.diagnostics.differences import node_difference, platform_differences
    from reprocess.diagnostics.extents import extent
    from reprocess.diagnostics.regions import area_mean
    from reprocess.diagnostics.sampling import local_times
    from reprocess.diagnostics.seasons import anomalies, climatology, seasonal_means
    from reprocess.diagnostics.trends import area_trend, trend
    from reprocess.diagnostics.zonal import zonal_mean

# Imported on first use, to keep start-up short. A module named as a function would hide that function.
_HOMES = {
    "anomalies": "seasons",
    "area_mean": "regions",
    "area_trend": "trends",
    "climatology": "seasons",
    "cloud_water": "clouds",
    "compare": "comparison",
    "extent": "extents",
    "local_times": "sampling",
    "node_difference": "differences",
    "platform_differences": "differences",
    "seasonal_means": "seasons",
    "trend": "trends",
    "zonal_mean": "zonal",
}

__all__ = [
    "anomalies",
    "area_mean",
    "area_trend",
    "climatology",
    "cloud_water",
    "compare",
    "extent",
    "local_times",
    "node_difference",
    "platform_differences",
    "seasonal_means",
    "trend",
    "zonal_mean",
]


def __getattr__(name: str) -> Any:
    if name in ("atlas", "charts", "plots"):  # only a picture needs Matplotlib
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
