"""A workflow's keys as keyword arguments of `run`, alone or over a file, a mapping or a Workflow."""

from pathlib import Path

import pytest
import yaml

import reprocess
from reprocess.errors import ConfigError
from tests.jobs import contents

INLINE = {"workers": 0}


def test_keywords_alone_give_the_record_that_a_mapping_gives(job):
    job.amsua("2010-01-10")
    keys = {"products": ["tpw"], "grid": {"resolution": 10}, "cluster": INLINE}
    assert reprocess.run(inputs=job.archive, output=job.store, **keys).built == ["2010-01"]
    assert contents(job.store) == contents(job.fresh())


@pytest.mark.parametrize("form", ["file", "mapping", "Workflow"])
def test_a_section_is_merged_and_a_list_is_replaced(job, tmp_path, form):
    for month in (1, 2, 3):
        job.amsua(f"2010-0{month}-10")
    keys = job.workflow(period={"start": "2010-02", "end": "2010-03"})
    (tmp_path / "w.yaml").write_text(yaml.safe_dump(keys))
    workflow = {"file": tmp_path / "w.yaml", "mapping": keys, "Workflow": reprocess.Workflow(**keys)}[form]
    summary = reprocess.run(workflow, period={"end": "2010-02"}, products=["clw"], grid=None)
    assert summary.built == ["2010-02"]
    record = summary.open()
    assert ("clw" in record, "tpw" in record, record.sizes["lat"]) == (True, False, 18)
    assert keys["period"] == {"start": "2010-02", "end": "2010-03"}


def test_sections_are_merged_at_every_depth(job):
    for month in (1, 2, 3):
        job.amsua(f"2010-0{month}-10")
    workflow = job.workflow(merge={"periods": {"noaa19": {"start": "2010-02"}}})
    reprocess.run(workflow, merge={"periods": {"noaa19": {"end": "2010-02"}}})
    assert job.footprints() == [0, 300, 0]


@pytest.mark.parametrize("kind", [str, Path])
def test_a_keyword_is_relative_to_the_working_directory_and_a_file_to_itself(
    job, tmp_path, monkeypatch, kind
):
    job.amsua("2010-01-10")
    (tmp_path / "w.yaml").write_text(yaml.safe_dump(job.workflow(inputs="orbits", output="beside.zarr")))
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    assert reprocess.run("../w.yaml", output=kind("trial.zarr")).built == ["2010-01"]
    assert [path.relative_to(tmp_path) for path in tmp_path.glob("**/*.zarr")] == [Path("here/trial.zarr")]
    with pytest.raises(ConfigError, match=r"here.orbits does not exist"):
        reprocess.run("../w.yaml", inputs=[kind("orbits")])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prodcts": ["tpw"]}, "unknown key 'prodcts'; did you mean 'products'"),
        ({"prodcts": None}, "unknown key 'prodcts'; did you mean 'products'"),
        ({"period": {"strat": "2010-01"}}, "period: unknown key 'strat'; did you mean 'start'"),
        ({"products": ["twp"]}, "did you mean 'tpw'"),
        ({"grid": {"resolution": 7}}, "resolution"),
    ],
)
def test_a_wrong_keyword_is_refused_before_the_archive_is_listed(job, keys, message):
    with pytest.raises(ConfigError, match=message):
        reprocess.run(job.workflow(inputs=[str(job.archive / "absent")]), **keys)
    assert not job.store.exists()


def test_a_call_without_an_output_or_inputs_says_which_is_missing(job):
    with pytest.raises(ConfigError, match="no output is named"):
        reprocess.run()
    with pytest.raises(ConfigError, match="no orbits are named"):
        reprocess.run(output=job.store)
