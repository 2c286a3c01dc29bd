"""Where containers stood between their moves, for how long, and in whose care."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from coplan.clock import EPS
from coplan.runs.record import Run
from coplan.scenario import Request, Scenario
from coplan.world.records import TABLES, ContainerMove, Unserved
from coplan.world.stock import Stock

R = TypeVar("R")


class Stay(NamedTuple):
    """Containers of a request that stand at a node. If nothing takes them away, it never ends."""

    request: str
    node: str
    start: float
    end: float
    volume: int
    job: str = ""  # the truck job that they are in the midst of, if they are not in the yard
    left_behind: bool = False


def rows(result: Run, row: type[R]) -> list[R]:
    """The table of a run that has rows of this type, as a list of them."""
    name = next(name for name, kind in TABLES.items() if kind is row)
    make: Any = row
    return [make(*values) for values in getattr(result, name)[list(make._fields)].to_numpy(object)]


def stays(result: Run) -> list[Stay]:
    """All stays of a run, from release to delivery."""
    moves = rows(result, ContainerMove)
    return list(
        trace(
            result.scenario.requests,
            moves,
            unloaded=unloaded(result.scenario, moves),
            unserved=rows(result, Unserved),
            goals=_goals(result),
        )
    )


def deliveries(result: Run) -> list[ContainerMove]:
    """The moves that deliver containers. A truck that only passes their destination does not."""
    ends, goals = {r.id: r.destination for r in result.scenario.requests}, _goals(result)
    moves = rows(result, ContainerMove)
    return [x for x in moves if x.destination == ends[x.request] == goals.get(x.job, x.destination)]


def _goals(result: Run) -> dict[str, str]:
    return dict(result.transport_requests[["job", "destination"]].to_numpy())


def unloaded(scenario: Scenario, moves: Sequence[ContainerMove]) -> list[int]:
    """For each move, the containers that do not stay aboard for the voyage's next leg."""
    before = legs_before(scenario)
    staying: Counter[tuple[str, str]] = Counter()
    for move in moves:
        if move.stayed:
            staying[move.request, before[move.service]] += move.stayed
    volumes = []
    for move in moves:
        aboard = min(move.volume, staying[move.request, move.service])
        staying[move.request, move.service] -= aboard
        volumes.append(move.volume - aboard)
    return volumes


def legs_before(scenario: Scenario) -> dict[str, str]:
    """For each leg of a voyage but the first, the leg before it."""
    legs = {(s.voyage, s.call): s.id for s in scenario.services if s.call}
    return {id: legs[voyage, call - 1] for (voyage, call), id in legs.items() if call > 1}


def trace(
    requests: Iterable[Request],
    moves: Sequence[ContainerMove],
    *,
    unloaded: Sequence[int],
    unserved: Iterable[Unserved],
    goals: dict[str, str],
) -> Iterator[Stay]:
    """The stays between some moves. ``goals`` has the destination of each job of several roads.

    The last containers to come are the first to leave, as in the world. Moves that are hearsay may
    take containers before they have come, and then those never stay.
    """
    stock: Stock[tuple[str, str, str]] = Stock()  # by request, node and job
    ends = {}
    for request in requests:
        stock.add((request.id, request.origin, ""), request.release, request.volume)
        ends[request.id] = request.destination
    for move, volume in zip(moves, unloaded, strict=True):
        job = move.job if goals.get(move.job, move.destination) != move.destination else ""
        if volume and (job or move.destination != ends[move.request]):
            stock.add((move.request, move.destination, job), move.arrival, volume)
    for lot in unserved:
        for since, volume in stock.take((lot.request, lot.node, ""), lot.since, lot.volume):
            yield Stay(lot.request, lot.node, since, lot.time, volume=volume, left_behind=True)
    for move in sorted(moves, key=lambda move: move.departure):
        wanted = move.volume - move.stayed
        for job, by in (move.job, move.departure), ("", move.departure), ("", math.inf):
            for since, volume in stock.take((move.request, move.origin, job), by, wanted):
                wanted -= volume
                if since < move.departure - EPS:
                    yield Stay(
                        move.request, move.origin, since, move.departure, volume=volume, job=job
                    )
    for (id, node, job), since, volume in stock:
        yield Stay(id, node, since, math.inf, volume=volume, job=job)
