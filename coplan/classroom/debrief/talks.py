"""The negotiations in a run's messages, and who made each move."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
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

    @property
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
    """A move as a decision has it. The ``title`` names the partner and the subject."""

    decision: int
    record: DecisionRecord
    title: str
    figures: dict[str, Any]


def talks_in(run: Run, decisions: Iterable[StoredDecision] = ()) -> list[Talk]:
    """The talks with at least one move, in the order in which they began."""
    talks: dict[tuple[frozenset[str], str], Talk] = {}
    decided, words = _decided(decisions), ShortWords(run.scenario)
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
            talks[key].moves.append(_attributed(move, talks[key], decided[party, move.time]))
    return [talk for talk in talks.values() if talk.moves]


def _decided(decisions: Iterable[StoredDecision]) -> dict[tuple[str, float], list[_Decided]]:
    """The moves in the decisions that count, by party and time."""
    found: dict[tuple[str, float], list[_Decided]] = defaultdict(list)
    for place, stored in enumerate(decisions, 1):
        if stored.counts and (record := stored.record).kind == "talks":
            moves: dict[str, dict[str, Any]] = defaultdict(dict)
            for row in record.numbers:
                moves[row["subject"]][row["name"]] = row["value"]
            found[record.party, record.time] += [
                _Decided(place, record, title, figures) for title, figures in moves.items()
            ]
    return found


def _attributed(move: Move, talk: Talk, decided: list[_Decided]) -> Move:
    """The move with the first decision that fits it, which is taken off the list.

    A walk-away has no price to know it by, so it is known by its subject, where that has words.
    """
    title = f"{phrases.party(move.partner)}: "
    if move.action == WALK_AWAY and isinstance(talk.subject, dict) and "volume" in talk.subject:
        title += talk.topic
    wanted = {move.action.replace(" ", "_"): 1, "price": move.terms.get("price")}
    for one in decided:
        if one.title.startswith(title) and all(one.figures.get(k) == v for k, v in wanted.items()):
            decided.remove(one)
            record = one.record
            return replace(
                move, by=record.by, participant=record.participant, decision=one.decision
            )
    return move
