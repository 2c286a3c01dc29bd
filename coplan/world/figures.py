"""The figures of a run's summary. They follow from the world's books and records alone."""

import math
from collections import defaultdict
from typing import Any

from coplan.planning.loading import Boxes, trucks_needed
from coplan.scenario import OUTSIDE, Scenario, by_direction
from coplan.world.records import ContainerMove
from coplan.world.world import World


class Mileage:
    """The km of the moves so far. Each is counted once, however often the figures are drawn up."""

    def __init__(self, scenario: Scenario) -> None:
        self._roads = {ends: road.km for ends, road in by_direction(scenario.roads).items()}
        self._lanes = {lane.id: lane.km for lane in scenario.lanes}
        terms = scenario.settings.fso.terms
        self._capacity = {name: terms(name).truck_capacity for name in scenario.fsos}
        self._truck_moves = self._container_moves = 0
        modes = sorted({"truck"} | {service.mode for service in scenario.services})
        self.driven = self.loaded = 0.0  # by the FSOs' trucks
        self.hired = 0.0  # by the outside haulier
        self.carried = dict.fromkeys(modes, 0.0)  # container-km by mode
        self.slots = dict.fromkeys(modes, 0.0)  # slot-km by mode

    def update(self, world: World) -> None:
        """Count the new moves. One drive's are all recorded within one epoch."""
        records = world.records
        for x in records.truck_moves[self._truck_moves :]:
            self.driven += self._roads[x.origin, x.destination] * x.trucks
        moves = records.container_moves[self._container_moves :]
        self._count_loaded(world, moves)
        self._count_carried(world, moves)
        self._truck_moves = len(records.truck_moves)
        self._container_moves = len(records.container_moves)

    def _count_loaded(self, world: World, moves: list[ContainerMove]) -> None:
        """The km of as few trucks as could have carried each move's containers."""
        cargo: dict[tuple[str, str, str, float, float], list[Boxes]] = defaultdict(list)
        for x in moves:
            if not x.service and x.operator != OUTSIDE:
                drive = x.operator, x.origin, x.destination, x.departure, x.arrival
                cargo[drive].append((world.yards.requests[x.request].slots, x.volume))
        for (operator, origin, destination, _, _), boxes in cargo.items():
            trucks = trucks_needed(boxes, self._capacity[operator])
            self.loaded += self._roads[origin, destination] * trucks

    def _count_carried(self, world: World, moves: list[ContainerMove]) -> None:
        for move in moves:
            if move.service:
                km = world.sailings.services[move.service].km
            elif move.operator == OUTSIDE:
                km = self._lanes[world.jobs.all[move.job].terms.lane]
                self.hired += km * move.volume
            else:
                km = self._roads[move.origin, move.destination]
            self.carried[move.mode] += km * move.volume
            self.slots[move.mode] += km * move.volume * world.yards.requests[move.request].slots


def figures(world: World, mileage: Mileage | None = None) -> dict[str, Any]:
    """The costs, distances and counts that docs/results.md describes.

    To draw them up after each epoch, pass the same ``mileage`` each time.
    """
    scenario, costs = world.scenario, world.books.costs()
    mileage = mileage or Mileage(scenario)
    mileage.update(world)
    km, loaded_km, carried = mileage.driven, mileage.loaded, mileage.carried
    total, co2 = sum(carried.values()), scenario.settings.co2
    scheduled = sum(co2.factor(mode) * x for mode, x in mileage.slots.items() if mode != "truck")
    bought = [job for job in world.jobs.placed() if job.operator != OUTSIDE and not job.parent]
    prices = sum(job.terms.price * job.delivered for job in bought)
    passed_on = co2.charge("truck", km)  # the FSOs' prices stand for their carbon too
    handling = costs["handling"] - world.yards.lift_costs  # that of the FSOs
    actual = sum(costs.values())
    found = {
        "cost_actual": actual,
        "cost_estimated": actual - costs["driving"] - handling - passed_on + prices,
        **{f"cost_{name}": amount for name, amount in costs.items()},
        "truck_km": km,
        "truck_loaded_km": loaded_km,
        "truck_utilisation": loaded_km / km if km else 0.0,
        "containers": sum(request.volume for request in scenario.requests),
        "delivered": sum(volume for _, volume, _ in world.yards.deliveries),
        "unserved": sum(row.volume for row in world.records.unserved),
        "late_container_hours": math.fsum(world.yards.late_hours.values()),
        "overruns": len(world.records.overruns),
        "overrun_hours": math.fsum(row.hours for row in world.records.overruns),
        "co2_kg": co2.truck * (km + mileage.hired) + scheduled,
    }
    split = {mode: round(x / total, 9) if total else 0.0 for mode, x in carried.items()}
    return {key: round(value, 9) for key, value in found.items()} | {"modal_split": split}
