"""Simulating an archive: workers make the files, and this process writes them and their truth in order."""

from __future__ import annotations

import json
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reprocess.composite import NODES
from reprocess.errors import ConfigError, ReprocessError
from reprocess.grids import Grid, LatLonGrid
from reprocess.locations import why_unwritten
from reprocess.periods import month_range, parse_month, whole_months
from reprocess.physics.sea_models import SeaModel
from reprocess.pipeline.execution import open_executor
from reprocess.pipeline.execution.progress import OrbitProgress
from reprocess.simulate.folder import Folder
from reprocess.simulate.granule import Order, SimulatedGranule, make
from reprocess.simulate.injected import PIVOT, Instrument, PlatformOffsets, bounded
from reprocess.simulate.scene import Earth
from reprocess.simulate.schedule import choose_instruments, list_orders, with_defects
from reprocess.simulate.truth import RunningMeans, TruthFile, TruthSums, recorded_sea_model
from reprocess.store.layout import SIMULATED
from reprocess.version import software
from reprocess.workflow import Cluster

if TYPE_CHECKING:
    from distributed import Client

_MOST_DRYING, _MOST_MOISTENING = 2.0, 10.0  # kg m-2 over the period: within the scene's limits on vapour
_Results = Iterator[tuple[Order, SimulatedGranule]]


@dataclass(frozen=True)
class Simulation:
    """What `simulate` wrote.

    Attributes
    ----------
    folder, catalog, truth
        The paths of the archive, of its catalog and of the NetCDF file of true means.
    files
        The number of orbit files, by "platform/sensor".
    size
        Their total size, bytes.
    skipped
        By platform, the months before its launch.
    defects
        The kind of each corrupted file's defect, by its path within the folder.
    replaced_sea_model
        The sea model of the archive that this one replaced, if it was another. Months that a record keeps
        from that archive do not match this one's.
    """

    folder: Path
    catalog: Path
    truth: Path
    files: dict[str, int]
    size: int
    skipped: dict[str, list[str]]
    defects: dict[str, str]
    replaced_sea_model: str | None = None


def simulate(
    folder: str | os.PathLike[str],
    *,
    platforms: str | Sequence[str],
    start: str,
    end: str,
    sensors: str | Sequence[str] | None = None,
    seed: int = 0,
    thin: float = 1,
    offsets: Mapping[str, PlatformOffsets] | None = None,
    asymmetry: float | Mapping[str, float] = 0.0,
    vapour_trend: float = 0.0,
    sea_model: SeaModel | str = SeaModel.MEISSNER_WENTZ,
    defects: int | str | Sequence[str] = 0,
    resolution: float = 1.0,
    workers: int | None = None,
    client: Client | None = None,
    progress: bool = False,
) -> Simulation:
    """Write a simulated archive in the real file formats, with its catalog and its truth.

    Parameters
    ----------
    folder
        New, empty, or an earlier simulation, which is replaced.
    platforms, sensors
        Names. By default, every sensor aboard that can be simulated.
    start, end
        The first and last month, as `YYYY-MM`.
    seed
        Fixes the weather and the noise.
    thin
        Keep one orbit in so many: 14 is one a day.
    offsets
        Calibration errors to inject, by platform: K, (K, slope), or either of these by channel.
    asymmetry
        The error to inject at the edge of AMSU-A's scan, K, for all platforms or by platform.
    vapour_trend
        The trend of water vapour over ice-free sea, kg m-2 a decade.
    sea_model
        "meissner-wentz", which feels the wind's direction and scatters the sky, or "fastem1", which does neither.
    defects
        A number of files to corrupt, or the kind of defect for each.
    resolution
        The size of a cell of the truth, degrees.
    workers
        The number of local processes; by default one a core. With 0, the work is done in the calling thread.
    client
        A Dask client to use instead. The files are the same for any cluster.
    progress
        Whether to count orbits on standard error.

    Returns
    -------
    Simulation
        Where the results are, and what was written.

    Raises
    ------
    ConfigError
        If an argument is wrong, or the folder holds other files.
    ReprocessError
        If the archive cannot be written.
    """
    whole_months(start, end)
    months = month_range(parse_month(start), parse_month(end))
    _check_numbers(seed, thin, workers)
    earth = Earth(int(seed), _checked_trend(vapour_trend, len(months)), months[0], sea_model)
    grid, home = LatLonGrid.of(resolution), Folder(folder)
    instruments = choose_instruments(platforms, sensors, {} if offsets is None else offsets, asymmetry)
    orders = with_defects(list_orders(instruments, months, thin), defects, earth.seed)

    earlier_sea = recorded_sea_model(home.truth)
    replaced = None if earlier_sea == sea_model else earlier_sea
    unfinished = home.truth.with_suffix(".part")  # so that an interrupted archive has no truth
    try:
        home.clear()
        executor = open_executor(Cluster(workers=workers), client, max_workers=len(orders), progress=progress)
        attributes = _attributes(earth, instruments, thin)
        with executor, closing(TruthFile(unfinished, grid, months, instruments, attributes)) as truth:
            executor.progress.expect(len(orders))
            writer = _ArchiveWriter(home, truth, grid, executor.progress)
            writer.collect(executor.map(make, orders, earth, grid), orders, months, instruments)
            truth.note(defects=json.dumps(writer.defects))
        unfinished.replace(home.truth)
        home.write_catalog(instrument.platform for instrument in instruments)
    except (OSError, RuntimeError) as error:  # the second is NetCDF's
        reason = why_unwritten(error, unfinished) if unfinished.exists() else error
        raise ReprocessError(f"cannot write the archive in {home.path}: {reason}") from error
    launched = {order.instrument.platform: order.month for order in reversed(orders)}
    skipped = {name: months[: months.index(first)] for name, first in launched.items() if first > months[0]}
    return Simulation(
        home.path, home.catalog, home.truth, writer.files, writer.size, skipped, writer.defects, replaced
    )


