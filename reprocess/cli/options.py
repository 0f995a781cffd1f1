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
Products = Annotated[
    list[str] | None,
    Option(
        metavar="NAME[:ALGORITHM],...", help="Default: every closed-form product. See `reprocess products`."
    ),
]
Platforms = Annotated[
    list[str] | None,
    Option("--platforms", "--platform", metavar="NAME,...", help="Only these, such as F13,NOAA-15."),
]
Platform = Annotated[
    str | None, Option(metavar="NAME", help="One platform, by node. Default: the merged record.")
]
Method = Annotated[
    str | None,
    Option(
        "--calibration",
        metavar="counts|file",
        help="From the counts (default), or the file's own coefficients.",
    ),
]
Patterns = Annotated[
    list[str] | None, Option("--antenna-pattern", metavar="FILE", help="A CRTM antenna table. Repeatable.")
]
Tables = Annotated[
    list[str] | None, Option("--table", metavar="TABLE.yaml", help="From `reprocess fit`. Repeatable.")
]
Sst = Annotated[str | None, Option(metavar="SOURCE|PATH", help="Gridded SST, in place of the climatology.")]
Wind = Annotated[str | None, Option(metavar="SOURCE|PATH", help="Gridded wind, in place of the climatology.")]
SstStamps = Annotated[
    str | None,
    Option(metavar="start|end", help="Where in its period a mean SST without time bounds is stamped."),
]
WindStamps = Annotated[str | None, Option(metavar="start|end", help="The same for a mean wind.")]
StorageOptions = Annotated[
    list[str] | None,
    Option("--storage-option", metavar="KEY=VALUE", help="For fsspec, such as endpoint_url=... Repeatable."),
]


def storage_options(pairs: list[str] | None) -> dict[str, Any]:
    """
    >>> storage_options(["anon=true", "key=123"])
    {'anon': True, 'key': '123'}
    """
    options = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        # A secret may end in "=" itself, so one without its name, or joined to it otherwise, passes for a name.
        if not (equals and re.fullmatch(r"\w+" if value.strip("=") else r"[a-z_]+", key)):
            raise ConfigError("--storage-option takes KEY=VALUE")
        try:
            options[key] = json.loads(value) if value in ("true", "false") or value.startswith("{") else value
        except ValueError:
            raise ConfigError(f"the value of the storage option {key} is not valid JSON") from None
    note_secrets(options)
    return options
