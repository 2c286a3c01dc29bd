"""Which moves in talks are news to a person, and how the others follow from earlier ones."""

from collections import Counter
from dataclasses import dataclass, replace

from coplan.classroom.forms.fields import CENT, Values
from coplan.classroom.forms.question import Desk
from coplan.classroom.forms.talk_form import (
    Moves,
    TalkForm,
    TalkQuestion,
    Talks,
    answer_of,
    moves_of,
    talks_of,
)
from coplan.parties.party import Party
from coplan.protocols.moves import Move, MoveProblem

ALONG = 2  # suggestions in a row, after which the planner makes the offers of that talk
MANY = 2  # talks with a partner in an epoch, after which a person may leave the rest


@dataclass
class _Stance:
    """Where a person stood when last asked about a subject."""

    time: float
    limit: float | None  # at the start of that talk
    best: float = 0.0  # the most that the partner has offered to gain it
    move: Move | None = None  # None where the suggestion was taken
    firm: bool = False
    again: bool = False  # the talk under way repeats that one
    along: int = 0  # suggestions taken in a row
    left: bool = False  # the talk under way is the planner's


class TalkDesk(Desk[Party, Talks, Moves]):
    """Asks at every turn, unless the person stands firm or goes along with the planner.

    In a talk that repeats an earlier one, the last move stands until the partner offers more.
    """

    asks = TalkQuestion

    def setup(self) -> None:
        self._stances: dict[str, _Stance] = {}
        self._held: Counter[str] = Counter()  # talks in this epoch, by partner
        self._left: set[str] = set()  # partners whose other talks in this epoch are the planner's

    def close_epoch(self) -> None:
        self._held, self._left = Counter(), set()

    def meet(self, problem: Talks, suggestion: Moves) -> TalkQuestion | Moves:
        talks = talks_of(problem)
        forms = [TalkForm(talk, number, self.words) for number, talk in enumerate(talks)]
        standing = [self._standing(*pair) for pair in zip(forms, moves_of(suggestion), strict=True)]
        if all(standing):
            return answer_of(problem, list(filter(None, standing)))
        return TalkQuestion(
            party=self.agent.name,
            time=self.agent.now,
            words=self.words,
            problem=problem,
            suggestion=suggestion,
            sections=[form.section(self._may_leave(form.talk)) for form in forms],
            forms=forms,
        )

    def note(self, question: TalkQuestion, values: Values | None, answer: Moves) -> None:
        for form, move in zip(question.forms, moves_of(answer), strict=True):
            stance = self._stances[_key(form.talk)]
            stance.time, stance.again = question.time, False
            stance.best = max(stance.best, form.talk.gain or 0.0)
            stance.move = None if values is None else move
            stance.along = stance.along + 1 if values is None else 0
            self._left.discard(form.talk.partner)
            if self._may_leave(form.talk) and (values is None or values[f"{form.id}#rest"]):
                self._left.add(form.talk.partner)
            stance.firm = bool(values and values.get(f"{form.id}#firm") and move.action == "offer")

    def _may_leave(self, talk: MoveProblem) -> bool:
        """Talks that are by invitation come to an end by themselves."""
        many = self._held[talk.partner] >= MANY
        return many and all(line["type"] != "Invitation" for line in self.mail)

    def _standing(self, form: TalkForm, suggested: Move) -> Move | None:
        talk, now = form.talk, self.agent.now
        stance = self._stances.get(_key(talk))
        if stance is None or len(talk.history) < 2:  # its first move in this talk
            limit = talk.options[0].limit if talk.options else talk.limit
            if stance and stance.time < now and (not stance.move or _near(stance.limit, limit)):
                stance.again, stance.firm = True, False
            else:
                stance = self._stances[_key(talk)] = _Stance(now, limit)
                self._held[talk.partner] += 1
            stance.left = talk.partner in self._left and stance.move is None
        along = stance.along >= ALONG and suggested.action == "offer"
        if len(form.actions) == 1 or stance.left or along:
            return suggested
        if not (stance.firm or (stance.again and (talk.gain or 0.0) <= stance.best + CENT)):
            return None
        if stance.move is None or stance.move.action == "walk away":
            return stance.move or suggested
        if stance.move.action == "accept":
            return None
        if _as_good(talk, stance.move):
            return Move.accept()
        if talk.offers_left:
            return stance.move
        return None if stance.firm else Move.walk_away()


def _key(talk: MoveProblem) -> str:
    """Jobs are reissued under new ids, which makes no new subject."""
    subject = talk.subject
    if getattr(subject, "replaces", None):
        subject = replace(subject, replaces=("held",))
    return repr((talk.partner, talk.buying, subject))


def _near(one: float | None, other: float | None) -> bool:
    return one == other if one is None or other is None else abs(one - other) <= 0.05 * abs(one)


def _as_good(talk: MoveProblem, own: Move) -> bool:
    """Whether the terms on the table are those of its own offer, at no worse a price."""
    if talk.limit is None or replace(own.terms, price=talk.on_table.price) != talk.on_table:
        return False
    more: float = talk.on_table.price - own.terms.price
    return more <= 0 if talk.buying else more >= 0
