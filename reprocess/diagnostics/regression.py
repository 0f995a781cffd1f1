"""A straight line and a mean annual cycle, fitted together to monthly series with gaps and red noise."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from reprocess.arrays import Floats, Ints, Mask

DECADE = 120  # months
LEAST_FREEDOM = 8  # degrees of freedom: the values beyond those that fix the cycle and the line
_LAGS = (1, 2, 3, 4, 6, 12)  # months; the longer ones serve series of seasons or years
_GREATEST_CORRELATION = 0.98


class TrendFit(NamedTuple):
    """The fitted trends, with one value for each series."""

    slope: Floats  # per decade
    lower: Floats
    upper: Floats
    autocorrelation: Floats  # of the residuals, from one month to the next
    number: Floats  # of values


def fit_trends(values: Floats, months: Ints, confidence: float, least_span: float) -> TrendFit:
    """Fit along the last axis. A series that spans under `least_span` months, or is too sparse, is NaN."""
    shape, step = values.shape[:-1], months - months[0]
    series = np.full((-(-(step[-1] + 1) // 12), 12, int(np.prod(shape))), np.nan)  # year, month, series
    flat = series.reshape(-1, series.shape[-1])
    flat[step] = values.reshape(-1, months.size).T
    present = np.isfinite(flat)
    count = present.sum(axis=0)
    span = len(flat) - present[::-1].argmax(axis=0) - present.argmax(axis=0)
    freedom = count - np.isfinite(series).any(axis=0).sum(axis=0) - 1
    usable = (span >= least_span) & (freedom >= LEAST_FREEDOM)
    fitted = np.full((4, count.size), np.nan)
    if usable.any():
        fitted[:, usable] = _fit(series[..., usable], freedom[usable], confidence)
    return TrendFit(*(result.reshape(shape) for result in (*fitted, count.astype(float))))


def _fit(series: Floats, freedom: Ints, confidence: float) -> Floats:
    """Return the slope, its two limits and the autocorrelation of series on (year, month, series)."""
    present = np.isfinite(series)

    def without_cycle(values: Floats) -> Floats:
        mean = np.where(present, values, 0).sum(axis=0) / present.sum(axis=0).clip(1)
        return np.where(present, values - mean, 0).reshape(-1, series.shape[-1])

    # Removing the cycle from the time as well as the values gives the joint fit (Frisch and Waugh 1933).
    # Removing it from the values alone would remove a part of the trend too.
    time = without_cycle(np.arange(len(series) * 12).reshape(-1, 12, 1) / DECADE)
    values = without_cycle(series)
    spread = (time**2).sum(axis=0)
    slope = (time * values).sum(axis=0) / spread
    residuals = values - slope * time
    at_lag, lag, pairs = _autocorrelation(residuals, present.reshape(time.shape))
    correlation = at_lag ** (1 / lag)
    inflation = _correlated_spread(time, correlation) / spread
    variance = (residuals**2).sum(axis=0) / (freedom + 1 - inflation).clip(1)
    # Satterthwaite's degrees of freedom, for the errors of the variance and of the autocorrelation.
    degrees = 1 / (1 / freedom + 2 * (1 + at_lag) / ((1 - at_lag) * pairs))
    margin = stdtrit(degrees.clip(1), (1 + confidence) / 2) * np.sqrt(variance * inflation / spread)
    return np.array([slope, slope - margin, slope + margin, correlation])


def _autocorrelation(residuals: Floats, present: Mask) -> tuple[Floats, Floats, Floats]:
    """Return the correlation, lag and number of pairs at the shortest lag that pairs a quarter of the values."""
    count = present.sum(axis=0)
    correlation, lags, pairs = np.full((3, count.size), np.nan)
    for lag in _LAGS:
        both = present[lag:] & present[:-lag]
        chosen = np.isnan(lags) & (both.sum(axis=0) >= count / 4)
        early, late = ((part * both)[:, chosen] for part in (residuals[:-lag], residuals[lag:]))
        power = (early**2 + late**2).sum(axis=0) / 2
        correlation[chosen] = (early * late).sum(axis=0) / np.where(power > 0, power, 1)
        lags[chosen], pairs[chosen] = lag, both[:, chosen].sum(axis=0)
        if not np.isnan(lags).any():
            break
    # To first order the estimate is biased low by 2r/n, and by (1 + r)/n more for the fitted line. Fitting the
    # mean of a yearly series adds (1 + r)/n again. A fitted cycle lowers variance and covariance alike.
    shortfall = 2 * correlation + (1 + correlation) * np.where(lags == 12, 2, 1)
    return (correlation + shortfall / count).clip(0, _GREATEST_CORRELATION), lags, pairs


def _correlated_spread(time: Floats, correlation: Floats) -> Floats:
    """Return the sum over all i and j of time[i] time[j] correlation^|i - j|."""
    total, earlier = np.zeros((2, correlation.size))
    for row in time:
        total += row * (row + 2 * earlier)
        earlier = correlation * (earlier + row)
    return total
