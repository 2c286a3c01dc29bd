"""The room: its groups and their games, as they are stored."""

import itertools
import os

from coplan.classroom.forms.fields import Refused
from coplan.classroom.forms.spelling import ShortWords
from coplan.classroom.game import referee
from coplan.classroom.game.game import seats_of
from coplan.classroom.lesson import Treatment
from coplan.classroom.server.groups import Group
from coplan.classroom.server.match import DROPPED, FINISHED, READY, RUNNING, Match
from coplan.classroom.server.participants import Participant, Register
from coplan.classroom.server.results import Results
from coplan.classroom.server.seats import Seat
from coplan.classroom.server.setups import Scenarios, Setup
from coplan.classroom.server.store import Store, StoredGame
from coplan.classroom.server.workers import Chores, Worker
from coplan.scenario import Scenario

MOST_GROUPS = 50


class Room:
    """``protocols`` maps each name that a teacher may choose to its description."""

    def __init__(self, store: Store, scenario: Scenario, protocols: dict[str, str]) -> None:
        self.store, self.scenario, self.protocols = store, scenario, protocols
        self.words, self.roles = ShortWords(scenario), seats_of(scenario)
        self.scenarios, self.register = Scenarios(store, scenario), Register(store)
        self.groups: dict[int, Group] = {}
        self.seats: dict[str, tuple[Group, Seat]] = {}  # by token
        self.teacher_token, self.join_key = store.sign("teacher"), store.sign("join")[:20]
        self.projector_token = store.sign("projector")
        self.workers = [Worker() for _ in range(min(4, max(2, (os.cpu_count() or 2) - 1)))]
        self.results = Results(
            store=store,
            scenario=scenario,
            words=self.words,
            groups=self.groups,
            register=self.register,
        )
        self._chores = Chores()
        with store.transaction():
            for id, name in store.rows("SELECT id, name FROM groups ORDER BY id"):
                self._load_group(id, name)

    def open(self) -> None:
        """Resume every game. Call this on the event loop."""
        for worker in self.workers:  # they load their modules while the teacher sets up
            self._chores.start(worker.run(referee.forget, 0))
        for group in self.groups.values():
            group.match.wake()
        self.results.open()

    def close(self) -> None:
        """Stop all timers and worker processes."""
        for group in self.groups.values():
            group.match.close()
        self._chores.cancel()
        self.results.close()
        for worker in self.workers:
            worker.close()

    def check_protocol(self, protocol: str) -> None:
        """Refuse one that is not on offer."""
        if protocol not in self.protocols:
            raise Refused(f"Choose one of these protocols: {', '.join(self.protocols)}.")

    def check_space(self, groups: int) -> None:
        """Refuse so many more groups if they do not fit."""
        if len(self.groups) + groups > MOST_GROUPS:
            raise Refused(f"A room holds {MOST_GROUPS} groups at most.")

    def add_group(self, setup: Setup) -> Group:
        """A new group, with a game that is ready to start."""
        self.check_space(1)
        used = {group.name for group in self.groups.values()}
        name = next(name for n in itertools.count(1) if (name := f"Group {n}") not in used)
        with self.store.transaction():
            group = self._group(
                self.store.write("INSERT INTO groups (name) VALUES (?)", name), name
            )
            self.new_game(group, setup)
        self.groups[group.id] = group
        return group

    def remove_group(self, group: Group) -> None:
        """Remove a group that has not played."""
        if any(match.played for match in group.matches):
            raise Refused(f"{group.name} has played, so it stays for the debrief.")
        with self.store.transaction():
            self._drop(group.match)
            for seat in group.taken:
                self.change_seat(group, seat, None)
            self.store.write("DELETE FROM groups WHERE id = ?", group.id)
        del self.groups[group.id]

    def new_game(self, group: Group, setup: Setup) -> None:
        """A new game with the same seats. A finished game stays, and any other is dropped."""
        protocol = setup.treatment.protocol
        with self.store.transaction():
            statement = "INSERT INTO games (group_id, protocol, state) VALUES (?, ?, ?)"
            id = self.store.write(statement, group.id, protocol, READY)
            self.store.write("INSERT INTO setups VALUES (?, ?)", id, setup.model_dump_json())
            if group.matches:
                self._drop(group.match)
            group.matches.append(self._match(group, StoredGame(id, protocol, READY, None), setup))
            for seat in group.taken:
                if seat.kept_for:  # a new game waits for nobody
                    self.change_seat(group, seat, seat.participant, planner=True)
        group.match.wake()

    def start(self, group: Group) -> None:
        """Start or resume a group's game."""
        if group.match.state == READY:
            self.results.expect(group.match)
        group.match.set_state(RUNNING)

    def change_seat(
        self,
        group: Group,
        seat: Seat,
        participant: Participant | None,
        *,
        token: str | None = None,
        planner: bool = False,
    ) -> None:
        """Store who has a seat, on which phone, and whether its planner decides."""
        place, before = (group.id, seat.party), seat.participant
        name = participant.name if participant and token else ""
        with self.store.transaction():
            self.store.write(
                "REPLACE INTO seats VALUES (?, ?, ?, ?, ?)", *place, token, name, planner
            )
            if before and before is not participant and before.place == place:
                self.register.move(before, None)
            if participant and participant.place != place:
                self.register.move(participant, place)
        if seat.token and self.seats[seat.token][1] is seat:
            del self.seats[seat.token]
        seat.participant, seat.token, seat.planner = participant, token, planner
        if token:
            self.seats[token] = group, seat
        group.match.wake()

    def configure(self, timer: int, suggestions: bool) -> None:
        """Set the seconds for a decision (0 for no limit), and whether suggestions are shown."""
        changed = timer != self.store.settings["timer"]
        self.store.set("timer", timer)
        self.store.set("suggestions", suggestions)
        for group in self.groups.values():
            group.match.wake(restart_timer=changed)

    def _drop(self, match: Match) -> None:
        match.set_state(DROPPED)
        self._chores.start(match.worker.run(referee.forget, match.id))

    def _match(self, group: Group, game: StoredGame, setup: Setup) -> Match:
        return Match(
            game,
            setup,
            store=self.store,
            scenarios=self.scenarios,
            seats=group.seats,
            name=f"{group.name} game {game.id}",
            worker=self.workers[game.id % len(self.workers)],
            scorer=self.results,
        )

    def _group(self, id: int, name: str) -> Group:
        seats = {party: Seat(party=party, role=role) for party, role in self.roles.items()}
        return Group(id, name, seats)

    def _load_group(self, id: int, name: str) -> None:
        """Games and seats from before format 3 have no setup and no participant, and get them."""
        group = self._group(id, name)
        query = (
            "SELECT id, protocol, state, ending, setup FROM games "
            "LEFT JOIN setups ON game_id = id WHERE group_id = ? ORDER BY id"
        )
        for *row, text in self.store.rows(query, id):
            game = StoredGame(*row)
            round = 1 + sum(match.state == FINISHED for match in group.matches)
            plain = Setup(round=round, treatment=Treatment(protocol=game.protocol))
            setup = Setup.model_validate_json(text) if text else plain
            group.matches.append(self._match(group, game, setup))
        if not group.matches:  # an earlier version was killed between two writes
            return
        self.groups[id] = group
        placed = {one.place: one for one in self.register.all.values()}
        query = "SELECT party, token, student, planner FROM seats WHERE group_id = ?"
        for party, token, student, planner in self.store.rows(query, id):
            seat = group.seats[party]
            seat.participant, seat.token, seat.planner = (
                placed.get((id, party)),
                token,
                bool(planner),
            )
            if token:
                self.seats[token] = group, seat
                if seat.participant is None:
                    seat.participant = self.register.add(student, as_it_is=True)
                    self.register.move(seat.participant, (id, party))
