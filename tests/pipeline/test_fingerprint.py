"""A change of an instrument's facts or of a reader rebuilds the months that it bears on, and no others."""

from dataclasses import replace

import pytest

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.instruments.platforms import BadPeriod
from reprocess.readers import registry
from tests.jobs import as_first_released

BOTH = ["2012-01", "2012-02"]


@pytest.fixture(params=["new ledger", "old ledger"])
def built(request, job):
    for month in BOTH:
        job.amsua(f"{month}-10", platform="noaa18")
    job.run()
    if request.param == "old ledger":
        as_first_released(job.store)
    assert job.run().built == []
    return job


@pytest.mark.parametrize(
    ("sensor", "change", "stale"),
    [
        ("amsua", {"footprint_km": 90.0}, BOTH),
        ("amsua", {"channels": tuple(replace(each, nedt=1.0) for each in SENSORS["amsua"].channels)}, BOTH),
        ("amsua", {"source": "another book"}, []),
        ("ssmi", {"footprint_km": 90.0}, []),
    ],
)
def test_facts_of_a_sensor(built, monkeypatch, sensor, change, stale):
    monkeypatch.setitem(SENSORS, sensor, replace(SENSORS[sensor], **change))
    assert built.run().built == stale


@pytest.mark.parametrize(("channel", "stale"), [("23", ["2012-02"]), ("55p5", [])])
def test_a_new_bad_period(built, monkeypatch, channel, stale):
    platform = PLATFORMS["noaa18"]
    period = BadPeriod("amsua", (channel,), "2012-02-20", None, "it failed", "a test")
    monkeypatch.setitem(PLATFORMS, "noaa18", replace(platform, bad_periods=(*platform.bad_periods, period)))
    summary = built.run()
    assert (summary.built, summary.warnings) == (stale, [])


@pytest.mark.parametrize(
    ("name", "change", "stale"),
    [
        ("klm_l1b", {"version": "new"}, BOTH),
        ("klm_l1b", {"sensor_versions": {"amsua": "new"}}, BOTH),
        ("klm_l1b", {"sensor_versions": {"mhs": "new"}}, []),
        ("csu_fcdr", {"version": "new"}, []),
    ],
)
def test_the_version_of_a_reader(built, monkeypatch, cli, name, change, stale):
    assert name in registry.formats()
    changed = tuple(replace(each, **change) if each.name == name else each for each in registry._installed())
    monkeypatch.setattr(registry, "_installed", lambda: changed)
    planned = cli(
        "plan", "--input", built.archive, "--output", built.store, "--resolution", 10, "--products", "tpw"
    )
    assert ("reader version: klm_l1b for amsua was 1, is new" in planned.out) == bool(stale)
    assert built.run().built == stale
    assert built.run().built == []
