"""Compressed BUFR messages, built from WMO's table B and NCEP's published layouts."""

import numpy as np

START = np.datetime64("2012-11-02T23:59:50.300")

# Descriptor, then scale, reference value and width
CLOCK = [
    (4001, 0, 0, 12),
    (4002, 0, 0, 4),
    (4003, 0, 0, 6),
    (4004, 0, 0, 5),
    (4005, 0, 0, 6),
    (4006, 0, 0, 6),
]


def message(category, subcategory, descriptors, columns):
    """One edition 3 message. A column is (values, scale, reference value, width)."""
    subsets = max(np.size(column[0]) for column in columns)
    bits = []
    for values, scale, reference, width in columns:
        stored = np.round(np.broadcast_to(values, subsets).astype(float) * 10.0**scale) - reference
        stored = np.where(np.isnan(stored), 2**width - 1, stored).astype(np.int64)
        bits += [np.zeros(width, int), width >> np.arange(5, -1, -1) & 1]
        bits.append((stored[:, None] >> np.arange(width - 1, -1, -1) & 1).ravel())
    codes = b"".join((d // 100000 << 14 | d // 1000 % 100 << 8 | d % 1000).to_bytes(2) for d in descriptors)
    sections = [
        bytes([0, 3, 7, 0, 0, category, subcategory, 29, 0, 12, 11, 2, 0, 0, 21]),
        b"\0" + subsets.to_bytes(2) + b"\xc0" + codes,
        b"\0" + np.packbits(np.concatenate(bits)).tobytes(),
    ]
    padded = [section + bytes(1 - len(section) % 2) for section in sections]
    body = b"".join((len(section) + 3).to_bytes(3) + section for section in padded)
    return b"BUFR" + (len(body) + 12).to_bytes(3) + b"\3" + body + b"7777"


def clock(time):
    """Year to second. Like NCEP's, the second is rounded and may be 60."""
    year, month, day, hour, minute = (time.astype(f"datetime64[{unit}]") for unit in "YMDhm")
    steps = (month - year, day - month, hour - day, minute - hour)
    fields = [step.astype(int) + first for step, first in zip(steps, (1, 1, 0, 0), strict=True)]
    fields = [year.astype(int) + 1970, *fields, (time - minute) / np.timedelta64(1, "s")]
    return [(field, *element[1:]) for field, element in zip(fields, CLOCK, strict=True)]


def ncep(subcategory, satellite, time, view, lat, lon, values, zenith=30):
    """Footprints as NC021023, NC021024 or NC021027; `values` is (channel, footprint)."""
    sequence, instrument = {23: (361223, 570), 24: (361224, 574), 27: (361234, 203)}[subcategory]
    columns = [*clock(time), (lat, 4, -900000, 22), (lon, 4, -1800000, 23), (satellite, 0, 0, 10)]
    columns += [(instrument, 0, 0, 11), (view, 0, 0, 8), (1, 0, 0, 2), (zenith, 2, -9000, 15)]
    columns += [(60, 2, -9000, 15), (0, 0, -400, 15), (830000, -2, -40, 16), (10, 2, 0, 16), (20, 2, 0, 16)]
    for number, row in enumerate(values, 1):
        columns += [(number, 0, 0, 6), (row, 2, 0, 16), (1, 2, 0, 10)]
    return message(21, subcategory, [sequence], columns)


def atovs(*, satellite=209, instrument=11, version=1, status=0, scan=0, view=0, channel=0, **changes):
    """One MHS scan of 250, 251 ... K. The flags are given as WMO's bit numbers; `channel` is the second's."""
    status, scan, view, channel = (bit and 1 << (24 - bit) for bit in (status, scan, view, channel))
    elements = [
        (1007, satellite, 0, 0, 10),
        (2048, instrument, 0, 0, 4),
        (25075, version, 0, 0, 5),
        (5043, changes.get("views", np.arange(1, 91)), 0, 0, 8),
        (33030, status, 0, 0, 24),
        (33031, scan, 0, 0, 24),
        *((e[0], *column) for e, column in zip(CLOCK, clock(changes.get("time", START)), strict=True)),
        (5001, 10, 5, -9000000, 25),
        (6001, np.linspace(20, 40, 90), 5, -18000000, 26),
        (7024, 30, 2, -9000, 15),
        (33033, view, 0, 0, 24),
    ]
    for index in changes.get("slots", range(5)):
        elements += [(2150, 43 + index, 0, 0, 6), (33032, channel * (index == 1), 0, 0, 24)]
        elements.append((12063, changes.get("kelvin", 250 + index), 1, 0, 12))
    return message(3, 6, [element[0] for element in elements], [element[1:] for element in elements])


def sounder(time, views, instrument, first_channel, kelvin, *, lat=None, version=1):
    """ATOVS scans of NOAA-18 at a satellite's pace. `time`, `lat` and each of `kelvin` broadcast to (scan, view)."""
    shape = (len(time), views)
    lat = np.arange(len(time))[:, None] * 14.4 / views - 10 if lat is None else lat

    def flat(values):
        return np.broadcast_to(values, shape).ravel()

    codes = [
        (1007, 209, 10),
        (2048, instrument, 4),
        (25075, version, 5),
        (5043, flat(np.arange(views) + 1), 8),
    ]
    codes += [(33030, 0, 24), (33031, 0, 24), (33033, 0, 24)]
    elements = [(descriptor, values, 0, 0, width) for descriptor, values, width in codes]
    elements += [(each[0], *column) for each, column in zip(CLOCK, clock(flat(time)), strict=True)]
    elements += [(5001, flat(lat), 5, -9000000, 25), (7024, 30, 2, -9000, 15)]
    elements.append((6001, flat(np.linspace(-131, -119, views)), 5, -18000000, 26))
    for number, values in enumerate(kelvin, first_channel):
        elements += [(2150, number, 0, 0, 6), (33032, 0, 0, 0, 24), (12063, flat(values), 1, 0, 12)]
    return message(3, 3, [element[0] for element in elements], [element[1:] for element in elements])


def amsua(time, kelvin=(200,) * 15, **options):
    return sounder(time, 30, 3, 28, kelvin, **options)


def mhs(time, **options):
    return sounder(time, 90, 11, 43, (250,) * 5, **options)
