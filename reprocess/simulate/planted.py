"""The former name of `injected`."""

from reprocess.simulate.injected import PIVOT, Instrument, PlatformOffsets, bounded

__all__ = ["PIVOT", "Instrument", "PlatformOffsets", "bounded"]
