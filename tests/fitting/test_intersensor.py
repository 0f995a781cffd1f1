"""`fit intersensor` on small files in which the differences are injected by hand."""

import numpy as np
import pytest
from distributed import Client

import reprocess
from reprocess.calibration import asymmetry_offset
from reprocess.errors import ConfigError, ReprocessError
from reprocess.fitting.intersensor import fit_intersensor
from reprocess.tables import load_table
from tests.operations.crashes import crash_in_reading
from tests.orbits import klm_name
from tests.pipeline.test_added_corrections import Linear, listing

SCANS = 6
SAHARA = {"lat": 22 + 0.4 * np.arange(SCANS)[:, None], "lon": np.linspace(0, 12, 30)}


def fly(job, platform, dates, kelvin=0.0, slope=0.0, minute=0, scans=SCANS, **options):
    """The scene is 170 K, and 5 K warmer each day. The platform reads kelvin + slope (T - 200) above it."""
    for day in dates:
        scene = 170.0 + 5 * day
        start = np.datetime64("2009-03-01T12:00") + np.timedelta64(1440 * day + minute, "m")
        reading = np.broadcast_to(scene + kelvin + slope * (scene - 200), (15, scans, 30))
        path = job.amsua(str(start), scans, platform=platform, ta=reading, **options)
    return path


def fit(job, reference="noaa18", **options):
    return fit_intersensor(job.workflow(), reference, **{"min_days": 3} | options)


@pytest.fixture
def pair(job):
    fly(job, "noaa18", range(4))
    fly(job, "noaa19", range(4), 1.0, minute=10)
    return job


def test_a_platform_that_never_met_the_reference_is_brought_to_its_scale(job, cli, tmp_path):
    fly(job, "noaa18", range(0, 12, 2))
    fly(job, "noaa19", range(12), 1.5, 0.02, minute=20)
    fifth = fly(job, "metopa", [1, 3, 7, 9, 11, 5], -2.0, -0.01, minute=40)
    path = tmp_path / "offsets.yaml"
    flags = ["--input", job.archive, "--min-days", 5]
    done = cli("fit", "intersensor", "--reference", "NOAA-18", "--output", path, *flags)
    assert (done.status, "simulated" in done.out) == (0, False)
    table = load_table(path)
    for name, kelvin, slope, via in (("noaa19", 1.5, 0.02, None), ("metopa", -2.0, -0.01, ["noaa19"])):
        assert len(table.platforms[name]) == 15 - (name == "metopa")  # whose channel 7 is lost
        for entry in table.platforms[name].values():
            assert entry.offset == pytest.approx(kelvin + slope * (entry.at - 200), abs=0.01)
            assert entry.slope == pytest.approx(slope, abs=3e-4)
            assert (entry.via, entry.overpasses) == (via, 6)
    corrected = reprocess.open_swath(fifth, calibration={"tables": [path]}).ta
    np.testing.assert_allclose(corrected.drop_sel(channel=7), 170 + 5 * 5, atol=0.02)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {"minute": 32}),
        ({"zenith": 20}, {"zenith": 25}),
        ({"zenith": 50}, {"zenith": 50}),
        ({"lat": 0}, {"lat": 0.3}),
        (SAHARA, SAHARA | {"minute": 10}),
    ],
    ids=["later", "other angle", "far from nadir", "elsewhere", "land that has warmed"],
)
def test_unlike_views_are_not_taken_for_a_bias(pair, ours, theirs):
    fly(pair, "noaa18", range(4, 9), **ours)
    fly(pair, "noaa19", range(4, 9), 1.8, **theirs)
    entry = fit(pair).table.platforms["noaa19"]["23"]
    assert (entry.offset, entry.overpasses) == (pytest.approx(1, abs=0.01), 4)


def test_a_fit_sees_the_added_corrections_and_records_them(pair):
    warming = Linear(offset=0.25)
    warming.applies = lambda platform, sensor: platform == "noaa19"
    table = fit_intersensor(pair.workflow(**listing(warming)), "noaa18", min_days=3).table
    assert table.platforms["noaa19"]["23"].offset == pytest.approx(1.25, abs=0.01)
    assert table.about["corrections"] == {"noaa19": "linear:1.0T+0.25"}


def test_land_counts_when_both_see_it_at_once(job):
    fly(job, "noaa18", range(3), **SAHARA)
    fly(job, "noaa19", range(3), 1.0, minute=3, **SAHARA)
    assert fit(job).table.platforms["noaa19"]["23"].offset == pytest.approx(1, abs=0.01)


