"""The negotiations in a run's messages, and who made each move."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from coplan.classroom.forms.question import DecisionRecord, StoredDecision
from coplan.classroom.forms.spelling import ShortWords
from coplan.classroom.forms.talk_words import about, asked_for, offered
from coplan.report import phrases
from coplan.runs.record import Run

OFFER, ACCEPT, WALK_AWAY = "offer", "accept", "walk away"
_ACTIONS = {"Opening": OFFER, "CounterOffer": OFFER, "Acceptance": ACCEPT, "WalkAway": WALK_AWAY}


@dataclass(frozen=True, kw_only=True)
class Move:
    """An offer, an acceptance or a walk-away. ``decision`` counts from 1 within the game."""

    time: float
    party: str
    partner: str
    action: str
    terms: dict[str, Any] = field(default_factory=dict)
    by: str = "unasked"
    participant: str = ""
    decision: int | None = None


@dataclass(kw_only=True)
class Talk:
    """Alternating offers between two parties. The ``buyer`` is known from the first offer on."""

    subject: Any
    words: ShortWords
    buyer: str = ""
    moves: list[Move] = field(default_factory=list)

    @property
    def parties(self) -> tuple[str, str]:
        """The buyer and the seller. Without any offer, whoever invited comes first."""
        first = self.moves[0]
        if first.party == self.buyer:
            return first.party, first.partner
        return first.partner, first.party

    @cached_property
    def topic(self) -> str:
        """The subject, as the students read it."""
        return about(self.subject, self.words)

    def said(self, move: Move) -> str:
        """One of its moves in words. An offer names the terms that differ from those asked for."""
        if move.action != OFFER:
            return "accepts" if move.action == ACCEPT else "walks away"
        if not isinstance(move.terms.get("price"), int | float):
            return "no price"
        return offered(move.terms, self.words, asked_for(self.subject))

    @property
    def offers(self) -> int:
        """How many both have made."""
        return sum(move.action == OFFER for move in self.moves)

    @property
    def deal(self) -> dict[str, Any] | None:
        """The agreed terms: those of an offer that the other side accepted as it stood."""
        match self.moves:
            case [*_, offer, last] if (offer.action, last.action) == (OFFER, ACCEPT):
                if last.party == offer.partner and last.terms == offer.terms:
                    return last.terms
        return None

    @property
    def outcome(self) -> str:
        """``deal``, ``walk-away``, or ``broken off`` by silence or by a move that did not fit."""
        if self.deal is not None:
            return "deal"
        return "walk-away" if self.moves[-1].action == WALK_AWAY else "broken off"


class _Decided(NamedTuple):
    """A move as a decision has it. Only an offer has a price."""

    decision: int
    record: DecisionRecord
    topic: str
    price: float | None


_Turn = tuple[str, str, float, str, int]  # party, partner, time, action, and the offers before it


def talks_in(run: Run, decisions: Iterable[StoredDecision] = ()) -> list[Talk]:
    """The talks with at least one move, in the order in which they began."""
    talks: dict[tuple[frozenset[str], str], Talk] = {}
    made: list[tuple[Talk, int]] = []  # each move by its place in its talk, as they were sent
    words = ShortWords(run.scenario)
    for message in run.messages:
        kind, content = message["type"], message["content"]
        if kind not in (*_ACTIONS, "Invitation") or not isinstance(content.get("talk"), str):
            continue  # a contract may have its own type of such a name
        party, partner = message["sender"], message["receiver"]
        key = frozenset((party, partner)), content["talk"]
        if key not in talks:
            talks[key] = Talk(subject=content.get("subject"), words=words)
        if kind == "Opening":
            talks[key].buyer = party if content.get("buying") else partner
        if kind in _ACTIONS:
            terms = content.get("terms")
            move = Move(
                time=message["time"],
                party=party,
                partner=partner,
                action=_ACTIONS[kind],
                terms=terms if isinstance(terms, dict) else {},
            )
            made.append((talks[key], len(talks[key].moves)))
            talks[key].moves.append(move)
    if decided := _decided(decisions):
        _attribute(made, decided)
    return [talk for talk in talks.values() if talk.moves]


def _decided(decisions: Iterable[StoredDecision]) -> dict[_Turn, list[_Decided]]:
    """The moves in the decisions that count."""
    found: dict[_Turn, list[_Decided]] = defaultdict(list)
    for place, stored in enumerate(decisions, 1):
        if stored.counts and (record := stored.record).talks:
            for talk, (action, terms) in zip(record.talks, record.answer, strict=True):
                topic = talk["subject"].removeprefix(f"{phrases.party(talk['partner'])}: ")
                price = terms["fields"]["price"] if action == OFFER else None
                found[record.party, talk["partner"], record.time, action, talk["offers"]].append(
                    _Decided(decision=place, record=record, topic=topic, price=price)
                )
    return found


def _attribute(made: list[tuple[Talk, int]], decided: dict[_Turn, list[_Decided]]) -> None:
    """Put each move down to the first decision that fits it, which is taken off its list.

    A contract's own subject may read otherwise in the log than it did on the form. So a topic
    rules a decision out only if it is that of another talk.
    """
    topics = {talk.topic for talk, _ in made}
    for talk, place in made:
        move = talk.moves[place]
        offers = sum(earlier.action == OFFER for earlier in talk.moves[:place])
        price = move.terms.get("price") if move.action == OFFER else None
        fitting = decided.get((move.party, move.partner, move.time, move.action, offers), [])
        for one in fitting:
            if one.price == price and (one.topic == talk.topic or one.topic not in topics):
                fitting.remove(one)
                talk.moves[place] = replace(
                    move,
                    by=one.record.by,
                    participant=one.record.participant,
                    decision=one.decision,
                )
                break
