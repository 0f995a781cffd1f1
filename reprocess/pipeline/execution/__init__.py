"""Carrying out the work, in this process or on a Dask cluster."""
