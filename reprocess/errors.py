"""Errors and warnings whose message is meant for the user."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from traceback import format_exception

from reprocess.redaction import without_secrets

_MOST_LISTED = 16


class ReprocessError(Exception):
    """A failure whose message names the cause; the command line prints it and exits with 1."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*(without_secrets(arg) if isinstance(arg, str) else arg for arg in arguments))


class ConfigError(ReprocessError):
    """Wrong arguments, workflow, catalog or table; the command line exits with 2."""


class RejectedFile(ReprocessError):
    """An input file that cannot be used. The message is the reason; a run names the file and goes on."""


class UnavailableFile(RejectedFile):
    """A file that may be sound but could not be used this time. The next run tries it again."""


class StoreError(ReprocessError):
    """A record that cannot be read or written."""


class ProcessingError(ReprocessError):
    """A fault in the code that calibrates or retrieves, ours or a plug-in's. It never rejects the file."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = without_secrets(details)  # the traceback

    @classmethod
    def of(cls, step: str, error: BaseException) -> "ProcessingError":
        """Wrap the `error` that a step raised. `step` is a phrase such as "the retrieval tpw:physical"."""
        return cls(f"{step} raised {type(error).__name__}: {error}", "".join(format_exception(error)))


class CalibrationError(ReprocessError):
    """A calibration step that does not apply to the swath, or that has been applied already."""


class RecordWarning(UserWarning):
    """A result that may mislead: it is given, and the message says what to beware of."""


def unknown(what: str, name: str, valid: Iterable[str]) -> str:
    """Return the message for an unknown name, with the name that it misspells or else the valid ones.

    >>> unknown("key", "prodcts", ["products", "period"])
    "unknown key 'prodcts'; did you mean 'products'?"
    >>> unknown("channel", "22h", ["19h", "22v"])
    "unknown channel '22h'; choose from: 19h, 22v"
    """
    choices = sorted(valid)
    typos = {choice: count for choice in choices if (count := _count_typos(name, choice)) is not None}
    meant = [choice for choice, count in typos.items() if count == min(typos.values())]
    meant = meant or [choice for choice in choices if _words(choice)[:-1] == _words(name) != []]
    if len(meant) == 1 and _numbers(meant[0]) == _numbers(name):
        return f"unknown {what} {name!r}; did you mean {meant[0]!r}?"
    hint = f"choose from: {some_of(choices, like=name)}" if choices else "there is none to choose from"
    return f"unknown {what} {name!r}; {hint}"


def first_few(names: Sequence[str], most: int = 3, separator: str = ", ") -> str:
    """Join the first `most` names for a message, and count the rest.

    >>> first_few(["a", "b", "c", "d", "e"])
    'a, b, c and 2 more'
    """
    return separator.join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def some_of(names: Iterable[str], like: str = "") -> str:
    """Join names for a message, shortening a long list to the family of `like`, or to one for each family.

    >>> some_of(["tpw", *(f"tb_{number}" for number in range(20))])
    'tpw, tb_*'
    """
    shown, left_out = list(names), 0
    if len(shown) > _MOST_LISTED:
        sizes, wanted = Counter(map(_family, shown)), _family(like).lower().rstrip("-_ ")
        if related := [name for name in shown if _family(name).lower().rstrip("-_ ") == wanted]:
            shown, left_out = related, len(shown) - len(related)
        else:
            large = {family for family, size in sizes.items() if family and size > 3}
            shown = [f"{_family(name)}*" if _family(name) in large else name for name in shown]
            shown = list(dict.fromkeys(shown))
    left_out += len(shown[_MOST_LISTED:])
    return ", ".join(shown[:_MOST_LISTED]) + (f" and {left_out} more" if left_out else "")


def _family(name: str) -> str:
    """Return the text before a name's first digit, as `tb_` in `tb_19v`."""
    return re.split(r"\d", name)[0]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())


def _numbers(name: str) -> list[str]:
    """Return the numbers in a name, each with the letter after it, which may be a polarisation."""
    return re.findall(r"\d+[a-z]?", "".join(_words(name)))


def _count_typos(typed: str, choice: str) -> int | None:
    """Count the typing errors between two names; None if the names may mean different things."""
    if _numbers(typed) != _numbers(choice):
        return None
    ours, theirs = _words(typed), _words(choice)
    if len(ours) != len(theirs):
        ours, theirs = ["".join(ours)], ["".join(theirs)]
    total = 0
    for one, other in zip(ours, theirs, strict=True):
        short, long = sorted((one, other), key=len)
        count = _edit_distance(short, long)
        # A last letter tells Metop-B from Metop-C and SSM/I from SSMIS; any letter tells `sst` from `lst`.
        plural = len(short) > 4 and long == f"{short}s"
        sibling = count == 1 and len(long) < 7 and short.startswith(long[:-1]) and not plural
        acronym = len(long) == len(short) < 4 and sorted(short) != sorted(long)
        if count > (2 if len(long) > 7 else 1) or sibling or acronym:
            return None
        total += count
    return total if total <= 2 else None


def _edit_distance(one: str, other: str) -> int:
    """Count the fewest letters to add, drop, replace or swap with a neighbour (optimal string alignment)."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, start=1):
        row = [i]
        for j, wanted in enumerate(other, start=1):
            cost = min(row[-1] + 1, rows[-1][j] + 1, rows[-1][j - 1] + (letter != wanted))
            swapped = i > 1 and j > 1 and (letter, one[i - 2]) == (other[j - 2], wanted)
            row.append(min(cost, rows[-2][j - 2] + 1) if swapped else cost)
        rows.append(row)
    return rows[-1][-1]
