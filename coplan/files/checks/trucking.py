"""What roads and shifts allow: each FSO's lanes, and how long its trips can be."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

from coplan.planning.crews import can_serve, crew
from coplan.planning.roads import RoadMap
from coplan.scenario import Lane, Scenario, by_direction
from coplan.terminals import Terminals


class Trip(NamedTuple):
    """An FSO on a lane, and the most ``steps`` that the empty run and the loaded one take."""

    operator: str
    lane: Lane
    steps: float


class Trucking:
    """The fastest road paths between all nodes, in steps."""

    def __init__(self, scenario: Scenario, extra: Iterable[tuple[str, str]] = ()) -> None:
        """``extra`` are pairs of nodes that count as one step apart."""
        import numpy as np
        from scipy.sparse.csgraph import dijkstra

        self._scenario = scenario
        self._sure = True  # that these are all the roads
        self._index = index = {node.id: i for i, node in enumerate(scenario.nodes)}
        clock = scenario.clock
        roads = np.zeros((len(index), len(index)))
        for (origin, destination), road in by_direction(scenario.roads).items():
            roads[index[origin], index[destination]] = clock.duration(road.hours)
        for origin, destination in extra:
            start, end = index[origin], index[destination]
            roads[start, end] = roads[end, start] = 1
            self._sure = False
        self._steps = dijkstra(roads)

    def steps(self, origin: str, destination: str) -> float:
        """Steps on the fastest road path, or infinity."""
        return float(self._steps[self._index[origin], self._index[destination]])

    def trips(self) -> Iterator[Trip]:
        """A trip for each FSO and each lane that it can serve.

        A truck sets out one step after the epoch, from its depot or the end of an earlier trip.
        """
        return (
            trip for trip in self._by_road() if (trip.operator, trip.lane) not in self.out_of_reach
        )

    def served(self) -> list[Lane]:
        """The lanes that some FSO can serve."""
        return list(dict.fromkeys(trip.lane for trip in self.trips()))

    @cached_property
    def out_of_reach(self) -> dict[tuple[str, Lane], None]:
        """Each FSO and lane that the roads would allow, but none of its shifts does."""
        scenario = self._scenario
        in_shifts = {row.operator for row in scenario.fleets if row.shift_start is not None}
        if not (in_shifts and self._sure):
            return {}
        roads = RoadMap(scenario.roads, scenario.clock, Terminals.of(scenario))
        samples = replace(
            scenario, fleets=tuple(replace(row, trucks=1) for row in scenario.fleets if row.trucks)
        )
        crews = {operator: crew(samples, operator) for operator in in_shifts}
        return dict.fromkeys(
            (operator, lane)
            for operator, lane, _ in self._by_road()
            if operator in crews
            and not can_serve(roads, crews[operator], lane.origin, lane.destination)
        )

    def beyond_shifts(self) -> list[Lane]:
        """The lanes that no FSO serves, and that some would if its trucks never went home."""
        lost = dict.fromkeys(lane for _, lane in self.out_of_reach)
        served = set(self.served()) if lost else set()
        return [lane for lane in lost if lane not in served]

    def _by_road(self) -> Iterator[Trip]:
        import numpy as np

        scenario, index = self._scenario, self._index
        for operator in scenario.fsos:
            depots = [index[f.node] for f in scenario.fleets if f.operator == operator and f.trucks]
            reached = self._steps[depots].min(axis=0, initial=inf) < inf
            chosen = scenario.settings.fso.terms(operator).lanes
            ids = None if chosen is None else set(chosen)
            lanes = [
                lane
                for lane in scenario.lanes
                if (ids is None or lane.id in ids)
                and reached[index[lane.origin]]
                and self.steps(lane.origin, lane.destination) < inf
            ]
            empty = self._steps[list({*depots, *(index[lane.destination] for lane in lanes)})]
            longest = empty.max(axis=0, initial=0, where=np.isfinite(empty))
            for lane in lanes:
                loaded = self.steps(lane.origin, lane.destination)
                yield Trip(operator, lane, steps=1 + float(longest[index[lane.origin]]) + loaded)
