"""The statistics of pairs."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats

from reprocess.validation.statistics import statistics_of


def pairs_of(reference, satellite, **columns):
    own = np.arange(len(reference))
    usual = {"variable": "tpw", "pressure": np.nan, "units": "kg m-2", "platform": "f13"}
    usual |= {"time": pd.Timestamp("2000-01-01"), "station_number": own, "measurement_number": own}
    return pd.DataFrame({"reference": reference, "satellite": satellite} | usual | columns)


def test_each_group_has_the_statistics_of_its_own_pairs():
    random = np.random.default_rng(0)
    reference = random.uniform(0, 60, 500)
    time = random.choice(np.array(["2000-12-31T23:59", "2001-01-01"], "datetime64[ms]"), 500)
    pairs = pairs_of(reference, reference + random.normal(1, 2, 500), time=time)
    pairs["platform"] = random.choice(["f13", "f14"], 500)
    table = statistics_of(pairs)
    assert table.groupby("by")["count"].sum().to_dict() == {
        "overall": 500,
        "platform": 500,
        "size": 1000,
        "year": 1000,
    }
    size = (pairs["reference"] + pairs["satellite"]) / 2
    for row in table.query("count > 2").to_dict("records"):
        chosen = (pairs["platform"] == row["platform"]) | (row["platform"] == "all")
        if row["by"] == "year":
            chosen &= pairs["time"].dt.year == row["year"]
        if row["by"] == "size":
            chosen &= size.between(row["size_from"], row["size_to"], "left")
        own = pairs[chosen]
        difference = own["satellite"] - own["reference"]
        correlation = np.nan if row["by"] == "size" else stats.pearsonr(own["satellite"], own["reference"])[0]
        expected = (
            len(own),
            difference.mean(),
            difference.sem(),
            difference.std(),
            (difference**2).mean() ** 0.5,
        )
        found = [row[name] for name in ("count", "bias", "bias_error", "std", "rms", "correlation")]
        assert_allclose(found, [*expected, correlation])


def test_equal_noise_on_both_sides_makes_no_slope_with_size():
    random = np.random.default_rng(0)
    truth = random.normal(8, 2, 40_000)
    table = statistics_of(pairs_of(*(truth + random.normal(0, 2, (2, truth.size)))))
    classes = table.query("by == 'size' and platform == 'all'")
    # Classes of the reference would have a slope of -0.5, and so biases of 2 or more at the ends.
    assert len(classes) >= 5
    assert (classes["bias"].abs() < 3.5 * classes["bias_error"]).all()
    assert classes["bias"].abs().max() < 0.3


def test_the_error_of_the_bias_counts_stations_when_they_differ():
    offsets = np.random.default_rng(0).normal(0, 1, 12)
    station = np.repeat(np.arange(12), 100)
    row = statistics_of(pairs_of(np.full(1200, 30.0), 30 + offsets[station], station_number=station)).iloc[0]
    assert_allclose(row["bias_error"], stats.sem(offsets))
    assert np.isnan(row["correlation"])


def test_one_pair_has_a_bias_and_no_spread():
    table = statistics_of(pairs_of([30.0], [28.0]))
    assert (table["bias"] == -2).all()
    assert (table["rms"] == 2).all()
    assert table[["std", "bias_error", "correlation"]].isna().all(axis=None)
