import dask
import fsspec
import netCDF4
import numpy as np
import pytest
import xarray as xr

from reprocess import ConfigError, compare
from reprocess.diagnostics.files import save
from tests.diagnostics.records import record

pytestmark = pytest.mark.filterwarnings("ignore::reprocess.errors.RecordWarning")


def model(
    path, values, units="kg m-2", name="prw", times=(15,), calendar="standard", levels=None, **attributes
):
    """A file in a model's habits: north to south, from Greenwich, with its first meridian repeated."""
    coordinates = {
        "t": ("t", list(times), {"units": "days since 2000-01-01", "calendar": calendar}),
        **({"plev": ("plev", levels, {"units": "Pa"})} if levels else {}),
        "y": ("y", np.arange(85.0, -90, -10), {"units": "degrees_north"}),
        "x": ("x", np.arange(5.0, 366, 10), {"units": "degrees_east"}),
    }
    grid = xr.Dataset(coords=coordinates)
    field = sum(0 * grid[each] for each in coordinates) + (values(grid) if callable(values) else values)
    field.attrs = {"units": units, **attributes}
    grid.assign({name: field}).to_netcdf(path)
    return path


def test_scores_are_weighted_by_area_on_the_common_mask():
    noise = np.random.default_rng(1).normal(size=(2, 3, 6, 12))
    noise[noise > 1] = np.nan
    a, b = record(lambda at: 30 + at.lat / 9, 3), record(lambda at: 20 + at.lat / 9, 3, start="2000-02")
    a["tpw"], b["tpw"] = (
        each.tpw.copy(data=each.tpw.data + part) for each, part in zip((a, b), noise, strict=True)
    )
    found = compare(a, b).compute()
    x, y = a.tpw.values[1:], b.tpw.values[:2]
    both = np.isfinite(x + y)
    weights = (np.cos(np.radians(a.lat.values))[:, None] * both)[both]
    covariance = np.cov(x[both], y[both], aweights=weights)
    assert found.bias == pytest.approx(np.average((x - y)[both], weights=weights))
    assert found.rms == pytest.approx(np.average((x - y)[both] ** 2, weights=weights) ** 0.5)
    assert found.correlation == pytest.approx(covariance[0, 1] / np.diag(covariance).prod() ** 0.5)
    np.testing.assert_allclose(found.zonal_b, np.nanmean(np.where(both, y, np.nan), axis=(0, 2)))
    assert (found.months, found.cells, found.simulated) == (2, both.sum(), "yes")


def test_a_model_is_turned_converted_and_averaged_onto_the_coarser_grid(tmp_path):
    path = model(tmp_path / "m.nc", lambda at: 1.0 + (at.y > 10) + 2 * (at.x % 360 > 180), "cm")
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        found = compare(record(0), path)
    sines = np.sin(np.radians([10, 30]))
    np.testing.assert_allclose(
        found.map_b.sel(lat=[-15, 15, 45], lon=15), [10, 20 - 10 * sines[0] / sines[1], 20]
    )
    assert found.map_b.sel(lat=45, lon=-15) == pytest.approx(40)
    assert found.bias.values == pytest.approx(-20 - 5 * (1 - sines[0]))
    assert np.isnan(found.correlation)


def test_undeclared_fills_are_dropped_and_a_coarse_cell_needs_half_its_area(tmp_path):
    path = model(tmp_path / "m.nc", lambda at: (20 + at.y / 9).where((at.x > 20) & (at.x < 50), -999))
    assert compare(record(0), path).map_b.dropna("lon").lon.values.tolist() == [45]
    with pytest.raises(ConfigError, match="implausible"):
        compare(record(0), model(tmp_path / "grams.nc", 25000)).compute()


def test_days_are_averaged_in_the_file_s_calendar_and_part_of_a_month_is_left_out(tmp_path):
    path = model(tmp_path / "m.nc", lambda at: at.t, times=np.arange(70) + 0.5, calendar="360_day")
    np.testing.assert_allclose(compare(record(0, 3), path).difference, [-15, -45])
    with pytest.raises(ConfigError, match="no whole month"):
        compare(record(0), model(tmp_path / "days.nc", 1, times=[1, 2, 3]))
    with pytest.raises(ConfigError, match="more than a month"):
        compare(record(0), model(tmp_path / "years.nc", 1, times=[15, 381]))


def test_a_pattern_joins_remote_files_and_refuses_a_month_twice(tmp_path):
    def upload(name, day):
        data = model(tmp_path / name, day, times=[day]).read_bytes()
        fsspec.filesystem("memory").pipe(f"/{tmp_path.name}/{name}", data)

    upload("a.nc", 45)
    upload("b.nc", 15)
    np.testing.assert_allclose(compare(record(0, 2), f"memory://{tmp_path.name}/*.nc").difference, [-15, -45])
    upload("c.nc", 15)
    with pytest.raises(ConfigError, match="twice"):
        compare(record(0, 2), f"memory://{tmp_path.name}/*.nc")


