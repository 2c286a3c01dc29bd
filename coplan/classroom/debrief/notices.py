"""What a reader of the debrief must know before trusting its figures."""

from collections.abc import Iterator

from coplan.classroom.debrief.games import Games
from coplan.classroom.roster import decided
from coplan.report.phrases import count, listed
from coplan.report.tours import overruns

MOST_NAMED = 6


def warnings(games: Games) -> Iterator[str]:
    """Games that are missing, faulty, or not for the same work."""
    for fault in games.unreadable:
        yield f"Left out: {fault}"
    for game in games.all:
        if aside := sum(decision.set_aside for decision in game.decisions):
            yield (
                f"{game.group}, {game.protocol}: after a change to coplan, a planner or the "
                "protocol, the game went on from the last decision that still fitted. Set aside, "
                f"and kept in decisions.csv: {count(aside, 'decision')}."
            )
    going = ("running", "paused", "finishing")
    if playing := [game.group for game in games.all if game.state in going and game.seats]:
        yield f"Still playing: {listed(playing, 20)}. Reload this page when they are done."
    for one in games.played:
        if faults := one.violations:
            yield f"{one.label} fails its audit: {listed(faults, 3, last='; ')}"
    if short := [f"{n:,} in {x.label}" for x in games.played if (n := x.outcome.unserved)]:
        yield (
            f"Containers were left behind: {_named(short)}. They count at their unserved_cost, so "
            "the costs are not all for the same work."
        )
    if late := overruns({one.label: one.result for one in games.played}):
        yield late
    if lost := [one.label for one in games.played if one.outcome.planners_cost is None]:
        yield f"The planners alone do not get through, so there are no scores for {_named(lost)}."


def omissions(games: Games) -> Iterator[str]:
    """Games that the averages leave out."""
    empty = [one.game for one in games.finished.values() if not decided(one.game)]
    if empty:
        names = _named([f"{game.group} in round {game.round}" for game in empty])
        yield f"Left out, since no student decided anything: {names}."
    if again := [one.label for one in games.played if not one.counts]:
        yield f"Not in the averages, as a group's second game of a round: {_named(again)}."
    counted = {(one.game.group, one.game.round) for one in games.played}
    dropped = dict.fromkeys(
        f"{game.group} in round {game.round}"
        for game in games.all
        if game.state == "dropped" and decided(game) and (game.group, game.round) not in counted
    )
    if dropped:
        yield (
            f"Begun and not finished: {_named(list(dropped))}. If a treatment makes games longer, "
            "its average is of the quicker groups only."
        )


def _named(items: list[str]) -> str:
    more = [f"and {len(items) - MOST_NAMED:,} more"] if len(items) > MOST_NAMED else []
    return "; ".join(items[:MOST_NAMED] + more)
