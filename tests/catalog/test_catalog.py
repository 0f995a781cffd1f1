import os

import pytest

import reprocess
from reprocess.workflow import load_workflow
from tests.orbits import csu_name


def touch(folder, platform, day):
    path = folder / platform.upper() / day[:4] / csu_name(f"{day}T00:00", f"{day}T12:00", platform)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()


@pytest.fixture
def catalog(tmp_path):
    for platform, day in [
        ("f13", "1996-05-01"),
        ("f13", "1997-06-01"),
        ("f13", "1997-08-01"),
        ("f14", "1997-06-02"),
    ]:
        touch(tmp_path / "archive", platform, day)
    path = tmp_path / "catalog.yaml"
    path.write_text(
        """
sources:
  templated:
    driver: microwave_orbits
    args: {urlpath: "{{ CATALOG_DIR }}/archive/{platform}/{year}/*.nc"}
  globbed:
    driver: netcdf
    parameters: {satellite: {type: str, default: F14}}
    args: {urlpath: "archive/{{ satellite }}/**/*.nc", engine: h5netcdf}
  folder:
    driver: csu_fcdr
    args: {urlpath: archive}
  finished:
    driver: zarr
    args: {urlpath: cdr.zarr}
"""
    )
    return path


def test_every_form_of_path_is_relative_to_the_catalog(catalog, monkeypatch):
    monkeypatch.chdir("/")
    opened = reprocess.open_catalog(catalog)
    assert [len(opened[name].files()) for name in ("templated", "globbed", "folder")] == [4, 1, 4]
    assert opened["finished"].role == "record"


def test_one_month_lists_only_its_year_and_platform(catalog, monkeypatch):
    listed, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: listed.append(path) or scandir(path))
    files = reprocess.open_catalog(catalog)["templated"].files("1997-6", "1997-6", ["F13"])
    assert [file.name for file in files] == [csu_name("1997-06-01T00:00", "1997-06-01T12:00")]
    assert [path.partition("archive")[2] for path in listed] == ["", "/F13", "/F13/1997"]


def test_a_url_is_listed_like_a_folder():
    import fsspec

    files = fsspec.filesystem("memory")
    files.pipe(f"/catalog-test/1997/{csu_name('1997-06-01T00:00', '1997-06-01T01:00')}", b"x")
    files.pipe("/catalog-test/c.yaml", b"sources: {a: {driver: netcdf, args: {urlpath: '{year}/*'}}}")
    (file,) = reprocess.open_catalog("memory://catalog-test/c.yaml")["a"].files()
    assert fsspec.open(file.url).open().read() == b"x"


def test_coverage_and_gaps(catalog, cli):
    table = reprocess.open_catalog(catalog).coverage("1997-06", "1997-08", ["f13"])
    assert table["files"].tolist() == [1, 0, 1]
    assert table["fraction"].tolist() == pytest.approx([0.5 / 30, 0, 0.5 / 31])
    result = cli("catalog", catalog)
    assert result.status == 0
    assert "f13 ssmi: gaps in 1996-06 to 1997-05, 1997-07" in result.out
    assert "finished" in result.out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sources: {a: {driver: netcdf, args: {urlpth: x}}}", "did you mean 'urlpath'"),
        ("sources: {a: {driver: netcfd, args: {urlpath: x}}}", "did you mean 'netcdf'"),
        ("sources: {a: {driver: netcdf, args: {urlpath: '{{ HOME }}'}}}", "unknown placeholder"),
        ("sources: !!python/object/apply:os.getcwd []", "could not determine a constructor"),
        ("sources: {}\nsources: {}", "given twice"),
    ],
)
def test_a_catalogs_mistake_is_named(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(reprocess.ConfigError, match=message):
        reprocess.open_catalog(tmp_path / "c.yaml")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prodcts": ["tpw"]}, "did you mean 'products'"),
        ({"grid": {"resolutoin": 1}}, "did you mean 'resolution'"),
        ({"period": {"start": "1997-13"}}, "YYYY-MM"),
        ({"period": {"start": "1998-01", "end": "1997-01"}}, "ends .* before it starts"),
        ({"platforms": ["F31"]}, "unknown platform"),
        ({"sources": ["a"]}, "add `catalog`"),
    ],
)
def test_a_workflows_mistake_is_named(keys, message):
    with pytest.raises(reprocess.ConfigError, match=message):
        load_workflow(keys)


def test_the_shipped_workflows_name_sources_that_exist(pytestconfig):
    paths = sorted((pytestconfig.rootpath / "workflows").glob("*.yaml"))
    assert paths
    for path in paths:
        assert load_workflow(path).archives()
