"""One granule from its bytes to products at its footprints: read, calibrate, retrieve."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reprocess.arrays import Floats
from reprocess.calibration import Stage, counts_to_antenna
from reprocess.catalog import Span
from reprocess.errors import ProcessingError, RejectedFile, ReprocessError
from reprocess.level2.config import Level2Config
from reprocess.level2.forms import TemperatureForms
from reprocess.level2.scan_qc import drop_unusable, screen_times, usable_span
from reprocess.level2.surface import surface_under
from reprocess.readers import read_swaths
from reprocess.readers.noise import without_noise
from reprocess.retrievals import Surface, apply, outputs
from reprocess.retrievals.selection import Selection
from reprocess.swath import Kind, Swath

Selections = Mapping[tuple[str, str], Selection]  # by platform and sensor


@dataclass(eq=False)
class InputGranule:
    """An orbit file, and what reading it gave, so that it is read once however many neighbours pair with it.

    Parameters
    ----------
    name : str
        What messages call it.
    fetch : callable
        Returns the file's bytes. It is not needed if `swaths` are given.
    fine : bool
        Whether to read a sensor's small footprints too.
    swaths : list of Swath, optional
        The calibrated swaths: None until the file is read, and empty if it was rejected.
    spans : tuple of Span
        The time that each swath's usable scans cover.
    rejection : RejectedFile, optional
        Why the file cannot be used.
    """

    name: str
    fetch: Callable[[], bytes] = bytes
    fine: bool = False
    swaths: list[Swath] | None = None
    spans: tuple[Span, ...] = ()
    rejection: RejectedFile | None = None


@dataclass(eq=False)
class Level2:
    """A calibrated swath and its products.

    Parameters
    ----------
    swath : Swath
        With every note that its processing made.
    config : Level2Config
    partners : sequence of Swath
        The calibrated swaths of the sensor that pairs with this one.
    products : dict
        By name, float32 on (scan, fov) or (scan, fov, pressure); NaN where a retrieval does not hold.
    temperatures : dict
        What each product of a sounder was really made from: "ta", "tb", or "ta+tb" for a pair that differs.
    """

    swath: Swath
    config: Level2Config
    partners: Sequence[Swath] = ()
    products: dict[str, Floats] = field(default_factory=dict)
    temperatures: dict[str, str] = field(default_factory=dict)

    @cached_property
    def surface(self) -> Surface:
        """The ancillary fields at each footprint."""
        return surface_under(self.swath, self.config)


def process_granule(
    granule: InputGranule,
    config: Level2Config,
    selections: Selections | None = None,
    neighbours: Sequence[InputGranule] = (),
    *,
    diagnostics: bool = True,
) -> list[Level2]:
    """Read a granule, calibrate it, and retrieve its products.

    Parameters
    ----------
    granule : InputGranule
        It keeps its calibrated swaths, or the reason why it is rejected.
    config : Level2Config
    selections : mapping, optional
        For each (platform, sensor) that is wanted, the retrieval of each product. The default is every swath,
        without products.
    neighbours : sequence of InputGranule
        The files that may hold partners (AMSU-A for AMSU-B or MHS, and the other way round), earliest first.
    diagnostics : bool
        Whether the retrievals' diagnostics come with their products.

    Returns
    -------
    list of Level2
        One for each swath that is wanted, and none if the file is rejected.

    Raises
    ------
    ProcessingError
        For a fault in the code, ours or the user's. Only reading can reject a file.

    Examples
    --------
    >>> granule = InputGranule("lost.nc", lambda: b"")
    >>> process_granule(granule, Level2Config()), str(granule.rejection)
    ([], 'empty file')
    """
    if granule.swaths is None:
        try:
            with working_on(granule.name):
                swaths = read_swaths(granule.fetch(), fine=granule.fine)
                swaths = drop_unusable([calibrate(swath, config) for swath in swaths])
                # The file is judged and routed before it is corrected, so that no correction can reject it.
                granule.spans = tuple(map(usable_span, swaths))
                granule.swaths = [config.correct(swath, Stage.CALIBRATION) for swath in swaths]
        except RejectedFile as error:
            granule.swaths = []
            granule.rejection = type(error)(*error.args)  # a copy, since the traceback would keep the bytes
    if selections is None:
        return [Level2(swath, config) for swath in granule.swaths]
    results = []
    for swath in (swath for swath in granule.swaths if swath.instrument in selections):
        selection, partners = selections[swath.instrument], find_partners(swath, neighbours, config)
        with working_on(granule.name):
            results.append(retrieve_products(swath, selection, config, partners, diagnostics=diagnostics))
    return results


def calibrate(swath: Swath, config: Level2Config) -> Swath:
    """Return the swath as temperatures, with its times screened. Temperatures keep their values."""
    swath = screen_times(swath)
    return without_noise(counts_to_antenna(swath, config.method)) if swath.kind is Kind.COUNTS else swath


def find_partners(swath: Swath, neighbours: Sequence[InputGranule], config: Level2Config) -> list[Swath]:
    """Return the neighbours' calibrated swaths that are of the same platform, and of a sensor that pairs."""
    nearby = (result.swath for neighbour in neighbours for result in process_granule(neighbour, config))
    aboard = (other for other in nearby if other.platform.name == swath.platform.name)
    return [other for other in aboard if other.sensor.pairs_with(swath.sensor)]


def retrieve_products(
    swath: Swath,
    selection: Selection,
    config: Level2Config,
    partners: Sequence[Swath] = (),
    *,
    diagnostics: bool = True,
) -> Level2:
    """Retrieve a calibrated swath's products. Each algorithm gets the kind of temperature it was fitted to."""
    result = Level2(swath, config, partners)
    if not selection:
        return result
    forms = TemperatureForms(swath, selection, config, partners)
    possible = {name: retrieval for name, retrieval in selection.items() if name not in forms.unpaired}
    makers = {name: maker for name, (_, maker) in outputs(selection).items()} if diagnostics else selection
    unpaired = [
        name for name, maker in makers.items() if any(maker is selection[lost] for lost in forms.unpaired)
    ]
    result.products, notes = apply(
        selection, forms, result.surface, config.tables, variables=makers.keys() - unpaired
    )
    result.products |= {name: np.full(swath.lat.shape, np.nan, np.float32) for name in unpaired}
    result.swath = swath.noted(*forms.notes, *notes)
    if swath.sensor.scan == "cross-track":
        result.temperatures = {name: forms.true_kinds(name, possible[name]) for name in possible}
    return result


@contextmanager
def working_on(name: str) -> Iterator[None]:
    """Name a file in any fault of the code that processes it."""
    try:
        yield
    except ProcessingError as error:
        raise ProcessingError(f"{error} (on {name})", error.details) from error.__cause__ or error
    except (ReprocessError, MemoryError):
        raise
    except Exception as error:
        raise ProcessingError.of(f"processing {name}", error) from error
