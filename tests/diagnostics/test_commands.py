"""Every command on one small record, with a known trend in its vapour and a product on pressure levels."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

from reprocess.cli import diagnostic_options
from reprocess.diagnostics.files import check_output
from reprocess.retrievals import PRESSURE_LEVELS, Product, SurfaceType, retrieval
from reprocess.swath import Kind
from tests.jobs import Job
from tests.publishing.records import write_record


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    profile = retrieval(
        "ramp", version="1", sensors=["ssmi"], channels=[], takes=Kind.BRIGHTNESS, surfaces=[SurfaceType.SEA],
        citation="none", products=[Product("profile", "a profile", "hPa", None, (0, 900), layered=True)],
    )(lambda scene: np.tile(np.float32(PRESSURE_LEVELS), (len(scene), 1)))  # fmt: skip
    job = Job(tmp_path_factory.mktemp("diagnostics"))
    job.ssmi("2000-01-10")
    job.ssmi("2000-01-10", platform="f14")
    job.ssmi("2004-12-10")
    products = ["tpw", "clw", "clw_nonraining", "sea_ice", "profile"]
    job.run(products=products, retrievals=[profile], grid={"resolution": 30})
    vapour = zarr.open_array(job.store / "tpw", mode="r+")
    vapour[:] = np.broadcast_to(20 + np.arange(60)[:, None, None] / 60, vapour.shape)
    return job.store


@pytest.fixture
def run(cli, store):
    return lambda line, *more: cli(line.split()[0], store, *line.format(store=store).split()[1:], *more)


@pytest.mark.parametrize(
    ("line", "column", "expected"),
    [
        ("zonal tpw --anomalies --base 2000:2001 --start 2004-01 --by year --band 180", "tpw", [0.7]),
        ("zonal profile --level 500 --band 180 --end 2000-01", "profile", [500]),
        ("series tpw --region -60:60 --region tropics --end 2000-01", "tpw", [20, 20]),
        ("trend tpw --region north --surface ocean", "slope", [2]),
        ("trend tpw --map", "slope", [2] * 72),
        ("differences tpw --end 2000-01", "difference", [0]),
        ("compare {store} --variable tpw --start 2004-12 --climatology", "bias", [0.4]),
        (
            "compare {store} --variable profile --level 500 --platform-a F13 --platform-b F14 --end 2000-01",
            "mean_b",
            [500],
        ),
    ],
)
def test_tables(run, line, column, expected):
    np.testing.assert_allclose(pd.read_csv(io.StringIO(run(line).out))[column], expected, atol=1e-4)


@pytest.mark.parametrize(
    "line",
    [
        "zonal profile --end 2000-02",
        "cloud-water --end 2000-02",
        "maps tpw --by season --anomalies --end 2000-05",
        "climatology tpw --by season --end 2000-05",
        "series profile --level 500 --platform F13 --region global --end 2000-02",
        "trend tpw --region global",
        "extent --min-coverage 0 --end 2000-01",
        "local-time --end 2000-02",
        "differences profile --level 500 --map",
    ],
)
def test_each_format_is_written_and_known_again(run, tmp_path, monkeypatch, line):
    deliver = diagnostic_options.write_result

    def in_each_format(result, output, *how):  # from one computation, which is the slow part
        for suffix in (".csv", ".nc", ".png"):
            deliver(result, output.with_suffix(suffix), *how)
            check_output(output.with_suffix(suffix))

    monkeypatch.setattr(diagnostic_options, "write_result", in_each_format)
    assert run(line, "--output", tmp_path / "result.png").status == 0
    table, dataset = pd.read_csv(tmp_path / "result.csv"), xr.load_dataset(tmp_path / "result.nc")
    np.testing.assert_allclose(table.iloc[:, -1].sum(), dataset[table.columns[-1]].sum(), rtol=1e-5)
    assert (tmp_path / "result.png").read_bytes().startswith(b"\x89PNG")


def test_a_comparison_is_saved_with_its_maps_and_drawn(run, tmp_path):
    for name in ("c.nc", "c.png"):
        assert (
            run("compare {store} --variable profile --end 2000-01", "--output", tmp_path / name).status == 0
        )
    saved = xr.load_dataset(tmp_path / "c.nc").sel(pressure=500)
    assert (saved.zonal_b.max(), abs(saved.difference_map).max()) == (500, 0)
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("series profile --output s.png", "choose it with --level"),
        ("series profile --level 501", "only 1000, 925"),
        ("series tpw --level 500", "not on pressure levels"),
        ("series tpw --region a:b", "two latitudes"),
        ("series tpw --base 2000:2001", "goes with --anomalies"),
        ("series tpw --output s3://bucket/s.csv", "local file"),
        ("zonal tpw --by week", "unknown period"),
        ("maps tpw --output m.png", "60 maps"),
        ("trend tpw --start 2001-01", "needs 5 years"),
        ("trend clw --map", "too few data"),
        ("compare {store} --output c.png", "name one variable"),
        ("compare {store} --variable tpw=sea_ice", "cannot convert"),
        ("compare absent.nc", "no record or gridded file"),
        ("compare .", "is a folder"),
    ],
)
def test_mistakes_are_named_and_write_nothing(run, line, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(line)
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert words in result.err


def test_a_trend_across_uncalibrated_platforms_is_warned_of(run):
    assert "no inter-calibration table for F13, F14" in run("trend tpw --region global").err


def test_plain_means_of_changing_coverage_are_warned_of(cli, tmp_path):
    def vapour(platform, month, lat, lon):
        return np.where((month == "2000-03") & (abs(lat) < 30), np.nan, 50 - abs(lat) / 2)

    store = write_record(
        tmp_path / "cdr.zarr", {"f13": ("2000-01", "2000-03")}, {"tpw": vapour}, resolution=30
    )
    assert "coverage varies" in cli("series", store, "tpw", "--region", "global").err
    assert cli("series", store, "tpw", "--region", "global", "--end", "2000-02").err == ""


def test_nothing_is_written_into_a_record(run, store):
    assert run("zonal tpw --output {store}/tpw/zonal.csv").status == 2
    assert not (store / "tpw" / "zonal.csv").exists()
