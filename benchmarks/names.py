"""`python -m benchmarks.names COUNT STORE` plans an archive of which only the names exist."""

import sys
from collections import defaultdict
from datetime import datetime, timedelta

import fsspec

from reprocess.instruments import PLATFORMS
from reprocess.pipeline.planning.planner import Planner
from reprocess.pipeline.run import open_output
from reprocess.workflow import load_workflow

_ORBIT = timedelta(minutes=102)
_STREAMS = {  # the start of the names of each; half a million files then span 1987 to 2014
    **{name: [f"CSU_SSMI_FCDR_V01R00_{name.upper()}"] for name in ("f08", "f11", "f13", "f14")},
    **{name: [f"NSS.{kind}.{PLATFORMS[name].klm_code}" for kind in ("AMAX", "AMBX")] for name in ("noaa15", "noaa16")},
    "noaa18": ["NSS.AMAX.NN", "NSS.MHSX.NN"],
}  # fmt: skip


def _name(prefix, start, orbit):
    end = start + _ORBIT
    if prefix.startswith("CSU"):
        return f"{prefix}_D{start:%Y%m%d_S%H%M}_E{end:%H%M}_R{orbit:05}.nc"
    return f"{prefix}.D{start:%y%j.S%H%M}.E{end:%H%M}.B{orbit:05}{(orbit + 1) % 100:02}.GC"


def folders(count):
    """The children of each folder of /archive/platform/year."""
    streams = [(platform, prefix) for platform, prefixes in _STREAMS.items() for prefix in prefixes]
    tree = defaultdict(list, {"/archive": list(_STREAMS)})
    for number in range(count):
        orbit, stream = divmod(number, len(streams))
        platform, prefix = streams[stream]
        start = datetime.fromisoformat(PLATFORMS[platform].launch) + (orbit + 1) * _ORBIT
        if (folder := f"/archive/{platform}/{start.year}") not in tree:
            tree[f"/archive/{platform}"].append(str(start.year))
        tree[folder].append(_name(prefix, start, orbit))
    return dict(tree)


def main(count, store):
    tree = folders(int(count))

    class Names(fsspec.AbstractFileSystem):
        protocol, root_marker = "names", "/"

        def info(self, path, **_):
            kind = "directory" if path in tree else "file"
            return {"name": path, "type": kind, "size": 5_000_000, "ETag": f"{hash(path) % 2**128:032x}"}

        def ls(self, path, detail=True, **_):
            return [self.info(f"{path}/{name}") for name in tree[path]]

        def _open(self, path, *_, **__):
            raise SystemExit(f"planning opened {path}")  # no handler of read errors can swallow this

    fsspec.register_implementation("names", Names)
    workflow = load_workflow({"inputs": "names:///archive", "output": store})
    plan = Planner(workflow, open_output(workflow)).plan()
    jobs = [job for month in plan.builds for job in month.jobs]
    planned = len({file.url for job in jobs for file in job.files})
    if planned != int(count) or plan.unopened:
        raise SystemExit(f"{planned} of {count} files were planned")
    print(f"{planned:,} names in {len(jobs):,} platform-months")


if __name__ == "__main__":
    main(*sys.argv[1:])
