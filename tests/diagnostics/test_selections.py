"""A selection from a record keeps the areas of its cells. The expected areas are from spherical geometry."""

import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess import ConfigError, anomalies, area_mean, area_trend, extent, seasonal_means, zonal_mean
from reprocess.diagnostics import plots
from tests.diagnostics.records import record
from tests.publishing.records import write_record

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STEP = 2


def belt(south, north, width=360):
    """km2"""
    return np.radians(width) * 6371.007**2 * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def vapour(lat, lon):
    return 60 - abs(lat) / 2 + 5 * np.sin(np.radians(lon))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    formulas = {
        "tpw": lambda platform, month, lat, lon: vapour(lat, lon),
        "sea_ice": lambda platform, month, lat, lon: np.where(lat > 88, np.nan, 100.0 * (abs(lat) > 60)),
    }
    path = tmp_path_factory.mktemp("selections") / "cdr.zarr"
    return write_record(path, {"f13": ("2000-01", "2000-01")}, formulas, resolution=STEP)


@pytest.fixture(scope="module", params=[reprocess.open_record, xr.open_zarr])
def whole(request, store):
    return request.param(store).load()


def to_360(data):
    return data.assign_coords(lon=data.lon % 360).sortby("lon")


SELECTIONS = {
    "both caps": lambda data: data.sel(lat=abs(data.lat) > 60),
    "dropped rows": lambda data: data.where(abs(data.lat) > 60, drop=True),
    "two rows": lambda data: data.sel(lat=[-75, 75]),
    "three rows": lambda data: data.sel(lat=[61, 63, 85]),
    "two sectors": lambda data: data.sel(lon=(abs(data.lon) < 20) | (data.lon > 150)),
    "across 180": lambda data: data.sel(lon=abs(data.lon) > 150),
    "across 0 of 0-360": lambda data: to_360(data.sel(lon=abs(data.lon) < 30)),
    "gaps in 0-360": lambda data: to_360(data).isel(lon=[3, 4, 50, 170]),
    "stride": lambda data: data.isel(lat=slice(None, None, 2), lon=slice(1, None, 4)),
    "one row": lambda data: data.sel(lat=[75]),
    "scalar row": lambda data: data.sel(lat=75),
    "one cell": lambda data: data.sel(lat=75, lon=1),
    "reversed": lambda data: data.sel(lat=abs(data.lat) > 60).isel(lat=slice(None, None, -1)),
    "rolled": lambda data: data.sel(lat=data.lat > 70).roll(lon=50, lat=3, roll_coords=True),
}


def masked(whole, part):
    """The whole grid, without data outside the part."""
    return whole.where(whole.lat.isin(part.lat.values) & (whole.lon % 360).isin(part.lon.values % 360))


def north(result, name="extent"):
    return result[name].sel(hemisphere="north").item()


@pytest.mark.parametrize("select", SELECTIONS.values(), ids=SELECTIONS)
def test_means_and_extents_are_of_the_selected_cells(whole, select):
    part = select(whole)
    lat, lon = np.meshgrid(part.lat, part.lon)
    mean = np.average(vapour(lat, lon), weights=belt(lat - STEP / 2, lat + STEP / 2))
    ice = north(extent(masked(whole.sea_ice, part), min_coverage=0), "area")
    for data in (part, select(whole.tpw)):
        assert area_mean(data, "tpw").tpw.item() == pytest.approx(mean, rel=1e-6)
    assert zonal_mean(part, "tpw", band=180).tpw.item() == pytest.approx(mean, rel=1e-6)
    assert zonal_mean(select(whole.tpw), band=180).item() == pytest.approx(mean, rel=1e-6)
    for data in (part, select(whole.sea_ice), seasonal_means(part, "sea_ice", "month")):
        assert north(extent(data), "area") == pytest.approx(ice)


def test_the_extent_of_both_caps_is_that_of_the_whole_record(whole):
    caps = extent(SELECTIONS["both caps"](whole))
    np.testing.assert_allclose(caps.extent, extent(whole).extent)
    assert caps.selected_fraction == pytest.approx(1 - np.sin(np.radians(60)))


def test_the_pole_hole_of_a_small_cap_or_a_sector(whole):
    cap = extent(whole.sel(lat=slice(84, 90)))  # no land there
    assert (north(cap, "pole_hole"), north(cap)) == pytest.approx((belt(88, 90), belt(84, 90)), rel=1e-3)
    sectors = extent(whole.sel(lon=(abs(whole.lon) < 20) | (whole.lon > 150)))
    assert north(sectors, "pole_hole") == pytest.approx(belt(88, 90, 70))


def test_land_and_sea_are_those_of_the_selected_cells(whole):
    part = whole.sel(lat=[-41, 41, 43], lon=[-101, -99, -31, 101])
    for surface in ("land", "ocean"):
        expected = area_mean(masked(whole.tpw, part), "tpw", surface=surface).tpw.item()
        assert area_mean(part, "tpw", surface=surface).tpw.item() == pytest.approx(expected)


