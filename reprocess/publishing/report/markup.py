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
    """Without credentials, and with invisible characters spelt out.

    >>> print(text("<b>\\u202e.nc"))
    &lt;b&gt;\\u202e.nc
    """
    if isinstance(value, Html):
        return value
    shown = (each if each.isprintable() else ascii(each)[1:-1] for each in redact(str(value)))
    return Html(escape("".join(shown)))


def joined(children: Iterable[object]) -> Html:
    return Html("".join(map(text, children)))


def tag(name: str, *children: object, **attributes: object) -> Html:
    """
    >>> tag("p", "a < b", class_="note")
    '<p class="note">a &lt; b</p>'
    """
    pairs = "".join(f' {key.strip("_").replace("_", "-")}="{text(each)}"' for key, each in attributes.items())
    return Html(f"<{name}{pairs}>" + ("" if name == "img" else f"{joined(children)}</{name}>"))


def data(value: object, **attributes: object) -> Html:
    """JSON for the page's script. With no `<` in it, it cannot end its element."""
    encoded = json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return tag("script", Html(encoded), type="application/json", **attributes)


def note(*children: object) -> Html:
    return tag("p", *children, class_="note")


def warning(*children: object, **attributes: object) -> Html:
    return tag("p", *children, class_="warning", **attributes)


def section(title: str, *children: object, **attributes: object) -> Html:
    return tag("section", tag("h2", title), *children, **attributes)


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> Html:
    head = tag("tr", *(tag("th", each, scope="col") for each in header))
    body = (tag("tr", *(tag("td", each) for each in row)) for row in rows[:MOST_ROWS])
    more = f"The first {MOST_ROWS} of {len(rows):,}; reprocess status lists them all."
    listing = tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="table")
    return joined([listing, note(more) if len(rows) > MOST_ROWS else ""])


def number(value: float, signed: bool = False) -> str:
    """
    >>> number(0.41234, signed=True), number(287.46), number(float("nan"))
    ('+0.412', '287.5', 'none')
    """
    digits = 4 if abs(value) >= 100 else 3
    return f"{value:{'+' if signed else ''}.{digits}g}" if math.isfinite(value) else "none"


def percent(fraction: float) -> str:
    return "under 0.1%" if 0 < fraction < 0.001 else f"{fraction:.1%}"
