"""The log: who sees which lines, where, and how often."""

import json
import logging
import os
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import typer

import reprocess
from reprocess.cli import app
from reprocess.cli.logs import logging_to_stderr
from reprocess.fitting.intersensor import fit_intersensor
from reprocess.pipeline.execution import open_executor
from reprocess.workflow import Cluster
from tests.operations.processes import DaskCluster, Processes, on_terminal

SCRIPT = """
import logging, sys
import reprocess
from distributed import Client

logging.basicConfig(format="%(message)s")  # the workers run these two lines too
logging.getLogger("reprocess").setLevel(logging.INFO)
if __name__ == "__main__":
    private = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with Client(n_workers=1, dashboard_address=None, **private) as client:
        reprocess.run({"inputs": sys.argv[1], "output": sys.argv[2], "products": "tpw"}, client)
"""


@pytest.fixture(scope="module")
def remote(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("cluster")) as started, DaskCluster(started) as dask:
        dask.add_workers(2)
        yield dask


@pytest.fixture
def files(job):
    return [job.amsua(f"2010-0{month}-10") for month in (1, 3)]


def run_words(job):
    return ["run", "--input", job.archive, "--output", job.store, "--resolution", 10, "--products", "tpw"]


def logged(caplog):
    return [record.getMessage() for record in caplog.records if record.name.startswith("reprocess")]


def test_every_command_takes_verbose():
    commands, count = [typer.main.get_command(app)], 0
    while commands:
        command, count = commands.pop(), count + 1
        flags = [flag for option in command.params for flag in option.opts]
        assert (flags.count("--verbose"), flags.count("-v")) == (1, 1), command.name
        commands += getattr(command, "commands", {}).values()
    assert count > 20


@pytest.mark.parametrize(("before", "after"), [(["--verbose"], []), ([], ["-v"]), (["-v"], ["--verbose"])])
def test_a_remote_workers_files_and_each_months_time_reach_the_terminal(
    job, files, remote, cli, before, after
):
    result = cli(*before, *run_words(job), "--scheduler", remote.address, *after)
    assert result.status == 0
    assert sorted(re.findall(r"INFO worker worker0: reading (.*)", result.err)) == list(map(str, files))
    assert re.findall(r"INFO (\S+) built in \d+\.\d s", result.err) == ["2010-01", "2010-03"]
    assert "INFO 2010-02 has no data" in result.err
    assert "INFO" not in result.out
    assert json.loads(cli("status", job.store, "--json", "-v").out)


def test_without_verbose_nothing_is_logged_even_after_a_verbose_command(job, files, remote, cli):
    cli("products", "-v")
    result = cli(*run_words(job), "--scheduler", remote.address)
    assert (result.status, "INFO" in result.err) == (0, False)
    package = logging.getLogger("reprocess")
    assert (package.handlers, package.level, package.propagate) == ([], logging.NOTSET, True)


@pytest.mark.parametrize("where", ["this process", "another process"])
def test_a_python_caller_sees_each_line_once_and_gets_no_handler(job, files, client, remote, caplog, where):
    client = client if where == "this process" else remote.client
    reprocess.run(job.workflow(), client)
    assert logged(caplog) == []
    caplog.set_level(logging.INFO, "reprocess")
    reprocess.run(job.workflow(products=["clw"]), client)
    assert [sum(line.endswith(f"reading {file}") for line in logged(caplog)) for file in files] == [1, 1]
    assert sum(" built in " in line for line in logged(caplog)) == 2
    assert logging.getLogger("reprocess").handlers == []


def test_a_fit_logs_its_files_and_months(job, remote, caplog):
    pair = [job.amsua("2010-01-10T12:00", platform=platform) for platform in ("noaa18", "noaa19")]
    caplog.set_level(logging.INFO, "reprocess")
    with pytest.raises(reprocess.ReprocessError, match="NOAA-19"):  # one day is too few
        fit_intersensor(job.workflow(), "noaa18", client=remote.client)
    assert {f"worker worker0: reading {file}" for file in pair} <= set(logged(caplog))
    assert re.fullmatch(r"2010-01 measured in \d+\.\d s", logged(caplog)[-1])


def test_a_workers_line_travels_without_secrets_whatever_its_bytes_or_thread(remote, caplog):
    def task():
        log = logging.getLogger("reprocess.test").info
        log("reading %s", "https://me:hunter2@127.0.0.1/a%20b.nc?token=hunter2")
        with ThreadPoolExecutor(1) as helper:
            helper.submit(log, "reading %s", os.fsdecode(b"caf\xe9.nc"))

    caplog.set_level(logging.INFO, "reprocess.test")
    with open_executor(Cluster(), remote.client) as workers:
        workers.result(workers.submit(task))
    assert logged(caplog) == [
        "worker worker0: reading https://127.0.0.1/a%20b.nc",
        "worker worker0: reading caf\\udce9.nc",
    ]
    assert "hunter2" not in f"{remote.client.get_events()} {remote.logs()}"


def test_runs_that_share_a_worker_get_their_own_lines(remote, caplog):
    def task(own, other):
        from distributed import Event

        Event(own).set()
        assert Event(other).wait(60)
        logging.getLogger("reprocess.test").info(own)

    caplog.set_level(logging.INFO, "reprocess")
    with open_executor(Cluster(), remote.client) as one, open_executor(Cluster(), remote.client) as other:
        first, second = one.submit(task, "a", "b"), other.submit(task, "b", "a")
        one.result(first), other.result(second)
    assert sorted(logged(caplog)) == ["worker worker0: a", "worker worker0: b"]


def test_a_files_name_is_neither_a_terminal_code_nor_a_record(capsys):
    with logging_to_stderr():
        logging.getLogger("reprocess.test").warning("%s", "https://me:hunter2@127.0.0.1/\x1b[2J\nERROR")
    assert capsys.readouterr().err.endswith(" WARNING https://127.0.0.1/\\x1b[2J\n    ERROR\n")


@pytest.mark.slow
def test_workers_that_repeat_a_scripts_logging_setup_do_not_double_its_lines(job, files, processes, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    run = processes.python(tmp_path / "script.py", job.archive, job.store)
    assert run.status() == 0, run.log
    assert [run.log.count(f"reading {file}") for file in files] == [1, 1]


@pytest.mark.slow
def test_local_workers_lines_stand_whole_above_the_progress_bar(job, files):
    status, shown = on_terminal([*run_words(job), "--workers", 1, "-v"])
    assert status == 0
    # What stays on a line of the screen is what was written since the line was last erased.
    lines = [line.rpartition("\x1b[2K")[2] for line in shown.split("\r\n")]
    lines = [re.sub(r"\x1b\[[\d;?]*[a-zA-Z]", "", line) for line in lines]
    assert [line[20:] for line in lines if "reading" in line] == [
        f"INFO worker 0: reading {file}" for file in files
    ]
    assert [line.split()[0] for line in lines if "2/2" in line] == ["orbits"]
