"""The rules for one truck and its driver: breaks, rests, and a daily shift from a depot.

All times are whole steps. Any standstill that is long enough counts as a break or a rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from coplan.clock import Clock
from coplan.errors import ImpossibleOrder
from coplan.planning.roads import Path, RoadMap
from coplan.settings import DriverRules

__all__ = ["Driver", "Limits", "Shift"]

NEVER = 10**9

Stop = tuple[int, int]
"""After so many steps of driving, a standstill of so many steps."""


@dataclass(frozen=True)
class Limits:
    """A driver's rules in whole steps.

    The methods that take ``Any`` work on whole numbers and on arrays of them.

    Attributes:
        spell: The most driving between two breaks.
        pause: The length of a break.
        day: The most driving between two rests.
        rest: The length of a rest.
    """

    spell: int = NEVER
    pause: int = 0
    day: int = NEVER
    rest: int = 0

    @classmethod
    def of(cls, rules: DriverRules | None, clock: Clock) -> Self:
        """Rules in whole steps, rounded to the safe side."""
        if rules is None:
            return cls()
        return cls(
            spell=max(1, clock.floor(rules.break_after)),
            pause=clock.duration(rules.break_hours),
            day=max(1, clock.floor(rules.rest_after)),
            rest=clock.duration(rules.rest_hours),
        )

    def after(self, standstill: Any, spell: Any, day: Any) -> tuple[Any, Any]:
        """What still counts of a spell and a day of driving, after a standstill."""
        return spell * (standstill < self.pause), day * (standstill < self.rest)

    def due(self, spell: Any, day: Any) -> Any:
        """The standstill that a driver needs before driving on at all."""
        rests = day >= self.day
        return self.rest * rests + self.pause * ((spell >= self.spell) > rests)

    def drive(
        self, spell: Any, day: Any, steps: Any, other_way: Any = False
    ) -> tuple[Any, Any, Any, Any]:
        """The time that a drive takes, the spell and day after it, and its steps before any rest.

        Each stop comes as late as it may. A rest takes the place of the day's last break if that
        is quicker, or with ``other_way`` if it is not, which leaves the driver fresher.
        """
        first = np.minimum(steps, self.day - day)
        took = self._took(spell, first, steps)
        if np.any((rests := first < steps) | other_way):
            sooner = (spell + first - 1) // self.spell * self.spell - spell
            other = self._took(spell, sooner, steps)
            swapped = (sooner > 0) & ((other < took) != other_way)
            first, took = np.where(swapped, sooner, first), np.where(swapped, other, took)
            rests = first < steps
        last = (steps - first - 1) % self.day + 1
        spell, day = np.where(rests, last, spell + steps), np.where(rests, last, day + steps)
        return took, (spell > 0) * ((spell - 1) % self.spell + 1), day, first

    def _took(self, spell: Any, first: Any, steps: Any) -> Any:
        days, last = np.divmod(steps - first - 1, self.day)
        later = days * ((self.day - 1) // self.spell) + last // self.spell
        breaks = (first > 0) * ((spell + first - 1) // self.spell) + (first < steps) * later
        return steps + breaks * self.pause + (days + 1) * self.rest


@lru_cache(maxsize=100_000)
def _drive(
    limits: Limits, spell: int, day: int, steps: int, other_way: bool
) -> tuple[tuple[Stop, ...], int, int]:
    """The stops of a drive, and the spell and day after it."""
    _, spell_after, day_after, rests_at = map(int, limits.drive(spell, day, steps, other_way))
    stops, pauses_at = [], limits.spell - spell
    while (driven := min(pauses_at, rests_at)) < steps:
        stops.append((driven, limits.rest if driven == rests_at else limits.pause))
        pauses_at, rests_at = driven + limits.spell, rests_at + limits.day * (driven == rests_at)
    return tuple(stops), spell_after, day_after


@dataclass(frozen=True)
class Shift:
    """The daily hours in which a truck may be away from its depot.

    Attributes:
        depot: Its node.
        start: The hour on the clock from which it may leave.
        end: The hour on the clock by which it must be back.
    """

    depot: str
    start: float
    end: float

    def window(self, roads: RoadMap, step: int) -> tuple[int, int]:
        """The first and last step of the shift that goes on after a step, or else comes next.

        Args:
            roads: Gives the clock.
            step: That step.
        """
        daily, clock = roads.terminals.daily(self.start, self.end), roads.clock
        start, end = daily.at_or_after(clock.hours(step + 1))
        return clock.ceil(start), clock.floor(end)


@dataclass(frozen=True)
class Driver:
    """One truck as an individual.

    Attributes:
        name: What a move calls the truck.
        limits: Its rules on breaks and rests.
        shift: Its depot and daily hours, if it has any.
        stopped: The step at which it last stopped driving, or will.
        spell: The steps that it had then driven since its last break.
        day: The same since its last rest.
        back_by: When it must be at its depot. None while it is there, or has no shift.
    """

    name: str
    limits: Limits = Limits()
    shift: Shift | None = None
    stopped: int = -NEVER
    spell: int = 0
    day: int = 0
    back_by: int | None = None


class Stand(NamedTuple):
    """A truck that is ``free`` to leave a node from a step on. The rest is as for a Driver."""

    node: str
    free: int
    stopped: int
    spell: int
    day: int

    def first_start(self, limits: Limits, standstill: int = 0) -> int:
        """When it can leave, if it is also to have stood for so many steps."""
        return max(self.free, self.stopped + max(standstill, limits.due(self.spell, self.day)))


class Leg(NamedTuple):
    """A drive along a path, with the stops that the rules call for, and how it leaves the truck."""

    path: Path
    leaves: int
    stops: tuple[Stop, ...]
    then: Stand


def leg_from(stand: Stand, limits: Limits, path: Path, leaves: int, other_way: bool = False) -> Leg:
    """A truck's drive along a path, from a step at which it may leave. See ``Limits.drive``."""
    spell, day = limits.after(leaves - stand.stopped, stand.spell, stand.day)
    stops, spell, day = _drive(limits, spell, day, path.steps, other_way)
    arrives = leaves + path.steps + sum([steps for _, steps in stops])
    return Leg(path, leaves, stops, Stand(path.nodes[-1], arrives, arrives, spell, day))


