"""Trends per decade of series and of maps."""

import numpy as np
import xarray as xr

from reprocess.diagnostics.continuity import series_warnings
from reprocess.diagnostics.records import (
    Data,
    Options,
    as_float64,
    as_record,
    complete_span,
    gridded,
    month_numbers,
    pick,
    span_of,
    title_of,
    to_result,
    with_attrs,
)
from reprocess.diagnostics.regions import Region, area_mean
from reprocess.diagnostics.regression import DECADE, LEAST_FREEDOM, Fit, fit_trends
from reprocess.diagnostics.warning import warns
from reprocess.errors import ConfigError

MIN_YEARS = 5
_COMPANIONS = ("coverage", "base_years", "months_present")
_BLOCK = 2**21  # values fitted at once; the fit holds about ten copies


@warns
def trend(
    data: Data,
    variable: str | None = None,
    *,
    confidence: float = 0.95,
    min_years: float = MIN_YEARS,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """The `slope` a decade, between `lower` and `upper`, with `autocorrelation` and the `count` of values.

    A line is fitted along time together with the seasonal cycle, and the interval is for AR(1) noise. Gaps
    are allowed. Data that span under `min_years` are refused; a cell that does so, or is too sparse, is NaN.
    Lazy data are refused only by their time axis. `variable` is needed where a Dataset holds several.
    For a region use `area_trend`: in a plain mean, a change of coverage passes for a trend.
    """
    if not 0 < confidence < 1:
        raise ConfigError(f"the confidence is a fraction such as 0.95, not {confidence:g}")
    record = complete_span(as_record(data, platform, storage_options))
    field = as_float64(_variable(record, variable))
    months = month_numbers(field)
    if (span := months[-1] - months[0] + 1) < 12 * min_years:
        raise ConfigError(f"a trend needs {min_years:g} years; these data span {span / 12:.1f}")
    if field.chunks:
        rows = max(1, _BLOCK * field.sizes.get("lat", 1) // field.size)
        field = field.chunk({"time": -1} | ({"lat": rows} if "lat" in field.dims else {}))
    fit = Fit(
        *xr.apply_ufunc(
            fit_trends,
            field,
            kwargs={"months": months, "confidence": confidence, "least_span": 12 * min_years},
            input_core_dims=[["time"]],
            output_core_dims=[[]] * len(Fit._fields),
            dask="parallelized",
            output_dtypes=[float] * len(Fit._fields),
        )
    )._asdict()
    units = f"{field.attrs.get('units', '1')} decade-1".removeprefix("1 ")
    limit = f"{100 * confidence:g}% confidence limit of the trend"
    fitted = to_result(
        record,
        {
            "slope": with_attrs(fit["slope"], f"trend in {title_of(field)}", units),
            "lower": with_attrs(fit["lower"], f"lower {limit}", units),
            "upper": with_attrs(fit["upper"], f"upper {limit}", units),
            "autocorrelation": with_attrs(
                fit["autocorrelation"], "autocorrelation of residuals a month apart"
            ),
            "count": with_attrs(fit["number"].astype(np.int32), "number of values fitted"),
        },
        series_warnings(record, field),
        confidence=confidence,
        period=span_of(field),
    )
    return fitted if field.chunks else check_fitted(fitted, min_years)


@warns
def area_trend(
    record: Data,
    variable: str,
    region: Region = "global",
    *,
    surface: str = "all",
    confidence: float = 0.95,
    min_years: float = MIN_YEARS,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """The `trend` of a region's mean `anomaly`, which comes with it, as does its `coverage`.

    A cell that is seen in few years has anomalies from the mean of those years alone, which hides a part of
    its trend. So a ramp is passed through the same gaps, and the fit is divided by the share that is `retained`.
    """
    record = complete_span(as_record(record, platform, storage_options))
    field = as_float64(pick(record, variable))
    warnings = series_warnings(record, field)
    field = to_result(record, {"anomaly": field}, warnings)["anomaly"]  # so that the ledger is consulted once
    ramp = xr.DataArray(month_numbers(field) / DECADE, {"time": field["time"].variable}).where(
        field.notnull()
    )
    series, ramps = (
        area_mean(each.rename("anomaly"), "anomaly", region, surface=surface, anomalies=True)
        for each in (field, ramp)
    )
    fitted = trend(series, "anomaly", confidence=confidence, min_years=min_years)
    retained = trend(ramps, "anomaly", min_years=min_years)["slope"]
    variables = {
        name: (fitted[name] / retained).assign_attrs(fitted[name].attrs)
        for name in ("slope", "lower", "upper")
    }
    variables["retained"] = with_attrs(retained, "share of a uniform trend that the anomalies keep")
    variables |= {name: series[name] for name in ("anomaly", "coverage")}
    return to_result(record, {**fitted.data_vars, **variables}).assign_attrs(fitted.attrs)


def check_fitted(fitted: xr.Dataset, min_years: float = MIN_YEARS) -> xr.Dataset:
    """Refuse a computed trend that is NaN throughout."""
    if fitted["slope"].isnull().all():
        raise ConfigError(
            f"too few data for a trend (at most {int(fitted['count'].max())} values): it needs {min_years:g} "
            f"years from first to last, and {LEAST_FREEDOM + 1} values beyond one for each calendar month"
        )
    return fitted


def _variable(record: xr.Dataset, variable: str | None) -> xr.DataArray:
    if variable is not None:
        return (
            record[variable]
            if variable in set(record.data_vars) - {*gridded(record)}
            else pick(record, variable)
        )
    names = [name for name in record.data_vars if name not in _COMPANIONS] or list(record.data_vars)
    if len(names) != 1:
        raise ConfigError("name the variable whose trend is wanted, as in trend(record, 'tpw')")
    return record[names[0]]
