"""A party's move in one or several talks: it accepts, makes an offer, or walks away."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, is_dataclass, replace
from typing import Any, TypeAlias

from coplan.classroom.forms.fields import (
    CENT,
    MOST,
    Field,
    Refused,
    Section,
    Table,
    Values,
    amount,
    step_for,
)
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.own.coding import decode, encode, figures
from coplan.classroom.forms.own.drawing import Drawing, Place, Undrawable
from coplan.classroom.forms.own.facts import facts
from coplan.classroom.forms.own.records import parts
from coplan.classroom.forms.own.shapes import Shape
from coplan.classroom.forms.question import Question
from coplan.classroom.forms.spelling import ShortWords
from coplan.classroom.forms.talk_words import about, asked_for, offered
from coplan.errors import InputError
from coplan.protocols.job_limits import Haul, JobTerms
from coplan.protocols.moves import Move, MoveProblem
from coplan.protocols.table import TableProblem
from coplan.protocols.table_limits import Extension, Passage
from coplan.report.phrases import count, party

Talks: TypeAlias = MoveProblem | TableProblem
Moves: TypeAlias = Move | tuple[Move, ...]

MOST_LATER = 240  # hours
LONG = 4  # offers left, beyond which a person may have an offer repeated


def talks_of(problem: Talks) -> tuple[MoveProblem, ...]:
    """The talks of a problem, be it one."""
    return problem.talks if isinstance(problem, TableProblem) else (problem,)


def moves_of(answer: Moves) -> tuple[Move, ...]:
    """The moves of an answer, be it one."""
    return answer if isinstance(answer, tuple) else (answer,)


def answer_of(problem: Talks, moves: Sequence[Move]) -> Moves:
    """Some moves as the answer that a problem takes."""
    return tuple(moves) if isinstance(problem, TableProblem) else moves[0]


def limit_for(talk: MoveProblem, terms: Any) -> float | None:
    """The party's limit for terms, if its planner has worked one out for all but their price."""
    known = [(talk.on_table, talk.limit), *((x.terms, x.limit) for x in talk.options)]
    same = (limit for own, limit in known if own and replace(own, price=terms.price) == terms)
    return next(same, None)


def gain_of(talk: MoveProblem, terms: Any) -> float | None:
    """What terms would earn the party over no deal, if its limit for them is known."""
    if (limit := limit_for(talk, terms)) is None:
        return None
    each: float = limit - terms.price if talk.buying else terms.price - limit
    return each * getattr(terms, "volume", 1)


