"""`reprocess.matchup`: from files of points to pairs, statistics and a figure."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reprocess.errors import ConfigError, RecordWarning, ReprocessError
from reprocess.level2.algorithms import AlgorithmChoice
from reprocess.locations import is_url, redact, resolve
from reprocess.points import PointOptions, Points, read_points
from reprocess.retrievals import PRESSURE_LEVELS, Product, Retrieval, registry
from reprocess.retrievals.registration import as_list
from reprocess.retrievals.selection import Request
from reprocess.store.layout import SIMULATED
from reprocess.validation.cells import RecordCells
from reprocess.validation.orbits import match_orbits
from reprocess.validation.output import check_folder, write_folder
from reprocess.validation.result import MatchupResult
from reprocess.validation.windows import Distance, Duration, Windows
from reprocess.workflow import Ancillary, Calibration, Workflow, WorkflowSource, load_workflow

if TYPE_CHECKING:
    from distributed import Client

Location = str | os.PathLike[str]


def matchup(
    points: Location | Iterable[Location],
    workflow: WorkflowSource | None = None,
    client: Client | None = None,
    *,
    record: Location | None = None,
    distance: Distance | None = None,
    time_window: Duration | None = None,
    output: Location | None = None,
    point_options: PointOptions | Mapping[str, Any] | None = None,
    retrievals: Iterable[Retrieval] = (),
    progress: bool = False,
    **keys: Any,
) -> MatchupResult:
    """Set products beside observations at points, from orbits or from a record.

    From orbits, a pair is a station's report and the nearest valid footprint of one overpass. From a record, it is
    the mean of the points in a cell and period, and the record's value there.

    Parameters
    ----------
    points : path or URL, or several
        CSV or CF files of buoys, ships, radiosondes or GNSS, or folders or patterns of them.
    workflow : str, path, mapping or Workflow, optional
        The orbits and their processing, as for `run`. Its grid, its merging and its `output` play no part.
    client : distributed.Client, optional
        As for `run`.
    record : path or URL, optional
        A record, in place of orbits.
    distance : float or str, default 50 km
        The greatest distance to a footprint: km, or text such as "30 miles". Only for orbits.
    time_window : float, str or timedelta, default 60 minutes
        The longest time before or after a point: minutes, or text such as "3h". Only for orbits.
    output : path, optional
        A local folder for the pairs, the statistics and the figure. By default nothing is written.
    point_options : reprocess.points.PointOptions or mapping, optional
        What the files of points leave open, such as their columns or units.
    retrievals : iterable of Retrieval, optional
        As for `run`.
    progress : bool, default False
        Count the orbits on standard error.
    **keys
        Any keys of a workflow, such as `inputs`, `products`, `platforms` or `period`. The default `products` are
        those that the points have.

    Returns
    -------
    MatchupResult
        Its `pairs` and `statistics` are DataFrames, in the products' units.

    Raises
    ------
    ConfigError
        If an argument or a file of points is wrong, or `output` would replace a file that is not a matchup's.
    ReprocessError
        If there is no pair, with the likely cause; or if the workflow is `strict` and an orbit was rejected or
        truncated, after the files have been written.

    Warns
    -----
    RecordWarning
        For each of the result's warnings.

    Examples
    --------
    Two algorithms against the same buoys::

        result = matchup("buoys.csv", inputs="orbits/", products="tpw,var=tpw:1dvar", time_window="30min")
        result.statistics.query("by == 'platform'")
    """
    workflow, passed = load_workflow(workflow, **keys), as_list(retrievals)
    _check_source(workflow, record)
    windows = Windows.parse(distance, time_window)
    if output is not None and is_url(str(output)):
        raise ConfigError("a matchup is written to a local folder, not to a URL")
    folder = None if output is None else Path(resolve(output))
    options = PointOptions(**point_options) if isinstance(point_options, Mapping) else point_options
    storage = workflow.options

    def read(products: Sequence[Product] | None, levels: Sequence[float] = PRESSURE_LEVELS) -> Points:
        found = read_points(points, products, options, levels=levels, storage_options=storage)
        _warn(found.notes)  # at once, since they may explain why there is no pair
        if folder:
            check_folder(folder, set(found.source))
        return found

    if record is not None:
        if distance is not None or time_window is not None:
            raise ConfigError(
                "--distance and --time-window are for orbits; with --record a point is set beside the cell and the "
                "period that hold it"
            )
        _check_for_record(workflow, passed, client)
        cells = RecordCells(resolve(record), workflow)
        found = read(cells.products(), cells.levels or PRESSURE_LEVELS)
        result = cells.match(found)
    else:
        AlgorithmChoice(workflow.products, passed)  # a misspelt product is found before the points are read
        found = read(_products(workflow.products, passed))
        workflow = workflow.override(products=_requests(workflow.products, found, passed))
        result = match_orbits(
            found, workflow, windows, client, retrievals=passed, exclude=folder, progress=progress
        )
    _warn(remarks := workflow.warnings() + result.warnings)
    soundings = result.soundings
    if soundings is not None and result.simulated:
        soundings = soundings.assign_attrs(SIMULATED)
    result = replace(result, soundings=soundings, warnings=[*found.notes, *remarks])
    if folder:
        write_folder(result, folder)
    if workflow.strict and (faults := {**result.rejected, **result.truncated}):
        url = min(faults)
        raise ReprocessError(
            f"files were rejected or truncated ({len(faults)}), and the matchup is strict; {url}: {faults[url]}"
        )
    return result


def _warn(remarks: Iterable[str]) -> None:
    for remark in remarks:
        warnings.warn(remark, RecordWarning, stacklevel=3)


def _check_source(workflow: Workflow, record: Location | None) -> None:
    """Check that there are orbits or a record, and not both."""
    if (record is None) != bool(workflow.inputs or workflow.catalog):
        raise ConfigError(
            "give either orbits (--input, --catalog or a workflow file) or a record (--record)"
            + ("" if record is None else ", not both")
        )
    if stores := [location for location in workflow.inputs if location.rstrip("/").endswith(".zarr")]:
        raise ConfigError(f"{redact(stores[0])} is not an orbit; for a record, give --record")


def _check_for_record(workflow: Workflow, retrievals: Sequence[Retrieval], client: Client | None) -> None:
    """Refuse the settings that would have no effect on a matchup with a record."""
    given = {
        "retrievals": retrievals,
        "client": client,
        "calibration settings or tables": workflow.calibration != Calibration(),
        "SST or wind": workflow.ancillary != Ancillary(),
        "scheduler": workflow.cluster.scheduler,
    }
    if idle := [name for name, value in given.items() if value]:
        raise ConfigError(f"a matchup with a record reads no orbit, so it takes no {idle[0]}")


def _members(request: str, passed: Sequence[Retrieval]) -> list[Product]:
    """Return the product that a request names, or those of its family."""
    name = Request.parse(request).product
    known = {product.name: product for maker in (*registry(), *passed) for product in maker.products}
    return [product for product in known.values() if name in (product.name, product.family)]


def _products(requests: Sequence[str] | None, passed: Sequence[Retrieval]) -> list[Product] | None:
    """Return the products to look for in the points' files. None stands for the usual ones."""
    if requests is None:
        return None
    return list({product.name: product for text in requests for product in _members(text, passed)}.values())


def _requests(requests: Sequence[str] | None, points: Points, passed: Sequence[Retrieval]) -> list[str]:
    """Return those of the requests whose products the points have, and warn of the rest."""
    if requests is None:
        return [name for name in points.values if _members(name, passed)]
    kept = [text for text in requests if any(p.name in points.values for p in _members(text, passed))]
    if lacking := [text for text in requests if text not in kept]:
        _warn([f"the points have no {', '.join(lacking)}"])
    return kept
