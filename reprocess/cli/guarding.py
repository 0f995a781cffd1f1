"""What holds for every command: no secret reaches standard error, and a warning is one line, shown once."""

import io
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from traceback import format_exception
from typing import Any, TextIO, cast

from reprocess.cli import options
from reprocess.cli.printing import warn
from reprocess.errors import ConfigError, RecordWarning, ReprocessError
from reprocess.locations import OUT_OF_ROOM
from reprocess.redaction import is_secret_name, without_secrets


class _Redacting:
    """A text stream that hides secrets, whichever library writes to it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        """Write text without its secrets."""
        self._stream.write(without_secrets(text) if isinstance(text, str) else text)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _check_storage_options(words: Sequence[str]) -> None:
    """Refuse a pair that a space has split, before its value is taken for another argument and quoted."""
    for word, following, later in zip(words, [*words[1:], ""], [*words[2:], "", ""], strict=False):
        flag, joined, pair = word.partition("=")
        if flag in ("--storage-option", "--storage-option-b"):
            pair, stray = (pair, following) if joined else (following, later)
            for key, value in options.storage_options([pair]).items():
                if value == "" and is_secret_name(key) and stray and not stray.startswith("-"):
                    raise ConfigError("--storage-option takes KEY=VALUE, with no space in it")


@contextmanager
def guarded(arguments: Sequence[str] | None) -> Iterator[None]:
    """Redact standard error and shorten warnings while a command runs. `arguments` default to `sys.argv`."""
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, RecordWarning):
            warn(str(message))
        else:
            show_others(message, category, *place)

    warn.cache_clear()
    with redirect_stderr(cast(TextIO, _Redacting(sys.stderr))), warnings.catch_warnings():
        warnings.simplefilter("always", RecordWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            _check_storage_options(sys.argv[1:] if arguments is None else arguments)
            try:
                yield
            finally:
                sys.stdout.flush()
        except BaseException as error:
            if not isinstance(error, SystemExit):
                sys.excepthook = _print_traceback  # it is printed after standard error has been put back
            if isinstance(error, OSError) and error.errno in OUT_OF_ROOM:
                raise _out_of_room(error) from None
            raise


def _out_of_room(error: OSError) -> ReprocessError:
    try:
        sys.stdout.flush()
    except OSError:
        sys.stdout = io.StringIO()  # or Python tries again on exit, and ends with status 120
    return ReprocessError(f"cannot write {error.filename or 'the output'}: {error.strerror}")


def _print_traceback(_: object, error: BaseException, __: object) -> None:
    sys.stderr.write(without_secrets("".join(format_exception(error))))
