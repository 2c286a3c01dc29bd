"""One price that a party has to name, in the terms that all contracts share."""

import math
from dataclasses import dataclass
from typing import Literal

from coplan.errors import InputError

__all__ = ["PriceProblem"]

Kind = Literal["bid", "quote", "discount", "offer", "trade"]


@dataclass(frozen=True, kw_only=True)
class PriceProblem:
    """A price per container to name. Its answer is a number of 0 or more.

    It holds only what the party knows, since a learner gets to see it. A problem of another type
    is open to learners if it has the two methods ``prices`` and ``with_prices``.

    Attributes:
        limit: The price at which the party breaks even: its cost, or the worth if it buys.
        buying: Whether the party would pay the price.
        kind: Which of the built-in kinds of price it resembles, if any.
        partner: To whom the price goes, if that is known.
        lane: The id of the lane, if the price is for a truck leg.
        volume: The containers that the price is for.
        ready: When they can be picked up.
        due: When they are to be dropped off.
        arrival: When the party expects to drop them off.
        delay_cost: Their fee per container and hour of lateness.
        round_trip: Whether the price covers a load for the way back too.
        theirs: The partner's price that is on the table.
        deadline: How near the end of the talks is, from 0 to 1.
        usual: The price that sets the scale. By default it is the lane's posted price.
        highest: The most that a learner may name, if there is such a limit.
    """

    limit: float
    buying: bool = False
    kind: Kind | None = None
    partner: str = ""
    lane: str = ""
    volume: int = 1
    ready: float | None = None
    due: float | None = None
    arrival: float | None = None
    delay_cost: float = 0.0
    round_trip: bool = False
    theirs: float | None = None
    deadline: float = 0.0
    usual: float | None = None
    highest: float | None = None

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is a price."""
        if not (isinstance(answer, int | float) and 0 <= answer < math.inf):
            raise InputError(f"give a price of 0 or more, not {answer!r:.80}")

    def prices(self, answer: float) -> list[tuple["PriceProblem", float]]:
        """Each price in an ``answer``, with what it is for."""
        return [(self, answer)]

    def with_prices(self, answer: float, prices: list[float]) -> float:
        """The ``answer`` with other ``prices``, one for each that the method ``prices`` gives."""
        return prices[0]
