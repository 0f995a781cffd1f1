"""The names that a product or an algorithm may have. They become variables, keys and words on a command line."""

import re

from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS

_NAME = re.compile(r"[a-z0-9]([a-z0-9_.-]*[a-z0-9_])?")
_IN_A_RECORD = "time lat lon bnds node pressure complete days_observed local_time equator_time zarr.json"
_IN_A_SWATH = (
    "scan fov channel channel_name frequency polarisation ta tb zenith ascending land_fraction "
    "scan_platform scan_corrections fine"
)
_RESERVED = {*_IN_A_RECORD.split(), *_IN_A_SWATH.split(), "days-by-product", "all", *PLATFORMS}
_RESERVED_ENDINGS = ("_count", "_std", "_bnds")


def check_name(what: str, name: str) -> None:
    """Raise ConfigError for a name that could not be asked for or stored."""
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise ConfigError(
            f"{name!r} cannot name {'an' if what == 'algorithm' else 'a'} {what}: "
            "use lower-case letters, digits and underscores, and begin with a letter or a digit"
        )


def check_product_name(name: str) -> None:
    """Raise ConfigError also for a name that a record or a swath needs for itself."""
    check_name("product", name)
    if name in _RESERVED:
        raise ConfigError(
            f"{name!r} cannot name a product: records, swaths or commands use that name already"
        )
    if name.endswith(_RESERVED_ENDINGS):
        raise ConfigError(
            f"{name!r} cannot name a product: the endings {', '.join(_RESERVED_ENDINGS)} are a record's own"
        )
