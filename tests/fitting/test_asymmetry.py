"""`fit asymmetry` on planted skews, and on the real NOAA-15 orbits."""

import threading

import numpy as np
import pytest

import reprocess
from reprocess.errors import ConfigError, ReprocessError
from reprocess.fitting.asymmetry import fit_asymmetry
from reprocess.simulate import simulate
from reprocess.tables import load_table

SIDE = np.linspace(-1, 1, 30)


def skewed(job, start, ascending, linear, cubic):
    """Twenty minutes of clear sea, but for a band of cloud over a part of one side."""
    cloud = np.zeros((150, 30))
    cloud[40:100, 18:] = 25
    ta = {
        name: clear + 20 * SIDE**2 + linear * SIDE + cubic * SIDE**3 + cloud
        for name, clear in (("23", 190), ("31", 160), ("50", 228))
    }
    lat = 12 * np.sin(np.arange(150))[:, None]
    return job.amsua(start, 150, ta=ta, ascending=ascending, lat=lat, lon=-125)


def test_each_node_gets_the_opposite_of_its_skew_whatever_the_cloud(job, cli, tmp_path):
    skewed(job, "2010-03-05T12:00", True, 1.5, -0.5)
    copied = skewed(job, "2010-03-06T12:00", False, -1.0, 2.0)
    job.add(copied.read_bytes(), f"again/{copied.name}")
    flags = ["--input", job.archive, "--output", tmp_path / "t.yaml"]
    assert cli("fit", "asymmetry", *flags).status == 0
    table = load_table(tmp_path / "t.yaml")
    planted = np.array([1.5 * SIDE - 0.5 * SIDE**3, -SIDE + 2 * SIDE**3])[:, None]
    np.testing.assert_allclose(table.corrections("noaa19") + planted, 0, atol=0.02)
    assert (table.about["footprints"], table.simulated) == ({"noaa19": 2 * 0.4 * 150 * 30}, False)


def test_the_table_does_not_depend_on_the_number_of_days_in_flight(job, monkeypatch):
    for day in range(1, 7):
        skewed(job, f"2010-03-0{day}T12:00", day % 2 == 0, day / 7, -day / 11)
    tables = []
    for runs in (1, 8):
        monkeypatch.setattr("reprocess.pipeline.execution.inline.InlineExecutor.window", runs)
        tables.append(fit_asymmetry(job.workflow()).table)
    assert tables[0] == tables[1]


def test_an_error_on_a_worker_keeps_its_class_whatever_lies_behind_it(job, client, monkeypatch):
    def fail(*arguments):
        raise ConfigError("no such field") from OSError(threading.Lock())  # which cannot be pickled

    skewed(job, "2010-03-05T12:00", True, 1, 0)
    monkeypatch.setattr("reprocess.fitting.asymmetry._open_sea", fail)
    with pytest.raises(ConfigError, match="no such field"):
        fit_asymmetry(job.workflow(), client=client)


def test_a_missing_node_or_sensor_is_refused(job):
    job.ssmi("2001-03-05T12:00")
    with pytest.raises(ConfigError, match="hold no AMSU-A"):
        fit_asymmetry(job.workflow())
    skewed(job, "2010-03-05T12:00", True, 1, 0)
    with pytest.raises(ReprocessError, match="NOAA-19 has too little clear sea on the descending node"):
        fit_asymmetry(job.workflow())


def test_a_table_of_simulated_orbits_says_so(tmp_path, client):
    month = {"start": "2010-01", "end": "2010-01", "thin": 150, "resolution": 10}
    archive = simulate(tmp_path / "sim", platforms="noaa19", sensors="amsua", client=client, **month)
    found = fit_asymmetry({"catalog": archive.catalog}, output=tmp_path / "t.yaml", client=client)
    assert "simulated" in load_table(tmp_path / "t.yaml").label
    assert "more orbits" in found.warnings[0]


@pytest.mark.parametrize(("fitted", "other"), [(2011, 2014), (2014, 2011)])
def test_a_fit_to_one_real_orbit_halves_the_skew_of_cloud_water_on_the_other(
    amsua_files, client, tmp_path, fitted, other
):
    def left_minus_right(**calibration):
        swath = reprocess.retrieve(amsua_files[other], "clw:physical", calibration=calibration)
        cloud = swath.clw.where(abs(swath.lat) <= 50).values
        return np.nanpercentile(cloud[:, :15], 20) - np.nanpercentile(cloud[:, 15:], 20)

    fit_asymmetry({"inputs": [amsua_files[fitted]]}, output=tmp_path / "t.yaml", client=client)
    assert abs(left_minus_right(tables=[tmp_path / "t.yaml"])) <= abs(left_minus_right(asymmetry=False)) / 2
