"""The few games that the page shows in full, and the replays of all."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from coplan.classroom.debrief.games import Arm, Finished, Games
from coplan.classroom.debrief.yardsticks import open_run
from coplan.classroom.forms.spelling import ShortWords
from coplan.output import write_text
from coplan.report.costs import cost_breakdown
from coplan.report.diagram import Frame, common_frame, time_space
from coplan.report.page import svg
from coplan.report.replay import replay_page
from coplan.report.story import Story, tell
from coplan.results import Result

MOST_GAMES = 2  # of each round and treatment, beside the planners'
MOST_REPLAYED = 12  # runs in the replay of the class

_drawn: dict[tuple[str, Path], tuple[object, Markup]] = {}  # each with what it depends on
_replayed: dict[Path, object] = {}


@dataclass(frozen=True, kw_only=True)
class Shown:
    """A run that the page shows in full. That of the planners alone has no ``game``."""

    label: str
    run: Path
    orders: str
    game: Finished | None = None
    note: str = ""

    @property
    def result(self) -> Result:
        """The run itself."""
        return open_run(self.run)

    @property
    def story(self) -> Story:
        """Who told whom what."""
        return _story(self.run)


class Diagram(NamedTuple):
    """A time-space diagram. One of many orders is ``wide``, and needs the page to itself."""

    svg: Markup
    wide: bool


def showcase(games: Games) -> dict[Arm, list[Shown]]:
    """Of each arm the games that did best and worst against their planners, and the planners'."""
    return {arm: _extremes(played) for arm, played in games.arms.items()}


def diagrams(shown: Sequence[Shown]) -> dict[Path, Diagram]:
    """By run. Those with the same orders share their axes, and are redrawn only if these change."""
    by_orders: dict[str, dict[Path, Shown]] = defaultdict(dict)
    for one in shown:
        by_orders[one.orders][one.run] = one
    drawn: dict[Path, Diagram] = {}
    for alike in by_orders.values():
        frame = common_frame(one.result for one in alike.values())
        drawn |= {run: _diagram(one, frame) for run, one in alike.items()}
    return drawn


def breakdown(arm: Arm, shown: Sequence[Shown]) -> Markup:
    """What these runs' costs are made of."""
    names = (one.game.game.group if one.game else "Planners alone" for one in shown)
    return _breakdown(arm.title, tuple(zip(names, (one.run for one in shown), strict=True)))


def write_replays(folder: Path, games: Games, shown: Mapping[Arm, Sequence[Shown]]) -> None:
    """A page for each game beside its planners, and one with each arm's best game."""
    for one in games.played:
        runs = {one.label: one.run} | {alone.label: alone.run for alone in _planners(one)}
        _write_replay(folder / "replays" / f"game-{one.game.id}.html", runs)
    if best := _best_and_planners(shown):
        _write_replay(folder / "replays" / "class.html", best)


def _best_and_planners(shown: Mapping[Arm, Sequence[Shown]]) -> dict[str, Path]:
    """Each arm's best game, followed by its planners. The latest round comes first."""
    runs: dict[str, Path] = {}
    for arm in sorted(shown, key=lambda arm: -arm.round):
        best, *others = shown[arm]
        runs[best.label] = best.run
        for alone in (one for one in others if one.game is None):
            if runs.setdefault(alone.label, alone.run) != alone.run:  # it met other surprises
                runs[f"Planners alone in place of {best.label}"] = alone.run
    return dict(islice(runs.items(), MOST_REPLAYED))


def _extremes(played: Sequence[Finished]) -> list[Shown]:
    measured = all(one.outcome.planners_cost for one in played)
    ranked = sorted(played, key=lambda one: one.excess if measured else one.outcome.cost)
    chosen = {ranked[0]: "best", ranked[-1]: "worst"}
    apart = len(ranked) > MOST_GAMES
    shown = [
        Shown(label=one.label, run=one.run, orders=one.outcome.orders, game=one, note=note * apart)
        for one, note in chosen.items()
    ]
    return shown + _planners(ranked[0])


def _planners(one: Finished) -> list[Shown]:
    label = f"Planners alone, {one.game.protocol}, round {one.game.round}"
    return [Shown(label=label, run=one.planners, orders=one.outcome.orders)] if one.planners else []


def _diagram(one: Shown, frame: Frame) -> Diagram:
    key = one.label, one.run
    if key not in _drawn or _drawn[key][0] != frame:
        figure = time_space(one.result, frame, words=ShortWords(one.result.scenario))
        _drawn[key] = frame, svg(figure, f"Trucks and containers of {one.label}")
    return Diagram(svg=_drawn[key][1], wide=not frame.requests)


@lru_cache(maxsize=64)
def _breakdown(title: str, runs: tuple[tuple[str, Path], ...]) -> Markup:
    figure = cost_breakdown({name: open_run(run) for name, run in runs})
    return svg(figure, f"The actual cost by part in {title}")


@lru_cache(maxsize=64)
def _story(run: Path) -> Story:
    result = open_run(run)
    return tell(result, words=ShortWords(result.scenario))


def _write_replay(path: Path, runs: dict[str, Path]) -> None:
    """It opens on the first two runs."""
    if _replayed.get(path) != [*runs.items()] or not path.exists():
        results = {label: open_run(run) for label, run in runs.items()}
        words = ShortWords(next(iter(results.values())).scenario)
        write_text(path, replay_page(results, words=words, pair=list(runs)[:2]))
        _replayed[path] = [*runs.items()]
