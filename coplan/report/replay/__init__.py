"""Runs that play on a map: as a page of their own, or as a part of another."""

from coplan.report.replay.embedding import policy, replay_page

__all__ = ["policy", "replay_page"]
