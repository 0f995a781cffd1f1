"""Records whose fields are formulas, written as a run would write them."""

import numpy as np

from reprocess.grids import LatLonGrid
from reprocess.instruments import PLATFORMS
from reprocess.level2.attributes import product_attributes
from reprocess.periods import month_range, ordinal
from reprocess.retrievals import products as declared
from reprocess.store import (
    ROOT,
    Contribution,
    Fingerprint,
    Group,
    Layout,
    MonthEntry,
    Record,
    WriterLease,
    checksum,
    encode_field,
    merge_month,
    write_platform,
)
from reprocess.store.layout import SIMULATED

LEVELS = (850, 500, 200)


def centres(grid):
    """Latitude and longitude, each on (lat, lon)."""
    half = grid.resolution / 2
    return np.meshgrid(grid.lat_edges[:-1] + half, grid.lon_edges[:-1] + half, indexing="ij")


def years_since(start, month):
    return (ordinal(month) - ordinal(start)) / 12


def write_record(
    location,
    missions,
    formulas,
    *,
    resolution=10,
    hours=None,
    options=None,
    rejected=None,
    facts=None,
    aliases=None,
):
    """`missions` gives each platform's first and last month.

    A product's formula takes (platform, month, lat, lon) and gives what broadcasts to (node, [level,] lat, lon).
    `hours` takes (platform, month) and gives the local time of the ascending node.
    `facts` gives more fields of each platform's entries in the ledger.
    `aliases` gives the product of each variable that has a user's name.
    """
    grid, record = LatLonGrid.of(resolution), Record(str(location), options)
    kinds = {name: getattr(declared, (aliases or {}).get(name, name).upper()) for name in formulas}
    products = {
        name: product_attributes(kind) | ({} if kind.name == name else {"product": kind.name})
        for name, kind in kinds.items()
    }
    layered = frozenset(name for name, kind in kinds.items() if kind.layered)
    labels = SIMULATED | {"title": "Simulated monthly microwave climate record"}
    groups = {
        name: Group(labels | {"platform": PLATFORMS[name].title, "instrument": "SSM/I"}, products)
        for name in missions
    }
    months = sorted(month for mission in missions.values() for month in mission)
    groups[ROOT] = Group(labels, products)
    layout = Layout(grid, months[0], months[-1], groups, "/", layered, LEVELS if layered else ())
    with WriterLease(record.objects) as claim:
        record.claim = claim.key
        record.declare(layout)
        for month in layout.months:
            slot, parts = record.slot(month), {}
            for platform in (name for name, mission in missions.items() if month in month_range(*mission)):
                fields = _fields(layout, formulas, platform, month, hours(platform, month) if hours else 18)
                chunks = {name: data for name, each in fields.items() if (data := encode_field(each))}
                write_platform(slot, platform, chunks, [])
                algorithms = {PLATFORMS[platform].sensors[0]: dict.fromkeys(formulas, "formula 1")}
                parts[platform] = Contribution(
                    fingerprint=Fingerprint(inputs="", algorithms=algorithms),
                    software="a test",
                    files=1,
                    scans={"read": 10, "used": 10},
                    rejected=rejected or {},
                    simulated=True,
                    checksums={name: checksum(data) for name, data in chunks.items()},
                    **(facts or {}).get(platform, {}),
                )
            merged = merge_month(slot, {name: each.checksums for name, each in parts.items()}, [])
            record.finish(month, MonthEntry(platforms=parts, checksums=merged), {})
    return location


def _fields(layout, formulas, platform, month, hour):
    shape = layout.grid.shape
    fields = {
        "days_observed": np.full((2, *shape), 20, np.int16),
        "equator_time": np.float32([hour % 24, (hour + 12) % 24]),
    }
    for name, formula in formulas.items():
        levels = (len(LEVELS),) if name in layout.layered else ()
        values = np.float32(formula(platform, month, *centres(layout.grid)))
        values = np.broadcast_to(values, (2, *levels, *shape))
        count = np.isfinite(values).astype(np.int32)
        fields |= {name: values, f"{name}_count": count, f"{name}_std": values * 0}
    return fields
