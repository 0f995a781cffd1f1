"""Cloud water with and without the raining scenes."""

import xarray as xr

from reprocess.diagnostics.geometry import as_grid
from reprocess.diagnostics.records import Data, Options, as_float64, as_record, pick, to_result, with_attrs
from reprocess.diagnostics.warning import warns
from reprocess.diagnostics.zonal import zonal_mean
from reprocess.errors import ConfigError


@warns
def cloud_water(
    record: Data,
    *,
    band: float | None = None,
    by: str = "month",
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Zonal means of `clw` and `clw_nonraining`, with the `raining_fraction` of footprints between them.

    `coverage` is that of `clw`. A cell in which every footprint rained has no `clw_nonraining`.
    """
    record = as_record(record, platform, storage_options)
    if not {"clw", "clw_nonraining"} <= set(record.data_vars):
        raise ConfigError(
            "this needs clw and clw_nonraining; add them with `run --products clw,clw_nonraining`"
        )
    every, dry = (as_float64(pick(record, f"{name}_count")) for name in ("clw", "clw_nonraining"))
    # A month that was made without one of the two has counts of 0, which say nothing of rain.
    made = (as_grid(dry) > 0).any(("lat", "lon"))
    raining = (1 - dry / every.where(every > 0)).where(made)
    record = record.assign(raining_fraction=with_attrs(raining, "fraction of footprints screened as raining"))
    means = {
        name: zonal_mean(record, name, band=band, by=by)
        for name in ("clw", "clw_nonraining", "raining_fraction")
    }
    return to_result(
        record, {name: each[name] for name, each in means.items()} | {"coverage": means["clw"]["coverage"]}
    )