class TalkForm:
    """One talk's section, and the move that its values stand for."""

    def __init__(self, talk: MoveProblem, number: int, words: ShortWords) -> None:
        self.talk, self.id, self._words = talk, f"talk{number}", words
        subject = talk.subject
        self._subject = asdict(subject) if is_dataclass(subject) else subject  # type: ignore[arg-type]
        self.title = f"{party(talk.partner)}: {about(self._shown(), words)}"
        self._base = self._starting_terms()
        can = {"accept": talk.limit is not None, "offer": self._base and talk.offers_left}
        self.actions = [action for action in can if can[action]] + ["walk away"]
        self._when = ((f"{self.id}#move", len(self.actions) - 2),)
        self._others = self._other_terms() if "offer" in self.actions else {}

    def section(self, may_leave: bool = False) -> Section:
        """The history, the party's own figures, and its choices."""
        talk, who = self.talk, party(self.talk.partner)
        news = "Make the first offer." if talk.on_table is None else ""
        news = news or f"{who} {'asks' if talk.buying else 'offers'} {self.said(talk.on_table)}."
        by = [who if turn % 2 else "You" for turn in range(len(talk.history), 0, -1)]
        offers = [self.said(terms) for terms in talk.history]
        tables = [Table("", by, [offers])] * (len(by) > 1)
        if len(by) > 3:  # too many to stand side by side
            tables = [Table("", ["By", "Offer"], [[*x] for x in zip(by, offers, strict=True)])]
        label = f"Leave my other talks with {who} to my planner"
        rest = Field(f"{self.id}#rest", "tick", label, 1, detail="Until the clock moves on.")
        return Section(
            title=self.title,
            facts=[*self._context(), self._deadline()],
            fields=self._fields() + [rest] * may_leave,
            news=news,
            figures=self._figures(),
            tables=tables,
        )

    def move(self, values: Values) -> Move:
        """The move on a complete form."""
        action = self.actions[int(values[f"{self.id}#move"])]
        if action != "offer":
            return Move.accept() if action == "accept" else Move.walk_away()
        changes = {name: shape.build(values) for name, shape in self._others.items()}
        if (later := values.get(f"{self.id}#later")) is not None:
            changes["drop_off"] = round(self.talk.subject.drop_off + later, 9)
        try:
            move = Move.offer(replace(self._base, price=values[f"{self.id}#price"], **changes))
            self.talk.check(move)
        except (InputError, ValueError) as error:
            raise Refused(f"You cannot offer {party(self.talk.partner)} that: {error}.") from error
        return move

    def line(self, move: Move) -> str:
        """A move and what it would earn."""
        who, talk = party(self.talk.partner), self.talk
        if move.action == "walk away":
            return f"{who}: walk away."
        terms = move.terms if move.action == "offer" else talk.on_table
        gain = gain_of(talk, terms)
        outcome = "worth unknown"
        if gain is not None:
            outcome = f"{'loses' if gain < -CENT else 'earns'} {_sum(abs(gain))}"
        verb = "accept" if move.action == "accept" else "offer" if talk.buying else "ask"
        return f"{who}: {verb} {self.said(terms).replace(' each', '', 1)}, {outcome}."

    def said(self, terms: Any) -> str:
        """Terms in words."""
        return offered(asdict(terms), self._words, asked_for(self._subject))

    def _shown(self) -> Any:
        known = isinstance(self._subject, dict) and "volume" in self._subject
        return self._subject if known else self.talk.subject

    def _starting_terms(self) -> Any:
        """Its own last price, on the partner's terms if it could keep those."""
        talk = self.talk
        own = talk.history[-2:-1] or [option.terms for option in talk.options] or talk.history
        if not own:
            return None
        others = talk.on_table if talk.limit is not None else own[0]
        if limit_for(talk, others) is None and talk.options:
            others = talk.options[0].terms
        return replace(others, price=own[0].price)

    def _other_terms(self) -> dict[str, Shape]:
        """The shapes of the terms besides the price. A subject may rule them out."""
        talk, base, found = self.talk, self._base, {}
        if isinstance(talk.subject, Passage | Extension):
            return {}
        for part in parts(type(base)):
            if part.name == "price" or not part.given or (self._is_haul and part.name != "volume"):
                continue
            meta = dict(part.meta)
            if part.name == "volume":
                meta |= {"min": 1, "max": getattr(talk.subject, "volume", MOST), "step": 1}
            label = "Containers" if self._is_haul else part.label
            place = Place(f"{self.id}#{part.name}", label, part.name, meta=meta, when=self._when)
            try:
                shape = Drawing(talk.subject, self._words).shape(
                    part.hint, getattr(base, part.name), place
                )
            except Undrawable:
                continue
            found[part.name] = shape
        return found

    @property
    def _is_haul(self) -> bool:
        return isinstance(self.talk.subject, Haul) and isinstance(self._base, JobTerms)

    def _fields(self) -> list[Field]:
        talk, id = self.talk, self.id
        names = {"accept": "Accept", "walk away": "Walk away"}
        names["offer"] = "Counter-offer" if talk.history else "Offer"
        start = self.actions.index("offer") if "offer" in self.actions else len(self.actions) - 1
        options = tuple(names[action] for action in self.actions)
        found = [Field(f"{id}#move", "pick", "Your move", start, options=options)]
        if "offer" not in self.actions:
            return found
        scale = max(x.price for x in (self._base, *talk.history, *(x.terms for x in talk.options)))
        price = self._base.price
        found.append(
            Field(
                id=f"{id}#price",
                type="amount",
                label="Price each" if hasattr(self._base, "volume") else "Price",
                value=round(price, 2) if price >= 1 else price,
                most=MOST,
                step=step_for(scale),
                when=self._when,
            )
        )
        others = [one for shape in self._others.values() for one in shape.fields()]
        if self._is_haul:
            haul = talk.subject
            others.append(
                Field(
                    id=f"{id}#later",
                    type="amount",
                    label="Hours later than asked",
                    value=(later := round(self._base.drop_off - haul.drop_off, 9)),
                    least=round(haul.pick_up - haul.drop_off, 9),
                    most=max(later, MOST_LATER),
                    when=self._when,
                )
            )
        found += [replace(one, blank=None, minor=self._is_haul) for one in others]
        if talk.offers_left > LONG:
            hint = "It is repeated until the last offer, and anything as good is accepted."
            found.append(
                Field(f"{id}#firm", "tick", "Stand firm on this", detail=hint, when=self._when)
            )
        return found

    def _figures(self) -> list[tuple[str, str]]:
        talk, found = self.talk, []
        label = "Worth to you" if talk.buying else "Your cost"
        known = [(talk.on_table, talk.limit)] * (talk.limit is not None)
        known += [(option.terms, option.limit) for option in talk.options]
        for terms, limit in known:
            found.append((label, self.said(replace(terms, price=limit))))
        if talk.gain is not None:
            verb = "loses" if talk.gain < -CENT else "earns"
            found.append((f"Accepting {verb} you", _sum(abs(talk.gain))))
        elif talk.history:
            found.append(
                ("Their terms", "are of no use to you" if talk.buying else "cannot be met")
            )
        return list(dict.fromkeys(found))

    def _context(self) -> list[str]:
        subject, time, buying = self.talk.subject, self._words.time, self.talk.buying
        if isinstance(subject, Haul):
            when = f"Pick up from {time(subject.pick_up)}, deliver by {time(subject.drop_off)}."
            said = [when, *["They have a barge or train to catch."] * subject.connects]
            if subject.replaces and not buying:
                said.append(f"A deal takes the place of your job {', '.join(subject.replaces)}.")
            return said + ["Your cost includes the empty runs."] * (not buying)
        if isinstance(subject, Passage):
            anyway = "Without a deal, the LSP may still book at the full fare."
            paid = "You pay for these slots, full or empty."
            return [f"It arrives {time(subject.arrival)}.", paid if buying else anyway]
        if isinstance(subject, Extension):
            rebate = "You pay the rebate" if buying else "You get the rebate"
            return [f"{rebate}, and the order is then due {time(subject.due)}."]
        shown = facts(subject, self._words)[0] if self._shown() is not subject else []
        return [f"{label}: {value}." for label, value in shown]

    def _deadline(self) -> str:
        if (left := self.talk.offers_left) > 1:
            return f"{count(left, 'offer')} left between you."
        return "Yours is the last offer." if left else "Take it or leave it."


