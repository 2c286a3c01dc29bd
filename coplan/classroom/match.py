"""The server's side of one game: whose turn it is, the timer, and what is stored."""

import asyncio
import json
import time
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coplan.classroom import referee
from coplan.classroom.forms import Refused, Values
from coplan.classroom.question import Decision, Question
from coplan.classroom.referee import Position

if TYPE_CHECKING:
    from coplan.classroom.room import Group, Room

READY, RUNNING, PAUSED, FINISHED = "ready", "running", "paused", "finished"
FINISHING = "finishing"  # the planners play the rest
DROPPED = "dropped"  # replaced by another game before its end


class Match:
    """All methods run on the event loop, so no two answers can cross."""

    def __init__(
        self, room: "Room", group: "Group", id: int, protocol: str, state: str, ending: str | None
    ) -> None:
        self._room, self._store = room, room.store
        self.group, self.id, self.protocol, self.state = group, id, protocol, state
        self._folder = (
            room.store.folder / "runs" / f"{group.name} game {id}".lower().replace(" ", "-")
        )
        stored = self._store.decisions(id)
        self.decisions = [decision for decision, taken_back in stored if not taken_back]
        self.position = Position(**json.loads(ending)) if ending else Position()
        self.error = ""  # why the game cannot go on
        self.dead_end: Decision | None = None  # the choice that was just taken back
        self._turns = len(stored)  # taken back or not, so that no question id comes twice
        self._asked = time.monotonic()
        self._timer: asyncio.TimerHandle | None = None
        self._task: asyncio.Task[None] | None = None
        self._stale = state not in (FINISHED, DROPPED)  # the position lags behind the decisions

    @property
    def question(self) -> Question[Any, Any] | None:
        return None if self._stale or self.state == DROPPED else self.position.question

    @property
    def run(self) -> Path | None:
        return self._folder if self.state == FINISHED else None

    @property
    def question_id(self) -> str:
        return self._store.sign("question", self.id, self._turns)

    @property
    def seconds_left(self) -> float | None:
        if self._timer is None:
            return None
        return round(max(0.0, self._timer.when() - asyncio.get_running_loop().time()), 1)

    def question_for(self, party: str, id: str) -> Question[Any, Any]:
        """The question with this id, if this party's student may answer it now."""
        question = self.question
        if question is None or question.party != party or id != self.question_id:
            raise Refused("That question is no longer open.")
        if self.state != RUNNING:
            raise Refused("The teacher has paused the game.")
        if party not in self.group.people():
            raise Refused("The teacher has handed your seat to its planner.")
        return question

    def answer(self, party: str, id: str, values: Values | None) -> None:
        """Store a student's answer. Sending the same one again does no more."""
        earlier = self._store.answer_to(self.id, id)
        if earlier and earlier.party == party:
            if earlier.by != "student":
                raise Refused("Too late: the planner has decided this one for you.")
            return
        self.question_for(party, id)
        if values is None and not self._store.settings["suggestions"]:
            raise Refused("The teacher has hidden the suggestions. Make your own choice.")
        self.decide(values, "student")

    def decide(self, values: Values | None, by: str) -> None:
        if (question := self.question) is None:
            return
        decision = replace(
            question.decide(values, by),
            student=self.group.seats[question.party].student,
            seconds=round(time.monotonic() - self._asked, 1),
            suggestion_shown=self._store.settings["suggestions"],
        )
        self._add([decision], self.question_id)
        self.dead_end, self._stale = None, True
        self.wake()

    def set_state(self, state: str) -> None:
        if self.state not in (FINISHED, DROPPED, state):
            self._store.write("UPDATE games SET state = ? WHERE id = ?", state, self.id)
            self.state, self._asked = state, time.monotonic()
            self.wake()

    def wake(self, restart_timer: bool = False) -> None:
        """Something has changed: go on if possible, and see to the timer."""
        if self._task is None and not self.error and self._must_advance():
            self._stale = True
            self._task = asyncio.create_task(self._advance())
        seconds = self._store.settings["timer"]
        timed = seconds and self.state == RUNNING and self.question
        if self._timer and (restart_timer or not timed):
            self._timer.cancel()
            self._timer = None
        if timed and not self._timer:
            self._timer = asyncio.get_running_loop().call_later(seconds, self.decide, None, "timer")

    def close(self) -> None:
        for pending in self._timer, self._task:
            if pending:
                pending.cancel()

    def _halts_for(self) -> Collection[str]:
        if self.state == FINISHING:
            return ()
        return self.group.people() if self.state == RUNNING else set(self.group.seats)

    def _must_advance(self) -> bool:
        if self.state in (FINISHED, DROPPED):
            return False
        return self._stale or bool(self.question and self.question.party not in self._halts_for())

    async def _advance(self) -> None:
        room = self._room
        try:
            position = await room.worker_for(self.id).run(
                referee.advance,
                self.id,
                room.scenario,
                self.protocol,
                list(self.decisions),
                self._halts_for(),
                self._folder,
            )
            if self.state != DROPPED:
                self._arrive(position)
        except Exception as error:  # one game's fault must not touch the others
            self.error = str(error) or repr(error)
        self._task = None
        self.wake()

    def _arrive(self, position: Position) -> None:
        if position.keep is not None:
            self._store.take_back(self.id, position.keep)
            self.dead_end = self.decisions[position.keep]
            del self.decisions[position.keep :]
            return
        if position.error:
            self.error = position.error
            return
        self._add(position.added, None)
        self.position, self._stale = replace(position, added=[]), False
        self._asked = time.monotonic()
        if position.question is None:
            ending = {key: getattr(position, key) for key in ("views", "time", "delivered", "cost")}
            self._store.write(
                "UPDATE games SET state = ?, ending = ? WHERE id = ?",
                FINISHED,
                json.dumps(ending),
                self.id,
            )
            self.state = FINISHED
            self._room.prepare_debrief(self.protocol)

    def _add(self, decisions: list[Decision], question: str | None) -> None:
        self._store.add_decisions(self.id, decisions, question)
        self.decisions += decisions
        self._turns += len(decisions)
