"""Whole archives: what is planted is found in the files, and the truth fits the record."""

import json
from dataclasses import replace
from datetime import timedelta

import netCDF4
import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess.calibration import correct_asymmetry
from reprocess.composite import Grid
from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS
from reprocess.level2.granule import Level2Config, surface_under
from reprocess.periods import month_bounds, month_range
from reprocess.simulate import Earth, simulate, skill
from reprocess.simulate.granule import make
from reprocess.simulate.injected import Instrument
from reprocess.simulate.schedule import choose_instruments, list_orders, sample_times
from tests.level2.reading import usable_swaths

SMALL = {"start": "2006-01", "end": "2006-01", "thin": 500, "resolution": 2.0}
SOUNDER = {"platforms": "N18", "sensors": "amsua", **SMALL}
THREE = {"platforms": "F13,N15,N18", "sensors": "ssmi,amsua", **SMALL}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def swath_of(data):
    return usable_swaths(data, Level2Config())[0]


def only_swath(result, platform):
    (path,) = (result.folder / "orbits" / platform / "2006").iterdir()
    return swath_of(path.read_bytes())


def build(result, output, resolution=2):
    workflow = {"catalog": result.catalog, "output": output, "grid": {"resolution": resolution}}
    return reprocess.run(workflow | {"cluster": {"workers": 0}})


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("plain"), workers=0, **THREE)


@pytest.fixture(scope="module")
def scores(plain, tmp_path_factory):
    record = tmp_path_factory.mktemp("record") / "record.zarr"
    summary = build(plain, record)
    assert summary.simulated
    assert not summary.rejected
    return skill(record, plain.truth).set_index(["sensor", "product"])


@pytest.mark.parametrize("sensor", ["AMSU-A", "SSM/I"])
def test_ocean_vapour_meets_its_target(scores, sensor):
    assert scores.loc[(sensor, "tpw"), "rms"] < 2.5


@pytest.mark.parametrize("sensor", ["AMSU-A", "SSM/I"])
def test_the_record_finds_the_scene(scores, sensor):
    # A truth that was misplaced or mistimed would miss by the scene's own spread: 15 kg m-2, 30% and 12 K.
    for product, limit in {"tpw": 5, "sea_ice": 5, "lst": 6}.items():
        assert scores.loc[(sensor, product), "rms"] < limit
        assert scores.loc[(sensor, product), "cells"] > 50


def test_skill_reports_a_known_error(plain, tmp_path):
    build(plain, tmp_path / "record.zarr")
    tpw = reprocess.open_record(tmp_path / "record.zarr", "f13")["tpw"].values
    with xr.open_datatree(plain.truth) as tree:
        tree.load()
    tree["f13/ssmi"]["tpw"].values[:] = tpw - 1.5
    tree.to_netcdf(tmp_path / "shifted.nc")
    table = skill(tmp_path / "record.zarr", tmp_path / "shifted.nc").set_index(["sensor", "product"])
    cells = np.isfinite(tpw).any(axis=1).sum()
    assert table.loc["SSM/I", "tpw"].tolist() == ["kg m-2", pytest.approx(1.5), pytest.approx(1.5), cells]

    build(plain, tmp_path / "coarse.zarr", resolution=5)
    with pytest.raises(ConfigError, match="resolution is 5 degrees, but the truth's is 2"):
        skill(tmp_path / "coarse.zarr", plain.truth)
    with pytest.raises(ConfigError, match="cannot read the truth"):
        skill(tmp_path / "record.zarr", plain.catalog)


def test_the_command_gives_the_same_bytes_on_another_cluster(plain, tmp_path, cli):
    flags = [word for key, value in THREE.items() for word in (f"--{key}", value)]
    done = cli("simulate", tmp_path, *flags, "--workers", 1)
    assert done.status == 0
    assert "(simulated): 3 files" in done.out
    ours, theirs = contents(tmp_path), contents(plain.folder)
    assert [name for name in ours.keys() | theirs.keys() if ours.get(name) != theirs.get(name)] == []


