import pickle
from concurrent.futures import ThreadPoolExecutor

import fsspec
import numpy as np
import pytest
import xarray as xr
from pytest import approx  # noqa: PT013

from reprocess.ancillary import field_month, inventory, open_field
from reprocess.catalog import ancillary_entries
from reprocess.errors import ConfigError, ReprocessError
from reprocess.netcdf_lock import NETCDF_LOCK
from tests.ancillary.grids import LAT, LON, at, celsius, daily, era5, field, grid, oisst, save

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")
JANUARY, MID = "2003-01", "2003-01-16T12"


@pytest.mark.parametrize(
    ("file", "quantity", "name", "axes", "offset"),
    [
        ("gridded/sst.mon.ltm.1981-2010.nc", "sst", "sst", ("lat", "lon"), 273.15),
        ("ancillary/coads_climatology.cdf", "sst", "SST", ("COADSY", "COADSX"), 273.15),
        ("ancillary/coads_climatology.cdf", "wind", "WSPD", ("COADSY", "COADSX"), 0),
    ],
)
def test_real_climatologies_give_every_node_at_mid_month(reference, file, quantity, name, axes, offset):
    path = reference / "data" / file
    with NETCDF_LOCK:
        real = xr.load_dataset(path, decode_times=False)
    lat, lon = np.meshgrid(real[axes[0]], (real[axes[1]] + 180) % 360 - 180, indexing="ij")
    opened = field(path, quantity)
    for index, time in [(0, "1988-01-16T12"), (1, "2003-02-15"), (11, "2024-12-16T12")]:
        values = opened.for_month(time[:7]).sample(lat, lon, np.full(len(lat), time, "M8[ms]"))
        expected = real[name].values[index] + offset
        # A node on the rim of a gap still needs its neighbours, which the extension gives.
        sea = np.isfinite(expected)
        assert values.dtype == np.float32
        np.testing.assert_allclose(values[sea], expected[sea], atol=1e-3)
    new_year = (real[name].values[[0, 11], lat.shape[0] // 2, 90].mean() + offset).item()
    where = lat[lat.shape[0] // 2, 90], lon[0, 90]
    assert at(opened.for_month(JANUARY), *where, "2003-01-01") == approx(new_year, abs=1e-3, nan_ok=True)
    assert np.isnan(at(opened.for_month(JANUARY), 45, 90, MID))  # central Asia


def test_daily_files_are_planned_from_their_names(tmp_path, monkeypatch):
    for day in range(33):
        oisst(tmp_path, day)
    oisst(tmp_path, 9, suffix="_preliminary", warmer=3)
    (tmp_path / "README.md").write_text("OISST")
    opened, real = [], inventory.open_grid
    monkeypatch.setattr(inventory, "open_grid", lambda file: opened.append(file) or real(file))
    month = pickle.loads(pickle.dumps(field(tmp_path).for_month(JANUARY)))
    assert len(opened) == 2
    assert at(month, 11, -140, "2003-01-10T18") == approx(273.15 + celsius(11, 9.75), abs=0.006)
    assert at(month, 11, 0, "2003-02-01T01") == approx(273.15 + celsius(11, 30.5), abs=0.006)
    for lat, time in [(0, "NaT"), (0, "2003-02-03"), (np.nan, MID), (-999, MID)]:
        assert np.isnan(at(month, lat, 0, time))

    oisst(tmp_path, 33)
    assert field(tmp_path).for_month(JANUARY).digest == month.digest
    path = oisst(tmp_path, 5, holds=200)
    changed = field(tmp_path).for_month(JANUARY)
    assert changed.digest != month.digest
    with pytest.raises(ReprocessError, match="misnamed"):
        at(changed, 0, 0, "2003-01-06T12")
    path.unlink()
    with pytest.raises(ReprocessError, match=f"cannot read .*{path.name}") as caught:
        at(changed, 0, 0, "2003-01-06T12")
    assert caught.type is ReprocessError
    bridged = field(tmp_path).for_month(JANUARY)
    assert at(bridged, 0, 0, "2003-01-06T12") == approx(273.15 + celsius(0, 5.5), abs=0.006)


def test_times_in_the_files_overrule_their_names(tmp_path):
    for year, days in [(1990, range(10)), (1991, range(10, 20)), (1992, range(20, 31))]:
        save(daily(days), tmp_path / f"order_{year}.nc")
    assert at(field(tmp_path).for_month(JANUARY), 0, 0, MID) == approx(273.15 + celsius(0, 15.5))


@pytest.mark.parametrize("name", ["sst.2003.nc", "sst.zarr", "store"])
def test_the_digest_of_a_growing_file_follows_the_months_values(tmp_path, name):
    def month(dataset):
        save(dataset, tmp_path / name) if name.endswith(".nc") else dataset.to_zarr(tmp_path / name, mode="w")
        return field(tmp_path / name).for_month(JANUARY)

    first, longer = month(daily(range(31))), daily(range(70))
    assert at(first, 2.5, 2.5, MID) == approx(273.15 + celsius(2.5, 15.5))
    assert month(longer).digest == first.digest
    longer.sst[15, 18, 0] = 20
    changed = month(longer)
    assert changed.digest != first.digest
    assert at(changed, 2.5, 2.5, MID) == approx(293.15)


def test_an_uncovered_month_is_named(tmp_path):
    opened = field(save(daily(range(40)), tmp_path / "a.nc"))
    with pytest.raises(ConfigError, match=r"not cover 2004-05.*2003-01 to 2003-02"):
        opened.for_month("2004-05")
    with pytest.raises(ConfigError, match="no step between 2003-02-09 and 2003-03-01"):
        opened.for_month("2003-02")
    part = opened.for_month("2003-02", partial=True)
    assert at(part, 0, 0, "2003-02-02") == approx(273.15 + celsius(0, 32))
    assert np.isnan(at(part, 0, 0, "2003-02-20"))
    with pytest.raises(ConfigError, match="no step between"):
        field(oisst(tmp_path, 0)).for_month(JANUARY)


@pytest.mark.parametrize("apart", [False, True])
def test_era5_wind_from_components(tmp_path, apart):
    dataset = era5(range(0, 744, 6))
    for names in [["u10"], ["v10"], ["sst"]] if apart else [list(dataset)]:
        save(dataset[names], tmp_path / f"era5_{names[0]}_200301.nc")
    assert at(field(tmp_path, "wind").for_month(JANUARY), 3, -3, "2003-01-02T03") == approx(5.27)
    assert at(field(tmp_path).for_month(JANUARY), 33, 359, MID) == approx(273.15 + celsius(33, 0))


@pytest.mark.parametrize(
    ("times", "units", "attributes"),
    [
        ([0, 31, 59], "days since 2003-01-01", {}),
        ([15, 45, 75], "days since 2003-01-01T00:00:00Z", {}),
        ([36515, 36545, 36575], "days since 1903-01-01", {"calendar": "noleap"}),
        ([36015, 36045, 36075], "days since 1903-01-01", {"calendar": "360_day"}),
        ([516.5, 517.5, 518.5], "months since 1960-01-01", {"calendar": "360"}),
        ([31, 59, 90], "days since 2003-01-01", {"bounds": "edges"}),
        ([0, 31, 59], "days since 0001-01-01", {}),
        ([15, 45, 75], "days since 1985-01-01", {"climatology": "edges"}),
    ],
)
def test_monthly_means_however_they_are_stamped(tmp_path, times, units, attributes):
    dataset = grid(np.reshape([10, 12, 17], (3, 1, 1)), times, units, **attributes)
    dataset["edges"] = ("time", "two"), [[0, 31], [31, 59], [59, 90]]
    assert at(field(save(dataset, tmp_path / "a.nc")).for_month("2003-02"), 0, 0, "2003-02-15") == approx(
        285.15
    )


@pytest.mark.parametrize("lon", [LON, LON - 180, LON[::-1] + 20, np.arange(-180, 181, 5.0)])
def test_any_longitudes(tmp_path, lon):
    dataset = grid(15 + 5 * np.sin(np.radians(lon)), [15], lon=lon).transpose("lon", "time", "lat")
    month = field(save(dataset, tmp_path / "a.nc")).for_month(JANUARY)
    for east in (-180, -91, -1, 0, 1, 179, 359):  # linear interpolation errs by 5 h^2 / 8 = 0.005 at most
        assert at(month, 90, east, MID) == approx(288.15 + 5 * np.sin(np.radians(east)), abs=0.005)


@pytest.mark.parametrize("centre", [0, 180])
def test_a_region_with_a_coast(tmp_path, centre):
    x = np.arange(-10, 11.0)
    dataset = grid(np.where(x < 4, 15 + x, np.nan), [15], lat=x, lon=(centre + x + 180) % 360 - 180)
    month = field(save(dataset, tmp_path / "a.nc")).for_month(JANUARY)
    values = [at(month, lat, centre + east, MID) for lat, east in [(0, -0.5), (0, 3.9), (10.4, -10.4)]]
    assert values == approx([287.65, 291.15, 278.15])
    assert np.isnan(
        [at(month, lat, centre + east, MID) for lat, east in [(0, 8), (0, -11), (11, 0), (0, 180)]]
    ).all()


TWICE = grid(15, [15]).assign(tos=lambda d: d.sst)


@pytest.mark.parametrize(
    ("dataset", "quantity", "variable", "message"),
    [
        (grid(60, [15], unit="m"), "sst", None, "units 'm'"),
        (grid(15, [15], unit="K"), "sst", None, "implausible"),
        (grid(288, [15]), "sst", None, "implausible"),
        (grid(np.nan, [15]), "sst", None, "no values"),
        (TWICE, "sst", None, "sst and tos could each"),
        (TWICE, "sst", "temp", "no variable 'temp'.*sst, tos"),
        (TWICE, "wind", None, "known as wind"),
        (grid(15, [15]).expand_dims(depth=3), "sst", None, "3 values along depth"),
        (grid(15, [15], "days"), "sst", None, "time axis"),
        (grid(15, [15], calendar="lunar"), "sst", None, "lunar"),
        (grid(15, [15, 15]), "sst", None, "both hold"),
        (grid(15, [15]).rename(lat="y"), "sst", None, "no latitude axis"),
        (era5([0])[["u10"]], "wind", None, "only the wind's u"),
        (era5([0]), "wind", "u10", "name both"),
        (era5([0, 744]), "wind", None, "understate"),
    ],
)
def test_mistakes_are_named(tmp_path, dataset, quantity, variable, message):
    with pytest.raises(ConfigError, match=message):
        field(save(dataset, tmp_path / "a.nc"), quantity, variable=variable).for_month(JANUARY)


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_truncated_file_is_refused(tmp_path, format):
    path = save(daily(range(31)), tmp_path / "a.nc", format=format)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(ConfigError, match="cannot read"):
        field(path)


@pytest.mark.parametrize("name", ["a.nc", "store"])
def test_urls_under_threads_with_a_bounded_cache(tmp_path, monkeypatch, name):
    url = f"memory://{tmp_path.name}/{name}"
    if name == "store":
        daily(range(31)).to_zarr(url, zarr_format=2, consolidated=False)
    else:
        fsspec.filesystem("memory").pipe(url, save(daily(range(31)), tmp_path / name).read_bytes())
    monkeypatch.setattr(field_month, "CACHE_BYTES", 0)
    month = open_field(
        "sst", ancillary_entries(url), {"secret": "hidden"} if name == "a.nc" else {}
    ).for_month(JANUARY)
    assert "hidden" not in repr(month) + repr(month.steps)
    with ThreadPoolExecutor(4) as pool:
        values = list(
            pool.map(lambda day: at(month, LAT[3], 0, np.datetime64("2003-01-01") + day), range(1, 31))
        )
    assert values == approx(273.15 + celsius(LAT[3], np.arange(1, 31)))
    assert len(field_month._meshes) == field_month.CACHE_STEPS
