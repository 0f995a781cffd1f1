"""Matplotlib figures of the diagnostics' results, and of swaths.

Each `*_figure` function returns a `matplotlib.figure.Figure`. None uses pyplot, so they need no display and
leave the caller's state alone.
"""

# ruff: noqa: F401
from reprocess.diagnostics.plots.maps import maps_figure
from reprocess.diagnostics.plots.matchup import matchup_figure
from reprocess.diagnostics.plots.panels import comparison_figure, panels_figure, trend_map_figure
from reprocess.diagnostics.plots.series import extent_figure, local_time_figure, series_figure, trend_figure
from reprocess.diagnostics.plots.swath import swath_figure
from reprocess.diagnostics.plots.zonal import cloud_figure, section_figure, zonal_figure
