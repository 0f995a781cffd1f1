"""Reading profiles, and the two fits."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import reprocess
from reprocess.errors import ConfigError
from reprocess.fitting.background import fit_background
from reprocess.fitting.bias import fit_bias, separate
from reprocess.fitting.profiles import read_profiles
from reprocess.physics import SeaModel
from reprocess.retrievals.variational.background import Background, latitude_weights
from reprocess.retrievals.variational.bias import SHIPPED
from reprocess.retrievals.variational.inputs import BACKGROUND
from reprocess.simulate import simulate
from reprocess.tables import load_table

LEVELS = np.array([1000.0, 850, 700, 500, 300, 200, 100, 30, 5, 1])


def gridded():
    """Isothermal air: 250 K, and 20 K warmer at the north pole in July. Humidity is 2 g/kg."""
    time = np.arange("2001-01", "2002-01", dtype="datetime64[M]").astype("datetime64[ns]") + np.timedelta64(
        14, "D"
    )
    coords = {
        "time": time,
        "level": ("level", LEVELS, {"standard_name": "air_pressure", "units": "hPa"}),
        "lat": np.arange(-85.0, 86, 10),
        "lon": [0.0, 200.0],
    }
    grid = xr.Dataset(coords=coords)
    one = xr.ones_like(grid.time.dt.month * grid.level * grid.lat * grid.lon).drop_attrs(deep=False)
    season = -np.cos(2 * np.pi * (grid.time.dt.month - 0.5) / 12) * np.sin(np.radians(grid.lat))
    return grid.assign(
        t=(one.dims, (one * 250 + 20 * season).values, {"standard_name": "air_temperature", "units": "K"}),
        hus=(one.dims, one.values * 2, {"standard_name": "specific_humidity", "units": "g kg-1"}),
    )


def read(dataset, folder):
    dataset.to_netcdf(folder / "profiles.nc")
    return read_profiles([folder / "profiles.nc"])


def test_a_cf_grid_is_cut_at_the_ground_and_its_gaps_are_skipped(tmp_path):
    grid = gridded()
    grid["ps"] = ("lon", [102_000.0, 80_000.0], {"standard_name": "surface_air_pressure", "units": "Pa"})
    grid.t[0, :, 0, :] = grid.t[:, 3] = np.nan
    profiles = read(grid, tmp_path)
    assert len(profiles) == 12 * 18 * 2 - 2
    assert_allclose(profiles.surface_pressure, np.where(profiles.longitude == -160, 800, 1020))
    assert_allclose(profiles.air.precipitable_water(), 0.2 * profiles.surface_pressure / 9.80665, rtol=0.005)
    assert set(profiles.month) == set(range(1, 13))


@pytest.mark.parametrize(
    ("name", "attributes", "message"),
    [
        ("t", {"units": "degC"}, "temperature, in K, reaches"),
        ("hus", {"units": "%"}, "cannot convert hus from the units '%'"),
        ("hus", {"units": "1"}, "mole fraction of vapour reaches"),
        ("level", {"units": "Pa"}, "pressure, in hPa, reaches"),
        ("t", {"standard_name": "other"}, "no variable has the standard_name air_temperature"),
    ],
)
def test_wrong_units_are_refused(tmp_path, name, attributes, message):
    grid = gridded()
    grid[name].attrs.update(attributes)
    with pytest.raises(ConfigError, match=f"profiles.nc: .*{message}"):
        read(grid, tmp_path)


def test_model_files_keep_their_water(profile_files):
    with xr.open_dataset(profile_files["ecrad"]) as file:
        expected = (file.q.values * np.diff(file.pressure_hl)).sum(axis=1) / 9.80665
    together = read_profiles(profile_files.values())
    assert len(together) == 182
    assert_allclose(together[150:].air.precipitable_water(), expected, rtol=0.005)


def test_the_background_finds_a_planted_season(tmp_path):
    profiles = read(gridded(), tmp_path)
    background = Background.of(fit_background(profiles).numbers("noaa15", "amsua"))
    weights = latitude_weights(background.latitude, np.array([60.0, 60, -60]))
    found = background.temperature.mean(weights, np.array([0.5, 0, 0.5]))[:, background.pressure == 500]
    assert_allclose(found[:, 0], 250 + 20 * np.sin(np.radians([60, -60, -60])), atol=0.5)
    with pytest.raises(ConfigError, match="leave out over 30 degrees"):
        fit_background(profiles[abs(profiles.latitude) < 40])
    with pytest.raises(ConfigError, match="at least 30 profiles"):
        fit_background(replace(profiles, latitude=profiles.latitude * np.nan))


def test_the_shipped_background_is_what_the_command_makes(profile_files, cli, tmp_path):
    assert cli("fit", "background", profile_files["rfmip"], "--output", tmp_path / "b.yaml").status == 0
    made = load_table(tmp_path / "b.yaml")
    for name, digit in (("temperature", 0.11), ("moisture", 0.011)):
        for part, rows in getattr(made, name):
            assert_allclose(rows, BACKGROUND.shipped[name][part], atol=0.002 if part == "modes" else digit)


@pytest.mark.parametrize("asked", [None, SeaModel.FASTEM1])
def test_the_shipped_bias_is_what_the_command_makes(amsua_files, cli, tmp_path, asked):
    where, sea_model = ["--output", tmp_path / "bias.yaml"], asked or SeaModel.MEISSNER_WENTZ
    if asked:
        (tmp_path / "1dvar.yaml").write_text(
            f"format_version: 2\nkind: 1dvar\nsensor: amsua\nsea_model: {asked}"
        )
        where += ["--table", tmp_path / "1dvar.yaml"]
    result = cli("fit", "bias", "--input", amsua_files[2011], *where)
    assert result.status == 0
    assert "under a day of orbits" in result.err
    table = load_table(tmp_path / "bias.yaml")
    assert (table.format_version, table.sea_model) == (2, sea_model)
    made, shipped = table.platforms["noaa15"], SHIPPED[sea_model].shipped["platforms"]["noaa15"]
    assert (made.temperature, list(made.channels)) == ("ta", list(shipped["channels"]))
    assert_allclose(list(made.channels.values()), list(shipped["channels"].values()), atol=0.03)


def test_a_fit_without_sea_fails_and_writes_nothing(reference, cli, tmp_path):
    where = ["--output", tmp_path / "bias.yaml"]
    result = cli("fit", "bias", "--input", reference / "data" / "bufr" / "amse_55.bufr", *where)
    assert (result.status, list(tmp_path.iterdir())) == (1, [])
    assert "too little clear sea" in result.err


def test_a_bias_is_told_from_the_climate():
    """Two channels see one mode of the air alike, so a common departure may be the air's; a skew cannot."""
    skew, count = np.linspace(-1, 1, 30), 1e5
    departure = 6 + np.array([skew + 0.5, -0.5 + 0 * skew])
    found = separate(count * np.dstack([np.ones((2, 30)), departure, np.full((2, 30), 20.0)]), 15)
    assert_allclose(found, departure - 6, atol=0.15)


