"""A class's games, opened and sorted: those that count, by round and treatment, and the others."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from coplan.audit import audit_run
from coplan.classroom.debrief import yardsticks
from coplan.classroom.debrief.talks import Talk, talks_in
from coplan.classroom.forms.question import DecisionRecord
from coplan.classroom.played import Outcome, Played
from coplan.classroom.roster import BY_STUDENTS, complete, decided, first_tries
from coplan.classroom.standings import Score, scores
from coplan.errors import CoplanError
from coplan.results import Result

CHAT_MODES = {"off": "", "partners": "chat with partners", "open": "open chat"}


class Arm(NamedTuple):
    """A round and one of its treatments: the groups that are averaged."""

    round: int
    protocol: str
    chat_mode: str
    treatment: str

    @property
    def name(self) -> str:
        """The protocol, and what else sets the treatment apart."""
        more = self.treatment or CHAT_MODES.get(self.chat_mode, self.chat_mode)
        parts = [self.protocol, *more.split(", ")]
        return ", ".join(filter(None, dict.fromkeys(parts)))

    def unlike(self, other: "Arm") -> str:
        """The part of its name that tells it from another."""
        own = [part for part in self.name.split(", ") if part not in other.name.split(", ")]
        return ", ".join(own) or self.name

    @property
    def title(self) -> str:
        """The name with its round."""
        return f"Round {self.round}: {self.name}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Finished:
    """A finished game, with its run and its yardsticks."""

    game: Played
    folder: Path  # the classroom's
    run: Path
    outcome: Outcome
    counts: bool  # it is its group's first game of the round in which a student decided

    @property
    def arm(self) -> Arm:
        """Its round and treatment."""
        game = self.game
        return Arm(game.round or 1, game.protocol, game.chat_mode, game.treatment)

    @property
    def label(self) -> str:
        """A name that no other game has, and that no later game changes."""
        label = f"{self.game.group}, {self.game.protocol}, round {self.game.round}"
        return label if self.counts else f"{label}, game {self.game.id}"

    @property
    def result(self) -> Result:
        """Its run."""
        return yardsticks.open_run(self.run)

    @property
    def violations(self) -> list[str]:
        """What the audit has found."""
        return audit(self.run)

    @cached_property
    def planners(self) -> Path | None:
        """The run of the planners alone, on the same scenario and protocol."""
        return yardsticks.planners(self.folder, self.result.scenario, self.game.protocol)

    @cached_property
    def scenario_id(self) -> str:
        """Equal for games with the same orders and surprises."""
        return yardsticks.fingerprint(self.result.scenario)

    @property
    def bound(self) -> float | None:
        """The least that it could have cost."""
        return yardsticks.bound(self.result.scenario)

    @property
    def excess(self) -> float:
        """What it cost beyond the planners alone, as a share of their cost."""
        return self.excess_over(self.game.protocol)

    def excess_over(self, protocol: str) -> float:
        """The same against the planners under any protocol. NaN if they give no result."""
        cost = self.outcome.planners_cost
        if protocol != self.game.protocol:
            run = yardsticks.planners(self.folder, self.result.scenario, protocol)
            cost = yardsticks.open_run(run).summary["cost_actual"] if run else None
        return self.outcome.cost / cost - 1 if cost else math.nan

    @property
    def empty_km(self) -> float:
        """How far trucks drove without a load."""
        return float(self.result.summary["truck_km"] - self.result.summary["truck_loaded_km"])

    @property
    def asked(self) -> list[DecisionRecord]:
        """The decisions that count and that were put to a student, whoever made them in the end."""
        records = (stored.record for stored in self.game.decisions if stored.counts)
        return [record for record in records if record.by != "planner"]

    @property
    def own_choices(self) -> tuple[int, int]:
        """How many of the students' decisions differ from the suggestion, and of how many."""
        made = [record for record in self.asked if record.by in BY_STUDENTS]
        return sum(not record.as_suggested for record in made), len(made)

    @property
    def deal_share(self) -> float:
        """The share of the talks with an offer that ended in a deal. NaN without any."""
        held = [talk.deal is not None for talk in self.talks if talk.offers]
        return sum(held) / len(held) if held else math.nan

    @cached_property
    def talks(self) -> list[Talk]:
        """Its negotiations."""
        return talks_in(self.result, self.game.decisions)


@dataclass(frozen=True, kw_only=True)
class Games:
    """All games of a class."""

    all: list[Played]
    finished: dict[int, Finished]  # by id
    unreadable: list[str]  # why a finished game is missing among those

    @cached_property
    def played(self) -> list[Finished]:
        """The finished games in which a student decided, by round and then by group."""
        groups = list(dict.fromkeys(game.group for game in self.all))
        found = (one for one in self.finished.values() if decided(one.game))
        return sorted(found, key=lambda one: (one.arm.round, groups.index(one.game.group)))

    @cached_property
    def arms(self) -> dict[Arm, list[Finished]]:
        """The games that count, by round and treatment."""
        arms: dict[Arm, list[Finished]] = {}
        for one in self.played:
            if one.counts:
                arms.setdefault(one.arm, []).append(one)
        order = sorted(arms, key=lambda arm: (arm.round, arm.protocol, len(arm.name), arm.name))
        return {arm: arms[arm] for arm in order}

    @cached_property
    def unplayed(self) -> list[Finished]:
        """A game of planners alone for each round and protocol that no student has played."""
        found = {(one.arm.round, one.arm.protocol): one for one in self.finished.values()}
        taken = {(one.arm.round, one.arm.protocol) for one in self.played}
        return [found[key] for key in sorted(found.keys() - taken)]

    @cached_property
    def scores(self) -> list[Score]:
        """The students' scores."""
        return scores(self.all)


def open_games(folder: Path, games: Iterable[Played]) -> Games:
    """Read and measure the finished games. One whose run folder is damaged is left out."""
    games = complete(games)
    compared, finished, unreadable = first_tries(games), {}, []
    for game in games:
        if run := game.run:
            try:
                yardsticks.open_run(run)
                outcome = game.outcome or yardsticks.measure(folder, run, game.protocol)
                audit(run)
            except CoplanError as error:
                unreadable.append(f"{game.group}, {game.protocol}, round {game.round}: {error}")
                continue
            finished[game.id] = Finished(
                game=replace(game, outcome=outcome),
                folder=folder,
                run=run,
                outcome=outcome,
                counts=game.id in compared,
            )
    measured = [
        finished[g.id].game if g.id in finished else replace(g, outcome=None) for g in games
    ]
    return Games(all=measured, finished=finished, unreadable=unreadable)


@cache
def audit(run: Path) -> list[str]:
    """The violations in a finished run, which never changes."""
    return audit_run(run)
