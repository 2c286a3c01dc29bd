"""Trucks leave their depots within their shifts, and only a delay brings one back late."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from coplan.audit.common import before, same_time
from coplan.audit.folder import RunFolder
from coplan.audit.gates import daily_periods
from coplan.audit.rows import Activity, Overrun
from coplan.scenario import Fleet, by_direction


@dataclass(eq=False)
class Passage:
    """One truck along one road, from the ``first`` of its drives to the ``end`` of the last."""

    first: Activity
    driven: float = 0.0
    end: float = 0.0
    free: float = 0.0  # after any wait at the gate
    delayed: bool = False


class Shifts:
    """Checks trucks one by one, and ticks off their rows of ``overruns.csv``."""

    def __init__(self, run: RunFolder) -> None:
        self._run, self._overruns = run, list(run.overruns)

    def starts_between(self, fleet: Fleet, stops: float, leaves: float) -> bool:
        """Whether a truck stands from before the shift in which it leaves again."""
        shift, clock = self._shift(fleet, leaves), self._run.clock
        return shift is not None and before(stops, clock.hours(clock.ceil(shift[0])))

    def check(self, fleet: Fleet, passages: list[Passage]) -> Iterator[str]:
        """The faults of one truck's trips from its depot and back."""
        if fleet.shift_start is None:
            return
        trip: list[Passage] = []
        for passage in passages:
            trip.append(passage)
            if passage.first.destination == fleet.node:
                yield from self._check_trip(fleet, trip)
                trip = []
        if trip:
            row = trip[-1].first
            yield row.fault(f"the truck ends the run at {row.destination}, not at {fleet.node}")

    def unfounded_overruns(self) -> Iterator[str]:
        """A fault for each row that no truck so far has accounted for."""
        for row in self._overruns:
            yield row.fault(f"truck {row.truck} of {row.operator} is not back late at that time")

    def _shift(self, fleet: Fleet, leaves: float) -> tuple[float, float] | None:
        """The first shift that ends after a time."""
        if fleet.shift_start is None or fleet.shift_end is None:
            return None
        shifts = daily_periods(fleet.shift_start, fleet.shift_end, self._run.settings.time, leaves)
        return next(shift for shift in shifts if before(leaves, shift[1]))

    def _check_trip(self, fleet: Fleet, trip: list[Passage]) -> Iterator[str]:
        first, last, back, clock = trip[0].first, trip[-1].first, trip[-1].end, self._run.clock
        start, end = self._shift(fleet, first.start) or (-math.inf, math.inf)
        if before(first.start, start):
            text = f"the truck leaves its depot at {first.start:g} h"
            yield first.fault(f"{text}, and its shift starts at {start:g}")
        if not before(end, back):
            return
        text = f"the truck is back at {back:g} h, and its shift ends at {end:g}"
        excuses = [self._home_by(fleet, passage) for passage in trip if passage.delayed]
        if not excuses:
            yield last.fault(f"{text}: it has met no delay since it left")
        elif before(max(excuses), back):
            yield last.fault(f"{text}: after its delay it could be there by {max(excuses):g}")
        own = (x for x in self._overruns if (x.operator, x.truck) == (last.operator, last.truck))
        if (row := next((x for x in own if same_time(x.time, back)), None)) is None:
            yield last.fault(f"{text}, which is not in {Overrun.file}")
            return
        self._overruns.remove(row)
        if not same_time(row.hours, late := back - clock.hours(clock.floor(end))):
            yield row.fault(f"the truck is {late:g} h late, not {row.hours:g}")

    def _home_by(self, fleet: Fleet, passage: Passage) -> float:
        """When a delayed truck is home that awaits the next plan, rests, and drives straight on."""
        clock, node = self._run.clock, passage.first.destination
        if node == fleet.node:
            return passage.end
        epochs = math.ceil(clock.floor(passage.first.start) / clock.steps_per_epoch)
        leaves = max(clock.ceil(passage.free), epochs * clock.steps_per_epoch + 1)
        if not nx.has_path(self._roads, node, fleet.node):
            return passage.end
        steps = int(nx.shortest_path_length(self._roads, node, fleet.node, weight="steps"))
        if rules := self._run.terms[fleet.operator].driver_limits:
            pause, rest = clock.duration(rules.break_hours), clock.duration(rules.rest_hours)
            breaks = (steps - 1) // clock.floor(rules.break_after)
            rests = (steps - 1) // clock.floor(rules.rest_after)
            leaves = max(leaves, clock.ceil(passage.end) + rest)
            steps += breaks * pause + rests * rest
        return clock.hours(leaves + steps)

    @cached_property
    def _roads(self) -> "nx.DiGraph[str]":
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self._run.nodes)
        for ends, road in by_direction(self._run.scenario.roads).items():
            graph.add_edge(*ends, steps=self._run.clock.duration(road.hours))
        return graph
