"""A secret is never printed or stored, and a signed URL works wherever a URL does."""

import shutil
import subprocess
import sys
import traceback
import warnings
import zlib

import pytest
import xarray as xr
import yaml
from fsspec.implementations.memory import MemoryFileSystem

import reprocess
from reprocess.locations import redact
from tests.ancillary.grids import grid, save
from tests.diagnostics.records import record
from tests.fitting.test_tables import offsets
from tests.jobs import contents
from tests.web import QUERY, SIGNATURE, signed_urls


@pytest.fixture
def sign(tmp_path):
    with signed_urls(tmp_path) as signer:
        yield signer


@pytest.fixture
def secret(request):
    """Each test has its own, since the process remembers those that it has been given."""
    return f"Zq{zlib.crc32(request.node.name.encode()) % 10**8:08d}Xw"


@pytest.fixture
def quiet(cli):
    """Run a command, and see that the signature is in neither stream nor in any warning."""

    def call(*words, status=0):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = cli(*words)
        assert SIGNATURE not in result.out + result.err + str([str(each.message) for each in caught])
        assert result.status == status, result.err
        return result

    return call


@pytest.mark.parametrize(
    "written",
    [
        "{key: a, secret:VALUE, URL}",
        "{key: a, secret=VALUE, URL}",
        "{key: a, secret VALUE, URL}",
        "{key: a, secret: b,VALUE, URL}",
        "{key: a, secret: *VALUE, URL}",
        "{key: a, secret: !VALUE , URL}",
        "{key: a, secret: '{{ VALUE }}', URL}",
        "{key: a, secret:VALUE, secret:VALUE, URL}",
        "{key: a, secret: b, URL, client_kwargs: {aws_session_token:VALUE}}",
        "{key: a, URL}, secret:VALUE",
    ],
)
@pytest.mark.parametrize("where", ["workflow", "catalog"])
def test_a_mistyped_option_is_refused_without_its_value(written, where, secret, sign, tmp_path):
    endpoint = sign(tmp_path).partition("/.?")[0]
    options = written.replace("VALUE", secret).replace("URL", f"endpoint_url: '{endpoint}'")
    path, output = tmp_path / "file.yaml", str(tmp_path / "cdr.zarr")
    if where == "workflow":
        path.write_text(f"{{inputs: 's3://b/orbits', output: cdr.zarr, storage_options: {options}}}")
    else:
        path.write_text(
            f"sources: {{a: {{driver: netcdf, args: {{urlpath: 's3://b/orbits', storage_options: {options}}}}}}}"
        )
    with pytest.raises(reprocess.ConfigError) as refusal:
        reprocess.run(path if where == "workflow" else {"catalog": str(path), "output": output})
    assert secret not in "".join(traceback.format_exception(refusal.value))


@pytest.mark.parametrize(
    "words",
    [
        "--storage-option secret VALUE",
        "--storage-option=secret VALUE",
        "--storage-option secret= VALUE",
        "--storage-option secret = VALUE",
        "--storage-option key=a secret=VALUE",
        "--storage-option secret:VALUE==",
        "--storage-option VALUE==",
        '--storage-option client_kwargs={"aws_session_token": "VALUE"}',
    ],
)
@pytest.mark.parametrize("command", ["plan --input orbits --output cdr.zarr", "status cdr.zarr"])
def test_a_mistyped_flag_is_refused_without_its_value(command, words, secret, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli(*command.split(), *words.replace("VALUE", secret).split())
    assert result.status == 2
    assert secret not in result.out + result.err


def test_a_secret_that_a_library_quotes_is_hidden(secret, monkeypatch):
    def refuse(files, *_, **__):
        raise PermissionError(f"{files.storage_options['token']} has expired")

    for method in ("cat_file", "_open"):
        monkeypatch.setattr(MemoryFileSystem, method, refuse)
    with pytest.raises(reprocess.ReprocessError, match="has expired") as refusal:
        reprocess.open_swath("memory://orbit", storage_options={"token": secret})
    assert secret not in "".join(traceback.format_exception(refusal.value))


def test_a_crash_prints_its_traceback_without_the_signature():
    script = (
        "import sys, warnings; from reprocess import cli\n"
        "def app(words, **_): warnings.warn(words[0]); raise KeyError(words[0])\n"
        "cli.app = app; cli.main(sys.argv[1:])"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, f"https://h.org/a.nc?{QUERY}"], capture_output=True, text=True
    )
    assert "UserWarning: https://h.org/a.nc" in result.stderr
    assert "KeyError: 'https://h.org/a.nc" in result.stderr
    assert SIGNATURE not in result.stderr


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        (f"https://h.org:8443/a.nc?{QUERY}", "https://h.org:8443/a.nc"),
        (f"https://me:p/w@h.org/a.nc?{QUERY}", "https://h.org/a.nc"),
        ("HTTPS://h.org/a.nc?sig=1", "HTTPS://h.org/a.nc"),
        ("https://h.org/a.nc?0123456789abcdef0123", "https://h.org/a.nc"),
        ("abfs://box/a.nc?sv=1&sig=2", "abfs://box/a.nc"),
        ("s3://bucket/f1?/year=1997/*.nc", "s3://bucket/f1?/year=1997/*.nc"),
        ("/data/what?a=b/c.nc", "/data/what?a=b/c.nc"),
    ],
)
def test_only_credentials_are_dropped_from_a_url(url, shown):
    assert redact(url) == shown


