"""Every option that several commands share reaches its key of the workflow."""

import pytest
import typer

from reprocess.cli import workflow_options as shared
from reprocess.errors import ConfigError


def parsed(words, *options):
    """The workflow that a command with these options receives."""
    app, received = typer.Typer(), []

    @app.command()
    @shared.takes_workflow(*options)
    def command(workflow):
        received.append(workflow)

    app(words.split(), standalone_mode=False)
    return received[0]


def test_each_flag_sets_its_key():
    flags = (
        "--input /a --catalog /c.yaml --source s --start 2001-02 --end 2003-04 --workers 0 --output /o "
        "--resolution 5 --products clw --table /t.yaml --sst /sst.nc --wind /wind.nc --sst-stamps start "
        "--wind-stamps end --platform f13 --calibration file --antenna-pattern /p --storage-option anon=true --strict"
    )
    got = parsed(flags, *shared.ARCHIVE, *shared.RECORD, shared.PRODUCTS, shared.TABLES, *shared.SEA_FIELDS)
    assert (got.inputs, got.catalog, got.sources, got.output) == (["/a"], "/c.yaml", ["s"], "/o")
    assert (got.period.start, got.period.end, got.platforms) == ("2001-02", "2003-04", ["f13"])
    assert (got.cluster.workers, got.grid.resolution, got.products) == (0, 5, ["clw"])
    calibration, sea = got.calibration, got.ancillary
    assert (calibration.method, calibration.tables, calibration.antenna_patterns) == (
        "file",
        ["/t.yaml"],
        ["/p"],
    )
    assert (sea.sst, sea.wind, sea.sst_stamps, sea.wind_stamps) == ("/sst.nc", "/wind.nc", "start", "end")
    assert (got.storage_options, got.strict) == ({"anon": True}, True)


def test_flags_that_are_not_given_leave_the_files_values(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "w.yaml").write_text("{inputs: /a, strict: true, cluster: {workers: 3}}")
    got = parsed("w.yaml", *shared.ARCHIVE)
    assert (got.inputs, got.strict, got.cluster.workers) == (["/a"], True, 3)


def test_an_option_whose_key_the_workflow_lacks_is_refused():
    renamed = shared.TABLES._replace(key="calibration.fitted_tables")
    with pytest.raises(ConfigError, match="fitted_tables"):
        parsed("--table /t.yaml", renamed)
