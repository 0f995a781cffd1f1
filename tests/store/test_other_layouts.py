"""A made-up cadence and grid go from orbits to a store, and are never written as format 1."""

import json
from dataclasses import dataclass
from datetime import date, timedelta

import netCDF4
import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess.composite import Composite, Samples, month_fields
from reprocess.grids import Coordinate, Grid, LatLonGrid
from reprocess.periods import MONTHLY, Cadence
from reprocess.pipeline.planning import task_spec
from reprocess.publishing.export import export
from reprocess.store import ROOT, Group, Layout, Record, record
from reprocess.store.metadata import nodes
from reprocess.store.unlisted import stray_keys

DAY = 86_400_000


class Weeks(Cadence):
    """From Thursday to Wednesday, as 1970 began on a Thursday. Some lie in two months."""

    name, adjective, iso_duration = "week", "weekly", "P7D"

    def key_of(self, time):
        return self.key_at(time // (7 * DAY))

    def index(self, key):
        return (self.first_day(key) - date(1970, 1, 1)).days // 7

    def key_at(self, index):
        return str(date(1970, 1, 1) + timedelta(weeks=index))

    def first_day(self, key):
        return date.fromisoformat(key)


@dataclass(frozen=True)
class Sectors(Grid):
    """North of 30N. Its rows are quadrants of longitude from 0E, and its columns are belts of 20 degrees."""

    dims, shape, resolution = ("sector", "belt"), (4, 3), 20

    def __str__(self):
        return "twelve sectors"

    def cells(self, lat, lon):
        return np.where(lat >= 30, lon % 360 // 90 * 3 + (lat - 30) // 20, -1).astype(np.int32)

    def near_equator(self, degrees):
        return np.zeros(self.shape, bool)

    def coordinates(self):
        return [
            Coordinate(name, (name,), np.arange(size, dtype=float), {})
            for name, size in zip(self.dims, self.shape, strict=True)
        ]

    def attributes(self):
        return {"geospatial_lat_min": 30.0}


GROUPS = dict.fromkeys((ROOT, "f13"), Group({}, {"tpw": {"long_name": "vapour", "units": "kg m-2"}}))
WEEKLY = Layout(Sectors(), "2000-01-27", "2000-02-10", GROUPS, cadence=Weeks())


def test_a_cadence_needs_only_its_four_methods():
    weeks = Weeks()
    assert weeks.range("1999-12-30", "2000-01-13") == ["1999-12-30", "2000-01-06", "2000-01-13"]
    assert weeks.bounds("1970-01-08") == (7 * DAY, 14 * DAY)
    assert (weeks.months("2000-01-27"), weeks.months("2000-05-25")) == (["2000-01", "2000-02"], ["2000-05"])
    assert (
        weeks.describe(["2000-01-06", "1999-12-30", "2000-02-03"]) == "1999-12-30 to 2000-01-06, 2000-02-03"
    )
    assert list(map(weeks.is_key, ["2000-01-06", "2000-01-07", "2000-01"])) == [True, False, False]
    assert weeks == Weeks() != MONTHLY


def test_the_accumulators_take_a_grid_without_an_equator():
    grid, lon = Sectors(), np.float32([[100, 100, 100]])
    cells = grid.cells(np.float32([[55, 60, 0]]), lon)
    composite = Composite(grid)
    composite.add(Samples(np.array([0]), cells, lon, {"tpw": np.float32([[1, 3, 50]])}), np.array([True]))
    fields = dict(month_fields([composite.sums()], ["tpw"], grid))
    assert fields["tpw"].shape == (2, 4, 3)
    assert (fields["tpw"][0, 1, 1], fields["tpw_count"].sum()) == (2, 2)
    assert fields["local_time"][0, 1, 1] == pytest.approx(100 / 15, abs=1e-4)
    assert np.isnan(fields["equator_time"]).all()


def test_the_metadata_follows_the_layout():
    found = nodes(WEEKLY)
    assert found["f13/tpw"]["dimension_names"] == ["time", "node", "sector", "belt"]
    assert found["f13/tpw"]["shape"] == [3, 2, 4, 3]
    assert found["time"]["attributes"]["long_name"] == "start of the week"
    assert not {"lat", "lon"} & found.keys()


def test_only_keys_of_the_cadence_count_as_the_ledgers():
    keys = [f"complete/ledger/{name}.json" for name in ("2000-01-20", "2000-01-27", "1999-01", "layout")]
    assert list(stray_keys(keys, WEEKLY, {}, ())) == keys[:1]


@pytest.mark.parametrize(
    "layout",
    [
        Layout(Sectors(), "2000-01", "2000-01", GROUPS),
        Layout(LatLonGrid(2), "2000-01-27", "2000-01-27", GROUPS, cadence=Weeks()),
    ],
)
def test_format_1_takes_neither(tmp_path, layout):
    assert nodes(layout)[ROOT]["attributes"]["reprocess_format_version"] == layout.format_version == 2
    with pytest.raises(reprocess.ConfigError, match="only monthly records on the global grid"):
        Record(str(tmp_path)).declare(layout)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def weekly(job, monkeypatch):
    """A job in weeks and sectors. Its second orbit has 16 scans on a Wednesday and 4 on the Thursday."""
    monkeypatch.setattr(task_spec.TaskSpecs, "cadence", Weeks())
    monkeypatch.setattr(task_spec, "LatLonGrid", type("Grids", (), {"of": lambda resolution: Sectors()}))
    job.ssmi("2000-01-28", 2, lat=40.5, lon=-40.5)
    job.ssmi("2000-02-02T23:59:00", 20, lat=40.5, lon=-160.5)
    job.ssmi("2000-02-04", 3, lat=0.5, lon=-140.5)
    return job


def test_a_run_with_them_is_refused_and_writes_nothing(weekly):
    with pytest.raises(reprocess.ConfigError, match="only monthly records on the global grid"):
        weekly.run()
    assert not weekly.store.exists()


def test_but_for_that_refusal_they_go_from_orbits_to_an_export(weekly, monkeypatch, tmp_path):
    written = Record(str(weekly.store))  # nothing can read its layout back, so the run's own is kept
    monkeypatch.setattr("reprocess.pipeline.run.open_output", lambda workflow: written)
    monkeypatch.setattr(record, "FORMAT_VERSION", 2)
    assert weekly.run().built == ["2000-01-27", "2000-02-03"]

    stored = xr.open_zarr(weekly.store, chunks=None)
    assert stored["time_bnds"].dt.strftime("%m-%d").values.tolist() == [
        ["01-27", "02-03"],
        ["02-03", "02-10"],
    ]
    assert stored["tpw_count"].sum("belt").values.tolist() == [[0, 0, 16 * 64, 2 * 64], [0, 0, 4 * 64, 0]]
    entry = json.loads((weekly.store / "complete/ledger/2000-02-03.json").read_text())
    assert entry["platforms"]["f13"]["scans"]["used"] == 4 + 3
    with pytest.raises(reprocess.ConfigError, match="format version 2"):
        reprocess.open_record(weekly.store)

    (path,) = export(written, tmp_path / "files", end="2000-01").files
    assert path.name == "microwave-cdr_merged_20000127.nc"
    with netCDF4.Dataset(path) as file:
        assert (file.time_coverage_end, file.time_coverage_duration) == ("2000-02-03T00:00:00Z", "P7D")
        assert (file["tpw"].dimensions, file.geospatial_lat_min) == (("time", "sector", "belt"), 30)


def test_a_period_with_more_days_than_a_composite_can_count_is_refused():
    class FiveWeeks(Weeks):
        def index(self, key):
            return super().index(key) // 5

        def key_at(self, index):
            return super().key_at(5 * index)

    with pytest.raises(reprocess.ConfigError, match="1970-01-01 is over 32 days long"):
        FiveWeeks().bounds("1970-01-01")
