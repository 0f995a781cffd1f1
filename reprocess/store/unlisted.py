"""Objects in a record's store that its ledger does not list.

A *stray* has the key of one of the record's own objects, as when a copy was laid over an older one; a run removes
it. Anything else is *foreign*, and is never removed or rewritten. A change of layout that would overwrite it, or
give its values other dates, is refused.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from reprocess.composite.statistics import product_of, variable_names
from reprocess.errors import ConfigError, first_few
from reprocess.store.chunks import DAYS
from reprocess.store.documents import DOCUMENT, Document, nested, parsed, read_documents, serialised
from reprocess.store.keys import PERIOD_OBJECT, parse_chunk_key
from reprocess.store.layout import ROOT, Layout, join
from reprocess.store.ledger import MonthEntry
from reprocess.store.metadata import looks_like_product, nodes
from reprocess.store.objects import PRIVATE, ObjectStore

_MOST_NAMED = 5


def may_have_chunk(entry: MonthEntry, complete: bool, group: str, variable: str) -> bool:
    """Return whether a variable has data in a period, or is still to be written again, which settles that."""
    unsettled = group in entry.unfinished or (group == ROOT and (bool(entry.unfinished) or not complete))
    return unsettled or variable in entry.checksums_of(group)


def stray_keys(
    keys: Iterable[str], layout: Layout, entries: Mapping[str, MonthEntry], complete: Collection[str]
) -> Iterator[str]:
    """Yield the keys of the record's own chunks and ledger objects that hold no data, according to the ledger."""
    ndims = {path: len(node["shape"]) for path, node in nodes(layout).items() if "shape" in node}
    variables = layout.variables_by_path()

    def is_listed(period: str, group: str, variable: str) -> bool:
        return period in entries and may_have_chunk(entries[period], period in complete, group, variable)

    for key in keys:
        if (match := PERIOD_OBJECT.fullmatch(key)) and layout.cadence.is_key(match["period"]):
            period, platform = match["period"], match["days_of"]
            outside = not layout.first <= period <= layout.last
            if outside or (platform and not is_listed(period, platform, DAYS)):
                yield key
        elif (address := parse_chunk_key(key)) and ndims.get(address.path) == address.ndim:
            if address.path in variables:
                group, variable = variables[address.path]
                wanted = is_listed(layout.period_at(address.step), group, variable.name)
            else:
                wanted = address.step == 0
            if address.separator != layout.separator or not wanted:
                yield key


def periods_showing(strays: Iterable[str], layout: Layout, complete: Collection[str]) -> set[str]:
    """Return the complete periods in which readers see these strays as values."""
    variables, addresses = layout.variables_by_path(), filter(None, map(parse_chunk_key, strays))
    shown = (chunk for chunk in addresses if chunk.path in variables and chunk.separator == layout.separator)
    return {layout.period_at(chunk.step) for chunk in shown}.intersection(complete)


def occupants(
    objects: ObjectStore, keys: Sequence[str], new: Mapping[str, Document]
) -> tuple[list[str], list[str]]:
    """Return what lies at the paths of `new` nodes: the `keys` that a run left, and the paths that others took."""
    documents = read_documents(objects, new)
    taken = {path for path in documents if not _is_from_a_run(path, documents, new[path])}
    left = {join(path, DOCUMENT): path for path in documents}
    for key in (key for key in keys if not key.startswith(f"{PRIVATE}/")):
        parts = key.split("/")
        for path in {"/".join(parts[:depth]) for depth in (1, 2)} & new.keys():
            if key == path or new[path]["node_type"] == "array":
                address = parse_chunk_key(key)
                if address and address.path == path:
                    left[key] = path
                elif key != join(path, DOCUMENT):
                    taken.add(path)
    free = (key for key, path in left.items() if not {path, path.partition("/")[0]} & taken)
    return sorted(free), sorted(taken)


def _is_from_a_run(path: str, documents: Mapping[str, bytes], like: Document) -> bool:
    """Return whether a run wrote a node's stored metadata.

    Zarr indents its JSON, which a run does not; and a copy of a run's node under another name keeps its old title.
    """
    node, product = parsed(documents[path]), product_of(path)
    alike = all(node.get(key) == like.get(key) for key in ("node_type", "codecs", "dimension_names"))
    attributes = nested(node, "attributes")
    titled = all(attributes.get(key) == like["attributes"].get(key) for key in ("long_name", "platform"))
    named = titled or _is_product(product, documents.get(product, b""))  # a run can change a product's title
    return alike and named and serialised(node) == documents[path]


def check_names(objects: ObjectStore, taken: Sequence[str]) -> None:
    """Check that no new product or platform needs a path that others have `taken`."""
    if taken:
        raise ConfigError(
            f"{objects} cannot grow: it needs the name {first_few(taken, _MOST_NAMED)}, where it holds what "
            "reprocess did not write. That is left as it is; rename it or move it out of the record"
        )


def check_time_axis(
    objects: ObjectStore, keys: Iterable[str], listed: Iterable[str], old: Layout, new: Layout
) -> list[str]:
    """Check that a change of the time axis harms no foreign array; return the products that another record left.

    Earlier periods would shift such an array. Later ones leave its dates alone, but xarray refuses consolidated
    metadata in which `time` has two lengths. `listed` are the foreign nodes in that metadata.
    """
    own = nodes(old).keys() | nodes(new).keys()
    paths = {*listed}
    if new.first != old.first:
        paths |= {key.removesuffix(f"/{DOCUMENT}") for key in keys if key.endswith(f"/{DOCUMENT}")} - own
    documents = read_documents(objects, paths)
    stale = [path for path, data in documents.items() if path not in listed and _is_product(path, data)]
    exempt = {name for path in stale for name in variable_names(path)}
    on_axis = {path for path, data in documents.items() if _is_on_time_axis(parsed(data), old)}
    if harmed := sorted(path for path in on_axis - exempt if not _has_own_time(path, paths)):
        raise ConfigError(
            f"{objects} cannot grow while it holds what reprocess did not write on its time axis: "
            f"{first_few(harmed, _MOST_NAMED)}. That is left as it is; move it to a store of its own"
        )
    return sorted(path for path in stale if not _has_own_time(path, paths))


def _is_product(path: str, data: bytes) -> bool:
    """Return whether stored metadata is that of a product's mean, just as a run writes it."""
    return looks_like_product(path, parsed(data)) and serialised(parsed(data)) == data


def _is_on_time_axis(node: Document, layout: Layout) -> bool:
    """Return whether an array runs along the record's time: by its dimensions' names or, without any, by shape."""
    names, shape = node.get("dimension_names"), node.get("shape")
    if isinstance(names, list) and any(names):
        return "time" in names
    if not isinstance(shape, list) or shape[:1] != [len(layout.periods)]:
        return False
    return len(shape) == 1 or (len(shape) > 2 and tuple(shape[-2:]) == layout.grid.shape)


def _has_own_time(path: str, foreign: set[str]) -> bool:
    """Return whether a node lies in a foreign group that has a `time` of its own."""
    parts = path.split("/")
    return any("/".join([*parts[:depth], "time"]) in foreign for depth in range(1, len(parts)))
