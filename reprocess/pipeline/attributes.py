"""The attributes of a record's groups and variables. Those of the products derive from their declarations."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2.attributes import algorithm_attributes, product_attributes
from reprocess.periods import Cadence
from reprocess.pipeline.mixtures import Places, mixed_temperatures, temperature_kinds, uneven_methods
from reprocess.pipeline.planning.task_spec import TaskSpec
from reprocess.retrievals import PRESSURE_LEVELS
from reprocess.store import ROOT, Group, Layout, MonthEntry
from reprocess.store.attribution import KEYS
from reprocess.store.layout import SIMULATED, Attributes, temperature_kinds_held, with_temperature_label
from reprocess.version import software
from reprocess.workflow import Workflow

MOST_NOTES = 40  # in a platform's attributes; the ledger has them all


def with_task_specs(
    layout: Layout,
    specs: Iterable[TaskSpec],
    kinds: Mapping[str, Mapping[str, list[str]]] | None = None,
    *,
    simulated: bool,
) -> Layout:
    """Return the layout with a group and variables for each task spec. Nothing that it had is dropped.

    `kinds` are those of the temperatures in the period to be written, by platform and product.
    """
    groups = {name: Group(dict(old.attributes), dict(old.products)) for name, old in layout.groups.items()}
    root = groups.setdefault(ROOT, Group())
    for spec in specs:
        group = groups.setdefault(spec.platform, Group())
        known = filter(None, group.attributes.get("instrument", "").split(", "))
        sensors = ", ".join(sorted({*known, *map(SENSORS.title, spec.algorithms)}))
        group.attributes.update(platform=PLATFORMS.title(spec.platform), instrument=sensors)
        for name, retrieval in (item for s in sorted(spec.algorithms) for item in spec.selection(s).items()):
            product = retrieval.described(name)
            if product.layered:
                layout = replace(layout, layered=layout.layered | {name}, pressure=PRESSURE_LEVELS)
            attributes = product_attributes(product) | {"cell_methods": "area: time: mean"}
            new_kinds = (kinds or {}).get(spec.platform, {}).get(name, ())
            root.products[name] = _updated(root.products.get(name), attributes, new_kinds)
            own = attributes | algorithm_attributes(retrieval)
            group.products[name] = _updated(group.products.get(name), own, new_kinds)
    platforms = [group.products for name, group in sorted(groups.items()) if name != ROOT]
    for name, attributes in root.products.items():
        root.products[name] = _merged(attributes, [made[name] for made in platforms if name in made])
    root.attributes.update(Conventions="CF-1.8", source=software())
    root.attributes.setdefault("comment", _merging_comment({}, layout.cadence))
    return _with_titles(replace(layout, groups=groups), simulated or "simulated" in root.attributes)


def _merged(attributes: Attributes, sources: Sequence[Attributes]) -> Attributes:
    """Return a merged variable's attributes, given those that it has in each platform's group."""
    merged = dict(attributes)
    if len({source.get("comment") for source in sources}) > 1:  # it has the coverage of each algorithm
        texts = (f"From {source['algorithm']}: {source.get('comment', '')}" for source in sources)
        merged["comment"] = " ".join(dict.fromkeys(texts))
    if "product" in attributes:  # only the algorithm tells an alias from its product
        for key in ("algorithm", "algorithm_version", "references"):
            merged[key] = "; ".join(dict.fromkeys(source.get(key, "") for source in sources))
    return merged


def _updated(old: Mapping[str, Any] | None, new: Mapping[str, Any], kinds: Iterable[str]) -> Attributes:
    """Return a variable's new attributes, with the warning and the temperature label of the periods that it has."""
    warning = {"warning": old["warning"]} if old and "warning" in old else {}
    return with_temperature_label(new, {*kinds, *(temperature_kinds_held(old) if old else ())}) | warning


