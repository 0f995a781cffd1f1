"""The one reader of the CF conventions: files, axes, time, packing and units."""