def test_injected_errors_are_read_back_and_recorded(plain, tmp_path):
    offsets = {"F13": {"all": 1.0, "22v": (-2.0, 0.01)}}
    result = simulate(tmp_path, workers=0, offsets=offsets, asymmetry={"N18": 2.0}, **THREE)
    before, after = only_swath(plain, "f13").values, only_swath(result, "f13").values
    np.testing.assert_allclose(np.delete(after - before, 2, axis=0), 1.0, atol=0.011)
    np.testing.assert_allclose(after[2] - before[2], -2 + 0.01 * (before[2] - 250), atol=0.05)

    tilted, level = only_swath(result, "noaa18"), only_swath(plain, "noaa18")
    at_sea = surface_under(level, Level2Config()).land_fraction == 0
    skew = np.nanmean(np.where(at_sea, tilted.values - level.values, np.nan), axis=1)
    np.testing.assert_allclose(skew[:3], np.tile(np.linspace(-2, 2, 30), (3, 1)), atol=0.1)
    assert not skew[3:].any()
    with xr.open_dataset(result.truth) as truth, xr.open_dataset(plain.truth) as unplanted:
        xr.testing.assert_equal(truth, unplanted)
        assert json.loads(truth.offsets)["f13/ssmi"]["22v"] == {"kelvin": -2, "slope": 0.01}
        assert json.loads(truth.asymmetry) == {"noaa18/amsua": 2}


def test_the_pipeline_removes_the_published_asymmetry(plain):
    swath = only_swath(plain, "noaa15")
    true = np.full(swath.values.shape, 200, np.float32)
    read = Instrument("noaa15", swath.sensor).reading(true, swath.zenith, swath.ascending, 1.0)
    assert np.abs(read - true).max() > 1
    corrected = correct_asymmetry(replace(swath, values=read)).values
    np.testing.assert_allclose(corrected[..., 1:], 200, atol=1e-3)  # the correction drops some of view 1


def test_overlapping_files_agree_and_count_once_in_the_truth():
    orders = list_orders(choose_instruments("N18", "amsua", {}, 0), ["2006-01"], 1)[:2]
    made = [make(order, Earth(), Grid.of(2)) for order in orders]
    first, second = (swath_of(each.files[0][1]) for each in made)
    shared, ours, theirs = np.intersect1d(first.time, second.time, return_indices=True)
    assert len(shared) > 50
    inner = slice(10, -10)  # calibration smooths over neighbours, which a file's ends lack
    np.testing.assert_allclose(first.values[:, ours[inner]], second.values[:, theirs[inner]], atol=0.01)
    times = np.union1d(first.time, second.time)
    for month in {month for each in made for month in each.truth} | {"2006-01"}:
        counted = sum(each.truth[month].counts["rain_rate"].sum() for each in made if month in each.truth)
        assert counted == 30 * (times.astype("datetime64[M]") == np.datetime64(month)).sum()


def test_noise_is_as_specified_and_independent_between_platforms():
    one, other = (Instrument(name, SENSORS["ssmi"]).noise(2, 1000, (600, 64), 0) for name in ("f13", "f14"))
    assert one.std() == pytest.approx(0.74, rel=0.02)
    assert abs(np.corrcoef(one.ravel(), other.ravel())[0, 1]) < 0.02


@pytest.mark.parametrize("thin", [2, 14, 40, 500])
def test_thinned_platforms_fly_at_the_same_times(thin):
    orders = list_orders(choose_instruments("F13,N18", "ssmi,amsua", {}, 0), ["2006-01"], thin)
    ssmi, amsua = ([each.granule for each in orders if each.granule.sensor == s] for s in ("ssmi", "amsua"))
    assert len(ssmi) == pytest.approx(31 * 14.1 / thin, rel=0.03, abs=0.6)
    for file in ssmi:
        assert max(min(file.end, each.end) - max(file.start, each.start) for each in amsua) > timedelta(0)


@pytest.mark.parametrize("thin", [14, 40, 500])
def test_thinning_spreads_over_the_month_and_the_clock(thin):
    months = month_range("2000-01", "2004-12")
    days = (
        np.concatenate([sample_times(month, thin) - month_bounds(month)[0] for month in months]) / 86_400_000
    )
    for share in (days / 31, days % 1):
        assert np.histogram(share, 4, (0, 1))[0].min() > 0.15 * len(days)


