"""Runs games in a worker process. It keeps them between calls, and can rebuild any by replay."""

import math
import time
from collections.abc import Collection
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from coplan.classroom.game import Diverged, Game
from coplan.classroom.question import Decision, Question
from coplan.classroom.views import views
from coplan.errors import CoplanError
from coplan.scenario import Scenario

SLICE = 0.2  # seconds that planners may play before other games get their turn


@dataclass
class Position:
    """Where a game stands. With neither a question nor an error, it is finished."""

    views: dict[str, Any] = field(default_factory=dict)  # by party
    time: float = 0.0
    delivered: int = 0
    question: Question[Any, Any] | None = None
    added: list[Decision] = field(default_factory=list)  # by planners, on the way here
    keep: int | None = None  # after a dead end: how many decisions still stand
    error: str = ""
    cost: float = 0.0


_games: dict[int, Game] = {}


def advance(
    id: int,
    scenario: Scenario,
    protocol: str,
    decisions: list[Decision],
    people: Collection[str],
    folder: Path,
) -> Position:
    """Play these decisions, then the planners', until it is a person's turn or time is up."""
    game = _games.pop(id, None)
    if game is None or game.decisions != decisions[: len(game.decisions)]:
        if game:
            game.close()
        game = Game(scenario, protocol)
    try:
        for decision in decisions[len(game.decisions) :]:
            game.play(decision)
    except Diverged as error:
        game.close()
        return Position(error=str(error))
    _let_planners_play(game, people, time.monotonic() + SLICE)
    if game.error:
        plain = isinstance(game.error, CoplanError)
        cause = str(game.error) if plain else f"{type(game.error).__name__}: {game.error}"
        return Position(error=cause, keep=_way_out(scenario, protocol, decisions))
    world = game.simulation.world
    delivered = sum(volume for _, volume, when in world.yards.deliveries if when <= world.now)
    added = game.decisions[len(decisions) :]
    position = Position(views(game), world.now, delivered, game.question, added)
    if game.question:
        _games[id] = game
    else:
        result = game.simulation.result()
        result.save(folder)
        position.cost, position.delivered = (
            result.summary[k] for k in ("cost_actual", "delivered")
        )
    return position


def forget(id: int) -> None:
    if game := _games.pop(id, None):
        game.close()


def _let_planners_play(game: Game, people: Collection[str] = (), until: float = math.inf) -> None:
    while game.question and game.question.party not in people and time.monotonic() < until:
        game.play(game.question.decide(None, "planner"))


def _way_out(scenario: Scenario, protocol: str, decisions: list[Decision]) -> int | None:
    """The last of the people's own choices before which the planners could still finish."""
    own = [i for i, decision in enumerate(decisions) if decision.values is not None]
    for keep in reversed(own):
        with closing(Game(scenario, protocol)) as game:
            for decision in decisions[:keep]:
                game.play(decision)
            _let_planners_play(game)
            if not game.error:
                return keep
    return None
