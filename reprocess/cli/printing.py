"""Results to standard output, the rest to standard error. Users' text is never markup or terminal codes."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from reprocess.redaction import redact, without_secrets

SCAN_COLUMNS = ("read", "used", "duplicate", "bad_time", "bad_position", "flagged", "outside_month")

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")

_warned: list[set[str]] = []  # for each `each_warning_once` that is open


def plain(value: object) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], redact(str(value)))


def say(text: str = "") -> None:
    print(plain(text))


def tell(text: str) -> None:
    """Print to standard error."""
    if _warned and text.startswith("warning: "):
        if text in _warned[-1]:
            return
        _warned[-1].add(text)
    sys.stdout.flush()
    print(plain(without_secrets(text)), file=sys.stderr)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Within this, `tell` passes over a warning that has already reached the user by another way."""
    _warned.append(set())
    try:
        yield
    finally:
        _warned.pop()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns that are never wrapped or cut, so that the output can be searched. Numbers align right."""
    rows = list(rows)
    cells = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [isinstance(cell, int | float) for cell in (rows[0] if rows else header)]
    for row in cells:
        padded = (c.rjust(w) if n else c.ljust(w) for c, w, n in zip(row, widths, numeric, strict=True))
        print("  ".join(padded).rstrip())
