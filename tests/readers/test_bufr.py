"""BUFR from messages that the tests build: flags, identities, framing and a failing decoder."""

import sys

import numpy as np
import pytest

from reprocess.errors import RejectedFile, UnavailableFile
from reprocess.readers import bufr, bufr_decoder, bufr_messages, bufr_scans, parse_name, read_swaths
from reprocess.swath import TRUNCATED, Kind
from tests.readers.bufr_files import START, atovs, message

ALL = {0, 1, 2, 3, 4}
BULLETIN = b"\x01\r\r\n123\r\r\nINAX01 EUMS 020000\r\r\n"


def after(scans):
    return START + np.timedelta64(3 * scans, "s")


def test_each_flag_costs_only_what_it_puts_in_doubt():
    # Flags, then the channels lost and whether the position stays, from tables 0 33 030 to 0 33 033
    cases = [({"status": bit}, ALL, True) for bit in (1, 4)]
    cases += [({"scan": bit}, ALL, True) for bit in (5, 7, 10)]
    cases += [({"scan": bit}, set(), False) for bit in (13, 14, 16, 17)]
    cases += [({"scan": bit}, set(), True) for bit in (3, 6, 8, 9, 11, 12, 15)]
    cases += [({"channel": bit}, {1} if bit < 4 else set(), True) for bit in range(1, 7)]
    cases += [({"view": bit}, {bit - 2}, True) for bit in range(2, 7)]
    cases += [({"status": 5}, set(), False), ({"view": 22}, ALL, True), ({"view": 1}, set(), True)]
    cases += [({"kelvin": kelvin}, ALL, True) for kelvin in (0, 400, np.nan)]
    (swath,) = read_swaths(b"".join(atovs(time=after(i), **case[0]) for i, case in enumerate(cases)))
    for i, (flags, lost, located) in enumerate(cases):
        assert set(np.flatnonzero(np.isnan(swath.values[:, i]).any(axis=1))) == lost, flags
        assert swath.located[i].tolist() == [located] * 90, flags


def test_a_scan_with_a_wrong_time_never_joins_the_sound_scan_of_that_time():
    flags = [{"status": 2}, {"scan": 1}, {"scan": 2}, {"scan": 4}]
    wrong = b"".join(atovs(time=after(i), kelvin=100, **flag) for i, flag in enumerate(flags))
    (swath,) = read_swaths(wrong + atovs())
    assert np.isnat(swath.time).tolist() == [False, True, True, True, True]
    assert swath.values[0, :, 0].tolist() == [250, 100, 100, 100, 100]


def test_channels_follow_their_numbers_and_the_better_copy_of_a_scan_wins():
    (swath,) = read_swaths(atovs(channel=1, kelvin=100) + atovs(slots=[4, 2, 0, 1, 3]))
    assert swath.values[:, :, 7].tolist() == [[250], [251], [252], [253], [254]]


def test_the_correction_version_gives_the_kind_and_kinds_never_mix():
    mixed = atovs(version=0) + atovs(version=0, time=after(1)) + atovs(time=after(2))
    swaths = read_swaths(mixed + atovs(satellite=223, version=2))
    assert [(each.kind, len(each.time)) for each in swaths] == [(Kind.ANTENNA, 2), (Kind.BRIGHTNESS, 1)]
    assert "mixed" in swaths[0].notes[0]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (atovs(satellite=3, time=np.datetime64("2002-06-01T00:00:00")), "Metop-B.*before the launch"),
        (atovs(satellite=206), "NOAA-15, which has no MHS"),
        (atovs(instrument=0), "instrument 0 is not"),
        (atovs(views=91), "possible time and view"),
        (message(0, 0, [1007], [(209, 0, 0, 10)]), "not ATOVS.*lacks B002048"),
        (atovs()[:-1], "truncated"),
        (atovs()[:500] + atovs()[600:] + atovs(), "damaged BUFR message at byte 0"),
        (atovs() + b"X" + atovs()[1:] + atovs(), "an end but no start"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_rejections_name_the_cause(data, reason):
    with pytest.raises(RejectedFile, match=reason):
        read_swaths(data)


def test_bulletins_a_cut_and_an_unknown_satellite_cost_only_themselves():
    parts = [atovs(), atovs(satellite=784), atovs(time=after(1)), atovs(time=after(2))[:900]]
    (swath,) = read_swaths(b"".join(BULLETIN + part for part in parts))
    assert len(swath.time) == 2
    assert swath.notes[0].startswith(TRUNCATED)
    assert swath.truncated == "the last BUFR message is incomplete"
    assert "unknown satellite id 784" in swath.notes[1]


def test_a_cut_anywhere_in_a_message_is_noted():
    whole = atovs()
    for length in range(1, len(whole)):
        messages, notes = bufr_messages.split_messages(whole + whole[:length])
        assert (len(messages), len(notes)) == (1, 1), length


@pytest.mark.parametrize(("module", "limit"), [(bufr_messages, "MAX_FOOTPRINTS"), (bufr_scans, "MAX_SCANS")])
def test_limits(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(RejectedFile, match="limit of 1 "):
        read_swaths(atovs() + atovs(time=after(1)))


@pytest.mark.parametrize("read", [bufr.read, read_swaths])
def test_without_the_extra_the_file_is_unavailable_and_not_corrupt(monkeypatch, read):
    monkeypatch.setitem(sys.modules, "earth2bufr", None)
    with pytest.raises(UnavailableFile, match=r'pip install "microwave-reprocess\[bufr\]"'):
        read(atovs())


@pytest.mark.parametrize(
    ("decoder", "error", "reason"),
    [
        (
            "def read_bufr(path): raise BaseException('panicked')",
            RejectedFile,
            "failed on it: BaseException: panicked",
        ),
        ("import os\ndef read_bufr(path): os._exit(134)", RejectedFile, "status 134"),
        ("import os; os._exit(132)", UnavailableFile, "could not run.*status 132"),
        ("raise ValueError('numpy.dtype size changed')", UnavailableFile, "could not run.*dtype size"),
        ("def read_bufr(): pass", UnavailableFile, "could not run: TypeError"),
        ("def read_bufr(path): raise MemoryError", UnavailableFile, "could not run: MemoryError"),
        ("import absent_library", UnavailableFile, "could not run.*absent_library"),
        ("import time; time.sleep(60)", UnavailableFile, "did not finish"),
    ],
)
def test_a_failing_decoder_is_a_named_rejection(monkeypatch, tmp_path, decoder, error, reason):
    (tmp_path / "earth2bufr.py").write_text(decoder)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    if "sleep" in decoder:
        monkeypatch.setattr(bufr_decoder, "TIME_LIMIT", 0.3)
    with pytest.raises(RejectedFile, match=reason) as caught:
        bufr.read(atovs())
    assert caught.type is error


def test_a_broken_numpy_in_the_decoders_process_is_not_the_files_fault(monkeypatch, tmp_path):
    (tmp_path / "numpy.py").write_text("raise RuntimeError('built for another processor')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(UnavailableFile, match="another processor"):
        read_swaths(atovs())


def test_names():
    info = parse_name("x/GDAS.19981026.T18Z.1BAMUA.tm00.bufr_d.gz")
    assert (info.platform, info.sensor, info.start.hour, info.end.hour) == ("", "amsua", 15, 21)
    for name in ("gdas.t18z.1bmhs.tm00.bufr_d", "gdas.20200230.t18z.1bmhs.tm00.bufr_d", "amse_55.bufr"):
        assert parse_name(name) is None