@pytest.mark.slow
def test_a_bias_fitted_to_a_perfect_instrument_leaves_vapour_and_cloud(tmp_path):
    """The simulated tropics are drier than the background, which must not pass for a bias."""
    month = {"start": "2011-06", "end": "2011-06"}
    archive = simulate(tmp_path / "in", platforms="noaa19", sensors="amsua", thin=220, workers=0, **month)
    orbits = sorted(archive.folder.glob("orbits/*/*/*"))
    fit_bias({"inputs": orbits[:1], "cluster": {"workers": 0}}, output=tmp_path / "bias.yaml")
    other = reprocess.open_swath(orbits[1]).isel(scan=slice(None, None, 16))
    plain, corrected = (
        reprocess.retrieve(other, "tpw:1dvar,clw:1dvar", calibration={"tables": tables})
        for tables in ([], [tmp_path / "bias.yaml"])
    )
    shift = (corrected[["tpw", "clw"]] - plain).where(plain.clw.notnull() & (plain.land_fraction == 0)).mean()
    assert abs(shift.tpw) < 0.3
    assert abs(shift.clw) < 0.005


def test_weather_wider_than_the_scan_does_not_explain_a_tilt():
    """One orbit, and a tilt that one mode could make. More of it is the instrument's if that is temperature."""
    tilt = np.linspace(-1, 1, 30)
    sums = 150 * np.dstack([np.ones((1, 30)), tilt[None], np.full((1, 30), 4.0)])
    as_vapour, as_air = (np.polyfit(tilt, separate(sums, 15, modes)[0], 1)[0] for modes in (0, 1))
    assert as_vapour + 0.15 < as_air < 1


def test_the_background_has_the_mean_humidity_and_not_the_geometric_mean(tmp_path):
    grid = gridded()
    grid["hus"] = (grid.hus * xr.DataArray([0.25, 1.75], dims="lon")).assign_attrs(grid.hus.attrs)
    background = Background.of(fit_background(read(grid, tmp_path)).numbers("noaa15", "amsua"))
    # The geometric mean is a third less.
    assert_allclose(np.exp(background.moisture.cycle[0]), 0.002 / 0.622, rtol=0.1)


@pytest.mark.parametrize("table", ["variational/background", "regression/temperature", "land/emissivity"])
def test_tables_from_rfmip_ship_with_its_credit_and_licence(table):
    package, name = table.split("/")
    notice = (files(f"reprocess.retrievals.{package}") / "NOTICE").read_text()
    assert all(words in notice for words in (f"{name}.yaml", "University of Colorado", "CC BY-SA 4.0"))
