"""Measure the figures of docs/ocean.md, and print them as Markdown tables.

python -m scripts.validate_ocean REFERENCE [round-robin] [profiles] [trends] [real] [simulated]

REFERENCE is the folder of reference data, with `data` and `oracles`. Errors are retrieved minus reference, in
kg m-2, m/s and K.
"""

import argparse
from collections.abc import Iterable, Mapping
from itertools import product as combinations
from pathlib import Path

import numpy as np
import pandas as pd

from reprocess.instruments import SENSORS
from reprocess.physics import SeaModel
from scripts.ocean_scenes import Observed, sea_scenes
from scripts.ocean_skill import (
    CARRIERS,
    PRODUCTS,
    beside_gprof,
    error,
    independent_scenes,
    real_orbits,
    rms,
    round_robin,
    simulated_orbits,
)

HUMID = 40.0  # kg m-2
VAPOUR_CLASSES = (0, 10, 20, 30, 40, 50, 100)  # kg m-2
AIR_MASSES = {"dry": (0, 15), "middling": (15, 35), "moist": (35, 100)}  # kg m-2 of retrieved vapour
FEWEST = 100  # footprints that make a figure
TREND = 120.0  # kg m-2 a decade, which adds 1 kg m-2 by the end of a month
HERITAGE = {
    "ssmi": ("tpw:alishouse", "clw:cascade", "wind_speed:goodberlet"),
    "amsua": ("tpw:physical", "clw:physical"),
}

Row = Mapping[str, object]


def print_table(title: str, rows: Iterable[Row]) -> None:
    """Print rows that may lack some columns."""
    table = pd.DataFrame(list(rows), dtype=object).fillna("").astype(str)
    print(f"\n### {title}\n")
    for cells in (table.columns, ["---"] * table.shape[1], *table.to_numpy()):
        print("|", " | ".join(cells), "|")


def figure(product: str, value: float, sign: str = "") -> str:
    """Return a value with the digits that suit its product."""
    return "" if np.isnan(value) else f"{value:{sign}.{3 if product == 'clw' else 2}f}"


def bias_and_scatter(product: str, errors: pd.Series) -> str:
    """Return the mean and the standard deviation."""
    return f"{figure(product, errors.mean(), '+')} ± {figure(product, errors.std())}"


def kept(table: pd.DataFrame) -> float:
    """Return the share of rows that have a value of every product that was retrieved."""
    return float(table.filter(like="_found").notna().all(axis=1).mean())


def anomaly_slope(table: pd.DataFrame) -> float:
    """Return the share of the reference's departure from the prior SST that the retrieval finds."""
    anomalies = table[["sst", "sst_found"]].sub(table["sst_prior"], axis=0).dropna()
    return float(np.polyfit(anomalies["sst"], anomalies["sst_found"], 1)[0])


def clearest_tenth(table: pd.DataFrame) -> float:
    """Return the 10th percentile of cloud water."""
    return float(table["clw_found"].quantile(0.1))


