"""Ways to bargain, after the tactics of Faratin, Sierra and Jennings (1998)."""

import math
from typing import Any

from coplan import Decision, Strategy
from coplan.errors import InputError

from .moves import MoveProblem
from .negotiation import never_bargained

__all__ = ["Conceding", "Tactic", "TitForTat", "Tough"]


class Tactic(Strategy):
    """A strategy for either side of any talks, which says only how much to concede.

    The run warns if its party never bargains.
    """

    def setup(self) -> None:
        if (warning := never_bargained(self.agent)) not in self.agent.standing_warnings:
            self.agent.standing_warnings.append(warning)

    def share(self, problem: MoveProblem) -> float:
        """The share of its room, from 0 to 1, that the party has given by the move ``problem``."""
        return problem.time

    def decide(self, decision: Decision[Any]) -> Any:
        """Make the move if the ``decision`` is one in talks, and leave all else to the party."""
        if not isinstance(decision.problem, MoveProblem):
            return decision.suggestion
        return decision.problem.concede(self.share(decision.problem))


class _TimeDependent(Tactic):
    beta: float

    def setup(self) -> None:
        if not 0 < self.beta < math.inf:
            raise InputError(
                f"in the terms of {self.agent.name}: the strategy's beta must be a number above "
                f"0, not {self.beta:g}"
            )
        super().setup()

    def share(self, problem: MoveProblem) -> float:
        return math.pow(problem.time, 1 / self.beta)


class Tough(_TimeDependent):
    """Holds on to its opening price until the deadline is near: the Boulware tactic.

    Attributes:
        beta: It has given the share ``time ** (1 / beta)``; by default 0.25.
    """

    beta: float = 0.25


class Conceding(_TimeDependent):
    """Gives most of its room in its first offers: the Conceder tactic.

    Attributes:
        beta: It has given the share ``time ** (1 / beta)``; by default 4.
    """

    beta: float = 4.0


class TitForTat(Tactic):
    """Gives as much on the price as the partner has, and once a step of goodwill besides.

    Attributes:
        goodwill: That step as a share of its room; by default 0.1. Without it, two such parties
            would never move.
    """

    goodwill: float = 0.1

    def setup(self) -> None:
        if not 0 <= self.goodwill <= 1:
            raise InputError(
                f"in the terms of {self.agent.name}: the strategy's goodwill must lie between 0 "
                f"and 1, not {self.goodwill:g}"
            )
        super().setup()

    def share(self, problem: MoveProblem) -> float:
        """Nothing in its first offer, and then what the partner has given since its own first."""
        if len(problem.history) < 2 or not problem.room:
            return 0.0
        rise = problem.theirs[-1].price - problem.theirs[0].price
        return self.goodwill + max(0.0, -rise if problem.buying else rise) / problem.room
