"""Talks that run side by side, in turns at which all who have an offer to answer move together.

One side invites, and names the subject. The other makes the first offer.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from coplan import Flow, Message, Party, on
from coplan.errors import InputError
from coplan.planning.prices import PriceProblem

from .moves import Move, MoveProblem
from .negotiation import Negotiator, Opening, Talk, talk_flows

A = TypeVar("A", bound=Party)


class Invitation(Message):
    """Asks the receiver for a first offer on a subject."""

    talk: str
    subject: Any


@dataclass(frozen=True)
class TableProblem:
    """A party's turn in several talks at once. Its answer is a tuple with a Move for each.

    Attributes:
        talks: The party's turn in each.
    """

    talks: tuple[MoveProblem, ...]

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` has a possible move for each talk."""
        if not isinstance(answer, tuple) or len(answer) != len(self.talks):
            raise InputError(f"give a tuple of {len(self.talks)} moves, not {answer!r:.80}")
        for talk, move in zip(self.talks, answer, strict=True):
            talk.check(move)

    def prices(self, answer: tuple[Move, ...]) -> list[tuple[PriceProblem, float]]:
        """For a learner: the prices of all the talks."""
        return [x for talk, move in zip(self.talks, answer, strict=True) for x in talk.prices(move)]

    def with_prices(self, answer: tuple[Move, ...], prices: list[float]) -> tuple[Move, ...]:
        """The moves that have these prices."""
        left, moves = iter(prices), []
        for talk, move in zip(self.talks, answer, strict=True):
            old = [price for _, price in talk.prices(move)]
            new = [next(left) for _ in old]
            moves.append(move if new == old else talk.with_prices(move, new))
        return tuple(moves)


class Seated(Negotiator[A]):
    """A negotiator that holds its moves back until the protocol calls ``answer``."""

    def __init__(self, agent: A, protocol: Any) -> None:
        self._due: list[Talk] = []
        super().__init__(agent, protocol)

    @property
    def talks(self) -> list[Talk]:
        """The talks under way."""
        return list(self._talks.values())

    def invite(self, partner: str, subject: Any, notes: Any = None) -> None:
        """Ask a partner for a first offer. It gets to see the subject, and ``notes`` not."""
        talk = self._open(self._new_id(partner), partner, subject, notes)
        talk.own_turn = False
        self.agent.send(Invitation(talk.id, subject), partner)

    def answer(self) -> None:
        """Move in all talks that wait for this party, in one decision."""
        talks, self._due = self._due, []
        problems = tuple(map(self._problem, talks))
        if len(problems) > 1:
            parts = [(problem, partial(problem.concede, problem.time)) for problem in problems]
            moves = self.agent.decide_together(TableProblem(problems), parts)
        else:
            moves = tuple(map(self._decide, problems))
        for talk, move in zip(talks, moves, strict=True):
            self._send(talk, move)

    def adjourn(self) -> None:
        """Drop the talks that are still open."""
        super().adjourn()
        self._due = []

    @on(Invitation)
    def _sit_down(self, invitation: Invitation, sender: str) -> None:
        talk = self._open(invitation.talk, sender, invitation.subject)
        if self._problem(talk).options:
            self._move(talk)
        else:  # it has nothing to offer, and so nothing to decide
            self._send(talk, Move.walk_away())

    @on(Opening)
    def _join(self, opening: Opening, sender: str) -> None:
        if talk := self._talks.get((sender, opening.talk)):
            if opening.subject == talk.subject:
                self._reply(opening, sender)
            else:
                del self._talks[sender, talk.id]

    def _move(self, talk: Talk) -> None:
        self._due.append(talk)


def table_flows(host: type[Party], *guests: type[Party]) -> list[Flow]:
    """The flows for talks to which parties of one role invite those of others."""
    return [
        flow
        for guest in guests
        for flow in (Flow(host, guest, Invitation), *talk_flows(guest, host))
    ]
