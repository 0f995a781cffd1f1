"""Table files, and what naming one does to swaths and records."""

import numpy as np
import pytest
import yaml

import reprocess
from reprocess.diagnostics.continuity import possible_steps
from reprocess.errors import CalibrationError, ConfigError
from reprocess.store import Record
from reprocess.tables import load_table, load_tables, write_table
from tests.orbits import SSMI_OCEAN

HEAD = "format_version: 1\nkind: intersensor\nsensor: ssmi\nreference: F13\ntemperature: tb\n"


def offsets(path, kelvin=0.5, head=HEAD):
    entry = {name: {"offset": kelvin} for name in SSMI_OCEAN}
    path.write_text(head + yaml.safe_dump({"platforms": {"F14": entry}}))
    return str(path)


def skews(path, platform, linear):
    node = {name: {"linear": linear} for name in (23, 31, 50)}
    nodes = {"ascending": node, "descending": {name: {"linear": 0} for name in node}}
    path.write_text(
        yaml.safe_dump({"format_version": 1, "kind": "asymmetry", "platforms": {platform: nodes}})
    )
    return str(path)


def test_offsets_reach_the_record_and_an_edit_rebuilds_one_platform(job, tmp_path, cli):
    for platform in ("f13", "f14"):
        job.ssmi("2001-03-05T12:00", platform=platform)
    table = offsets(tmp_path / "offsets.yaml")
    keys = {"products": ["tb"], "calibration": {"tables": [table]}}

    def step():
        return float(job.open("f13").tb_19v.mean() - job.open("f14").tb_19v.mean())

    def digests():
        platforms = Record(str(job.store), {}).entries["2001-03"].platforms
        return [platforms[name].fingerprint.coefficients["ssmi intersensor"] for name in ("f13", "f14")]

    job.run(**keys)
    assert step() == pytest.approx(0.5, abs=1e-3)
    assert "inter-calibrated: F14 SSM/I against F13" in job.open("f14").notes
    before = digests()

    offsets(tmp_path / "offsets.yaml", head=f"# a remark\nabout: {{by: hand}}\n{HEAD}")
    assert job.run(**keys).built == []

    offsets(tmp_path / "offsets.yaml", 0.75)
    flags = ["--input", job.archive, "--output", job.store, "--resolution", 10, "--products", "tb"]
    planned = cli("plan", *flags, "--table", table).out
    assert "coefficient: ssmi intersensor" in planned
    assert ("f14" in planned, "f13" in planned) == (True, False)
    job.run(**keys)
    assert step() == pytest.approx(0.75, abs=1e-3)
    assert [old == new for old, new in zip(before, digests(), strict=True)] == [True, False]


def test_a_platform_that_the_table_lacks_is_named_before_any_work(job, tmp_path):
    job.ssmi("2001-03-05T12:00", platform="f14")
    stranger = job.ssmi("2001-06-05T12:00", platform="f15")
    calibration = {"tables": [offsets(tmp_path / "offsets.yaml")]}
    with pytest.raises(ConfigError, match="lacks F15"):
        job.run(calibration=calibration)
    assert not job.store.exists()
    with pytest.raises(ConfigError, match="lacks F15"):
        reprocess.open_swath(stranger, calibration=calibration)
    assert job.run(calibration=calibration, period={"end": "2001-03"}).built == ["2001-03"]


def test_a_record_that_is_corrected_in_part_says_so(job, tmp_path):
    for month in ("03", "04"):
        job.ssmi(f"2001-{month}-05T12:00", platform="f14")
    job.run()
    summary = job.run(calibration={"tables": [offsets(tmp_path / "t.yaml")]}, period={"start": "2001-04"})
    assert any("ssmi tables" in text and "step" in text for text in summary.warnings)


def test_a_swath_is_corrected_once(job, tmp_path):
    path = job.ssmi("2001-03-05T12:00", platform="f14")
    calibration = {"tables": [offsets(tmp_path / "offsets.yaml")]}
    plain, once = reprocess.open_swath(path), reprocess.open_swath(path, calibration=calibration)
    for given in (plain, once):
        np.testing.assert_allclose(
            reprocess.retrieve(given, calibration=calibration).tb, plain.tb - 0.5, atol=1e-4
        )
    fine = [reprocess.open_swath(path, fine=True, calibration=each).tb for each in (None, calibration)]
    np.testing.assert_allclose(fine[1], fine[0] - 0.5, atol=1e-4)
    with pytest.raises(CalibrationError, match="second inter-calibration"):
        reprocess.retrieve(once, calibration={"tables": [offsets(tmp_path / "other.yaml", 1)]})


def test_offsets_of_antenna_temperatures_are_not_applied_to_brightness_temperatures(job, tmp_path):
    table = offsets(tmp_path / "offsets.yaml", head=HEAD.replace("tb", "ta"))
    with pytest.raises(CalibrationError, match="is for antenna temperatures"):
        reprocess.open_swath(job.ssmi("2001-03-05T12:00", platform="f14"), calibration={"tables": [table]})


