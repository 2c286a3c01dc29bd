"""The orders of a round: drawn afresh or given, and tried out by the planners in a worker."""

import math
import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from coplan.api import run
from coplan.classroom.forms.fields import Refused
from coplan.classroom.game.game import seats_of
from coplan.errors import CoplanError
from coplan.files import load_scenario
from coplan.files.faults import holding_notes
from coplan.scenario import Event, Request, Scenario
from coplan.settings import Demand

DRAWS = 16
SIZE_SHARE = 0.15  # by which all containers, and their price, may differ from the scenario's own
VOLUME_SHARE = 0.35  # by which an order may grow or shrink; by one container at least
TIME_SHARE = 0.15  # of its lead time, by which it may move; by one hour at least
COST_SHARE = 0.3  # by which the planners' cost may differ from that on the scenario's own orders


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """What a round's orders must be fit for. With a ``seed``, fresh ones are drawn."""

    scenario: Scenario
    protocols: tuple[str, ...]
    event: Event | None  # the round's surprise
    seed: str | None
    known: Sequence[tuple[Request, ...]]  # the class's sets so far, the scenario's own first


def settle_orders(wanted: Wanted) -> tuple[Request, ...]:
    """Orders that the planners deliver under each protocol, with the surprise and without."""
    scenario = wanted.scenario
    if wanted.seed is None:
        if wanted.event or scenario.requests != wanted.known[0]:
            _try_out(scenario, wanted)
        return scenario.requests
    own, cause = _cost(scenario, wanted.protocols[0]), "no other orders are like its own"
    for attempt in range(DRAWS):
        try:
            drawn = _draw(scenario, random.Random(f"{wanted.seed}/{attempt}"), attempt)
            if drawn.requests in wanted.known or not _is_like(drawn, scenario):
                continue
            if abs(_try_out(drawn, wanted) - own) <= COST_SHARE * own:
                return drawn.requests
            cause = "its cost was too unlike that of the scenario's own"
        except CoplanError as error:
            cause = str(error).rstrip(".")
    raise Refused(f"None of {DRAWS} sets of fresh orders would do. Of the last: {cause}.")


def _draw(scenario: Scenario, rng: random.Random, attempt: int) -> Scenario:
    """A scenario that names a generator of orders gets the first half of the draws from that."""
    with holding_notes(tell=False):
        if scenario.settings.demand.generator != Demand().generator and attempt < DRAWS / 2:
            keys = {"demand.requests": len(scenario.requests), "seed": rng.getrandbits(32)}
            requests = load_scenario(scenario, keys).requests
        else:
            requests = redrawn(scenario.requests, rng, 1 - attempt / DRAWS)
        return load_scenario(replace(scenario, requests=requests))


def _is_like(drawn: Scenario, own: Scenario) -> bool:
    """Whether it has the same seats, and about as many containers for about as much money."""

    def totals(orders: Sequence[Request]) -> tuple[float, float]:
        return sum(r.volume for r in orders), sum(r.volume * r.price for r in orders)

    pairs = zip(totals(drawn.requests), totals(own.requests), strict=True)
    return seats_of(drawn) == seats_of(own) and all(abs(a - b) <= SIZE_SHARE * b for a, b in pairs)


def redrawn(requests: Sequence[Request], rng: random.Random, reach: float) -> tuple[Request, ...]:
    """The same orders at other times and in other volumes, with the same total for each LSP.

    Terminals, prices and fees stay. ``reach``, up to 1, scales how far times move.
    """
    volumes = _volumes(requests, rng)
    drawn = []
    for index, order in enumerate(requests):
        lead = order.due - order.release
        most = max(1, round(reach * TIME_SHARE * lead))
        shift = rng.randint(-min(most, math.floor(min(order.announce, order.release))), most)
        stretch = rng.randint(-most if lead > 2 * most else 0, most)
        drawn.append(
            replace(
                order,
                volume=volumes[index],
                announce=round(order.announce + shift, 9),
                release=round(order.release + shift, 9),
                due=round(order.due + shift + stretch, 9),
            )
        )
    return tuple(drawn)


def _volumes(requests: Sequence[Request], rng: random.Random) -> list[int]:
    """Containers pass one by one between the orders of an LSP that have the same size."""
    volumes = [order.volume for order in requests]
    leeway = [max(1, round(VOLUME_SHARE * volume)) for volume in volumes]
    alike = defaultdict(list)
    for index, order in enumerate(requests):
        alike[order.lsp, order.size].append(index)
    for indices in alike.values():
        for _ in range(2 * sum(leeway[index] for index in indices)):
            giver, taker = rng.choice(indices), rng.choice(indices)
            can_give = volumes[giver] > max(1, requests[giver].volume - leeway[giver])
            if can_give and volumes[taker] < requests[taker].volume + leeway[taker]:
                volumes[giver] -= 1
                volumes[taker] += 1
    return volumes


def _try_out(scenario: Scenario, wanted: Wanted) -> float:
    """Returns the planners' cost under the first protocol, without the surprise."""
    costs = [_cost(scenario, protocol) for protocol in wanted.protocols]
    if wanted.event:
        surprised = replace(scenario, events=(*scenario.events, wanted.event))
        for protocol in wanted.protocols:
            _cost(surprised, protocol, " after the round's surprise")
    return costs[0]


def _cost(scenario: Scenario, protocol: str, when: str = "") -> float:
    try:
        return float(run(scenario, protocol).summary["cost_actual"])
    except CoplanError as error:
        raise Refused(
            f"Under {protocol}, the planners cannot deliver these orders{when}: {error}"
        ) from None
