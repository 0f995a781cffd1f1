"""The grid, the accumulators, and the merging of nodes and platforms."""

from reprocess.composite.merging import merge_platforms
from reprocess.composite.moments import Accumulator, Statistics
from reprocess.composite.period import (
    NODES,
    Composite,
    Samples,
    Sums,
    month_fields,
    product_days,
    statistics_fields,
)
from reprocess.grids import LatLonGrid

Grid = LatLonGrid  # its released name

__all__ = [
    "NODES",
    "Accumulator",
    "Composite",
    "Grid",
    "Samples",
    "Statistics",
    "Sums",
    "merge_platforms",
    "month_fields",
    "product_days",
    "statistics_fields",
]
