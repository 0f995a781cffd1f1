"""gzip and bzip2: the content, or a refusal within the limits."""

import bz2
import gzip
import tracemalloc

import numpy as np
import pytest

from reprocess.errors import RejectedFile
from reprocess.readers import compression, parse_name
from reprocess.readers.compression import unpack
from tests.orbits import klm_name
from tests.readers.files import START, assert_same, healthy_amsua, read

PACKERS = {"gzip": gzip.compress, "bzip2": lambda data: bz2.compress(data, 1)}
both = pytest.mark.parametrize("kind", PACKERS)
NOISE = np.random.default_rng(0).bytes(250_000)


@both
def test_members_layers_and_padding(kind):
    pack, data = PACKERS[kind], bytes(healthy_amsua())
    members = pack(data[:999]) + pack(b"") + pack(data[999:]) + bytes(512)
    for packed in (pack(data), members, gzip.compress(members)):
        assert_same(read(packed), read(data))
    long = NOISE + bytes(3 * 2**20) + NOISE  # more than one piece from one read
    assert unpack(pack(long) * 2) == (long * 2, ())


@both
def test_cut_and_damaged_streams(kind):
    packed = PACKERS[kind](NOISE)
    content, notes = unpack(packed[:-20_000])
    assert len(content) > 190_000
    assert NOISE.startswith(content)
    assert notes == (f"the {kind} stream ends early",)
    with pytest.raises(RejectedFile, match=f"truncated at the start of its {kind}"):
        unpack(packed[:10])
    for damaged in (packed[:5000] + b"wrong" + packed[5005:], packed + b"<html></html>"):
        with pytest.raises(RejectedFile, match=f"damaged {kind} stream"):
            unpack(damaged)


@both
def test_a_bomb_is_refused_before_it_fills_the_memory(kind, monkeypatch):
    monkeypatch.setattr(compression, "MAX_UNPACKED_BYTES", 2**20)
    pack = PACKERS[kind]
    members = pack(bytes(2**19)) * 2000
    for bomb in (pack(bytes(2**24)), members, pack(members), pack(gzip.compress(bytes(700_000), 0))):
        tracemalloc.start()
        try:
            with pytest.raises(RejectedFile, match="limit of 1 MiB"):
                unpack(bomb)
            assert tracemalloc.get_traced_memory()[1] < 2**23
        finally:
            tracemalloc.stop()


@both
def test_endless_members_and_layers(kind):
    pack = PACKERS[kind]
    with pytest.raises(RejectedFile, match="more members than the limit"):
        unpack(pack(b"") * (compression.MAX_MEMBERS + 1))
    with pytest.raises(RejectedFile, match="limit of 3 times"):
        unpack(pack(pack(pack(pack(b"text")))))


@pytest.mark.parametrize("suffix", [".gz", ".GZ", ".bz2", ".BZ2"])
def test_suffixes(suffix):
    assert parse_name(klm_name(START, START) + suffix).sensor == "amsua"


def test_one_gzip_member_needs_no_zlib_and_two_alike_are_both_read(monkeypatch):
    packed = gzip.compress(NOISE)
    assert unpack(packed * 2) == (NOISE * 2, ())
    monkeypatch.delattr(compression, "_pieces")
    assert unpack(packed) == (NOISE, ())
