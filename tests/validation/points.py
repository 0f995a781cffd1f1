"""Files of points, and matchups of them with a job's archive."""

import numpy as np
import pandas as pd

import reprocess
from tests.orbits import csu_name

NOON = np.datetime64("2000-03-10T12:00:00", "ms")


def minutes(number):
    return np.rint(np.multiply(number, 60_000)).astype("timedelta64[ms]")


def write_points(job, time, lat, lon, **columns):
    """A CSV file beside the archive. Every column is broadcast to the longest."""
    names = ["time", "lat", "lon", *columns]
    arrays = np.broadcast_arrays(np.atleast_1d(np.array(time, "datetime64[ms]")), lat, lon, *columns.values())
    path = job.archive.with_name("points.csv")
    pd.DataFrame(dict(zip(names, arrays, strict=True))).to_csv(path, index=False)
    return path


def match(job, points, **keys):
    return reprocess.matchup(points, None, job.client, inputs=job.archive, cluster={"workers": 0}, **keys)


def haversine(lat, lon, other_lat, other_lon):
    """The distance in km."""
    lat, lon, other_lat, other_lon = (
        np.radians(np.asarray(x, float)) for x in (lat, lon, other_lat, other_lon)
    )
    across = np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    return 2 * 6371 * np.arcsin(np.sqrt(np.sin((other_lat - lat) / 2) ** 2 + across))


def overpass(job, start=NOON, scans=20, first_scan=0, **options):
    """SSM/I scans over the open Pacific, 0.2 degrees apart both ways. Scan 10 and view 32 see 0N 125W."""
    lat = 0.2 * (first_scan + np.arange(scans)[:, None] - 10)
    lon = -125 + 0.2 * (np.arange(64) - 32)
    name = options.pop("name", None) or _name(start, first_scan, scans, options.get("platform", "f13"))
    return job.ssmi(str(start), scans, first_scan=first_scan, lat=lat, lon=lon, name=name, **options)


def _name(start, first_scan, scans, platform):
    first, last = (np.datetime64(start, "s") + int(3.8 * scan) for scan in (first_scan, first_scan + scans))
    return csu_name(first, last, platform)
