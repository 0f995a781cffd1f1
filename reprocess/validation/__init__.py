"""Matchups: products beside observations at points, from orbits or from a record."""

from reprocess.validation.api import matchup
from reprocess.validation.result import MatchupResult

__all__ = ["MatchupResult", "matchup"]
