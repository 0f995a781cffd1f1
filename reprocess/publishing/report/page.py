"""The page as a whole, and its file."""

import hashlib
from base64 import b64encode
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from reprocess.diagnostics.plots.maps import coastlines
from reprocess.diagnostics.warning import OF_DATASET, deferring_warnings, lines_of
from reprocess.errors import ConfigError, ReprocessError
from reprocess.locations import replacing
from reprocess.periods import describe_months
from reprocess.pipeline.mixtures import step_warnings
from reprocess.publishing.acdd import DISCLAIMER
from reprocess.publishing.export import output_folder
from reprocess.publishing.report import platforms, provenance
from reprocess.publishing.report.fields import ReportSource
from reprocess.publishing.report.markup import Html, data, joined, note, section, table, tag, text, warning
from reprocess.publishing.report.product import product_article
from reprocess.store import ROOT, Record
from reprocess.store.contents import chosen_products, periods_by_state
from reprocess.version import __version__

_MARK = b'<meta name="generator" content="microwave-reprocess'  # only such a page is overwritten
_SCRIPTS = ("canvas.js", "maps.js", "charts.js", "page.js")
_FIRST = ("tpw", "clw", "rain_rate", "sea_ice", "snow_cover", "lst")
_BY_CHANNEL = ("emissivity_", "tb_")  # dozens of variables, so shown only if asked for
_STATES = {"gap": "No data", "incomplete": "Incomplete, and left out", "not processed": "Not processed"}


def write_report(
    record: Record,
    output: str | Path,
    *,
    products: list[str] | None = None,
    start: str | None = None,
    end: str | None = None,
    announce: Callable[[str], None] = lambda text: None,
) -> Path:
    """Write `index.html`, a page of a record's maps, zonal means, trends and provenance that works offline.

    Parameters
    ----------
    record : reprocess.store.Record
        The record, as from ``Record.existing(path)``. Only its complete months are shown.
    output : str or pathlib.Path
        A local folder, which is made if need be. An earlier report in it is replaced.
    products : list of str, optional
        The products to show, or ["all"]. By default, all but the channels of emissivity and tb.
    start, end : str, optional
        The first and last month, as "YYYY-MM".
    announce : callable, optional
        Called with a line of progress before each product.

    Returns
    -------
    pathlib.Path
        The page's path.

    Raises
    ------
    ConfigError
        If the folder has an `index.html` that is not a report.
    ReprocessError
        If the period has no complete month with data.
    """
    path = output_folder(output, record) / "index.html"
    if path.exists() and not _is_ours(path):
        raise ConfigError(f"{path} exists and is not a reprocess report; it is left as it is")
    states = periods_by_state(record, start, end)
    source = ReportSource(record, states.get("complete", []))
    available = [name for name in chosen_products(record, ROOT, products) if source.months_of(name)]
    if not available:
        raise ReprocessError("there is no complete month with data to report on; see `reprocess status`")
    shown = available
    if not products:
        shown = [name for name in available if not name.startswith(_BY_CHANNEL)] or available
        shown.sort(key=lambda name: (*_FIRST, product := source.product_of(name)).index(product))
    with replacing(path) as temporary, deferring_warnings():
        temporary.touch()  # so that a folder that cannot be written is found before the work
        articles = []
        for index, name in enumerate(shown, start=1):
            announce(f"{name} ({index} of {len(shown)})")
            articles.append(product_article(source, name))
        temporary.write_bytes(_page(source, states, shown, joined(articles)).encode())
    return path


def _is_ours(path: Path) -> bool:
    """Return whether a file is an earlier report."""
    try:
        with path.open("rb") as stream:
            return _MARK in stream.read(1000)
    except OSError:
        return False


def _asset(name: str) -> str:
    """Return the text of one of the page's scripts, styles or templates."""
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _digest(content: str) -> str:
    """Return the hash by which the page's content security policy allows its own script or style."""
    return f"sha256-{b64encode(hashlib.sha256(content.encode()).digest()).decode()}"


def _page(source: ReportSource, states: Mapping[str, list[str]], shown: list[str], articles: Html) -> str:
    """Return the whole page around the products' articles."""
    record, months = source.record, source.months
    root = record.declared.groups[ROOT]
    simulated = "simulated" in root.attributes
    contributions = provenance.by_platform(record, [*months, *states.get("gap", [])])
    bad = provenance.bad_files(record, contributions)
    scans_used = (part.scans.get("used", 0) for parts in contributions.values() for part in parts.values())
    facts = {
        "Period": " to ".join(dict.fromkeys([months[0], months[-1]])),
        "Months with data": f"{len(months)} of {sum(map(len, states.values()))}",
        "Platforms": len(source.platforms),
        "Grid": f"{record.declared.grid.resolution:g}°",
        "Scans used": f"{sum(scans_used):,}",
        "Rejected or truncated files": f"{len(bad):,}",
    }
    others = [name for name in sorted(root.products) if name not in shown]
    absent = [f"{title}: {describe_months(states[key])}." for key, title in _STATES.items() if key in states]
    coverage = section("Coverage", platforms.timeline(source), *map(note, absent), id="coverage")
    closing = [
        section("Local observing time", *platforms.observing_times(source), id="local-time"),
        section(
            "Rejected files and scans",
            table(["File", "Verdict", "Reason"], bad) if bad else note("No file was rejected or truncated."),
            provenance.scan_accounts(contributions),
            id="rejected",
        ),
        section("Provenance", *provenance.provenance(record, contributions), id="provenance"),
    ]
    coasts = [np.rint(line * 10).astype(int).ravel().tolist() for line in coastlines()]  # tenths of a degree
    script, style = "\n".join(map(_asset, _SCRIPTS)), _asset("page.css")
    # The oldest records do not state their warnings, but their ledgers show the causes.
    entries = {month: record.entries[month] for month in months}
    warnings = lines_of(root.attributes.get(OF_DATASET)) or step_warnings(entries)
    titles = {name: f"{name}: {root.products[name]['long_name']}" for name in shown}
    banner = "Simulated. This record was made from simulated orbits, not from observations."
    return Template(_asset("page.html")).substitute(
        version=__version__,
        title=text(root.attributes.get("title", "")),
        summary=text(" ".join(str(root.attributes.get("summary", "")).split())),
        banner=warning(banner, id="simulated") if simulated else "",
        warnings=joined(warning(line, role="alert") for line in warnings),
        facts=joined(tag("div", tag("dt", key), tag("dd", value)) for key, value in facts.items()),
        products=joined(tag("option", title, value=name) for name, title in titles.items()),
        months=joined(tag("option", month) for month in months),
        sections=joined([coverage, articles, *closing]),
        others=text(f"Not shown: {', '.join(others)}. The option --products chooses." if others else ""),
        made=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        disclaimer=DISCLAIMER,
        shared=data({"axis": source.axis, "coasts": coasts, "simulated": simulated}, id="shared"),
        style=style,
        style_digest=_digest(style),
        script=script,
        script_digest=_digest(script),
    )
