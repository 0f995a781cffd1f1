"""Orbit files to swaths, one module a format. Readers take bytes and never touch the file system."""

from reprocess.readers.format import Format, NameInfo
from reprocess.readers.notes import cut_short
from reprocess.readers.registry import formats, parse_name, read_swaths

__all__ = ["Format", "NameInfo", "cut_short", "formats", "parse_name", "read_swaths"]