COARSER = {
    "coarsen 2": lambda data: data.coarsen(lat=2, lon=2).mean(),
    "coarsen 3": lambda data: data.coarsen(lat=3, lon=3).mean(),
    "coarsen, then caps": lambda data: (each := data.coarsen(lat=3).mean()).sel(lat=abs(each.lat) > 60),
    "interp coarser": lambda data: data.interp(lat=np.arange(-87, 90, 6.0), lon=np.arange(-175, 180, 10.0)),
    "interp finer": lambda data: data.interp(lat=np.arange(-89.5, 90), method="nearest"),
    "no bounds": lambda data: data.drop_vars(["lat_bnds", "lon_bnds"], errors="ignore"),
}


@pytest.mark.parametrize("regrid", COARSER.values(), ids=COARSER)
def test_bounds_of_the_old_grid_are_not_used_for_a_new_one(whole, regrid):
    # Ice on every sea from 66 to 78N, which are edges of all these grids.
    banded = whole.assign(sea_ice=whole.sea_ice.copy(data=whole.tpw * 0 + 100 * (abs(whole.lat - 72) < 6)))
    for data in (regrid(banded), regrid(banded.sea_ice)):
        assert north(extent(data), "area") == pytest.approx(north(extent(banded), "area"), rel=0.02)


def test_a_stride_is_warned_of_and_is_refused_where_it_could_be_a_coarser_grid(whole):
    with pytest.warns(UserWarning, match="do not touch along lon"):
        third = extent(whole.sel(lat=slice(84, 90)).isel(lon=slice(None, None, 3)))
    assert north(third) == pytest.approx(belt(84, 90, 120), rel=1e-3)
    with pytest.raises(ConfigError, match="along lat cannot be told for sure"):
        extent(whole.sel(lat=slice(62, 90)).coarsen(lat=3, boundary="trim").mean())


def test_uneven_axes_need_bounds():
    data = record(lambda at: at.lat, step=10)
    for axis, keep in (("lat", [0, 1, 17]), ("lat", [1, 16]), ("lon", [0, 1, 2, 9])):
        with pytest.raises(ConfigError, match=f"{axis} is unevenly spaced.*{axis}_bnds"):
            area_mean(data.isel({axis: keep}), "tpw")
    assert zonal_mean(data.isel(lat=[0, 1, 17]), "tpw").tpw.values.tolist() == [[-85, -75, 85]]
    with pytest.raises(ConfigError, match="twice"):
        area_mean(data.isel(lon=[0, 1, 1]), "tpw")
    with pytest.raises(ConfigError, match="holds no lat"):
        area_mean(data.sel(lat=slice(60, 0)), "tpw")
    with pytest.raises(ConfigError, match="size of each cell"):
        extent(record(100, name="sea_ice").sel(lat=[75]))


def test_cells_of_different_widths_weigh_by_their_bounds():
    data = xr.Dataset(
        {"tpw": (("lat", "lon"), [[1, 5], [3, 7]])},
        {
            "lat": ("lat", [60, 15], {"bounds": "rows"}),
            "lon": [0, 20],
            "rows": (("lat", "side"), [[90, 30], [30, 0]]),
            "lon_bnds": (("lon", "side"), [[345, 15], [15, 25]]),
        },
    )
    assert zonal_mean(data, "tpw").tpw.values == pytest.approx([2, 4])
    assert area_mean(data, "tpw").tpw.item() == pytest.approx(3)


def test_a_gaussian_grid_needs_no_bounds():
    sines, weights = np.polynomial.legendre.leggauss(48)
    field = xr.DataArray(sines[:, None] ** 2, {"lat": np.degrees(np.arcsin(sines)), "lon": [0]})
    assert area_mean(field, "value").value.item() == pytest.approx(weights @ sines**2 / 2, rel=1e-3)


def on_grid(lat, lon):
    """Its mean over the sphere is 1/3."""
    values = np.sin(np.radians(lat))[:, None] ** 2 + np.cos(np.radians(lon))
    return xr.Dataset({"tpw": (("lat", "lon"), values)}, {"lat": lat, "lon": lon})


ROWS, COLUMNS = np.arange(-89.0, 90, 2), np.arange(0.0, 360, 10)
STRETCH = np.linspace(-1, 1, 120)
WHOLE_GRIDS = {
    "T62": (np.degrees(np.arcsin(np.polynomial.legendre.leggauss(94)[0])), COLUMNS),
    "half rows at the poles": (np.r_[-89.5, -88:89:2, 89.5], COLUMNS),
    "finer in the tropics": (89 * (STRETCH + STRETCH**3) / 2, COLUMNS),
    "0 to 360": (ROWS, np.r_[COLUMNS, 360]),
    "180 to -180": (ROWS, 180 - np.r_[COLUMNS, 360]),
}


