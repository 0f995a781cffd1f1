"""Geophysical products from temperatures: pure functions, each with one declaration."""

from reprocess.retrievals.declaration import PRESSURE_LEVELS, Product, Retrieval, retrieval
from reprocess.retrievals.evaluation import apply, outputs
from reprocess.retrievals.registration import registry
from reprocess.retrievals.scene import Part, Scene, shared
from reprocess.retrievals.selection import check_requests, select, why_withheld
from reprocess.retrievals.surface import Surface, SurfaceType

__all__ = [
    "PRESSURE_LEVELS",
    "Part",
    "Product",
    "Retrieval",
    "Scene",
    "Surface",
    "SurfaceType",
    "apply",
    "check_requests",
    "outputs",
    "registry",
    "retrieval",
    "select",
    "shared",
    "why_withheld",
]
