"""Run the selected retrievals on one orbit."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import CalibrationError, ConfigError, ProcessingError
from reprocess.instruments import Band
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.declaration import PRESSURE_LEVELS, Product, Retrieval
from reprocess.retrievals.scene import Scenes, Temperatures
from reprocess.retrievals.surface import Surface
from reprocess.swath import Kind


def apply(
    selection: Mapping[str, Retrieval],
    temperatures: Temperatures,
    surface: Surface,
    tables: Sequence[Any] = (),
) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Every selected product as float32 (scan, fov), NaN where it does not hold, and notes for the user.

    `temperatures(kind, asymmetry)` gives the swath in that form, or None if it cannot be had. The diagnostics
    of the selected retrievals come too. `tables` are the coefficient tables that the user named.
    """
    fields = {
        name: np.full(
            surface.land_fraction.shape + (len(PRESSURE_LEVELS),) * product.layered, np.nan, np.float32
        )
        for name, (product, _) in outputs(selection).items()
    }
    lost: dict[str, list[str]] = {}
    with closing(Scenes(temperatures, surface, tables)) as scenes:
        for each in {id(each): each for each in selection.values()}.values():
            wanted = [name for name, chosen in selection.items() if chosen is each]
            obstacles = list(_obstacles(each, each.channels, scenes))
            for obstacle in obstacles:
                lost.setdefault(obstacle, []).extend(wanted)
            if not obstacles:
                names = (*wanted, *(extra.name for extra in each.diagnostics))
                with _naming(f"the retrieval {wanted[0]}:{each.name}"):
                    _fill({name: fields[name] for name in names}, each, scenes)
                for band, instead in each.spare_channels:
                    scenes.notes += [
                        f"{why}, so {instead}" for why in _obstacles(each, [band] if instead else [], scenes)
                    ]
    return fields, (
        *(f"{obstacle}, so no {', '.join(names)}" for obstacle, names in lost.items()),
        *scenes.notes,
    )


def outputs(selection: Mapping[str, Retrieval]) -> dict[str, tuple[Product, Retrieval]]:
    """The selected products, and then the diagnostics that come with them."""
    products = {name: (each.described(name), each) for name, each in selection.items()}
    return products | {extra.name: (extra, each) for each in selection.values() for extra in each.diagnostics}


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
    """Reasons why a retrieval can give nothing for the whole orbit."""
    swath = scenes.swath(retrieval.takes, retrieval.asymmetry)
    if swath is None:
        form = "antenna" if retrieval.takes is Kind.ANTENNA else "brightness"
        corrected = " corrected for scan asymmetry" if retrieval.asymmetry else ""
        yield f"{form} temperatures{corrected} are not available"
        return
    for band in bands:
        index = swath.index(band)
        if index is None:
            yield f"there is no channel at {band}"
        elif swath.values[index].size and _all_missing(swath.values[index]):
            yield f"the channel at {band} has no usable values"


def _all_missing(channel: Floats) -> bool:
    return math.isnan(channel.flat[channel.size // 2]) and bool(np.isnan(channel).all())  # one mostly tells


def _fill(fields: Mapping[str, Floats], retrieval: Retrieval, scenes: Scenes) -> None:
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
            if product.name in fields:
                low, high = product.valid_range
                valid = (
                    (complete[:, None] if product.layered else complete) & (values >= low) & (values <= high)
                )
                scenes.footprints(surface_type).put(fields[product.name], only(valid, values))
