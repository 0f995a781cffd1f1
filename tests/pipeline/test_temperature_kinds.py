"""Antenna and brightness temperatures: NCEP's correction is undone, each is named rightly, and a mix is told."""

import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess import RecordWarning
from reprocess.calibration import ncep
from reprocess.instruments import PLATFORMS
from reprocess.level2.granule import Level2Config
from reprocess.readers import read_swaths
from tests.jobs import as_first_released, stamps
from tests.level2.reading import usable_swaths
from tests.readers import bufr_files
from tests.readers.test_noaa_fcdr import building

# Mo (1999), as NCEP has it
GROUPS = [*"12345678", *["9-14"] * 6, "15"]
ETA = {
    "noaa15": [0.01, 0.08, 0.03, 0.04, 0.04, 0.03, 0.03, 0.04, *[0.04] * 6, 0.11],
    "noaa16": [0.02, 0.08, 0.03, 0.04, 0.04, 0.03, 0.05, 0.06, *[0.03] * 6, 0.10],
}
SCENE = np.array([195.0, 165, 228, 255, 250, 235, 225, 215, 210, 212, 220, 230, 240, 250, 243])


@pytest.fixture
def corrected(oracle):
    """NCEP's formula, from antenna temperatures on (channel, scan, view)."""
    table = (
        oracle("amsua_antenna_efficiency").astype({"channel": str}).set_index(["satellite", "channel", "fov"])
    )

    def apply(platform, ta, shelf=290.0, cold_bias=1.0):
        rows = np.array([table.sort_index().loc[platform, group].to_numpy() for group in GROUPS])
        earth, spacecraft, space = np.moveaxis(rows, -1, 0)[:, :, None]
        eta, shelf, cold = (np.reshape(each, (-1, 1, 1)) for each in (ETA[platform], shelf, 2.73 + cold_bias))
        return ((earth + eta * spacecraft + space) * ta - eta * spacecraft * shelf - space * cold) / earth

    return apply


@pytest.fixture
def as_ncep(reference):
    """The located footprints of a swath as a 1bamua file, after the tables that the real MHS file begins with."""
    real = (reference / "data" / "bufr" / "gdas.t18z.1bmhs.tm00.bufr_d").read_bytes()
    tables = b"BUFR".join(real.split(b"BUFR")[:6])

    def encode(platform, time, lat, lon, zenith, values):
        scan, view = np.nonzero(np.isfinite(lat) & ~np.isnat(time)[:, None])
        satellite = PLATFORMS[platform].wmo_id
        return tables + b"".join(
            bufr_files.ncep(
                23, satellite, time[i], j + 1, lat[i, j], lon[i, j], values[:, i, j], zenith[i, j]
            )
            for i, j in zip(np.array_split(scan, 8), np.array_split(view, 8), strict=True)
        )

    return encode


@pytest.fixture
def add_ncep(job, as_ncep):
    def add(platform, values, day="2006-01-10", name=None):
        time = np.datetime64(f"{day}T00:10", "ms") + 8000 * np.arange(8)
        lat, lon = np.meshgrid(np.arange(8) / 2, np.linspace(-130, -120, 30), indexing="ij")
        data = as_ncep(
            platform, time, lat, lon, np.full(lat.shape, 20.0), np.broadcast_to(values, (15, 8, 30))
        )
        return job.add(data, name or f"{platform}/gdas.{day.replace('-', '')}.t00z.1bamua.tm00.bufr_d")

    return add


@pytest.mark.parametrize("year", [2011, 2014])
def test_the_real_orbits_give_the_same_in_nceps_form(amsua_files, corrected, as_ncep, tmp_path, year):
    data = amsua_files[year].read_bytes()
    (swath,), (counts,) = usable_swaths(data, Level2Config()), read_swaths(data)
    # NCEP takes the spacecraft's temperature from the header; the shelves' lie between these.
    tb = corrected("noaa15", swath.values, np.linspace(280, 300, 15), counts.telemetry.cold_bias)
    (tmp_path / "ncep").write_bytes(as_ncep("noaa15", swath.time, swath.lat, swath.lon, swath.zenith, tb))
    ours, theirs = (
        reprocess.retrieve(path, ["tpw:physical", "lst"]) for path in (amsua_files[year], tmp_path / "ncep")
    )
    ours = ours.isel(scan=ours.time.notnull())
    ours = ours.isel(scan=np.abs(ours.time.values[:, None] - theirs.time.values).argmin(axis=0))
    # BUFR does not state the node, on which the scan correction depends. It is in doubt where the orbit turns.
    turning = ours.ascending.values != theirs.ascending.values
    assert (np.abs(ours.lat.values[turning, 14:16].mean(axis=1)) > 81.29).all()
    for name in ("tpw", "lst"):
        both = (theirs[name].values - ours[name].values)[~turning]
        difference = both[np.isfinite(ours[name].values[~turning])]
        assert np.isfinite(difference).mean() > 0.995
        assert np.nanmax(np.abs(difference)) < 0.05


@pytest.mark.parametrize("platform", ETA)
def test_the_shipped_efficiencies_undo_nceps(add_ncep, corrected, platform):
    tb = corrected(platform, SCENE[:, None, None])
    swath = reprocess.open_swath(add_ncep(platform, tb, "2000-10-10"))
    np.testing.assert_allclose(swath.tb[0].T, tb[:, 0], atol=0.006)  # BUFR keeps 0.01 K
    np.testing.assert_allclose(swath.ta, np.broadcast_to(SCENE, swath.ta.shape), atol=0.01)


