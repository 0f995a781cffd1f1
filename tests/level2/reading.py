"""Calibrated swaths straight from a file's bytes."""

from reprocess.level2 import InputGranule, process_granule


def usable_swaths(data, config, *, fine=False):
    granule = InputGranule("the file", lambda: data, fine)
    results = process_granule(granule, config)
    if granule.rejection:
        raise granule.rejection
    return [result.swath for result in results]
