"""What the planners said in a game, so that its past does not depend on today's planners."""

import json
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from coplan.classroom.forms.desks import FIRST_DESKS, desk_for
from coplan.errors import InputError
from coplan.parties.party import Party

PLANNER, DECISION = "planner", "decision"

MISSING: Any = object()
"""Stands for no answer, since None may be one."""

_ALL_KINDS = '{"about":["all kinds"]}'  # the line of a recording that has every kind of decision


class Recording:
    """Lines of JSON, one for each call of a planner and each decision of the engine.

    A line is filed by its party, its time and what the problem is about. It is not filed by the
    problem itself, which changes with the planner. ``lines`` has those of the game so far.
    """

    def __init__(self, past: Iterable[str] = ()) -> None:
        self.lines = [_ALL_KINDS]
        self.has_all_kinds = False
        self._past: dict[str, deque[dict[str, Any]]] = defaultdict(deque)
        for line in past:
            if line == _ALL_KINDS:
                self.has_all_kinds = True
                continue
            entry = json.loads(line)
            self._past[json.dumps(entry.pop("about"))].append(entry)

    @property
    def has_past(self) -> bool:
        """Whether entries of the past are still to be met."""
        return any(self._past.values())

    def take(self, source: str, party: Party, problem: Any) -> dict[str, Any] | None:
        """The next entry of the past on this problem, if there is one."""
        waiting = self._past and self._past.get(json.dumps(_about(source, party, problem)))
        return waiting.popleft() if waiting else None

    def add(self, source: str, party: Party, problem: Any, **entry: object) -> None:
        """Add a line to the game so far."""
        about = _about(source, party, problem)
        self.lines.append(json.dumps({"about": about, **entry}, separators=(",", ":")))

    def forget_past(self) -> None:
        """From here on, the planners speak for themselves."""
        self._past.clear()

    def tap(self, party: Party) -> None:
        """Record a party's planner, and answer for it where the past has its answer."""
        planner: Callable[[Any], Any] = party.planner

        def recorded(problem: Any) -> Any:
            if type(problem) not in FIRST_DESKS:
                return planner(problem)
            past = self.take(PLANNER, party, problem)
            answer = unpack(problem, past["answer"]) if past else MISSING
            if answer is MISSING:
                answer = planner(problem)
            self.add(PLANNER, party, problem, answer=pack(problem, answer))
            return answer

        party.planner = recorded


def pack(problem: Any, answer: Any) -> dict[str, Any]:
    """An answer as JSON data, with the solver's note if it has one."""
    packed: dict[str, Any] = {"record": desk_for(problem).asks.record(answer)}
    if type(problem) in FIRST_DESKS and (note := getattr(answer, "note", "")):
        packed["note"] = note
    return packed


def unpack(problem: Any, packed: dict[str, Any], *known: Any) -> Any:
    """The answer that was packed, or MISSING if it does not fit. It may be a ``known`` one."""
    for answer in known:
        if pack(problem, answer) == packed:
            return answer
    try:
        answer = desk_for(problem).asks.restore(problem, packed["record"])
        getattr(problem, "check", id)(answer)
    except (LookupError, ValueError, AssertionError, InputError):
        return MISSING
    return replace(answer, note=packed["note"]) if "note" in packed else answer


def _about(source: str, party: Party, problem: Any) -> list[Any]:
    kind = desk_for(problem).asks
    return [source, party.name, round(party.now, 6), kind.kind_of(problem), kind.subject(problem)]