def _check_numbers(seed: object, thin: Any, workers: Any) -> None:
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**32:
        raise ConfigError(f"the seed must be a whole number from 0 to {2**32 - 1}, not {seed!r}")
    if not isinstance(thin, Real) or not float(thin) >= 1:
        raise ConfigError(f"thin keeps one orbit in so many, so it must be at least 1, not {thin!r}")
    if workers is not None and (not isinstance(workers, int) or workers < 0):
        raise ConfigError(f"workers must be a whole number of at least 0, not {workers!r}")


def _checked_trend(given: float, months: int) -> float:
    trend = bounded("the vapour trend", given, 120 * _MOST_MOISTENING)
    if not -_MOST_DRYING <= (change := trend * months / 120) <= _MOST_MOISTENING:
        raise ConfigError(
            f"the vapour trend adds up to {change:.3g} kg m-2 over the period; "
            f"the scene allows {-_MOST_DRYING:g} to {_MOST_MOISTENING:g}"
        )
    return trend


def _attributes(earth: Earth, instruments: Sequence[Instrument], thin: float) -> dict[str, Any]:
    """Return the attributes of the truth file, which say what was injected."""
    offsets = {
        instrument.name: {name: offset._asdict() for name, offset in instrument.offsets.items()}
        for instrument in instruments
        if instrument.offsets
    }
    asymmetry = {instrument.name: instrument.asymmetry for instrument in instruments if instrument.asymmetry}
    return {
        "title": "Truth of a simulated microwave archive",
        **SIMULATED,
        "Conventions": "CF-1.8",
        "source": software(),
        "history": "reprocess simulate",
        "comment": "Means of the simulated scene at the observed footprints, by cell and month. Each instrument "
        "has a group. At the root, nodes weigh equally, and then instruments.",
        "seed": earth.seed,
        "thin": float(thin),
        "sea_model": str(earth.sea_model),
        "vapour_trend": earth.vapour_trend,
        "vapour_trend_units": f"kg m-2 a decade over ice-free sea, from the start of {earth.epoch}",
        "offsets": json.dumps(offsets),
        "offsets_formula": f"reading = T + kelvin + slope (T - {PIVOT:g} K)",
        "asymmetry": json.dumps(asymmetry),
    }


class _ArchiveWriter:
    """Writes the workers' files and their truth, and counts them."""

    def __init__(self, home: Folder, truth: TruthFile, grid: Grid, bar: OrbitProgress) -> None:
        self._home, self._truth, self._grid, self._bar = home, truth, grid, bar
        self.files: dict[str, int] = {}
        self.defects: dict[str, str] = {}
        self.size = 0

    def collect(
        self, results: _Results, orders: Sequence[Order], months: list[str], instruments: Sequence[Instrument]
    ) -> None:
        """Write the results, which follow `orders`: by month, and then by instrument."""
        due = Counter((order.month, order.instrument.name) for order in orders)
        carried: dict[tuple[str, str], list[TruthSums]] = defaultdict(list)  # from files that span two months
        for month in months:
            for instrument in instruments:
                means = RunningMeans(len(NODES) * self._grid.size)
                for sums in carried.pop((month, instrument.name), []):
                    means.add(sums)
                for order, made in islice(results, due[month, instrument.name]):
                    self._save(order, made)
                    means.add(made.truth.pop(month))
                    for other, sums in made.truth.items():
                        carried[other, instrument.name].append(sums)
                self._truth.write(instrument, month, means)
            self._truth.end_month(month)

    def _save(self, order: Order, made: SimulatedGranule) -> None:
        for name, data in made.files:
            path = self._home.add(order.instrument.platform, order.granule.start.year, name, data)
            self.files[order.instrument.name] = self.files.get(order.instrument.name, 0) + 1
            self.size += len(data)
            if order.defect:
                self.defects[path] = order.defect
        self._bar.advance(1)
