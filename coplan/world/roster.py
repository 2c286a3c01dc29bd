"""One FSO's trucks as individuals: their drives, breaks and rests, and their overruns."""

from dataclasses import replace

from coplan.planning.crews import crew
from coplan.planning.drivers import Driver, Stop, leg_from, soonest_home
from coplan.planning.fleet import Move, Trucks, after_move, check_way_home, truck_for
from coplan.planning.roads import RoadMap
from coplan.scenario import Scenario
from coplan.terminals import Terminals
from coplan.world.records import Activity, Overrun, Records


class Roster:
    """A delay on the road counts as driving. The driver then stops when the rules say so.

    So a delay breaks no rule on driving. It may keep a truck out beyond its shift, which is logged.
    """

    def __init__(self, operator: str, scenario: Scenario, records: Records) -> None:
        self._operator, self._records, self._clock = operator, records, scenario.clock
        self._roads = RoadMap(scenario.roads, scenario.clock, Terminals.of(scenario))
        self._trucks = {_driver(truck).name: truck for truck in crew(scenario, operator)}
        self._shift_ends: dict[str, int] = {}  # of the trucks that are out
        self._delayed: set[str] = set()  # in this epoch

    @property
    def is_out(self) -> bool:
        """Whether a truck has yet to set out on its last road home."""
        return bool(self._shift_ends)

    def view(self, step: int) -> tuple[Trucks, ...]:
        """Each truck, with where and when it is free."""
        return tuple(replace(x, step=step) if x.step < step else x for x in self._trucks.values())

    def take(self, move: Move, delayed: bool) -> int:
        """A move's one truck, or none if that has met a delay. It then waits for the next plan."""
        return 0 if delayed and move.truck in self._delayed else 1

    def drive(self, move: Move, delay: int) -> int:
        """Drive a move, or raise ImpossibleOrder. Returns the step at which it arrives."""
        before = truck_for(self._trucks, move)
        after, driver = after_move(self._roads, before, move), _driver(before)
        road, stops = self._roads.arcs[move.origin, move.destination], move.stops
        if driver.shift and driver.back_by is None:
            self._shift_ends[move.truck] = driver.shift.window(self._roads, move.step)[1]
        if delay:
            road = replace(road, steps=road.steps + delay)
            _, _, stops, then = leg_from(before.stand, driver.limits, road, move.step)
            tired = replace(_driver(after), stopped=then.free, spell=then.spell, day=then.day)
            after = replace(after, step=then.free, driver=tired)
            self._delayed.add(move.truck)
        self._trucks[move.truck] = after
        self._log(driver, move, road.steps, stops)
        if driver.shift and move.destination == driver.shift.depot:
            self._come_home(move.truck, after.step)
        return after.step

    def release(self, move: Move, trucks: int, step: int) -> None:
        """A move's truck is free from a step on, after any wait at the gate."""
        self._trucks[move.truck] = replace(self._trucks[move.truck], step=step)

    def end_epoch(self, next_start: int) -> None:
        """Refuse a plan that strands a truck. One that was delayed gets the time that it needs."""
        for name in self._shift_ends:
            truck, driver = self._trucks[name], _driver(self._trucks[name])
            if name in self._delayed and driver.shift and driver.back_by is not None:
                stand = truck.stand._replace(free=max(truck.step, next_start))
                home = soonest_home(self._roads, stand, driver.limits, driver.shift.depot)
                driver = replace(driver, back_by=max(driver.back_by, home))
                truck = self._trucks[name] = replace(truck, driver=driver)
            check_way_home(self._roads, truck, next_start)
        self._delayed = set()

    def _come_home(self, truck: str, step: int) -> None:
        if (late := step - self._shift_ends.pop(truck)) > 0:
            self._records.overruns.append(
                Overrun(
                    time=self._clock.hours(step),
                    operator=self._operator,
                    truck=truck,
                    hours=self._clock.hours(late),
                )
            )

    def _log(self, driver: Driver, move: Move, steps: int, stops: tuple[Stop, ...]) -> None:
        """The standstill before a drive if that counts for anything, and the drive in its parts."""
        if driver.stopped >= 0:
            self._log_stop(driver, (move.origin, move.origin), driver.stopped, move.step)
        ends, driven, time = (move.origin, move.destination), 0, move.step
        for until, standstill in (*stops, (steps, 0)):
            stopped = time + until - driven
            self._add(driver, "drive", ends, time, stopped)
            self._log_stop(driver, ends, stopped, stopped + standstill)
            driven, time = until, stopped + standstill

    def _log_stop(self, driver: Driver, ends: tuple[str, str], start: int, end: int) -> None:
        limits, shift = driver.limits, driver.shift
        if not limits.rest:  # without rules, only the night between two shifts is of note
            at_depot = shift and ends == (shift.depot, shift.depot)
            if shift and at_depot and start < shift.window(self._roads, end)[0]:
                self._add(driver, "rest", ends, start, end)
        elif end - start >= limits.pause:
            self._add(driver, "rest" if end - start >= limits.rest else "break", ends, start, end)

    def _add(self, driver: Driver, activity: str, ends: tuple[str, str], *steps: int) -> None:
        start, end = map(self._clock.hours, steps)
        self._records.tours.append(
            Activity(
                operator=self._operator,
                truck=driver.name,
                activity=activity,
                origin=ends[0],
                destination=ends[1],
                start=start,
                end=end,
            )
        )


def _driver(truck: Trucks) -> Driver:
    assert truck.driver
    return truck.driver
