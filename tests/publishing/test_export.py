import json

import netCDF4
import numpy as np
import pytest
import xarray as xr

from reprocess import ConfigError
from reprocess.cf_names import PRODUCTS
from reprocess.store import Record
from reprocess.workflow import load_workflow
from tests.jobs import contents
from tests.publishing.records import LEVELS, write_record
from tests.s3 import KEY, SECRET, seaweedfs

pytestmark = pytest.mark.filterwarnings("ignore:The ioos_sos checker", "ignore:Passing the dataset to every")

PEOPLE = {f"{role}_{key}": "given" for role in ("creator", "publisher") for key in ("name", "email", "url")}
METADATA = PEOPLE | {
    "id": "vapour",
    "product_version": "1.10",
    "naming_authority": "org.example",
    "institution": "Université d'essai",
    "license": "CC-BY-4.0",
    "doi": "https://doi.org/10.1234/abc",
    "project": "A test",
    "acknowledgement": "None",
}
WINTER = {"f13": ("2000-01", "2000-03")}
# ACDD's checker wants the end of a month's coverage to be its one time step, and a depth for every file.
UNAVOIDABLE = ("time_coverage_end", "geospatial_vertical", "geospatial_bounds_vertical_crs")


def vapour(platform, month, lat, lon):
    return np.where(lon > 0, 50 - abs(lat) / 2 + int(month[5:]), np.nan)


def findings(path, suite, tmp_path, criteria="normal"):
    """What compliance-checker requires or recommends, and does not find."""
    from compliance_checker.cf.util import StandardNameTable
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    with netCDF4.Dataset(path) as file:  # it would download any table but its own
        assert file.standard_name_vocabulary == "CF Standard Name Table v93"
    assert StandardNameTable()._version == "93"
    CheckSuite.load_all_available_checkers()
    output = tmp_path / "findings.json"
    passed, crashed = ComplianceChecker.run_checker(
        str(path), [suite], 0, criteria, output_filename=str(output), output_format="json"
    )
    assert not crashed
    report = json.loads(output.read_text())[suite]
    checks = report["high_priorities"] + (report["medium_priorities"] if criteria == "normal" else [])
    found = [f"{check['name']} {message}" for check in checks for message in check["msgs"]]
    assert passed == (not found)
    return found


def test_a_real_orbit_is_exported_as_it_is_stored(cli, real_record, tmp_path):
    result = cli("export", real_record, "--output", tmp_path / "nc", "--products", "all")
    path = tmp_path / "nc" / "microwave-cdr_merged_201106.nc"
    assert (result.status, result.out) == (0, f"{path}\n")
    stored, exported = xr.open_zarr(real_record).drop_vars("complete"), xr.load_dataset(path)
    xr.testing.assert_equal(exported.drop_vars("rain_area_type", errors="ignore"), stored)
    assert exported.attrs["platform"] == "NOAA-15"
    assert exported.attrs["time_coverage_end"] == "2011-07-01T00:00:00Z"
    assert "not an official NOAA" in exported.attrs["comment"]
    assert not {"institution", "license", "doi", "creator_name", "id", "simulated"} & exported.attrs.keys()
    assert "no institution, license, creator_name" in result.err
    assert findings(path, "cf:1.8", tmp_path) == []


def test_a_default_export_of_every_product_passes_cf_and_acdd(cli, tmp_path):
    formulas = dict.fromkeys(PRODUCTS, lambda platform, month, lat, lon: lat * 0 + 0.01)
    store = write_record(tmp_path / "cdr.zarr", {"f13": ("2000-01", "2000-01")}, formulas, resolution=30)
    result = cli("export", store, "--output", tmp_path)
    path, unnamed = result.out.strip(), ["ice_diameter", "rwp", "soil_wetness", "vegetation_index"]
    assert findings(path, "cf:1.8", tmp_path) == findings(path, "acdd:1.3", tmp_path, "lenient") == []
    exported = xr.load_dataset(path)
    assert sorted(PRODUCTS.keys() - exported.keys()) == unnamed
    assert f"{', '.join(unnamed)}; --products all" in result.err
    assert exported["rain_frequency"]["rain_area_type"].item() == "rain"

    cli("export", store, "--output", tmp_path, "--products", "rwp,clw_nonraining")
    assert "standard_name" not in xr.load_dataset(path)["rwp"].attrs
    assert "has no clw," in cli("compare", store, path, "--variable", "clw").err


