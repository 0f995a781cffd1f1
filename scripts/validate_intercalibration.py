"""Measure the figures of docs/validation.md: inter-calibration on simulated archives, asymmetry on real orbits.

    python scripts/validate_intercalibration.py WORK --real-orbits FIRST SECOND

WORK needs 5 GB. Archives and records that it holds already are used again, so empty it after a change to the
simulator. The exit status is 1 if a figure misses its target.
"""

import argparse
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import reprocess
from reprocess.calibration.asymmetry import CHANNELS, asymmetry_offset
from reprocess.diagnostics import area_trend, platform_differences
from reprocess.fitting.asymmetry import fit_asymmetry
from reprocess.fitting.intersensor import fit_intersensor
from reprocess.instruments import SENSORS
from reprocess.simulate import simulate
from reprocess.tables import IntersensorTable, load_table

START, TREND = "2003-01", 0.4  # kg m-2 a decade
THIN, RESOLUTION = 43, 5  # ten orbits a month; degrees
OCEAN = {"region": (-50, 50), "surface": "ocean"}
# The last month of each mission. The later two begin at launch, and NOAA-19 never meets NOAA-16.
MISSIONS = {"noaa16": "2007-04", "noaa18": "2010-12", "noaa19": "2012-12"}
# K at a scene of 250 K, and the slope. The first platform is the reference.
SOUNDERS = {
    "noaa16": {},
    "noaa18": {"all": (0.8, 0), "23": (1.0, -0.008), "31": (-0.5, 0.005)},
    "noaa19": {"all": (-1.2, 0), "23": (2.0, 0), "31": (-1.5, -0.006)},
}
IMAGERS = {
    "f13": {},
    "f14": {"all": (0.5, 0), "22v": (1.5, 0.008)},
    "f15": {"all": (-1.0, 0.005), "22v": (-2.0, 0)},
}
SKEW = 2.0  # K at the edge of the scan

Injected = Mapping[str, Mapping[str, tuple[float, float]]]
Figures = Iterator[tuple[str, bool | None]]  # a line to print, and whether it meets its target, if any


class Work:
    """The folder, and the steps that fill it."""

    def __init__(self, folder: Path, workers: int | None) -> None:
        self.folder, self.workers = folder, workers
        self.cluster = {"cluster": {"workers": workers}}

    def archive(self, name: str, **options: Any) -> str:
        """Simulate an archive unless the folder has it, and return the path of its orbits."""
        if not (self.folder / name / "catalog.yaml").exists():
            simulate(
                self.folder / name,
                resolution=RESOLUTION,
                workers=self.workers,
                sea_model="fastem1",
                **options,
            )
        return str(self.folder / name / "orbits")

    def records(self, name: str, inputs: list[str], reference: str) -> tuple[Any, dict[str, str]]:
        """Return the fitted table, and the records of vapour made without it and with it."""
        table, job = self.folder / f"{name}.yaml", {"inputs": inputs, **self.cluster}
        fit_intersensor(job, reference, output=table)
        stores = {kind: str(self.folder / f"{name}-{kind}.zarr") for kind in ("uncorrected", "corrected")}
        job |= {"products": ["tpw:physical", "tpw:alishouse"], "grid": {"resolution": RESOLUTION}}
        for store, tables in zip(stores.values(), ([], [table]), strict=True):
            reprocess.run(job | {"output": store, "calibration": {"tables": tables}})
        return load_table(table), stores


def offsets(table: IntersensorTable, injected: Injected) -> Figures:
    """Yield fitted minus injected offsets, in every channel: at the mean scene, and at both ends of the range."""
    for name in (platform for platform in injected if platform != table.reference):
        rows = []
        for channel in SENSORS[table.sensor].channels:
            entry = table.platforms[name][channel.name]
            kelvin, slope = injected[name].get(channel.name, injected[name]["all"])
            scenes = np.array([entry.at, *entry.range])
            error = entry.offset + entry.slope * (scenes - entry.at) - kelvin - slope * (scenes - 250)
            rows.append(
                (*error, error[0] / entry.offset_error, (entry.slope - slope) / (entry.slope_error or np.inf))
            )
        worst, rms = np.abs(rows).max(axis=0), np.sqrt(np.square(rows).mean(axis=0))
        yield (
            f"{name}: largest error {worst[0]:.3f} K, and {worst[1:3].max():.3f} K at the ends of the range; "
            f"rms error in stated errors: offsets {rms[3]:.1f}, slopes {rms[4]:.1f}; "
            f"{entry.overpasses} overpasses, via {entry.via}",
            worst[0] <= 0.1,
        )


def biases(stores: Mapping[str, str], truths: Mapping[str, xr.Dataset]) -> Figures:
    """Yield the biases between platforms. Thinned platforms see different weather, so even their truths differ."""
    before, after, weather = (
        platform_differences(source, "tpw", **OCEAN).bias.load() for source in (*stores.values(), truths)
    )
    for pair in before.pair.values:
        old, new, true = (float(bias.sel(pair=pair)) for bias in (before, after, weather))
        reduction = 1 - abs(new / old)
        text = f"TPW bias {pair}: {old:+.3f} to {new:+.3f} kg m-2, down by {reduction:.1%}; in the truth {true:+.3f}"
        yield text, reduction >= 0.9


def truth(orbits: str, group: str) -> xr.Dataset:
    """Return an instrument's true vapour, in the months that it flew."""
    tree = xr.open_datatree(Path(orbits).with_name("truth.nc"))
    return tree[group].to_dataset()[["tpw"]].load().dropna("time", how="all")