def by_air_mass(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Divide footprints by their retrieved vapour. A class with few of them is left out."""
    parts = {name: table[table["tpw_found"].between(*limits)] for name, limits in AIR_MASSES.items()}
    return {name: part for name, part in parts.items() if len(part) >= FEWEST}


def vapour_difference(ssmi: pd.DataFrame, amsua: pd.DataFrame) -> pd.Series:
    """Return AMSU-A minus SSM/I for each class of true vapour, over the scenes that both keep."""
    classes = pd.cut(ssmi["tpw"], VAPOUR_CLASSES)
    return (amsua["tpw_found"] - ssmi["tpw_found"]).groupby(classes, observed=True).mean()


def report_round_robin(reference: Path) -> None:
    """Print the errors against ERA, by sensor, channels and year."""
    rows = []
    for sensor, six in combinations(("amsre", "amsr2"), (True, False)):
        whole = round_robin(reference, sensor, six)
        years = {year: part for year, part in whole.groupby("year") if len(part) >= FEWEST}
        for year, table in (years | {"all": whole}).items():
            humid = table[table["tpw"] > HUMID]
            rows.append(
                {"Sensor": SENSORS[sensor].title, "6.9 GHz": "yes" if six else "no", "Year": year}
                | {"Points": len(table), "Kept": f"{kept(table):.0%}"}
                | {f"Kept above {HUMID:g}": f"{kept(humid):.0%}" if len(humid) else ""}
                | {name: bias_and_scatter(name, error(table, name)) for name in PRODUCTS[sensor]}
                | {"clw < 0": f"{(table['clw_found'].dropna() < 0).mean():.0%}"}
                | {"Prior SST": bias_and_scatter("sst", table["sst_prior"] - table["sst"])}
                | {"SST anomaly slope": f"{anomaly_slope(table):.2f}"}
                | {"Averaging kernel": f"{table['sst_averaging_kernel'].mean():.2f}"}
            )
    print_table("Round robin against ERA, without offsets: bias ± standard deviation", rows)


def report_profiles(reference: Path) -> None:
    """Print the errors on the independent profiles, and whether the posterior errors foretell them."""
    scenes = sea_scenes(reference)
    observed = {sensor: Observed(scenes, SENSORS[sensor]) for sensor in CARRIERS}
    seas = [(SeaModel.MEISSNER_WENTZ, True), (SeaModel.MEISSNER_WENTZ, False), (SeaModel.FASTEM1, False)]
    errors, differences, views, spreads = [], [], [], []
    for (sea, directed), true_sst in combinations(seas, (True, False)):
        case = {
            "Sea": sea,
            "Direction": "yes" if directed else "no",
            "SST": "true" if true_sst else "1 K off",
        }
        found = {name: independent_scenes(seen, sea, directed, true_sst) for name, seen in observed.items()}
        for sensor, table in found.items():
            label = {"Sensor": SENSORS[sensor].title} | case
            misses = {name: error(table, name) for name in PRODUCTS[sensor]}
            errors.append(
                label
                | {"Kept": f"{kept(table):.0%}"}
                | {
                    name: f"{figure(name, rms(e))} ({figure(name, e.mean(), '+')})"
                    for name, e in misses.items()
                }
            )
            if directed:
                spreads.append(label | {n: f"{rms(e / table[f'{n}_error']):.2f}" for n, e in misses.items()})
        by_class = vapour_difference(found["ssmi"], found["amsua"])
        differences.append(
            case | {f"{at.left}-{at.right}": f"{value:+.2f}" for at, value in by_class.items()}
        )
        for name in PRODUCTS["amsua"] if true_sst else ():
            by_view = error(found["amsua"], name).groupby(found["amsua"]["view"] // 3).mean()
            cells = {f"{3 * n + 1}-{3 * n + 3}": figure(name, bias, "+") for n, bias in by_view.items()}
            views.append(case | {"Product": name} | cells)
    columns = sum(len(part.sst) for part in scenes)
    size = f"{columns} independent columns in {len(observed['ssmi'].truth):,} scenes"
    print_table(f"{size}, with noise: rms (bias)", sorted(errors, key=lambda row: row["Sensor"]))
    print_table("AMSU-A's vapour minus SSM/I's, by class of vapour", differences)
    print_table("AMSU-A's bias by view", views)
    print_table("The rms of each error over its posterior error; 1 is right", spreads)


def report_real(reference: Path) -> None:
    """Print the clearest tenth of cloud water on real orbits, and TMI against GPROF."""
    masses, means, views = [], [], []
    for path in (
        *(reference / "data" / "csu_ssmi").iterdir(),
        *sorted((reference / "data" / "amsua_l1b").iterdir()),
    ):
        table = real_orbits([path])
        cells = {
            name: f"{clearest_tenth(part):+.3f} ({len(part):,})" for name, part in by_air_mass(table).items()
        }
        masses.append({"Orbit": path.name, "clw < 0": f"{(table['clw_found'] < 0).mean():.0%}"} | cells)
        clouds = {name: part["clw_found"] for name, part in by_air_mass(table).items()}
        cells = {name: f"{clw.nsmallest(len(clw) // 10).mean():+.3f}" for name, clw in clouds.items()}
        means.append({"Orbit": path.name} | cells)
        if "wind_speed_found" not in table:
            tenths = table.groupby("view")["clw_found"].quantile(0.1)
            by_three = table.groupby(table["view"] // 3)["clw_found"].quantile(0.1)
            cells = {f"{3 * n + 1}-{3 * n + 3}": f"{value:+.3f}" for n, value in by_three.items()}
            views.append({"Orbit": path.name} | cells | {"Range of single views": f"{np.ptp(tenths):.3f}"})
    limits = ", ".join(f"{name} {low}-{high}" for name, (low, high) in AIR_MASSES.items())
    print_table(f"The 10th percentile of cloud water (footprints), by vapour: {limits}", masses)
    print_table("The mean of the footprints below that percentile", means)
    print_table("The same across AMSU-A's scan. NOAA-15's shipped offsets were fitted to both orbits", views)
    tmi = beside_gprof(reference)
    cells = {name: bias_and_scatter(name, error(tmi, name)) for name in ("tpw", "clw")}
    print_table("TMI minus GPROF", [{"Footprints": tmi["clw_found"].count()} | cells])


def recovered_trend(plain: pd.DataFrame, moistened: pd.DataFrame, column: str) -> float:
    """Return the share of an injected change of vapour that is found, where both tables have a value."""
    change = moistened[column] - plain[column]
    return float(change.mean() / (moistened["tpw"] - plain["tpw"])[change.notna()].mean())


def report_trends(reference: Path) -> None:
    """Print how much of a change of climate comes back in the vapour of the independent profiles."""
    scenes = sea_scenes(reference, draws=30)
    climates = {
        "3% moister": [part.changed(moistening=1.03) for part in scenes],
        "0.5 K warmer, and the prior SST too": [part.changed(0.5, prior_warming=0.5) for part in scenes],
        "0.5 K warmer, with a fixed prior SST": [part.changed(0.5) for part in scenes],
    }
    rows = []
    for sensor in CARRIERS:
        plain, *changed = (
            independent_scenes(Observed(climate, SENSORS[sensor]), SeaModel.MEISSNER_WENTZ, true_sst=False)
            for climate in (scenes, *climates.values())
        )
        shares = (f"{recovered_trend(plain, table, 'tpw_found'):.0%}" for table in changed)
        rows.append({"Sensor": SENSORS[sensor].title} | dict(zip(climates, shares, strict=True)))
    print_table("The share of a change of vapour that is found; warming keeps the relative humidity", rows)


def report_simulated(_: Path) -> None:
    """Print the errors on simulated orbits, beside those of the heritage algorithms."""
    rows = []
    for sensor, sea in combinations(HERITAGE, SeaModel):
        requests = sorted([*HERITAGE[sensor], *(f"{name}:ocean" for name in PRODUCTS[sensor])])
        plain, moistened = (simulated_orbits(sensor, sea, requests, trend) for trend in (0, TREND))
        rainless = plain[plain["rain_rate"] == 0]
        for name, algorithm in (request.split(":") for request in requests):
            column = f"{name}_{algorithm}"
            errors = rainless[column] - rainless[name]
            rows.append(
                {"Sensor": SENSORS[sensor].title, "Sea": sea, "Product": name, "Algorithm": algorithm}
                | {"Kept": f"{errors.notna().mean():.0%}", "Bias": figure(name, errors.mean(), "+")}
                | {"rms": figure(name, rms(errors))}
                | {"Kept in rain": f"{plain[column][plain['rain_rate'] > 0].notna().mean():.0%}"}
                | {"Trend found": f"{recovered_trend(plain, moistened, column):.1%}" if name == "tpw" else ""}
            )
    print_table("Footprints of simulated orbits, over open sea without rain", rows)


if __name__ == "__main__":
    reports = {
        "round-robin": report_round_robin,
        "profiles": report_profiles,
        "trends": report_trends,
        "real": report_real,
        "simulated": report_simulated,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("reference", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    given = parser.parse_args()
    if wrong := set(given.parts) - set(reports):
        parser.error(f"unknown part {wrong.pop()!r}; choose from: {', '.join(reports)}")
    for part in given.parts or reports:
        reports[part](given.reference)
