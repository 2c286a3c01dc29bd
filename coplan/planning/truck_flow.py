"""One flow of trucks over (node, step), in which a loaded trip is a single arc.

No cost falls with time, so some best plan starts every drive as soon as truck and container are
there. The network therefore holds only the steps at which a truck or a load can turn up, and only
the empty drives that end where a load waits.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from coplan.planning.program import Program
from coplan.planning.roads import Path
from coplan.planning.trucks import Trip, TruckProblem


@dataclass(frozen=True)
class Haul:
    """Containers that trucks may carry. Each one adds 1 to ``row``, unless it has ``entries``."""

    job: str
    origin: str
    destination: str
    ready: int
    deadline: int | None  # no trip arrives later
    cost: Callable[[int, int], float]  # per container, by departure and arrival step
    row: int
    entries: Callable[[int, int], list[tuple[int, float]]] | None = None  # by the same steps


class TruckFlow:
    """Adds a fleet and its hauls to a program. ``snap`` may round steps up to a coarser grid."""

    def __init__(
        self,
        program: Program,
        problem: TruckProblem,
        hauls: Iterable[Haul],
        snap: Callable[[int], int] = int,
    ) -> None:
        self._program, self._problem, self._snap = program, problem, snap
        self._trips: list[tuple[int, Path, int, bool, Haul | None]] = []
        self._rows: dict[tuple[str, int], int] = {}
        self._events: dict[int, dict[str, bool]] = defaultdict(dict)  # step: node: truck is free
        self._waiting: dict[str, dict[Path, list[tuple[Haul, int]]]] = defaultdict(dict)
        self._last: dict[str, int] = {}  # the last useful departure from each origin
        self._runs: dict[str, list[tuple[Path, int]]] = {}  # empty drives, and their last steps
        for haul in hauls:
            self._add_haul(haul)
        self._add_trucks()
        previous: dict[str, int] = {}
        for step in range(problem.start, problem.end):
            for node, freed in self._events.pop(step, {}).items():
                if (node, step) not in self._rows and node not in previous:
                    continue  # a load is ready, but no truck can be here yet
                row = self._row(node, step)
                if freed:
                    self._add_empty_drives(node, step, row)
                if step <= self._last.get(node, -1):
                    if node in previous:
                        program.column(0.0, [(previous[node], 1), (row, -1)])  # (23): parking
                    previous[node] = row
                    self._add_loaded_trips(node, step, row)

    def trips(self, values: Sequence[int]) -> list[tuple[Trip, Haul | None]]:
        """The trips of an integral solution, each with the haul that it serves."""
        return [
            (Trip(path, step, count * drives, haul.job if haul else "", count * bool(haul)), haul)
            for column, path, step, drives, haul in self._trips
            if (count := values[column])
        ]

    def _add_haul(self, haul: Haul) -> None:
        problem = self._problem
        first = self._snap(max(haul.ready, problem.start))
        for path in problem.roads.paths(haul.origin, haul.destination):
            last = problem.end - 1
            if haul.deadline is not None:
                last = min(last, haul.deadline - path.steps)
            if first <= last:
                self._waiting[haul.origin].setdefault(path, []).append((haul, last))
                self._last[haul.origin] = max(last, self._last.get(haul.origin, last))
                self._events[first].setdefault(haul.origin, False)

    def _add_trucks(self) -> None:
        supply: dict[tuple[str, int], int] = defaultdict(int)
        for trucks in self._problem.trucks:
            supply[trucks.node, self._snap(max(trucks.step, self._problem.start))] += trucks.count
        for (node, step), count in supply.items():
            self._rows[node, step] = self._program.row(most=count)
            self._events[step][node] = True

    def _row(self, node: str, step: int) -> int:
        """(23): no more trucks leave than there are. The rest stay parked for good."""
        if (node, step) not in self._rows:
            self._rows[node, step] = self._program.row(most=0)
        return self._rows[node, step]

    def _drive(self, path: Path, step: int, row: int, frees: bool) -> list[tuple[int, float]]:
        node, arrival = path.nodes[-1], self._snap(step + path.steps)
        if arrival >= self._problem.end:
            return [(row, 1)]
        events = self._events[arrival]
        events[node] = frees or events.get(node, False)
        return [(row, 1), (self._row(node, arrival), -1)]

    def _add_empty_drives(self, node: str, step: int, row: int) -> None:
        if node not in self._runs:
            self._runs[node] = [
                (path, last - path.steps)
                for origin, last in self._last.items()
                for path in self._problem.roads.paths(node, origin)
                if origin != node
            ]
        weight = self._problem.weight(step)
        for path, last in self._runs[node]:
            if step <= last:
                entries = self._drive(path, step, row, frees=False)
                column = self._program.column(path.cost * weight, entries)
                self._trips.append((column, path, step, True, None))

    def _add_loaded_trips(self, node: str, step: int, row: int) -> None:
        program, capacity = self._program, self._problem.capacity
        for path, hauls in self._waiting[node].items():
            ready = [haul for haul, last in hauls if haul.ready <= step <= last]
            if not ready:
                continue
            shared = self._drive(path, step, row, frees=True)
            driving = path.cost * self._problem.weight(step)
            if capacity > 1:  # (25); otherwise truck and container are one column
                room = program.row(most=0)
                trucks = program.column(driving, [*shared, (room, -capacity)])
                self._trips.append((trucks, path, step, True, None))
                shared, driving = [(room, 1)], 0.0
            for haul in ready:
                cost = driving + haul.cost(step, step + path.steps)
                own = haul.entries(step, step + path.steps) if haul.entries else [(haul.row, 1.0)]
                column = program.column(cost, shared + own)
                self._trips.append((column, path, step, capacity == 1, haul))
