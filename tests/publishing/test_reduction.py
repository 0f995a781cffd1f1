"""What the report does to stay small must not change its numbers."""

import numpy as np
import pytest
import xarray as xr

from reprocess.composite import Grid
from reprocess.diagnostics import area_mean
from reprocess.publishing.report.changes import regional_means
from reprocess.publishing.report.fields import ReportSource, averaged_onto, sampled_onto
from reprocess.publishing.report.product import summarise
from reprocess.store import Record
from tests.publishing.records import write_record


@pytest.fixture(scope="module")
def fine(tmp_path_factory):
    def patchy(platform, month, lat, lon):
        seen = np.random.default_rng(0).random(lat.shape) < (lat + 90) / 180
        return np.where(seen, 30 + lat / 5 + lon / 50, np.nan)

    missions, store = {"f13": ("2000-01", "2000-01")}, tmp_path_factory.mktemp("fine") / "cdr.zarr"
    write_record(store, missions, {"tpw": patchy}, resolution=0.25)
    return ReportSource(Record(str(store)), ["2000-01"])


def test_regional_means_are_those_of_the_whole_grid(fine):
    means, coverage = regional_means(summarise(fine, "tpw").zonal)
    for name, region in {"global": "global", "20S to 20N": "tropics", "90S to 0": "south"}.items():
        direct = area_mean(fine.record.objects.location, "tpw", region).compute()
        assert means[name].item() == pytest.approx(direct["tpw"].item(), rel=1e-9)
        assert coverage[name].item() == pytest.approx(direct["coverage"].item(), rel=1e-9)


@pytest.mark.parametrize(("months", "resolution"), [(3, 0.25), (12, 0.5), (60, 1), (360, 2.5), (480, 5)])
def test_longer_records_get_coarser_maps(fine, months, resolution):
    assert fine.grid_for(months).resolution == resolution


def test_coarser_cells_are_weighted_by_area_or_take_the_middle():
    values = np.full((1, 6, 12), np.nan, np.float32)
    values[0, 3:, 1] = [10, 20, 40]
    grid = {"time": [0], "lat": np.arange(-75, 90, 30), "lon": np.arange(-165, 180, 30)}
    field = xr.DataArray(values, grid)
    coarse = averaged_onto(field, Grid.of(90))
    sin60 = 3**0.5 / 2
    assert coarse.count() == 1
    assert coarse[0, 1, 0] == pytest.approx(10 * 0.5 + 20 * (sin60 - 0.5) + 40 * (1 - sin60))
    assert sampled_onto(field, Grid.of(90)).sel(lat=45, lon=-135).item() == 20
