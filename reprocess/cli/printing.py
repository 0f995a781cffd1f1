"""Printing results to standard output and the rest to standard error. Users' text is never markup or terminal codes."""

import re
import sys
from collections.abc import Iterable, Sequence
from functools import cache

from reprocess.redaction import redact, without_secrets

SCAN_COLUMNS = ("read", "used", "duplicate", "bad_time", "bad_position", "flagged", "outside_month")

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def plain(value: object) -> str:
    """Return a value as text with URLs redacted and control characters escaped."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], redact(str(value)))


def say(text: str = "") -> None:
    """Print a line of results to standard output."""
    print(plain(text))


def tell(text: str) -> None:
    """Print a line to standard error."""
    sys.stdout.flush()
    print(plain(without_secrets(text)), file=sys.stderr)


@cache
def warn(text: str) -> None:
    """Print a warning to standard error, once: it may come both from `warnings` and with a result."""
    tell(f"warning: {text}")


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, in the plural unless the number is 1."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print columns that are never wrapped or truncated, so that they can be searched. Numbers align right."""
    rows = list(rows)
    cells = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [isinstance(cell, int | float) for cell in (rows[0] if rows else header)]
    for row in cells:
        padded = (c.rjust(w) if n else c.ljust(w) for c, w, n in zip(row, widths, numeric, strict=True))
        print("  ".join(padded).rstrip())
