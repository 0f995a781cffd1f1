"""Results: printed and saved as they arrive, and tabulated at the end."""

import json
import os
import platform
import re
import sys
from datetime import UTC, datetime
from pathlib import Path

import psutil

from reprocess import __version__, kernels


def _machine():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB, Python {platform.python_version()}, "
        f"reprocess {__version__} {'with' if kernels.available() else 'WITHOUT'} its kernels, "
        f"load {os.getloadavg()[0]:.1f} at the start"
    )


def _table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _cells(run):
    peaks = "; ".join(
        f"{role} {', '.join(f'{peak:.2f}' for peak in peaks)}" for role, peaks in run["peak_gb"].items()
    )
    return run["name"], f"{run['wall_s']:.1f}", f"{run['cpu_s']:.1f}", peaks


class Report:
    def __init__(self, path, folder):
        self.path = path or folder / f"results-{datetime.now(UTC):%Y%m%dT%H%M%S}.json"
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._machine, self._runs, self._verdicts = _machine(), [], []
        self._save()

    @property
    def missed(self):
        return any(each["result"] == "MISSED" for each in self._verdicts)

    def usage(self, name, usage):
        self._runs.append({"name": name, "wall_s": usage.wall, "cpu_s": usage.cpu, "peak_gb": usage.peaks})
        print("{}: {} s wall, {} s CPU, peak GB: {}".format(*_cells(self._runs[-1])), flush=True)
        self._save()
        return usage

    def verdict(self, measure, target, measured, met):
        """`met` is None for a figure without a target."""
        result = "" if met is None else "met" if met else "MISSED"
        self._verdicts.append({"measure": measure, "target": target, "measured": measured, "result": result})
        print(f"  {measure}: {measured} (target: {target}) {result}", flush=True)
        self._save()

    def at_most(self, measure, value, limit, unit="x"):
        self.verdict(measure, f"at most {limit:g}{unit}", f"{value:.2f}{unit}", value <= limit)

    def at_least(self, measure, value, limit):
        target, met = (f"at least {limit:g}x", value >= limit) if limit else ("none", None)
        self.verdict(measure, target, f"{value:.2f}x", met)

    def _save(self):
        about = {"arguments": sys.argv[1:], "machine": self._machine}
        self.path.write_text(json.dumps(about | {"runs": self._runs, "targets": self._verdicts}, indent=1))

    def markdown(self):
        runs = _table(
            ("Run", "Wall, s", "CPU, s", "Peak memory of each process, GB"), map(_cells, self._runs)
        )
        targets = _table(("Measure", "Target", "Measured", "Result"), (v.values() for v in self._verdicts))
        return f"Simulated orbits; one run each; {self._machine}.\n\n{runs}\n\n{targets}"
