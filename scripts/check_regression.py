"""Print the figures of docs/regression.md for real AMSU-A orbits, and map them.

python scripts/check_regression.py MAP.png ORBIT... [--antenna-pattern FILE] [--table TABLE.yaml]
"""

import argparse

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import reprocess
from reprocess.arrays import Floats

LEVELS = (850, 500, 200, 50)  # hPa
TROPICS = 20.0  # degrees; the air is so even there that what depends on the view is the instrument's
APART = 3  # scans, about 160 km


def coastal_step(field: Floats, land: Floats) -> tuple[float, int]:
    """Return the mean land minus sea in pairs of footprints of one FOV across a coast, and their number."""
    change = land[APART:] - land[:-APART]
    steps = (np.sign(change) * (field[APART:] - field[:-APART]))[np.abs(change) > 0.9]
    return float(np.nanmean(steps)), int(np.isfinite(steps).sum())


def report(orbit: xr.Dataset) -> None:
    """Print an orbit's yield, and each level's dependence on the FOV and the surface."""
    observed = orbit["ta"].notnull().any("channel")
    kept = orbit["temperature"].notnull().any("pressure").sum() / observed.sum()
    print(f"{orbit.source}: {float(kept):.1%} of the footprints retrieved")
    for level in LEVELS:
        field = orbit["temperature"].sel(pressure=level)
        by_view = field.where(np.abs(orbit.lat) < TROPICS).mean("scan").values
        step, pairs = coastal_step(field.values, orbit["land_fraction"].values)
        print(
            f"  {level:4} hPa: tropical mean {by_view.mean():.1f}; by view, sd {by_view.std():.2f}, "
            f"range {np.ptp(by_view):.1f}, largest step {np.abs(np.diff(by_view)).max():.1f}; "
            f"land - sea {step:+.2f} in {pairs} pairs"
        )


def draw(orbits: list[xr.Dataset], path: str) -> None:
    """Draw some levels of each orbit, by scan and FOV."""
    figure = Figure(figsize=(18, 6 * len(orbits)), layout="constrained")
    for orbit, row in zip(orbits, figure.subfigures(len(orbits), squeeze=False)[:, 0], strict=True):
        fields = {f"{level} hPa": orbit["temperature"].sel(pressure=level) for level in LEVELS[:3]}
        for axes, (title, field) in zip(
            row.subplots(4), (fields | {"land": orbit["land_fraction"]}).items(), strict=True
        ):
            row.colorbar(axes.imshow(field.values.T, aspect="auto", cmap="turbo"), pad=0.01)
            axes.set_ylabel(title)
    figure.savefig(path, dpi=80)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    parser.add_argument("orbits", nargs="+")
    parser.add_argument("--antenna-pattern", action="append", default=[])
    parser.add_argument("--table", action="append", default=[])
    given = parser.parse_args()
    calibration = {"antenna_patterns": given.antenna_pattern, "tables": given.table}
    datasets = [
        reprocess.retrieve(path, "temperature:regression", calibration=calibration) for path in given.orbits
    ]
    for dataset in datasets:
        report(dataset)
    draw(datasets, given.picture)
