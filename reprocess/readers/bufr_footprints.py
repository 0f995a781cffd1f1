"""What the elements of WMO's ATOVS sequences and of NCEP's Level 1b messages say about each footprint."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.instruments import BUILT_IN_PLATFORMS, SENSORS, Sensor
from reprocess.readers.bufr_decoder import Table
from reprocess.readers.format import VALID_KELVIN
from reprocess.readers.leap_seconds import clock_time

_COLDEST, _HOTTEST = VALID_KELVIN
_NO_VERSION = "no antenna correction version is given; read as brightness temperatures, as labelled"


class ElementNames(NamedTuple):
    """The decoder's names for the elements of one family of messages."""

    satellite: str
    instrument: str
    view: str
    lat: str
    lon: str
    zenith: str
    channel: str
    temperature: str
    clock: tuple[str, ...]  # year to second
    others: tuple[str, ...]
    sensors: dict[int, tuple[str, int]]  # by instrument code: the sensor, and the number of its first channel

    @property
    def elements(self) -> tuple[str, ...]:
        """All the names."""
        single = [name for name in self if isinstance(name, str)]
        return (*single, *self.clock, *self.others)


_CORRECTION, _STATUS, _SCAN, _CHANNEL, _VIEW = "B025075", "B033030", "B033031", "B033032", "B033033"
_WMO = ElementNames(
    *("B001007", "B002048", "B005043", "B005001", "B006001", "B007024", "B002150", "B012063"),
    clock=("B004001", "B004002", "B004003", "B004004", "B004005", "B004006"),
    others=(_CORRECTION, _STATUS, _SCAN, _CHANNEL, _VIEW),
    sensors={3: ("amsua", 28), 4: ("amsub", 43), 11: ("mhs", 43)},  # code tables 0 02 048 and 0 02 150
)
_NCEP = ElementNames(
    *("SAID", "SIID", "FOVN", "CLAT", "CLON", "SAZA", "CHNM", "TMBR"),
    clock=("YEAR", "MNTH", "DAYS", "HOUR", "MINU", "SECO"),
    others=(),
    sensors={570: ("amsua", 1), 574: ("amsub", 1), 203: ("mhs", 1)},  # code table 0 02 019
)
ELEMENTS = (*_WMO.elements, *_NCEP.elements)

# NCEP's converter has antenna coefficients for these AMSU-A only (NOAA-EMC/GSI, read_bufrtovs.f90).
_CORRECTED_BY_NCEP = {"amsua": [BUILT_IN_PLATFORMS[name].wmo_id or 0 for name in ("noaa15", "noaa16")]}


class BufrFootprints(NamedTuple):
    """Footprints of one sensor, in any order. The last axis of every array counts them."""

    satellite: Floats  # WMO common code table C-5
    view: Floats  # from 0
    time: Floats  # float64, ms since 1970; NaN where impossible
    wrong_time: Mask  # according to the QC flags
    lat: Floats
    lon: Floats
    zenith: Floats
    values: Floats  # K, (channel, footprint); NaN where unusable
    corrected: Mask  # for the antenna pattern
    from_ncep: Mask

    def take(self, which: Mask | Ints) -> "BufrFootprints":
        """Return some of the footprints."""
        return BufrFootprints._make(array[..., which] for array in self)


def interpret_table(
    table: Table, notes: list[str], *, antenna_stream: bool
) -> Iterator[tuple[str, BufrFootprints]]:
    """Yield each sensor's name and footprints, and add to `notes` what is not read or is assumed."""
    layout = max(_WMO, _NCEP, key=lambda known: sum(name in table for name in known.elements))
    if missing := [name for name in layout.elements if name not in table]:
        notes.append(f"BUFR, but not ATOVS or NCEP Level 1b: it lacks {', '.join(missing)}")
        return
    instrument = table[layout.instrument][0]
    for code in np.unique(instrument):
        if code not in layout.sensors:
            notes.append(f"BUFR instrument {code:g} is not AMSU-A, AMSU-B or MHS, and is not read")
            continue
        name, first_channel = layout.sensors[code]
        rows = instrument == code
        part = table if rows.all() else {element: array[:, rows] for element, array in table.items()}
        yield name, _footprints(part, layout, SENSORS[name], first_channel, antenna_stream)
        if layout is _WMO and np.isnan(part[_CORRECTION]).any():
            notes.append(_NO_VERSION)


