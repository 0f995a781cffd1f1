"""Marking the swaths of a file that could be read only in part."""

from dataclasses import replace

from reprocess.swath import TRUNCATED, Swath


def cut_short(swath: Swath, *reasons: str) -> Swath:
    """The swath with a note for each reason, and the last as its `truncated`. With none it is unchanged."""
    if not reasons:
        return swath
    return replace(swath, truncated=reasons[-1]).noted(*(TRUNCATED + reason for reason in reasons))


def with_noted_cut(swath: Swath) -> Swath:
    """Set `truncated` for a plug-in's reader that marks a cut by its note alone."""
    if swath.truncated:
        return swath
    return cut_short(
        swath, *(note.removeprefix(TRUNCATED) for note in swath.notes if note.startswith(TRUNCATED))
    )
