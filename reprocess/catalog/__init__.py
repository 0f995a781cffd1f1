"""Finding input files: catalogs and their sources, listing, and routing files to periods by their names."""

from reprocess.catalog.coverage import Coverage, coverage
from reprocess.catalog.index import NAME_SLACK, Archive, Listing, OrbitFile, Span, list_orbits, route
from reprocess.catalog.listing import Scope, scope_of
from reprocess.catalog.sources import Catalog, Source, ancillary_entries, fill_environment, open_catalog

__all__ = [
    "NAME_SLACK",
    "Archive",
    "Catalog",
    "Coverage",
    "Listing",
    "OrbitFile",
    "Scope",
    "Source",
    "Span",
    "ancillary_entries",
    "coverage",
    "fill_environment",
    "list_orbits",
    "open_catalog",
    "route",
    "scope_of",
]
