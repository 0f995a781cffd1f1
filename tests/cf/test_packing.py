import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from reprocess.cf.files import GridFile, open_grid
from reprocess.cf.packing import unpack, values_of
from reprocess.errors import ConfigError
from reprocess.netcdf_lock import NETCDF_LOCK
from reprocess.readers.netcdf import decode_netcdf, physical

NAN = np.nan


@st.composite
def variables(draw):
    """Stored numbers, with attributes of their own type as the conventions ask."""
    dtype = np.dtype(draw(st.sampled_from(["i1", "u1", "i2", "u2", "i4", "f4", "f8"])))
    unsigned = dtype.kind == "i" and draw(st.booleans())
    meant = np.dtype(dtype.str.replace("i", "u")) if unsigned else dtype
    if dtype.kind == "f":
        numbers = st.floats(-1e6, 1e6, width=32, allow_subnormal=False)
    else:
        numbers = st.integers(np.iinfo(meant).min, np.iinfo(meant).max)
    pool = np.array(sorted(draw(st.lists(numbers, min_size=6, max_size=6))), meant).view(dtype)
    some = st.sampled_from(list(pool))
    optional = {
        "_FillValue": some,
        "missing_value": some | st.just(pool[[1, 4]]),
        "valid_range": st.just(pool[[1, 4]]),
        "valid_min": st.sampled_from(list(pool[:3])),
        "valid_max": st.sampled_from(list(pool[3:])),
        "scale_factor": st.sampled_from([np.float32(0.2), np.float64(-0.01), np.float64(4)]),
        "add_offset": st.sampled_from([np.float32(273.15), np.float64(-5)]),
    }
    attributes = draw(st.fixed_dictionaries({}, optional=optional)) | (
        {"_Unsigned": "true"} if unsigned else {}
    )
    never_written = [netCDF4.default_fillvals[dtype.str[1:]]] * (dtype.itemsize > 1)
    form = "NETCDF3_CLASSIC" if dtype.kind != "u" and draw(st.booleans()) else "NETCDF4"
    return np.append(pool, np.array(never_written, dtype)), attributes, form


@pytest.mark.filterwarnings("ignore::xarray.SerializationWarning")
@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(variables())
def test_values_and_masks_are_those_of_netcdf4(tmp_path_factory, variable):
    raw, attributes, form = variable
    path = tmp_path_factory.getbasetemp() / "packed.nc"
    with NETCDF_LOCK:
        with netCDF4.Dataset(path, "w", format=form) as file:
            file.createDimension("n", raw.size)
            x = file.createVariable("x", raw.dtype, "n", fill_value=attributes.get("_FillValue"))
            x.setncatts({key: value for key, value in attributes.items() if key != "_FillValue"})
            x.set_auto_maskandscale(False)
            x[:] = raw
        with netCDF4.Dataset(path) as file, np.errstate(over="ignore"):
            expected = file["x"][:].astype(float).filled(NAN)
        with np.errstate(over="ignore"):
            by_xarray = xr.load_dataset(path)["x"]
    with open_grid(GridFile(str(path), 0, "", {})) as dataset:
        found = [values_of(dataset["x"])]
    if raw.dtype.kind != "f" and form == "NETCDF4":
        found.append(
            decode_netcdf(path.read_bytes(), lambda f: physical(f, "x", raw.shape, (-1e38, 1e38), float))
        )
        if raw.itemsize == 1 and "_FillValue" not in attributes:  # in an orbit, bytes have a default fill too
            found[-1] = np.where(raw == netCDF4.default_fillvals[raw.dtype.str[1:]], expected, found[-1])
    if raw.itemsize <= 2:  # single precision, into which xarray may unpack, holds no longer integer
        found.append(values_of(by_xarray))
    for values in found:
        np.testing.assert_allclose(values, expected, rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize(
    ("raw", "attributes", "expected"),
    [
        # RSS's range is in physical units.
        (
            np.int16([0, 250, 251]),
            {
                "scale_factor": np.float32(0.01),
                "add_offset": np.float32(-0.05),
                "valid_range": np.float32([-0.05, 2.45]),
            },
            [-0.05, 2.45, NAN],
        ),
        (np.uint8([250, 251]), {"scale_factor": 0.2, "valid_range": [0.0, 50.0]}, [50, NAN]),
        (np.int16([-10, 5, 11]), {"scale_factor": -0.5, "valid_min": -5.0}, [5, -2.5, NAN]),
        # No byte of 0.2 comes near 250 m/s.
        (np.uint8([250, 254]), {"scale_factor": 0.2, "valid_range": [0.0, 250.0]}, [50, NAN]),
        # Shorts that hold bytes with flags, and shorts that reach 250 in physical units.
        (np.int16([250, 254, -32767]), {"scale_factor": 0.2, "valid_range": [0.0, 250.0]}, [50, NAN, NAN]),
        (np.int16([254, 1250, 1251]), {"scale_factor": 0.2, "valid_range": [0.0, 250.0]}, [50.8, 250, NAN]),
        # The User Guide's way to say that bytes are unsigned.
        (np.int8([40, -56, -2]), {"valid_range": np.int16([0, 250])}, [40, 200, NAN]),
        (np.int8([40, -56, -2]), {"valid_range": np.int8([0, -6])}, [40, 200, NAN]),
        (np.int8([-56, -2]), {"_Unsigned": "True", "missing_value": np.int16(254)}, [200, NAN]),
        (np.int8([-56, -2]), {"_Unsigned": "true", "flag_values": np.uint8([253, 254])}, [200, NAN]),
        (np.uint8([255, 3]), {"_Unsigned": "false"}, [-1, 3]),
        (np.array([40000], ">u2").view(">i2"), {"_Unsigned": "true"}, [40000]),
        # Attributes of another type than the values.
        (np.float32([99.9, 1]), {"missing_value": np.float64(99.9)}, [NAN, 1]),
        (np.float64([99.9, 1]), {"missing_value": np.float32(99.9)}, [NAN, 1]),
        (np.float32([0.1, 0.2]), {"valid_max": np.float64(0.1)}, [0.1, NAN]),
        (np.float64([0.1, 0.05]), {"valid_min": np.float32(0.1)}, [0.1, NAN]),
        (np.int16([-99, 5]), {"scale_factor": 0.1, "missing_value": -9.9}, [NAN, 0.5]),
        (
            np.int16([99, 5, 300]),
            {"scale_factor": "0.5", "missing_value": "99", "valid_range": "0, 250"},
            [NAN, 2.5, NAN],
        ),
        (np.float32([np.inf, 1]), {"missing_value": "N/A"}, [NAN, 1]),
        (np.int16([-91, 45]), {"valid_range": np.int16([90, -90])}, [NAN, 45]),
    ],
)
def test_what_netcdf4_leaves_alone_or_misreads(raw, attributes, expected):
    raw.flags.writeable = False
    np.testing.assert_allclose(unpack(raw, attributes), expected, rtol=1e-6)


@pytest.mark.parametrize("scale", ["none", [1, 2], np.nan, 0])
def test_a_scale_that_is_no_number_is_refused(scale):
    with pytest.raises(ConfigError, match="scale_factor"):
        unpack(np.int16([1]), {"scale_factor": scale})
