"""The attributes that a product has in swath files and in records, from its declaration."""

from typing import Any

from reprocess.retrievals import Product, Retrieval


def product_attributes(product: Product) -> dict[str, Any]:
    """Return a product's CF attributes. Under an alias, `product` gives its own name."""
    attributes = {
        "long_name": product.long_name,
        "standard_name": product.standard_name,
        "units": product.units,
        "comment": product.comment,
        "product": product.alias_of,
    }
    return {key: value for key, value in attributes.items() if value}


def algorithm_attributes(retrieval: Retrieval) -> dict[str, Any]:
    """Return the attributes that say which algorithm made a variable."""
    return {
        "algorithm": retrieval.name,
        "algorithm_version": retrieval.version,
        "references": retrieval.citation,
    }
