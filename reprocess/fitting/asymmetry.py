"""Fitting AMSU-A's scan correction to what the two halves of the scan read over clear sea."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from reprocess.arrays import Floats
from reprocess.calibration import can_convert, convert
from reprocess.calibration.asymmetry import CHANNELS, COEFFICIENTS
from reprocess.composite import NODES
from reprocess.errors import CalibrationError, ReprocessError
from reprocess.fitting.links import jackknife
from reprocess.fitting.outcome import Fitted, about, add_sums, config_with_tables, finish_fit, sum_over_sea
from reprocess.instruments import PLATFORMS
from reprocess.instruments.sensors import AMSUA
from reprocess.level2 import Level2Config, surface_under
from reprocess.pipeline.days import Day, Scans
from reprocess.retrievals.amsua.ocean import physical_paths
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind
from reprocess.tables import AsymmetryTable, check_replaceable
from reprocess.workflow import WorkflowSource, load_workflow

if TYPE_CHECKING:
    from distributed import Client

HIGHEST_LATITUDE, COLDEST_SEA = 55.0, 277.0  # degrees and K, to keep clear of ice
# A limit on cloud water would keep more of the side that reads low, so each view gives the same share.
CLEAR_SHARE = 0.4
CLOUDIEST = 0.3  # kg m-2: several times what an asymmetry adds
LEAST_FOOTPRINTS, LEAST_GROUPS = 500, 3  # for a node
WARNING_ERROR = 0.3  # K at the edge; about 0.2 kg m-2 of vapour
# The errors come from leaving out, in turn, every sixteenth stretch of 2,000 km.
_STRETCH, _GROUPS = 5 * 60_000, 16  # ms, and their number

_SIDE = np.linspace(-1, 1, AMSUA.views)
_SYMMETRIC = 15  # terms of the regression; the linear and the cubic term follow, and then the channels
_SUMS = (len(NODES), _GROUPS, _SYMMETRIC + 2, _SYMMETRIC + 2 + len(CHANNELS))
_FOOTPRINT = np.dtype(
    [
        *((name, "i1") for name in ("node", "view", "group")),
        *((name, "f4") for name in ("sst", "wind", "cloud")),
        ("ta", "f4", len(CHANNELS)),
    ]
)


def fit_asymmetry(
    workflow: WorkflowSource,
    *,
    output: str | os.PathLike[str] | None = None,
    client: Client | None = None,
    progress: bool = False,
) -> Fitted[AsymmetryTable]:
    """Fit the scan correction of every AMSU-A in a workflow's inputs.

    Parameters
    ----------
    workflow : path, mapping or Workflow
        Its inputs, period, platforms, calibration, SST, wind and cluster are used.
    output : path, optional
        Where to write the table. Only a table of the same kind is replaced.
    client : distributed.Client, optional
        A cluster to use in place of the workflow's.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Fitted
        The `table`, and the `warnings` on bad files and on what the table lacks.

    Raises
    ------
    ReprocessError
        If a platform has too little clear sea on either node.
    """
    workflow = load_workflow(workflow)
    if output is not None:
        check_replaceable(output, "asymmetry")
    config = config_with_tables(workflow, [])
    found = sum_over_sea(workflow, config, clear_sums, sensor=AMSUA.name, client=client, progress=progress)
    totals: dict[str, Floats] = reduce(add_sums, found.days.values(), {})
    entries, footprints, warnings = {}, {}, list(found.warnings)
    for name in found.platforms:
        sums = totals.get(name, np.zeros(_SUMS))
        nodes = {
            node: _skews(node_sums, name, node, found.rejection_remark)
            for node, node_sums in zip(NODES, sums, strict=True)
        }
        entries[name], footprints[name] = nodes, int(sums[..., 0, 0].sum())
        title = PLATFORMS[name].title
        worst = max(skew["edge_error"] for skews in nodes.values() for skew in skews.values())
        if worst > WARNING_ERROR:
            warnings.append(
                f"{title}: errors reach {worst:.1f} K at the edge of the scan, since the two sides saw "
                "different weather; the table will skew vapour until it is fitted to more orbits"
            )
        if name in COEFFICIENTS:
            warnings.append(
                f"{title} has a published correction, which this table replaces wherever it is named"
            )
    data = {"about": about(found, config, footprints=footprints), "platforms": entries}
    return finish_fit(AsymmetryTable, data, output, warnings)


def clear_sums(swaths: Iterator[Scans], day: Day) -> dict[str, Floats]:
    """Return each platform's normal equations of one day, on (node, group, term, column)."""
    seas: dict[str, list[np.ndarray]] = {}
    for scans in swaths:
        seas.setdefault(scans.swath.platform.name, []).append(_open_sea(scans, day.config))
    return {name: _equations(np.concatenate(parts)) for name, parts in seas.items()}


