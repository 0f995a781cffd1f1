"""Level 1b AMSU-A. Offsets and bits are those of the NOAA KLM User's Guide, section 8.3.1.6."""

import gzip

import numpy as np
import pytest

from reprocess.errors import RejectedFile
from tests.orbits import KLM_PLATFORMS, KLM_RECORD, klm_amsua
from tests.readers.files import START, assert_same, healthy_amsua, put, read, where

INDICATOR, SCAN_QUALITY, CHANNEL_QUALITY = 24, 28, 32
A1_1, A1_2, A2 = [5, 6, *range(8, 15)], [2, 3, 4, 7], [0, 1]

LOSSES = {
    INDICATOR: {31: "values", 30: "time", 28: "values", 27: "place"},
    SCAN_QUALITY: {
        **dict.fromkeys((23, 22, 20), "time"),
        **dict.fromkeys((15, 13, 10), "values"),
        **dict.fromkeys((7, 6, 4, 3), "place"),
    },
}


@pytest.mark.parametrize(
    "wrap",
    [
        lambda plain: healthy_amsua(archive_header=True),
        lambda plain: plain + bytes(KLM_RECORD),
        lambda plain: plain + bytes(100),
        gzip.compress,
        lambda plain: gzip.compress(healthy_amsua(archive_header=True)),
        lambda plain: gzip.compress(plain[:4000]) + gzip.compress(plain[4000:]),
        lambda plain: put(plain[:KLM_RECORD], None, 14, "H", 2) + plain,
    ],
    ids=["archive header", "zero record", "padding", "gzip", "gzip, header", "two members", "two headers"],
)
def test_headers_and_padding_are_not_scans(wrap):
    swath = read(wrap(healthy_amsua()))
    assert (len(swath.time), swath.notes, swath.truncated) == (5, (), "")
    assert_same(swath, read(healthy_amsua()))


@pytest.mark.parametrize("lost", [1, 1000, KLM_RECORD])
def test_a_cut_file_gives_its_whole_scans_and_a_note(lost):
    swath = read(healthy_amsua()[:-lost])
    assert_same(swath, read(healthy_amsua()), slice(4))
    assert swath.notes == ("truncated: 4 whole scans, where the header declares 5",)
    assert swath.truncated == "4 whole scans, where the header declares 5"


def test_a_cut_gzip_stream_gives_its_whole_scans():
    swath = read(gzip.compress(healthy_amsua(), 0)[:-1000])
    assert_same(swath, read(healthy_amsua()), slice(4))
    assert "truncated: the gzip stream ends early" in swath.notes
    assert swath.truncated == "the gzip stream ends early"


def test_undeclared_scans_are_read_with_one_note_for_all_files():
    first, second = (read(put(healthy_amsua(scans), None, 144, "H", 0)) for scans in (4, 5))
    assert (len(first.time), len(second.time), len(first.notes)) == (4, 5, 1)
    assert first.notes == second.notes


@pytest.mark.parametrize("word", LOSSES)
def test_each_bit_of_the_scan_flags_costs_only_what_it_names(word):
    data = healthy_amsua(32)
    for bit in range(32):
        put(data, bit, word, "I", 1 << bit)
    swath = read(data)
    lost = {"values": np.isnan(swath.values).any(axis=(0, 2)), "time": np.isnat(swath.time)}
    lost["place"] = ~swath.located.all(axis=1)
    for what, scans in lost.items():
        assert where(scans) == sorted(bit for bit, loss in LOSSES[word].items() if loss == what)
    assert np.isnan(swath.values[:, lost["values"]]).all()
    assert np.isnan(swath.telemetry.warm_counts[:, lost["values"]]).all()


def test_each_bit_of_a_channels_flags_costs_only_that_channel():
    data = healthy_amsua(16)
    for bit in range(16):
        put(data, bit, CHANNEL_QUALITY + 2 * 2, "H", 1 << bit)
    swath = read(data)

    def lost(field):
        return np.argwhere(np.isnan(field).any(axis=2)).tolist()

    assert lost(swath.values) == [[2, 3], [2, 4], [2, 5]]
    assert lost(swath.telemetry.space_counts) == [[2, 4]]
    assert lost(swath.telemetry.warm_counts) == [[2, 5]]
    assert all(np.isfinite(readings).all() for readings in swath.telemetry.thermometers)


def test_flagged_thermometers_cannot_reach_the_neighbouring_scans():
    data = healthy_amsua()
    for channel in A1_2:
        put(data, 1, CHANNEL_QUALITY + 2 * channel, "H", 1 << 3)
    loads = read(data).telemetry.thermometers
    assert [where(np.isnan(readings).any(axis=1)) for readings in loads] == [[], [1], []]


@pytest.mark.parametrize(("housekeeping", "channels"), [(900, sorted(A1_1 + A1_2)), (2188, A2)])
def test_a_module_out_of_full_scan_mode_sees_no_earth(housekeeping, channels):
    swath = read(put(healthy_amsua(), 2, housekeeping, "B", 1 << 2))
    for field in (swath.values, swath.telemetry.space_counts):
        assert np.argwhere(np.isnan(field).all(axis=2)).tolist() == [[channel, 2] for channel in channels]


