"""Scores and the ranking. Each seat's goal is its own profit.

A seat's score is its profit less what it earns when planners play every seat, on the same orders,
protocol and surprises. Seats differ in their stakes, so scores are never added up or compared
between seats: the ranking goes by places within heats.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from coplan.classroom.played import Played
from coplan.classroom.roster import complete, decided, first_tries, holders


class Heat(NamedTuple):
    """What seats must have in common to be compared."""

    round: int
    party: str
    protocol: str
    chat_mode: str
    treatment: str
    orders: str
    events: str


@dataclass(frozen=True, kw_only=True)
class Score:
    """A student's seat in a finished game.

    ``place`` counts from 1 among the ``of`` seats of its heat, and equal scores share one. It is
    None if the student decided nothing, if the planners alone give no result, and in a group's
    second game of a round.
    """

    game: int
    group: str
    heat: Heat
    participant: str
    student: str
    decisions: int  # that the student made
    profit: float
    planner: float | None
    place: int | None = None
    of: int = 0
    beaten: float | None = None  # the share of the others in its heat; a tie counts half

    @property
    def party(self) -> str:
        """The seat."""
        return self.heat.party

    @property
    def score(self) -> float | None:
        """The profit less the planner's, to the cent."""
        return None if self.planner is None else round(self.profit - self.planner, 2) + 0.0


@dataclass(frozen=True, kw_only=True)
class Standing:
    """A student over all games in which others had the same seat."""

    place: int
    participant: str
    student: str
    group: str
    points: float  # from 0 to 100: the mean share of the others that the student beat
    scores: tuple[Score, ...]


def scores(games: Iterable[Played]) -> list[Score]:
    """A score for each student's seat in the games that have an ``outcome``, in order of games."""
    games = complete(games)
    seats, compared = [seat for game in games for seat in _seats(game)], first_tries(games)
    rivals: dict[Heat, dict[int, float]] = defaultdict(dict)  # scores by game
    for seat in seats:
        if seat.game in compared and seat.decisions and seat.score is not None:
            rivals[seat.heat][seat.game] = seat.score
    return [_placed(seat, rivals[seat.heat]) for seat in seats]


def heats(scores: Iterable[Score]) -> dict[Heat, list[Score]]:
    """The seats that have a place, by heat and with the best first."""
    found: dict[Heat, list[Score]] = defaultdict(list)
    for score in sorted(scores, key=lambda score: (score.heat, score.place or 0)):
        if score.place:
            found[score.heat].append(score)
    return dict(found)


def ranking(scores: Iterable[Score]) -> list[Standing]:
    """The students, with the best first.

    Every heat gives 50 points on average, so no seat, treatment or number of games is an
    advantage. A heat of one gives none and does not count.
    """
    own: dict[str, list[Score]] = defaultdict(list)
    for score in scores:
        if score.beaten is not None:
            own[score.participant].append(score)
    points = {id: round(100 * fmean(s.beaten or 0.0 for s in own[id]), 6) for id in own}
    return [
        Standing(
            place=1 + sum(other > points[id] for other in points.values()),
            participant=id,
            student=own[id][-1].student,
            group=own[id][-1].group,
            points=points[id],
            scores=tuple(own[id]),
        )
        for id in sorted(own, key=lambda id: -points[id])
    ]


def _seats(game: Played) -> list[Score]:
    if (outcome := game.outcome) is None:
        return []
    made = decided(game)
    return [
        Score(
            game=game.id,
            group=game.group,
            heat=Heat(
                round=game.round or 1,
                party=party,
                protocol=game.protocol,
                chat_mode=game.chat_mode,
                treatment=game.treatment,
                orders=outcome.orders,
                events=outcome.events,
            ),
            participant=seat.participant,
            student=seat.student,
            decisions=made[party, seat.participant],
            profit=outcome.profits.get(party, 0.0),
            planner=outcome.planners_profit(party),
        )
        for party, seat in holders(game).items()
    ]


def _placed(seat: Score, heat: Mapping[int, float]) -> Score:
    if (own := heat.get(seat.game)) is None:
        return replace(seat, of=len(heat))
    better, worse = sum(x > own for x in heat.values()), sum(x < own for x in heat.values())
    others = len(heat) - 1
    beaten = (worse + (others - better - worse) / 2) / others if others else None
    return replace(seat, place=1 + better, of=len(heat), beaten=beaten)
