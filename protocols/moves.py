"""One turn in talks of alternating offers: what a party sees, and what it may answer.

Terms are a frozen dataclass with a ``price``. If they have a ``volume``, the price is per unit.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self

from coplan.errors import InputError
from coplan.planning.money import tidy
from coplan.planning.prices import PriceProblem

_TIE = 1e-7  # of the sums at stake: gains that differ by less are equal, in any unit of money


@dataclass(frozen=True)
class Move:
    """The answer to a MoveProblem. Make one with ``offer``, ``accept`` or ``walk_away``.

    Attributes:
        action: Which of the three it is.
        terms: Those of an offer.
    """

    action: Literal["offer", "accept", "walk away"]
    terms: Any = None

    @classmethod
    def offer(cls, terms: Any) -> Self:
        """Put these ``terms`` on the table, in place of any that are there."""
        return cls("offer", terms)

    @classmethod
    def accept(cls) -> Self:
        """Take the terms on the table."""
        return cls("accept")

    @classmethod
    def walk_away(cls) -> Self:
        """End the talks without a deal."""
        return cls("walk away")


@dataclass(frozen=True)
class Option:
    """An offer that a party could make.

    Attributes:
        terms: The offer at its opening price.
        limit: The price at which it is as good to the party as walking away.
    """

    terms: Any
    limit: float


@dataclass(frozen=True)
class MoveProblem:
    """A party's turn in talks. Its answer is a Move.

    Attributes:
        partner: The party across the table.
        buying: Whether this party would pay the price.
        subject: What the talks are about.
        history: The terms offered so far, by turns. The last are the partner's, and on the table.
        offers_left: The offers that both together may still make. At 0, accept or walk away.
        limit: The price at which the terms on the table are as good as walking away. None if
            there are none, or if the party could not keep them.
        options: What it could offer.
        reach: How far ``concede`` goes at most, as a share of the way to the limit. It is drawn
            for each talk, so that the partner cannot work the limit out from the offers.
    """

    partner: str
    buying: bool
    subject: Any
    history: tuple[Any, ...]
    offers_left: int
    limit: float | None
    options: tuple[Option, ...]
    reach: float = 1.0

    @property
    def on_table(self) -> Any:
        """The terms that it may accept, or None before the first offer."""
        return self.history[-1] if self.history else None

    @property
    def theirs(self) -> tuple[Any, ...]:
        """The partner's offers, from the first on."""
        return self.history[::-2][::-1]

    @property
    def gain(self) -> float | None:
        """What accepting would gain it over walking away. None if it cannot accept."""
        return None if self.limit is None else self._gain(self.on_table, self.limit)

    @property
    def time(self) -> float:
        """How near the deadline is: 0 at the first offer, and 1 at the last."""
        return min(1.0, len(self.history) / max(1, len(self.history) + self.offers_left - 1))

    @property
    def room(self) -> float:
        """The most that it can give on an opening price before it reaches a limit."""
        return max([0.0, *(self._margin(x.terms.price, x.limit) for x in self.options)])

    def concede(self, share: float) -> Move:
        """The move of a party that has given this ``share`` of its room, from 0 to 1.

        It takes that much off its opening prices, and offers the option that then gains it most. It
        accepts instead if the terms on the table gain as much. With no offer to make, it accepts
        any gain, and else walks away. So it never goes beyond its limit.
        """
        given = min(max(share, 0.0), 1.0) * self.reach * self.room
        prices = [x.terms.price for x in self.options] + [self.limit or 0.0]
        tie = _TIE * max(map(abs, prices))
        best, most = None, 0.0
        for option in self.options if self.offers_left else ():
            price = tidy(max(0.0, option.terms.price + (given if self.buying else -given)))
            terms = replace(option.terms, price=price)
            if (gain := self._gain(terms, option.limit)) > most + tie:
                best, most = terms, gain
        if self.gain is not None and self.gain > max(tie, most - tie):
            return Move.accept()
        return Move.walk_away() if best is None else Move.offer(best)

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is a move that is open to the party."""
        if not isinstance(answer, Move) or answer.action not in ("offer", "accept", "walk away"):
            raise InputError(
                f"give Move.offer(terms), Move.accept() or Move.walk_away(), not {answer!r:.80}"
            )
        if answer.action == "accept":
            if self.on_table is None:
                raise InputError(f"{self.partner} has made no offer to accept")
            if answer.terms not in (None, self.on_table):
                raise InputError(f"{self.partner} offers {self.on_table}, not {answer.terms}")
            if self.limit is None:
                raise InputError(f"the party could not keep {self.on_table}")
        elif answer.action == "offer":
            if not self.offers_left:
                raise InputError("the deadline has come: accept or walk away")
            known = [*self.history, *(option.terms for option in self.options)]
            check_terms(answer.terms, type(known[0] if known else answer.terms), self.subject)

    def prices(self, answer: Move) -> list[tuple[PriceProblem, float]]:
        """For a learner, a move is one price: the worst that the party would now agree to."""
        if (stand := self._stand(answer)) is None:
            return []
        terms, subject = stand.terms, self.subject
        lane = getattr(subject, "lane", "")
        problem = PriceProblem(
            kind="offer",
            limit=stand.limit,
            buying=self.buying,
            partner=self.partner,
            lane=lane if isinstance(lane, str) else "",
            volume=getattr(terms, "volume", 1),
            ready=_figure(subject, "pick_up"),
            due=_figure(subject, "drop_off"),
            arrival=_figure(terms, "drop_off"),
            delay_cost=_figure(subject, "delay_cost") or 0.0,
            theirs=self.on_table.price if self.history else None,
            deadline=self.time,
        )
        return [(problem, terms.price)]

    def with_prices(self, answer: Move, prices: list[float]) -> Move:
        """Accept if that gains as much as this price would. Else offer it, or walk away.

        A party that was about to walk away stays only at a price that gives more than before.
        """
        stand = self._stand(answer)
        assert stand is not None
        terms = replace(stand.terms, price=prices[0])
        if answer.action == "walk away" and self._margin(terms.price, stand.terms.price) >= 0:
            return answer
        if self.gain is not None and self.gain >= self._gain(terms, stand.limit):
            return Move.accept()
        return Move.offer(terms) if self.offers_left else Move.walk_away()

    def _stand(self, move: Move) -> Option | None:
        """The terms behind a move, at the worst price that the party would agree to."""
        if move.action == "offer":
            price = move.terms.price
            like = (x for x in self.options if replace(x.terms, price=price) == move.terms)
            return Option(move.terms, next((x.limit for x in like), price))
        if self.limit is not None:
            terms, limit, margin = self.on_table, self.limit, 0.0
            if move.action == "accept":  # it still holds out for the room that it has not given
                held = (1 - self.time * self.reach) * self.room if self.offers_left else 0.0
                margin = min(self._margin(terms.price, limit), held)
        elif self.options and self.offers_left:
            terms, limit, margin = self.options[0].terms, self.options[0].limit, 0.0
        else:
            return None
        price = max(0.0, limit - margin if self.buying else limit + margin)
        return Option(replace(terms, price=price), limit)

    def _margin(self, price: float, limit: float) -> float:
        return limit - price if self.buying else price - limit

    def _gain(self, terms: Any, limit: float) -> float:
        return self._margin(terms.price, limit) * getattr(terms, "volume", 1)


def _figure(thing: Any, name: str) -> float | None:
    value = getattr(thing, name, None)
    return value if isinstance(value, int | float) else None


def check_terms(terms: Any, kind: Any, subject: Any) -> None:
    """Raise InputError unless terms make sense. A subject's ``check(terms)`` has the last word."""
    if type(terms) is not kind or not hasattr(terms, "price"):
        raise InputError(f"give the terms as {kind.__name__}, with a price, not as {terms!r:.80}")
    for field in fields(terms):
        value = getattr(terms, field.name)
        numeric = field.name == "price" or field.type in (float, "float")
        if numeric and not (isinstance(value, int | float) and math.isfinite(value)):
            raise InputError(f"the {field.name} must be a number, not {value!r}")
    if terms.price < 0:
        raise InputError(f"the price must be 0 or more, not {terms.price:g}")
    if not isinstance(volume := getattr(terms, "volume", 1), int) or volume < 1:
        raise InputError(f"the volume must be a whole number from 1 on, not {volume!r}")
    if check := getattr(subject, "check", None):
        check(terms)
