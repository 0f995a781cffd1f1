"""Options that several commands share."""

import json
import re
from typing import Annotated, Any

from typer import Argument, Option

from reprocess.errors import ConfigError
from reprocess.redaction import note_secrets

Store = Annotated[str, Argument(metavar="STORE", help="The record: a path or URL.")]
Start = Annotated[str | None, Option(metavar="YYYY-MM", help="First month. Default: where the data begin.")]
End = Annotated[
    str | None, Option(metavar="YYYY-MM", help="Last month, included. Default: where the data end.")
]
Platforms = Annotated[
    list[str] | None,
    Option("--platforms", "--platform", metavar="NAME,...", help="Only these, such as F13,NOAA-15."),
]
Platform = Annotated[
    str | None, Option(metavar="NAME", help="One platform, by node. Default: the merged record.")
]
Workers = Annotated[
    int | None,
    Option(metavar="N", help="Local processes; 0 works in this one, for debugging. Default: one a core."),
]
StorageOptions = Annotated[
    list[str] | None,
    Option("--storage-option", metavar="KEY=VALUE", help="For fsspec, such as endpoint_url=... Repeatable."),
]


def storage_options(pairs: list[str] | None) -> dict[str, Any]:
    """Return the `--storage-option` pairs as a mapping, and register their secrets for redaction.

    >>> storage_options(["anon=true", "key=123"])
    {'anon': True, 'key': '123'}
    """
    options = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        # A secret may itself end in "=", and must not be taken for a key, which a message would show.
        if not (equals and re.fullmatch(r"\w+" if value.strip("=") else r"[a-z_]+", key)):
            raise ConfigError("--storage-option takes KEY=VALUE")
        try:
            options[key] = json.loads(value) if value in ("true", "false") or value.startswith("{") else value
        except ValueError:
            raise ConfigError(f"the value of the storage option {key} is not valid JSON") from None
    note_secrets(options)
    return options
