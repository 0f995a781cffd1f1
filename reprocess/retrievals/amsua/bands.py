"""The former place of AMSU-A's bands."""

from reprocess.retrievals.bands import T23 as T23
