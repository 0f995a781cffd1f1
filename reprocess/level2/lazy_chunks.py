"""The chunks of the lazy view: their variables, their Dask graph, and the work on each."""

import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from reprocess.catalog import OrbitFile
from reprocess.errors import ReprocessError, first_few
from reprocess.level2.config import Level2Config
from reprocess.level2.dataset import with_products
from reprocess.level2.forms import as_temperature
from reprocess.level2.granule import InputGranule, Level2, process_granule
from reprocess.level2.scan_index import IndexedSwath, granule_of
from reprocess.retrievals import PRESSURE_LEVELS, outputs
from reprocess.retrievals.selection import Selection
from reprocess.swath import Swath


@dataclass(frozen=True, eq=False)
class SwathChunk:
    """What a worker needs to compute one chunk."""

    swath: IndexedSwath
    config: Level2Config
    selection: Selection
    neighbours: tuple[OrbitFile, ...]  # the files that may hold its partner


def template_of(
    chunks: Sequence[SwathChunk], partners: Iterable[Swath], remarks: Iterable[str]
) -> xr.Dataset:
    """Return one scan with the variables and attributes of all the chunks. No retrieval is called."""
    examples = list({_form(chunk.swath.sample): chunk for chunk in chunks}.values())
    partners = list({_form(sample): sample for sample in partners}.values())
    selection = {name: retrieval for chunk in examples for name, retrieval in chunk.selection.items()}
    notes = dict.fromkeys([*remarks, *(note for chunk in chunks for note in chunk.swath.sample.notes)])
    made_from: dict[str, set[str]] = {name: set() for name in selection}
    for chunk in examples:
        own = chunk.swath.sample
        inputs = [own, *(other for other in partners if chunk.neighbours and other.platform == own.platform)]
        for name, retrieval in chunk.selection.items():
            forms = [
                as_temperature(one, retrieval.takes, retrieval.asymmetry, chunk.config) for one in inputs
            ]
            made_from[name].add(forms[0].true_kind)
            notes |= dict.fromkeys(note for form in forms for note in form.notes)

    datasets = [_one_scan(chunk, selection, made_from) for chunk in examples]
    template = max(datasets, key=lambda dataset: len(dataset.data_vars))  # a pattern gives both `ta` and `tb`
    for text in ("scan_archive", "scan_corrections"):
        widest = np.result_type(*(dataset[text].dtype for dataset in datasets))
        template.coords[text] = template[text].variable.astype(widest)
    source = first_few(list(dict.fromkeys(chunk.swath.file.name for chunk in chunks)))
    template.attrs = _joined_attributes(datasets) | {"source": source, "notes": "\n".join(notes)}
    return template


def _form(swath: Swath) -> tuple[object, ...]:
    """Return what decides a swath's variables and attributes."""
    corrections = tuple((name, swath.digest_of(name)) for name in swath.corrections)
    return swath.instrument, swath.kind, swath.format, swath.archive_version, swath.archive, corrections


def _one_scan(chunk: SwathChunk, selection: Selection, made_from: Mapping[str, set[str]]) -> xr.Dataset:
    result = Level2(chunk.swath.sample, chunk.config)
    for name, (product, _) in outputs(selection).items():
        levels = (len(PRESSURE_LEVELS),) if product.layered else ()
        result.products[name] = np.zeros((*result.swath.lat.shape, *levels), np.float32)
    result.temperatures = {name: "+".join(sorted(kinds)) for name, kinds in made_from.items()}
    return with_products(result, selection)


def _joined_attributes(datasets: Sequence[xr.Dataset]) -> dict[str, Any]:
    """Return the attributes of all the Datasets. One that differs lists each of its values."""
    values: dict[str, set[str]] = {}
    for dataset in datasets:
        for key, value in dataset.attrs.items():
            values.setdefault(key, set()).add(value)
    values.pop("truncated", None)  # the notes name those files
    return {key: ", ".join(sorted(found)) if len(found) > 1 else min(found) for key, found in values.items()}


def lazy_dataset(chunks: Sequence[SwathChunk], template: xr.Dataset) -> xr.Dataset:
    """Return the template with every variable along `scan` extended by the chunks."""
    token, sizes = uuid.uuid4().hex, tuple(chunk.swath.scans.size for chunk in chunks)
    inputs = da.from_array(np.array(chunks, object), chunks=1, name=f"orbit-{token}")
    granules = inputs.map_blocks(_read, name=f"read-{token}", meta=inputs._meta)
    # Two layers, so that positions and temperatures can be had without retrieving.
    calibrated, retrieved = (
        da.map_blocks(_process, inputs, granules, flag, name=f"{step}-{token}", meta=inputs._meta)
        for step, flag in (("calibrate", False), ("retrieve", True))
    )
    products = {name for chunk in chunks for name in outputs(chunk.selection)}  # with their diagnostics
    platforms = [chunk.swath.span.platform for chunk in chunks]
    values: dict[Any, Any] = {
        "time": np.concatenate([chunk.swath.time for chunk in chunks]).astype("datetime64[ns]"),
        "scan_platform": np.repeat(platforms, sizes),
    }
    for name, variable in template.variables.items():
        if "scan" in variable.dims and name not in values:
            values[name] = (retrieved if name in products else calibrated).map_blocks(
                _pick,
                name,
                variable.shape[1:],
                name=f"{name}-{token}",
                chunks=(sizes, *((size,) for size in variable.shape[1:])),
                new_axis=range(1, variable.ndim),
                meta=variable.values[:0],
            )
    variables = {
        name: xr.Variable(variable.dims, values.get(name, variable.data), variable.attrs)
        for name, variable in template.variables.items()
    }
    return xr.Dataset(variables, attrs=template.attrs).set_coords(template.coords)


def _read(block: NDArray[Any]) -> InputGranule:
    """Read and calibrate a chunk's file, and check that it is still the one that was indexed."""
    indexed, config = block[0].swath, block[0].config
    granule = granule_of(indexed.file)
    swaths = [result.swath for result in process_granule(granule, config)]
    same = (
        indexed.span in granule.spans[indexed.number :][:1]
        and indexed.scans.max() < swaths[indexed.number].time.size
    )
    if not (same and np.array_equal(swaths[indexed.number].time[indexed.scans], indexed.time)):
        raise _changed(granule)
    return InputGranule(granule.name, swaths=[swaths[indexed.number]])


def _process(block: NDArray[Any], granule: InputGranule, retrieving: bool) -> xr.Dataset:
    """Return the scans that a chunk owns. The swath is processed whole, so that each keeps its neighbours."""
    chunk: SwathChunk = block[0]
    selection = chunk.selection if retrieving else {}
    neighbours = [granule_of(file) for file in chunk.neighbours if retrieving]
    (result,) = process_granule(granule, chunk.config, {chunk.swath.sample.instrument: selection}, neighbours)
    if lost := next((neighbour for neighbour in neighbours if neighbour.rejection), None):
        raise _changed(lost)
    return with_products(result, selection).isel(scan=chunk.swath.scans)


def _pick(dataset: xr.Dataset, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    """Return a variable of a chunk. One that only other platforms have is missing."""
    if name in dataset.variables:
        return dataset[name].values
    return np.full((dataset.sizes["scan"], *shape), np.nan, np.float32)


def _changed(granule: InputGranule) -> ReprocessError:
    why = f" ({granule.rejection})" if granule.rejection else ""
    return ReprocessError(
        f"{granule.name} has changed since open_swaths read it{why}; open the archive again"
    )