def with_metadata(layout: Layout, workflow: Workflow) -> Layout:
    """Return the layout with the workflow's description and metadata, which enter no fingerprint."""
    attributes = dict(layout.groups[ROOT].attributes)
    if workflow.description:
        attributes["summary"] = workflow.description
    if workflow.metadata is not None:
        attributes = {key: value for key, value in attributes.items() if key not in KEYS}
        attributes |= workflow.metadata.model_dump(exclude_none=True)
    return replace(layout, groups=layout.groups | {ROOT: replace(layout.groups[ROOT], attributes=attributes)})


def with_notes(layout: Layout, entries: Mapping[str, MonthEntry], warnings: Sequence[str]) -> Layout:
    """Return the layout with the ledger's notes on each platform, such as dead channels, and the step warnings."""
    groups, cadence = dict(layout.groups), layout.cadence
    for name in layout.platforms:
        files: Counter[str] = Counter()
        for contribution in (entry.platforms[name] for entry in entries.values() if name in entry.platforms):
            files.update({text: note.files for text, note in contribution.notes.items()})
        commonest = sorted(files, key=lambda text: (-files[text], text))[:MOST_NOTES]
        notes = "\n".join(uneven_methods(entries, name, cadence) + sorted(commonest))
        groups[name] = replace(groups[name], attributes=groups[name].attributes | {"notes": notes})
    for name, group in groups.items():
        groups[name] = _with_kinds(group, temperature_kinds(entries, name), cadence)
    root = {key: value for key, value in groups[ROOT].attributes.items() if key != "warnings"}
    if warnings:
        root["warnings"] = "\n".join(warnings)
    # Format 1 does not mark a comment that the user has edited, so its opening words must tell.
    usual, comment = _merging_comment({}, cadence), _merging_comment(entries, cadence)
    if comment != usual or str(root.get("comment", usual)).startswith(usual):
        root["comment"] = comment
    groups[ROOT] = replace(groups[ROOT], attributes=root)
    simulated = any(part.simulated for entry in entries.values() for part in entry.platforms.values())
    return _with_titles(replace(layout, groups=groups), simulated)


def _with_kinds(group: Group, kinds: Mapping[str, Mapping[str, Places]], cadence: Cadence) -> Group:
    """Label each channel with its kind of temperature, and warn on each product that mixes both kinds."""
    warnings, products = mixed_temperatures(kinds, cadence), {}
    for name, attributes in group.products.items():
        others = {key: value for key, value in attributes.items() if key != "warning"}
        products[name] = with_temperature_label(others, kinds.get(name, ()))
        if name in warnings:
            products[name]["warning"] = warnings[name]
    return replace(group, products=products)


def _merging_comment(entries: Mapping[str, MonthEntry], cadence: Cadence) -> str:
    """Return the root's comment: how platforms are merged, and which periods had further rules."""
    rules: dict[str, list[str]] = {}
    for period, entry in sorted(entries.items()):
        if (days := entry.merging.min_days) > 1:
            rules.setdefault(f"A node must have seen a cell on {days} days", []).append(period)
        for platform in entry.merging.left_out:
            rules.setdefault(f"{PLATFORMS.title(platform)} is left out", []).append(period)
    usual = (
        f"Means of the footprints in each cell and {cadence.name}. Nodes weigh equally, and then platforms."
    )
    return " ".join([usual, *(f"{rule} in {cadence.describe(periods)}." for rule, periods in rules.items())])


def _with_titles(layout: Layout, simulated: bool) -> Layout:
    """Give each group its title and its mark of simulation. A user's title stays, until simulated data first come."""
    groups, adjective = {}, layout.cadence.adjective
    for name, group in layout.groups.items():
        subject = f"microwave climate record, {group.attributes.get('platform', 'merged')}"
        real_title = f"{adjective.capitalize()} {subject}"
        simulated_title = f"Simulated {adjective} {subject}"
        title = group.attributes.get("title")
        newly_simulated = simulated and "simulated" not in group.attributes
        if newly_simulated or title in (None, real_title, simulated_title):
            title = simulated_title if simulated else real_title
        kept = {key: value for key, value in group.attributes.items() if key not in SIMULATED}
        groups[name] = replace(group, attributes=kept | {"title": title} | (SIMULATED if simulated else {}))
    return replace(layout, groups=groups)
