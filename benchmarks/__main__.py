"""The command line."""

import argparse
import compileall
import signal
import sys
import tempfile
from pathlib import Path

from benchmarks import scale, soundings, speed
from benchmarks.archives import DAYS
from benchmarks.bench import Bench
from benchmarks.measure import ROOT
from benchmarks.report import Report

SECTIONS = {
    "run": speed.end_to_end,
    "floor": speed.floor,
    "ocean": speed.ocean,
    "workers": speed.workers,
    "kernels": speed.kernels,
    "rerun": speed.rerun,
    "help": speed.help_imports,
    "s3": speed.object_storage,
    "planning": scale.planning,
    "months": scale.months,
    "memory": scale.memory,
    "workers-long": scale.workers,
    "flox": speed.flox,
    "pyresample": speed.pyresample_fine,
    "pyresample-coarse": speed.pyresample_coarse,
    "1dvar": soundings.variational,
}


def main():
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        epilog="sections:\n" + "\n".join(f"  {name:19}{each.__doc__}" for name, each in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help="default: all")
    add("--data", type=Path, default=Path("archive/bench"), metavar="DIR", help="simulated here if absent")
    add(
        "--days", type=int, default=DAYS, metavar="N", help="days for flox and pyresample; default: the month"
    )
    add("--json", type=Path, metavar="FILE", help="default: DIR/results-TIME.json")
    given = parser.parse_args()
    if unknown := [name for name in given.sections if name not in SECTIONS]:
        parser.error(f"no section {unknown[0]!r}; there are {', '.join(SECTIONS)}")
    if not 1 <= given.days <= DAYS:
        parser.error(f"--days must be from 1 to {DAYS}")

    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # leave no paused process behind
    compileall.compile_dir(ROOT / "reprocess", quiet=1)  # or every process may compile it anew
    report = Report(given.json, given.data)
    with tempfile.TemporaryDirectory(prefix="reprocess-bench-") as scratch:
        bench = Bench(given.data.resolve(), Path(scratch), given.days, report)
        try:
            for name in given.sections or SECTIONS:
                print(f"\n== {name}", flush=True)
                try:
                    SECTIONS[name](bench)
                except RuntimeError as error:
                    print(error, flush=True)
                    report.verdict(f"Section {name}", "runs", "failed", False)
        finally:
            print(f"\n{report.markdown()}\n\nSaved in {report.path}")
    return int(report.missed)


if __name__ == "__main__":
    raise SystemExit(main())
