"""One HTML page about a record. Python computes and lays it out; a script in the page draws the figures."""

from reprocess.publishing.report.page import write_report

__all__ = ["write_report"]
