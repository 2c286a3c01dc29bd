"""Column generation, from coarse truck prices to fine ones, within a fixed amount of work."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from coplan.bound.grid import Grid
from coplan.bound.master import Master
from coplan.bound.network import Network, storage_rates, why_no_storage
from coplan.bound.pools import Pool, pools
from coplan.bound.pricing import Pricing
from coplan.bound.timetable import may_slip, ready_times
from coplan.errors import InputError, Undeliverable
from coplan.files.checks.events import as_recorded
from coplan.planning.crews import has_drivers
from coplan.scenario import Scenario

# Work is counted in arcs searched, never by the clock, so equal input gives an equal bound.
WORK = 6e8
WORK_PER_SEARCH = 1.5e8
MAX_ARCS = 1.5e6
MAX_EXTENSIONS = 10

GAP = 1e-3
SMOOTHING = 0.85  # weight of the best prices so far, which damps the swings of the LP's duals

_End = Literal["converged", "out of work", "horizon too short"]


@dataclass(frozen=True)
class Bound:
    """A cost that no run can beat, unless it holds departures or moves due times.

    Attributes:
        bound: That cost.
        converged: Whether more effort would add under 0.1%. The bound is valid either way.
        notes: A sentence for each thing that makes it weaker than usual.
    """

    bound: float
    converged: bool
    notes: tuple[str, ...] = ()


def lower_bound(scenario: Scenario, *, effort: float = 1.0) -> Bound:
    """A lower bound on ``cost_actual``, for one planner with full foresight.

    Args:
        scenario: A scenario from ``coplan.load_scenario``.
        effort: Multiplies the work allowed. More may raise a bound that has not converged.
    """
    if not 0 < effort <= 1000:
        raise InputError(f"the effort must be above 0 and at most 1000, not {effort:g}")
    if not scenario.requests:
        return Bound(bound=0.0, converged=True)
    scenario = as_recorded(scenario)
    search, fleets = _Search(effort * WORK), pools(scenario)
    horizon = _first_horizon(scenario)
    for extension in range(MAX_EXTENSIONS + 1):
        grid = _grid(scenario, fleets, horizon * 1.5**extension)
        end = search.run(Network(scenario, fleets, grid), may_extend=extension < MAX_EXTENSIONS)
        if end != "horizon too short":
            break
    return Bound(
        bound=round(search.bound, 7),
        converged=end == "converged" and grid.stride == 1,
        notes=tuple(_notes(scenario, grid, end)),
    )


def _notes(scenario: Scenario, grid: Grid, end: _End) -> Iterator[str]:
    if any(has_drivers(scenario, operator) for operator in scenario.fsos):
        yield "It lets trucks drive day and night, without their drivers' rules and shifts."
    if grid.stride > 1:
        hours = grid.clock.hours(grid.stride)
        yield f"The scenario is large, so its times are rounded down to multiples of {hours:g} h."
    if any(storage_rates(scenario)) and (reason := why_no_storage(scenario, grid)):
        yield f"It leaves out storage, since {reason}."
    if end == "out of work":
        yield "The search reached its work limit. More effort may raise the bound."


def _first_horizon(scenario: Scenario) -> float:
    """A round trip past the last release, or one trip past the last due time if that is near."""
    trip = max((lane.hours for lane in scenario.lanes), default=0.0) + scenario.clock.epoch
    ready = max(ready_times(scenario).values())
    due = max(request.due for request in scenario.requests)
    return min(max(ready + trip, due), 4 * (ready + trip) + 48) + trip


def _grid(scenario: Scenario, fleets: list[Pool], horizon: float) -> Grid:
    """The finest grid whose network is small enough to search."""
    copies = sum(len(pool.jobs) + 1 for pool in fleets) + 1
    per_tick = copies * (2 * len(scenario.roads) + len(scenario.nodes)) + len(scenario.lanes)
    per_tick += 4 * len(may_slip(scenario))
    ready = ready_times(scenario)
    requests = zip(scenario.requests, storage_rates(scenario), strict=True)
    starts = {((r.origin, rate, r.slots), ready[r]) for r, rate in requests}
    steps, stride = scenario.clock.duration(horizon), 1
    while True:
        grid = Grid(scenario.clock, stride, last=math.ceil(steps / stride))
        arcs = per_tick * grid.last
        searches = min(len(starts), len({group for group, _ in starts}) * grid.last)
        if grid.last == 1 or (arcs <= MAX_ARCS and searches * arcs <= WORK_PER_SEARCH):
            return grid
        stride *= 2


class _Search:
    """``bound`` is the best so far, over all the networks that it has been run on."""

    def __init__(self, work: float) -> None:
        self.bound, self._spent, self._allowed = 0.0, 0.0, work

    def run(self, network: Network, *, may_extend: bool) -> _End:
        """Raise the bound on one network, and say why that has ended."""
        requests = network.scenario.requests
        self._pricing = Pricing(network)
        self._centre = self._pricing.first_prices()
        self._best, routes = self._pricing.search(self._centre, np.full(len(requests), np.inf))
        self._spent += self._pricing.work
        self.bound = max(self.bound, self._best)
        for spacing in _spacings(network.grid.last):
            master = Master(network, spacing, routes)
            if not self._converge(master, final=spacing == 1):
                return "out of work"
            stranded, used = master.solution()
            if stranded.max() > 0.5 and master.value - self._best < master.prohibitive / 10:
                request = requests[stranded.argmax()]
                raise Undeliverable(
                    f"request {request.id} cannot reach {request.destination} in full: "
                    "the services on its way lack the room, and no lane with trucks goes round them"
                )
            if may_extend and used.cut_short.any():
                return "horizon too short"
            routes = used + master.best_routes(500)
        return "converged"

    def _converge(self, master: Master, *, final: bool) -> bool:
        """Solve the LP and search for routes in turn, until their values meet or work runs out."""
        changed = True
        while self._spent < self._allowed:
            if changed:
                work_per_pivot = 2 * master.rows + 500
                pivots = master.solve(int((self._allowed - self._spent) / work_per_pivot))
                if pivots is None:
                    return False
                self._spent += pivots * work_per_pivot
            # The last 0.1% is slow, so only a search that is still young goes after it.
            gap = 1e-9 if final and self._spent < WORK / 15 else GAP
            if master.value - self._best <= gap * self._best:
                return True
            weight = SMOOTHING if changed else 0.0
            prices = weight * self._centre + (1 - weight) * master.prices
            bound, routes = self._pricing.search(prices, master.to_beat)
            self._spent += self._pricing.work + 1e5
            if bound > self._best:
                self._best, self._centre, self.bound = bound, prices, max(bound, self.bound)
            changed = master.offer(routes)
            if not changed and not weight:
                return True
        return False


def _spacings(ticks: int) -> list[int]:
    """The ticks between two truck prices in each round, from the widest down to 1."""
    spacings = [1]
    while ticks > 30 * spacings[0]:
        spacings.insert(0, 3 * spacings[0])
    return spacings