def _open_sea(scans: Scans, config: Level2Config) -> np.ndarray:
    """Return a row of `_FOOTPRINT` for each footprint over ice-free sea."""
    swath = scans.swath
    pattern = config.pattern(*swath.instrument)
    if not can_convert(swath, Kind.ANTENNA, pattern):
        raise CalibrationError(
            f"the scan correction is for antenna temperatures, and files of {swath.platform.title} hold "
            "brightness temperatures; fit Level 1b files, or name the antenna pattern"
        )
    swath, wanted = convert(swath, Kind.ANTENNA, pattern), [AMSUA.channels[number - 1] for number in CHANNELS]
    if not set(wanted) <= set(swath.channels):
        return np.zeros(0, _FOOTPRINT)
    ta = swath.values[[swath.channels.index(channel) for channel in wanted]]
    surface = surface_under(swath, config)
    sea = surface.mask(SurfaceType.SEA) & scans.owned[:, None] & (np.abs(swath.lat) <= HIGHEST_LATITUDE)
    sea &= np.isfinite(ta).all(axis=0)
    scan, view = np.nonzero(sea)
    rows, flat = np.zeros(scan.size, _FOOTPRINT), np.flatnonzero(sea)
    sst, wind = (field(flat) if callable(field) else field[sea] for field in (surface.sst, surface.wind))
    rows["node"], rows["view"], rows["ta"] = ~swath.ascending[scan], view, ta[:, sea].T
    rows["group"] = swath.time.astype(np.int64)[scan] // _STRETCH % _GROUPS
    rows["sst"], rows["wind"] = sst, wind
    t23, t31, zenith, angle = ta[0, sea], ta[1, sea], swath.zenith[sea], AMSUA.scan_angles[view]
    _, rows["cloud"] = physical_paths(t23, t31, zenith=zenith, scan_angle=angle, sst=sst, wind=wind)
    return rows[(sst >= COLDEST_SEA) & np.isfinite(rows["cloud"])]


def _clearest(rows: np.ndarray) -> np.ndarray:
    """Keep the share of the footprints that has the least cloud water."""
    rows = rows[np.argsort(rows["cloud"], kind="stable")[: int(CLEAR_SHARE * rows.size)]]
    return rows[rows["cloud"] <= CLOUDIEST]


def _equations(sea: np.ndarray) -> Floats:
    """Return a day's part of one regression for all days.

    Fitted orbit by orbit, the drier east of an ocean would pass for an asymmetry.
    """
    sums = np.zeros(_SUMS)
    for node, on_node in enumerate(sea[sea["node"] == number] for number in range(len(NODES))):
        rows = np.concatenate([_clearest(on_node[on_node["view"] == view]) for view in range(AMSUA.views)])
        side, warmth = _SIDE[rows["view"]], (rows["sst"].astype(float) - 290) / 10
        climate = np.c_[np.vander(warmth, 4, increasing=True), rows["wind"] / 7 - 1]
        symmetric = [climate * side[:, None] ** power for power in (0, 2, 4)]
        columns = np.column_stack([*symmetric, side, side**3, rows["ta"]])
        for group in range(_GROUPS):
            own = columns[rows["group"] == group]
            sums[node, group] = np.einsum("fi,fj->ij", own[:, : _SUMS[2]], own)  # BLAS rounds by its threads
    return sums


def _skews(sums: Floats, platform: str, node: str, rejection_remark: str) -> dict[str, dict[str, Any]]:
    """Solve one node's sums on (group, term, column) for its entry. The first term is 1, so its sum is the count."""
    groups, footprints = sums[sums[:, 0, 0] > 0], int(sums[:, 0, 0].sum())
    total = groups.sum(axis=0)
    even, odd = np.split(np.concatenate([total[None], total - groups]), [_SYMMETRIC], axis=1)
    explained = np.linalg.pinv(even[..., :_SYMMETRIC], rtol=1e-12, hermitian=True) @ even[..., _SYMMETRIC:]
    systems = odd[..., _SYMMETRIC:] - odd[..., :_SYMMETRIC] @ explained
    enough = footprints >= LEAST_FOOTPRINTS and len(groups) >= LEAST_GROUPS
    # The least eigenvalue is 0.02 a footprint if both halves of the scan are seen, and near 0 if only one is.
    if not enough or np.linalg.eigvalsh(systems[..., :2]).min() < 1e-3 * footprints:
        raise ReprocessError(
            f"{PLATFORMS[platform].title} has too little clear sea on the {node} node: {footprints:,} "
            f"footprints in {len(groups)} stretches of five minutes, and it takes {LEAST_FOOTPRINTS} in "
            f"{LEAST_GROUPS}, with like seas on both sides of the scan; add orbits, or leave the platform out "
            f"with --platforms{rejection_remark}"
        )
    corrections = -np.linalg.solve(systems[..., :2], systems[..., 2:])
    errors = np.sqrt(jackknife(corrections[1:].sum(axis=1)).diagonal())
    keys = ("linear", "cubic", "edge_error")
    return {
        name: dict(zip(keys, numbers.round(3).tolist(), strict=True))
        for name, numbers in zip(AsymmetryTable.NAMES, np.c_[corrections[0].T, errors], strict=True)
    }
