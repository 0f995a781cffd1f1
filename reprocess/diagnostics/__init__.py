"""What is made from a record: means, anomalies, trends, differences and comparisons."""

# ruff: noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reprocess.diagnostics import plots
    from reprocess.diagnostics.comparison import compare
    from reprocess.diagnostics.differences import node_difference, platform_differences
    from reprocess.diagnostics.extents import extent
    from reprocess.diagnostics.regions import area_mean
    from reprocess.diagnostics.sampling import local_times
    from reprocess.diagnostics.seasons import anomalies, climatology, seasonal_means
    from reprocess.diagnostics.trends import area_trend, trend
    from reprocess.diagnostics.zonal import cloud_water, zonal_mean

# Imported on first use, to keep start-up short. No module may have a function's name, or it would hide it.
_EXPORTS = {
    "comparison": ["compare"],
    "differences": ["node_difference", "platform_differences"],
    "extents": ["extent"],
    "regions": ["area_mean"],
    "sampling": ["local_times"],
    "seasons": ["anomalies", "climatology", "seasonal_means"],
    "trends": ["area_trend", "trend"],
    "zonal": ["cloud_water", "zonal_mean"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name in ("plots", "atlas", "charts"):  # the last two are former names of modules in `plots`
        return import_module(f"{__name__}.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULE_OF})
