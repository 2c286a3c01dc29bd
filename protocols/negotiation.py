"""Alternating offers between any two parties, on terms of a contract's own choosing.

Each side writes down the offers as they went over the bus, so both hold the same record. A message
that does not fit that record ends the talks without a deal.
"""

import random
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

from coplan import Behaviour, Flow, Message, Party, Tick, on
from coplan.errors import InputError, ProtocolError

from .moves import Move, MoveProblem, Option, check_terms

__all__ = [
    "Acceptance",
    "CounterOffer",
    "Move",
    "MoveProblem",
    "Negotiator",
    "Opening",
    "Option",
    "Talk",
    "WalkAway",
    "negotiate",
    "talk_flows",
]

A = TypeVar("A", bound=Party)

MAX_OFFERS = 12
"""The deadline, unless the contract has a parameter ``max_offers``."""

_REACH = 0.8, 0.95  # the range from which ``MoveProblem.reach`` is drawn


class Opening(Message):
    """The first offer of a talk.

    Attributes:
        talk: The id of the talk.
        buying: Whether the sender would pay the price.
        subject: What the talk is about.
        terms: The offer.
    """

    talk: str
    buying: bool
    subject: Any
    terms: Any


class CounterOffer(Message):
    """Turns down the last offer, and makes another.

    Attributes:
        talk: The id of the talk.
        terms: The new offer.
    """

    talk: str
    terms: Any


class Acceptance(Message):
    """Makes a deal, if these are the very terms of the receiver's last offer.

    Attributes:
        talk: The id of the talk.
        terms: The offer that is taken.
    """

    talk: str
    terms: Any


class WalkAway(Message):
    """Ends the talks without a deal.

    Attributes:
        talk: The id of the talk.
    """

    talk: str
    prices: tuple[()] = ()  # so that the audit does not take it for consent to any price


TalkMessage = Opening | CounterOffer | Acceptance | WalkAway


@dataclass(eq=False, kw_only=True)
class Talk:
    """One party's record of a series of alternating offers.

    Attributes:
        id: The same on both sides.
        partner: The name of the party across the table.
        subject: What it is about.
        notes: For the party's own use.
        history: The terms offered so far, by turns.
    """

    id: str
    partner: str
    subject: Any
    notes: Any = None
    history: list[Any] = field(default_factory=list)
    own_turn: bool = True
    reach: float = 1.0


