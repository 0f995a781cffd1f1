"""The commands that present a record to others."""

from collections.abc import Callable
from typing import Annotated

from typer import Option

from reprocess.cli import options
from reprocess.cli.printing import say, tell, warn
from reprocess.periods import describe_months

Folder = Annotated[str, Option(metavar="DIR", help="A local folder. It is made if need be.")]

_WORTH_GIVING = ("institution", "license", "creator_name")


def export(
    store: options.Store,
    output: Folder,
    products: Annotated[
        list[str] | None,
        Option(metavar="NAME,...|all", help="Default: those with a CF standard name, which ACDD asks for."),
    ] = None,
    platform: options.Platform = None,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Write one CF NetCDF file for each complete month."""
    from reprocess.catalog import scope_of
    from reprocess.publishing.export import export
    from reprocess.store import ROOT, Record
    from reprocess.workflow import split_names

    scope, record = scope_of(start, end), Record.existing(store, options.storage_options(storage))
    result = export(
        record,
        output,
        platform=platform,
        products=split_names(products or []),
        start=scope.start,
        end=scope.end,
        written=lambda path: say(str(path)),
    )
    for state, months in result.skipped.items():
        tell(f"note: not exported ({state}): {describe_months(months)}")
    if result.unnamed:
        tell(
            f"note: not exported, since ACDD wants a CF standard name and CF has none: {', '.join(result.unnamed)}; "
            "--products all writes them too"
        )
    for path in result.outdated:
        warn(f"{path} is left from an earlier export; the record no longer has that month")
    if absent := [key for key in _WORTH_GIVING if key not in record.declared.groups[ROOT].attributes]:
        tell(f"note: the files have no {', '.join(absent)}; set `metadata` in the workflow and run it again")


def report(
    store: options.Store,
    output: Folder,
    products: Annotated[
        list[str] | None,
        Option(metavar="NAME,...|all", help="Default: all but the channels of emissivity and tb."),
    ] = None,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Write DIR/index.html: maps, zonal means, trends and provenance, on one page that works offline."""
    from reprocess.catalog import scope_of
    from reprocess.publishing.report import write_report
    from reprocess.store import Record
    from reprocess.workflow import split_names

    scope, record = scope_of(start, end), Record.existing(store, options.storage_options(storage))
    names = split_names(products or [])
    say(str(write_report(record, output, products=names, start=scope.start, end=scope.end, announce=tell)))


COMMANDS: tuple[Callable[..., None], ...] = (report, export)
