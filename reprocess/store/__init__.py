"""The Zarr record: its layout, its ledger, and the order of writes that keeps it whole."""

from reprocess.store.chunks import DAYS, checksum, encode_days, encode_field
from reprocess.store.layout import FORMAT_VERSION, ROOT, Group, Layout
from reprocess.store.lease import WriterLease, check_unclaimed
from reprocess.store.ledger import Contribution, Fingerprint, Input, Merging, MonthEntry, Note
from reprocess.store.objects import ObjectStore
from reprocess.store.reading import open_record
from reprocess.store.record import Record
from reprocess.store.writing import Slot, merge_month, write_platform

Claim, Objects = WriterLease, ObjectStore  # their released names

__all__ = [
    "DAYS",
    "FORMAT_VERSION",
    "ROOT",
    "Claim",
    "Contribution",
    "Fingerprint",
    "Group",
    "Input",
    "Layout",
    "Merging",
    "MonthEntry",
    "Note",
    "ObjectStore",
    "Objects",
    "Record",
    "Slot",
    "WriterLease",
    "check_unclaimed",
    "checksum",
    "encode_days",
    "encode_field",
    "merge_month",
    "open_record",
    "write_platform",
]
