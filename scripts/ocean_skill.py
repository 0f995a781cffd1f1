"""The ocean retrieval beside its references, through `reprocess.retrieve`.

Each function gives a table with a row for each footprint: the reference under the product's name, and what was
retrieved under `<product>_found`, which is NaN where the retrieval gives no value.
"""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

import reprocess
from reprocess.ancillary import sea_state
from reprocess.arrays import Floats, Times
from reprocess.fitting.ocean import fit_ocean_to_swaths
from reprocess.physics import SeaModel
from reprocess.simulate import Earth, simulate
from scripts.ocean_scenes import Observed

CARRIERS = {
    "ssmi": "f13",
    "ssmis": "f17",
    "tmi": "trmm",
    "amsre": "aqua",
    "amsr2": "gcomw1",
    "amsua": "noaa19",  # it has no published scan asymmetry to remove
}
AIR = ("tpw", "clw")
PRODUCTS = {
    "ssmi": (*AIR, "wind_speed"),
    "ssmis": (*AIR, "wind_speed"),
    **dict.fromkeys(("tmi", "amsre", "amsr2"), (*AIR, "wind_speed", "sst")),
    "amsua": AIR,
}
_ROW = 30  # scenes in a scan, as AMSU-A needs
_STEP = 1 / 16  # degrees between scenes


def rms(values: pd.Series) -> float:
    """Return the root mean square of the values that are present."""
    return float(np.sqrt((values**2).mean()))


def error(table: pd.DataFrame, product: str) -> pd.Series:
    """Return retrieved minus reference."""
    return table[f"{product}_found"] - table[product]


def _swath(sensor: str, names: Sequence[str], tb: Floats, time: Times, **footprints: Floats) -> xr.Dataset:
    """Return temperatures (scan, fov, channel) as a Dataset of no archive, to which no offsets apply."""
    return xr.Dataset(
        {"tb": (("scan", "fov", "channel"), tb)}
        | {name: (("scan", "fov"), values.astype(np.float32)) for name, values in footprints.items()},
        {"time": ("scan", time), "channel_name": ("channel", list(names)), "fov": np.arange(tb.shape[1])},
        {"platform": CARRIERS[sensor], "sensor": sensor, "calibrated_as": "tb"},
    )


def _retrieve(swath: xr.Dataset, algorithm: str = "ocean", **options: object) -> pd.DataFrame:
    """Return the products, and the diagnostics that come with them."""
    products = PRODUCTS[swath.attrs["sensor"]]
    found = reprocess.retrieve(swath, [f"{name}:{algorithm}" for name in products], **options)
    columns = {name: field.values.ravel() for name, field in found.items() if "algorithm" in field.attrs}
    return pd.DataFrame(columns, dtype=float).rename(columns={name: f"{name}_found" for name in products})


def round_robin(
    reference: Path, sensor: str, six_gigahertz: bool = True, offsets_from: int | None = None
) -> pd.DataFrame:
    """Retrieve the Sea Ice CCI's open-water points with the shipped climatology as prior, beside ERA.

    `offsets_from` is a year to whose points offsets are fitted.
    """
    points = pd.read_csv(reference / "data" / "round_robin" / f"{sensor}_water.csv", parse_dates=["time"])
    names = [name[3:] for name in points if name.startswith("tb_") and (six_gigahertz or name[3] != "6")]
    tb = points[[f"tb_{name}" for name in names]].to_numpy()[:, None]
    lat, lon, zenith = (points[[name]].to_numpy() for name in ("lat", "lon", "incidence"))
    time = points["time"].to_numpy("datetime64[ms]")
    swath = _swath(sensor, names, tb, time, lat=lat, lon=lon, zenith=zenith)
    with tempfile.TemporaryDirectory() as folder:
        tables = [f"{folder}/ocean.yaml"] if offsets_from else []
        if offsets_from:
            swath = swath.assign_coords(scan_archive="round robin")
            fit_ocean_to_swaths(swath.isel(scan=swath["time"].dt.year == offsets_from), output=tables[0])
        found = _retrieve(swath, calibration={"tables": tables})
    return points.join(found).assign(
        year=points["time"].dt.year, sst_prior=sea_state(lat, lon, time)[0][:, 0]
    )


