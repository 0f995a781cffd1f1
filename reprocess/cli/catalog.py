"""The commands that list what there is: `catalog` and `products`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from reprocess.cli import options
from reprocess.cli.printing import counted, say, table, tell, warn
from reprocess.errors import ConfigError, ReprocessError
from reprocess.periods import describe_months

if TYPE_CHECKING:
    from reprocess.catalog.coverage import Coverage
    from reprocess.retrievals import Retrieval


def catalog(
    file: Annotated[str | None, Argument(metavar="[CATALOG.yaml]")] = None,
    names: Annotated[
        list[str] | None, Argument(metavar="[SOURCE]...", help="Default: every orbit archive.")
    ] = None,
    inputs: Annotated[
        list[str] | None, Option("--input", metavar="DIR|GLOB|URL", help="In place of a catalog.")
    ] = None,
    start: options.Start = None,
    end: options.End = None,
    platforms: options.Platforms = None,
    sources_only: Annotated[
        bool, Option("--sources", help="List the sources without looking into them.")
    ] = False,
    storage: options.StorageOptions = None,
) -> None:
    """List a catalog's sources, with coverage and gaps by platform and month. Opens no orbit."""
    from reprocess.catalog import Archive, OrbitFile, coverage, list_orbits, open_catalog, scope_of
    from reprocess.locations import resolve
    from reprocess.workflow import split_names

    if not (file or inputs):
        raise ConfigError("name a catalog file, or give --input")
    scope, given = scope_of(start, end, split_names(platforms or [])), options.storage_options(storage)
    archives = [Archive((resolve(location),), given) for location in inputs or ()]
    if file:
        opened = open_catalog(file, given)
        shown = [opened.source(name) for name in names or opened]
        rows = (
            (source.name, source.role, " ".join(source.description.split()), ", ".join(source.urlpaths))
            for source in shown
        )
        table(["source", "holds", "description", "location"], rows)
        if sources_only:
            return
        archives += [source.archive for source in shown if source.role == "orbits"]
        say()
    files: dict[str, OrbitFile] = {}
    failures = []
    for archive in archives:
        try:
            listing = list_orbits([archive], scope)
        except ReprocessError as error:  # the other sources are still worth showing
            failures.append(error)
            continue
        files |= {orbit.url: orbit for orbit in listing.files}
        for warning in listing.warnings():
            warn(warning)
    months = coverage(files.values(), scope)
    _show_coverage(months)
    if unnamed := sum(not orbit.spans for orbit in files.values()):
        say(f"{counted(unnamed, 'file')} whose names give no platform and date; `run` opens them")
    elif files and not months:
        say("no file lies within the period and platforms asked for")
    for failure in failures[:-1]:
        tell(f"error: {failure}")
    if failures:
        raise failures[-1]


def _show_coverage(months: "Sequence[Coverage]") -> None:
    """Print each sensor's coverage by month, and then its gaps."""
    rows = []
    for row in months:
        percent, hours = round(100 * row.fraction, 1), round(row.longest_gap_hours, 1)
        rows.append((row.platform or "several", row.sensor, row.month, row.files, percent, hours))
    if rows:
        table(["platform", "sensor", "month", "files", "% of time", "longest gap (h)"], rows)
    for name, stream in groupby(months, key=lambda row: f"{row.platform or 'several'} {row.sensor}"):
        gaps = describe_months([row.month for row in stream if not row.files])
        say(f"{name}: " + (f"gaps in {gaps}" if gaps else "every month has files"))


def products(
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Describe these in full.")] = None,
) -> None:
    """List the products, with their algorithms and sensors."""
    from reprocess.instruments import SENSORS
    from reprocess.retrievals import check_requests, registry, select
    from reprocess.retrievals.selection import Request
    from reprocess.workflow import split_names

    wanted = {Request.parse(name).source for name in split_names(names or [])}
    for name in sorted(wanted):  # one by one, since rival algorithms may be described together
        check_requests([name])
    # An algorithm may be declared once for each sensor.
    offers: dict[tuple[str, str, bool], list[Retrieval]] = {}
    defaults = {sensor: select(sensor, None) for retrieval in registry() for sensor in retrieval.sensors}
    for retrieval in registry():
        for product, sensor in ((made, name) for made in retrieval.products for name in retrieval.sensors):
            default = defaults[sensor].get(product.name) is retrieval
            declared = replace(retrieval, sensors=(sensor,), default=default)
            offers.setdefault((product.name, retrieval.name, default), []).append(declared)

    def sensors(retrievals: "Iterable[Retrieval]") -> str:
        return ", ".join(SENSORS.title(name) for retrieval in retrievals for name in retrieval.sensors)

    rows = []
    for (name, algorithm, default), retrievals in sorted(offers.items(), key=lambda offer: offer[0][0]):
        product, label = retrievals[0].described(name), f"{algorithm}*" if default else algorithm
        rows.append((name, label, sensors(retrievals), product.units, product.long_name))
        if wanted & {name, f"{name}:{algorithm}", product.family, f"{product.family}:{algorithm}"}:
            for lines, alike in groupby(retrievals, key=partial(_description, name)):
                for line in (*lines, f"  sensors: {sensors(alike)}"):
                    say(line)
    if not wanted:
        table(["product", "algorithm", "sensors", "units", "what"], rows)
        others = "Ask for others as NAME:ALGORITHM; `emissivity` and `tb` name all their channels."
        say(f"* made by default. {others}")
        say("A sounder's `tb` may hold antenna temperatures, and is then named so.")


def _description(name: str, retrieval: "Retrieval") -> list[str]:
    """Return the lines that describe one product of a retrieval."""
    product = retrieval.described(name)
    low, high = product.valid_range
    channels = ", ".join(map(str, retrieval.channels))
    if channels and retrieval.spare_channels:
        channels += f", and where present {', '.join(str(band) for band, _ in retrieval.spare_channels)}"
    lines = [
        f"{name}:{retrieval.name} (version {retrieval.version}{', default' if retrieval.default else ''})",
        f"  {product.long_name}, {low:g} to {high:g} {product.units}",
        f"  {product.comment}",
        f"  takes {retrieval.takes.name.lower()} temperatures "
        + (f"at {channels}" if channels else "of whichever channels have values"),
        f"  {retrieval.citation}",
    ]
    if name not in dict(retrieval.comments):  # an algorithm's own comment says where the product holds
        lines.append(f"  surfaces: {', '.join(retrieval.surfaces)}")
    return lines
