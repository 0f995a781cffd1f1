"""The version of its archive that a file states."""

from dataclasses import replace

from reprocess.swath import Swath

_LONGEST = 40  # characters; the text is the file's, and may be damaged


def with_version(swath: Swath, archive: str, version: str) -> Swath:
    """The swath with its `archive_version` and a note of it, if the file states one."""
    version = " ".join(version.split())[:_LONGEST]
    if not version:
        return swath
    fine = swath.fine and replace(swath.fine, archive_version=version)
    return replace(swath, archive_version=version, fine=fine).noted(f"read from {archive} version {version}")
