"""Asks a contract's own kind of decision, or says why that stays with the planner."""

import inspect
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from types import CodeType
from typing import Any

from pydantic import ValidationError

from coplan.classroom.forms.fields import Field, Refused, Section, Values
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.own.coding import decode, encode, figures
from coplan.classroom.forms.own.drawing import Drawing, Place, Undrawable
from coplan.classroom.forms.own.facts import entries, facts, problem_entries, spelt
from coplan.classroom.forms.own.records import (
    UNKNOWN,
    hints_of,
    is_record,
    parts,
    summary,
    title_of,
)
from coplan.classroom.forms.own.shapes import Shape
from coplan.classroom.forms.question import Desk, Question
from coplan.errors import InputError
from coplan.parties.party import Party
from coplan.report.phrases import listed

MOST_FIELDS = 200
OFTEN = 2  # questions, after which a person may let an answer stand


@dataclass(kw_only=True)
class OwnQuestion(Question[Any, Any]):
    """The fields of an answer, below those of the problem."""

    shape: Shape

    def __post_init__(self) -> None:
        self.kind, self.title = self.kind_of(self.problem), title_of(self.problem)

    def build(self, values: Values) -> Any:
        try:
            return self.shape.build(values)
        except Exception as error:  # a record may check its own fields
            raise _refusal(error) from error

    def check(self, answer: Any) -> None:
        try:
            getattr(self.problem, "check", id)(answer)
        except Exception as error:  # the author may have raised anything
            raise _refusal(error) from error

    def describe(self, answer: Any) -> list[str]:
        if found := entries(answer):
            shown = [(name, label, x) for name, label, x in found if x != ""]
            return [f"{label}: {spelt(x, self.words, name)}." for name, label, x in shown]
        said = spelt(answer, self.words)
        return [f"{said[:1].upper()}{said[1:]}."]

    def numbers(self, answer: Any) -> Numbers:
        return {(subject, name): value for subject, name, value in figures(encode(answer))}

    @classmethod
    def kind_of(cls, problem: Any) -> str:
        return f"own:{type(problem).__name__}"

    @staticmethod
    def record(answer: Any) -> list[Any]:
        return [encode(answer)]

    @staticmethod
    def restore(problem: Any, record: list[Any]) -> Any:
        return decode(record[0], home=type(problem).__module__)

    @staticmethod
    def subject(problem: Any) -> list[Any]:
        return []


class OwnDesk(Desk[Party, Any, Any]):
    """Asks when the problem is new, unless the person has let an answer stand that still fits."""

    asks = OwnQuestion

    def setup(self) -> None:
        self._answers: dict[str, Values | None] = {}  # by problem; None for the suggestion
        self._standing: Values | None = None
        self._hint: Any = UNKNOWN  # the answer's type, as far as earlier suggestions show it
        self._may_be_none = False

    def meet(self, problem: Any, suggestion: Any) -> Any:
        try:
            question = self._question(problem, suggestion)
        except Undrawable as error:
            self.leave(title_of(problem), f"its answer is {error}")
            return suggestion
        except Exception as error:  # an author's classes may do anything, and the game must go on
            self.leave(title_of(problem), f"drawing its form failed ({type(error).__name__})")
            return suggestion
        values = self._answers.get(_key(question), self._standing)
        if values is None:
            return suggestion if _key(question) in self._answers else question
        ids = {one.id for one in question.shape.fields()}
        with suppress(Refused):
            if ids == values.keys():
                return question.read(values)
        return question

    def note(self, question: OwnQuestion, values: Values | None, answer: Any) -> None:
        own = values and {id: value for id, value in values.items() if id != "again"}
        self._answers[_key(question)] = own
        self._standing = own if values and values.get("again") else None

    def _question(self, problem: Any, suggestion: Any) -> OwnQuestion:
        drawing = Drawing(problem, self.words)
        root = Place(id="answer", label="An answer" if suggestion is None else "Answer")
        shape = drawing.shape(self._type(problem, suggestion), suggestion, root)
        if not 0 < len(fields := list(shape.fields())) <= MOST_FIELDS:
            raise Undrawable("too large for a form" if fields else "without a number or a choice")
        if kept := list(dict.fromkeys(drawing.kept)):
            which = listed([f"“{label}”" for label in kept])
            self.left_out[f"In “{title_of(problem)}”, the planner fills in {which}."] = None
        if len(self._answers) >= OFTEN:
            hint = "You are asked again only when it no longer fits."
            fields.append(Field("again", "tick", "Give this answer from now on", detail=hint))
        said = [summary(type(problem)), problem if isinstance(problem, str) else ""]
        said += [summary(type(suggestion))] * is_record(type(suggestion))
        said += [
            f"{part.label}: {part.meta['help']}"
            for part in (parts(type(problem)) if is_record(type(problem)) else ())
            if part.public and part.meta["help"]
        ]
        shown, tables = facts(problem, self.words)
        section = Section(
            title=f"At {self.words.time(self.agent.now)}",
            facts=list(filter(None, said)),
            fields=fields,
            news="The contract leaves this to you.",
            figures=shown,
            tables=tables,
        )
        return OwnQuestion(
            party=self.agent.name,
            time=self.agent.now,
            words=self.words,
            problem=problem,
            suggestion=suggestion,
            sections=[section],
            shape=shape,
        )

    def _type(self, problem: Any, suggestion: Any) -> Any:
        """What ``check`` says that it takes, or else what the suggestions so far have been."""
        check = getattr(problem, "check", None)
        stated = (
            [hint for name, hint in hints_of(check).items() if name != "return"] if check else []
        )
        if stated and stated[0] not in (Any, object):
            return stated[0]
        kind: Any = type(suggestion)
        many = kind in (tuple, list, set, frozenset)
        self._may_be_none |= suggestion is None
        if suggestion is not None and not (many and not suggestion):
            self._hint = type(next(iter(suggestion))) if many else kind
            return kind | None if self._may_be_none else UNKNOWN
        item = self._hint if self._hint is not UNKNOWN else _checked_for(problem, kind)
        if item is UNKNOWN or not many:
            return item
        return kind[item, ...] if kind is tuple else kind[item]


def _checked_for(problem: Any, kind: Any) -> Any:
    """The type of what an empty suggestion lacks, if the problem's ``check`` shows it.

    It does by taking one of the problem's own items, or by naming one class of records.
    """
    if not inspect.ismethod(check := getattr(problem, "check", None)):
        return UNKNOWN
    code: Any = check.__func__
    named = [code.__globals__.get(name) for name in set(_names(code.__code__))]
    if len(records := [x for x in named if is_record(x) and x is not type(problem)]) == 1:
        return records[0]
    for _, _, value in problem_entries(problem):
        with suppress(Exception):
            first = value[0] if isinstance(value, tuple | list) else UNKNOWN
            if isinstance(first, str) or is_record(type(first)):
                check(first if isinstance(None, kind) else kind([first]))
                return type(first)
    return UNKNOWN


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _key(question: OwnQuestion) -> str:
    """All that the person sees of a problem."""
    (section,) = question.sections
    return repr((section.facts, section.figures, section.tables))


def _refusal(error: Exception) -> Refused:
    if isinstance(error, ValidationError):
        return Refused(f"That cannot be done: {error.errors()[0]['msg']}.")
    said = str(error).rstrip(".")
    if not (said and isinstance(error, InputError | ValueError | AssertionError)):
        said = f"the contract does not take it ({type(error).__name__}{f': {said}' * bool(said)})"
    return Refused(f"That cannot be done: {said}.")
