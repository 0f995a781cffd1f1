"""The log of a command, on standard error, and the option `--verbose` that fills it."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Annotated, Any

from typer import Option
from typer.core import TyperGroup

from reprocess.cli.printing import plain

_PACKAGE = logging.getLogger("reprocess")
_DASK_LOGGING = "DASK_DISTRIBUTED__LOGGING"


def _set_verbose(asked: bool) -> None:
    if asked:
        _PACKAGE.setLevel(logging.INFO)


_HELP = "Log each file and month to standard error."
Verbose = Annotated[bool, Option("--verbose", "-v", callback=_set_verbose, expose_value=False, help=_HELP)]


class VerboseEverywhere(TyperGroup):
    """Gives its own `--verbose` to every command below it, so that the option may stand anywhere."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        (verbose,) = (option for option in self.params if option.name == "verbose")
        commands = list(self.commands.values())
        while commands:
            command = commands.pop()
            command.params.append(verbose)
            commands += getattr(command, "commands", {}).values()


class _StandardError(logging.Handler):
    """Looks up the stream for each record, since the progress bar replaces it to keep lines above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        """Write a record, with its control characters escaped."""
        try:
            # Further lines are indented, so that no file's name can pass for a record.
            sys.stderr.write("\n    ".join(map(plain, self.format(record).rstrip().split("\n"))) + "\n")
            sys.stderr.flush()
        except Exception:
            self.handleError(record)


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    """Show the package's warnings and errors, and with `--verbose` its progress, until the command ends."""
    handler = _StandardError()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    with ExitStack() as restore:
        restore.callback(_PACKAGE.removeHandler, handler)
        restore.callback(_PACKAGE.setLevel, _PACKAGE.level)
        restore.callback(setattr, _PACKAGE, "propagate", _PACKAGE.propagate)
        _PACKAGE.addHandler(handler)
        _PACKAGE.setLevel(logging.WARNING)
        _PACKAGE.propagate = False  # a plug-in may give the root logger a handler
        if _DASK_LOGGING not in os.environ:
            # Dask logs a traceback for each failure that we report in one line. It sets its levels on import.
            os.environ[_DASK_LOGGING] = repr({"distributed": "critical", "distributed.client": "critical"})
            restore.callback(os.environ.pop, _DASK_LOGGING)
        yield
