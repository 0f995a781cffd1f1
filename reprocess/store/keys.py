"""The keys of the objects that lie beside the arrays."""

import re

from reprocess.store.layout import Layout, chunk_key
from reprocess.store.objects import PRIVATE

LAYOUT_COPY = f"{PRIVATE}/layout.json"
PENDING = f"{PRIVATE}/pending"  # exists while the layout is being changed

# Any of a month's objects in the ledger.
MONTHLY = re.compile(
    rf"{PRIVATE}/(?P<month>\d{{4}}-\d\d)\.(?:json|\w+\.inputs\.json|(?P<days_of>\w+)\.days)", re.ASCII
)


def flags_key(layout: Layout) -> str:
    return chunk_key("complete", 0, 1, layout.separator)


def entry_key(month: str) -> str:
    return f"{PRIVATE}/{month}.json"


def inputs_key(month: str, platform: str) -> str:
    return f"{PRIVATE}/{month}.{platform}.inputs.json"


def days_key(month: str, platform: str) -> str:
    return f"{PRIVATE}/{month}.{platform}.days"
