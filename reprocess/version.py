"""The release number, in one place."""

__version__ = "0.2.0"


def software() -> str:
    """Return the name and version by which this package signs what it writes."""
    return f"microwave-reprocess {__version__}"
