"""The page as a reader meets it, in Chromium."""

import re

import numpy as np
import pytest

from reprocess.ancillary import surface_fractions
from reprocess.store import Record
from tests.publishing.records import LEVELS, write_record, years_since

HOSTILE = '</script><img src=x onerror="document.title=1">$script <!-- \u202e\udcff.nc'


def hover(figure, x, y):
    canvas = figure.locator("canvas")
    canvas.hover(position={"x": x, "y": y})
    return figure.locator(".readout").text_content()


def on_map(figure, lon, lat):
    """The readout at a place of a global map, whose frame begins at (44, 20)."""
    scale = (figure.locator("canvas").bounding_box()["width"] - 50) / 360
    return hover(figure, 44 + (lon + 180) * scale, 20 + (90 - lat) * scale)


def holds(readout, value):
    low, high = re.search(r": (\S+) to (\S+)$", readout.replace("\N{MINUS SIGN}", "-")).groups()
    return float(low) <= value <= float(high)


def test_the_month_selector_shows_each_value_in_its_place(report, tmp_path):
    def vapour(platform, month, lat, lon):
        return np.where((lat > 0) & (lon > 0), 10 * int(month[5:]) + lat / 10, np.nan)

    store = write_record(tmp_path / "cdr.zarr", {"f13": ("2000-01", "2000-04")}, {"tpw": vapour})
    Record(str(store)).reopen(["2000-04"])
    page = report(store)
    assert page.page.locator("#month option").all_text_contents() == ["2000-01", "2000-02", "2000-03"]
    assert "Incomplete, and left out: 2000-04" in page.page.text_content("#coverage")
    assert page.page.is_visible("#simulated")
    figure = page.figure("Monthly mean")
    assert holds(on_map(figure, 95, 45), 34.5)
    assert on_map(figure, 95, -45).endswith("no data")
    assert on_map(figure, -95, 45).endswith("no data")

    march = figure.locator("canvas").evaluate("canvas => canvas.toDataURL()")
    page.choose(month="2000-01")
    assert holds(on_map(figure, 95, 45), 14.5)
    assert figure.locator("canvas").evaluate("canvas => canvas.toDataURL()") != march
    page.page.click("#later")
    page.wait()
    assert holds(on_map(figure, 95, 75), 27.5)


def test_polar_views_and_sections(report, tmp_path):
    def ice(platform, month, lat, lon):
        return np.where(lat > 0, 20.5, 60.5) + 10 * (lon > 0) + 20 * (abs(lon) > 90)

    def temperature(platform, month, lat, lon):
        return np.array(LEVELS)[:, None, None] / 10 + 200 + 0 * lat

    formulas = {"sea_ice": ice, "temperature": temperature}
    page = report(write_record(tmp_path / "cdr.zarr", {"f13": ("2000-01", "2000-01")}, formulas))
    figure = page.figure("Monthly mean")
    size = (figure.locator("canvas").bounding_box()["width"] - 24) / 2
    # Seen from above either pole, 45E is to the right: below the north pole, and above the south pole.
    assert holds(hover(figure, 4 + 0.7 * size, 20 + 0.7 * size), 30.5)
    assert holds(hover(figure, 20 + 1.7 * size, 20 + 0.3 * size), 70.5)

    page.choose(product="temperature")
    assert page.page.text_content("#maps h2") == "Maps of air temperature at 500 hPa"
    assert page.rows("series")[0] == ["global", "250", "100.0%"]
    assert page.figure("By latitude and pressure").locator("img").evaluate("image => image.naturalWidth") > 0


def test_an_injected_trend_offset_and_drift_are_reported(report, tmp_path):
    noise = np.random.default_rng(0)

    def vapour(platform, month, lat, lon):
        years = years_since("2000-01", month)
        value = 30 + 5 * np.sin(2 * np.pi * years) + 0.04 * years + noise.normal(0, 0.02, lat.shape)
        return value + (platform == "f14") + np.array([0.25, -0.25])[:, None, None]

    def hours(platform, month):
        return 23.5 + (platform == "f14") * 0.25 * years_since("2000-01", month)

    missions = dict.fromkeys(["f13", "f14"], ("2000-01", "2005-12"))
    page = report(write_record(tmp_path / "cdr.zarr", missions, {"tpw": vapour}, resolution=30, hours=hours))
    region, slope, _, units, months, _ = page.rows("trends")[0]
    assert (region, units, months) == ("global", "kg m-2 decade-1", "72")
    assert float(slope) == pytest.approx(0.4, abs=0.005)
    assert "no inter-calibration table" in page.page.text_content("#trends")
    differences = {row[0]: float(row[2]) for row in page.rows("differences")}
    assert differences == pytest.approx({"F14 \N{MINUS SIGN} F13": 1, "F13": 0.5, "F14": 0.5}, abs=0.005)
    drifts = {tuple(row[:2]): row[2:] for row in page.rows("local-time")}
    assert drifts["F14", "ascending"] == ["23:30 in 2000-01", "00:59 in 2005-12", "1.48", "+15.0"]
    assert drifts["F13", "descending"][-1] == "+0.0"


def test_three_years_have_anomalies_but_no_trend(report, tmp_path):
    def vapour(platform, month, lat, lon):
        return 20 + int(month[3]) + 0 * lat

    missions = {"f13": ("2000-01", "2002-12")}
    page = report(write_record(tmp_path / "cdr.zarr", missions, {"tpw": vapour}, resolution=30))
    assert holds(on_map(page.figure("Monthly anomaly"), 15, 15), 1)
    assert "No trend: a trend needs 5 years" in page.page.text_content("#trends")
    assert page.rows("trends") == []


def test_one_real_orbit_claims_no_more_than_it_has(report, real_record):
    page = report(real_record, "--products", "tpw,sea_ice", width=400)
    assert page.page.locator("#simulated").count() == 0
    assert "No anomalies and no trend" in page.page.text_content("#trends")
    assert {row[-1] for row in page.rows("local-time")} == {"too few months"}
    assert page.rows("rejected")[0][:2] == ["NOAA-15", "673"]
    page.choose(product="sea_ice")
    assert [row[3] for row in page.rows("series")[-2:]] == ["not given"] * 2
    assert page.page.evaluate("document.documentElement.scrollWidth") == 400


def test_file_names_stay_text(report, tmp_path):
    rejected = {HOSTILE: "<b>junk</b>", "https://me:hunter2@example.org/a.nc?token=hunter2": "empty"}
    missions, formulas = {"f13": ("2000-01", "2000-01")}, {"tpw": lambda *_: 30}
    page = report(write_record(tmp_path / "<i>cdr.zarr", missions, formulas, rejected=rejected))
    assert page.rows("rejected")[:2] == [
        [HOSTILE.replace("\u202e\udcff", r"\u202e\udcff"), "rejected", "<b>junk</b>"],
        ["https://example.org/a.nc", "rejected", "empty"],
    ]
    assert page.page.locator("img, b, i").count() == 0
    assert "hunter2" not in page.page.content()


def test_an_extent_says_that_it_lacks_the_coasts(report, tmp_path):
    def ice(platform, month, lat, lon):
        inland, _ = surface_fractions(lat, lon, 90)
        return np.where(inland > 0.2, np.nan, 100.0 * (lat > 70))

    page = report(
        write_record(tmp_path / "cdr.zarr", {"f13": ("2000-01", "2000-01")}, {"sea_ice": ice}, resolution=1)
    )
    assert "lower than published indices" in page.page.text_content("#series")