def test_the_published_scan_correction_is_not_taken_for_a_bias(job):
    skew = np.zeros((15, 1, 30))
    signed = np.where(np.arange(30) < 15, -30.0, 30.0)
    skew[:3, 0] = [asymmetry_offset("noaa16", True, signed, channel) for channel in (1, 2, 3)]
    assert abs(skew[2].mean()) > 0.5
    fly(job, "noaa18", range(3), zenith=30)
    fly(job, "noaa16", range(3), 0.5 - skew, zenith=30)
    found = [entry.offset for entry in fit(job).table.platforms["noaa16"].values()]
    np.testing.assert_allclose(found, 0.5, atol=0.01)


def test_copies_bad_files_wrong_names_and_the_cluster_leave_the_table_as_it_is(pair):
    fly(pair, "noaa18", [4], minute=719, scans=20)  # across midnight
    fly(pair, "noaa19", [4], 1.4, minute=715, scans=20)
    expected = fit(pair).table
    first, second, *others = sorted(pair.archive.glob("*.NP.*"))
    pair.add(others[-1].read_bytes(), f"again/{others[-1].name}")
    first.rename(first.with_name("nameless"))
    second.rename(second.with_name(klm_name("2009-03-03T12:20", "2009-03-03T12:21", "noaa19")))
    bad = pair.add(b"junk", klm_name("2009-03-03T12:05", "2009-03-03T12:06", "metopa"))
    loopback = {
        "protocol": "tcp://",
        "host": "127.0.0.1",
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with Client(
        processes=False, n_workers=1, dashboard_address=None, set_as_default=False, **loopback
    ) as one:
        found = fit(pair, client=one)
    assert found.table == expected
    assert [bad.name in text for text in found.warnings] == [True]
    with pytest.raises(ReprocessError, match="strict"):
        fit_intersensor(pair.workflow(strict=True), "noaa18", min_days=3)


def test_a_file_that_kills_its_worker_is_rejected(pair, monkeypatch):
    fatal = fly(pair, "noaa19", [2], 9.0, minute=5)
    crash_in_reading(fatal, monkeypatch)
    found = fit(pair)
    assert found.table.platforms["noaa19"]["23"].overpasses == 4
    assert found.warnings == [f"rejected: {fatal}: it crashes the worker that processes it"]


def test_thin_overlaps_are_refused_by_name(pair, tmp_path):
    fly(pair, "noaa16", [0, 1], minute=5)
    fly(pair, "metopa", [20])
    with pytest.raises(ReprocessError, match=r"Metop-A \(no coll.*NOAA-16 .* NOAA-18 on 2 days") as refusal:
        fit(pair, output=tmp_path / "t.yaml")
    assert not isinstance(refusal.value, ConfigError)
    assert not (tmp_path / "t.yaml").exists()


def test_an_unsteady_channel_is_refused_and_a_dead_one_is_named(job):
    fly(job, "noaa18", range(4))
    for day, jump in enumerate([0.6, -0.6, -0.6, 0.6]):
        fly(job, "noaa19", [day], np.r_[0, jump, np.zeros(12), np.nan][:, None, None])
    with pytest.raises(ReprocessError, match=r"NOAA-19 in 31 \(.*error of 0\.\d+ K"):
        fit(job)
    found = fit(job, skip_channels="31")
    assert {"31", "89"}.isdisjoint(found.table.platforms["noaa19"])
    assert "in 89, which will be left as measured" in found.warnings[0]


def test_a_workflow_may_name_the_table_that_is_fitted(pair, tmp_path):
    path = tmp_path / "t.yaml"
    for output in (path, tmp_path / "other.yaml"):  # first it is missing, and then it must not be applied
        workflow = pair.workflow(calibration={"tables": [path]})
        found = fit_intersensor(workflow, "noaa18", output=output, min_days=3)
        assert found.table.platforms["noaa19"]["23"].offset == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": "F13"}, "no orbit of the reference, F13.*NOAA-18, NOAA-19"),
        ({"sensor": "mhs"}, "hold amsua of NOAA-18"),
        ({"sensor": "amsu"}, "unknown sensor"),
        ({"skip_channels": "19v"}, "unknown AMSU-A channel"),
        ({"minutes": float("nan")}, "minutes must be"),
        ({"min_days": 1}, "under 3 days"),
        ({"max_error": 0}, "max-error"),
    ],
)
def test_wrong_arguments(pair, options, message):
    with pytest.raises(ConfigError, match=message):
        fit(pair, **options)
