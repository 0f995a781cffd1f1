"""A record written by a release opens whole, and grows with its stored values unchanged."""

import json
import tarfile

import numpy as np
import pytest
import xarray as xr

import reprocess
from tests.jobs import tree
from tests.promises.conftest import unpack

MONTHS = ["2006-02", "2006-03"]
PROFILES = {"products": ["temperature:regression", "humidity", "tb_23"], "platforms": ["noaa16"]}
# The workflow's keys, a product to look at, and the separator in the keys of its chunks.
RECORDS = {"slashes": ({}, "tpw", "/"), "dots": ({}, "tpw", "."), "profiles": (PROFILES, "temperature", "/")}
RENEWED = ("humidity",)  # products of the 1DVAR, which has another sea than in the release


class OldRecord:
    def __init__(self, name, store, orbits, client):
        self.store, self._client = store, client
        keys, self.product, self.separator = RECORDS[name]
        self._workflow = {"inputs": [str(orbits)], "output": str(store), "grid": {"resolution": 10}} | keys
        self.stored = tree(store)  # by plain xarray

    def run(self, start, end, **keys):
        return reprocess.run(self._workflow | {"period": {"start": start, "end": end}} | keys, self._client)

    def renew(self):
        """Rebuild the products whose algorithm has a newer version, and leave them out of the comparison."""
        if renewed := [name for name in self.stored.data_vars if name.startswith(RENEWED)]:
            assert self.run(*MONTHS).built == MONTHS
            self.stored = self.stored.map_over_datasets(
                lambda group: group.drop_vars(renewed, errors="ignore")
            )

    def assert_unchanged(self):
        now = tree(self.store)
        for group in self.stored.subtree:
            before = group.to_dataset()
            xr.testing.assert_equal(now[group.path].to_dataset()[list(before)].sel(time=before.time), before)


@pytest.fixture(params=RECORDS)
def old(request, release, orbits, client, tmp_path):
    return OldRecord(request.param, unpack(release / f"{request.param}.tar.xz", tmp_path), orbits, client)


def test_it_opens(old):
    array = json.loads((old.store / old.product / "zarr.json").read_text())
    assert array["chunk_key_encoding"]["configuration"]["separator"] == old.separator
    for group in old.stored.subtree:
        record = reprocess.open_record(old.store, group.name)
        assert record[old.product].notnull().any()
        for name in set(group.data_vars) - {"complete"}:
            np.testing.assert_array_equal(record[name], group[name])


def test_it_verifies_and_reports(old, cli, tmp_path):
    for command in (["verify"], ["status"], ["report", "--output", tmp_path, "--products", old.product]):
        assert cli(command[0], old.store, *command[1:]).status == 0
    assert old.stored[old.product].attrs["long_name"] in (tmp_path / "index.html").read_text()
    old.assert_unchanged()


def test_it_exports(old, cli, tmp_path):
    assert cli("export", old.store, "--output", tmp_path / "netcdf", "--products", old.product).status == 0
    months = [xr.load_dataset(path)[old.product] for path in sorted((tmp_path / "netcdf").glob("*.nc"))]
    np.testing.assert_array_equal(
        xr.concat(months, "time"), old.stored[old.product].dropna("time", how="all")
    )


def test_none_of_its_months_is_stale(old):
    old.renew()
    summary = old.run(*MONTHS)
    assert (summary.built, summary.unchanged) == ([], MONTHS)
    old.assert_unchanged()


def test_it_grows_at_both_ends(old, cli):
    old.renew()
    assert old.run("2006-02", "2006-04").built == ["2006-04"]
    summary = old.run("2006-01", "2006-04")
    assert summary.built == ["2006-01"]
    assert not [warning for warning in summary.warnings if "step" in warning]
    old.assert_unchanged()
    assert cli("verify", old.store).status == 0
    counts = reprocess.open_record(old.store).filter_by_attrs(standard_name="number_of_observations")
    assert sum(count.sum(set(count.dims) - {"time"}) for count in counts.values()).values.all()


def test_a_newer_format_is_refused(old, cli):
    root = json.loads((old.store / "zarr.json").read_text())
    root["attributes"]["reprocess_format_version"] = 99
    (old.store / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(reprocess.ConfigError, match="format version 99"):
        reprocess.open_record(old.store)
    with pytest.raises(reprocess.ConfigError, match="format version 99"):
        old.run(*MONTHS)


def test_the_fixtures_name_no_home_or_scratch_folder(release):
    for path in release.glob("*.tar.xz"):
        with tarfile.open(path) as packed:
            for data in (packed.extractfile(entry).read() for entry in packed if entry.isfile()):
                assert not [
                    folder for folder in (b"/home/", b"/root/", b"/tmp/", b"/Users/") if folder in data
                ]


def test_its_antenna_temperatures_are_shown_as_such(release, orbits, client, cli, tmp_path):
    old = OldRecord("profiles", unpack(release / "profiles.tar.xz", tmp_path), orbits, client)
    assert cli("export", old.store, "--output", tmp_path / "netcdf", "--products", "tb_23").status == 0
    shown = [reprocess.open_record(old.store, group) for group in (None, "noaa16")]
    shown.append(xr.load_dataset(min((tmp_path / "netcdf").glob("*.nc"))))
    old.renew()
    assert old.run(*MONTHS).built == []
    for dataset in (*shown, xr.open_zarr(old.store)):
        assert dataset.tb_23.attrs["long_name"] == "antenna temperature at 23.8 GHz QV"
        assert "standard_name" not in dataset.tb_23.attrs


HERITAGE = {"f13": "alishouse", "noaa16": "physical", "noaa18": "physical"}


@pytest.fixture
def heritage(release, orbits, client, tmp_path):
    return OldRecord("slashes", unpack(release / "slashes.tar.xz", tmp_path), orbits, client)


def tpw_algorithms(store):
    return {name: xr.open_zarr(store, group=name)["tpw"].attrs["algorithm"] for name in HERITAGE}


@pytest.mark.parametrize(
    "products", [None, ["tpw", "clw", "wind_speed"], ["tpw:physical"], ["tpw:alishouse"]]
)
def test_it_keeps_the_defaults_of_its_release(heritage, products):
    summary = heritage.run("2006-02", "2006-04", products=products)
    assert (summary.built, summary.unchanged, len(summary.advice)) == (["2006-04"], MONTHS, 1)
    assert tpw_algorithms(heritage.store) == HERITAGE
    heritage.assert_unchanged()


def test_plan_and_status_find_it_up_to_date_and_name_the_better_algorithm(heritage, orbits, cli):
    keys = ["--resolution", 10, "--start", MONTHS[0], "--end", MONTHS[1], "--products", "tpw,clw"]
    for command, verdict in (("plan", "0 months to build"), ("run", "0 months built")):
        result = cli(command, "--input", orbits, "--output", heritage.store, *keys)
        assert (result.status, verdict in result.out, result.err.count("tpw:ocean")) == (0, True, 1)
    assert "ocean" not in cli("status", heritage.store, "--json").out


def test_it_changes_its_algorithm_by_name_and_as_a_whole(heritage):
    with pytest.raises(reprocess.ConfigError, match="holds tpw:alishouse for f13 2006-03"):
        heritage.run("2006-02", "2006-02", products=["tpw:ocean"])
    assert heritage.run(*MONTHS, products=["tpw:ocean"]).built == MONTHS
    assert heritage.run(*MONTHS).built == []
    assert set(tpw_algorithms(heritage.store).values()) == {"ocean"}
    xr.testing.assert_equal(tree(heritage.store)["clw"], heritage.stored["clw"])
