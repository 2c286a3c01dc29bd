"""Plays the bundled lesson's games with scripted players, and measures each seat's part in them.

On the simulated clock every question takes one turn, and those that are open together share it.
A decision counts as changing profit if some other possible answer to it, with the same players
from there on, changes that party's final profit.
"""

import argparse
import random
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from importlib.resources import files
from statistics import mean
from typing import Any, NamedTuple

import coplan
from coplan.classroom.forms.fields import Refused, Values
from coplan.classroom.forms.question import DecisionRecord, Question
from coplan.classroom.forms.talk_form import TalkQuestion, limit_for
from coplan.classroom.game.game import Game
from coplan.scenario import Scenario

LESSON = tomllib.loads((files("coplan.scenarios") / "lessons/negotiation.toml").read_text("utf-8"))
PROTOCOLS = list(dict.fromkeys(one["protocol"] for one in LESSON["rounds"]))
ENOUGH = 4  # decisions that change a seat's profit

Player = Callable[[Question[Any, Any]], Values | None]


def obedient(question: Question[Any, Any]) -> None:
    """Takes every suggestion."""


def haggler(least: float, most: float) -> Player:
    """Wants a margin on its limit that is drawn for each move, and takes any gain at the end."""

    def play(question: Question[Any, Any]) -> Values | None:
        if not isinstance(question, TalkQuestion):
            return None
        values: dict[str, float] = {}
        for form in question.forms:
            talk, action = form.talk, "walk away"
            margin = random.Random(f"{form.title}{talk.history}").uniform(least, most)
            terms = form.move({x.id: x.value for x in form.section().fields}).terms
            if terms and (limit := limit_for(talk, terms)):
                action = "offer"
                price = limit / (1 + margin) if talk.buying else limit * (1 + margin)
                values[f"{form.id}#price"] = max(0, round(price))
            wanted = margin * (talk.limit or 0) * talk.offers_left / 4
            if talk.gain is not None and talk.gain > wanted * talk.on_table.volume:
                action = "accept"
            values[f"{form.id}#move"] = form.actions.index(action)
        return values

    return play


PLAYERS = {"obedient": obedient, "easy": haggler(0.1, 0.5), "tough": haggler(0.5, 1.5)}


class Played(NamedTuple):
    """A finished game. ``turns`` is its length on the simulated clock."""

    decisions: list[DecisionRecord]
    recording: list[str]
    turns: int
    profits: dict[str, float]

    @property
    def shares(self) -> dict[str, float]:
        """For each seat, the share of the game for which it has a question open."""
        asked = Counter(decision.party for decision in self.decisions)
        return {party: asked[party] / self.turns for party in self.profits}


def orders(seed: int) -> Scenario:
    """The scenario's own orders for 0, and else fresh ones."""
    own = coplan.load_scenario("teaching")
    fresh = {"demand.requests": len(own.requests), "seed": seed}
    return coplan.load_scenario(own, fresh) if seed else own


def finish(game: Game, player: Player) -> Played:
    """Play on to the end, turn by turn."""
    turns = 0
    while questions := list(game.questions.values()):
        turns += 1
        for question in questions:
            game.play(question.decide(player(question), "student"))
    if game.error:
        raise game.error
    profits = game.simulation.accounts["profit"]
    return Played(game.decisions, game.recording.lines, turns, {x: profits[x] for x in game.seats})


def other_answers(question: Question[Any, Any], given: DecisionRecord) -> Iterator[DecisionRecord]:
    """Some possible answers besides the given one: each differs from the form in one field."""
    start = {x.id: x.value for section in question.sections for x in section.fields}
    for section in (section for section in question.sections if section.news):
        for field in section.fields:
            if section.total is not None:
                changes = [{x.id: section.total * (x is field) for x in section.fields}]
            else:
                last = len(field.options) - 1 if field.options else min(field.most, 1000)
                changes = [{field.id: field.least}, {field.id: last}]
            for change in changes:
                with suppress(Refused):
                    other = question.decide(start | (given.values or {}) | change, "student")
                    if other.answer != given.answer:
                        yield other


def changing_profit(
    scenario: Scenario, protocol: str, player: Player, played: Played, enough: float = ENOUGH
) -> Counter[str]:
    """How many of each seat's decisions change its profit. It stops counting at ``enough``."""
    found: Counter[str] = Counter()
    with closing(Game(scenario, protocol)) as game:
        for done, given in enumerate(played.decisions):
            party, past = given.party, (played.decisions[:done], [*game.recording.lines])
            for other in (
                other_answers(game.questions[party], given) if found[party] < enough else ()
            ):
                trial = Game(scenario, protocol, *past)
                trial.play(other)
                if abs(finish(trial, player).profits[party] - played.profits[party]) > 0.005:
                    found[party] += 1
                    break
            game.play(given)
    return found


def main() -> None:
    """Print a row for each protocol and kind of player."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("protocols", nargs="*", default=PROTOCOLS)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(11), help="0: its own orders")
    parser.add_argument("--changes", action="store_true", help="count what changes profit (slow)")
    options = parser.parse_args()
    scenarios = list(map(orders, options.seeds))
    for protocol in options.protocols:
        for name, player in PLAYERS.items():
            games = [finish(Game(scenario, protocol), player) for scenario in scenarios]
            turns = [game.turns for game in games]
            short = sum(min(game.shares.values()) < 1 / 3 for game in games)
            print(
                f"{protocol}, {name}: {min(turns)} to {max(turns)} turns, {mean(turns):.0f} on "
                f"average; a seat has under a third in {short} of {len(games)} games"
            )
            changes = [
                changing_profit(scenario, protocol, player, game, enough=float("inf"))
                for scenario, game in zip(scenarios, games, strict=True)
                if options.changes
            ]
            for party in games[0].profits:
                shares = [game.shares[party] for game in games]
                counted = f", {min(x[party] for x in changes)} or more change it" if changes else ""
                print(
                    f"  {party:14} deciding {mean(shares):.0%} (least {min(shares):.0%}), "
                    f"profit {mean(game.profits[party] for game in games):,.0f}{counted}"
                )


if __name__ == "__main__":
    main()
