"""The forms in which a record is handed to others: the report, the NetCDF export and rechunked copies."""
