"""Wall time, CPU time and peak memory of a command and of every process that it starts."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from reprocess.pipeline.cluster import KEEP_MEMORY

ROOT = Path(__file__).parent.parent
_INTERVAL = 0.1  # s between looks at the processes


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


def start(arguments, log, **variables):
    """Python with these arguments, in the checkout. Every pipeline gets our workers' allocator settings."""
    env = os.environ | {name: str(value) for name, value in (KEEP_MEMORY | variables).items()}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, env=env, stdout=log, stderr=log)


def _look(root, seen):
    for process in (root, *root.children(recursive=True)):
        with suppress(psutil.Error, OSError):
            spawned = "--multiprocessing-fork" in process.cmdline()
            role = "main" if process is root else "worker" if spawned else "other"
            seen[process.pid] = role, cpu_time(process.pid), peak_memory(process.pid)


def measure(*arguments, **variables):
    """Run Python with these arguments and environment variables. Raises RuntimeError if it fails."""
    seen = {}
    with tempfile.TemporaryFile("w+") as log:
        began = time.perf_counter()
        child = start(arguments, log, **variables)
        root = psutil.Process(child.pid)
        try:
            while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
                _look(root, seen)
                time.sleep(_INTERVAL)
        except BaseException:
            for process in (*root.children(recursive=True), root):
                with suppress(psutil.Error):
                    process.kill()
            raise
        wall = time.perf_counter() - began
        child.returncode = os.waitstatus_to_exitcode(ended[1])
        log.seek(0)
        output = log.read()
    if child.returncode:
        raise RuntimeError(
            f"{' '.join(map(str, arguments))} ended with {child.returncode}:\n{output[-3000:]}"
        )
    peaks = {}
    for role, _, peak in seen.values():
        peaks.setdefault(role, []).append(peak)
    # The kernel's sum is exact, but omits a process that its parent did not wait for. The looks omit none.
    cpu = max(ended[2].ru_utime + ended[2].ru_stime, sum(cpu for _, cpu, _ in seen.values()))
    return Usage(wall, cpu, peaks, output)
