"""What can pass for a change of climate is said once: to Python, in attributes, on figures and in the report."""

import html
import json
import warnings

import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess import anomalies, area_mean, area_trend, extent, open_record, trend, zonal_mean
from reprocess.diagnostics import plots
from reprocess.errors import RecordWarning
from tests.diagnostics.records import record
from tests.publishing.records import write_record, years_since

STEPS, DRIFT, COVERAGE = "no inter-calibration table", "time of F14 drifts by 1.0 h", "coverage varies"
MIXED = "This variable merges antenna and brightness temperatures: <b>$2$ K</b>."


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """F13 keeps its hour for six years. F14 joins after one, drifts across midnight, and alone sees the poles."""

    def vapour(platform, month, lat, lon):
        return np.where((platform == "f13") & (abs(lat) > 60), np.nan, 30 + int(month[5:]) % 5)

    def hours(platform, month):
        if platform == "f13":
            return 23.5 + 0.6 * (month == "2003-06")  # one thinly sampled month
        return 23.5 + 0.2 * years_since("2001-01", month)

    missions = {"f13": ("2000-01", "2005-12"), "f14": ("2001-01", "2005-12")}
    path = tmp_path_factory.mktemp("warnings") / "cdr.zarr"
    return write_record(path, missions, {"tpw": vapour}, resolution=45, hours=hours)


