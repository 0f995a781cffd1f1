"""Land fraction, sea surface temperature and wind at a footprint, from shipped data or the user's."""

from reprocess.ancillary.field import Field, open_field
from reprocess.ancillary.field_month import FieldMonth
from reprocess.ancillary.files import digests
from reprocess.ancillary.sea import climatology, sea_state
from reprocess.ancillary.surface import coast_grid, surface_fractions, terrain_height

__all__ = [
    "Field",
    "FieldMonth",
    "climatology",
    "coast_grid",
    "digests",
    "open_field",
    "sea_state",
    "surface_fractions",
    "terrain_height",
]
