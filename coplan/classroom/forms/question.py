"""A desk decides when a party has something new to decide, and then puts a question."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

from coplan.classroom.forms.fields import Refused, Section, Values, checked
from coplan.classroom.forms.numbers import Numbers, side_by_side
from coplan.classroom.forms.spelling import ShortWords
from coplan.errors import InputError

Mail = Sequence[Mapping[str, Any]]
"""The lines of the bus's log that one party has sent or received so far."""

Agent = TypeVar("Agent")
Problem = TypeVar("Problem")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class DecisionRecord:
    """An answered question, as it is stored."""

    party: str
    time: float
    kind: str
    values: dict[str, float] | None  # the form as filled in; None for the suggestion
    answer: list[Any]  # what the engine was given, as ``Question.record`` writes it
    choice: str  # in words
    suggestion: str
    as_suggested: bool
    by: str  # "student", "timer", "teacher" or "planner"
    student: str = ""
    participant: str = ""  # the student's anonymous id
    seconds: float = 0.0
    suggestion_shown: bool = False
    numbers: list[dict[str, Any]] = field(default_factory=list)  # subject, name, value, suggested
    talks: list[dict[str, Any]] = field(default_factory=list)  # as ``Question.talks`` has them


class StoredDecision(NamedTuple):
    """A decision, and what has become of it."""

    record: DecisionRecord
    taken_back: bool  # after a dead end
    set_aside: bool  # it, or one before it, did not fit when the game was played again

    @property
    def counts(self) -> bool:
        """Whether it is part of the game as it stands."""
        return not (self.taken_back or self.set_aside)


@dataclass(kw_only=True)
class Question(ABC, Generic[Problem, Answer]):
    """Holds plain data and no agent, so that the web server can check answers by itself."""

    kind: str = field(init=False)  # part of the stored format
    title: str = field(init=False)
    party: str
    time: float
    words: ShortWords
    problem: Problem
    suggestion: Answer
    sections: list[Section]

    @abstractmethod
    def build(self, values: Values) -> Answer:
        """The answer that a complete form stands for. Raises Refused if it is impossible."""

    @abstractmethod
    def describe(self, answer: Answer) -> list[str]:
        """An answer and what follows from it, in words."""

    @abstractmethod
    def numbers(self, answer: Answer) -> Numbers:
        """An answer in figures."""

    @staticmethod
    @abstractmethod
    def record(answer: Answer) -> list[Any]:
        """An answer as JSON data. This is part of the stored format."""

    @staticmethod
    @abstractmethod
    def restore(problem: Problem, record: list[Any]) -> Answer:
        """The answer behind a record. Raises LookupError if the problem lacks what it names."""

    @staticmethod
    @abstractmethod
    def subject(problem: Problem) -> list[Any]:
        """What a problem is about, as JSON data. This is part of the stored format.

        It leaves out all that may change along with a planner, such as weights and horizons.
        """

    @classmethod
    def kind_of(cls, problem: Problem) -> str:
        """The ``kind`` of a question about this problem."""
        kind: str = cast(Any, cls).kind
        return kind

    @staticmethod
    def outline(record: list[Any]) -> list[Any]:
        """The part of a record that tells one choice from another."""
        return record

    def talks(self) -> list[dict[str, Any]]:
        """For each move in a negotiation: the partner, the subject, and the offers before it."""
        return []

    def form(self, with_suggestion: bool) -> list[dict[str, Any]]:
        """The sections as JSON data. Fields start from the suggestion only if that is on offer."""
        sections = [asdict(section) for section in self.sections]
        for one in (one for section in sections for one in section["fields"]):
            if (blank := one.pop("blank")) is not None and not with_suggestion:
                one["value"] = blank
        return sections

    def matches(self, answer: Answer, record: list[Any]) -> bool:
        """Whether an answer is the choice that a record stands for."""
        return self.outline(self.record(answer)) == self.outline(record)

    def read(self, values: Values | None) -> Answer:
        """The answer for a form, or the suggestion for None. Raises Refused if it is impossible."""
        if values is None:
            return self.suggestion
        answer = self.build(checked(self.sections, values))
        if self.matches(answer, self.record(self.suggestion)):
            return self.suggestion
        self.check(answer)
        return answer

    def check(self, answer: Answer) -> None:
        """Raise Refused unless the problem takes this answer."""
        try:
            cast(Any, self.problem).check(answer)
        except InputError as error:
            raise Refused(f"That cannot be done: {error}.") from error

    def decide(self, values: Values | None, by: str) -> DecisionRecord:
        """What is stored when ``by`` hands in a form, or takes the suggestion."""
        answer = self.read(values)
        return DecisionRecord(
            party=self.party,
            time=self.time,
            kind=self.kind,
            values=None if values is None else checked(self.sections, values),
            answer=self.record(answer),
            choice=" ".join(self.describe(answer)),
            suggestion=" ".join(self.describe(self.suggestion)),
            as_suggested=answer is self.suggestion,
            by=by,
            talks=self.talks(),
            numbers=side_by_side(self.numbers(answer), self.numbers(self.suggestion)),
        )


class Desk(ABC, Generic[Agent, Problem, Answer]):
    """One party's memory of one kind of decision.

    The engine asks again in every epoch and round. Without news, the last choice stands: a
    person's own is carried forward, and one who took the suggestion goes along with the planner.
    ``left_out`` has a sentence for each decision, or part of one, that no form could hold.
    """

    asks: ClassVar[type[Question[Any, Any]]]

    def __init__(self, agent: Agent, words: ShortWords, mail: Mail) -> None:
        self.agent, self.words, self.mail = agent, words, mail
        self.left_out: dict[str, None] = {}
        self.setup()

    def setup(self) -> None:
        """Create the desk's memory."""

    @abstractmethod
    def meet(self, problem: Problem, suggestion: Answer) -> Question[Problem, Answer] | Answer:
        """A question if there is news, or else the answer that follows from earlier choices."""

    @abstractmethod
    def note(self, question: Any, values: Values | None, answer: Answer) -> None:
        """Remember how a question was answered."""

    def leave(self, title: str, reason: str) -> None:
        """Note that the planner has had to make a decision."""
        self.left_out[f"“{title}” is left to the planner: {reason}."] = None

    def close_epoch(self) -> None:
        """All parties have acted in this epoch."""
