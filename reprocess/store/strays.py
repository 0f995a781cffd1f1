"""What the ledger does not vouch for among a record's own objects. A copy made over an older one leaves such."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from reprocess.periods import shift
from reprocess.store.days import DAYS
from reprocess.store.entries import group_checksums
from reprocess.store.keys import MONTHLY, chunk_place
from reprocess.store.layout import ROOT, Layout
from reprocess.store.ledger import MonthEntry
from reprocess.store.metadata import nodes


def may_hold(entry: MonthEntry, complete: bool, group: str, variable: str) -> bool:
    """Whether a variable has data in a month, or is still to be written again, which settles that."""
    unsettled = group in entry.unfinished or (group == ROOT and (bool(entry.unfinished) or not complete))
    return unsettled or variable in group_checksums(entry, group)


def months_filled(stale: Iterable[str], layout: Layout, complete: Collection[str]) -> set[str]:
    """The complete months in which readers see these strays as values."""
    monthly = layout.variables_by_path()
    return {
        shift(layout.first, place.step)
        for place in map(chunk_place, stale)
        if place and place.path in monthly and place.separator == layout.separator
    }.intersection(complete)


def strays(
    keys: Iterable[str], layout: Layout, entries: Mapping[str, MonthEntry], complete: Collection[str]
) -> Iterator[str]:
    """Those keys that name a chunk of one of the layout's arrays, or a month in the ledger, and hold no data."""
    axes = {path: len(node["shape"]) for path, node in nodes(layout).items() if "shape" in node}
    monthly = layout.variables_by_path()

    def held(month: str, group: str, variable: str) -> bool:
        return month in entries and may_hold(entries[month], month in complete, group, variable)

    for key in keys:
        if match := MONTHLY.fullmatch(key):
            month, platform = match["month"], match["days_of"]
            if not layout.first <= month <= layout.last or (platform and not held(month, platform, DAYS)):
                yield key
        elif (place := chunk_place(key)) and axes.get(place.path) == place.axes:
            if place.path in monthly:
                group, variable = monthly[place.path]
                wanted = held(shift(layout.first, place.step), group, variable.name)
            else:
                wanted = place.step == 0
            if place.separator != layout.separator or not wanted:
                yield key
