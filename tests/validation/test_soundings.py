"""Radiosondes: statistics by level, and the pairs that train the temperature regression."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import reprocess
from reprocess.ancillary import terrain_height
from reprocess.errors import ConfigError
from reprocess.fitting.soundings import MatchedSoundings, read_soundings
from reprocess.fitting.temperature import fit_matched, temperature_errors
from reprocess.fitting.training import train_temperature
from reprocess.retrievals import PRESSURE_LEVELS
from reprocess.retrievals.regression.model import Regressions, secant
from reprocess.retrievals.regression.temperature import CHANNELS, COEFFICIENTS
from reprocess.simulate import Earth, simulate
from reprocess.simulate.profiles import PRESSURE, columns
from reprocess.tables import load_table
from reprocess.validation.soundings import MARK

pytestmark = pytest.mark.filterwarnings("ignore::reprocess.errors.RecordWarning")
INLINE = {"cluster": {"workers": 0}}
LEVELS = np.array(PRESSURE_LEVELS, float)


def write_soundings(path, places, temperature, top):
    """A row for each level of `temperature` (sounding, PRESSURE) up to its sounding's `top`, and no humidity."""
    sounding, level = np.nonzero(np.broadcast_to(top, len(places))[:, None] <= PRESSURE)
    table = places[["time", "lat", "lon"]].iloc[sounding].assign(station=[f"s{n}" for n in sounding])
    values = {"pressure (hPa)": PRESSURE[level], "temperature (K)": temperature[sounding, level]}
    table.assign(**values).to_csv(path, index=False)
    return path


def footprints(orbit):
    swath = reprocess.open_swath(orbit).reset_coords()
    return swath[["time", "lat", "lon"]].to_dataframe(["scan", "fov"]).reset_index().dropna()


def test_a_level_is_fitted_to_the_soundings_that_reach_it():
    """Each of 12 channels reads one level, at AMSU-A's own angles. Balloons burst early in a cold stratosphere."""
    sensed = np.r_[0:14:2, 1, 3, 11, 13, 14]
    views = np.degrees(np.arcsin((6371 + 810) / 6371 * np.sin(np.radians(10 / 3 * (np.arange(15) + 0.5)))))

    def soundings(count, seed):
        random = np.random.default_rng(seed)
        air, zenith = 240 + random.normal(0, 5, (count, LEVELS.size)), random.choice(views, count)
        tb = air[:, sensed] - 12 * secant(zenith)[:, None] + random.normal(0, 0.3, (count, 12))
        return MatchedSoundings(air, np.full(count, 1013.0), zenith, tb)

    training = soundings(6000, 0)
    training.temperature[training.observed[:, 10] < 223, 13:] = np.nan
    training.temperature[100:, 15:] = np.nan
    keys = fit_matched(training, CHANNELS)
    errors = temperature_errors(keys, soundings(3000, 1), CHANNELS)
    assert keys["pressure"] == list(PRESSURE_LEVELS[:15])
    assert_allclose(errors["rms"][sensed], 0.3, atol=0.04)
    assert_allclose(errors["bias"][sensed], 0, atol=0.05)
    assert np.isnan(errors["rms"][15:]).all()


@pytest.mark.slow
def test_the_pairs_hold_what_the_regression_takes(amsua_files, reference, tmp_path):
    """With an antenna pattern no bias is taken off, so the shipped table must give the retrieval again."""
    pattern = next((reference / "data" / "antenna").glob("amsua*n15*"))
    places = footprints(amsua_files[2011]).sample(150, random_state=0)
    air = columns(np.full(150, 285.0), np.full(150, 20.0), np.zeros(150))
    points = write_soundings(tmp_path / "sondes.csv", places, air.temperature, 40)
    keys = {"products": "temperature:regression", "calibration": {"antenna_patterns": pattern}}
    result = reprocess.matchup(
        points, inputs=amsua_files[2011], distance=1, output=tmp_path, **keys, **INLINE
    )
    pairs = xr.load_dataset(tmp_path / "pairs.nc")
    height = terrain_height(pairs["satellite_lat"].values, pairs["satellite_lon"].values)
    again = Regressions(COEFFICIENTS.shipped).estimate(pairs["tb"].values, pairs["zenith"].values, height)
    retrieved = result.pairs.query("pressure == 300").set_index("station")["satellite"]
    assert 130 < len(retrieved) < 150  # the rest are in rain
    assert_allclose(again[:, LEVELS == 300][:, 0], retrieved[pairs["station"].values], atol=1e-3)
    assert_array_equal(pairs["temperature"].notnull().all("column"), LEVELS >= 50)
    assert result.statistics.query("by == 'overall'")["pressure"].tolist() == list(PRESSURE_LEVELS[:14])