@pytest.mark.parametrize("axes", WHOLE_GRIDS.values(), ids=WHOLE_GRIDS)
def test_a_whole_grid_without_gaps_needs_no_bounds(axes):
    data = on_grid(*axes)
    mean = area_mean(data, "tpw")
    assert mean.tpw.item() == pytest.approx(1 / 3, abs=1e-3)
    assert "selected_fraction" not in mean.attrs
    assert zonal_mean(data, "tpw", band=180).tpw.item() == pytest.approx(1 / 3, abs=1e-3)
    for kept in (np.arange(data.lat.size) != 30, np.arange(data.lat.size) % 5 % 2 == 0):
        with pytest.raises(ConfigError, match="unevenly spaced"):
            area_mean(data.isel(lat=kept), "tpw")
    assert "selected_fraction" in area_mean(data.isel(lat=slice(2, None)), "tpw").attrs


def test_a_foreign_store_with_rows_on_the_poles_is_not_taken_for_a_record(tmp_path):
    lat = ("lat", np.arange(-90.0, 91, 10), {"axis": "Y", "bounds": "lat_bnds"})
    ice = xr.DataArray(np.full((19, 36), 100.0), {"lat": lat, "lon": COLUMNS}, ("lat", "lon"), "sea_ice")
    ice.attrs["units"] = "%"
    ice.to_zarr(tmp_path / "model.zarr")
    stored = xr.open_zarr(tmp_path / "model.zarr").sea_ice.load()
    assert north(extent(stored)) == pytest.approx(north(extent(ice)))


def bounded(data, step):
    return data.assign_coords(lat_bnds=(("lat", "bnds"), data.lat.values[:, None] + [-step / 2, step / 2]))


def test_the_trend_of_a_selection_with_gaps_in_space_and_time():
    data = bounded(record(lambda at: abs(at.lat) * at.n / 120, 96), 30).compute()
    part = data.sel(lat=[-75, 45, 75], time=data.time.dt.month.isin([1, 2, 7]))
    expected = np.average([75, 45, 75], weights=[belt(60, 90), belt(30, 60), belt(60, 90)])
    assert area_trend(part, "tpw").slope.item() == pytest.approx(expected)


def test_months_keep_their_lengths_across_gaps_and_are_placed_by_their_bounds():
    data = record(lambda at: at.time.dt.month, 12).compute()
    winter_and_summer = seasonal_means(data.isel(time=[0, 1, 5, 6, 7]), "tpw").tpw.isel(lat=0, lon=0)
    np.testing.assert_allclose(winter_and_summer, [np.nan, np.nan, (6 * 30 + 7 * 31 + 8 * 31) / 92])
    edges = record(0, 13).time.values
    at_end = data.assign_coords(time=edges[1:], time_bnds=(("time", "bnds"), np.c_[edges[:-1], edges[1:]]))
    xr.testing.assert_equal(seasonal_means(at_end, "tpw", "year"), seasonal_means(data, "tpw", "year"))
    with pytest.raises(ConfigError, match="lies in a gap"):
        anomalies(data.isel(time=[0, 11]), "tpw", ("2000-03", "2000-05"))


def painted(axes):
    """The corners of each cell that has a colour, as (x0, y0, x1, y1)."""
    mesh = axes.collections[0]
    corners, shown = mesh.get_coordinates().data, ~np.ma.getmaskarray(mesh.get_array())
    return np.c_[corners[:-1, :-1][shown], corners[1:, 1:][shown]]


@pytest.mark.parametrize("name", ["both caps", "two sectors", "gaps in 0-360", "stride", "one row", "rolled"])
def test_a_map_paints_the_selected_cells_and_no_others(whole, name):
    part = SELECTIONS[name](whole)
    cells = painted(plots.panels_figure(seasonal_means(part, "tpw", "month"), "tpw", "").axes[0])
    centres = [(lon, lat) for lat in part.lat.values for lon in (part.lon.values + 180) % 360 - 180]
    assert sorted(map(tuple, cells)) == sorted((x - 1, y - 1, x + 1, y + 1) for x, y in centres)


def test_diagrams_and_lines_do_not_bridge_gaps():
    data = bounded(record(1, 48), 30).compute()
    part = data.sel(lat=[-75, 45, 75], time=data.time.dt.month < 5)
    cells = painted(plots.zonal_figure(zonal_mean(part, "tpw"), "tpw").axes[0])
    assert set(cells[:, 3] - cells[:, 1]) == {30}
    assert set(cells[:, 2] - cells[:, 0]) == {28, 29, 30, 31}
    line = plots.series_figure(area_mean(part, "tpw"), "tpw", "").axes[0].lines[0]
    assert np.isnan(line.get_ydata()).sum() == 3
