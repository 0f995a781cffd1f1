"""Former names, until their users have moved to `reading`."""

from reprocess.store.reading import Origin, marked_origin, unmarked

__all__ = ["Origin", "marked_origin", "unmarked"]
