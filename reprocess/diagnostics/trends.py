"""Trends per decade of series and of maps."""

import numpy as np
import xarray as xr

from reprocess.diagnostics import records
from reprocess.diagnostics.continuity import series_warnings
from reprocess.diagnostics.records import Data, Options
from reprocess.diagnostics.regions import Region, area_mean
from reprocess.diagnostics.regression import DECADE, LEAST_FREEDOM, TrendFit, fit_trends
from reprocess.diagnostics.warning import issues_warnings
from reprocess.errors import ConfigError

MIN_YEARS = 5
_COMPANIONS = ("coverage", "base_years", "months_present")
_BLOCK = 2**21  # values fitted at once; the fit holds about ten copies


@issues_warnings
def trend(
    data: Data,
    variable: str | None = None,
    *,
    confidence: float = 0.95,
    min_years: float = MIN_YEARS,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Return the linear trend per decade of a series, or of each cell of a map.

    A line is fitted along time together with the mean annual cycle, and gaps are allowed. The confidence interval
    is for AR(1) noise. For a region use `area_trend`: in a plain mean, a change of coverage passes for a trend.

    Parameters
    ----------
    data : path, URL, xarray.Dataset or xarray.DataArray
        A record, or any data with at most one step a month along `time`.
    variable : str, optional
        The variable's name. It is needed if `data` holds several.
    confidence : float, default 0.95
        The level of the confidence interval.
    min_years : float, default 5
        The least span from the first value to the last.
    platform : str, optional
        With a path, one platform by node instead of the merged record.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        On the variable's dimensions without `time`: `slope` and its limits `lower` and `upper`, in the
        variable's units per decade; the residuals' `autocorrelation` from month to month; and the `count` of
        values. A cell that spans under `min_years`, or is too sparse, is NaN.

    Raises
    ------
    ConfigError
        If the time axis spans under `min_years`, or if data that are not lazy give no trend anywhere.

    Examples
    --------
    >>> time = np.arange("2001", "2007", dtype="datetime64[M]").astype("datetime64[ns]")
    >>> series = xr.DataArray(0.01 * np.arange(72), {"time": time})  # a decade has 120 months
    >>> round(trend(series)["slope"].item(), 6)
    1.2
    """
    if not 0 < confidence < 1:
        raise ConfigError(f"the confidence is a fraction such as 0.95, not {confidence:g}")
    record = records.complete_span(records.as_record(data, platform, storage_options))
    field = records.as_float64(_variable(record, variable))
    months = records.month_numbers(field)
    if (span := months[-1] - months[0] + 1) < 12 * min_years:
        raise ConfigError(f"a trend needs {min_years:g} years; these data span {span / 12:.1f}")
    if field.chunks:
        rows = max(1, _BLOCK * field.sizes.get("lat", 1) // field.size)
        field = field.chunk({"time": -1} | ({"lat": rows} if "lat" in field.dims else {}))
    slope, lower, upper, autocorrelation, count = xr.apply_ufunc(
        fit_trends,
        field,
        kwargs={"months": months, "confidence": confidence, "least_span": 12 * min_years},
        input_core_dims=[["time"]],
        output_core_dims=[[]] * len(TrendFit._fields),
        dask="parallelized",
        output_dtypes=[float] * len(TrendFit._fields),
    )
    units = f"{field.attrs.get('units', '1')} decade-1".removeprefix("1 ")
    limit = f"{100 * confidence:g}% confidence limit of the trend"
    variables = {
        "slope": records.with_attrs(slope, f"trend in {records.title_of(field)}", units),
        "lower": records.with_attrs(lower, f"lower {limit}", units),
        "upper": records.with_attrs(upper, f"upper {limit}", units),
        "autocorrelation": records.with_attrs(autocorrelation, "autocorrelation of residuals a month apart"),
        "count": records.with_attrs(count.astype(np.int32), "number of values fitted"),
    }
    warnings, period = series_warnings(record, field), records.span_of(field)
    fitted = records.to_result(record, variables, warnings, confidence=confidence, period=period)
    return fitted if field.chunks else check_fitted(fitted, min_years)


@issues_warnings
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
    """Return the linear trend per decade of a region's mean anomaly.

    A cell that is seen in few years has anomalies from the mean of those years alone, which hides a part of
    its trend. So a ramp is passed through the same gaps, and the fit is divided by the share that it retains.

    Parameters
    ----------
    record : path, URL, xarray.Dataset or xarray.DataArray
        A record, or monthly data on (time, lat, lon).
    variable : str
        The variable's name, such as "tpw".
    region : {"global", "tropics", "north", "south"} or (float, float), default "global"
        A name, or the southern and northern limit in degrees north. The tropics are 20S to 20N.
    surface : {"all", "ocean", "land"}, default "all"
        Use only the cells that are more than half this surface.
    confidence : float, default 0.95
        The level of the confidence interval.
    min_years : float, default 5
        The least span from the first value to the last.
    platform : str, optional
        With a path, one platform by node instead of the merged record.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        The variables that `trend` gives; `retained`, the share of a uniform trend that the anomalies keep; and
        on `time`, the region's mean `anomaly` in the variable's units and its `coverage`.

    Raises
    ------
    ConfigError
        As `trend` and `area_mean` do.

    Examples
    --------
    >>> time = np.arange("2001", "2007", dtype="datetime64[M]").astype("datetime64[ns]")
    >>> grid = {"time": time, "lat": [0], "lon": [0]}
    >>> tpw = xr.DataArray(0.01 * np.arange(72).reshape(72, 1, 1), grid, name="tpw")
    >>> round(area_trend(tpw, "tpw")["slope"].item(), 6)  # a decade has 120 months
    1.2
    """
    record = records.complete_span(records.as_record(record, platform, storage_options))
    field = records.pick_float(record, variable)
    warnings = series_warnings(record, field)
    # The field carries its warnings from here on, so that the ledger is consulted once.
    field = records.to_result(record, {"anomaly": field}, warnings)["anomaly"]
    decades = xr.DataArray(records.month_numbers(field) / DECADE, {"time": field["time"].variable})
    series, ramps = (
        area_mean(values.rename("anomaly"), "anomaly", region, surface=surface, anomalies=True)
        for values in (field, decades.where(field.notnull()))
    )
    fitted = trend(series, "anomaly", confidence=confidence, min_years=min_years)
    retained = trend(ramps, "anomaly", min_years=min_years)["slope"]
    variables = dict(fitted.data_vars)
    for name in ("slope", "lower", "upper"):
        variables[name] = (fitted[name] / retained).assign_attrs(fitted[name].attrs)
    variables["retained"] = records.with_attrs(retained, "share of a uniform trend that the anomalies keep")
    variables |= {name: series[name] for name in ("anomaly", "coverage")}
    return records.to_result(record, variables).assign_attrs(fitted.attrs)


def check_fitted(fitted: xr.Dataset, min_years: float = MIN_YEARS) -> xr.Dataset:
    """Return a computed trend, or raise ConfigError if it is NaN throughout."""
    if fitted["slope"].isnull().all():
        raise ConfigError(
            f"too few data for a trend (at most {int(fitted['count'].max())} values): it needs {min_years:g} "
            f"years from first to last, and {LEAST_FREEDOM + 1} values beyond one for each calendar month"
        )
    return fitted


def _variable(record: xr.Dataset, variable: str | None) -> xr.DataArray:
    """Return the named variable, gridded or not, or else the Dataset's only one that is not a count or coverage."""
    if variable is not None:
        is_series = variable in record.data_vars and variable not in records.gridded_names(record)
        return record[variable] if is_series else records.pick(record, variable)
    names = [name for name in record.data_vars if name not in _COMPANIONS] or list(record.data_vars)
    if len(names) != 1:
        raise ConfigError("name the variable whose trend is wanted, as in trend(record, 'tpw')")
    return record[names[0]]