def test_defects_reach_the_run(tmp_path):
    result = simulate(tmp_path / "a", workers=0, defects=["empty"], **SOUNDER | {"thin": 200})
    (spoilt,) = result.defects
    (rejected,) = build(result, tmp_path / "record.zarr").rejected
    assert rejected.endswith(spoilt.split("/")[-1])


def test_months_before_a_launch_are_skipped(tmp_path):
    result = simulate(tmp_path, workers=0, **SOUNDER | {"start": "2005-04", "end": "2005-06"})
    assert result.skipped["noaa18"][0] == "2005-04"
    with xr.open_dataset(result.truth) as truth:
        assert truth["tpw"].notnull().any(["lat", "lon"]).values[[0, 2]].tolist() == [False, True]


def test_replacing_an_archive_by_one_of_another_sea_is_noted(tmp_path, cli):
    first = simulate(tmp_path, workers=0, sea_model="fastem1", **SOUNDER)
    assert first.replaced_sea_model is None
    with netCDF4.Dataset(first.truth, "a") as truth:
        assert truth.sea_model == "fastem1"
        del truth.sea_model  # as the first release left it
    flags = [word for key, value in SOUNDER.items() for word in (f"--{key}", value)]
    assert "had the fastem1 sea, and this one has meissner-wentz" in cli("simulate", tmp_path, *flags).err
    assert "note" not in cli("simulate", tmp_path, *flags, "--sea-model", "meissner-wentz").err


def test_only_an_earlier_simulation_is_replaced(tmp_path):
    simulate(tmp_path, workers=0, **SOUNDER)
    (tmp_path / "workflow.yaml").write_text("mine")
    simulate(tmp_path, workers=0, **SOUNDER | {"platforms": "N16"})
    assert [path.name for path in (tmp_path / "orbits").iterdir()] == ["noaa16"]
    assert (tmp_path / "workflow.yaml").read_text() == "mine"

    (tmp_path / "orbits" / "real.nc").write_text("mine")
    before = contents(tmp_path)
    for folder in (tmp_path, tmp_path / "orbits", tmp_path / "workflow.yaml"):
        with pytest.raises(ConfigError, match=r"not part of|something other|is a file"):
            simulate(folder, workers=0, **SOUNDER)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"platforms": "N81"}, "unknown platform"),
        ({"platforms": []}, "name a platform"),
        ({"sensors": "amsua,amsub"}, "none of these platforms carries amsub"),
        ({"sensors": "ssmi"}, "has only amsua, mhs"),
        ({"sensors": "amsua,tmi"}, "tmi cannot be simulated; choose from: amsua, amsub, mhs, ssmi$"),
        ({"sensors": "radar"}, "choose from: amsua, amsub, mhs, ssmi$"),
        ({"start": "2007-01"}, "before it starts"),
        ({"start": "1999-01", "end": "1999-02"}, "launched on 2005-05-20"),
        ({"thin": 0.1}, "at least 1"),
        ({"thin": float("nan")}, "at least 1"),
        ({"sea_model": "fastem"}, "unknown sea model 'fastem'.*fastem1"),
        ({"sea_model": None}, "unknown sea model"),
        ({"seed": -1}, "seed"),
        ({"workers": -1}, "workers"),
        ({"offsets": 1.0}, "by platform"),
        ({"offsets": {"F13": 1}}, "not simulated"),
        ({"offsets": {"N18": {"22v": 1}}}, "unknown channel"),
        ({"offsets": {"N18": "warm"}}, "must be a number"),
        ({"platforms": "F13", "sensors": None, "asymmetry": 1}, "none is simulated"),
        ({"vapour_trend": -500}, "adds up to"),
        ({"defects": 2}, "that of the files, 1"),
        ({"defects": "emty"}, "did you mean 'empty'"),
        ({"platforms": "F13", "sensors": None, "defects": "moon"}, "needs a sound file"),
        ({"resolution": 7}, "divide 180"),
    ],
)
def test_wrong_options_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(ConfigError, match=message):
        simulate(tmp_path / "new", **SOUNDER | {"workers": 0} | options)
    assert not (tmp_path / "new").exists()
