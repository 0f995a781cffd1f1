"""The attributes of records and swath files. Those of the products derive from their declarations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2.attributes import algorithm_attributes, product_attributes
from reprocess.periods import describe_months
from reprocess.pipeline.mixtures import (
    Places,
    mixed_temperatures,
    temperature_kinds,
    uneven_methods,
)
from reprocess.pipeline.planning.task_spec import TaskSpec
from reprocess.retrievals import PRESSURE_LEVELS
from reprocess.store import ROOT, Group, Layout, MonthEntry
from reprocess.store.attribution import KEYS
from reprocess.store.channel_labels import temperature_kinds_held, with_temperature_label
from reprocess.store.layout import SIMULATED
from reprocess.version import software
from reprocess.workflow import Workflow

MOST_NOTES = 40  # in a platform's attributes; the ledger has them all

_MERGING = "Means of the footprints in each cell and month. Nodes weigh equally, and then platforms."


def with_task_specs(
    layout: Layout,
    specs: Iterable[TaskSpec],
    kinds: Mapping[str, Mapping[str, list[str]]] | None = None,
    *,
    simulated: bool,
) -> Layout:
    """The layout with a group and products for each recipe. Nothing that it had is dropped.

    `kinds` are those of the temperatures in the month to be written, by platform and product.
    """
    groups = {
        name: Group(dict(group.attributes), dict(group.products)) for name, group in layout.groups.items()
    }
    root = groups.setdefault(ROOT, Group())
    for spec in specs:
        group = groups.setdefault(spec.platform, Group())
        known = filter(None, group.attributes.get("instrument", "").split(", "))
        sensors = {*known, *(SENSORS[sensor].title for sensor in spec.algorithms)}
        group.attributes.update(
            platform=PLATFORMS[spec.platform].title, instrument=", ".join(sorted(sensors))
        )
        for name, retrieval in (item for s in sorted(spec.algorithms) for item in spec.selection(s).items()):
            product = retrieval.described(name)
            if product.layered:
                layout = replace(layout, layered=layout.layered | {name}, pressure=PRESSURE_LEVELS)
            attributes = product_attributes(product) | {"cell_methods": "area: time: mean"}
            held = (kinds or {}).get(spec.platform, {}).get(name, ())
            root.products[name] = _updated(root.products.get(name), attributes, held)
            own = attributes | algorithm_attributes(retrieval)
            group.products[name] = _updated(group.products.get(name), own, held)
    for name, attributes in root.products.items():
        makers = [
            group.products[name]
            for key, group in sorted(groups.items())
            if key != ROOT and name in group.products
        ]
        if len({each.get("comment") for each in makers}) > 1:  # the merged product has each one's coverage
            texts = dict.fromkeys(f"From {each['algorithm']}: {each.get('comment', '')}" for each in makers)
            root.products[name] = attributes | {"comment": " ".join(texts)}
    root.attributes.update(Conventions="CF-1.8", source=software())
    root.attributes.setdefault("comment", _MERGING)
    return _labelled(replace(layout, groups=groups), simulated or "simulated" in root.attributes)


def _updated(old: Mapping[str, Any] | None, new: Mapping[str, Any], kinds: Iterable[str]) -> dict[str, Any]:
    """A product's new attributes, which still tell of the months that it has."""
    warning = {"warning": old["warning"]} if old and "warning" in old else {}
    return with_temperature_label(new, {*kinds, *(temperature_kinds_held(old) if old else ())}) | warning


def with_metadata(layout: Layout, workflow: Workflow) -> Layout:
    """The layout with the workflow's description and metadata, which enter no fingerprint."""
    attributes = dict(layout.groups[ROOT].attributes)
    if workflow.description:
        attributes["summary"] = workflow.description
    if workflow.metadata is not None:
        attributes = {key: value for key, value in attributes.items() if key not in KEYS}
        attributes |= workflow.metadata.model_dump(exclude_none=True)
    return replace(layout, groups=layout.groups | {ROOT: replace(layout.groups[ROOT], attributes=attributes)})


def with_notes(layout: Layout, entries: Mapping[str, MonthEntry], warnings: Sequence[str]) -> Layout:
    """The layout with what the ledger says of each platform: stand-ins, dead channels and the like."""
    groups = dict(layout.groups)
    for name in layout.platforms:
        files: dict[str, int] = {}
        for entry in entries.values():
            for text, note in entry.platforms[name].notes.items() if name in entry.platforms else ():
                files[text] = files.get(text, 0) + note.files
        commonest = sorted(files, key=lambda text: (-files[text], text))[:MOST_NOTES]
        groups[name] = replace(
            groups[name],
            attributes=groups[name].attributes
            | {"notes": "\n".join(uneven_methods(entries, name) + sorted(commonest))},
        )
    groups = {name: _with_kinds(group, temperature_kinds(entries, name)) for name, group in groups.items()}
    root = {key: value for key, value in groups[ROOT].attributes.items() if key != "warnings"}
    if warnings:
        root["warnings"] = "\n".join(warnings)
    merging = _merging(entries)
    users_comment = not str(root.get("comment", _MERGING)).startswith(_MERGING)
    if merging != _MERGING or not users_comment:
        root["comment"] = merging
    groups[ROOT] = replace(groups[ROOT], attributes=root)
    simulated = any(each.simulated for entry in entries.values() for each in entry.platforms.values())
    return _labelled(replace(layout, groups=groups), simulated)


def _with_kinds(group: Group, kinds: Mapping[str, Mapping[str, Places]]) -> Group:
    """The group with each channel named for what it holds, and a warning on each product that mixes both kinds."""
    warnings, products = mixed_temperatures(kinds), {}
    for name, attributes in group.products.items():
        others = {key: value for key, value in attributes.items() if key != "warning"}
        products[name] = with_temperature_label(others, kinds.get(name, ()))
        if name in warnings:
            products[name]["warning"] = warnings[name]
    return replace(group, products=products)


def _merging(entries: Mapping[str, MonthEntry]) -> str:
    rules: dict[str, list[str]] = {}
    for month, entry in sorted(entries.items()):
        if entry.merging.min_days > 1:
            rules.setdefault(f"A node must have seen a cell on {entry.merging.min_days} days", []).append(
                month
            )
        for platform in entry.merging.left_out:
            rules.setdefault(f"{PLATFORMS[platform].title} is left out", []).append(month)
    return " ".join([_MERGING, *(f"{rule} in {describe_months(months)}." for rule, months in rules.items())])


def _labelled(layout: Layout, simulated: bool) -> Layout:
    groups = {}
    for name, group in layout.groups.items():
        subject = group.attributes.get("platform", "merged")
        titles = [f"{kind} microwave climate record, {subject}" for kind in ("Monthly", "Simulated monthly")]
        title = group.attributes.get("title")
        users_title = title not in (None, *titles)
        if not users_title or (simulated and "simulated" not in group.attributes):
            title = titles[simulated]
        attributes = {key: value for key, value in group.attributes.items() if key not in SIMULATED}
        groups[name] = replace(
            group, attributes=attributes | {"title": title} | (SIMULATED if simulated else {})
        )
    return replace(layout, groups=groups)
