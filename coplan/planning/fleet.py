"""Trucks and their moves, and what a move makes of a single truck. Times are whole steps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from coplan.errors import ImpossibleOrder
from coplan.planning.drivers import Driver, Stand, Stop, after_drive, soonest_home
from coplan.planning.roads import RoadMap
from coplan.scenario import QUIET


@dataclass(frozen=True)
class Trucks:
    """Trucks that stand at a node, or will. Where drivers count, each is listed alone.

    Attributes:
        node: Where.
        step: From when on.
        count: How many.
        driver: The hours and shift of a single truck, where those count.
    """

    node: str
    step: int
    count: int
    driver: Driver | None = field(default=None, metadata=QUIET)

    @property
    def stand(self) -> Stand:
        """Where and when a single truck is free, and what its driver has driven."""
        assert self.driver
        return Stand(self.node, self.step, self.driver.stopped, self.driver.spell, self.driver.day)


@dataclass(frozen=True)
class Move:
    """Trucks that set out on one road.

    Attributes:
        step: When they leave.
        origin: The node at which the road starts.
        destination: The node at which it ends.
        trucks: How many, full or empty.
        cargo: Pairs of a job's id and the number of its containers on them.
        truck: Where drivers count, the name of the one truck that moves.
        stops: Its breaks and rests, as pairs. After so many steps of driving on this road, it
            stands for so many steps.
    """

    step: int
    origin: str
    destination: str
    trucks: int
    cargo: tuple[tuple[str, int], ...] = ()
    truck: str = field(default="", metadata=QUIET)
    stops: tuple[Stop, ...] = field(default=(), metadata=QUIET)

    def arrival(self, roads: RoadMap) -> int:
        """The step at which it is at the end of its road, on these ``roads``."""
        arrival = self.step + roads.arcs[self.origin, self.destination].steps
        return arrival + sum([steps for _, steps in self.stops]) if self.stops else arrival


def truck_for(trucks: Mapping[str, Trucks], move: Move) -> Trucks:
    """The truck that a move names, of some by their names."""
    if move.truck not in trucks or move.trucks != 1:
        raise ImpossibleOrder(
            "with driver rules or shifts, each move is for one truck and names it, such as "
            f"Move(..., trucks=1, truck={next(iter(trucks), '1')!r}), not {move}"
        )
    return trucks[move.truck]


def after_move(roads: RoadMap, truck: Trucks, move: Move) -> Trucks:
    """A single truck at the end of a move. Raises ImpossibleOrder if that breaks a rule."""
    assert truck.driver
    hours, shift = roads.clock.hours, truck.driver.shift
    if truck.node != move.origin or truck.step > move.step:
        raise ImpossibleOrder(
            f"the truck {move.truck} is at {truck.node} from {hours(truck.step):g} h, and cannot "
            f"leave {move.origin} at {hours(move.step):g} h"
        )
    road = roads.arcs[move.origin, move.destination]
    driver = after_drive(truck.driver, roads, road, move.step, move.stops)
    truck = Trucks(move.destination, driver.stopped, 1, driver)
    check_way_home(roads, truck)
    at_depot = shift and shift.depot == move.destination
    return replace(truck, driver=replace(driver, back_by=None)) if at_depot else truck


def check_way_home(roads: RoadMap, truck: Trucks, earliest: int = 0) -> None:
    """Raise ImpossibleOrder unless a truck gets home in time, if it leaves from a step on."""
    driver, hours = truck.driver, roads.clock.hours
    if driver and driver.shift and driver.back_by is not None:
        stand = truck.stand._replace(free=max(truck.step, earliest))
        home = soonest_home(roads, stand, driver.limits, driver.shift.depot)
        if home > driver.back_by:
            raise ImpossibleOrder(
                f"from {truck.node}, the truck {driver.name} would be at its depot at "
                f"{hours(home):g} h, and must be back by {hours(driver.back_by):g} h"
            )