def test_every_count_comes_from_its_own_offset():
    data = healthy_amsua(1)
    put(data, 0, 904, "828H", *range(904, 2560, 2))  # each word holds its offset
    put(data, 0, 2188, "B", 2)
    swath = read(data)
    view, pair = np.arange(30), np.arange(2)
    for channel in range(15):
        if channel in A2:
            expected = np.array([2196, 2436, 2488]) + 2 * channel, 8, 4
        else:
            expected = np.array([912, 1932, 2084]) + 2 * (channel - 2), 34, 26
        (earth, space, warm), view_bytes, pair_bytes = expected
        np.testing.assert_array_equal(swath.values[channel, 0], earth + view_bytes * view)
        np.testing.assert_array_equal(swath.telemetry.space_counts[channel, 0], space + pair_bytes * pair)
        np.testing.assert_array_equal(swath.telemetry.warm_counts[channel, 0], warm + pair_bytes * pair)
    for channels, first, number in ((A1_1, 1984 + 70, 5), (A1_2, 1984 + 80, 5), (A2, 2444 + 24, 7)):
        (load,) = {swath.telemetry.load[channel] for channel in channels}
        counts = first + 2 * np.arange(number)
        np.testing.assert_allclose(swath.telemetry.thermometers[load][0], 250 + 0.002 * counts)


@pytest.mark.parametrize("count", [0, 0xFFFF])
def test_the_converters_limits_are_no_data(count):
    swath = read(put(healthy_amsua(), 1, 2196, "H", count))
    assert np.argwhere(np.isnan(swath.values)).tolist() == [[0, 1, 0]]


def test_zero_coefficients_are_missing():
    coefficients = read(put(healthy_amsua(), 3, 80 + 12, "3i", 0, 0, 0)).telemetry.coefficients
    assert np.argwhere(np.isnan(coefficients).all(axis=2)).tolist() == [[1, 3]]


@pytest.mark.parametrize(("shelf", "expected"), [(260, 1), (280, 1.5), (300, 3), (320, 4)])
def test_tables_are_interpolated_in_shelf_temperature_and_held_beyond(shelf, expected):
    data = healthy_amsua(1)  # its references are 270, 290 and 310 K
    put(data, None, 264, "3h", 1000, 2000, 4000)
    put(data, None, 420, "3i", 1_000_000, 2_000_000, 4_000_000)
    telemetry = read(put(data, 0, 2444 + 2 * 10, "H", (shelf - 250) * 500)).telemetry
    assert (telemetry.warm_bias[0, 0], telemetry.nonlinearity[0, 0]) == pytest.approx((expected, expected))


def test_the_second_oscillator_has_its_own_tables():
    data = put(healthy_amsua(), None, 600, "18i", *[2_000_000] * 18)
    assert where(read(data).telemetry.nonlinearity[:, 0] == 2) == []
    assert where(read(put(data, None, 132, "I", 0)).telemetry.nonlinearity[:, 0] == 2) == list(range(8, 14))


@pytest.mark.parametrize(
    ("year", "day", "millisecond", "expected"),
    [
        (2012, 366, 86_399_999, "2012-12-31T23:59:59.999"),
        (2012, 182, 86_400_500, "2012-06-30T23:59:59.999"),  # a leap second
        (2011, 366, 0, "NaT"),
        (2011, 0, 0, "NaT"),
        (2011, 1, 90_000_000, "NaT"),
        (0, 1, 0, "NaT"),
    ],
)
def test_times(year, day, millisecond, expected):
    assert str(read(put(healthy_amsua(1), 0, 2, "HHhI", year, day, 0, millisecond)).time[0]) == expected


def test_positions_off_the_earth_or_all_zero_are_missing_without_a_flag():
    data = healthy_amsua(lat=-12.3456, lon=179.9999, ascending=False)
    put(data, 0, 652, "2i", 900_001, 0)
    put(data, 1, 652, "60i", *[0] * 60)
    put(data, 2, 652, "2i", 0, 0)  # one footprint may truly lie there
    swath = read(data)
    assert swath.located.sum(axis=1).tolist() == [29, 0, 30, 30, 30]
    assert (swath.lat[4, 0], swath.lon[4, 0]) == pytest.approx((-12.3456, 179.9999))
    assert not swath.ascending.any()


@pytest.mark.parametrize(("bits", "ascending"), [(0x4000, True), (0xC000, False)])
def test_the_node_is_bit_15(bits, ascending):
    assert read(put(healthy_amsua(), 0, 12, "H", bits)).ascending[0] == ascending


@pytest.mark.parametrize("platform", KLM_PLATFORMS)
def test_platforms(platform):
    assert read(klm_amsua(START, 1, platform=platform)).platform.name == platform


def test_the_spacecraft_id_outranks_the_name():
    swath = read(put(healthy_amsua(), None, 72, "H", 7))
    assert swath.notes == ("read as NOAA-18 by its spacecraft id, but named as NOAA-19",)


def test_a_damaged_wavenumber_is_not_used():
    swath = read(put(healthy_amsua(), None, 688 + 12, "i", 2_047_391))
    assert where(np.isnan(swath.telemetry.wavenumber)) == [1]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda data: data[:50], "truncated inside the header"),
        (lambda data: data[:2000], "truncated inside the header"),
        (lambda data: data[:4000], "truncated before the first whole scan"),
        (lambda data: healthy_amsua(0), "holds no scans"),
        (lambda data: put(data, None, 76, "H", 12), "names AMSU-A, but its data type is 12"),
        (lambda data: put(data, None, 72, "H", 99), "unknown spacecraft id 99"),
        (lambda data: put(data, None, 688, "45i", *[0] * 45), "not those of AMSU-A"),
    ],
)
def test_rejections(spoil, reason):
    with pytest.raises(RejectedFile, match=reason):
        read(spoil(healthy_amsua()))
