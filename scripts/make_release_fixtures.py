"""Make the records and tables that hold a release to its promises, with that release installed.

    python scripts/make_release_fixtures.py /archive tests/promises/COMMIT

A record names the folder of its orbits, so the first argument is a new folder with a neutral name.
"""

import os
import shutil
import sys
import tarfile
import tempfile
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import xarray as xr

import reprocess
from reprocess.composite import Grid
from reprocess.fitting.asymmetry import fit_asymmetry
from reprocess.fitting.background import fit_background
from reprocess.fitting.bias import fit_bias
from reprocess.fitting.intersensor import fit_intersensor
from reprocess.fitting.profiles import read_profiles
from reprocess.fitting.training import train_emissivity, train_temperature
from reprocess.instruments import SENSORS
from reprocess.simulate import profiles, simulate
from reprocess.simulate.granule import Order, make
from reprocess.simulate.orbits import geolocate, orbit_files
from reprocess.simulate.scene import Earth
from reprocess.simulate.schedule import choose_instruments
from reprocess.tables import write_table
from reprocess.tables.soundings import SettingsTable

# One overpass a month: the ice edge, tropical rain, snow, and a desert coast.
PLACES = {"2006-01": (76, 0), "2006-02": (5, 160), "2006-03": (55, 90), "2006-04": (20, -16)}
SECONDS = 160
MODIFIED = 1_200_000_000.5  # s; a fraction that a float, and so the tar file, holds exactly
MIDDLE = {"start": "2006-02", "end": "2006-03"}
PROFILES = {"products": ["temperature:regression", "humidity", "tb_23"], "platforms": ["noaa16"]}
# The workflow keys of each run that went into a record. Adding an earlier month switches the separator.
RECORDS = {
    "slashes": [{"period": MIDDLE}],
    "dots": [{"period": MIDDLE | {"start": "2006-03"}}, {"period": MIDDLE}],
    "profiles": [{"period": MIDDLE, **PROFILES}],
}


def write_orbits(folder: Path) -> None:
    """Write a short piece of each instrument's orbit over each month's place."""
    earth, grid = Earth(1, 0.0, min(PLACES)), Grid.of(10)
    for month, place in PLACES.items():
        moments = {}
        for instrument in choose_instruments("f13,noaa16,noaa18", None, {}, 0.0):
            platform, sensor = instrument.platform, instrument.sensor
            if platform not in moments:
                moments[platform] = overpass(platform, sensor.name, month, *place)
            start = moments[platform] - timedelta(seconds=SECONDS / 2)
            orbit = orbit_files(platform, sensor.name, start, start + timedelta(seconds=1))[-1]
            step = timedelta(seconds=sensor.scan_period)
            skipped, scans = (start - orbit.start) // step, round(SECONDS / sensor.scan_period)
            start = orbit.start + skipped * step
            piece = replace(
                orbit,
                first_scan=orbit.first_scan + skipped,
                scans=scans,
                start=start,
                end=start + scans * step,
            )
            for name, data in make(Order(instrument, piece, month), earth, grid).files:
                (folder / name).write_bytes(data)
                os.utime(folder / name, (MODIFIED, MODIFIED))


def overpass(platform: str, sensor: str, month: str, lat: float, lon: float) -> datetime:
    """Return when the middle of the swath comes nearest to a place, on the 10th of a month."""
    day = datetime.fromisoformat(f"{month}-10")
    tracks = [geolocate(orbit) for orbit in orbit_files(platform, sensor, day, day + timedelta(days=1))]
    view = SENSORS[sensor].views // 2
    distance = np.concatenate(
        [np.hypot(track.lat[:, view] - lat, track.lon[:, view] - lon) for track in tracks]
    )
    return np.concatenate([track.time for track in tracks])[distance.argmin()].astype(datetime)


def write_profiles(path: Path) -> None:
    """Write columns of the simulator's air, from pole to pole."""
    rng = np.random.default_rng(1)
    lat = np.linspace(-88, 88, 80)
    surface = 300 - 50 * np.sin(np.radians(lat)) ** 2 + rng.normal(0, 3, lat.size)
    tpw = profiles.saturated_vapour(surface) * rng.uniform(0.3, 0.8, lat.size)
    air = profiles.columns(surface, tpw, rng.normal(0, 3, lat.size))
    humidity = 0.622 * air.vapour_pressure / air.pressure + 3e-6
    levels = ("column", "plev")
    temperature = air.temperature + rng.normal(0, 1, air.temperature.shape)
    variables = {
        "t": (levels, temperature, {"standard_name": "air_temperature", "units": "K"}),
        "q": (levels, humidity, {"standard_name": "specific_humidity", "units": "1"}),
        "lat": ("column", lat, {"standard_name": "latitude", "units": "degrees_north"}),
    }
    pressure = ("plev", profiles.PRESSURE, {"standard_name": "air_pressure", "units": "hPa"})
    xr.Dataset(variables, {"plev": pressure}).to_netcdf(path)


def write_tables(folder: Path, scratch: Path) -> None:
    """Write one table of each kind."""
    months = {"start": "2006-02", "end": "2006-02"}
    errors = {"offsets": {"noaa18": 0.8}, "asymmetry": {"noaa18": 1.0}}
    archive = simulate(
        scratch / "sounders", platforms="noaa16,noaa18", sensors="amsua", thin=10, **months, **errors
    )
    job = {"catalog": str(archive.catalog), "cluster": {"workers": 1}}
    fit_asymmetry(job, output=folder / "asymmetry.yaml")
    fit_intersensor(job, "noaa16", output=folder / "intersensor.yaml", minutes=90, min_days=3, max_error=1.0)
    fit_bias({"inputs": sorted(map(str, archive.folder.rglob("*.NL.*")))[:3]}, output=folder / "bias.yaml")
    write_profiles(columns := scratch / "simulated_columns.nc")
    write_table(fit_background(read_profiles([columns]), [columns.name]), folder / "background.yaml")
    write_table(train_emissivity([str(columns)], ()).table, folder / "emissivity.yaml")
    write_table(train_temperature([str(columns)], ()).table, folder / "temperature.yaml")
    write_table(SettingsTable(sensor="amsua", iterations=5, model_error={"23": 2.5}), folder / "1dvar.yaml")


def pack(folder: Path, target: Path) -> None:
    """Write a tar file that keeps the times of the files, and nothing of their owner."""

    def anonymous(entry: tarfile.TarInfo) -> tarfile.TarInfo:
        entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
        return entry

    with tarfile.open(target, "w:xz", format=tarfile.PAX_FORMAT) as archive:
        archive.add(folder, folder.name, filter=anonymous)


def main(orbits: Path, target: Path) -> None:
    orbits.mkdir()
    write_orbits(orbits)
    pack(orbits, target / "orbits.tar.xz")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        usual = {"inputs": [str(orbits)], "grid": {"resolution": 10}, "cluster": {"workers": 1}}
        for record, runs in RECORDS.items():
            for keys in runs:
                reprocess.run(usual | {"output": str(scratch / f"{record}.zarr")} | keys)
            pack(scratch / f"{record}.zarr", target / f"{record}.tar.xz")
        (tables := scratch / "tables").mkdir()
        write_tables(tables, scratch)
        pack(tables, target / "tables.tar.xz")
    shutil.rmtree(orbits)


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
