"""The grids on which records are made."""
