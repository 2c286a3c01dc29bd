"""Runs games in a worker process. It keeps them between calls, and can rebuild any by replay."""

import math
import time
from collections import Counter
from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from coplan.classroom.forms.question import DecisionRecord, Question
from coplan.classroom.game.game import Game
from coplan.classroom.game.travel import Contract
from coplan.classroom.game.views import views
from coplan.errors import CoplanError
from coplan.report.phrases import party
from coplan.scenario import Scenario

SLICE = 0.2  # seconds that planners may play before other games get their turn


@dataclass(frozen=True)
class History:
    """All that it takes to play a game again up to where it stands."""

    scenario: Scenario
    protocol: str
    decisions: list[DecisionRecord]
    recording: list[str]


@dataclass(kw_only=True)
class Position:
    """Where a game stands. With no question, no error and nothing to undo, it is finished."""

    contract: Contract | None = None  # first, since the questions may hold its classes
    views: dict[str, Any] = field(default_factory=dict)  # by party
    time: float = 0.0
    delivered: int = 0
    questions: dict[str, Question[Any, Any]] = field(default_factory=dict)  # by party
    planner_only: list[str] = field(default_factory=list)  # the decisions without a form
    added: list[DecisionRecord] = field(default_factory=list)  # by planners, on the way here
    recorded: list[str] = field(default_factory=list)  # the recording's new lines
    anew: bool = False  # those take the place of the earlier lines
    keep: int | None = None  # how many decisions stand: before a dead end if there is an error
    error: str = ""
    cost: float = 0.0
    unserved: int = 0  # containers left behind


_games: dict[int, Game] = {}


def advance(id: int, history: History, people: Collection[str], folder: Path) -> Position:
    """Play the history, then the planners' turns, until only people are asked or time is up.

    A game that ends is saved in ``folder``.
    """
    game = _catch_up(_games.pop(id, None), history.decisions)
    if game is None:
        game = replay(history)
        if game.unplayed:
            game.close()
            return Position(keep=_fitting(game, history))
    added = _let_planners_play(game, people, time.monotonic() + SLICE)
    if game.error:
        plain = isinstance(game.error, CoplanError)
        cause = str(game.error) if plain else f"{type(game.error).__name__}: {game.error}"
        return Position(error=cause, keep=_way_out(history))
    world = game.simulation.world
    position = Position(
        views=views(game),
        time=world.now,
        delivered=sum(volume for _, volume, when in world.yards.deliveries if when <= world.now),
        questions=game.questions,
        planner_only=[
            f"{party(name)}: {text}" for name in game.seats for text in game.planner_only(name)
        ],
        added=added,
        contract=Contract(history.protocol),
    )
    position.recorded, position.anew = _new_lines(history.recording, game.recording.lines)
    if game.questions:
        _games[id] = game
    else:
        result = game.simulation.result()
        result.save(folder)
        position.cost = result.summary["cost_actual"]
        position.unserved = result.summary["unserved"]
        position.delivered = result.summary["delivered"]
    return position


def replay(history: History) -> Game:
    """The game after as many of its decisions as fit."""
    past = history.scenario, history.protocol, history.decisions, history.recording
    games = [Game(*past)]
    if games[0].unplayed:
        games.append(Game(*past, lenient=True))
    best = max(games, key=lambda game: _fitting(game, history))
    for game in games:
        if game is not best:
            game.close()
    return best


def forget(id: int) -> None:
    """Free a game that will not go on."""
    if game := _games.pop(id, None):
        game.close()


def _catch_up(game: Game | None, decisions: list[DecisionRecord]) -> Game | None:
    """The kept game after the decisions that are new to it, or None if it has gone another way."""
    if game is None:
        return None
    news = list(decisions)
    for decision in game.decisions:
        if decision not in news:
            break
        news.remove(decision)
    else:
        game.play(*news)
        if game.error or not game.unplayed:
            return game
    game.close()
    return None


def _fitting(game: Game, history: History) -> int:
    """How many decisions come before the first that did not fit."""
    unplayed = set(map(id, game.unplayed))
    places = (i for i, decision in enumerate(history.decisions) if id(decision) in unplayed)
    return next(places, len(history.decisions))


def _new_lines(stored: list[str], lines: list[str]) -> tuple[list[str], bool]:
    """The lines to store, and whether they replace the stored ones, as after a dead end."""
    left, new = Counter(stored), []
    for line in lines:
        if left[line]:
            left[line] -= 1
        else:
            new.append(line)
    return (lines, True) if left.total() else (new, False)


def _let_planners_play(
    game: Game, people: Collection[str] = (), until: float = math.inf
) -> list[DecisionRecord]:
    made: list[DecisionRecord] = []
    while time.monotonic() < until:
        questions = [q for party, q in game.questions.items() if party not in people]
        if not questions:
            break
        made.append(questions[0].decide(None, "planner"))
        game.play(made[-1])
    return made


def _way_out(history: History) -> int | None:
    """The last of the people's own choices before which the planners could still finish."""
    own = [i for i, decision in enumerate(history.decisions) if decision.values is not None]
    for keep in reversed(own):
        with closing(replay(replace(history, decisions=history.decisions[:keep]))) as game:
            if not game.unplayed:
                _let_planners_play(game)
                if not game.error:
                    return keep
    return None