def _footprints(
    table: Table, layout: ElementNames, sensor: Sensor, first_channel: int, antenna_stream: bool
) -> BufrFootprints:
    """Return the footprints of a table of one sensor, with its QC flags applied."""
    satellite, lat, lon, zenith = (
        table[name][0] for name in (layout.satellite, layout.lat, layout.lon, layout.zenith)
    )
    slots = table[layout.temperature]
    usable = (slots >= _COLDEST) & (slots <= _HOTTEST)
    located = (np.abs(lat) <= 90) & (lon >= -180) & (lon <= 360) & ((lat != 0) | (lon != 0))
    channel = table[layout.channel][: len(slots)] - first_channel  # 3 10 008 ends with a visible channel
    if layout is _WMO:
        # These QC flags are copies of Level 1b's, so the same bits are honoured as there.
        status, scan, view = table[_STATUS][0], table[_SCAN][0], table[_VIEW][0]
        usable &= ~(_flagged(status, 1, 4) | _flagged(scan, 5, 7, 10) | _flagged(view, 22))
        usable &= ~_flagged(table[_CHANNEL][: len(slots)], 1, 2, 3)
        for index in range(len(sensor.channels)):
            usable &= ~((channel == index) & _flagged(view, index + 2))
        located &= ~(_flagged(status, 5) | _flagged(scan, 13, 14, 16, 17))
        wrong_time = _flagged(status, 2) | _flagged(scan, 1, 2, 4)
        corrected = table[_CORRECTION][0] != 0
    else:  # NCEP applies the flags itself
        wrong_time = np.zeros(satellite.shape, bool)
        corrected = np.isin(satellite, [] if antenna_stream else _CORRECTED_BY_NCEP.get(sensor.name, []))
    usable &= (channel >= 0) & (channel < len(sensor.channels))
    values = np.full((len(sensor.channels), satellite.size), np.nan, np.float32)
    for slot, number, good in zip(slots, channel, usable, strict=True):
        values[number[good].astype(int), good] = slot[good]
    return BufrFootprints(
        satellite=satellite,
        view=table[layout.view][0] - 1,
        time=_milliseconds(*(table[name][0] for name in layout.clock)),
        wrong_time=wrong_time,
        lat=np.where(located, lat, np.nan),
        lon=np.where(located, np.where(lon > 180, lon - 360, lon), np.nan),
        zenith=np.where(np.abs(zenith) < 90, np.abs(zenith), np.nan),
        values=values,
        corrected=corrected,
        from_ncep=np.full(satellite.shape, layout is not _WMO),
    )


def _flagged(words: Floats, *bits: int) -> Mask:
    """Return where any of the bits is set. BUFR counts them from the left, from 1; a missing word sets none."""
    return np.nan_to_num(words).astype(np.int32) & sum(1 << (24 - bit) for bit in bits) != 0


def _milliseconds(*clock: Floats) -> Floats:
    """Return ms since 1970 from year, month, day, hour, minute and second; NaN where they are no time."""
    limits = ((1970, 2200), (1, 12), (1, 31), (0, 23), (0, 59), (0, 60.999))  # NCEP rounds seconds up to 60
    valid = np.all([(low <= x) & (x <= high) for x, (low, high) in zip(clock, limits, strict=True)], axis=0)
    year, month, day, hour, minute, second = (np.where(valid, x, 1).astype(np.float64) for x in clock)
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    date = months.astype("datetime64[D]") + (day - 1).astype(np.int64)
    time = clock_time(date, np.round(((hour * 60 + minute) * 60 + second) * 1000).astype(np.int64))
    return np.where(valid & (date < months + 1), time.astype(np.int64), np.nan)
