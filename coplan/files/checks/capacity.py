"""Warns where the requests that must be served cannot all fit the timetable."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from math import ceil, inf
from typing import TYPE_CHECKING

from coplan.files.checks.events import as_recorded
from coplan.files.checks.reach import Link, Routes, journey_of, links_of
from coplan.files.checks.trucking import Trucking
from coplan.files.faults import listed
from coplan.scenario import Request, Scenario
from coplan.terminals import Terminals

if TYPE_CHECKING:
    from coplan.files.checks.flows import Demand, Drives, Network

MOST_ARCS = 400_000
"""Of the graph in time. A larger scenario is not checked."""

MOST_FLOW_WORK = 10_000_000
"""The arcs of all maximum flows together."""

MOST_VARIABLES = 20_000
"""Of the linear program, which finds what the maximum flows miss."""

_Shortage = tuple[int, list[Request]]
"""The slots that lack at the least, and requests among which they do."""


def capacity_warnings(scenario: Scenario, trucks: bool = True) -> list[str]:
    """A warning if a shortage is proven. Without ``trucks``, every lane counts as served."""
    if not scenario.services:
        return []
    links = _links(scenario, trucks)
    roads = Routes((), links)
    needed = (r for r in scenario.requests if r.unserved_cost is None)
    journeys = {request: journey_of(request, scenario, trucks=trucks) for request in needed}
    ready = {r: journey.ready for r, journey in journeys.items() if not roads.by_road(journey)}
    total = sum(request.volume * request.slots for request in ready)
    if not 0 < total < 2**31:
        return []
    lacking, requests = _shortage(scenario, ready, links)
    if not lacking:
        return []
    return [
        f"the demand does not fit the capacity: of the {total:,} slots that trucks alone cannot "
        f"move, the timetable lacks at least {lacking:,}, among the requests "
        f"{listed((repr(request.id) for request in requests), 6)}. A run cannot finish: add "
        "capacity or a lane, or give requests an unserved_cost."
    ]


def _links(scenario: Scenario, trucks: bool) -> list[Link]:
    lanes = list(scenario.lanes)
    if lanes and trucks and scenario.settings.outside.price_factor is None:
        lanes = Trucking(scenario).served()
    return links_of(lanes)


def _shortage(scenario: Scenario, ready: dict[Request, float], links: list[Link]) -> _Shortage:
    from coplan.files.checks.flows import Demand, Network

    services = as_recorded(scenario).services
    drives = _drives(scenario, links)
    entries = [*(s.destination for s in services), *(request.origin for request in ready)]
    if 6 * len(services) + sum(len(drives[terminal]) for terminal in entries) > MOST_ARCS:
        return 0, []
    demands = {
        r: Demand(origin=r.origin, destination=r.destination, ready=time, slots=r.volume * r.slots)
        for r, time in ready.items()
    }
    network = Network(services, demands.values(), drives, Terminals.of(scenario))
    found = max(_by_flows(network, demands), key=lambda shortage: shortage[0])
    ends = len({request.destination for request in ready})
    if found[0] or ends == 1 or ends * len(network) > MOST_VARIABLES:
        return found
    carried = network.most_of_each(list(demands.values()))
    left = {r: demands[r].slots - slots for r, slots in zip(demands, carried, strict=True)}
    return max(0, ceil(sum(left.values()) - 1e-3)), [r for r in left if left[r] > 1e-6]


def _by_flows(network: "Network", demands: "dict[Request, Demand]") -> Iterator[_Shortage]:
    """Each group is tried as if it had the timetable to itself, so their shortages add up."""
    work = 0
    sides: list[Callable[[Request], str]] = [lambda r: r.destination, lambda r: r.origin]
    for unit in sorted({1, *(request.slots for request in demands)}):
        for side in sides:
            groups: dict[str, list[Request]] = defaultdict(list)
            for request in demands:
                if request.slots >= unit:  # an odd slot is of no use to long containers
                    groups[side(request)].append(request)
            lacking, requests = 0, list[Request]()
            for group in groups.values():
                if (work := work + len(network)) > MOST_FLOW_WORK:
                    break
                own = [demands[request] for request in group]
                if short := sum(d.slots for d in own) - network.most_as_one(own, unit):
                    lacking, requests = lacking + short, requests + group
            yield lacking, requests


def _drives(scenario: Scenario, links: list[Link]) -> "Drives":
    import numpy as np
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    drives = {node.id: {node.id: 0.0} for node in scenario.nodes}
    ids = list(dict.fromkeys(end for link in links for end in link[:2]))
    index = {node: at for at, node in enumerate(ids)}
    direct = np.full((len(ids), len(ids)), inf)
    for origin, destination, hours in links:
        at = index[origin], index[destination]
        direct[at] = min(direct[at], hours)
    fastest = dijkstra(csgraph_from_dense(direct, null_value=inf)) if ids else direct
    for origin, row in zip(ids, fastest.tolist(), strict=True):
        drives[origin] = {to: hours for to, hours in zip(ids, row, strict=True) if hours < inf}
    return drives
