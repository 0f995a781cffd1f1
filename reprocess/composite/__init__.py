"""Level 3: accumulating footprints by cell, and merging nodes and platforms."""

from reprocess.composite.moments import Accumulator
from reprocess.composite.period import NODES, Composite, PartialComposite, Samples, month_fields, product_days
from reprocess.composite.statistics import Statistics, merge_platforms, statistics_fields
from reprocess.grids import LatLonGrid

Grid, Sums = LatLonGrid, PartialComposite  # their released names

__all__ = [
    "NODES",
    "Accumulator",
    "Composite",
    "Grid",
    "PartialComposite",
    "Samples",
    "Statistics",
    "Sums",
    "merge_platforms",
    "month_fields",
    "product_days",
    "statistics_fields",
]