@pytest.mark.slow
def test_a_table_trained_on_pairs_removes_an_instruments_bias_on_other_orbits(cli, tmp_path):
    period = {"start": "2010-01", "end": "2010-01", "thin": 110, "workers": 0}
    simulate(tmp_path / "sim", platforms="noaa19", sensors="amsua", offsets={"noaa19": 1.5}, **period)
    orbits = sorted((tmp_path / "sim").rglob("NSS.AMAX*"))
    for name, orbit, count in (("train", orbits[0], 5000), ("test", orbits[-1], 500)):
        places = footprints(orbit).sample(count, random_state=0)
        truth = (
            Earth()
            .scene(places[["lat"]].values, places[["lon"]].values, places["time"].values)
            .take(slice(None))
        )
        air = columns(truth.air_temperature, truth.tpw, truth.stratosphere)
        top = np.random.default_rng(0).choice([25, 45, 90], count)
        write_soundings(tmp_path / f"{name}.csv", places, air.temperature, top)
    regression = ["--input", orbits[0], "--products", "temperature:regression"]
    assert cli("matchup", tmp_path / "train.csv", *regression, "--output", tmp_path / "train").status == 0
    fitted = cli("fit", "temperature", tmp_path / "train" / "pairs.nc", "--output", tmp_path / "table.yaml")
    assert fitted.status == 0
    assert "too few soundings have 20, 10 hPa" in fitted.err
    table = load_table(str(tmp_path / "table.yaml"))
    assert (table.matched, table.platforms, "simulated" in table.about) == (True, ["noaa19"], True)

    def errors(*tables):
        keys = {"products": "temperature:regression", "calibration": {"tables": list(tables)}}
        result = reprocess.matchup(tmp_path / "test.csv", inputs=orbits[-1], **keys, **INLINE)
        assert result.matched == result.pairs["station"].nunique()  # the table has no value over high ground
        return result.statistics.query("by == 'overall' and pressure <= 700").set_index("pressure")

    shipped, own = errors(), errors(tmp_path / "table.yaml")
    assert own["bias"].abs().max() < 0.3 < 1 < shipped["bias"].mean()
    assert (own["rms"] < np.minimum(shipped["rms"], 1.5)).all()


def test_pairs_are_taken_by_platform_and_continued_only_under_the_ground(tmp_path):
    temperature = np.full((3, LEVELS.size), 280.0)
    temperature[:, :2] = temperature[:, -1] = np.nan
    tb = np.full((3, len(CHANNELS)), 250.0)
    tb[0, -1] = np.nan
    variables = {
        "temperature": (("column", "pressure"), temperature),
        "tb": (("column", "channel"), tb),
        "zenith": ("column", [0.0, 10, 20]),
        "surface_pressure": ("column", [900.0, 980, 1010]),
        "platform": ("column", ["noaa15", "noaa19", "noaa19"]),
        "channel_name": ("channel", [channel.name for channel in CHANNELS]),
    } | dict.fromkeys(("time", "lat", "lon", "satellite_time"), ("column", [1, 2, 3]))
    xr.Dataset(variables, {"pressure": LEVELS}, {"history": MARK}).to_netcdf(path := tmp_path / "pairs.nc")
    both, one = read_soundings([path], CHANNELS), read_soundings([path], CHANNELS, ["noaa19"])
    assert_allclose(both.temperature[0, :2], 280 * (LEVELS[:2] / 850) ** 0.1903, atol=0.02)
    assert np.isnan(both.temperature[1:, :2]).all()
    assert np.isnan(both.temperature[:, -1]).all()
    assert (both.platforms, np.isnan(both.observed[:, -1]).all()) == (("noaa15", "noaa19"), True)
    assert (one.zenith.tolist(), np.isfinite(one.observed).all()) == ([10, 20], True)
    with pytest.raises(ConfigError, match="no pairs of metopa, only of noaa15, noaa19"):
        read_soundings([path], CHANNELS, ["metopa"])
    with pytest.raises(
        ConfigError, match="no pairs of metopa, and the table would give it the bias of noaa19"
    ):
        train_temperature([path], platforms=["noaa19", "metopa"])

    xr.load_dataset(path).isel(column=[2]).to_netcdf(part := tmp_path / "part.nc")
    assert read_soundings([path, part], CHANNELS).zenith.tolist() == [0, 10, 20]
    assert read_soundings([path, part], CHANNELS, ["noaa15"]).zenith.tolist() == [0]


@pytest.mark.slow
def test_a_record_of_profiles_is_matched_level_by_level(job, amsua_files, tmp_path):
    job.run(inputs=[str(amsua_files[2011])], products=["temperature:regression"])
    places = footprints(amsua_files[2011]).sample(20, random_state=0)
    air = columns(np.full(20, 285.0), np.full(20, 20.0), np.zeros(20))
    points = write_soundings(tmp_path / "sondes.csv", places, air.temperature, 90)
    pairs = reprocess.matchup(points, record=job.store).pairs.query("platform == 'merged'")
    where = {name: xr.DataArray(pairs[name].values) for name in ("pressure", "lat", "lon")}
    assert_array_equal(pairs["satellite"], job.open()["temperature"][0].sel(where, method="nearest"))
    assert set(pairs["pressure"]) == set(LEVELS[LEVELS >= 100])
    assert_allclose(
        pairs.query("pressure == 500")["reference"], air.temperature[0, PRESSURE == 500][0], atol=1e-3
    )
