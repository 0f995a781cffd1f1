"""Fixtures for the whole suite."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from hypothesis import settings

settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("quick")

os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
# The tests already fill the cores, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Dask's profiler calls sys._current_frames(), in which a garbage collection can deadlock Python 3.11.7.
os.environ["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"
# No test cuts the power, and waiting for the disk would leave a core idle at each of thousands of writes.
os.fsync = lambda descriptor: None

_COMMANDS_WITH_WORKERS = [
    ["run"],
    ["simulate"],
    ["demo"],
    ["matchup"],
    *(["fit", n] for n in ("intersensor", "asymmetry", "bias", "ocean")),
]


# By folder, the fixtures that start an S3 server, a Dask scheduler or other processes, or a browser.
_SLOW_FIXTURES = {
    "operations": {"server", "processes", "cluster", "scheduler", "remote"},
    "publishing": {"browser"},
}


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    """Put in the second tier the tests that need Helm or one of those fixtures, and those in slow.yaml."""
    tests = Path(__file__).parent
    listed = yaml.safe_load((tests / "slow.yaml").read_text())
    seen = set()
    for item in (item for item in items if item.path.is_relative_to(tests)):
        file, folder = item.path.relative_to(tests).as_posix(), item.path.parent.name
        name = item.name.partition("[")[0]
        if (
            folder == "deploy"
            or _SLOW_FIXTURES.get(folder, set()) & set(item.fixturenames)
            or name in listed["every_case"].get(file, ())
            or (name in listed["all_but_the_first_case"].get(file, ()) and (file, name) in seen)
        ):
            item.add_marker(pytest.mark.slow)
        seen.add((file, name))


@pytest.fixture(scope="session")
def reference():
    """The folder of real files (`data/`) and oracle tables (`oracles/`), which is not in the repository."""
    default = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("REPROCESS_REFERENCE_DATA", default)).resolve()
    if not (folder / "data").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"no reference data in {folder}; set REPROCESS_REFERENCE_DATA")
    return folder


@pytest.fixture(scope="session")
def oracle(reference):
    """Read an oracle table by name, as a DataFrame."""
    import pandas as pd

    return lambda name: pd.read_csv(reference / "oracles" / f"{name}.csv")


@pytest.fixture(scope="session")
def amsua_files(reference):
    """The real NOAA-15 orbits, by year."""
    folder = reference / "data" / "amsua_l1b"
    return {
        2011: folder / "NSS.AMAX.NK.D11171.S1811.E1941.B6812425.WI",
        2014: folder / "NSS.AMAX.NK.D14118.S0643.E0837.B8297374.WI",
    }


@pytest.fixture(scope="session")
def ssmi_file(reference):
    """The real F13 orbit."""
    return reference / "data" / "csu_ssmi" / "CSU_SSMI_FCDR_V01R00_F13_D19970302_S1727_E1909_R10014.nc"


@pytest.fixture(scope="session")
def client():
    """A Dask cluster of threads in this process, for tests whose subject is Dask. It sees monkeypatches."""
    from distributed import Client

    loopback = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "protocol": "tcp://"}
    with Client(processes=False, set_as_default=False, **options, **loopback) as started:
        yield started


@pytest.fixture
def job(tmp_path):
    """An empty archive and a place for its record. It runs inline, unless the test sets `job.client`."""
    from tests.jobs import Job

    return Job(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run a command, inline unless it names workers or a scheduler. Gives the exit status and both streams."""
    from reprocess.cli import main

    def call(*arguments):
        words = [str(word) for word in arguments]
        takes_workers = any(words[: len(command)] == command for command in _COMMANDS_WITH_WORKERS)
        if takes_workers and not {"--workers", "--scheduler"} & set(words):
            words += ["--workers", "0"]
        with pytest.raises(SystemExit) as stop:
            main(words)
        return SimpleNamespace(status=stop.value.code, **capsys.readouterr()._asdict())

    return call


@pytest.fixture
def install(monkeypatch):
    """Pretend that a plug-in is installed; its argument is called to load the retrievals."""
    from reprocess.retrievals import registration

    def forget():
        registration.registry.cache_clear()

    def pretend(load):
        point = SimpleNamespace(name="extra", value="package:extra", load=load)
        monkeypatch.setattr(registration, "entry_points", lambda group: [point])
        forget()

    yield pretend
    forget()
