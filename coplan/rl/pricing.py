"""A decision as turns of observing and acting. Environments and strategies both go through it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from coplan.errors import InputError
from coplan.parties.decisions import Decision
from coplan.parties.party import Party
from coplan.planning.money import tidy
from coplan.planning.prices import PriceProblem
from coplan.rl.features import Vector, observe_price, usual_price

REACH = 3.0
"""The usual prices by which an action can exceed the suggestion, unless the problem has a limit."""


class Pricing:
    """One decision of a party, with a turn for each price in it. Most decisions have none."""

    def __init__(self, party: Party, decision: Decision[Any]) -> None:
        self.party, self.decision = party, decision
        problem = decision.problem
        self._asked: list[tuple[PriceProblem, float]] = []
        if hasattr(problem, "with_prices"):
            self._asked = list(problem.prices(decision.suggestion))
        self._named: list[float] = []

    @property
    def waiting(self) -> bool:
        """Whether a price has yet to be named."""
        return len(self._named) < len(self._asked)

    def observation(self) -> Vector:
        """What the party sees of the next price."""
        return observe_price(self.party, *self._asked[len(self._named)])

    def act(self, action: object, warn: Callable[[str], None]) -> None:
        """Name the next price. 0 is the suggestion, and more asks more or bids less."""
        problem, suggested = self._asked[len(self._named)]
        value = read_action(action, self.party.name, warn)
        if not value:
            self._named.append(suggested)
            return
        end = 0.0
        if (value > 0) != problem.buying:
            reach = suggested + REACH * usual_price(self.party, problem, suggested)
            end = reach if problem.highest is None else max(suggested, problem.highest)
        low, high = sorted((suggested, end))
        self._named.append(min(max(tidy(suggested + value**2 * (end - suggested)), low), high))

    def answer(self) -> Any:
        """The answer to the decision, once all its prices are named."""
        if self._named == [suggested for _, suggested in self._asked]:
            return self.decision.suggestion
        return self.decision.problem.with_prices(self.decision.suggestion, self._named)


def read_action(action: object, party: str, warn: Callable[[str], None]) -> float:
    """An action as a number from -1 to 1. One beyond these counts as the nearer of them."""
    try:
        array = np.asarray(action)
        value = float(array.item()) if array.dtype.kind in "fiu" else math.nan
    except (TypeError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"an action of {party} is one number from -1 to 1, not {action!r:.80}")
    if abs(value) > 1:
        warn(f"actions of {party} lay outside -1 to 1, and were clipped")
    return min(max(value, -1.0), 1.0)
