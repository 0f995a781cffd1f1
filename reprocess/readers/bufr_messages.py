"""The framing of BUFR messages, editions 3 and 4 (WMO Manual on Codes, FM 94), checked before decoding."""

import re
from itertools import groupby
from typing import NamedTuple

from reprocess.errors import RejectedFile

MAX_FOOTPRINTS = 20_000_000  # six hours of MHS on five satellites are under 4 million
TABLES = 11  # the data category of NCEP's embedded tables

_START = re.compile(rb"BUFR...[\x02-\x04]", re.S)
_END = b"7777"
_FIRST_LOCAL_CLASS, _FIRST_LOCAL_ENTRY = 48, 192  # of a descriptor
_LONGEST_PREAMBLE = 1024  # bytes of bulletin header or record marker
# By edition: where section 1 has its optional-section flag, data category and local subcategory.
_IDENTIFICATION = {3: (7, 8, 9), 4: (9, 10, 12)}
_CENTRE = {3: slice(5, 6), 4: slice(4, 6)}  # and where it has the originating centre
_MISSING_CENTRES = (255, 65535)


class Message(NamedTuple):
    """One whole BUFR message, with what its sections say of it."""

    content: memoryview
    category: int
    subcategory: int
    subsets: int
    local: bool  # its first descriptor is a centre's own, which embedded tables explain
    centre: int | None  # WMO common code table C-11: 7 is NCEP, and 98 ECMWF


def is_bufr(data: bytes) -> bool:
    """Return whether a message starts near the beginning."""
    return _START.search(data, 0, _LONGEST_PREAMBLE) is not None


def split_messages(data: bytes) -> tuple[list[Message], tuple[str, ...]]:
    """Return the whole messages, without what stands between them, and the reason if the file is truncated."""
    messages: list[Message] = []
    end = 0
    while found := _START.search(data, end):
        start = found.start()
        _check_no_lost_start(data[end:start], end)
        end = start + int.from_bytes(data[start + 4 : start + 7])
        if end > len(data) and not _START.search(data, found.end()):
            break
        messages.append(_parse_message(memoryview(data)[start:end], start))
    truncated = end > len(data) or re.search(rb"BUFR.{0,3}\Z|BUF\Z|BU\Z|\AB\Z", data[end:], re.S)
    _check_no_lost_start(data[end:], end)
    if not any(message.subsets and message.category != TABLES for message in messages):
        raise RejectedFile("truncated before its first whole BUFR message" if truncated else "holds no scans")
    if sum(message.subsets for message in messages) > MAX_FOOTPRINTS:
        raise RejectedFile(f"holds more than the limit of {MAX_FOOTPRINTS:,} footprints")
    return messages, ("the last BUFR message is incomplete",) if truncated else ()


def batches_by_tables(messages: list[Message]) -> list[list[Message]]:
    """Group the messages that are decoded alike: WMO's, and those of each set of embedded tables.

    Embedded tables rename elements for every message after them, which matters when files have been joined.
    """
    batches: dict[bytes, list[Message]] = {}
    tables: list[Message] = []
    key = b""
    for are_tables, run in groupby(messages, lambda message: message.category == TABLES):
        if are_tables:
            tables = list(run)
            key = b"".join(message.content for message in tables)
            continue
        for message in (message for message in run if message.subsets):
            batch_key = key if message.local else b""
            if batch_key not in batches:
                batches[batch_key] = list(tables) if batch_key else []
            batches[batch_key].append(message)
    return list(batches.values())


def _check_no_lost_start(between: bytes, at: int) -> None:
    """Check that the bytes between two messages are a bulletin header, and no message with a damaged start."""
    if len(between) > _LONGEST_PREAMBLE and _END in between:
        raise RejectedFile(f"damaged BUFR message after byte {at}: it has an end but no start")


def _parse_message(content: memoryview, at: int) -> Message:
    """Check that a message's sections add up to its length, and read its identification."""
    damaged = RejectedFile(f"damaged BUFR message at byte {at}: its sections do not add up to its length")
    if len(content) < 8 or content[-4:] != _END:
        raise damaged
    if content[7] not in _IDENTIFICATION:
        raise RejectedFile(f"BUFR edition {content[7]}; only editions 3 and 4 are read")
    rest = content[8:-4]

    def section(shortest: int) -> memoryview:
        nonlocal rest
        length = int.from_bytes(rest[:3])
        if not shortest <= length <= len(rest):
            raise damaged
        taken, rest = rest[:length], rest[length:]
        return taken

    identification = section(17)
    optional, category, subcategory = (identification[i] for i in _IDENTIFICATION[content[7]])
    if optional & 0x80:
        section(4)
    description = section(9)
    section(4)
    if len(rest):
        raise damaged
    local = description[7] & 0x3F >= _FIRST_LOCAL_CLASS or description[8] >= _FIRST_LOCAL_ENTRY
    subsets, centre = int.from_bytes(description[4:6]), int.from_bytes(identification[_CENTRE[content[7]]])
    return Message(
        content, category, subcategory, subsets, local, None if centre in _MISSING_CENTRES else centre
    )
