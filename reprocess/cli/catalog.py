"""The commands that list what there is: `catalog` and `products`."""

from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from reprocess.cli import options
from reprocess.cli.printing import counted, say, table, tell
from reprocess.errors import ConfigError, ReprocessError
from reprocess.periods import describe_months

if TYPE_CHECKING:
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
            (each.name, each.role, " ".join(each.description.split()), ", ".join(each.urlpaths))
            for each in shown
        )
        table(["source", "holds", "description", "location"], rows)
        if sources_only:
            return
        archives += [each.archive for each in shown if each.role == "orbits"]
        say()
    files: dict[str, OrbitFile] = {}
    failures = []
    for archive in archives:
        try:
            listing = list_orbits([archive], scope)
        except ReprocessError as error:  # the other sources are still worth showing
            failures.append(error)
            continue
        files |= {each.url: each for each in listing.files}
        for warning in listing.warnings():
            tell(f"warning: {warning}")
    months = coverage(files.values(), scope)
    if months:
        table(
            ["platform", "sensor", "month", "files", "% of time", "longest gap (h)"],
            (
                (
                    row.platform or "several",
                    *row[1:4],
                    round(100 * row.fraction, 1),
                    round(row.longest_gap_hours, 1),
                )
                for row in months
            ),
        )
    for (platform, sensor), stream in groupby(months, key=lambda row: row[:2]):
        gaps = [row.month for row in stream if not row.files]
        say(
            f"{platform or 'several'} {sensor}: "
            + (f"gaps in {describe_months(gaps)}" if gaps else "every month has files")
        )
    if unnamed := sum(not each.spans for each in files.values()):
        say(f"{counted(unnamed, 'file')} whose names give no platform and date; `run` opens them")
    elif files and not months:
        say("no file lies within the period and platforms asked for")
    for failure in failures[:-1]:
        tell(f"error: {failure}")
    if failures:
        raise failures[-1]


def products(
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Describe these in full.")] = None,
) -> None:
    """List the products, with their algorithms and sensors."""
    from reprocess.instruments import SENSORS
    from reprocess.retrievals import check_requests, registry
    from reprocess.workflow import split_names

    wanted = [name.lower() for name in split_names(names or [])]
    for name in wanted:  # one by one, since rival algorithms may be described together
        check_requests([name])
    # An algorithm may be declared once for each sensor.
    offers: dict[tuple[str, str, bool], list[Retrieval]] = {}
    for each in registry():
        for product in each.products:
            offers.setdefault((product.name, each.name, each.default), []).append(each)

    def sensors(retrievals: "list[Retrieval]") -> str:
        return ", ".join(SENSORS[name].title for each in retrievals for name in each.sensors)

    rows = []
    for (name, algorithm, default), retrievals in sorted(offers.items(), key=lambda offer: offer[0][0]):
        product = retrievals[0].described(name)
        rows.append((name, algorithm + "*" * default, sensors(retrievals), product.units, product.long_name))
        spellings = {
            f"{each}{end}" for each in (name, product.family) for end in ("", f":{algorithm}") if each
        }
        if spellings.isdisjoint(wanted):
            continue
        for text, alike in groupby(retrievals, key=partial(_description, name)):
            for line in text:
                say(line)
            say(f"  sensors: {sensors(list(alike))}")
    if not wanted:
        table(["product", "algorithm", "sensors", "units", "what"], rows)
        say(
            "* made by default. Ask for others as NAME:ALGORITHM; `emissivity` and `tb` name all their channels."
        )
        say("A sounder's `tb` may hold antenna temperatures, and is then named so.")


def _description(name: str, retrieval: "Retrieval") -> list[str]:
    product = retrieval.described(name)
    low, high = product.valid_range
    channels = ", ".join(map(str, retrieval.channels))
    lines = [
        f"{name}:{retrieval.name} (version {retrieval.version}{', default' * retrieval.default})",
        f"  {product.long_name}, {low:g} to {high:g} {product.units}",
        f"  {product.comment}",
        f"  takes {retrieval.takes.name.lower()} temperatures "
        + (f"at {channels}" if channels else "of whichever channels have values"),
        f"  {retrieval.citation}",
    ]
    # Where an algorithm words its own comment, that says where the product holds.
    return (
        lines
        if name in dict(retrieval.comments)
        else [*lines, f"  surfaces: {', '.join(retrieval.surfaces)}"]
    )
