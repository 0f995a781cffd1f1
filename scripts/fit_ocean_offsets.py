"""Fit the shipped ocean offsets to two orbits of NOAA-15, and print how offsets do on data not fitted to.

python -m scripts.fit_ocean_offsets REFERENCE

REFERENCE is the folder of reference data. Run it again after any change to the ocean model or its solver.
"""

import argparse
import tempfile
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pandas as pd

from reprocess.fitting.ocean import fit_ocean
from reprocess.tables import write_table
from reprocess.tables.ocean import OceanTable
from scripts.ocean_skill import PRODUCTS, error, real_orbits, round_robin
from scripts.validate_ocean import HUMID, bias_and_scatter, by_air_mass, clearest_tenth, kept, print_table

SHIPPED = Path(__file__).parents[1] / "reprocess" / "retrievals" / "ocean" / "ocean.yaml"
ORBITS = {
    2011: "NSS.AMAX.NK.D11171.S1811.E1941.B6812425.WI",
    2014: "NSS.AMAX.NK.D14118.S0643.E0837.B8297374.WI",
}
YEARS = {"amsre": (2002, 2008), "amsr2": (2012, 2014)}  # of the round robin


def fit_orbits(reference: Path, *years: int, **calibration: object) -> OceanTable:
    """Return the offsets of the real orbits of some years."""
    orbits = [str(reference / "data" / "amsua_l1b" / ORBITS[year]) for year in years]
    return fit_ocean({"inputs": orbits, "calibration": calibration, "cluster": {"workers": 0}}).table


def shipped_table(reference: Path) -> OceanTable:
    """Return an entry for each calibration method, without and with CRTM's antenna pattern."""
    pattern = str(reference / "data" / "antenna" / "amsua_n15.ACCoeff.nc")
    settings = product(("counts", "file"), ([], [pattern]))
    tables = [fit_orbits(reference, *ORBITS, method=way, antenna_patterns=named) for way, named in settings]
    about = {"period": tables[0].about["period"], "orbits": list(ORBITS.values())}
    return OceanTable(about=about, offsets=[entry for table in tables for entry in table.offsets])


def range_across_scan(table: pd.DataFrame) -> float:
    """Return the range of the clearest tenth of cloud water over the views."""
    return float(np.ptp([clearest_tenth(view) for _, view in table.groupby("view")]))


def report_orbits(reference: Path, folder: Path) -> None:
    """Print the clearest tenth of cloud water on both orbits, without offsets and with those of each."""
    choices = {"none": OceanTable(shipped=False)} | {year: fit_orbits(reference, year) for year in ORBITS}
    rows = []
    for (year, name), (fitted, offsets) in product(ORBITS.items(), choices.items()):
        write_table(offsets, path := folder / "ocean.yaml")
        table = real_orbits([reference / "data" / "amsua_l1b" / name], tables=[path])
        tenths = {mass: f"{clearest_tenth(part):+.3f}" for mass, part in by_air_mass(table).items()}
        rows.append({"Orbit": year, "Offsets": fitted, **tenths, "Range": f"{range_across_scan(table):.3f}"})
    print_table("The 10th percentile of NOAA-15's cloud water, by vapour, and its range over the views", rows)


def report_round_robin(reference: Path) -> None:
    """Print the errors against ERA in each year, with the offsets of the other."""
    rows = []
    for sensor, years in YEARS.items():
        for scored, fitted in permutations(years):
            table = round_robin(reference, sensor, offsets_from=fitted).query(f"year == {scored}")
            humid = table[table["tpw"] > HUMID]
            rows.append(
                {"Sensor": sensor, "Year": scored, "Offsets": fitted, "Kept": f"{kept(table):.0%}"}
                | {name: bias_and_scatter(name, error(table, name)) for name in PRODUCTS[sensor]}
                | {"clw < 0": f"{(table['clw_found'].dropna() < 0).mean():.0%}"}
                | {f"Kept above {HUMID:g}": f"{kept(humid):.0%}" if len(humid) else ""}
            )
    print_table("Round robin against ERA: bias ± standard deviation", rows)


def main() -> None:
    """Write the shipped table, and print the figures."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("reference", type=Path)
    reference = parser.parse_args().reference
    write_table(shipped_table(reference), SHIPPED)
    with tempfile.TemporaryDirectory() as folder:
        report_orbits(reference, Path(folder))
    report_round_robin(reference)


if __name__ == "__main__":
    main()
