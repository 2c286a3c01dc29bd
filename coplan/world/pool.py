"""One FSO's trucks as counts by place. ``Roster`` has the same methods, for trucks with drivers."""

from collections import Counter

from coplan.errors import ImpossibleOrder
from coplan.planning.fleet import Move, Trucks
from coplan.scenario import Scenario, by_direction
from coplan.world.stock import Stock, at_most


class Pool:
    """Trucks that may drive at any hour, so that one is as good as another."""

    is_out = False  # none has a depot to return to

    def __init__(self, operator: str, scenario: Scenario) -> None:
        self._clock, self._roads = scenario.clock, by_direction(scenario.roads)
        self._trucks: Stock[str] = Stock()
        for fleet in scenario.fleets:
            if fleet.operator == operator and fleet.trucks:
                self._trucks.add(fleet.node, 0.0, fleet.trucks)

    def view(self, step: int) -> tuple[Trucks, ...]:
        """How many are free where, and from when."""
        trucks: Counter[tuple[str, int]] = Counter()
        for node, time, count in self._trucks:
            trucks[node, max(step, self._clock.ceil(time))] += count
        return tuple(Trucks(*key, count) for key, count in sorted(trucks.items()))

    def take(self, move: Move, delayed: bool) -> int:
        """The trucks that set out on a move. After a delay, they may be fewer than planned."""
        if move.truck or move.stops:
            raise ImpossibleOrder("without driver rules or shifts, a move has no truck or stops")
        leaves = self._clock.hours(move.step)
        there = self._trucks.available(move.origin, leaves)
        trucks = at_most(move.trucks, there, f"trucks at {move.origin} at {leaves:g} h", delayed)
        self._trucks.take(move.origin, leaves, trucks)
        return trucks

    def drive(self, move: Move, delay: int) -> int:
        """The step at which a move arrives."""
        road = self._roads[move.origin, move.destination]
        return move.step + self._clock.duration(road.hours) + delay

    def release(self, move: Move, trucks: int, step: int) -> None:
        """So many trucks of a move are free from a step on, after any wait at the gate."""
        self._trucks.add(move.destination, self._clock.hours(step), trucks)

    def end_epoch(self, next_start: int) -> None:
        """They may stay wherever they are."""
