"""The attributes that a product has in swath files and in records, from its declaration."""

from typing import Any

from reprocess.retrievals import Product, Retrieval


def product_attributes(product: Product) -> dict[str, Any]:
    attributes = {
        "long_name": product.long_name,
        "standard_name": product.standard_name,
        "units": product.units,
        "comment": product.comment,
    }
    return {key: value for key, value in attributes.items() if value}


def algorithm_attributes(retrieval: Retrieval) -> dict[str, Any]:
    return {
        "algorithm": retrieval.name,
        "algorithm_version": retrieval.version,
        "references": retrieval.citation,
    }
