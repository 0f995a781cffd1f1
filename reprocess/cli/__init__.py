"""The command line: it parses, calls and prints. Commands import their work when they run."""

import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from reprocess import kernels
from reprocess.cli import catalog, fit, matchup, report, run, simulate, status, zonal
from reprocess.cli.guarding import guarded
from reprocess.cli.logs import Verbose, VerboseEverywhere, logging_to_stderr
from reprocess.cli.printing import tell
from reprocess.cli.workflow_options import Command
from reprocess.errors import ConfigError, ReprocessError
from reprocess.version import __version__

app = typer.Typer(
    cls=VerboseEverywhere,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_COMMANDS: list[Command] = [simulate.demo, run.run, run.plan, run.swath]  # in the order of the help
_COMMANDS += [status.status, status.verify, status.rechunk, catalog.catalog, catalog.products]
_COMMANDS += [*zonal.COMMANDS, matchup.matchup, *report.COMMANDS, simulate.simulate]
for command in _COMMANDS:
    app.command()(command)
app.add_typer(fit.app, name="fit")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"reprocess {__version__}")
        if not kernels.available():
            tell(
                "the compiled kernels are not in use, so runs are slower; installing them needs a C compiler"
            )
        raise typer.Exit


_VERSION = typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")


@app.callback()
def _options(version: Annotated[bool, _VERSION] = False, verbose: Verbose = False) -> None:
    """Turn SSM/I and AMSU microwave orbits into monthly climate data records."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with 0 when done, 1 on failure, and 2 for wrong arguments or configuration."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # file names need not be valid text
    # A batch system or Kubernetes ends a job with SIGTERM; unwinding releases the lease on the store.
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with guarded(arguments), logging_to_stderr():
            app(arguments, prog_name="reprocess")
    except ReprocessError as error:
        if os.environ.get("REPROCESS_TRACEBACK"):
            raise
        tell(f"error: {error}")
        sys.exit(2 if isinstance(error, ConfigError) else 1)
    finally:
        signal.signal(signal.SIGTERM, before)
