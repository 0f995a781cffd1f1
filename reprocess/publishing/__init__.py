"""What is made of a record for others: the report, the NetCDF export and rechunked copies."""
