"""Processes that write different months of one record at the same time."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import xarray as xr

from reprocess import ConfigError
from reprocess.store import Record, WriterLease, encode_field, write_platform


def test_four_processes_write_24_months_20_times_and_lose_none(job):
    job.amsua("2010-01-10")
    months = job.run(period={"start": "2010-01", "end": "2011-12"}).built
    record = Record(str(job.store))
    with (
        WriterLease(record.objects) as claim,
        ProcessPoolExecutor(4, multiprocessing.get_context("spawn")) as pool,
    ):
        record.claim = claim.key
        for repeat in range(20):
            values = 24 * repeat + np.arange(24, dtype=np.float32)  # so that no old value can pass
            writes = [
                pool.submit(write_platform, record.slot(month), "noaa19", {"tpw": chunk}, ())
                for month, value in zip(months, values, strict=True)
                if (chunk := encode_field(np.full((2, 18, 36), value)))
            ]
            assert [each.result() for each in writes] == [None] * 24
            stored = xr.open_zarr(job.store, group="noaa19", chunks=None)["tpw"].values
            assert (stored == values[:, None, None, None]).all()


@pytest.mark.parametrize("key", ["chunks", "shards"])
def test_months_cannot_be_made_to_share_a_chunk(job, key):
    job.amsua("2010-01-10")
    with pytest.raises(ConfigError, match=key):
        job.run(**{key: {"time": 12}})
    assert not job.store.exists()
