"""Successors: algorithms that have taken the place of earlier defaults, as `ocean` has.

A successor comes after the records and plug-ins that were made without it, so it gives way to both. The rules for
plug-ins are here, and those for records in `level2/stored_algorithms.py`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from reprocess.retrievals.declaration import Retrieval


def without_successors(retrievals: Iterable[Retrieval]) -> list[Retrieval]:
    """Return a registry as it would be if no default had been superseded."""
    return [retrieval for retrieval in retrievals if not retrieval.supersedes]


def contenders(product: str, makers: Sequence[Retrieval]) -> list[Retrieval]:
    """Return those of a sensor's makers of a product that its bare name may mean.

    That is the successor, unless a plug-in has a default or a definition of its own for the product.
    """
    others = without_successors(makers)
    for successor in (maker for maker in makers if maker.supersedes and maker.default):
        defaults = {f"{product}:{other.name}" for other in others if other.default}
        definition = successor.product(product)
        if defaults <= {*successor.supersedes} and all(
            other.product(product) == definition for other in others
        ):
            return [successor]
    return others or list(makers)


def making_way(built_in: Sequence[Retrieval], added: Sequence[Retrieval]) -> list[Retrieval]:
    """Return the built-in retrievals, with new names for whatever of a successor's the `added` ones use otherwise.

    A product `sst` of `ocean` becomes `ocean_sst` if theirs has other units or is a diagnostic. The algorithm becomes
    `builtin_ocean` if theirs has the same name and one of the same products.
    """
    theirs = {product.name: product for retrieval in added for product in retrieval.products}
    diagnostics = {diagnostic.name for retrieval in added for diagnostic in retrieval.diagnostics}
    requests = {(product.name, retrieval.name) for retrieval in added for product in retrieval.products}
    taken = {ours.name for ours in built_in for made in ours.products if (made.name, ours.name) in requests}
    result = []
    for ours in built_in:
        for product in ours.products if ours.supersedes else ():
            if product.name in diagnostics or not product.is_commensurate(theirs.get(product.name, product)):
                ours = _with_product_renamed(ours, product.name, f"{ours.name}_{product.name}")
        result.append(
            replace(ours, name=f"builtin_{ours.name}") if ours.supersedes and ours.name in taken else ours
        )
    return result


def _with_product_renamed(retrieval: Retrieval, old: str, new: str) -> Retrieval:
    """Return a retrieval with another name for one product, and for that product's diagnostics."""
    own = (extra.name for extra in retrieval.diagnostics if retrieval.subject_of(extra) == old)
    names = {name: new + name.removeprefix(old) for name in (old, *own)}
    products, diagnostics = (
        tuple(replace(output, name=names.get(output.name, output.name)) for output in outputs)
        for outputs in (retrieval.products, retrieval.diagnostics)
    )
    comments = tuple((names.get(name, name), text) for name, text in retrieval.comments)
    return replace(retrieval, products=products, diagnostics=diagnostics, comments=comments)
