"""Single trucks: each goes its own way over the roads, and stops when its driver must."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from coplan.audit.common import before, on_step, same_time
from coplan.audit.folder import RunFolder
from coplan.audit.gates import next_open_step
from coplan.audit.rows import Activity, TruckMove
from coplan.audit.shifts import Passage, Shifts
from coplan.audit.trucks import Loads
from coplan.scenario import Fleet
from coplan.settings import DriverRules


@dataclass(frozen=True)
class _Stop:
    activity: str
    ends: tuple[str, str]
    start: float
    end: float


def check_tours(run: RunFolder) -> Iterator[str]:
    """Follows each truck of the FSOs with drivers from where it starts."""
    if not run.with_drivers:
        return
    own: dict[tuple[str, str], list[Activity]] = defaultdict(list)
    for row in sorted(run.tours, key=lambda row: row.start):
        own[row.operator, row.truck].append(row)
    fleet = dict(_trucks(run))
    tours: dict[tuple[str, str], list[Passage]] = {}
    shifts = Shifts(run)
    for (operator, truck), rows in own.items():
        if (operator, truck) not in fleet:
            yield rows[0].fault(f"{operator} has no truck {truck!r}")
            continue
        drives, home = [row for row in rows if row.activity == "drive"], fleet[operator, truck]
        rules = run.terms[operator].driver_limits
        tours[operator, truck] = passages = _passages(drives)
        yield from _check_way(run, home.node, passages)
        if rules:
            yield from _check_limits(drives, rules)
        yield from _check_stops(rows, _stops(drives, rules, home, shifts))
    yield from _match_moves(run, tours.values())
    for key, passages in tours.items():
        yield from shifts.check(fleet[key], passages)
    yield from shifts.unfounded_overruns()


def _trucks(run: RunFolder) -> Iterator[tuple[tuple[str, str], Fleet]]:
    for operator in run.with_drivers:
        rows = (x for x in run.scenario.fleets if x.operator == operator for _ in range(x.trucks))
        yield from (((operator, str(number)), row) for number, row in enumerate(rows, 1))


def _ends(row: Activity | TruckMove) -> tuple[str, str]:
    return row.origin, row.destination


def _passages(drives: list[Activity]) -> list[Passage]:
    """No truck takes a road twice in a row, so such drives are the parts of one passage."""
    passages: list[Passage] = []
    for drive in drives:
        if not passages or _ends(passages[-1].first) != _ends(drive):
            passages.append(Passage(drive))
        passages[-1].driven += drive.end - drive.start
        passages[-1].end = passages[-1].free = drive.end
    return passages


def _check_way(run: RunFolder, node: str, passages: list[Passage]) -> Iterator[str]:
    for passage in passages:
        row, needed = passage.first, run.road_hours(passage.first)
        if row.origin != node:
            yield row.fault(f"the truck leaves {row.origin}, but is at {node}")
        node = row.destination
        slow = before(needed, passage.driven) and not run.settings.disturbances.road_delay_chance
        if slow or before(passage.driven, needed):
            yield row.fault(f"the road takes {needed:g} h of driving, not {passage.driven:g}")
        passage.delayed = before(needed, passage.driven) and not slow


def _check_limits(drives: list[Activity], rules: DriverRules) -> Iterator[str]:
    """Only the time between two drives counts, whatever the rows of the stops say."""
    limits = {
        "break": (rules.break_after, rules.break_hours),
        "rest": (rules.rest_after, rules.rest_hours),
    }
    for stop, (most, needed) in limits.items():
        driven, stopped = 0.0, -inf
        for drive in drives:
            if not before(drive.start - stopped, needed):
                driven = 0.0
            driven += drive.end - drive.start
            stopped = drive.end
            if before(most, driven):
                text = f"{driven:g} h of driving without a {stop} of {needed:g} h"
                yield drive.fault(f"{text}, and {most:g} are allowed")
                driven = 0.0


def _stops(
    drives: list[Activity], rules: DriverRules | None, home: Fleet, shifts: Shifts
) -> Iterator[_Stop]:
    """The standstills that need a row."""
    for one, other in pairwise(drives):
        ends = _ends(one) if _ends(one) == _ends(other) else (one.destination, one.destination)
        if rules:
            if not before(hours := other.start - one.end, rules.break_hours):
                activity = "break" if before(hours, rules.rest_hours) else "rest"
                yield _Stop(activity, ends, one.end, other.start)
        elif ends == (home.node, home.node) and shifts.starts_between(home, one.end, other.start):
            yield _Stop("rest", ends, one.end, other.start)


def _check_stops(rows: list[Activity], stops: Iterable[_Stop]) -> Iterator[str]:
    for one, other in pairwise(rows):
        if before(other.start, one.end):
            yield other.fault(f"it starts before row {one.number} of the same truck ends")
    due = {round(stop.start, 5): stop for stop in stops}
    for row in rows:
        if not before(row.start, row.end):
            yield row.fault("it does not end after it starts")
        if row.activity == "drive":
            continue
        stop = due.pop(round(row.start, 5), None)
        if stop is None or not same_time(stop.end, row.end):
            yield row.fault(
                f"the drives leave no {row.activity} from {row.start:g} to {row.end:g} h"
            )
        elif (stop.activity, stop.ends) != (row.activity, _ends(row)):
            yield row.fault(f"it is a {stop.activity} at {' to '.join(dict.fromkeys(stop.ends))}")
    for stop in due.values():
        yield (
            f"{Activity.file}: the {stop.activity} of truck {rows[0].truck} of {rows[0].operator} "
            f"from {stop.start:g} to {stop.end:g} h has no row"
        )


def _match_moves(run: RunFolder, tours: Iterable[list[Passage]]) -> Iterator[str]:
    """Pairs passages and truck moves. Of trucks that leave together, those wait that have time."""
    yield from (
        row.fault("trucks start and stop on whole steps")
        for row in run.tours
        if not (on_step(run.clock, row.start) and on_step(run.clock, row.end))
    )
    unmatched: dict[tuple[str, str, str, float], list[tuple[float, Passage]]] = defaultdict(list)
    for tour in tours:
        onward = [passage.first.start for passage in tour[1:]]
        for passage, leaves in zip(tour, [*onward, inf], strict=False):
            row = passage.first
            unmatched[row.operator, *_ends(row), round(row.start, 5)].append((leaves, passage))
    loads = Loads(run)
    moves = [move for move in run.truck_moves if move.operator in run.with_drivers]
    for move in sorted(moves, key=loads.drops_off):
        waiting = unmatched[move.operator, *_ends(move), round(move.departure, 5)]
        fitting = [
            (leaves, passage)
            for leaves, passage in waiting
            if same_time(move.arrival, _arrival(run, passage, loads.drops_off(move)))
            or same_time(move.arrival, passage.end)
        ]
        if not fitting:
            yield move.fault(f"no truck of {Activity.file} makes this move")
            continue
        leaves, passage = min(fitting, key=lambda x: (before(x[0], move.arrival), x[0]))
        waiting.remove((leaves, passage))
        passage.free = move.arrival
        if before(leaves, move.arrival):
            text = f"the truck leaves again at {leaves:g} h, and drops off at {move.arrival:g}"
            yield passage.first.fault(text)
    for waiting in unmatched.values():
        yield from (x.first.fault(f"{TruckMove.file} has no such move") for _, x in waiting)


def _arrival(run: RunFolder, passage: Passage, drops_off: bool) -> float:
    return next_open_step(run, passage.first.destination, passage.end) if drops_off else passage.end
