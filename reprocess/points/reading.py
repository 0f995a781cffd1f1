"""Finding files of points, and reading each by its kind."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reprocess.cf_names import PRODUCTS
from reprocess.config import listed
from reprocess.points.observations import Points, concatenate
from reprocess.points.options import PointOptions
from reprocess.retrievals import PRESSURE_LEVELS, Product

Location = str | os.PathLike[str]


def read_points(
    sources: Location | Iterable[Location],
    products: Iterable[str | Product] | None = None,
    options: PointOptions | None = None,
    *,
    levels: Sequence[float] = PRESSURE_LEVELS,
    storage_options: Mapping[str, Any] | None = None,
) -> Points:
    """Read plain CSV files whose columns are time, lat, lon and the names of products, in their units."""
    names = [getattr(product, "name", product) for product in products or PRODUCTS]
    parts = []
    for source in listed(sources):
        table = pd.read_csv(source)
        size = len(table)
        parts.append(
            Points(
                time=pd.to_datetime(table["time"], utc=True).dt.tz_localize(None).to_numpy("datetime64[ms]"),
                has_time_of_day=np.ones(size, bool),
                lat=table["lat"].to_numpy(float),
                lon=(table["lon"].to_numpy(float) + 180) % 360 - 180,
                station=table["station"].to_numpy(object)
                if "station" in table
                else np.full(size, "", object),
                source=np.full(size, str(source), object),
                row=np.arange(size) + 2,
                surface_pressure=np.full(size, np.nan),
                values={name: table[name].to_numpy(float) for name in names if name in table},
                levels=tuple(levels),
            )
        )
    return concatenate(parts)
