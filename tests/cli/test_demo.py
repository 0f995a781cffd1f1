import pytest

import reprocess.demo


@pytest.mark.slow
def test_the_demo_leaves_a_job_that_can_be_edited_and_rerun(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(reprocess.demo, "END", "2003-01")
    monkeypatch.setattr(reprocess.demo.demo, "__kwdefaults__", {"thin": 150, "resolution": 5.0})
    folder = tmp_path / "my demo"
    result = cli("demo", folder, "--workers", 2)
    assert result.status == 0
    assert "(simulated)" in result.out
    assert {"maps_2003-01.png", "zonal_tpw.png"} <= {path.name for path in (folder / "figures").iterdir()}

    report = folder / "report" / "index.html"
    assert result.out.endswith(f"{report}\n")
    assert 'id="simulated"' in report.read_text(encoding="utf-8")

    lines = [line.strip() for line in result.out.splitlines()[-5:]]
    names = {}
    exec("\n".join(lines[:2]), names)
    assert "simulated" in names["record"].attrs
    assert names["record"].attrs["platforms"] == "f13 f14 noaa15 noaa16"

    workflow = folder / "workflow.yaml"
    assert "0 months built" in cli("run", workflow).out
    edited = workflow.read_text().replace("# products:", "products:")
    workflow.write_text(edited)
    assert "new product" in cli("plan", workflow).out
    assert cli("demo", folder).status == 0
    assert workflow.read_text() == edited


def test_the_demo_refuses_a_folder_that_is_in_use(cli, tmp_path):
    (tmp_path / "workflow.yaml").write_text("mine")
    assert cli("demo", tmp_path).status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["workflow.yaml"]
