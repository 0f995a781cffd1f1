"""A small archive, and runs over it."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

import reprocess
from reprocess.digests import digest
from reprocess.instruments import PLATFORMS
from reprocess.pipeline.planning import old_entries
from tests.orbits import AMSUA_SCAN, csu_name, csu_ssmi, klm_amsua, klm_name


class Job:
    """Records are coarse and hold one product, unless a test asks for more. Without `client`, work is inline."""

    def __init__(self, folder, client=None):
        self.archive, self.store, self.client = folder / "orbits", folder / "cdr.zarr", client
        self.archive.mkdir()

    def add(self, data, name):
        path = self.archive / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        return path

    def amsua(self, start, scans=10, *, name=None, folder="", platform="noaa19", first_scan=0, **options):
        first, last = (np.datetime64(start, "s") + 8 * (first_scan + n) for n in (0, scans - 1))
        options.setdefault("ta", AMSUA_SCAN)  # a sea that the physical retrieval can fit in every view
        data = klm_amsua(start, scans, platform=platform, first_scan=first_scan, **options)
        return self.add(data, Path(folder, name or klm_name(first, last, platform)))

    def ssmi(self, start, scans=10, *, name=None, folder="", platform="f13", **options):
        last = np.datetime64(start, "s") + int(3.8 * scans)
        data = csu_ssmi(start, scans, platform=platform, **options)
        return self.add(data, Path(folder, name or csu_name(np.datetime64(start, "s"), last, platform)))

    def workflow(self, **keys):
        usual = {"inputs": [str(self.archive)], "output": str(self.store), "grid": {"resolution": 10}}
        return usual | {"products": ["tpw"], "cluster": {"workers": 0}} | keys

    def run(self, *, prune=False, retrievals=(), **keys):
        return reprocess.run(self.workflow(**keys), self.client, prune=prune, retrievals=retrievals)

    def open(self, group=None, **options):
        """With plain xarray, as a user without reprocess would."""
        return xr.open_zarr(self.store, group=group, chunks=None, **options).load()

    def months(self):
        return [str(time)[:7] for time in self.open()["time"].values]

    def footprints(self, variable="tpw"):
        """How many each month holds."""
        return self.open()[f"{variable}_count"].sum(["lat", "lon"]).values.tolist()

    def fresh(self, **keys):
        """The record that the archive gives from nothing."""
        output = self.store.with_name(f"fresh{len(list(self.store.parent.iterdir()))}.zarr")
        self.run(output=str(output), **keys)
        return output


def tree(store, **options):
    return xr.open_datatree(store, engine="zarr", chunks=None, **options).load()


def contents(store):
    """Every object of a store, by key."""
    return {str(path.relative_to(store)): path.read_bytes() for path in store.rglob("*") if path.is_file()}


def stamps(store):
    """What changes when an object is written, even with the same bytes."""
    files = (path for path in store.rglob("*") if path.is_file())
    return {str(path.relative_to(store)): (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def as_first_released(store, notes=None):
    """Leave in a ledger only what the first release wrote. `notes` adds some, by month."""
    for path in (store / "complete" / "ledger").glob("????-??.json"):
        entry = json.loads(path.read_text())
        for name, contribution in entry["platforms"].items():
            fingerprint = contribution["fingerprint"]
            mission = [PLATFORMS[name].launch, None, old_entries._PERIODS.get(name, [])]
            fingerprint["coefficients"]["mission dates and bad periods"] = digest(mission)
            del fingerprint["instruments"], contribution["readers"], contribution["temperatures"]
            contribution["notes"] |= {text: [1, "a file"] for text in (notes or {}).get(path.stem, [])}
        path.write_text(json.dumps(entry))