def independent_scenes(
    observed: Observed, sea: SeaModel, with_direction: bool = True, true_sst: bool = True
) -> pd.DataFrame:
    """Retrieve simulated scenes. The prior wind is the climatology of each column's own place and month.

    A column has many scenes, each with its own SST. So they are laid out on a patch of open Pacific, one on
    each node of a file of SST and wind.
    """
    truth = observed.truth.rename(columns={"wind": "wind_speed"}).assign(view=observed.view)
    months = np.datetime64("2013-01") + (truth["month"].to_numpy(int) - 1)
    place = (truth[[name]].to_numpy() for name in ("latitude", "longitude"))
    usual_wind = sea_state(*place, months.astype("datetime64[ms]") + np.timedelta64(14, "D"))[1]

    shape = (len(truth) // _ROW, _ROW)
    lat, lon = -45 + _STEP * np.arange(shape[0]), -130 + _STEP * np.arange(_ROW)
    time = np.datetime64("2013-01-15", "ms") + np.arange(shape[0]) * np.timedelta64(8, "s")
    swath = _swath(
        observed.sensor.name,
        [channel.name for channel in observed.channels],
        observed.brightness(sea, with_direction).reshape(*shape, -1),
        time,
        **dict(zip(("lat", "lon"), np.meshgrid(lat, lon, indexing="ij"), strict=True)),
        zenith=observed.zenith.reshape(shape),
    )
    prior = truth["sst" if true_sst else "sst_prior"].to_numpy()
    axes = ("time", "lat", "lon")
    fields = xr.Dataset(
        {
            "sst": (axes, prior.reshape(1, *shape), {"units": "K"}),
            "wspd": (axes, usual_wind.reshape(1, *shape), {"units": "m s-1"}),
            "time_bnds": (("time", "bounds"), [[0, 31]]),
        },
        {
            "time": ("time", [15], {"units": "days since 2013-01-01", "bounds": "time_bnds"}),
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
    )
    with tempfile.TemporaryDirectory() as folder:
        fields.to_netcdf(path := f"{folder}/sea.nc")
        return truth.join(_retrieve(swath, ancillary={"sst": path, "wind": path}))


def real_orbits(paths: Sequence[Path], **calibration: object) -> pd.DataFrame:
    """Retrieve the footprints of real orbits that get both vapour and cloud, with their `view`."""
    tables = []
    for swath in (reprocess.open_swath(path, calibration=calibration) for path in paths):
        view = np.tile(swath["fov"].values, swath.sizes["scan"])
        tables.append(_retrieve(swath, calibration=calibration).assign(view=view))
    return pd.concat(tables, ignore_index=True).dropna(subset=["tpw_found", "clw_found"])


def beside_gprof(reference: Path) -> pd.DataFrame:
    """Retrieve the real TMI footprints that GPROF's cut file shares: every second one of its finer scan."""
    level1, gprof = sorted((reference / "data" / "pps_1c").glob("*.HDF5"))
    with netCDF4.Dataset(gprof) as file:
        names = {"tpw": "totalColumnWaterVaporIndex", "clw": "cloudWaterPath"}
        theirs = pd.DataFrame({ours: file["S1"][name][:, ::2].ravel() for ours, name in names.items()})
    return theirs.join(_retrieve(reprocess.open_swath(level1).isel(fov=slice(5))))


def simulated_orbits(
    sensor: str, sea: SeaModel, algorithms: Sequence[str], vapour_trend: float = 0.0, thin: int = 110
) -> pd.DataFrame:
    """Retrieve a simulated month's ice-free sea, with `<product>_<algorithm>` for each `product:algorithm`."""
    month = "2010-01"
    requests = [f"{request.replace(':', '_')}={request}" for request in algorithms]
    earth, tables = Earth(vapour_trend=vapour_trend, epoch=month), []
    with tempfile.TemporaryDirectory() as folder:
        archive = simulate(
            folder,
            platforms=CARRIERS[sensor],
            sensors=sensor,
            start=month,
            end=month,
            thin=thin,
            vapour_trend=vapour_trend,
            sea_model=sea,
            resolution=10,
            workers=0,
        )
        for path in sorted(archive.folder.glob("orbits/*/*/*")):
            found = reprocess.retrieve(path, requests)
            true = earth.scene(found["lat"].values, found["lon"].values, found["time"].values)
            columns = {name: getattr(true, name) for name in (*AIR, "wind_speed", "rain_rate")}
            columns |= {name: field.values for name, field in found.items() if "algorithm" in field.attrs}
            open_sea = (found["land_fraction"].values == 0) & (true.lake_fraction + true.sea_ice == 0)
            tables.append(pd.DataFrame({name: values[open_sea] for name, values in columns.items()}))
    return pd.concat(tables, ignore_index=True)
