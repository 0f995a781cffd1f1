"""Print the figures of docs/land.md for the shipped table, and map a real orbit.

python scripts/check_land.py PROFILES.nc SSMI_ORBIT MAP.png
"""

import sys

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import reprocess
from reprocess.arrays import Floats
from reprocess.fitting.land_scenes import simulate_land
from reprocess.fitting.profiles import read_profiles
from reprocess.retrievals.land.components import COEFFICIENTS, rebuild
from reprocess.retrievals.land.moisture import moisture_of

# South, north, west and east.
REGIONS = {"Sahara": (18, 30, -10, 10), "Sahel": (10, 13, -5, 10), "Iberia and France": (38, 48, -10, 5)}
LEAF_AREAS = {"all": (0, 9), "under 0.5": (0, 0.5), "0.5 to 1.5": (0.5, 1.5), "over 1.5": (1.5, 9)}
NAMES = ("19v", "19h", "37v", "37h", "85v", "85h")


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def moisture_skill(path: str) -> None:
    """Print the errors of soil moisture on scenes that are simulated under a file's profiles."""
    scenes = simulate_land(read_profiles([path]), 20_000, np.random.default_rng(0), varied=False)
    observed = scenes.matchups.observed
    vertical, horizontal = rebuild(COEFFICIENTS.shipped, observed).T[:2]
    moisture = moisture_of(vertical, horizontal, observed[:, 0])
    groups = {
        f"leaf area {name}": (scenes.leaf_area >= least) & (scenes.leaf_area < most)
        for name, (least, most) in LEAF_AREAS.items()
    }
    desert = (scenes.moisture < 0.06) & (scenes.leaf_area < 0.5)
    groups |= {"deserts": desert, "all but deserts": ~desert, "water over 5%": scenes.water > 0.05}
    print("simulated soil moisture: share retrieved, bias, rms, rms of a constant, correlation")
    for name, group in groups.items():
        kept = group & np.isfinite(moisture)
        found, true = moisture[kept], scenes.moisture[kept]
        figures = (np.mean(found - true), rms(found - true), true.std(), np.corrcoef(found, true)[0, 1])
        print(f"  {name:22} {kept.sum() / group.sum():4.0%}", *(f"{figure:6.3f}" for figure in figures))


def regions(ours: xr.Dataset, heritage: xr.Dataset) -> None:
    """Print the mean emissivities of both algorithms, and the soil moisture, in each region."""
    print(f"real orbit: footprints, emissivity at {', '.join(NAMES)}; moisture: footprints, 10%, median, 90%")
    for region, (south, north, west, east) in REGIONS.items():
        inside = (ours.lat >= south) & (ours.lat <= north) & (ours.lon >= west) & (ours.lon <= east)
        inside &= ours["emissivity_19v"].notnull()
        for label, dataset in (("pc", ours), ("regression", heritage)):
            means = (float(dataset[f"emissivity_{name}"].where(inside).mean()) for name in NAMES)
            print(f"  {region:18} {label:11} {int(inside.sum()):5}", *(f"{mean:.3f}" for mean in means))
        moisture = ours["soil_moisture"].values[inside & ours["soil_moisture"].notnull()]
        spread = np.percentile(moisture, [10, 50, 90]).round(3) if moisture.size else ""
        print(f"  {region:18} moisture    {moisture.size:5} {spread}")
    flag, rain = (
        ours["precipitation_flag"],
        heritage["rain_rate"].where(ours["precipitation_flag"].notnull()) > 0,
    )
    counts = (int(mask.sum()) for mask in (flag.notnull(), flag == 1, rain, (flag == 1) & rain))
    print("snow-free {}, flagged {}, raining by the scattering index {}, both {}".format(*counts))


def draw(ours: xr.Dataset, path: str) -> None:
    """Map the emissivities, the soil moisture and the precipitation flag."""
    fields = {
        name: ours[name]
        for name in ("emissivity_19v", "emissivity_19h", "soil_moisture", "precipitation_flag")
    }
    fields["19V - 19H"] = ours["emissivity_19v"] - ours["emissivity_19h"]
    figure = Figure(figsize=(18, 8), layout="constrained")
    shown = ours["precipitation_flag"].notnull().values
    for axes, (title, field) in zip(figure.subplots(1, len(fields)), fields.items(), strict=True):
        place = ours.lon.values[shown], ours.lat.values[shown]
        axes.scatter(*place, c="0.85", s=8)
        figure.colorbar(axes.scatter(*place, c=field.values[shown], s=8), location="bottom")
        axes.set_title(title)
    figure.savefig(path, dpi=80)


def main(profiles: str, orbit: str, picture: str) -> None:
    moisture_skill(profiles)
    ours = reprocess.retrieve(orbit, ["emissivity:pc", "soil_moisture"])
    regions(ours, reprocess.retrieve(orbit, ["emissivity", "rain_rate"]))
    draw(ours, picture)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
