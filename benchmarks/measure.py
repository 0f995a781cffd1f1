"""Wall time, CPU time and peak memory of a command and of every process that it starts."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from reprocess.pipeline.execution.local_cluster import KEEP_MEMORY

ROOT = Path(__file__).parent.parent
_INTERVAL = 0.1  # s between looks at the processes
_SEARCH = 1.0  # s between searches for new ones, which take CPU from a run that fills the cores
_TURN = 1.0  # s; long beside the refilling of the caches, short beside the drift of a shared machine


@dataclass(frozen=True)
class Usage:
    wall: float  # s
    cpu: float  # s, user and system, of all processes
    peaks: dict[str, list[float]]  # GB resident for each process, by role: main, worker or other
    output: str

    def peak(self, role):
        return max(self.peaks[role])


def peak_memory(pid):
    """GB. The kernel keeps this high-water mark, so a spike between two looks still counts."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    if not found:
        raise ProcessLookupError(pid)
    return int(found[1]) * 1024 / 1e9


def cpu_time(pid):
    return sum(psutil.Process(pid).cpu_times()[:2])


def start(arguments, log, variables=None, **options):
    """Python with these arguments, in the checkout. Every pipeline gets our workers' allocator settings."""
    env = os.environ | {name: str(value) for name, value in (KEEP_MEMORY | (variables or {})).items()}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, env=env, stdout=log, stderr=log, **options)


@dataclass(frozen=True)
class Command:
    """Python's arguments, and more environment variables."""

    arguments: tuple
    variables: dict = field(default_factory=dict)
    turn: float = 1  # about how many times longer it takes than its rival, so that both end together


class _Running:
    """A command in a process group of its own. Its clock runs only during its turns."""

    def __init__(self, command, log):
        self._command, self._log, self._child = command, log, None
        self._roles, self._seen, self._wall, self._searched = {}, {}, 0.0, 0.0
        self.usage = None

    def take_turn(self, alone):
        began = time.perf_counter()
        if self._child:
            os.killpg(self._child.pid, signal.SIGCONT)
        else:
            self._child = start(self._command.arguments, self._log, self._command.variables, process_group=0)
        while not (ended := os.wait4(self._child.pid, os.WNOHANG))[0]:
            if not alone and time.perf_counter() - began > _TURN * self._command.turn:
                os.killpg(self._child.pid, signal.SIGSTOP)
                break
            self._look()
            time.sleep(_INTERVAL)
        self._wall += time.perf_counter() - began
        if ended[0]:
            self._finish(*ended[1:])

    def _look(self):
        if time.perf_counter() - self._searched > _SEARCH:
            self._searched, root = time.perf_counter(), psutil.Process(self._child.pid)
            for process in (root, *root.children(recursive=True)):
                with suppress(psutil.Error):
                    spawned = "--multiprocessing-fork" in process.cmdline()
                    if process.status() != psutil.STATUS_ZOMBIE:
                        self._roles[process.pid] = (
                            "main" if process is root else "worker" if spawned else "other"
                        )
        for pid, role in self._roles.items():
            with suppress(psutil.Error, OSError):
                self._seen[pid] = role, cpu_time(pid), peak_memory(pid)

    def _finish(self, status, spent):
        self._child.returncode = code = os.waitstatus_to_exitcode(status)
        self._log.seek(0)
        output = self._log.read()
        if code:
            words = " ".join(map(str, self._command.arguments))
            raise RuntimeError(f"{words} ended with {code}:\n{output[-3000:]}")
        peaks = {}
        for role, _, peak in self._seen.values():
            peaks.setdefault(role, []).append(peak)
        # The kernel's sum is exact, but omits a process that its parent did not wait for. The looks omit none.
        cpu = max(spent.ru_utime + spent.ru_stime, sum(cpu for _, cpu, _ in self._seen.values()))
        self.usage = Usage(self._wall, cpu, peaks, output)

    def close(self):
        if self._child and self._child.returncode is None:
            os.killpg(self._child.pid, signal.SIGKILL)
            self._child.wait()


def in_turns(*commands):
    """The usage of each. One runs while the others are paused, so all meet the machine in the same state.

    Raises RuntimeError if one fails.
    """
    with ExitStack() as stack:
        logs = [stack.enter_context(tempfile.TemporaryFile("w+")) for _ in commands]
        rivals = [stack.enter_context(closing(_Running(*each))) for each in zip(commands, logs, strict=True)]
        while waiting := [each for each in rivals if not each.usage]:
            for each in waiting:
                each.take_turn(alone=len(waiting) == 1)
        return [each.usage for each in rivals]


def measure(*arguments):
    """Run Python with these arguments, without a pause."""
    return in_turns(Command(arguments))[0]