# On NOAA-15, `ocean` has its shipped offsets in place of any scan correction.
@pytest.mark.parametrize(
    ("platform", "product"), [("noaa15", "clw:physical"), ("noaa19", "clw:physical"), ("noaa19", "clw")]
)
def test_a_named_asymmetry_replaces_the_published_one(job, tmp_path, platform, product):
    path = job.amsua("2010-03-05T12:00", platform=platform, lat=0, lon=-140)
    by_hand = reprocess.open_swath(path)
    by_hand["ta"][..., :3] += 2 * np.linspace(-1, 1, 30)[:, None]
    expected = reprocess.retrieve(by_hand, product, calibration={"asymmetry": False}).clw
    found = reprocess.retrieve(
        path, product, calibration={"tables": [skews(tmp_path / "t.yaml", platform, 2)]}
    )
    assert expected.count() > 100
    np.testing.assert_allclose(found.clw, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version: 1", "format_version: 99\nnovelty: 1", "format_version 99.*upgrade"),
        ("format_version: 1\n", "", "not a table"),
        ("intersensor", "intersenser", "did you mean 'intersensor'"),
        ("offset:", "ofset:", "did you mean 'offset'"),
        ("19v", "19x", "unknown SSM/I channel '19x'"),
        ("F14", "N18", "NOAA-18 carries no SSM/I"),
        ("0.5", ".nan", "finite"),
        ("0.5", "250", "less than or equal to 30"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(tmp_path, old, new, message):
    path = tmp_path / "offsets.yaml"
    offsets(path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ConfigError, match=message):
        load_table(path)


def test_channel_names_that_yaml_takes_for_numbers(tmp_path):
    head = HEAD.replace("ssmi", "mhs").replace("F13", "N18")
    (tmp_path / "t.yaml").write_text(head + "platforms: {N19: {183_1: {offset: 1}, 157: {offset: 2}}}")
    assert list(load_table(tmp_path / "t.yaml").differences("noaa19")) == ["183_1", "157"]


def test_two_tables_of_a_kind_for_one_instrument_are_refused(tmp_path):
    with pytest.raises(ConfigError, match="keep one"):
        load_tables([offsets(tmp_path / "a.yaml"), offsets(tmp_path / "b.yaml")])


def test_only_a_table_of_the_same_kind_is_overwritten(tmp_path):
    table = load_table(offsets(tmp_path / "new.yaml", 1.25))
    write_table(table, offsets(tmp_path / "old.yaml"))
    assert load_table(tmp_path / "old.yaml") == table
    (tmp_path / "workflow.yaml").write_text("products: [tpw]")
    skews(tmp_path / "skews.yaml", "noaa19", 1)
    for path in (tmp_path / "workflow.yaml", tmp_path / "skews.yaml"):
        before = path.read_bytes()
        with pytest.raises(ConfigError, match="left as it is"):
            write_table(table, path)
        assert path.read_bytes() == before


def test_a_calibration_that_changes_within_a_record_is_found(job, tmp_path):
    months = ["2001-03", "2001-04"]
    for month in months:
        for platform in ("f13", "f14"):
            job.ssmi(f"{month}-05T12:00", platform=platform)
    keys = {"products": ["tpw"], "calibration": {"tables": [offsets(tmp_path / "offsets.yaml")]}}

    def steps():
        return " ".join(possible_steps(Record(str(job.store), {}), "tpw", months))

    job.run(products=["tpw"])
    assert "no inter-calibration table for F13, F14" in steps()
    job.run(**keys, period={"start": "2001-04"})
    assert "f14 in 2001-03 was made with another ssmi tables" in steps()
    job.run(**keys)
    assert steps() == ""
    job.run(products=["tpw"], platforms=["f14"])
    assert "no inter-calibration table for F14." in steps()

    other = tmp_path / "other.yaml"
    other.write_text(HEAD.replace("F13", "F14") + "platforms: {F13: {19v: {offset: 1}}}")
    job.run(products=["tpw"], platforms=["f14"], calibration={"tables": [str(other)]})
    assert "different references (F13, F14)" in steps()


def test_offsets_that_were_fitted_under_other_settings_are_warned_of(job, tmp_path):
    job.amsua("2010-03-05T12:00")
    table = tmp_path / "offsets.yaml"
    table.write_text(
        "format_version: 1\nkind: intersensor\nsensor: amsua\nreference: NOAA-18\ntemperature: ta\n"
        "about: {calibration: counts, asymmetry: {noaa18: none, noaa19: none}}\n"
        "platforms: {NOAA-19: {23: {offset: 1}}}"
    )

    def warnings(*tables, **settings):
        calibration = {"tables": [str(table), *tables], **settings}
        return " ".join(job.run(products=["tpw"], calibration=calibration).warnings)

    assert "fit it again" not in warnings()
    assert "calibration.method was counts" in warnings(method="file")
    assert "scan correction of NOAA-19 was none" in warnings(skews(tmp_path / "skews.yaml", "NOAA-19", 1))


def test_a_remark_of_the_users_on_corrections_is_no_misfit(tmp_path):
    about = "about: {calibration: counts, corrections: none but the antenna's}\n"
    table = load_table(offsets(tmp_path / "offsets.yaml", head=HEAD + about))
    assert table.misfits("counts", {"f14": "none"}, {}) == []
