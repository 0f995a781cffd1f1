"""HTML in which every plain string is text. Only what these functions return is taken for markup."""

import json
import math
from collections.abc import Iterable, Sequence
from html import escape

from reprocess.locations import redact

MOST_ROWS = 500


class Html(str):
    """Markup that is safe to insert."""


def text(value: object) -> Html:
    """Return a value as escaped text, without credentials and with invisible characters spelt out.

    >>> print(text("<b>\u202e.nc"))
    &lt;b&gt;\u202e.nc
    """
    if isinstance(value, Html):
        return value
    shown = (letter if letter.isprintable() else ascii(letter)[1:-1] for letter in redact(str(value)))
    return Html(escape("".join(shown)))


def joined(children: Iterable[object]) -> Html:
    """Return text and markup in a row, with the text escaped."""
    return Html("".join(map(text, children)))


def tag(name: str, *children: object, **attributes: object) -> Html:
    """Return an element. Attributes lose their trailing underscore, and other underscores become hyphens.

    >>> tag("p", "a < b", class_="note")
    '<p class="note">a &lt; b</p>'
    """
    named = {key.strip("_").replace("_", "-"): value for key, value in attributes.items()}
    pairs = "".join(f' {key}="{text(value)}"' for key, value in named.items())
    return Html(f"<{name}{pairs}>" + ("" if name == "img" else f"{joined(children)}</{name}>"))


def data(value: object, **attributes: object) -> Html:
    """Return an element of JSON for the page's script. Every `<` is escaped, so the data cannot end the element."""
    encoded = json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return tag("script", Html(encoded), type="application/json", **attributes)


def note(*children: object) -> Html:
    """Return a paragraph styled as a note."""
    return tag("p", *children, class_="note")


def warning(*children: object, **attributes: object) -> Html:
    """Return a paragraph styled as a warning."""
    return tag("p", *children, class_="warning", **attributes)


def section(title: str, *children: object, **attributes: object) -> Html:
    """Return a section with its heading."""
    return tag("section", tag("h2", title), *children, **attributes)


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> Html:
    """Return a table of at most `MOST_ROWS` rows, with a note if there are more."""
    head = tag("tr", *(tag("th", cell, scope="col") for cell in header))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows[:MOST_ROWS])
    more = f"The first {MOST_ROWS} of {len(rows):,}; reprocess status lists them all."
    listing = tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="table")
    return joined([listing, note(more) if len(rows) > MOST_ROWS else ""])


def number(value: float, signed: bool = False) -> str:
    """Return a number to three significant digits, or four from 100 on.

    >>> number(0.41234, signed=True), number(287.46), number(float("nan"))
    ('+0.412', '287.5', 'none')
    """
    digits = 4 if abs(value) >= 100 else 3
    return f"{value:{'+' if signed else ''}.{digits}g}" if math.isfinite(value) else "none"


def percent(fraction: float) -> str:
    """Return a fraction as a percentage that never rounds to 0 unless it is 0."""
    return "under 0.1%" if 0 < fraction < 0.001 else f"{fraction:.1%}"
