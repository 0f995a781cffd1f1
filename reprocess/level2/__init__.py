"""Level 2: one granule from its bytes to products at its footprints. Start reading at `process_granule`.

The modules that need xarray (`swaths`, `dataset` and `lazy`) are not imported here, since workers do without it.
Their public functions are `reprocess.open_swath`, `reprocess.open_swaths` and `reprocess.retrieve`.
"""

from reprocess.level2.config import Level2Config, load_config
from reprocess.level2.forms import as_temperature
from reprocess.level2.granule import InputGranule, Level2, process_granule
from reprocess.level2.surface import surface_under

__all__ = [
    "InputGranule",
    "Level2",
    "Level2Config",
    "as_temperature",
    "load_config",
    "process_granule",
    "surface_under",
]