def issued(diagnostic, *arguments, **options):
    """The result, and the warnings of the call. They must point at the caller."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = diagnostic(*arguments, **options)
    ours = [each for each in caught if each.category is RecordWarning]
    assert {each.filename for each in ours} <= {__file__}
    return result, [str(each.message) for each in ours]


def assert_said(lines, *phrases):
    assert [sum(phrase in line for line in lines) for phrase in phrases] == [1] * len(phrases), lines
    assert len(lines) == len(phrases), lines


def caption(figure):
    return " ".join(figure.get_supxlabel().split())


@pytest.mark.parametrize(
    ("diagnostic", "more"),
    [(trend, []), (area_trend, []), (anomalies, []), (zonal_mean, []), (area_mean, [COVERAGE])],
)
def test_each_warning_is_issued_once_and_saved_with_the_result(store, tmp_path, diagnostic, more):
    result, lines = issued(diagnostic, store, "tpw")
    assert_said(lines, STEPS, DRIFT, *more)
    result.to_netcdf(tmp_path / "result.nc")
    saved = xr.load_dataset(tmp_path / "result.nc")
    assert saved.warnings.splitlines() == lines
    assert all(each.warning == saved.warnings for each in saved.values())


@pytest.mark.parametrize(
    "opened",
    [
        lambda store: open_record(store).sel(lat=slice(0, 90)),
        lambda store: open_record(store).tpw * 2,
        lambda store: open_record(store).where(lambda data: data.lat > 0),
        xr.open_zarr,
    ],
)
def test_an_opened_record_is_checked_like_its_path(store, opened):
    assert_said(issued(anomalies, opened(store), "tpw")[1], STEPS, DRIFT)


def test_only_the_chosen_months_and_platform_count(store):
    assert_said(issued(area_mean, open_record(store).sel(time="2000"), "tpw")[1])
    steady, lines = issued(anomalies, store, "tpw", platform="F13")
    assert (lines, "warnings" in steady.attrs) == ([], False)
    for data in (open_record(store, "F14"), xr.open_zarr(store, group="f14"), xr.open_zarr(store / "f14")):
        assert_said(issued(anomalies, data, "tpw")[1], DRIFT)


def test_a_copy_without_the_ledger_says_what_it_can(store, tmp_path):
    for group, phrase in ((None, "were not looked for"), ("F14", DRIFT)):
        open_record(store, group).drop_vars("node", errors="ignore").to_netcdf(tmp_path / "copy.nc")
        assert_said(issued(anomalies, xr.load_dataset(tmp_path / "copy.nc"), "tpw")[1], phrase)


def test_a_result_hands_its_warnings_on(store):
    series, lines = issued(area_mean, store, "tpw")
    assert issued(trend, series.tpw.isel(time=slice(1, None)))[1] == lines != []


def test_a_change_of_platforms_is_warned_of_if_their_hours_differ(tmp_path):
    missions = {"f13": ("2000-01", "2000-02"), "f15": ("2000-03", "2000-04")}
    for later, expected in ((21, ["different local times"]), (6, [])):  # 06:00 is the other node of 18:00
        store = write_record(
            tmp_path / f"{later}.zarr",
            missions,
            {"tpw": lambda *_: 30},
            resolution=90,
            hours=lambda platform, month, later=later: 18 if platform == "f13" else later,
        )
        assert_said(issued(area_mean, store, "tpw")[1], STEPS, *expected)


def test_the_drift_between_two_real_orbits_is_found(amsua_files, tmp_path):
    job = {"inputs": list(amsua_files.values()), "output": tmp_path / "cdr.zarr", "products": ["tpw"]}
    reprocess.run(job | {"grid": {"resolution": 30}, "cluster": {"workers": 0}})
    lines = issued(zonal_mean, job["output"], "tpw")[1]
    assert_said(lines, "time of NOAA-15 drifts by")
    assert "from 2011-06 to 2014-04" in lines[0]


@pytest.mark.parametrize(
    ("key", "said", "phrase"),
    [
        ("archives", lambda name: {"ssmi": [f"version of {name}"]}, "SSM/I comes from version of f13"),
        ("temperatures", lambda name: {"tpw": ["ta" if name == "f13" else "tb"]}, "a mix of antenna"),
    ],
)
def test_a_mixture_that_only_the_ledger_shows_is_warned_of(cli, tmp_path, key, said, phrase):
    missions = dict.fromkeys(["f13", "f14"], ("2000-01", "2000-01"))
    facts = {name: {key: said(name)} for name in missions}
    store = write_record(tmp_path / "cdr.zarr", missions, {"tpw": lambda *_: 30}, resolution=45, facts=facts)
    assert_said(issued(zonal_mean, store, "tpw")[1], phrase)
    assert_said(issued(zonal_mean, store, "tpw", platform="F13")[1])
    assert cli("report", store, "--output", tmp_path / "report").status == 0
    assert phrase in (tmp_path / "report" / "index.html").read_text().split("</header>")[0]


def test_other_lazy_data_warn_of_their_coverage_when_computed():
    data = record(lambda at: (1 + 0 * at.lat).where((at.n < 1) | (at.lat > 0)), 2)
    series, lines = issued(area_mean, data, "tpw")
    assert not lines
    with pytest.warns(RecordWarning, match=COVERAGE):
        series.tpw.compute()
    assert_said(issued(area_mean, data.compute(), "tpw")[1], COVERAGE)


def test_anomalies_that_the_first_release_saved_are_still_anomalies():
    data = record(lambda at: (1 + 0 * at.lat).where((at.n < 1) | (at.lat > 0)), 2).compute()
    data.tpw.attrs = {"long_name": "anomaly of total precipitable water", "units": "kg m-2"}
    assert not issued(area_mean, data, "tpw")[1]
    assert plots.panels_figure(data, "tpw", "").axes[0].collections[0].get_clim() == (-1, 1)


def test_an_extent_and_an_empty_result_say_what_they_lack():
    ice = record(lambda at: (100 + 0 * at.lat).where((at.lat != 71) | (at.n == 0)), 2, step=2, name="sea_ice")
    assert_said(issued(extent, ice.compute(), min_coverage=0.99)[1], "left empty")
    assert_said(issued(extent, ice.compute(), min_coverage=0.5)[1], "near coasts is unseen")
    assert_said(issued(zonal_mean, record(np.nan).compute(), "tpw")[1], "no value could be formed")


@pytest.mark.parametrize(
    ("line", "more"), [("series", [COVERAGE]), ("series --anomalies", []), ("trend --region global", [])]
)
def test_a_command_prints_each_once_and_captions_its_figure(cli, store, tmp_path, recwarn, line, more):
    command, *flags = line.split()
    printed = cli(command, store, "tpw", *flags, "--output", tmp_path / "figure.svg").err
    assert_said(printed.splitlines(), STEPS, DRIFT, *more)
    assert not [each for each in recwarn if each.category is RecordWarning]
    assert (tmp_path / "figure.svg").read_text().count("Warning: ") == 2 + len(more)


@pytest.mark.filterwarnings("ignore::reprocess.errors.RecordWarning")
def test_a_variable_s_warning_reaches_its_diagnostics_and_figures_and_no_others():
    data = record(lambda at: at.n % 7, 60).compute().assign_attrs(warnings=MIXED)
    data["tb"] = data.tpw.assign_attrs(warning=MIXED)
    figures = {
        area_mean: lambda result: plots.series_figure(result, "tb", ""),
        area_trend: lambda result: plots.trend_figure(result, ""),
        trend: lambda result: plots.trend_map_figure(result, ""),
        zonal_mean: lambda result: plots.zonal_figure(result, "tb"),
        reprocess.climatology: lambda result: plots.panels_figure(result.isel(month=[0]), "tb", ""),
        anomalies: lambda result: plots.maps_figure(result.isel(time=0), ["tb"], ""),
    }
    for diagnostic, draw in figures.items():
        result, lines = issued(diagnostic, data, "tb")
        assert lines == [result.warnings] == [MIXED]
        assert caption(draw(result)) == f"Warning: {MIXED}"
    assert issued(zonal_mean, data.tb)[1] == [MIXED]
    other, lines = issued(area_mean, data, "tpw")
    assert (lines, "warnings" in other.attrs) == ([], False)
    assert caption(plots.series_figure(other, "tpw", "")) == ""


def test_the_report_shows_them_all(cli, tmp_path, recwarn):
    def vapour(platform, month, lat, lon):
        return np.where((platform == "f13") & (lat > 0), np.nan, 30)

    missions = {"f13": ("2000-01", "2000-03"), "f14": ("2000-02", "2000-03")}
    store = write_record(
        tmp_path / "cdr.zarr", missions, {"tpw": vapour}, resolution=45, hours=lambda _, month: int(month[5:])
    )
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"]["warnings"] = f"{MIXED}\nA second line."
    root["consolidated_metadata"]["metadata"]["tpw"]["attributes"]["warning"] = "Of this variable."
    (store / "zarr.json").write_text(json.dumps(root))
    assert cli("report", store, "--output", tmp_path / "report").status == 0
    header, body = (tmp_path / "report" / "index.html").read_text().split("</header>")
    assert f'role="alert">{html.escape(MIXED)}</p>' in header
    assert 'role="alert">A second line.</p>' in header
    for phrase in ("Of this variable.", STEPS, "F14 drifts by 1.0 h", COVERAGE):
        assert body.count(phrase) == 1
    assert not [each for each in recwarn if each.category is RecordWarning]