def test_metadata_reach_the_files_without_a_month_being_rebuilt(cli, job, tmp_path):
    job.amsua("2010-03-05T00:00")
    job.run()
    assert not job.run(metadata=METADATA).built
    assert not job.run().built  # which leaves the metadata alone
    assert "institution" not in cli("export", job.store, "--output", tmp_path).err
    path = tmp_path / "vapour_1.10_merged_201003.nc"
    assert xr.load_dataset(path).attrs.items() >= (METADATA | {"doi": "10.1234/abc"}).items()
    missing = findings(path, "acdd:1.3", tmp_path)
    assert [each for each in missing if not any(name in each for name in UNAVOIDABLE)] == []

    job.run(metadata={"license": "CC0-1.0"})
    assert job.open().attrs["license"] == "CC0-1.0"
    assert "doi" not in job.open().attrs


@pytest.mark.parametrize(
    ("metadata", "message"),
    [
        ({"licence": "CC0"}, "did you mean 'license'"),
        ({"product_version": 1.10}, "put it in quotes"),
        ({"id": "../elsewhere"}, "file names"),
        ({"doi": "pending"}, "10.1234/name"),
    ],
)
def test_wrong_metadata_are_refused(metadata, message):
    with pytest.raises(ConfigError, match=message):
        load_workflow({"metadata": metadata})


@pytest.mark.parametrize("platform", [None, "f13"])
def test_profiles_and_nodes_keep_their_places(cli, tmp_path, platform):
    def temperature(platform, month, lat, lon):
        return np.array([0, 1])[:, None, None, None] + np.array(LEVELS)[:, None, None] / 10 + 200 + lat / 10

    store = write_record(tmp_path / "cdr.zarr", {"f13": ("2000-01", "2000-01")}, {"temperature": temperature})
    cli("export", store, "--output", tmp_path, *(["--platform", platform] if platform else []))
    path = tmp_path / f"microwave-cdr_simulated_{platform or 'merged'}_200001.nc"
    exported = xr.load_dataset(path)
    cell = exported["temperature"].sel(pressure=850, lat=45, lon=5).squeeze()
    assert cell.values.tolist() == ([289.5, 290.5] if platform else 290.0)
    assert exported.attrs["summary"].startswith("Made from simulated orbits")
    assert findings(path, "cf:1.8", tmp_path) == []


def test_only_complete_months_are_exported(cli, tmp_path):
    store, folder = write_record(tmp_path / "cdr.zarr", WINTER, {"tpw": vapour}), tmp_path / "nc"
    assert cli("export", store, "--output", folder, "--start", "2000-03").status == 0
    Record(str(store)).reopen(["2000-02", "2000-03"])
    result = cli("export", store, "--output", folder)
    assert [line[-9:] for line in result.out.splitlines()] == ["200001.nc"]
    assert "not exported (incomplete): 2000-02 to 2000-03" in result.err
    assert "200003.nc is left from an earlier export" in result.err
    assert cli("export", store, "--output", folder, "--start", "2000-02").status == 1


@pytest.mark.parametrize(
    ("command", "name"), [("export", "microwave-cdr_simulated_merged_200002.nc"), ("report", "index.html")]
)
def test_nothing_is_lost_or_passed_off(cli, tmp_path, command, name):
    store, folder = write_record(tmp_path / "cdr.zarr", WINTER, {"tpw": vapour}), tmp_path / "out"
    folder.mkdir()
    (folder / name).write_text("mine")
    assert cli(command, store, "--output", folder).status == 2
    assert contents(folder) == {name: b"mine"}
    (folder / name).unlink()
    for wrong in (["--products", "twp"], ["--start", "2001-01"], ["--output", store / "inside"]):
        assert cli(command, store, "--output", folder, *wrong).status == 2
    assert cli(command, store, "--output", folder).status == 0

    before = (folder / name).read_bytes()
    (store / "tpw/c/1/0/0").unlink()
    result = cli(command, store, "--output", folder)
    assert result.status == 1
    assert "tpw of 2000-02" in result.err
    assert (folder / name).read_bytes() == before
    assert not list(folder.glob(".*"))


def test_a_record_on_s3_is_published_without_its_keys(cli, tmp_path):
    (tmp_path / "s3").mkdir()
    with seaweedfs(tmp_path / "s3") as server:
        store = write_record("s3://climate/cdr.zarr", WINTER, {"tpw": vapour}, options=server.options)
        flags = [
            f"--storage-option={key}={value if isinstance(value, str) else json.dumps(value)}"
            for key, value in server.options.items()
        ]
        for command in ("export", "report"):
            assert cli(command, store, "--output", tmp_path / "out", *flags).status == 0
    written = contents(tmp_path / "out")
    assert len(written) == 4
    assert not any(each.encode() in data for data in written.values() for each in (KEY, SECRET))
    march = xr.load_dataset(tmp_path / "out" / "microwave-cdr_simulated_merged_200003.nc")
    assert march["tpw"].sel(lat=45, lon=5).item() == 30.5