@dataclass(kw_only=True)
class TalkQuestion(Question[Talks, Moves]):
    """A move in each talk that waits for the party."""

    kind = "talks"

    forms: list[TalkForm]

    def __post_init__(self) -> None:
        self.title = f"Negotiate in {len(self.forms)} talks" if self.forms[1:] else "Negotiate"

    def build(self, values: Values) -> Moves:
        return answer_of(self.problem, [form.move(values) for form in self.forms])

    def describe(self, answer: Moves) -> list[str]:
        return [form.line(move) for form, move in zip(self.forms, moves_of(answer), strict=True)]

    def talks(self) -> list[dict[str, Any]]:
        return [
            {"partner": form.talk.partner, "subject": form.title, "offers": len(form.talk.history)}
            for form in self.forms
        ]

    def numbers(self, answer: Moves) -> Numbers:
        found: dict[tuple[str, str], float | None] = {}
        for form, move in zip(self.forms, moves_of(answer), strict=True):
            talk = form.talk
            terms = talk.on_table if move.action == "accept" else move.terms
            for action in "accept", "offer", "walk away":
                found[form.title, action.replace(" ", "_")] = int(move.action == action)
            for _, name, value in figures(encode(terms)):
                found[form.title, "containers" if name == "volume" else name] = value
            own = talk.limit if talk.history else next((x.limit for x in talk.options), None)
            found[form.title, "limit"] = limit_for(talk, terms) if terms else own
            found[form.title, "gain"] = gain_of(talk, terms) if terms else 0.0
        return found

    @staticmethod
    def record(answer: Moves) -> list[Any]:
        return [
            [move.action, encode(move.terms) if move.action == "offer" else None]
            for move in moves_of(answer)
        ]

    @staticmethod
    def restore(problem: Talks, record: list[Any]) -> Moves:
        talks = talks_of(problem)
        if len(record) != len(talks):
            raise LookupError("the talks have changed")
        known = [x for talk in talks for x in (*talk.history, *(o.terms for o in talk.options))]
        home = type(known[0]).__module__ if known else ""
        return answer_of(problem, [Move(action, decode(terms, home)) for action, terms in record])

    @staticmethod
    def subject(problem: Talks) -> list[Any]:
        return [[talk.partner, len(talk.history)] for talk in talks_of(problem)]


def _sum(money: float) -> str:
    return amount(round(money) if money >= 10 else money)
