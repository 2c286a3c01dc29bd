"""The debrief page. Its parts are in ``templates/``."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from coplan.classroom.debrief import contrasts, notices, showcase
from coplan.classroom.debrief.contrasts import average
from coplan.classroom.debrief.figures import costs_by_arm, groups_by_round
from coplan.classroom.debrief.games import Finished, Games, open_games
from coplan.classroom.debrief.tables import write_tables
from coplan.classroom.debrief.tallies import tallies
from coplan.classroom.forms.spelling import ShortWords
from coplan.classroom.played import Played
from coplan.classroom.roster import BY_STUDENTS
from coplan.classroom.standings import ranking
from coplan.experiments.statistics import Paired
from coplan.output import write_text
from coplan.report import phrases
from coplan.report.page import render, svg
from coplan.report.sentences import sentence
from coplan.scenario import Scenario

MOST_LINES = 200  # of a game's messages, talks or chat; the export has all


@dataclass(frozen=True, kw_only=True)
class Averages:
    """The means over the groups of one round and treatment."""

    cost: Paired
    planners: Paired
    excess: Paired
    bound: Paired
    empty_km: Paired
    late_hours: Paired
    unserved: Paired
    own_choices: Paired
    profits: dict[str, Paired]
    planners_profits: dict[str, Paired]


def write_debrief(folder: Path, scenario: Scenario, games: list[Played]) -> str:
    """Write the page, the replays and the tables into the classroom's folder. Returns the page."""
    opened = open_games(folder, games)
    write_tables(folder, scenario, opened)
    page = _page(folder, scenario, opened)
    write_text(folder / "debrief.html", page)
    return page


def _page(folder: Path, scenario: Scenario, games: Games) -> str:
    arms, shown = games.arms, showcase.showcase(games)
    showcase.write_replays(folder, games, shown)
    parties = list(dict.fromkeys(p for one in games.played for p in one.outcome.profits))
    rounds = contrasts.between_rounds(arms)
    treated = Counter(arm.round for arm in arms)
    drawn = Counter(arm.round for arm, own in arms.items() if any(x.game.randomised for x in own))
    return render(
        "classroom/debrief/templates/page.html",
        title=f"Debrief: {scenario.name}",
        games=games,
        warnings=list(notices.warnings(games)),
        omissions=list(notices.omissions(games)),
        averages={arm: _averages(own, parties) for arm, own in arms.items()},
        surprises=Counter(
            (one.arm.round, text)
            for one in games.played
            if one.counts
            for text in one.game.surprises
        ),
        parties=parties,
        priced=any(request.price for request in scenario.requests),
        costs=arms and svg(costs_by_arm(arms), "Each group's actual cost"),
        progress=rounds and svg(groups_by_round(arms), "Each group against its planners"),
        rounds=rounds,
        treatments=contrasts.between_treatments(arms),
        not_drawn=[str(round) for round, n in treated.items() if drawn[round] < n > 1],
        fewest=contrasts.FEWEST_GROUPS,
        ranking=ranking(games.scores),
        tallies={arm: found for arm, own in arms.items() if (found := tallies(own))},
        shown=shown,
        diagrams=showcase.diagrams([one for own in shown.values() for one in own]),
        breakdowns={arm: showcase.breakdown(arm, own) for arm, own in shown.items()},
        most_lines=MOST_LINES,
        by_students=BY_STUDENTS,
        sentence=sentence,
        spell=ShortWords(scenario),
        words=phrases,
    )


def _averages(games: Sequence[Finished], parties: Sequence[str]) -> Averages:
    outcomes = [one.outcome for one in games]
    return Averages(
        cost=average(outcome.cost for outcome in outcomes),
        planners=average(outcome.planners_cost for outcome in outcomes),
        excess=average(one.excess for one in games),
        bound=average(one.bound for one in games),
        empty_km=average(one.empty_km for one in games),
        late_hours=average(one.result.summary["late_container_hours"] for one in games),
        unserved=average(outcome.unserved for outcome in outcomes),
        own_choices=average(own / made for own, made in (one.own_choices for one in games)),
        profits={p: average(outcome.profits.get(p) for outcome in outcomes) for p in parties},
        planners_profits={p: average(x.planners_profits.get(p) for x in outcomes) for p in parties},
    )
