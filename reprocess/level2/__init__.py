"""One granule from its bytes to products at its footprints, and the swath API."""