def test_a_job_whose_every_file_is_signed_equals_the_local_one(job, sign, quiet, tmp_path):
    orbits = [job.ssmi("2003-01-10", platform="f14"), job.add(b"junk", "junk.bin")]
    sst = save(grid(20, [15.5]), tmp_path / "sst.nc")
    offsets(table := tmp_path / "table.yaml")
    source = {"driver": "microwave_orbits", "args": {"urlpath": [sign(each) for each in orbits]}}
    (catalog := tmp_path / "catalog.yaml").write_text(yaml.safe_dump({"sources": {"ssmi": source}}))
    keys = {"catalog": sign(catalog), "calibration": {"tables": sign(table)}, "ancillary": {"sst": sign(sst)}}
    (workflow := tmp_path / "workflow.yaml").write_text(yaml.safe_dump(job.workflow(inputs=None, **keys)))

    assert "1 file rejected" in quiet("run", sign(workflow)).out
    local = job.fresh(calibration={"tables": str(table)}, ancillary={"sst": str(sst)})
    assert job.footprints() == [640]
    xr.testing.assert_equal(job.open(), xr.open_zarr(local))

    renewed = [word for each in orbits for word in ("--input", f"{sign(each)}&renewed=1")]
    assert "0 months built" in quiet("run", sign(workflow), *renewed).out
    quiet("catalog", sign(catalog))
    quiet("status", job.store, "--json")
    quiet("compare", job.store, sign(sst), "--variable", "tpw=sst", status=2)  # reached, but in other units
    quiet("export", sign(job.store), "--output", tmp_path / "export")
    quiet("report", sign(job.store), "--output", tmp_path / "report")
    for folder in (job.store, tmp_path / "export", tmp_path / "report"):
        assert not any(SIGNATURE.encode() in data for data in contents(folder).values())


def test_a_signed_record_is_read_and_compared(job, sign, quiet, tmp_path):
    job.ssmi("2003-01-10")
    job.run()
    assert quiet("zonal", sign(job.store), "tpw").out == quiet("zonal", job.store, "tpw").out
    vapour = grid(20, [15.5], name="tpw", unit="kg m-2")
    save(vapour, tmp_path / "vapour.nc")
    vapour.to_zarr(tmp_path / "vapour.zarr", zarr_format=2)
    for other in (job.store, tmp_path / "vapour.nc", tmp_path / "vapour.zarr"):
        assert quiet("compare", job.store, sign(other)).out == quiet("compare", job.store, other).out


@pytest.mark.slow
def test_a_store_on_the_web_leaves_no_session_open(sign, tmp_path):
    record(1).to_zarr(tmp_path / "vapour.zarr", zarr_format=2)
    script = (
        "import sys; from reprocess.cf.files import GridFile, open_grid\n"
        "with open_grid(GridFile(sys.argv[1], 0, 'zarr', {})) as store: print(store.tpw.values.max())"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, sign(tmp_path / "vapour.zarr")], capture_output=True, text=True
    )
    assert (result.stdout, result.stderr) == ("1.0\n", "")


def test_a_swath_from_signed_files(job, sign, quiet, tmp_path, reference):
    orbit = job.amsua("2010-01-10", platform="noaa15")
    pattern = tmp_path / "pattern.nc"
    shutil.copyfile(reference / "data" / "antenna" / "amsua_n15.ACCoeff.nc", pattern)
    quiet("swath", sign(orbit), "--antenna-pattern", sign(pattern), "--output", tmp_path / "signed.nc")
    quiet("swath", orbit, "--antenna-pattern", pattern, "--output", tmp_path / "local.nc")
    xr.testing.assert_identical(
        xr.load_dataset(tmp_path / "signed.nc"), xr.load_dataset(tmp_path / "local.nc")
    )


def test_a_signed_folder_is_listed(job, sign):
    job.amsua("2010-01-10")
    job.run(inputs=[sign(job.archive / "NSS.*")])
    assert (
        job.footprints() == xr.open_zarr(job.fresh())["tpw_count"].sum(["lat", "lon"]).values.tolist() != [0]
    )


def test_a_catalogs_paths_are_relative_to_its_folder_and_not_to_its_signature(sign, tmp_path):
    (path := tmp_path / "catalog.yaml").write_text("sources: {a: {driver: netcdf, args: {urlpath: orbits}}}")
    assert reprocess.open_catalog(sign(path))["a"].urlpaths == (sign(tmp_path / "orbits").partition("?")[0],)


def test_a_wrong_or_misplaced_signature_is_not_quoted(job, sign, quiet):
    url = sign(job.amsua("2010-01-10"))
    expired = url.replace("Scope=", "Old=")
    assert "403" in quiet("plan", "--input", expired, "--output", job.store, status=1).err
    assert "403" in quiet("swath", expired, "--output", job.store.with_suffix(".nc"), status=2).err
    quiet("status", job.store, url, status=2)
    quiet("plan", "--workers", url, status=2)
    quiet("zonal", job.store, "tpw", "--output", url, status=2)
