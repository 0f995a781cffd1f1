"""Tables of ocean offsets: what they apply to, and how they combine with other corrections."""

import numpy as np
import pytest
import xarray as xr
import yaml

import reprocess
from reprocess.errors import ConfigError
from reprocess.tables import load_table

CSU = {"platform": "F13", "sensor": "ssmi", "archive": "csu_fcdr V01R00", "temperature": "tb"}
LEVEL_1B = {"platform": "noaa19", "sensor": "amsua", "archive": "klm_l1b counts", "temperature": "ta"}
KELVIN = {"19v": 1.0, "19h": 0.0, "22v": 0.0, "37v": 0.0, "37h": -2.0}
TILT = np.linspace(-2, 2, 30)
SKEW = {name: {"linear": 2.0} for name in ("23", "31", "50")}
BOTH_NODES = {"ascending": SKEW, "descending": SKEW}


@pytest.fixture
def table(tmp_path):
    """Write a table, by default of the kind ocean, and return its path."""

    def write(*offsets, kind="ocean", **keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.yaml"
        listed = {"offsets": list(offsets)} if offsets else {}
        path.write_text(yaml.safe_dump({"format_version": 1, "kind": kind, **listed, **keys}))
        return str(path)

    return write


def cloud(swath, *tables, **calibration):
    found = reprocess.retrieve(swath, "clw:ocean", calibration={"tables": list(tables), **calibration})
    assert found.clw.count() > found.clw.size / 2
    return found.clw.values, found.attrs["notes"]


def warmed(swath, kelvin):
    """The swath with K added to some channels: a number, or one for each view."""
    changed = swath.copy(deep=True)
    for name, added in kelvin.items():
        changed[swath.calibrated_as].values[..., list(swath.channel_name.values).index(name)] += added
    return changed


@pytest.fixture
def imager(job):
    return reprocess.open_swath(job.ssmi("2001-03-05", 2))


@pytest.fixture
def sounder(job):
    return reprocess.open_swath(job.amsua("2010-03-05", 3))


def test_offsets_undo_a_calibration_error(imager, table):
    biased = warmed(imager, KELVIN)
    assert np.abs(cloud(biased)[0] - cloud(imager)[0]).min() > 0.005
    np.testing.assert_allclose(
        cloud(biased, table(CSU | {"channels": KELVIN}))[0], cloud(imager)[0], atol=1e-5
    )


def test_offsets_by_view_take_the_place_of_the_scan_correction(sounder, table):
    offsets = table(LEVEL_1B | {"channels": {name: (-TILT).tolist() for name in SKEW}})
    asymmetry = table(kind="asymmetry", platforms={"noaa19": BOTH_NODES})
    skewed = warmed(sounder, dict.fromkeys(SKEW, -TILT))
    for tables in ([offsets], [asymmetry], [offsets, asymmetry]):
        np.testing.assert_allclose(cloud(skewed, *tables)[0], cloud(sounder)[0], atol=1e-4)
    assert "lack 89, left as measured" in cloud(skewed, offsets)[1]


def joined_to_unknown(swath):
    known, unknown = swath.isel(scan=[0]).reset_coords("scan_archive"), swath.isel(scan=slice(1, None))
    return xr.concat([known, unknown.drop_vars("scan_archive")], "scan", data_vars="minimal")


@pytest.mark.parametrize(
    ("change", "fitted_to", "note"),
    [
        (lambda swath: swath.assign_attrs(simulated="yes"), {}, "the input's is simulated"),
        (lambda swath: swath.drop_vars("scan_archive"), {}, "the input's is not known"),
        (joined_to_unknown, {}, "the input's is not known"),
        (lambda swath: swath, {"archive": "csu_fcdr V02R00"}, "the input's is csu_fcdr V01R00"),
        (lambda swath: swath, {"archive": "simulated"}, "its archive is simulated"),
        (lambda swath: swath, {"platform": "f14"}, "the ocean table lacks F13 SSM/I"),
    ],
)
def test_offsets_of_other_input_are_not_applied(imager, table, change, fitted_to, note):
    values, notes = cloud(change(imager), table(CSU | fitted_to | {"channels": KELVIN}))
    np.testing.assert_array_equal(values, cloud(imager)[0])
    assert note in notes


def test_offsets_fitted_under_other_corrections_are_refused(imager, sounder, table):
    with pytest.raises(ConfigError, match=r"fitted to brightness temperatures.* has antenna temperatures"):
        cloud(sounder, table(LEVEL_1B | {"temperature": "tb", "channels": {"23": 1}}))
    tied = table(kind="intersensor", sensor="ssmi", reference="f14", temperature="tb", platforms={"f13": {}})
    with pytest.raises(ConfigError, match=r"with no corrections, and .* the corrections intersensor:"):
        cloud(imager, table(CSU | {"channels": KELVIN}), tied)
    others = table(CSU | {"platform": "f14", "corrections": {"intersensor": "0"}, "channels": KELVIN})
    with pytest.raises(ConfigError, match="inter-calibrated SSM/I lacks F13"):
        cloud(imager, others, tied)


@pytest.mark.parametrize("method", ["counts", "file"])
def test_shipped_offsets_are_for_real_level_1b_as_it_is(job, table, method):
    swath = reprocess.open_swath(
        job.amsua("2010-03-05", 3, platform="noaa15"), calibration={"method": method}
    )
    plain, _ = cloud(swath, table(shipped=False))
    shipped, notes = cloud(swath)
    assert "uses the shipped offsets of NOAA-15" in notes
    assert np.nanmax(np.abs(shipped - plain)) > 0.01
    for other in (swath.assign_attrs(simulated="yes"), swath.drop_vars("scan_archive")):
        np.testing.assert_array_equal(cloud(other)[0], plain)
    tied = table(kind="intersensor", sensor="amsua", reference="noaa15", temperature="ta", platforms={})
    values, notes = cloud(swath, tied)
    np.testing.assert_array_equal(values, plain)
    assert "shipped ocean offsets of NOAA-15 AMSU-A do not hold" in notes


def test_the_users_scan_correction_takes_the_place_of_the_shipped_offsets(job, table):
    swath = reprocess.open_swath(job.amsua("2010-03-05", 3, platform="noaa15"))
    skew = table(kind="asymmetry", platforms={"noaa15": BOTH_NODES})
    values, notes = cloud(swath, skew)
    np.testing.assert_array_equal(values, cloud(swath, skew, table(shipped=False))[0])
    assert "uses the shipped offsets" not in notes


@pytest.mark.slow
def test_a_change_of_the_scan_correction_rebuilds_a_record_of_ocean_alone(job, table):
    job.amsua("2003-03-05", 2, platform="noaa16")

    def built(**calibration):
        return job.run(products=["clw:ocean"], calibration=calibration).built

    assert built() == ["2003-03"]
    assert built(asymmetry=False) == ["2003-03"]
    assert built(tables=[table(kind="asymmetry", platforms={"noaa16": BOTH_NODES})]) == ["2003-03"]


@pytest.mark.slow
def test_a_table_rebuilds_only_the_instruments_that_it_bears_on(job, table):
    job.ssmi("2001-03-05", 2)
    job.ssmi("2001-04-05", 2, platform="f14")

    def built(*tables):
        return job.run(products=["clw:ocean"], calibration={"tables": list(tables)}).built

    assert built() == ["2001-03", "2001-04"]
    assert built(table(shipped=False)) == []
    assert built(table(CSU | {"channels": KELVIN})) == ["2001-03"]
    assert built(table(CSU | {"channels": KELVIN}, about={"period": "any"})) == []
    assert built(table(CSU | {"channels": KELVIN | {"22v": 0.1}})) == ["2001-03"]


@pytest.mark.slow
def test_a_table_leaves_a_record_of_other_algorithms_alone(job, table):
    job.ssmi("2001-03-05", 2)
    assert job.run(products=["clw:cascade"]).built == ["2001-03"]
    again = job.run(products=["clw:cascade"], calibration={"tables": [table(CSU | {"channels": KELVIN})]})
    assert again.built == []
    assert any("no product is made by that algorithm" in warning for warning in again.warnings)


@pytest.mark.parametrize(
    ("entries", "keys", "message"),
    [
        ([CSU | {"channels": {"19v": [1, 2]}}], {}, "needs one value$"),
        ([LEVEL_1B | {"channels": {"23": [1, 2]}}], {}, "needs one value, or 30"),
        ([CSU | {"channels": {"18v": 1}}], {}, "channel '18v'"),
        ([CSU | {"channels": {"19v": 99}}], {}, "less than or equal to 30"),
        ([CSU | {"sensor": "tmi", "channels": {}}], {}, "F13 carries no TMI"),
        ([CSU | {"archive": "unknown", "channels": {}}], {}, "offsets hold for one archive"),
        ([CSU | {"channels": {}}] * 2, {}, "listed twice"),
        ([CSU | {"channels": {}}], {"about": {"simulated": "yes"}}, "only for the archive simulated"),
    ],
)
def test_a_wrong_table_is_refused(table, entries, keys, message):
    with pytest.raises(ConfigError, match=message):
        load_table(table(*entries, **keys))
