"""An FSO's road network in whole steps, with the paths worth driving."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

from coplan.clock import Clock
from coplan.scenario import Road, by_direction
from coplan.terminals import Terminals

__all__ = ["Path", "RoadMap"]


@dataclass(frozen=True)
class Path:
    """A way over the roads.

    Attributes:
        nodes: Those that it passes, with both its ends.
        steps: Its driving time.
        cost: Per truck.
    """

    nodes: tuple[str, ...]
    steps: int
    cost: float


class RoadMap:
    """An FSO's roads in whole steps. It finds the cheapest and the fastest paths.

    Attributes:
        arcs: Each single road, by its two ends.
        terminals: The rules of the terminals.
        clock: Converts between hours and steps.
    """

    def __init__(
        self, roads: Iterable[Road], clock: Clock, terminals: Terminals | None = None
    ) -> None:
        self.roads, self.terminals, self.clock = tuple(roads), terminals or Terminals(), clock
        self.arcs: dict[tuple[str, str], Path] = {}
        self._graph: nx.DiGraph[str] = nx.DiGraph()
        self._paths: dict[str, dict[str, tuple[Path, ...]]] = {}
        self._stops: dict[tuple[str, str, float], tuple[str, ...]] = {}
        self._ranks = _ranks(self.roads)
        unit = max((road.cost for road in self.roads), default=0.0) or 1.0
        ways = [(road, *ends) for ends, road in by_direction(self.roads).items()]
        for road, *ends in sorted(ways, key=lambda way: (self.rank(way[1]), self.rank(way[2]))):
            steps, money = clock.duration(road.hours), round(1e9 * road.cost / unit)
            self.arcs[ends[0], ends[1]] = Path(tuple(ends), steps, road.cost)
            # Each weight breaks the other's ties. Whole numbers keep equal sums equal.
            self._graph.add_edge(*ends, cheap=money * 10**7 + steps, fast=steps * 10**13 + money)

    def rank(self, node: str) -> tuple[int, str]:
        """A key that orders nodes by their roads, so that their names settle no tie."""
        return self._ranks.get(node, -1), node

    def paths(self, origin: str, destination: str) -> tuple[Path, ...]:
        """The cheapest path from ``origin`` to ``destination``, and any that is faster.

        The first is the cheapest and the last the fastest. There is none if no road leads there.
        """
        if origin not in self._paths:
            self._paths[origin] = self._search(origin)
        return self._paths[origin].get(destination, ())

    def longest_wait(self, *nodes: str) -> int:
        """The most steps that a truck can wait at the gates of some nodes, in all."""
        return self.clock.ceil(sum(map(self.terminals.longest_wait, nodes)))

    def stops(self, origin: str, destination: str, detour: float) -> tuple[str, ...]:
        """The nodes on the way at which a container may change trucks at any time, and at once.

        With a stop, the drive costs at most ``detour`` times the cheapest.
        """
        if (origin, destination, detour) not in self._stops:
            most = detour * self.paths(origin, destination)[0].cost
            self._stops[origin, destination, detour] = tuple(
                node
                for node in self._graph
                if node not in self.terminals.gates and node not in self.terminals.transfers
                for there in self.paths(origin, node)[:1]
                for onward in self.paths(node, destination)[:1]
                if destination not in there.nodes and origin not in onward.nodes
                if there.cost + onward.cost <= most
            )
        return self._stops[origin, destination, detour]

    def _search(self, origin: str) -> dict[str, tuple[Path, ...]]:
        if origin not in self._graph:
            return {origin: (self._path([origin]),)}
        cheapest = nx.single_source_dijkstra_path(self._graph, origin, weight="cheap")
        fastest = nx.single_source_dijkstra_path(self._graph, origin, weight="fast")
        found: dict[str, tuple[Path, ...]] = {}
        for node, nodes in cheapest.items():
            cheap, fast = self._path(nodes), self._path(fastest[node])
            found[node] = (cheap, fast) if fast.steps < cheap.steps else (cheap,)
        return found

    def _path(self, nodes: list[str]) -> Path:
        arcs = [self.arcs[ends] for ends in pairwise(nodes)]
        return Path(tuple(nodes), sum(arc.steps for arc in arcs), sum(arc.cost for arc in arcs))


def _ranks(roads: tuple[Road, ...]) -> dict[str, int]:
    """Nodes by the figures of their roads, and then by those of their neighbours' roads."""
    around: dict[str, list[tuple[Road, str]]] = defaultdict(list)
    for road in roads:
        around[road.origin].append((road, road.destination))
        around[road.destination].append((road, road.origin))
    ranks = dict.fromkeys(around, 0)
    for _ in range(3):
        keys = {
            node: tuple(sorted((r.hours, r.km, r.cost, ranks[other]) for r, other in own))
            for node, own in around.items()
        }
        places = {key: place for place, key in enumerate(sorted(set(keys.values())))}
        ranks = {node: places[key] for node, key in keys.items()}
    return ranks
