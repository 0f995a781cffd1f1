"""The shipped catalog and workflow, as Windows editors save them and as people spell their values."""

from pathlib import Path

import pytest

from reprocess import ConfigError, open_catalog
from reprocess.catalog import Scope
from reprocess.workflow import load_workflow

ROOT = Path(__file__).parents[2]
MARK = "\N{ZERO WIDTH NO-BREAK SPACE}"


@pytest.mark.parametrize("mark", ["", MARK], ids=["unmarked", "marked"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, mark):
    def saved(encode):
        for name in ("catalogs/local.yaml", "workflows/one_month.yaml"):
            path = tmp_path / "año 2003" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(encode((ROOT / name).read_text().replace("archive/", "órbitas/")))
        workflow = load_workflow(path)
        return workflow, [archive.locations for archive in workflow.archives()]

    clean = saved(str.encode)
    assert "órbitas" in clean[1][0][0]
    assert saved(lambda text: (mark + text.replace("\n", "\r\n")).encode(encoding)) == clean


def test_a_code_page_is_named_and_not_guessed(tmp_path):
    (tmp_path / "c.yaml").write_bytes("sources:\n  órbitas:".encode("cp1252"))
    with pytest.raises(ConfigError, match="line 2 is not UTF-8"):
        open_catalog(tmp_path / "c.yaml")


def test_spellings_of_months_and_platforms(tmp_path):
    (tmp_path / "w.yaml").write_text(
        "period: {start: 1997-3, end: 1999-04-15}\nplatforms: [F13, N15, NOAA-16]"
    )
    expected = Scope("1997-03", "1999-04", frozenset({"f13", "noaa15", "noaa16"}))
    assert load_workflow(tmp_path / "w.yaml").scope == expected


@pytest.mark.parametrize("read", [open_catalog, load_workflow])
def test_yaml_runs_no_code(tmp_path, read):
    (tmp_path / "f.yaml").write_text(f"description: !!python/object/apply:os.mkdir ['{tmp_path}/ran']")
    with pytest.raises(ConfigError, match="python/object"):
        read(tmp_path / "f.yaml")
    assert not (tmp_path / "ran").exists()


def test_what_looks_like_a_number_is_read_as_it_is_written(tmp_path):
    (path := tmp_path / "f.yaml").write_text(
        "{period: {end: 1997.10}, merge: {min_days: 010}, storage_options: {secret: 0123}}"
    )
    workflow = load_workflow(path)
    assert (workflow.period.end, workflow.merge.min_days, workflow.options) == (
        "1997-10",
        10,
        {"secret": "0123"},
    )
    path.write_text(
        "sources: {a: {driver: netcdf, parameters: {v: {default: 1.10}}, args: {urlpath: '/v{{ v }}'}}}"
    )
    assert open_catalog(path)["a"].urlpaths == ("/v1.10",)
