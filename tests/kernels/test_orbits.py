"""Whole orbits give the same bits with the kernels and without, from the file to the month."""

from dataclasses import replace

import numpy as np
import pytest

from reprocess.composite import Composite, Grid, Samples, month_fields
from reprocess.instruments import Band
from reprocess.level2.granule import Level2Config, retrieve_products
from reprocess.level2.pairing import Pairing
from reprocess.level2.scan_qc import Verdict, judge
from reprocess.retrievals import select
from tests.level2.reading import usable_swaths
from tests.pipeline.test_pairing import swaths

GRIDDING = ("find_cells", "add_moments", "add_visits", "merge_moments", "statistics")
RETRIEVING = ("choose", "take_floats", "put_floats", "bilinear_bytes", "bilinear_floats")
CALIBRATING = ("running_median", "running_mean", "two_point", "earth_kelvin")
PAIRING = ("across_track", "along_track", "track_offsets")


def chain(path, partner=None):
    """The temperatures, the products at each footprint, and the month."""
    (swath,), grid = usable_swaths(path.read_bytes(), Level2Config()), Grid.of(1)
    partners = usable_swaths(partner.read_bytes(), Level2Config()) if partner else []
    products = retrieve_products(swath, select(swath.sensor.name, None), Level2Config(), partners).products
    assert sum(np.isfinite(each).any() for each in products.values()) >= 5
    composite = Composite(grid)
    composite.add(Samples.of(swath, products, grid), judge(swath) == Verdict.USED)
    month = dict(month_fields([composite.sums()], products, grid))
    return swath.values, *products.values(), *month.values()


def test_the_real_ssmi_orbit(ssmi_file, both_ways):
    both_ways(lambda: chain(ssmi_file), *RETRIEVING, *GRIDDING)


@pytest.mark.parametrize("year", [2011, 2014])
def test_the_real_amsua_orbits(year, amsua_files, both_ways):
    both_ways(lambda: chain(amsua_files[year]), *CALIBRATING, *RETRIEVING, *GRIDDING)


def test_the_real_pair(reference, both_ways):
    pytest.importorskip("earth2bufr")
    fine, coarse = (reference / "data" / "bufr" / f"{name}_55.bufr" for name in ("mhse", "amse"))
    both_ways(lambda: chain(fine, coarse), *PAIRING, *GRIDDING)


def test_pairing_across_gaps(both_ways):
    fine, random = list(swaths("noaa16", "amsub"))[1], np.random.default_rng(0)

    def holed(values):
        return np.where(random.random(values.shape) < 0.05, np.nan, values).astype(np.float32)

    fine = replace(fine, values=holed(fine.values), lat=holed(fine.lat), lon=holed(fine.lon))
    partners = [
        replace(each, values=holed(each.values), lat=holed(each.lat), lon=holed(each.lon)).take(
            random.random(each.time.size) < 0.9
        )
        for each in swaths("noaa16", "amsua")
    ]

    def work():
        pairing = Pairing(fine, partners)
        return pairing.paired, pairing.nearest(), pairing.extend(fine, partners, [Band(23.8)]).values

    paired, *_ = both_ways(work, *PAIRING)
    assert 0.5 < paired.mean() < 0.95
