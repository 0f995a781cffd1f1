"""Swaths that users hand in as Datasets."""

import numpy as np
import xarray as xr

import reprocess


def test_zenith_angles_that_are_signed_by_the_side_of_the_track_give_the_same_products(amsua_files):
    swath = reprocess.open_swath(amsua_files[2011]).isel(scan=slice(200, 260))
    signed = swath.assign(zenith=swath.zenith * xr.DataArray(np.repeat(np.float32([-1, 1]), 15), dims="fov"))
    expected, found = (reprocess.retrieve(one, ["tpw:physical"]).tpw for one in (swath, signed))
    assert expected.count() > 100
    np.testing.assert_array_equal(found, expected)
