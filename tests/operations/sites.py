"""An archive and a record on S3."""

import json
import threading

import numpy as np

import reprocess
from tests.orbits import AMSUA_SCAN, klm_amsua, klm_name

JUNK = "NSS.AMAX.NP.D10046.S0000.E0100.B0000101.WI"  # of 15 February


def amsua(start, scans=10, **options):
    """A file's name and content."""
    first = np.datetime64(start, "s")
    name = klm_name(first, first + 8 * (scans - 1), "noaa19")
    return name, klm_amsua(start, scans, platform="noaa19", **{"ta": AMSUA_SCAN} | options)


def fill(site):
    """Twenty files from January to March 2010: 19 orbits that differ, and one of random bytes."""
    days = [f"2010-{month:02}-{day}" for month in (1, 2, 3) for day in range(10, 17)][:19]
    for number, day in enumerate(days):
        site.add(*amsua(f"{day}T06:00", ta={"23": 190 + number}))
    site.add(JUNK, np.random.default_rng(0).bytes(30_000))


class Site:
    """The product goes through `proxy`; the test itself goes straight to the server."""

    def __init__(self, server, proxy, name):
        self.server, self.proxy = server, proxy
        self.root = f"s3://climate/{name}"
        self.archive, self.store = f"{self.root}/orbits", f"{self.root}/cdr.zarr"

    def add(self, name, data):
        self.server.files.pipe_file(f"{self.archive}/{name}", data)
        return name

    def workflow(self, **keys):
        usual = {"inputs": [self.archive], "output": self.store, "storage_options": self.proxy.options}
        return usual | {"grid": {"resolution": 10}, "products": ["tpw"]} | keys

    def workflow_file(self, folder, **keys):
        path = folder / "workflow.yaml"
        path.write_text(json.dumps(self.workflow(**keys)))
        return path

    def flags(self, **changes):
        """The storage options, for a command line."""
        options = self.proxy.options | changes
        texts = {key: each if isinstance(each, str) else json.dumps(each) for key, each in options.items()}
        return [f"--storage-option={key}={text}" for key, text in texts.items()]

    def run(self, client=None, **keys):
        return reprocess.run(self.workflow(**{"cluster": {"workers": 0}} | keys), client)

    def contents(self):
        return self.server.contents(self.store)

    def open(self):
        return reprocess.open_record(self.store, storage_options=self.server.options).load()

    def footprints(self):
        return self.open()["tpw_count"].sum(["lat", "lon"]).values.tolist()

    def hold(self, method, containing):
        """Stop the run at a known step: such requests wait until the gate is opened."""
        gate = Gate()

        def wait(request):
            if request.method == method and containing in request.path:
                gate.reached.set()
                gate.opened.wait(120)

        self.proxy.fault = wait
        return gate


class Gate:
    def __init__(self):
        self.reached, self.opened = threading.Event(), threading.Event()

    def __enter__(self):
        assert self.reached.wait(60), "the run never came to this step"

    def __exit__(self, *_):
        self.opened.set()