def test_climatologies_pair_calendar_months():
    a = record(lambda at: at.time.dt.month + 2 * (at.n // 12), 24, start="1990-01")
    b = record(lambda at: at.time.dt.month, 3, start="2010-11")
    with pytest.raises(ConfigError, match="--climatology"):
        compare(a, b)
    found = compare(a, b, match="climatology")
    assert found.month.values.tolist() == [1, 11, 12]
    np.testing.assert_allclose(found.difference, 1)
    assert compare(a, b, match="climatology", end="1990-12").rms == 0
    assert compare(a, b, match="mean").bias.values == pytest.approx(7.5 - 8)
    with pytest.raises(ConfigError, match="no calendar month"):
        compare(a, b, match="climatology", start="1990-03", end="1990-05")


def test_profiles_meet_on_their_common_levels(tmp_path):
    path = model(tmp_path / "m.nc", lambda at: -at.plev / 5000, "degC", "ta", levels=[30000, 50000, 85000])
    found = compare(record(273.15, name="temperature", pressure=[1000, 850, 500]), path)
    assert found.bias.to_series().to_dict() == pytest.approx({850: 17, 500: 10})


def as_stored(path, name):
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return file[name][...].squeeze(), np.cos(np.radians(file["latitude"][:].astype(float)))[:, None]


@pytest.mark.parametrize(
    ("product", "name", "scale", "offset"),
    [
        ("tpw", "atmosphere_water_vapor_content", 0.3, 0),
        ("clw", "atmosphere_cloud_liquid_water_content", 0.01, -0.05),
        ("wind_speed", "wind_speed", 0.2, 0),
        ("rain_rate", "rainfall_rate", 0.1, 0),
    ],
)
def test_rss_f17_keeps_every_value_and_no_flag(reference, product, name, scale, offset):
    path = reference / "data/gridded/f17_ssmis_201911v7.nc"
    raw, weights = as_stored(path, name)
    found = compare(path, path, product)[["cells", "mean_b"]].compute()
    assert (found.cells, found.period_b) == ((raw <= 250).sum(), "2019-11")
    assert found.mean_b == pytest.approx(np.average(raw * scale + offset, weights=weights * (raw <= 250)))


def test_rss_merged_vapour_has_no_ice_or_land_and_is_not_its_anomaly(reference):
    path = reference / "data/gridded/tpw_v07r01_201910.nc4.nc"
    raw, weights = as_stored(path, "precipitable_water")
    found = compare(record(0, start="2019-10", step=1), path).compute()
    assert found.cells == (raw >= 0).sum()
    assert found.mean_b == pytest.approx(np.average(raw, weights=weights * (raw >= 0)))
    assert found.map_b.sel(lat=0.5, lon=-159.5) == raw[90, 200]
    raw, _ = as_stored(path, "precipitable_water_anomaly")
    assert compare(path, path, "precipitable_water_anomaly").cells == (raw > -500).sum()


@pytest.mark.parametrize("year", [101, 1500, 2500])
def test_a_model_keeps_its_months_in_any_year(tmp_path, year):
    path = model(tmp_path / "m.nc", lambda at: 10 + at.t // 30, times=(15, 45, 75), calendar="360_day")
    with netCDF4.Dataset(path, "a") as file:
        file["t"].units = f"days since {year:04d}-01-01"
    found = compare(record(lambda at: 10 + at.n, 3), path, match="climatology").compute()
    assert (found.period_b, found.months) == (f"{year:04d}-01 to {year:04d}-03", 3)
    assert found.rms == pytest.approx(0, abs=1e-9)
    save(compare(path, path).compute(), tmp_path / "result.nc")
    with netCDF4.Dataset(tmp_path / "result.nc") as file:
        first = netCDF4.num2date(file["time"][0], file["time"].units, file["time"].calendar)
    assert (first.year, first.month, first.day) == (year, 1, 1)


def test_a_model_that_runs_into_the_far_future_meets_a_record_in_their_common_months(tmp_path):
    times = 15 + 30 * np.r_[0:3, 3600]
    path = model(tmp_path / "m.nc", lambda at: 10 + at.t // 30 % 12, times=times, calendar="360_day")
    found = compare(record(lambda at: 11 + at.n, 3), path).compute()
    assert found.difference.values == pytest.approx([1, 1, 1])


def test_a_fraction_that_is_labelled_as_a_percentage_is_refused(tmp_path):
    path = model(tmp_path / "ice.nc", lambda at: abs(at.y) / 90, "%", "icec")
    with pytest.raises(ConfigError, match="labelled as a percentage"):
        compare(record(50, name="sea_ice"), path).compute()
