"""The names that a product or an algorithm may have. They become variables, keys and words on a command line."""

import re

from reprocess.errors import ConfigError
from reprocess.instruments import BUILT_IN_PLATFORMS
from reprocess.instruments.checks import RESERVED_ENDINGS, RESERVED_NAMES

_NAME = re.compile(r"[a-z0-9]([a-z0-9_.-]*[a-z0-9_])?")


def check_name(what: str, name: str) -> None:
    """Check that a name can be typed in a request and stored in a record. `what` says whose name it is."""
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise ConfigError(
            f"{name!r} cannot name {'an' if what == 'algorithm' else 'a'} {what}: "
            "use lower-case letters, digits and underscores, and begin with a letter or a digit"
        )


def check_product_name(name: str) -> None:
    """Check a product's name, which must also differ from those that a record or a swath needs for itself."""
    check_name("product", name)
    # The registry checks the platforms of plug-ins, which cannot be listed while one is being imported.
    if name in RESERVED_NAMES or name in BUILT_IN_PLATFORMS:
        raise ConfigError(
            f"{name!r} cannot name a product: records, swaths or commands use that name already"
        )
    if name.endswith(RESERVED_ENDINGS):
        raise ConfigError(
            f"{name!r} cannot name a product: the endings {', '.join(RESERVED_ENDINGS)} are a record's own"
        )
