"""A whole archive as one lazy Dataset: `open_swaths`."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from reprocess.catalog import NAME_SLACK, Archive, Catalog, Scope, Source, list_orbits
from reprocess.errors import ConfigError, RecordWarning, first_few
from reprocess.instruments import SENSORS
from reprocess.level2.algorithms import AlgorithmChoice, needs_collocation
from reprocess.level2.config import Level2Config, load_config
from reprocess.level2.dataset import check_joinable
from reprocess.level2.lazy_chunks import SwathChunk, lazy_dataset, template_of
from reprocess.level2.scan_index import IndexedSwath, index_files, owned_scans
from reprocess.level2.sea_fields import SeaFields
from reprocess.level2.swaths import Keys
from reprocess.periods import MONTHLY
from reprocess.retrievals import Retrieval
from reprocess.retrievals.selection import Selection
from reprocess.workflow import Workflow

Input = str | os.PathLike[str] | Source | Catalog


def open_swaths(
    inputs: Input | Sequence[Input],
    products: str | Sequence[str] | Mapping[str, str] | None = None,
    *,
    retrievals: Sequence[Retrieval] = (),
    platform: str | Sequence[str] | None = None,
    sensor: str | None = None,
    start: object = None,
    end: object = None,
    calibration: Keys = None,
    ancillary: Keys = None,
    storage_options: Keys = None,
) -> xr.Dataset:
    """Open an archive of orbits as one lazy Dataset, with a Dask chunk for each orbit and each scan once.

    Each file is read once at the start, on Dask's current scheduler, to learn the times of its scans. It is read
    again, and its products are retrieved, when its chunk is computed.

    Parameters
    ----------
    inputs : path, Source, Catalog, or a list of these
        Files, folders, globs or templates, as a workflow's `inputs`, or sources of `open_catalog`.
    products : str, list or dict, optional
        As a workflow's. The default is the sensor's default products.
    retrievals : list of Retrieval, optional
        Your own, which need not be installed.
    platform : str or list of str, optional
        The default is all.
    sensor : str, optional
        Needed if several sensors make the products. AMSU-B or MHS is preferred to AMSU-A if it is
        on every platform and makes every product that is named.
    start, end : str, optional
        The first and last month, as "YYYY-MM".
    calibration, ancillary, storage_options : dict, optional
        With the keys of a workflow's.

    Returns
    -------
    xarray.Dataset
        The variables of `retrieve` on (scan, fov). It holds the scans that a run would use, and no others. `time`
        and `scan_platform` are in memory. A file that is rejected or truncated is named in a `RecordWarning`.

    Raises
    ------
    ConfigError
        If the inputs hold no such scans, or files that one Dataset cannot hold.
    """
    items = [inputs] if isinstance(inputs, str | os.PathLike | Source | Catalog) else list(inputs)
    keys = {
        "inputs": [item for item in items if not isinstance(item, Source | Catalog)],
        "products": products,
        "platforms": platform,
        "period": {"start": start, "end": end},
        "calibration": calibration,
        "ancillary": ancillary,
        "storage_options": storage_options,
    }
    workflow = Workflow.parse(keys, "wrong arguments")
    choice, config = AlgorithmChoice(workflow.products, retrievals, portable=True), load_config(workflow)
    everything, faults = _index_archives(_archives(items, workflow), workflow.scope, config)
    selections = _select(everything, choice)
    sensor = _choose_sensor(selections, choice, workflow.products, sensor)
    owned = owned_scans([swath for swath in everything if swath.span.sensor == sensor], workflow.scope)
    if not owned:
        raise ConfigError(f"the inputs hold no scan of {SENSORS[sensor].title} within the period")
    check_joinable([swath.sample for swath in owned])

    partners = [swath for swath in everything if swath.sample.sensor.pairs_with(SENSORS[sensor])]
    sea_fields = SeaFields(workflow, _months_of(owned), partial=True)
    chunks = list(_chunks(owned, partners, selections, config, sea_fields))
    remarks = workflow.warnings() + faults + sea_fields.notes() + choice.unmet([sensor])
    remarks += config.unused(selections)
    for remark in remarks:
        warnings.warn(remark, RecordWarning, stacklevel=2)
    return lazy_dataset(chunks, template_of(chunks, (swath.sample for swath in partners), remarks))


def _archives(items: Iterable[Input], workflow: Workflow) -> list[Archive]:
    archives = [Archive((location,), workflow.options) for location in workflow.inputs]
    for item in items:
        if isinstance(item, Source | Catalog):
            archives += item.archives() if isinstance(item, Catalog) else [item.archive]
    return archives


def _index_archives(
    archives: Iterable[Archive], scope: Scope, config: Level2Config
) -> tuple[list[IndexedSwath], list[str]]:
    """Index the files that may hold scans of the scope. Return their swaths, and warnings."""
    listing = list_orbits(archives, scope)
    files = (file for file in listing.files if file.needs_opening or file.falls_in(scope, NAME_SLACK))
    swaths, faults = index_files(files, config)
    swaths = [swath for swath in swaths if swath.span.periods_in(scope, NAME_SLACK)]
    faults = listing.warnings() + faults
    if not swaths:
        why = f" ({first_few(faults, separator='; ')})" if faults else ""
        raise ConfigError(f"the inputs hold no usable scan of this period and these platforms{why}")
    return swaths, faults


def _select(swaths: Sequence[IndexedSwath], choice: AlgorithmChoice) -> dict[str, dict[str, Selection]]:
    """Return the retrievals of each platform and sensor."""
    instruments = sorted({swath.sample.instrument for swath in swaths})
    choice.check_any_product({sensor for _, sensor in instruments})
    return {
        name: choice.for_platform(name, [sensor for platform, sensor in instruments if platform == name])
        for name in dict(instruments)
    }


def _choose_sensor(
    selections: Mapping[str, Mapping[str, Selection]],
    choice: AlgorithmChoice,
    requests: Sequence[str] | None,
    asked: str | None,
) -> str:
    """Return the sensor whose footprints the Dataset is to have. No platform or product is dropped unasked."""
    platforms: dict[str, set[str]] = {}
    made: dict[str, set[str]] = {}
    for platform, by_sensor in selections.items():
        for sensor, selection in by_sensor.items():
            platforms.setdefault(sensor, set()).add(platform)
            made.setdefault(sensor, set()).update(selection)
    if asked is not None:
        spelt = {sensor: sensor for sensor in made} | {
            SENSORS[sensor].title.lower(): sensor for sensor in made
        }
        if (sensor := spelt.get(str(asked).lower(), "")) not in made:
            raise ConfigError(f"the inputs hold no sensor {asked!r}, but {', '.join(sorted(made))}")
        choice.check_any_product([sensor])
        return sensor
    makers = {sensor for sensor in made if made[sensor]}
    for sensor in sorted(makers):
        partner = SENSORS[sensor].partner
        on_every_platform = partner in makers and platforms[partner] <= platforms[sensor]
        if partner and on_every_platform and (not requests or made[partner] <= made[sensor]):
            makers.remove(partner)
    if len(makers) != 1:
        raise ConfigError(
            f"a Dataset has the footprints of one sensor, and these inputs give {', '.join(sorted(makers or made))}; "
            "name one as `sensor`"
        )
    return makers.pop()


def _months_of(swaths: Sequence[IndexedSwath]) -> Scope:
    first, last = min(swath.time[0] for swath in swaths), max(swath.time[-1] for swath in swaths)
    return Scope(MONTHLY.key_of(int(first.astype(np.int64))), MONTHLY.key_of(int(last.astype(np.int64))))


def _chunks(
    owned: Sequence[IndexedSwath],
    partners: Sequence[IndexedSwath],
    selections: Mapping[str, Mapping[str, Selection]],
    config: Level2Config,
    sea_fields: SeaFields,
) -> Iterable[SwathChunk]:
    """Give each swath its settings, its month's ancillary fields and the files around it."""
    sensor = owned[0].sample.sensor
    paired = {platform for platform, by_sensor in selections.items() if needs_collocation(by_sensor)}
    starts, ends = np.array([(swath.span.start, swath.span.end) for swath in partners]).reshape(-1, 2).T
    for swath in owned:
        platform, span = swath.span.platform, swath.span
        config.tables_for(platform, sensor.name)  # refuses a platform that a table lacks
        fields = sea_fields.for_months(MONTHLY.overlapping(*swath.time[[0, -1]].astype(np.int64).tolist()))
        near = np.flatnonzero((starts - NAME_SLACK <= span.end) & (span.start <= ends + NAME_SLACK)).tolist()
        files = {
            partners[i].file.key: partners[i].file for i in near if partners[i].span.platform == platform
        }
        neighbours = tuple(files.values()) if platform in paired else ()
        yield SwathChunk(
            swath, config.for_platform(platform, fields), selections[platform][sensor.name], neighbours
        )
