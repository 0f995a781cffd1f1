"""A matchup with a record: one pair for each cell and period that holds points."""

from collections.abc import Mapping, Sequence
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr

from reprocess.arrays import Floats, Ints
from reprocess.composite.statistics import count_name
from reprocess.constants import DAY_MS
from reprocess.diagnostics.records import mean_of_nodes
from reprocess.diagnostics.warning import warnings_of
from reprocess.errors import ConfigError, ReprocessError, first_few, unknown
from reprocess.points import Points
from reprocess.points.observations import has_value
from reprocess.retrievals import Product, registry
from reprocess.retrievals.selection import Request
from reprocess.store import ROOT, Layout, ObjectStore, open_record
from reprocess.store.reading import find_group, read_layout
from reprocess.validation.nearest import Columns, cartesian
from reprocess.validation.result import MatchupResult, as_rows, period_of
from reprocess.validation.statistics import MERGED
from reprocess.workflow import Workflow


class RecordCells:
    """A record, and the variables, platforms and periods of it that a workflow asks for."""

    def __init__(self, location: str, workflow: Workflow) -> None:
        self._workflow = workflow
        objects = ObjectStore.at(location, workflow.options)
        self._layout = layout = read_layout(objects)
        named = [find_group(objects, layout, name) for name in workflow.platforms or ()]
        self._groups = {
            group: open_record(location, group or None, storage_options=workflow.options)
            for group in named or [ROOT, *layout.platforms]
        }
        self._variables = _variables(layout, list(self._groups), workflow.products)
        self._complete = next(iter(self._groups.values()))["complete"].values.astype(bool)

    @property
    def levels(self) -> tuple[float, ...]:
        """The record's pressure levels, hPa; none unless it has profiles."""
        return self._layout.pressure

    def products(self) -> list[Product]:
        """Return the products that the variables hold, under their own names. A user's own may not be installed."""
        products, known = {}, {product.name: product for maker in registry() for product in maker.products}
        for variable, attributes in self._variables.items():
            name = attributes.get("product", variable)
            labels = attributes["long_name"], attributes["units"], attributes.get("standard_name")
            products[name] = known.get(name) or Product(
                name, *labels, (-np.inf, np.inf), layered=variable in self._layout.layered
            )
        return list(products.values())

    def match(self, points: Points) -> MatchupResult:
        """Pair the mean of the points in each cell and period with the record's value there."""
        layout = self._layout
        step, cell = self._steps(points), layout.grid.cells(points.lat, points.lon)
        boxes = np.where((step >= 0) & (cell >= 0), step * layout.grid.size + cell, -1)
        names = {name: attributes.get("product", name) for name, attributes in self._variables.items()}
        if not (names := {name: product for name, product in names.items() if product in points.values}):
            raise ConfigError(
                f"the points have {', '.join(points.values)}, and the record has {first_few(list(self._variables), 12)}"
            )
        means = {product: self._means(points, product, boxes) for product in set(names.values())}
        tables, warnings, used = [], [], np.zeros(len(points), bool)
        for group, record in self._groups.items():
            for variable in (name for name in names if name in layout.groups[group].products):
                if (own := means[names[variable]]) is not None:
                    columns = own | self._sample(record, variable, own["measurement_number"])
                    columns["platform"] = np.repeat(np.array([group or MERGED], object), len(own["time"]))
                    table = as_rows(variable, self._variables[variable]["units"], columns, layout.pressure)
                    tables += [table] if len(table) else []
                    used |= np.isin(boxes, table["measurement_number"]) & has_value(
                        points.values[names[variable]]
                    )
                    warnings += warnings_of(record[variable])
        if not tables:
            raise ReprocessError(f"no pairs: {self._why_none(points, step, boxes)}")
        pairs = pd.concat(tables, ignore_index=True).sort_values("variable", kind="stable", ignore_index=True)
        if unpaired := sorted(names.keys() - set(pairs["variable"].unique())):
            warnings.append(
                f"no pairs of {', '.join(unpaired)}: the record has no value in the cells of its points"
            )
        if lacking := [name for name in self._workflow.products or () if name not in names]:
            warnings.append(f"the points have no {', '.join(lacking)}")
        if (outside := step < 0).any():
            warnings.append(
                f"{outside.sum():,} of the points are left out by their times: {self._periods_searched()}"
            )
        simulated = any("simulated" in record.attrs for record in self._groups.values())
        method = f"{layout.cadence.adjective} means in cells of {layout.grid}"
        warnings = [*dict.fromkeys(warnings), self._on_sampling(pairs)]
        return MatchupResult(pairs, method, len(points), int(used.sum()), None, simulated, warnings)

    def _steps(self, points: Points) -> Ints:
        """Return the record's time step at each point, or -1 outside its complete periods and the workflow's."""
        layout, scope = self._layout, self._workflow.scope
        starts, ends = np.array([layout.cadence.bounds(period) for period in layout.periods]).T
        wanted = np.array([any(map(scope.holds, layout.cadence.months(key))) for key in layout.periods])
        time = points.time.astype(np.int64)
        step = np.searchsorted(starts, time, side="right") - 1
        return np.where((time < ends[step]) & (wanted & self._complete)[step], step, -1)

    def _means(self, points: Points, product: str, boxes: Ints) -> Columns | None:
        """Return the mean of a product's points in each box, a cell in one period; None if no box has any."""
        if not (inside := (boxes >= 0) & has_value(points.values[product])).any():
            return None
        # Files may overlap, and a report that is in two counts once.
        reports = pd.DataFrame(
            {name: getattr(points, name)[inside] for name in ("station", "time", "lat", "lon")}
        )
        values = pd.DataFrame(points.values[product][inside])
        inside[inside] = ~pd.concat([reports, values], axis=1).duplicated().to_numpy()
        layout, points, boxes = self._layout, points[inside], boxes[inside]
        values = points.values[product]
        mean = pd.DataFrame(values).groupby(boxes).mean()
        x, y, z = pd.DataFrame(cartesian(points.lat, points.lon)).groupby(boxes).mean().to_numpy().T
        stations = pd.Series(points.station).groupby(boxes)
        days = pd.Series(points.time.astype(np.int64) // DAY_MS).groupby(boxes)
        step, cell = np.divmod(mean.index.to_numpy(), layout.grid.size)
        starts = np.array([layout.cadence.bounds(period)[0] for period in layout.periods], "datetime64[ms]")
        return {
            "station": stations.first().where(stations.nunique() == 1, "").to_numpy(object),
            "time": starts[step],
            "lat": np.degrees(np.arctan2(z, np.hypot(x, y))),
            "lon": np.degrees(np.arctan2(y, x)),
            "reference": mean.to_numpy().reshape(-1, *values.shape[1:]),
            "points": pd.DataFrame(values).groupby(boxes).count().to_numpy().reshape(-1, *values.shape[1:]),
            "days": days.nunique().to_numpy(),
            "station_number": cell,
            "measurement_number": mean.index.to_numpy(),
        }

    def _sample(self, record: xr.Dataset, variable: str, boxes: Ints) -> Columns:
        """Return a variable and its count in some boxes, which are in order. Only their periods are read."""
        grid, count = self._layout.grid, record[count_name(variable)]
        step, cell = np.divmod(boxes, grid.size)
        steps, starts = np.unique(step, return_index=True)
        fields = {
            "satellite": mean_of_nodes(record[variable]).astype(np.float32),
            "footprints": count.sum("node") if "node" in count.dims else count,
        }
        lazy = {}
        for name, field in fields.items():
            periods = (
                field.transpose("time", *grid.dims, ...).data[steps].rechunk((1, *[-1] * (field.ndim - 1)))
            )
            chunks = zip(periods.to_delayed().ravel(), np.split(cell, starts[1:]), strict=True)
            lazy[name] = [dask.delayed(_at_cells)(chunk, cells) for chunk, cells in chunks]
        workers = self._workflow.cluster.workers
        how = (
            {"scheduler": "synchronous"} if workers == 0 else {"scheduler": "threads", "num_workers": workers}
        )
        return {name: np.concatenate(parts) for name, parts in dask.compute(lazy, **how)[0].items()}

    def _on_sampling(self, pairs: pd.DataFrame) -> str:
        name = self._layout.cadence.name
        return (
            f"the record holds a cell's mean over a {name}, and the points of a typical pair cover "
            f"{pairs['days'].median():g} of its days; so the scatter includes weather, and is not the retrieval's "
            "error; for that, match the orbits with --input"
        )

    def _periods_searched(self) -> str:
        """Say in which periods a point can have a pair."""
        cadence, periods, scope = self._layout.cadence, np.array(self._layout.periods), self._workflow.scope
        text = f"the record is of {cadence.describe(periods.tolist())}"
        if not self._complete.all():
            text += f", of which {cadence.describe(periods[~self._complete].tolist())} is not complete"
        if scope.start or scope.end:
            text += f", and the period is {scope.start or 'any'} to {scope.end or 'any'}"
        return text

    def _why_none(self, points: Points, step: Ints, boxes: Ints) -> str:
        if (step < 0).all():
            return f"the points are of {period_of(points.time)}, but {self._periods_searched()}"
        if (boxes < 0).all():
            return "the points lie outside the record's grid"
        return (
            f"the record has no value of {', '.join(points.values)} in the cells and periods of the points; ocean "
            "products are missing on land, coasts and ice, so check the order and the signs of latitude and longitude"
        )


def _at_cells(period: Floats, cells: Ints) -> Floats:
    """Return a period's values (1, row, column, ...) at flat cells."""
    return period.reshape(-1, *period.shape[3:])[cells]


def _variables(
    layout: Layout, groups: Sequence[str], requests: Sequence[str] | None
) -> dict[str, Mapping[str, Any]]:
    """Return the attributes of the variables that are asked for by name, or else of all."""
    held: dict[str, Mapping[str, Any]] = {
        name: attributes
        for group in groups
        for name, attributes in sorted(layout.groups[group].products.items())
    }
    for text in requests or ():
        if (request := Request.parse(text)).is_alias or request.algorithm:
            raise ConfigError(
                f"{text}: a record's algorithms are fixed; name its variables ({first_few(list(held), 12)}), "
                "or match the orbits with --input"
            )
        if text not in held:
            whose = "" if ROOT in groups else f" of {', '.join(groups)}"
            raise ConfigError(f"the record{whose}: {unknown('variable', text, held)}")
    return {name: held[name] for name in requests or held}
