"""Converting swaths to xarray Datasets on (scan, fov), and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS, find_platform
from reprocess.level2.attributes import algorithm_attributes, product_attributes
from reprocess.level2.config import Level2Config
from reprocess.level2.forms import as_kind
from reprocess.level2.granule import Level2
from reprocess.level2.history import history_coordinates, read_archive, read_history, read_platform
from reprocess.level2.scan_qc import ScanDeduplicator
from reprocess.retrievals import PRESSURE_LEVELS, Retrieval, outputs
from reprocess.store.layout import SIMULATED, with_temperature_label
from reprocess.swath import ANTENNA_PATTERN, NCEP, Kind, Swath
from reprocess.version import software

_FOOTPRINT = ("scan", "fov")
_FROM_THE_FILE = ("format", "archive_version", "truncated")  # fields of a swath that become attributes
_TEMPERATURES = {
    Kind.ANTENNA: {"long_name": "antenna temperature, before any scan correction", "units": "K"},
    Kind.BRIGHTNESS: {
        "long_name": "brightness temperature",
        "standard_name": "toa_brightness_temperature",
        "units": "K",
    },
}


def to_dataset(swath: Swath, config: Level2Config) -> xr.Dataset:
    """Return a calibrated swath as a Dataset, with each kind of temperature that it can be converted to."""
    variables = {
        kind.value: ((*_FOOTPRINT, "channel"), np.moveaxis(form.values, 0, -1), attributes)
        for kind, attributes in _TEMPERATURES.items()
        if (form := as_kind(swath, kind, config))
    }
    zenith = {"standard_name": "sensor_zenith_angle", "units": "degree"}
    channels = swath.channels
    positions = np.arange(1, len(channels) + 1, dtype=np.int32)
    names = [channel.name for channel in channels]
    polarisations = [channel.polarisation for channel in channels]
    frequency = {"standard_name": "sensor_band_central_radiation_frequency", "units": "GHz"}
    attributes = {
        "Conventions": "CF-1.8",
        "title": f"Simulated {swath.title} swath" if swath.simulated else f"{swath.title} swath",
        "history": f"made by {software()}",
        "platform": swath.platform.name,
        "sensor": swath.sensor.name,
        "calibrated_as": swath.kind.value,
        "notes": "\n".join(swath.notes),
        **{name: getattr(swath, name) for name in _FROM_THE_FILE if getattr(swath, name)},
    }
    return xr.Dataset(
        {
            **variables,
            "zenith": (_FOOTPRINT, swath.zenith, zenith),
            "ascending": ("scan", swath.ascending, {"long_name": "the satellite moves north"}),
        },
        coords={
            "time": ("scan", swath.time.astype("datetime64[ns]"), {"standard_name": "time"}),
            **history_coordinates(swath),
            "fov": ("fov", np.arange(swath.lat.shape[1], dtype=np.int32), {"long_name": "view, from 0"}),
            "lat": (_FOOTPRINT, swath.lat, {"standard_name": "latitude", "units": "degrees_north"}),
            "lon": (_FOOTPRINT, swath.lon, {"standard_name": "longitude", "units": "degrees_east"}),
            "channel": ("channel", positions, {"long_name": "position from 1"}),
            "channel_name": ("channel", names, {"long_name": "channel name"}),
            "frequency": ("channel", [channel.frequency for channel in channels], frequency),
            "polarisation": ("channel", polarisations, {"long_name": "polarisation"}),
        },
        attrs=attributes | (SIMULATED if swath.simulated else {}),
    )


def from_dataset(dataset: xr.Dataset) -> Swath:
    """Return the swath of a Dataset from `to_dataset`, after any selection of scans or channels or change of values."""
    try:
        sensor = SENSORS[dataset.attrs["sensor"]]
        kinds = [Kind(dataset.attrs["calibrated_as"]), *_TEMPERATURES]
        kind = next((kind for kind in kinds if kind.value in dataset), kinds[0])
        by_name = {channel.name: channel for channel in sensor.all_channels}
        lat, lon, zenith = (dataset[name].transpose(*_FOOTPRINT).values for name in ("lat", "lon", "zenith"))
        ascending = dataset.get("ascending", xr.zeros_like(dataset["time"], bool))  # points have no direction
        swath = Swath(
            platform=find_platform(read_platform(dataset)),
            sensor=sensor,
            channels=tuple(by_name[str(name)] for name in dataset["channel_name"].values),
            kind=kind,
            values=dataset[kind.value].transpose("channel", *_FOOTPRINT).values.astype(np.float32),
            time=dataset["time"].values.astype("datetime64[ms]"),
            lat=lat,
            lon=lon,
            zenith=np.abs(zenith),  # some archives sign it by the side of the track
            ascending=(ascending == 1).any(set(ascending.dims) - {"scan"}).values,
            notes=tuple(dataset.attrs.get("notes", "").splitlines()),
            simulated="simulated" in dataset.attrs,
            archive=read_archive(dataset),
            **{name: dataset.attrs.get(name, "") for name in _FROM_THE_FILE},
        )
    except (KeyError, ValueError) as error:
        raise ConfigError(f"this is not a Dataset as `open_swath` gives it: {error}") from None
    if sensor.scan == "cross-track" and not np.array_equal(dataset["fov"], np.arange(sensor.views)):
        raise ConfigError(
            f"retrievals need all {sensor.views} views of each scan, in order; select afterwards"
        )
    return read_history(dataset, swath)


def with_products(result: Level2, selection: Mapping[str, Retrieval]) -> xr.Dataset:
    """Return a swath's temperatures, land fraction and products."""
    dataset = to_dataset(result.swath, result.config)
    land = {"standard_name": "land_area_fraction", "units": "1"}
    dataset["land_fraction"] = (_FOOTPRINT, result.surface.land_fraction, land)
    for name, (product, retrieval) in outputs(selection).items():
        attributes = product_attributes(product) | algorithm_attributes(retrieval)
        attributes = with_temperature_label(attributes, {result.temperatures.get(name, "tb")})
        if name not in selection:
            attributes["role"] = "diagnostic"
        dims = (*_FOOTPRINT, "pressure") if product.layered else _FOOTPRINT
        dataset[name] = (dims, result.products[name], attributes)
    if "pressure" in dataset.dims:
        pressure = {"standard_name": "air_pressure", "units": "hPa", "positive": "down"}
        dataset.coords["pressure"] = ("pressure", np.array(PRESSURE_LEVELS, float), pressure)
    return dataset


