"""Errors and warnings whose message is meant for the user."""

from collections.abc import Iterable
from difflib import get_close_matches


class ReprocessError(Exception):
    """A failure whose message names the cause; the command line prints it and exits with 1."""


class ConfigError(ReprocessError):
    """Wrong arguments, workflow, catalog or table; the command line exits with 2."""


class RejectedFile(ReprocessError):
    """An input file that cannot be used. The message is the reason; a run names the file and goes on."""


class UnavailableFile(RejectedFile):
    """A file that may be sound but could not be used this time. The next run tries it again."""


class StoreError(ReprocessError):
    """A record that cannot be read or written."""


class CalibrationError(ReprocessError):
    """A calibration step that does not apply to the swath, or that has been applied already."""


class RecordWarning(UserWarning):
    """A result that may mislead: it is given, and the message says what to beware of."""


def unknown(what: str, name: str, valid: Iterable[str]) -> str:
    """Say that a name is unknown, and what was probably meant.

    >>> unknown("key", "prodcts", ["products", "period"])
    "unknown key 'prodcts'; did you mean 'products'?"
    """
    choices = sorted(valid)
    nearest = get_close_matches(name.lower(), choices, n=1, cutoff=0.55)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from: {', '.join(choices)}"
    return f"unknown {what} {name!r}; {hint}"
