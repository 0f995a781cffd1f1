"""Build the shipped terrain height from ETOPO20. See docs/ancillary.md."""

import argparse
from pathlib import Path

import numpy as np
import xarray as xr

from reprocess.ancillary.files import TERRAIN
from reprocess.ancillary.surface import METRES_PER_STEP, TERRAIN_LATTICE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("relief", type=Path, help="etopo20.cdf of Debian's ferret-datasets")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "reprocess/ancillary/data")
    arguments = parser.parse_args()

    # The file's last column repeats its first.
    relief = xr.load_dataset(arguments.relief)["ROSE"][:, : TERRAIN_LATTICE.columns]
    order = np.argsort((relief[relief.dims[1]].values + 180) % 360)
    steps = np.rint(relief.values[:, order].clip(0) / METRES_PER_STEP).astype(np.uint8)
    np.savez_compressed(arguments.output / TERRAIN, height=steps)


if __name__ == "__main__":
    main()
