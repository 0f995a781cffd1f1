"""Former names, until their users have moved to `contents` and to the ledger's methods."""

from reprocess.store.contents import chosen_products as chosen_products
from reprocess.store.contents import periods_by_state, read_period
from reprocess.store.ledger import Contribution
from reprocess.store.record import Record

months_by_state, read_month = periods_by_state, read_period


def stored(record: Record, group: str, month: str) -> dict[str, str]:
    return record.entries[month].checksums_of(group)


def contributions(record: Record, group: str, month: str) -> dict[str, Contribution]:
    return record.entries[month].contributions(group)
