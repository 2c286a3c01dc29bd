"""What a learner observes. All of it comes from its party and the price that it has to name."""

import math
import statistics

import numpy as np
from numpy.typing import NDArray

from coplan.errors import ProtocolError
from coplan.parties.party import Party
from coplan.planning.prices import PriceProblem
from coplan.roles import Fso, Lsp

Vector = NDArray[np.float32]

FEATURES = (
    *("idle", "bid", "quote", "discount", "offer", "trade", "buying"),
    *("suggested", "limit", "usual", "on_table", "theirs", "deadline"),
    *("volume", "round_trip", "hours", "lead", "slack", "lateness", "delay_fee"),
    *("on_lane", "on_return", "trucks_at_origin", "trucks_at_destination"),
    *("workload", "rivals", "time"),
)
"""The names of an observation's entries, in their order."""

BOUND = 5.0
"""No entry lies further from 0."""

_CONTAINERS, _HOURS = 10, 12  # the units of volumes and of spans of time


def observe_price(party: Party, problem: PriceProblem, suggested: float) -> Vector:
    """The observation of a party that has a price to name."""
    usual = usual_price(party, problem, suggested)
    posted = _posted_prices(party)
    mean = statistics.fmean(posted.values()) if posted else 0.0
    values = {
        "buying": problem.buying,
        "suggested": suggested / usual,
        "limit": problem.limit / usual,
        "usual": usual / mean if mean else 1.0,
        "on_table": problem.theirs is not None,
        "theirs": (problem.theirs or 0.0) / usual,
        "deadline": problem.deadline,
        "volume": math.asinh(problem.volume / _CONTAINERS),
        "round_trip": problem.round_trip,
        "delay_fee": math.asinh(problem.delay_cost * _HOURS / usual),
    }
    if problem.kind:
        if problem.kind not in FEATURES[1:6]:
            raise ProtocolError(
                f"the kind of a PriceProblem is None or one of {', '.join(FEATURES[1:6])}, not "
                f"{problem.kind!r}"
            )
        values[problem.kind] = 1.0
    return _vector(party, values | _times(party, problem) | _work(party, problem) | _state(party))


def observe_idle(party: Party | None) -> Vector:
    """The observation of a party with no price to name, or of one that is not in this run."""
    return _vector(party, {"idle": 1.0} | (_state(party) if party else {}))


def usual_price(party: Party, problem: PriceProblem, suggested: float) -> float:
    """The price that sets the scale of observations and actions. It is above 0."""
    posted = _posted_prices(party).get(problem.lane)
    candidates = problem.usual, posted, max(suggested, problem.limit), 1.0
    return next(price for price in candidates if price and 0 < price < math.inf)


def _posted_prices(party: Party) -> dict[str, float]:
    """By lane: an FSO's own, or the lowest that an LSP has been told."""
    if isinstance(party, Lsp):
        return {lane: min(prices.values()) for lane, prices in party.tariffs.items() if prices}
    return party.prices if isinstance(party, Fso) else {}


def _times(party: Party, problem: PriceProblem) -> dict[str, float]:
    lane = party.lanes.get(problem.lane) if isinstance(party, Fso | Lsp) else None
    hours = lane.hours if lane else 0.0
    start = party.now if problem.ready is None else max(party.now, problem.ready)
    spans = {"hours": hours, "lead": start - party.now}
    if problem.due is not None:
        spans["slack"] = problem.due - start - hours
        if problem.arrival is not None:
            spans["lateness"] = max(0.0, problem.arrival - problem.due)
    return {name: math.asinh(span / _HOURS) for name, span in spans.items()}


def _work(party: Party, problem: PriceProblem) -> dict[str, float]:
    """How the lane fits the party's jobs and trucks."""
    if not isinstance(party, Fso | Lsp) or (lane := party.lanes.get(problem.lane)) is None:
        return {}
    jobs = party.jobs.values()
    same = sum(job.volume for job in jobs if job.lane == lane.id)
    back = sum(job.volume for job in jobs if job.origin == lane.destination)
    values = {
        "on_lane": math.asinh(same / _CONTAINERS),
        "on_return": math.asinh(back / _CONTAINERS),
    }
    if isinstance(party, Fso):
        for end, node in ("origin", lane.origin), ("destination", lane.destination):
            there = sum(trucks.count for trucks in party.fleet.trucks if trucks.node == node)
            values[f"trucks_at_{end}"] = there / _trucks(party)
    return values


def _state(party: Party) -> dict[str, float]:
    workload = 0.0
    if isinstance(party, Fso):
        waiting = sum(job.volume for job in party.jobs.values())
        workload = (waiting + sum(cargo.volume for cargo in party.fleet.cargo)) / _trucks(party)
    elif isinstance(party, Lsp):
        workload = sum(bundle.volume for bundle in party.bundles) / (10 * _CONTAINERS)
    return {
        "workload": math.asinh(workload),
        "rivals": math.asinh(len(party.others(type(party))) / 2),
        "time": math.asinh(party.now / 24),
    }


def _trucks(fso: Fso) -> int:
    return max(1, sum(trucks.count for trucks in fso.fleet.trucks))


def _vector(party: Party | None, values: dict[str, float]) -> Vector:
    entries = [values.get(name, 0.0) for name in FEATURES]
    if party and any(map(math.isnan, entries)):
        names = ", ".join(name for name, value in values.items() if math.isnan(value))
        raise ProtocolError(f"a PriceProblem of {party.name} gives no number for: {names}")
    vector: Vector = np.array(entries, dtype=float).clip(-BOUND, BOUND).astype(np.float32)
    return vector
