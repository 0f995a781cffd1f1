"""Constants that several packages need."""

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
DAY_SECONDS = 86_400
EARTH_RADIUS_KM = 6371.0  # the mean radius, for distances and viewing geometry
ZERO_CELSIUS = 273.15  # K