def check_joinable(swaths: Sequence[Swath]) -> None:
    """Check that swaths have the same channels and the same kind of temperature."""
    forms = {(swath.kind, swath.channels, swath.digest_of(ANTENNA_PATTERN) == NCEP) for swath in swaths}
    if len(forms) > 1:
        raise ConfigError(
            f"these {swaths[0].sensor.title} files differ in their channels or in holding antenna or brightness "
            "temperatures, so one swath cannot hold them; give the files of one archive at a time"
        )


def join(swaths: Sequence[Swath], datasets: Sequence[xr.Dataset], period: float | None = None) -> xr.Dataset:
    """Join the swaths' Datasets in order of time, without the scans that an earlier one has.

    `period` is the time between scans in seconds, if it is not the sensor's.
    """
    if len(datasets) == 1:
        return datasets[0]
    check_joinable(swaths)
    claims = ScanDeduplicator(replace(swaths[0].sensor, scan_period=period) if period else swaths[0].sensor)
    pieces = []
    pairs = sorted(zip(swaths, datasets, strict=True), key=lambda pair: np.nanmin(pair[0].time))
    for swath, dataset in pairs:
        keep = np.ones(swath.time.shape, bool)
        keep[swath.usable] = claims.claim(swath.time[swath.usable].astype(np.int64))
        pieces.append(dataset.isel(scan=keep))
    joined = xr.concat(pieces, "scan", data_vars="minimal", coords="minimal", compat="override", join="exact")
    notes = dict.fromkeys(note for dataset in datasets for note in dataset.attrs["notes"].splitlines())
    if truncations := dict.fromkeys(swath.truncated for swath in swaths if swath.truncated):
        joined = joined.assign_attrs(truncated="; ".join(truncations))
    return joined.assign_attrs(notes="\n".join(notes))
