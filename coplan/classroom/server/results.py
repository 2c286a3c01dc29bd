"""What has come of the games: their figures, the scores, the debrief and the export."""

import asyncio
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict

from coplan.classroom import debrief, standings
from coplan.classroom.debrief.yardsticks import planners
from coplan.classroom.played import Outcome, Played, Sitting
from coplan.classroom.server.groups import Group
from coplan.classroom.server.match import FINISHING, RUNNING, Match
from coplan.classroom.server.notices import event_in_words
from coplan.classroom.server.participants import Register
from coplan.classroom.server.store import Store
from coplan.classroom.server.workers import Chores, Worker
from coplan.errors import CoplanError
from coplan.report.phrases import Words
from coplan.scenario import Scenario

PATIENCE = 5.0  # seconds that the end of a game waits for its figures; later ones are filled in


class Results:
    """``outcomes`` has the figures of finished games by id, once they are measured."""

    def __init__(
        self,
        *,
        store: Store,
        scenario: Scenario,
        words: Words,
        groups: Mapping[int, Group],
        register: Register,
    ) -> None:
        self._store, self._scenario, self._words = store, scenario, words
        self._groups, self._register = groups, register
        self._writer, self._chores, self._writing = Worker(), Chores(), asyncio.Lock()
        self._debrief: tuple[list[Played], str] | None = None
        self._scores: list[standings.Score] | None = None
        self.outcomes: dict[int, Outcome] = {}
        self.faults: dict[int, str] = {}  # why a finished game has no figures
        for id, text in store.rows("SELECT game_id, outcome FROM outcomes"):
            with suppress(TypeError):  # another version's figures; they are measured again
                self.outcomes[id] = Outcome(**json.loads(text))

    def open(self) -> None:
        """Measure the finished games again, so that all figures are by today's code."""
        for group in self._groups.values():
            for match in group.matches:
                if match.run:
                    self._chores.start(self._measure(match))

    def close(self) -> None:
        """Stop the worker process."""
        self._chores.cancel()
        self._writer.close()

    def expect(self, match: Match) -> None:
        """Let the planners play a game's scenario while the students do."""
        folder = self._store.folder
        self._chores.start(self._writer.run(planners, folder, match.scenario, match.protocol))

    async def ending(self, match: Match) -> None:
        """Measure a game, so that its end screens come complete."""
        await asyncio.wait([self._chores.start(self._measure(match))], timeout=PATIENCE)

    def ended(self) -> None:
        """After the last game, the debrief is written without being asked for."""
        self._scores = None
        if not any(group.match.state in (RUNNING, FINISHING) for group in self._groups.values()):
            self._chores.start(self.debrief())

    def scores(self) -> list[standings.Score]:
        """Those of every student's seat in the finished games."""
        if self._scores is None:
            self._scores = standings.scores([game for game in self.played() if game.run])
        return self._scores

    def played(self) -> list[Played]:
        """All games as plain data."""
        return [self._played(g, match) for g in self._groups.values() for match in g.matches]

    async def debrief(self) -> str:
        """The page. It and the replays are made again only if a game has changed."""
        async with self._writing:
            games, folder = self.played(), self._store.folder
            if self._debrief is None or self._debrief[0] != games:
                page = await self._writer.run(debrief.write_debrief, folder, self._scenario, games)
                self._debrief = games, page
            return self._debrief[1]

    async def export(self) -> bytes:
        """The zip file of the class's results."""
        await self.debrief()
        return await self._writer.run(debrief.export, self._store.folder)

    async def _measure(self, match: Match) -> None:
        call = self._store.folder, match.folder, match.protocol
        try:
            outcome = await self._writer.run(debrief.measure, *call)
        except CoplanError as error:
            self.faults[match.id] = str(error)
            return
        if outcome != self.outcomes.get(match.id):
            text = json.dumps(asdict(outcome))
            self._store.write("REPLACE INTO outcomes VALUES (?, ?)", match.id, text)
            self.outcomes[match.id], self._scores = outcome, None

    def _played(self, group: Group, match: Match) -> Played:
        setup, students = match.setup, self._register.all
        return Played(
            id=match.id,
            group=group.name,
            protocol=match.protocol,
            state=match.state,
            run=match.run,
            decisions=self._store.decisions(match.id),
            round=setup.round,
            treatment=setup.treatment.name if setup.arm is not None else "",
            randomised=setup.arm is not None,
            chat_mode=setup.treatment.chat,
            surprises=tuple(
                event_in_words(event, self._words) for event in (*setup.events, *setup.surprises)
            ),
            seats=tuple(
                Sitting(party=party, participant=id, student=students[id].name)
                for party, id in match.sittings
            ),
            chat=tuple(match.chat.lines),
            outcome=self.outcomes.get(match.id) if match.run else None,
        )
