"""Chunks have the bytes that Zarr gives them, however Blosc is set up in the process."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import zarr
from numcodecs import blosc

from reprocess.store import chunks


def field(kind, size):
    """Values whose blocks take different times to compress, so that threads finish them out of order."""
    random = np.random.default_rng(0)
    if kind == "incompressible":
        return random.integers(0, 256, size, np.uint8)
    values = random.normal(30, 10, size).astype(kind)
    values[np.arange(size) // 20_000 % 3 > 0] = 0
    return values


def as_zarr_writes(values):
    objects = {}
    _, compressor = chunks.codecs(values.dtype)
    zarr.create_array(objects, data=values, chunks=values.shape, compressors=[compressor], fill_value=1)
    return objects["c/0"].to_bytes()


@pytest.fixture
def four_threads():
    before = blosc.set_nthreads(4)
    yield
    blosc.set_nthreads(before)


@pytest.mark.parametrize("size", [3, 64_800, 2 * 720 * 1440 + 1])
@pytest.mark.parametrize("kind", ["float32", "int16", "incompressible"])
def test_a_chunk_has_the_same_bytes_with_any_threads_and_the_setting_is_left_alone(
    monkeypatch, four_threads, kind, size
):
    values = field(kind, size)
    monkeypatch.setattr(blosc, "use_threads", False)
    expected = as_zarr_writes(values)
    for setting in (None, True, False):
        blosc.use_threads = setting
        with ThreadPoolExecutor(1) as pool:
            assert chunks.encode(values) == pool.submit(chunks.encode, values).result() == expected
        assert (chunks.decode(expected, values.dtype) == values).all()
        assert blosc.use_threads is setting


@pytest.mark.parametrize("setting", [None, False])
def test_blosc_variables_in_the_environment_do_not_change_a_chunk(monkeypatch, setting):
    values = field("float32", 64_800)
    monkeypatch.setattr(blosc, "use_threads", False)
    expected = as_zarr_writes(values)
    monkeypatch.setenv("BLOSC_CLEVEL", "9")
    monkeypatch.setenv("BLOSC_SHUFFLE", "NOSHUFFLE")
    blosc.use_threads = setting
    assert chunks.encode(values) == expected


def test_blocks_that_were_written_last_to_first_are_put_in_order(monkeypatch):
    monkeypatch.setattr(blosc, "use_threads", False)
    values = field("float32", 300_000)
    ordered = chunks.encode(values)
    # Blosc's chunk format: 16 bytes of header, of which 8 to 11 are the block size; the offsets; the blocks.
    count = -(-values.nbytes // int.from_bytes(ordered[8:12], "little"))
    edges = [*np.frombuffer(ordered, "<i4", count, 16), len(ordered)]
    offsets = np.array([edges[0] + len(ordered) - end for end in edges[1:]], "<i4")
    blocks = [ordered[edges[index] : edges[index + 1]] for index in reversed(range(count))]
    backwards = b"".join([ordered[:16], offsets.tobytes(), *blocks])
    assert backwards != ordered
    assert (chunks.decode(backwards, "float32") == values).all()
    monkeypatch.setattr(chunks, "_blosc", lambda: SimpleNamespace(encode=lambda values: backwards))
    assert chunks.encode(values) == ordered
