"""A decision as a value, and the way in which a party waits for its answer."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from greenlet import greenlet

from coplan.errors import InputError

T = TypeVar("T")


class Decision(Generic[T]):
    """Something that a party has to decide. A planner, a strategy or a player answers it.

    Attributes:
        party: The name of the party.
        time: The hour of the epoch.
        problem: What is to be decided. Its type says which type of answer it takes. If it has a
            method ``check(answer)``, that refuses an unfit answer by raising InputError.
    """

    def __init__(self, party: str, time: float, problem: Any, suggest: Callable[[], T]) -> None:
        self.party, self.time, self.problem = party, time, problem
        self._suggest: Callable[[], T] | None = suggest
        self._suggested: list[T] = []

    def __repr__(self) -> str:
        return f"<Decision of {self.party} at {self.time:g} h: {type(self.problem).__name__}>"

    @property
    def suggestion(self) -> T:
        """What the party would answer by itself. It is worked out when first asked for."""
        if not self._suggested:
            if self._suggest is None:
                raise InputError(f"{self} is answered, and its party has moved on. Ask earlier.")
            self._suggested.append(self._suggest())
        return self._suggested[0]

    def check(self, answer: T) -> None:
        """Raise InputError unless the ``answer`` fits the problem."""
        suggested = any(answer is own for own in self._suggested)
        if not suggested and (check := getattr(self.problem, "check", None)):
            try:
                check(answer)
            except InputError as error:
                raise InputError(f"that is no answer to {self}: {error}") from error

    def close(self) -> None:
        """Drop the way to a suggestion, which would rest on a state that is gone."""
        self._suggest = None


class Turn(greenlet):
    """One party's work on some events, which can halt at a decision and go on later."""

    def __init__(self, party: object, work: Callable[[], None]) -> None:
        super().__init__(work)
        self.party = party


def answer_to(decision: Decision[T], party: object) -> T:
    """The answer from outside if someone plays this party, and else the suggestion."""
    turn = greenlet.getcurrent()
    if isinstance(turn, Turn) and turn.party is party and turn.parent is not None:
        answer: T = turn.parent.switch(decision)
        return answer
    return decision.suggestion
