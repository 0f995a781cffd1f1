"""An archive as one lazy Dataset."""

import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess.instruments import Band
from reprocess.level2 import granule, scan_index
from reprocess.retrievals import Product, SurfaceType, retrieval
from reprocess.swath import Kind

START = "2012-03-10T12:00"


@pytest.fixture
def reads(monkeypatch):
    """The names of the files that have been read."""
    names, fetch = [], scan_index.fetch_listed
    monkeypatch.setattr(scan_index, "fetch_listed", lambda file: names.append(file.name) or fetch(file))
    return names


def doubling():
    @retrieval(
        "double",
        version="1",
        sensors=["amsua"],
        products=[Product("doubled", "twice 23.8 GHz", "K", None, (0, 1000))],
        channels=[Band(23.8)],
        takes=Kind.ANTENNA,
        surfaces=list(SurfaceType),
        citation="none",
    )
    def double(scene):
        return 2 * scene[Band(23.8)]

    return double


def test_each_scan_is_there_once_with_a_chunk_for_each_orbit(job):
    job.amsua(START, 10, first_scan=7)
    job.amsua(START, 10)
    job.amsua(START, 10, name="a copy")
    job.amsua(START, 10, first_scan=30)
    swaths = reprocess.open_swaths(job.archive, "tpw")
    assert swaths.chunksizes["scan"] == (10, 7, 10)
    seconds = (swaths.time.values - swaths.time.values[0]) / np.timedelta64(1, "s")
    assert seconds.tolist() == [8 * scan for scan in (*range(17), *range(30, 40))]
    assert job.run().scans["noaa19"]["used"] == 27
    assert swaths.tpw.count() == job.footprints()[0] > 0


def test_only_what_is_asked_for_is_read_and_retrieved(job, reads, monkeypatch):
    files, calls = [job.amsua(START, first_scan=20 * n) for n in range(3)], []
    apply = granule.apply
    monkeypatch.setattr(granule, "apply", lambda *given, **keys: calls.append(1) or apply(*given, **keys))
    swaths = reprocess.open_swaths(job.archive, "doubled", retrievals=[doubling()])
    assert sorted(reads) == sorted(file.name for file in files)
    reads.clear()
    second = swaths.isel(scan=slice(10, 20))
    ta = second.ta.compute()
    assert (reads, calls) == ([files[1].name], [])
    np.testing.assert_array_equal(second.doubled, 2 * ta[..., 0])
    assert len(calls) == 1


def test_the_period_cuts_an_orbit_at_the_end_of_a_month(job):
    job.amsua("2012-03-31T23:59:36", 10)
    assert reprocess.open_swaths(job.archive, end="2012-03").sizes["scan"] == 3
    assert reprocess.open_swaths(job.archive, start="2012-04").sizes["scan"] == 7
    with pytest.raises(reprocess.ConfigError, match="no usable scan"):
        reprocess.open_swaths(job.archive, start="2012-05")


def test_platforms_keep_their_simultaneous_scans(job):
    job.amsua(START, 10, platform="noaa18")
    job.amsua(START, 6, platform="noaa19")
    swaths = reprocess.open_swaths(job.archive, "tpw")
    assert swaths.scan_platform.to_series().value_counts().to_dict() == {"noaa18": 10, "noaa19": 6}
    assert swaths.attrs["platform"] == "noaa18, noaa19"
    assert reprocess.open_swaths(job.archive, platform="NOAA-19").sizes["scan"] == 6


def test_several_sensors_need_a_choice(job):
    job.amsua(START, 10)
    job.ssmi("1997-03-02T12:00", 6)
    with pytest.raises(reprocess.ConfigError, match="amsua, ssmi; name one as `sensor`"):
        reprocess.open_swaths(job.archive, "tpw")
    with pytest.raises(reprocess.ConfigError, match="no sensor 'mhs'"):
        reprocess.open_swaths(job.archive, "tpw", sensor="mhs")
    assert reprocess.open_swaths(job.archive, "tpw", sensor="SSM/I").sizes["scan"] == 6
    assert reprocess.open_swaths(job.archive, "wind_speed").attrs["sensor"] == "ssmi"


def test_a_bad_file_is_named(job):
    job.add(b"not an orbit", "junk")
    with pytest.raises(reprocess.ConfigError, match=r"rejected: .*junk"):
        reprocess.open_swaths(job.archive)
    job.amsua(START)
    with pytest.warns(reprocess.RecordWarning, match=r"rejected: .*junk"):
        swaths = reprocess.open_swaths(job.archive)
    assert "junk" in swaths.attrs["notes"]


@pytest.mark.parametrize("change", ["removed", "shorter", "shifted"])
def test_a_file_that_has_changed_is_refused(job, change):
    path = job.amsua(START, 10)
    swaths = reprocess.open_swaths(job.archive, "tpw")
    path.unlink()
    if change != "removed":
        job.amsua(START, 10 - (change == "shorter"), first_scan=int(change == "shifted"), name=path.name)
    with pytest.raises(reprocess.ReprocessError, match="has changed since open_swaths"):
        swaths.tpw.compute()


def test_it_is_computed_on_a_cluster(job, client):
    job.amsua(START)
    with client.as_current():
        swaths = reprocess.open_swaths(job.archive, "doubled", retrievals=[doubling()]).compute(
            scheduler=client
        )
    np.testing.assert_array_equal(swaths.doubled, 2 * swaths.ta[..., 0])


def test_netcdf_is_written_while_other_threads_read_it(job, tmp_path):
    for day in range(1, 13):
        job.ssmi(f"1997-03-{day:02}T12:00")
    swaths = reprocess.open_swaths(job.archive, "tpw")
    swaths.to_netcdf(tmp_path / "all.nc", compute=False).compute(num_workers=6)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "all.nc").tpw.variable, swaths.tpw.variable)


def assert_as_retrieved(lazy, eager):
    """Every variable of the eager Dataset, at its usable scans."""
    eager = eager.isel(
        scan=eager.time.notnull() & eager[eager.attrs["calibrated_as"]].notnull().any(["fov", "channel"])
    )
    lazy = lazy.compute()
    assert lazy.variables.keys() == eager.variables.keys()
    for name, variable in eager.variables.items():
        xr.testing.assert_identical(lazy.variables[name], variable)


def test_the_real_orbits_are_as_retrieve_gives_them(amsua_files, ssmi_file):
    for files, products in [(list(amsua_files.values()), ["tb", "tpw", "temperature"]), ([ssmi_file], None)]:
        lazy, eager = reprocess.open_swaths(files, products), reprocess.retrieve(files, products)
        assert_as_retrieved(lazy, eager)
    assert lazy.attrs["notes"] == eager.attrs["notes"]


def test_the_real_pair_is_as_retrieve_gives_it(reference):
    pytest.importorskip("earth2bufr")
    files = [reference / "data" / "bufr" / f"{name}_55.bufr" for name in ("mhse", "amse")]
    lazy = reprocess.open_swaths(files)
    assert lazy.rain_rate.count() > 0
    assert_as_retrieved(lazy, reprocess.retrieve(files))
    assert reprocess.open_swaths(files, "lst").attrs["sensor"] == "amsua"


def test_the_diagnostics_of_a_retrieval_come_with_its_products(job):
    path = job.amsua(START, 3)
    lazy = reprocess.open_swaths(path, "tpw:1dvar")
    assert lazy.iterations.count() > 0
    assert_as_retrieved(lazy, reprocess.retrieve(path, "tpw:1dvar"))
