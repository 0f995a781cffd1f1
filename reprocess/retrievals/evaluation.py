"""Running the selected retrievals on one orbit."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import CalibrationError, ConfigError, ProcessingError
from reprocess.instruments import Band
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.declaration import PRESSURE_LEVELS, Product, Retrieval
from reprocess.retrievals.scene import Scenes, Temperatures
from reprocess.retrievals.surface import Surface


def apply(
    selection: Mapping[str, Retrieval],
    temperatures: Temperatures,
    surface: Surface,
    tables: Sequence[Any] = (),
    *,
    variables: Collection[str] | None = None,
) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Run retrievals on one swath.

    Parameters
    ----------
    selection : mapping of str to Retrieval
        By product, as `select` gives it.
    temperatures : mapping or callable
        `temperatures[kind, asymmetry]`, or `temperatures(kind, asymmetry)`, gives the swath as that kind of
        temperature, with or without the scan correction, or None if that form is not available.
    surface : Surface
        The ancillary fields at its footprints.
    tables : sequence of Table
        The coefficient tables that the user named.
    variables : collection of str, optional
        Those of the selection's `outputs` that are wanted. The default is all.

    Returns
    -------
    fields : dict
        Each product and each diagnostic of its retrieval, float32 on (scan, fov) or (scan, fov, pressure), and NaN
        where it does not hold.
    notes : tuple of str
        For the user, such as why a product is missing.

    Raises
    ------
    ProcessingError
        If a retrieval fails. The message names it.
    """
    shape, levels = surface.land_fraction.shape, len(PRESSURE_LEVELS)
    made = {name: pair for name, pair in outputs(selection).items() if variables is None or name in variables}
    fields = {
        name: np.full((*shape, levels) if product.layered else shape, np.nan, np.float32)
        for name, (product, _) in made.items()
    }
    lost: dict[str, list[str]] = {}  # the products that each obstacle costs
    with closing(Scenes(temperatures, surface, tables)) as scenes:
        for retrieval in _distinct(maker for _, maker in made.values()):
            own = {name: product for name, (product, maker) in made.items() if maker is retrieval}
            wanted = [name for name, chosen in selection.items() if chosen is retrieval]
            obstacles = list(_obstacles(retrieval, retrieval.channels, scenes))
            for obstacle in obstacles:
                lost.setdefault(obstacle, []).extend(wanted)
            if obstacles:
                continue
            targets = [(product.alias_of or name, fields[name]) for name, product in own.items()]
            with _naming(f"the retrieval {wanted[0]}:{retrieval.name}"):
                _fill(targets, retrieval, scenes)
            for band, instead in retrieval.spare_channels:
                if instead:
                    scenes.notes += [f"{why}, so {instead}" for why in _obstacles(retrieval, [band], scenes)]
    notes = (f"{obstacle}, so no {', '.join(names)}" for obstacle, names in lost.items())
    return fields, (*notes, *scenes.notes)


def outputs(selection: Mapping[str, Retrieval]) -> dict[str, tuple[Product, Retrieval]]:
    """List the variables that `apply` gives for a selection.

    Parameters
    ----------
    selection : mapping of str to Retrieval

    Returns
    -------
    dict
        The Product and the Retrieval of each selected product, and then of the diagnostics that come with them.
        A diagnostic of a product follows its variable, so `wet=tpw:1dvar` gives `wet_error`. One that could be taken
        for another algorithm's ends in the name of its own, as `tpw_error_1dvar` does.
    """
    found = {name: (maker.described(name), maker) for name, maker in selection.items()}
    claims = [claim for maker in _distinct(selection.values()) for claim in _claims(maker, selection)]
    for _, name, diagnostic, maker in sorted(claims, key=lambda claim: claim[0]):
        while name in found:
            name += f"_{maker.name}"
        renamed = replace(diagnostic, name=name, alias_of=diagnostic.name)
        found[name] = diagnostic if name == diagnostic.name else renamed, maker
    return found


def _claims(
    maker: Retrieval, selection: Mapping[str, Retrieval]
) -> Iterator[tuple[int, str, Product, Retrieval]]:
    """Yield each name that a retrieval's diagnostics want, after the rank of its claim. The lowest rank has it."""
    for diagnostic in maker.diagnostics:
        subject = maker.subject_of(diagnostic) or ""
        variables = [name for name in maker.variables_of(subject) if selection.get(name) is maker]
        for variable in variables:
            yield 0, variable + diagnostic.name.removeprefix(subject), diagnostic, maker
        # Released programs read all of an earlier algorithm's diagnostics, whichever of its products they name.
        if not variables and not (subject and maker.supersedes):
            ending = f"_{maker.name}" if subject in selection else ""
            yield 2 if maker.supersedes else 1, diagnostic.name + ending, diagnostic, maker


def _distinct(retrievals: Iterable[Retrieval]) -> list[Retrieval]:
    return list({id(retrieval): retrieval for retrieval in retrievals}.values())


@contextmanager
def _naming(step: str) -> Iterator[None]:
    """Name the step in whatever it raises. An error of the user's settings keeps its class."""
    try:
        yield
    except MemoryError:
        raise
    except (ConfigError, CalibrationError) as error:
        kind = ConfigError if isinstance(error, ConfigError) else CalibrationError
        raise kind(f"{step}: {error}") from error
    except (Exception, SystemExit) as error:
        raise ProcessingError.of(step, error) from error


def _obstacles(retrieval: Retrieval, bands: Iterable[Band], scenes: Scenes) -> Iterator[str]:
    """Yield the reasons why a retrieval can give nothing for the whole orbit."""
    swath = scenes.swath(retrieval.takes, retrieval.asymmetry)
    if swath is None:
        corrected = " corrected for scan asymmetry" if retrieval.asymmetry else ""
        yield f"{retrieval.takes.name.lower()} temperatures{corrected} are not available"
        return
    for band in bands:
        index = swath.index(band)
        if index is None:
            yield f"there is no channel at {band}"
        elif swath.values[index].size and _all_missing(swath.values[index]):
            yield f"the channel at {band} has no usable values"


def _all_missing(channel: Floats) -> bool:
    """Return whether a channel is all NaN. Testing one element first usually spares the scan of the rest."""
    return math.isnan(channel.flat[channel.size // 2]) and bool(np.isnan(channel).all())


def _fill(targets: Sequence[tuple[str, Floats]], retrieval: Retrieval, scenes: Scenes) -> None:
    """Run a retrieval on each of its surfaces. `targets` pair an output's name with a field for its valid values."""
    for surface_type in retrieval.surfaces:
        scene = scenes.get(surface_type, retrieval.takes, retrieval.asymmetry)
        if scene is None or len(scene) == 0:
            continue
        # A comparison with NaN is False, so a screen that lacks a channel would pass or fail in silence.
        complete = np.isfinite(scene.lat)
        for band in retrieval.channels:
            complete &= scene.has(band)
        results = retrieval.function(scene)
        arrays = results if isinstance(results, tuple) else (results,)
        for product, values in zip((*retrieval.products, *retrieval.diagnostics), arrays, strict=True):
            if fields := [field for name, field in targets if name == product.name]:
                low, high = product.valid_range
                usable = complete[:, None] if product.layered else complete
                if np.ma.isMaskedArray(values):  # as netCDF4 gives; what lies under a mask is no result
                    values = np.ma.filled(values.astype(float), np.nan)
                valid = only(usable & (values >= low) & (values <= high), values)
                for field in fields:
                    scenes.footprints(surface_type).put(field, valid)
