"""The server's side of one game: whose turn it is, the timers, and what is stored."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from coplan.classroom.forms.fields import Refused, Values
from coplan.classroom.forms.question import DecisionRecord, Question
from coplan.classroom.game import referee
from coplan.classroom.game.referee import History, Position
from coplan.classroom.server.chat import Chat
from coplan.classroom.server.seats import Seat, people
from coplan.classroom.server.setups import Scenarios, Setup
from coplan.classroom.server.store import Store, StoredGame
from coplan.classroom.server.waiting import OpenQuestion
from coplan.classroom.server.workers import Worker
from coplan.scenario import Event

READY, RUNNING, PAUSED, FINISHED = "ready", "running", "paused", "finished"
FINISHING = "finishing"  # the planners play the rest
DROPPED = "dropped"  # replaced by another game before its end


class Scorer(Protocol):
    """Hears of a game's end."""

    async def ending(self, match: "Match") -> None:
        """Its run folder is written, and the pages are about to hear of it."""

    def ended(self) -> None:
        """It is stored as finished."""


class Match:
    """``open`` has the questions that can be answered now, by party.

    All methods run on the event loop, so no two answers can cross. While the worker takes in one
    answer, the other people's questions stay open, since no answer of that wave can change them.
    """

    def __init__(
        self,
        game: StoredGame,
        setup: Setup,
        *,
        store: Store,
        scenarios: Scenarios,
        seats: Mapping[str, Seat],
        name: str,
        worker: Worker,
        scorer: Scorer,
    ) -> None:
        self._store, self._scenarios, self._seats = store, scenarios, seats
        self.worker, self._scorer = worker, scorer
        self.setup, self.scenario = setup, scenarios.of(setup)
        self.id, self.protocol, self.state = game.id, game.protocol, game.state
        self.folder = store.folder / "runs" / name.lower().replace(" ", "-")
        self.position = Position(**json.loads(game.ending)) if game.ending else Position()
        self.open: dict[str, OpenQuestion] = {}
        self.error = ""  # why the game cannot go on
        self.dead_end: DecisionRecord | None = None  # the choice that was just taken back
        self._load_decisions()
        self._recording = [] if self.over else store.recording(self.id)
        self.chat = Chat(self.id, setup.treatment.chat, store, self.scenario, seats)
        query = "SELECT party, participant FROM sittings WHERE game_id = ? ORDER BY id"
        self.sittings: list[tuple[str, str]] = store.rows(query, self.id)  # all who have sat in it
        self._task: asyncio.Task[None] | None = None
        self._still = False
        self._stale = True  # the worker has yet to hear of the latest decisions

    @property
    def run(self) -> Path | None:
        """The run folder of a finished game."""
        return self.folder if self.state == FINISHED else None

    @property
    def over(self) -> bool:
        """Whether it is finished or dropped."""
        return self.state in (FINISHED, DROPPED)

    @property
    def under_way(self) -> bool:
        """Whether it has been started, and has neither ended nor stopped on an error."""
        return self.state in (RUNNING, PAUSED, FINISHING) and not self.error

    @property
    def played(self) -> bool:
        """Whether it has any chat or decision, be it one that no longer counts."""
        return bool(self.decisions or self._undone or self.chat.lines)

    @property
    def suggests(self) -> bool:
        """Whether the students see their planners' suggestions."""
        return bool(self._store.settings["suggestions"]) and self.setup.treatment.suggestions

    def question_for(self, party: str, id: str) -> Question[Any, Any]:
        """The question with this id, if this party's student may answer it now."""
        if party not in self.open or id != self.open[party].id:
            raise Refused("That question is no longer open.")
        if self.state != RUNNING:
            raise Refused("The teacher has paused the game.")
        if party not in people(self._seats):
            raise Refused("The teacher has handed your seat to its planner.")
        return self.open[party].question

    def answer(self, party: str, id: str, values: Values | None) -> None:
        """Store a student's answer. Sending the same one again does no more."""
        earlier = self._store.answer_to(self.id, id)
        if earlier and earlier.party == party:
            if earlier.by == "draft":
                raise Refused("Too late: time ran out, and your draft was used.")
            if earlier.by != "student":
                raise Refused("Too late: the planner has decided this one for you.")
            return
        self.question_for(party, id)
        if values is None and not self.suggests:
            raise Refused("The teacher has hidden the suggestions. Make your own choice.")
        self.decide(id, values, "student")

    def decide(self, id: str, values: Values | None, by: str) -> None:
        """Answer the question with this id, if it is open. No values stand for the suggestion."""
        asked = next((asked for asked in self.open.values() if asked.id == id), None)
        if asked is None:
            return
        party = asked.question.party
        student = self._seats[party].present
        decision = replace(
            asked.question.decide(values, by),
            student=student.name if student else "",
            participant=student.id if student else "",
            seconds=round(time.monotonic() - asked.since, 1),
            suggestion_shown=self.suggests,
        )
        self._store.add(self.id, [decision], question=id)
        self.decisions.append(decision)
        self._keep_open(self.open.keys() - {party})
        if by == "student":
            self.uninformed.discard(party)
        self.dead_end, self._stale = None, True
        self.wake()

    def set_state(self, state: str) -> None:
        """Start, pause, finish or drop a game that is not over."""
        if not self.over and self.state != state:
            self._store.write("UPDATE games SET state = ? WHERE id = ?", state, self.id)
            self.state = state
            for asked in self.open.values():
                asked.since = time.monotonic()
            self.wake()

    def wake(self, restart_timer: bool = False) -> None:
        """Something has changed: go on if possible, and see to the timers."""
        halts_for = self._halts_for()
        if self.under_way:
            self._note_sittings()
        if self.over or self.error:
            self._keep_open(())
        elif not (self._task or self._still) and (self._stale or self.open.keys() - halts_for):
            self._keep_open(halts_for)  # the planners are about to answer the others
            advance = self._advance(self._history(), halts_for)
            self._stale, self._task = False, asyncio.create_task(advance)
        for party, asked in self.open.items():
            timed = self.state == RUNNING and self._seats[party].token
            seconds = self._store.settings["timer"] if timed else 0
            if restart_timer or not seconds:
                asked.stop_timer()
            if seconds:
                asked.start_timer(seconds, self._time_out)

    @asynccontextmanager
    async def standing_still(self) -> AsyncIterator[History]:
        """Within this the game's clock stands, though open questions can be answered."""
        self._still = True
        try:
            if self._task:
                await asyncio.wait([self._task])
            yield self._history()
        finally:
            self._still = False
            self.wake()

    def add_event(self, event: Event) -> None:
        """Store a surprise. The game must stand still, and its worker must have forgotten it."""
        setup = self.setup.but(surprises=(*self.setup.surprises, event))
        self._store.write("REPLACE INTO setups VALUES (?, ?)", self.id, setup.model_dump_json())
        self.setup, self.scenario = setup, self._scenarios.of(setup)

    def close(self) -> None:
        """Stop the timers, and no longer wait for the worker."""
        self._keep_open(())
        if self._task:
            self._task.cancel()

    def _load_decisions(self) -> None:
        stored = self._store.decisions(self.id)
        self.decisions = [one.record for one in stored if one.counts]
        self.set_aside = [one.record for one in stored if one.set_aside]
        # The seats whose students have not answered since they could read of it.
        self.uninformed = set(self._seats if self.set_aside else ())
        self._undone = len(stored) - len(self.decisions)

    def _time_out(self, asked: OpenQuestion) -> None:
        draft = asked.draft_of(self._seats[asked.question.party].present)
        self.decide(asked.id, draft, "timer" if draft is None else "draft")

    def _history(self) -> History:
        return History(self.scenario, self.protocol, [*self.decisions], [*self._recording])

    def _note_sittings(self) -> None:
        for party, seat in self._seats.items():
            if seat.present and (sitting := (party, seat.present.id)) not in self.sittings:
                statement = "INSERT INTO sittings (game_id, party, participant) VALUES (?, ?, ?)"
                self._store.write(statement, self.id, *sitting)
                self.sittings.append(sitting)

    def _keep_open(self, parties: Collection[str]) -> None:
        for party in self.open.keys() - parties:
            self.open.pop(party).stop_timer()

    def _halts_for(self) -> Collection[str]:
        if self.state == FINISHING:
            return ()
        return people(self._seats) if self.state == RUNNING else set(self._seats)

    async def _advance(self, history: History, halts_for: Collection[str]) -> None:
        try:
            call = self.id, history, halts_for, self.folder
            position = await self.worker.run(referee.advance, *call)
            if self.state != DROPPED:
                self._arrive(position, {d.party for d in self.decisions[len(history.decisions) :]})
                if not (position.questions or position.error or position.keep is not None):
                    await self._finish(position)
        except Exception as error:  # one game's fault must not touch the others
            self.error = str(error) or repr(error)
        self._task = None
        self.wake()

    def _arrive(self, position: Position, answered: set[str]) -> None:
        """``answered`` has the parties that decided while the worker was at it."""
        if position.keep is not None:
            self._go_back(position.keep, dead_end=bool(position.error))
            return
        if position.error:
            self.error = position.error
            return
        self._store.add(self.id, position.added, recorded=position.recorded, anew=position.anew)
        self.decisions += position.added
        self._recording = ([] if position.anew else self._recording) + position.recorded
        self.position = replace(position, questions={}, added=[], recorded=[])
        self._keep_open(position.questions)
        for party, question in position.questions.items():
            if party not in answered and party not in self.open:
                made = sum(decision.party == party for decision in self.decisions)
                id = self._store.sign("question", self.id, [party, made, self._undone])
                self.open[party] = OpenQuestion(id, question, self._store)

    def _go_back(self, keep: int, dead_end: bool) -> None:
        self._store.undo(self.id, keep, "taken_back" if dead_end else "set_aside")
        self.dead_end = self.decisions[keep] if dead_end else None
        self._load_decisions()
        self._keep_open(())
        self._stale = True

    async def _finish(self, position: Position) -> None:
        await self._scorer.ending(self)
        if self.state == DROPPED:
            return
        kept = "views", "time", "delivered", "cost", "unserved"
        ending = {key: getattr(position, key) for key in kept}
        statement = "UPDATE games SET state = ?, ending = ? WHERE id = ?"
        self._store.write(statement, FINISHED, json.dumps(ending), self.id)
        self.state, self._recording = FINISHED, []
        self._scorer.ended()