class Negotiator(Behaviour[A]):
    """One side of the table. A contract derives one for the buyer, and one for the seller.

    Write ``options``, ``limit`` and ``agreed``, and on one side an action that calls ``start``.

    Attributes:
        terms: The frozen dataclass that the two bargain over. It has a ``price``, which is per unit
            if it also has a ``volume``.
        buying: Whether this side would pay the price.
    """

    terms: ClassVar[type]
    buying: ClassVar[bool]
    names_prices_to = Party

    def __init__(self, agent: A, protocol: Any) -> None:
        if not hasattr(self, "buying") or "price" not in _fields(getattr(self, "terms", None)):
            raise ProtocolError(
                f"{type(self).__name__} must set buying to True or False, and terms to a frozen "
                "dataclass with a field price"
            )
        if _sets_deadline(agent.terms.protocol):
            raise InputError(
                f"in the terms of {agent.name}: both sides agree on max_offers in advance, so one "
                "cannot set it for itself. Set protocol.max_offers."
            )
        self._max_offers: int = getattr(protocol, "max_offers", MAX_OFFERS)
        self._talks: dict[tuple[str, str], Talk] = {}  # those under way, by partner and id
        self._started: Counter[str] = Counter()  # by partner, so that none learns of the others
        self._draws = random.Random(f"{agent.seed}/{self.terms.__name__}/{self.buying}")
        super().__init__(agent, protocol)

    def options(self, talk: Talk) -> Iterable[Any]:
        """The terms that it could now offer in a ``talk``, at opening prices, the best first."""
        raise ProtocolError(f"{type(self).__name__} needs a method options(self, talk)")

    def limit(self, talk: Talk, terms: Any) -> float | None:
        """The price at which these ``terms`` are as good as walking away from the ``talk``.

        It is None if the party cannot keep them.
        """
        raise ProtocolError(f"{type(self).__name__} needs a method limit(self, talk, terms)")

    def agreed(self, talk: Talk, terms: Any) -> None:
        """Act on the deal that ends a ``talk``. Both sides are called with the same ``terms``.

        The loop itself moves no money: order the job, set the fare or pay here.
        """

    def start(self, partner: str, subject: Any, notes: Any = None) -> bool:
        """Open a talk. Call it from the action that the protocol gives to ``negotiate``.

        Args:
            partner: The name of a party that has the opposite Negotiator.
            subject: What it is about, which the partner gets to see. If it has a method
                ``check(terms)``, that refuses unfit terms by raising InputError.
            notes: Anything that the party wants to find in the talk. The partner does not see it.

        Returns:
            Whether the party has made an offer, since it may decide against that.
        """
        role = self.agent.contacts.get(partner)
        if not any(
            issubclass(other, Negotiator)
            and (other.role.role, other.terms, other.buying) == (role, self.terms, not self.buying)
            for other in self.protocol.behaviours
        ):
            raise ProtocolError(
                f"{self.agent.name} cannot bargain with {partner!r}, who has no Negotiator with "
                f"terms = {self.terms.__name__} and buying = {not self.buying}"
            )
        talk = self._open(self._new_id(partner), partner, subject, notes)
        move = self._decide(self._problem(talk))
        if move.action == "offer":
            self._send(talk, move)
        return move.action == "offer"

    def adjourn(self) -> None:
        """Drop the talks that wait for an answer, so that a late one makes no deal."""
        self._talks = {}

    def note_sent(self, message: Message, to: str) -> None:
        """Its own move counts as it went out, whatever a strategy has made of it."""
        if not isinstance(message, TalkMessage):
            return
        if (talk := self._talks.get((to, message.talk))) and talk.own_turn:
            self._record(talk, message)

    @on(Opening)
    def _join(self, opening: Opening, sender: str) -> None:
        if isinstance(opening.terms, self.terms) and opening.buying != self.buying:
            self._open(opening.talk, sender, opening.subject).own_turn = False
            self._reply(opening, sender)

    @on(CounterOffer)
    @on(Acceptance)
    @on(WalkAway)
    def _reply(self, message: TalkMessage, sender: str) -> None:
        talk = self._talks.get((sender, message.talk))
        if talk and not talk.own_turn and self._record(talk, message):
            self._move(talk)

    def _move(self, talk: Talk) -> None:
        self._send(talk, self._decide(self._problem(talk)))

    def _send(self, talk: Talk, move: Move) -> None:
        message: TalkMessage = WalkAway(talk.id)
        if move.action == "accept":
            message = Acceptance(talk.id, talk.history[-1])
        elif move.action == "offer" and talk.history:
            message = CounterOffer(talk.id, move.terms)
        elif move.action == "offer":
            message = Opening(talk.id, self.buying, talk.subject, move.terms)
        self.agent.send(message, talk.partner)

    def _new_id(self, partner: str) -> str:
        self._started[partner] += 1
        side = "buys" if self.buying else "sells"
        return f"{self.agent.name}/{side}/{self.terms.__name__}/{self._started[partner]}"

    def _open(self, id: str, partner: str, subject: Any, notes: Any = None) -> Talk:
        reach = self._draws.uniform(*_REACH)
        talk = Talk(id=id, partner=partner, subject=subject, notes=notes, reach=reach)
        self._talks[partner, id] = talk
        return talk

    def _record(self, talk: Talk, message: TalkMessage) -> bool:
        """Enter either side's move. Returns whether the talks go on."""
        if isinstance(message, Opening) and not talk.history:
            talk.subject = message.subject
        expected = CounterOffer if talk.history else Opening
        if isinstance(message, expected) and self._may_offer(talk, message.terms):
            talk.history.append(message.terms)
            talk.own_turn = not talk.own_turn
            return True
        del self._talks[talk.partner, talk.id]
        if isinstance(message, Acceptance) and talk.history[-1:] == [message.terms]:
            self.agreed(talk, talk.history[-1])
        return False

    def _may_offer(self, talk: Talk, terms: Any) -> bool:
        try:
            check_terms(terms, self.terms, talk.subject)
        except InputError:
            return False
        return len(talk.history) < self._max_offers

    def _decide(self, problem: MoveProblem) -> Move:
        return self.agent.decide(problem, suggest=lambda: problem.concede(problem.time))

    def _problem(self, talk: Talk) -> MoveProblem:
        warnings, unused = self.agent.standing_warnings, never_bargained(self.agent)
        warnings[:] = [text for text in warnings if text != unused]
        left = self._max_offers - len(talk.history)
        options = list(self.options(talk)) if left else []
        if not all(isinstance(terms, self.terms) for terms in options):
            raise ProtocolError(
                f"{type(self).__name__}.options must give {self.terms.__name__} values, not "
                f"{options!r:.80}"
            )
        limits = [(x, self.limit(talk, x)) for x in options if self._may_offer(talk, x)]
        return MoveProblem(
            partner=talk.partner,
            buying=self.buying,
            subject=talk.subject,
            history=tuple(talk.history),
            offers_left=left,
            limit=self.limit(talk, talk.history[-1]) if talk.history else None,
            options=tuple(Option(terms, limit) for terms, limit in limits if limit is not None),
            reach=talk.reach,
        )


def talk_flows(opener: type[Party], partner: type[Party]) -> list[Flow]:
    """The flows that a contract needs for talks.

    Args:
        opener: The role whose parties start them.
        partner: The role with which they do.
    """
    ways = (opener, partner), (partner, opener)
    replies = [Flow(*way, kind) for way in ways for kind in (CounterOffer, Acceptance, WalkAway)]
    return [Flow(opener, partner, Opening), *replies]


def negotiate(tick: Tick, action: Callable[[Any], object]) -> set[type[Message]]:
    """Let parties start talks, and hold those to their end.

    Args:
        tick: The epoch.
        action: A method of a Negotiator that calls ``start``.

    Returns:
        The types of the messages sent, with ``Opening`` among them if there were talks.
    """
    sent = tick.do(action)
    tick.do(Negotiator.adjourn)
    return sent


def never_bargained(party: Party) -> str:
    """The standing warning of a party with a strategy for talks. Its first move lifts it."""
    return (
        f"the strategy {party.terms.strategy} in the terms of {party.name} is one for bargaining, "
        "and had no effect: this party never bargained"
    )


def _sets_deadline(parameters: Mapping[str, Any]) -> bool:
    """The key may stand alone, after a contract's name, or in a contract's table."""
    return any(
        _sets_deadline(value) if isinstance(value, Mapping) else key.split(".")[-1] == "max_offers"
        for key, value in parameters.items()
    )


def _fields(kind: object) -> Iterable[str]:
    return getattr(kind, "__dataclass_fields__", ())