def test_nceps_satellites_agree_in_a_record(job, add_ncep, corrected):
    add_ncep("noaa16", corrected("noaa16", SCENE[:, None, None]))
    add_ncep("noaa18", SCENE[:, None, None])
    summary = job.run(products=["tpw", "tb_23"], calibration={"asymmetry": False})
    assert (summary.warnings, "warnings" in job.open().attrs) == ([], False)
    for name in ("tpw", "tb_23"):
        assert abs(job.open("noaa16")[name] - job.open("noaa18")[name]).max() < 0.01


def test_a_table_of_either_kind_applies_to_nceps_files(add_ncep, corrected, tmp_path):
    path = add_ncep("noaa16", corrected("noaa16", SCENE[:, None, None]))
    head = "format_version: 1\nkind: intersensor\nsensor: amsua\nreference: noaa15\n"
    for kind in ("ta", "tb"):
        (table := tmp_path / "table.yaml").write_text(
            head + f"temperature: {kind}\nplatforms: {{noaa16: {{23: {{offset: 1}}}}}}"
        )
        swath = reprocess.retrieve(path, "tb_23", calibration={"tables": [str(table)]})
        np.testing.assert_allclose(swath.tb_23, SCENE[0] - 1, atol=0.02)


def test_another_producers_correction_is_left_alone(reference):
    (swath,) = read_swaths(next((reference / "data" / "bufr_more").glob("atap*")).read_bytes())
    assert (swath.platform.name, swath.kind, ncep.can_undo(swath)) == ("noaa16", "tb", False)


def test_antenna_temperatures_are_not_called_brightness_temperatures(job, cli, tmp_path):
    orbit = job.amsua("2012-01-10")
    job.ssmi("2000-01-10")
    job.run(products=["tb_23", "tb_19v"])
    assert cli("export", job.store, "--output", tmp_path / "netcdf").status == 0
    exported = xr.load_dataset(max((tmp_path / "netcdf").glob("*.nc")))
    for dataset in (job.open(), job.open("noaa19"), reprocess.retrieve(orbit, "tb_23"), exported):
        assert dataset.tb_23.attrs["long_name"] == "antenna temperature at 23.8 GHz QV"
        assert not [
            name for name in dataset if name.startswith("tb_23") and "brightness" in str(dataset[name].attrs)
        ]
    assert job.open().tb_19v.attrs["standard_name"] == "toa_brightness_temperature"


def test_a_pattern_gives_the_name_back(job, reference):
    job.amsua("2012-01-10", platform="noaa15")
    job.run(products=["tb_23"])
    pattern = str(reference / "data" / "antenna" / "amsua_n15.ACCoeff.nc")
    job.run(products=["tb_23"], calibration={"antenna_patterns": [pattern]})
    for attributes in (job.open().tb_23.attrs, job.open("noaa15").tb_23.attrs):
        assert attributes["long_name"] == "brightness temperature at 23.8 GHz QV"
        assert (attributes["standard_name"], "holds" in attributes) == ("toa_brightness_temperature", False)


@pytest.mark.parametrize("day", ["2002-01-10", "2002-03-10"])
def test_a_merge_of_both_kinds_warns_everywhere(job, cli, tmp_path, day):
    with building(job.archive / "fcdr.nc"):  # NOAA-16 in January 2002
        job.amsua(day, platform="noaa15")
    with pytest.warns(RecordWarning, match="false step"):
        (warning,) = job.run(products=["tpw", "tb_23"]).warnings
    assert (
        f"antenna temperatures (NOAA-15 in {day[:7]}) and brightness temperatures (NOAA-16 in 2002-01)"
        in warning
    )
    record = job.open()
    assert warning == record.attrs["warnings"] == record.tpw.attrs["warning"] == record.tb_23.attrs["warning"]
    assert "brightness" not in record.tb_23.attrs["long_name"]
    assert job.open("noaa16").tb_23.attrs["long_name"].startswith("brightness")
    assert cli("report", job.store, "--output", tmp_path / "report").status == 0
    assert warning in (tmp_path / "report" / "index.html").read_text()

    before = stamps(job.store)
    assert job.run(products=["tpw", "tb_23"]).warnings == [warning]
    assert stamps(job.store) == before
    assert (
        job.run(products=["tpw", "tb_23"], merge={"periods": {"noaa16": {"end": "2001-12"}}}).warnings == []
    )
    assert "warnings" not in job.open().attrs
    assert "warning" not in job.open().tpw.attrs


def test_old_months_that_kept_nceps_correction_are_rebuilt(job, add_ncep):
    add_ncep("noaa16", SCENE[:, None, None], "2006-01-10")
    add_ncep("noaa16", SCENE[:, None, None], "2006-02-10", name="renamed.bufr")
    job.amsua("2006-03-10", platform="noaa16")
    add_ncep("noaa18", SCENE[:, None, None], "2006-04-10")
    job.run()
    note = "no antenna pattern is named for NOAA-16 AMSU-A: "
    note += "its brightness temperatures stand in for antenna temperatures"
    as_first_released(job.store, {"2006-02": [note]})
    assert job.run().built == ["2006-01", "2006-02"]


def test_old_months_tell_their_kinds_by_their_notes(job):
    with building(job.archive / "fcdr.nc"):
        job.amsua("2002-01-10", platform="noaa15")
    warnings = job.run(products=["tpw", "tb_23"]).warnings
    as_first_released(job.store)
    summary = job.run(products=["tpw", "tb_23"])
    assert (summary.built, summary.warnings, len(warnings)) == ([], warnings, 1)
