"""Shortest routes when every resource has a price, and the bound that they prove."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from coplan.bound.grid import Floats, Ints
from coplan.bound.network import Network, storage_rates
from coplan.errors import Undeliverable
from coplan.scenario import Request

Matrix: TypeAlias = "csr_array[np.float64, tuple[int, int]]"

ROUTES_PER_SEARCH = 250


@dataclass(frozen=True)
class Routes:
    """Routes for one container each: whose it is, its cost, and a row of the resources it uses."""

    request: Ints
    cost: Floats
    usage: Matrix
    cut_short: Ints  # 1 where the horizon spares the route some delay or storage

    def __getitem__(self, rows: Ints) -> "Routes":
        return Routes(self.request[rows], self.cost[rows], self.usage[rows], self.cut_short[rows])

    def __add__(self, other: "Routes") -> "Routes":
        return Routes(
            np.concatenate([self.request, other.request]),
            np.concatenate([self.cost, other.cost]),
            csr_array(vstack([self.usage, other.usage])),
            np.concatenate([self.cut_short, other.cut_short]),
        )


class _Path(NamedTuple):
    """A route as a search finds it. ``fee`` is for its delay, and for storage before its start."""

    request: int
    arcs: Ints
    fee: float
    cut_short: bool


def unserved_cost(request: Request) -> float:
    """The cost of leaving a container behind, which is infinite if it must be delivered."""
    return np.inf if request.unserved_cost is None else request.unserved_cost


class Pricing:
    """Searches a network for each request's cheapest routes. ``work`` is the arcs per search."""

    def __init__(self, network: Network) -> None:
        self.network = network
        moves = network.container_moves
        self._usage = moves.usage(len(network.supply))
        self._first_arc = np.searchsorted(moves.tail, np.arange(network.vertices + 1))
        self._arc_keys = moves.tail * network.vertices + moves.head
        self._rates = np.array(storage_rates(network.scenario))
        # One search serves all requests that start at one vertex and pay one rate of storage,
        # and are all long or all short.
        self._starts: dict[tuple[int, float, bool], list[tuple[int, float]]] = defaultdict(list)
        for index, request in enumerate(network.scenario.requests):
            vertex, stored = network.start(request)
            rate = float(self._rates[index])
            self._starts[vertex, rate, request.slots > 1].append((index, rate * stored))
        self.work = len(self._starts) * len(moves.tail)

    def first_prices(self) -> Floats:
        """Trucks are free, and each fixed cost is spread over its slots."""
        prices = np.zeros(len(self.network.supply))
        for sailing in self.network.sailings:
            prices[sailing.resources] = sailing.cost / max(1.0, sailing.slots.sum())
        return prices

    def search(self, prices: Floats, to_beat: Floats) -> tuple[float, Routes]:
        """The Lagrangian bound at these prices, and routes cheaper than each request's ``to_beat``.

        The bound holds for any prices, so it does not rest on the accuracy of the LP solver.
        """
        network, moves = self.network, self.network.container_moves
        requests = network.scenario.requests
        prices = self._without_arbitrage(prices)
        rent = self._usage @ prices
        graphs = {}
        for rate, long in {start[1:] for start in self._starts}:
            lengths = moves.cost + (moves.surcharge + moves.bulk * rent if long else rent)
            graphs[rate, long] = self._graph(np.maximum(lengths, 0.0) + rate * moves.stored)
        each = max(1, min(10, ROUTES_PER_SEARCH // len(requests)))
        bound = -float(network.supply @ prices)
        for sailing in network.sailings:
            bound -= max(0.0, float(sailing.slots @ prices[sailing.resources]) - sailing.cost)
        found = []
        for (start, rate, long), group in self._starts.items():
            graph = graphs[rate, long]
            (distance,), (previous,) = dijkstra(graph, indices=[start], return_predecessors=True)
            for index, storage in group:
                request = requests[index]
                line = network.timeline[request.destination]
                late = np.maximum(network.times[request.destination] - request.due, 0.0)
                fee = storage + request.delay_cost * late
                costs = distance[line] + fee
                least = min(float(costs.min()), unserved_cost(request))
                if np.isinf(least):
                    raise Undeliverable(
                        f"request {request.id} cannot reach {request.destination}: no service or "
                        f"lane with trucks leads there from {request.origin} once it is released"
                    )
                bound += request.volume * least
                # A route ends by arriving, and not by waiting at its destination.
                ends = np.flatnonzero((costs < to_beat[index]) & (previous[line] != line - 1))
                for end in ends[np.argsort(costs[ends], kind="stable")[:each]]:
                    vertices = [line[end]]
                    while vertices[-1] != start:
                        vertices.append(previous[vertices[-1]])
                    arcs = self._arcs_along(np.array(vertices[::-1], dtype=np.int64))
                    cut_short = end == len(line) - 1 and request.delay_cost + rate > 0
                    found.append(_Path(index, arcs, fee=fee[end], cut_short=cut_short))
        return bound, self._routes(found)

    def _routes(self, paths: list[_Path]) -> Routes:
        """What the paths cost without the prices, and the resources that they use."""
        moves, requests = self.network.container_moves, self.network.scenario.requests
        owners = np.array([path.request for path in paths], dtype=np.int64)
        is_long = np.array([requests[path.request].slots > 1 for path in paths], dtype=bool)
        # Both matrices have a row for each path and a column for each arc.
        arcs = np.concatenate([np.empty(0, dtype=np.int64), *(path.arcs for path in paths)])
        row_starts = np.cumsum([0, *(len(path.arcs) for path in paths)])
        shape = len(paths), len(moves.tail)
        taken = csr_array((np.ones(len(arcs)), arcs, row_starts), shape)
        bulk = np.where(np.repeat(is_long, np.diff(row_starts)), moves.bulk[arcs], 1.0)
        filled = csr_array((bulk, arcs, row_starts), shape)
        carriage = taken @ moves.cost + is_long * (taken @ moves.surcharge)
        storage = self._rates[owners] * (taken @ moves.stored)
        return Routes(
            request=owners,
            cost=carriage + storage + np.array([path.fee for path in paths]),
            usage=csr_array(filled @ self._usage),
            cut_short=np.array([path.cut_short for path in paths], dtype=np.int64),
        )

    def _graph(self, lengths: Floats) -> Matrix:
        heads, size = self.network.container_moves.head, self.network.vertices
        arcs = (lengths, heads.astype(np.int32), self._first_arc.astype(np.int32))
        return csr_array(arcs, (size, size))

    def _arcs_along(self, path: Ints) -> Ints:
        return np.searchsorted(self._arc_keys, path[:-1] * self.network.vertices + path[1:])

    def _without_arbitrage(self, prices: Floats) -> Floats:
        """Raise the price of trucks until none could gain by waiting or by driving empty."""
        empty, prices = self.network.empty_moves, np.maximum(prices, 0.0)
        while True:
            worth = prices[empty.head] - empty.cost
            gains = worth > prices[empty.tail]
            if not gains.any():
                return prices
            np.maximum.at(prices, empty.tail[gains], worth[gains])
