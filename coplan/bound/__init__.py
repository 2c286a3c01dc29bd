"""A lower bound on the actual cost of a scenario. ``docs/bound.md`` says what it relaxes."""

from coplan.bound.search import Bound, lower_bound

__all__ = ["Bound", "lower_bound"]
