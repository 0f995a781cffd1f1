"""Digests of every algorithm's results in a small record, with the versions that they were made under.

After raising a version: `python -m tests.promises.digests`. It refuses results that changed under the same versions.
"""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import reprocess
from reprocess.digests import digest
from reprocess.retrievals import registry
from reprocess.store import Record
from tests.promises.conftest import RELEASES, unpack

RECORDED = Path(__file__).with_name("digests.json")
SENSORS = {"ssmi", "amsua", "amsub", "mhs"}  # those that the simulator writes
# Processors differ in the last bit of a logarithm, so a digest is a few weighted means and not a hash.
TOLERANCE = 1e-5  # of the product's mean size
GOLDEN_RATIO = (1 + 5**0.5) / 2


def rounds():
    """Lists of requests that together name every algorithm of every product, and no product twice in a list."""
    algorithms = {}
    for retrieval in registry():
        for product in retrieval.products:
            if SENSORS.intersection(retrieval.sensors):
                algorithms.setdefault(product.name, {})[retrieval.name] = None
    for turn in range(max(map(len, algorithms.values()))):
        yield [f"{product}:{[*names][turn]}" for product, names in algorithms.items() if turn < len(names)]


def summary(group, product):
    """Footprints, the mean size, and means of the mean and of the spread in which each cell has its own weight."""
    count, mean, spread = (group[product + ending].values.ravel() for ending in ("_count", "", "_std"))
    seen = np.flatnonzero(count)
    if not seen.size:
        return [0, 0.0, 0.0, 0.0]
    weights = seen * GOLDEN_RATIO % 1 + 1e-3
    means = [
        np.abs(mean[seen]).mean(),
        *(np.average(values[seen], weights=weights) for values in (mean, spread)),
    ]
    return [int(count.sum()), *(float(f"{value:.8g}") for value in means)]


def versions(contribution, product):
    """A digest of all that the ledger says of how a product was made, other than from which files."""
    made = contribution.model_dump()
    fingerprint = made["fingerprint"]
    algorithms = {
        sensor: names[product] for sensor, names in fingerprint["algorithms"].items() if product in names
    }
    return digest([fingerprint | {"inputs": "", "algorithms": algorithms}, made.get("readers")])


def measure(orbits, folder, client=None):
    """[versions, *summary] by platform, product and algorithms."""
    found = {}
    for turn, requests in enumerate(rounds()):
        store = str(folder / f"{turn}.zarr")
        workflow = {
            "inputs": [str(orbits)],
            "output": store,
            "grid": {"resolution": 10},
            "products": requests,
        }
        reprocess.run(workflow, client)
        for platform, contribution in Record(store).entries["2006-02"].platforms.items():
            group = xr.open_zarr(store, group=platform, chunks=None)
            by_sensor = contribution.fingerprint.algorithms.values()
            for product in group.attrs["products"].split():
                algorithms = sorted({names[product].split()[0] for names in by_sensor if product in names})
                key = f"{platform} {product}:{','.join(algorithms)}"
                found.setdefault(key, [versions(contribution, product), *summary(group, product)])
    return found


def same_results(old, new):
    return old[1] == new[1] and np.allclose(old[2:], new[2:], rtol=0, atol=TOLERANCE * old[2])


def changed_in_silence(recorded, measured):
    """What has other results under the same versions."""
    both = ((key, recorded[key], new) for key, new in measured.items() if key in recorded)
    return [key for key, old, new in both if old[0] == new[0] and not same_results(old, new)]


def main():
    recorded = json.loads(RECORDED.read_text())
    warnings.simplefilter("ignore", reprocess.RecordWarning)  # not every sensor has every algorithm
    with tempfile.TemporaryDirectory() as name:
        measured = measure(unpack(RELEASES[0] / "orbits.tar.xz", Path(name)), Path(name))
    if silent := changed_in_silence(recorded, measured):
        raise SystemExit(f"raise a version first; these have changed: {', '.join(silent)}")
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(measured.items()))
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    changed = [
        key for key, new in measured.items() if key in recorded and not same_results(recorded[key], new)
    ]
    print(f"results that changed with their versions: {', '.join(changed) or 'none'}")


if __name__ == "__main__":
    main()