def ways_home(roads: RoadMap, stand: Stand, limits: Limits, depot: str) -> list[Leg]:
    """A truck's drives to its depot: the cheapest path first, and each at its quickest."""
    starts = sorted({stand.first_start(limits, x) for x in (0, limits.pause, limits.rest)})
    return [
        min((leg_from(stand, limits, path, x) for x in starts), key=lambda leg: leg.then.free)
        for path in roads.paths(stand.node, depot)
    ]


def soonest_home(roads: RoadMap, stand: Stand, limits: Limits, depot: str) -> int:
    """The first step at which a truck can be at its depot."""
    if stand.node == depot:
        return stand.stopped
    return min(leg.then.free for leg in ways_home(roads, stand, limits, depot))


def after_drive(
    driver: Driver, roads: RoadMap, road: Path, leaves: int, stops: Sequence[Stop]
) -> Driver:
    """A driver at the end of one road. Raises ImpossibleOrder if the drive breaks a rule."""
    limits, shift, hours = driver.limits, driver.shift, roads.clock.hours
    who = f"the truck {driver.name}, which leaves {road.nodes[0]} at {hours(leaves):g} h,"
    back_by = driver.back_by
    if shift and back_by is None:
        opens, back_by = shift.window(roads, leaves)
        if leaves < opens:
            raise ImpossibleOrder(f"{who} has no shift until {hours(opens):g} h")
    spell, day = limits.after(leaves - driver.stopped, driver.spell, driver.day)
    driven, time = 0, leaves
    for until, standstill in (*stops, (road.steps, 0)):
        if not driven < until <= road.steps or standstill < 0:
            raise ImpossibleOrder(f"{who} cannot stop as {tuple(stops)} on {road.steps} steps")
        spell, day = spell + until - driven, day + until - driven
        for done, most, stop in (day, limits.day, "rest"), (spell, limits.spell, "break"):
            if done > most:
                raise ImpossibleOrder(
                    f"{who} would drive {hours(done):g} h without a {stop}, and may {hours(most):g}"
                )
        spell, day = limits.after(standstill, spell, day)
        driven, time = until, time + until - driven + standstill
    return replace(driver, stopped=time, spell=spell, day=day, back_by=back_by)
