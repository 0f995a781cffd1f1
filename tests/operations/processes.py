"""Real processes, each with a folder, a log and a process group of its own."""

import json
import os
import pty
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from distributed import Client

import reprocess
from tests.s3 import LOOPBACK

PATIENCE = 90  # s, after which a wait counts as a hang


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def on_terminal(words, typed="", path=()):
    """Run a command on a terminal of its own. Return its exit status and all that it showed."""
    ours, theirs = pty.openpty()
    search = os.pathsep.join(map(str, [*path, Path(reprocess.__file__).parents[1]]))
    terminal = os.environ | {"TERM": "xterm", "COLUMNS": "60", "TTY_COMPATIBLE": "1", "PYTHONPATH": search}
    command = [sys.executable, "-m", "reprocess", *map(str, words)]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=terminal) as run:
        os.close(theirs)
        os.write(ours, typed.encode())
        shown = b""
        with suppress(OSError), os.fdopen(ours, "rb", 0) as screen:  # Linux ends it with an error
            while more := screen.read(4096):
                shown += more
    return run.returncode, shown.decode()


@contextmanager
def _ctrl_c_heeded():
    """A shell ignores SIGINT for a background job, and children inherit that. A handler they do not inherit."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


class Process(subprocess.Popen):
    def __init__(self, arguments, folder, path=(), **variables):
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        environment = {key: value for key, value in os.environ.items() if not key.startswith("AWS_")}
        search = os.pathsep.join(map(str, [*path, Path(reprocess.__file__).parents[1]]))
        environment |= {"AWS_EC2_METADATA_DISABLED": "true", "TMPDIR": str(self.folder), "PYTHONPATH": search}
        with (self.folder / "log").open("wb") as log, _ctrl_c_heeded():
            super().__init__(
                [sys.executable, *map(str, arguments)],
                cwd=self.folder,
                env=environment | variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    @property
    def log(self):
        """Both streams."""
        return (self.folder / "log").read_text()

    def status(self):
        return self.wait(PATIENCE)

    def family(self):
        return [psutil.Process(self.pid), *psutil.Process(self.pid).children(recursive=True)]

    def end(self):
        if self.poll() is None:
            os.killpg(self.pid, signal.SIGKILL)
            self.wait()


class Processes(ExitStack):
    """On exit it ends those that it started."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def python(self, *arguments, **options):
        process = Process(arguments, self.folder, **options)
        self.callback(process.end)
        return process

    def reprocess(self, *arguments, **options):
        return self.python("-m", "reprocess", *arguments, **options)


class DaskCluster:
    """`dask scheduler` and `dask worker`, as an operator starts them."""

    def __init__(self, processes, **options):
        self._processes, self.workers = processes, {}
        self.scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", "scheduler.json", **options)
        self.address = until(self._announced)
        self.client = Client(self.address, set_as_default=False)

    def _announced(self):
        with suppress(FileNotFoundError, ValueError):
            return json.loads((self.scheduler.folder / "scheduler.json").read_text())["address"]

    def _dask(self, *arguments, **options):
        private = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        return self._processes.python("-m", "dask", *arguments, *private, **options)

    def add_workers(self, *threads, **options):
        """Returns their names, once they have joined."""
        names = [f"worker{len(self.workers) + number}" for number in range(len(threads))]
        for name, count in zip(names, threads, strict=True):
            flags = ["--no-nanny", "--name", name, "--nthreads", count]
            self.workers[name] = self._dask("worker", self.address, *flags, **options)
        until(lambda: set(names) <= self.addresses().keys())
        return names

    def addresses(self):
        """By name."""
        workers = self.client.scheduler_info(n_workers=-1)["workers"]
        return {each["name"]: address for address, each in workers.items()}

    def remove(self, name):
        self.workers[name].end()
        until(lambda: name not in self.addresses())

    def logs(self):
        return "".join(each.log for each in (self.scheduler, *self.workers.values()))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.close()