def trends(stores: Mapping[str, str], plot: Path) -> Figures:
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, store in stores.items():
        fit = area_trend(store, "tpw", **OCEAN).load()
        slope, lower, upper = (float(fit[key]) for key in ("slope", "lower", "upper"))
        text = f"{name}: {slope:.2f} ({lower:.2f} to {upper:.2f}) kg m-2 a decade"
        axes.plot(fit.time, fit.anomaly, label=text)
        met = (lower <= TREND <= upper) == (name == "corrected")
        yield f"trend, {text}; the anomalies retain {float(fit.retained):.1%} of it", met
    years = (np.arange(fit.time.size) - (fit.time.size - 1) / 2) / 12
    axes.plot(fit.time, TREND * years / 10, "k--", label=f"injected: {TREND}")
    axes.set(title="Simulated AMSU-A: ocean, 50S to 50N", xlabel="year", ylabel="TPW anomaly, kg m-2")
    axes.legend(frameon=False)
    figure.savefig(plot, dpi=100)


def decade(work: Work) -> Figures:
    common = {"sensors": "amsua", "start": START, "thin": THIN, "vapour_trend": TREND}
    inputs = [
        work.archive(name, platforms=name, end=end, offsets={name: SOUNDERS[name]}, **common)
        for name, end in MISSIONS.items()
    ]
    table, stores = work.records("amsua", inputs, "noaa16")
    yield from offsets(table, SOUNDERS)
    yield from biases(
        stores, {name: truth(orbits, f"{name}/amsua") for name, orbits in zip(MISSIONS, inputs, strict=True)}
    )
    yield from trends(stores, work.folder / "trend.png")


def imagers(work: Work) -> Figures:
    orbits = work.archive(
        "ssmi", platforms=list(IMAGERS), start="2003-01", end="2003-02", thin=30, offsets=IMAGERS
    )
    table, stores = work.records("ssmi", [orbits], "f13")
    yield from offsets(table, IMAGERS)
    yield from biases(stores, {name: truth(orbits, f"{name}/ssmi") for name in IMAGERS})


def injected_skew(work: Work) -> Figures:
    options = {"platforms": "noaa19", "sensors": "amsua", "start": "2010-01", "end": "2010-12"}
    orbits = work.archive("skewed", thin=15, asymmetry=SKEW, **options)
    for node, skews in fit_asymmetry({"inputs": [orbits], **work.cluster}).table.platforms["noaa19"]:
        for channel, skew in skews.items():
            residual, error = skew.linear + skew.cubic + SKEW, skew.edge_error or 0
            yield (
                f"{node} {channel}: residual at the edge {residual:+.2f} K, error {error:.2f}",
                abs(residual) <= 3 * error,
            )


def left_minus_right(swath: xr.Dataset, views: int, ascending: tuple[bool, ...]) -> float:
    """Return left minus right of clear-sky cloud water (the 20th percentile) in `views` FOVs from each edge."""
    cloud = swath.clw.where((abs(swath.lat) <= 50) & swath.ascending.isin(ascending))
    return float(cloud[:, :views].quantile(0.2) - cloud[:, -views:].quantile(0.2))


def real_skew(work: Work, orbits: list[Path]) -> Figures:
    samples = {
        "all views": (15, (True, False)),
        "outer five views": (5, (True, False)),
        "ascending": (15, (True,)),
        "descending": (15, (False,)),
    }
    for fitted, other in (orbits, orbits[::-1]):
        table = work.folder / f"{fitted.name}.yaml"
        fit_asymmetry({"inputs": [fitted], **work.cluster}, output=table)
        ways = ({"asymmetry": False}, {"tables": [table]}, {})
        swaths = [reprocess.retrieve(other, "clw:physical", calibration=settings) for settings in ways]
        for name, sample in samples.items():
            before, after, published = (left_minus_right(swath, *sample) for swath in swaths)
            reduction = 1 - abs(after / before)
            yield (
                f"fitted on {fitted.name}, tried on the other, {name}: {before:+.3f} to {after:+.3f} kg m-2, "
                f"down by {reduction:.0%}; {published:+.3f} with the published correction",
                reduction >= 0.5 if name == "all views" else None,
            )
    yield from against_published(work, orbits)


def against_published(work: Work, orbits: list[Path]) -> Figures:
    """Yield half the difference between FOVs 29 and 2; the published fit has a false spike at FOV 1."""
    table = fit_asymmetry({"inputs": orbits, **work.cluster}).table
    (name,) = table.platforms
    zenith, nodes = float(reprocess.open_swath(orbits[0]).zenith[:, [1, -2]].median()), [True, False]
    for channel, fitted in zip(CHANNELS, table.corrections(name)[..., -2].T, strict=True):
        right, left = (asymmetry_offset(name, nodes, side * zenith, channel) for side in (1, -1))
        published = (right - left) / 2
        yield (
            f"both orbits, channel {channel}, by node: {fitted.round(1)} K, published {published.round(1)}",
            None,
        )


def main() -> int:
    parts = {"decade": decade, "imagers": imagers, "skew": injected_skew}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("work", type=Path, metavar="WORK")
    parser.add_argument("--real-orbits", type=Path, nargs=2, metavar="FILE", help="Level 1b, NOAA-15 or -16")
    parser.add_argument("--simulated", nargs="*", choices=parts, default=list(parts), help="default: all")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    work, missed = Work(given.work, given.workers), False
    sections = {f"simulated: {name}": parts[name](work) for name in given.simulated}
    if given.real_orbits:
        sections["real orbits"] = real_skew(work, given.real_orbits)
    for title, figures in sections.items():
        print(title, flush=True)
        for text, met in figures:
            print(f"  {'' if met is None else 'met' if met else 'MISSED':6} {text}", flush=True)
            missed |= met is not None and not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
