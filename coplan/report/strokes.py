"""Where trucks and containers were, as lines through time and space."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from coplan.report.drives import DRIVE, carrying, driving, slots_filled
from coplan.report.stays import legs_before, stays
from coplan.report.tours import Stretch, stretches
from coplan.runs.record import Run
from coplan.scenario import Service


class Stroke(NamedTuple):
    """So many trucks or containers go from one node to another, or stay where they are."""

    kind: str
    origin: str
    destination: str
    start: float
    end: float
    amount: int
    request: str = ""
    span: tuple[float, float] = (0.0, 1.0)  # the part of the way that it covers
    operator: str = ""


class _Standing(Protocol):
    def _replace(self, *, start: float, end: float, amount: int) -> Self: ...


S = TypeVar("S", bound=_Standing)


def truck_strokes(result: Run, until: float, by_operator: bool = False) -> Iterator[Stroke]:
    """Strokes of trucks: ``empty``, ``loaded``, ``queuing`` at a gate, and ``parked``.

    Drivers add ``break`` and ``rest``. At a node, these lie over the stroke of the parked trucks.
    They are the sums over all FSOs, unless they are asked for ``by_operator``.
    """
    moving: Counter[Stroke] = Counter()
    changes: list[tuple[Stroke, float, int]] = []

    def stand(operator: str, node: str, time: float, trucks: int, kind: str = "parked") -> None:
        changes.append((_at(node, kind)._replace(operator=operator * by_operator), time, trucks))

    def drive(move: Mapping[Any, Any], way: list[Stretch], kind: str, trucks: int) -> None:
        stand(move["operator"], move["origin"], move["departure"], -trucks)
        stand(move["operator"], move["destination"], move["arrival"], trucks)
        for stroke in _passage(move, way, kind, stops=True, at_gate="queuing"):
            moving[stroke._replace(operator=move["operator"] * by_operator)] += trucks

    for fleet in result.scenario.fleets:
        stand(fleet.operator, fleet.node, 0.0, fleet.trucks)
    drives, single = driving(result), stretches(result)
    for move in drives[~drives["operator"].isin(result.tours["operator"])].to_dict("records"):
        for kind in "empty", "loaded":
            drive(move, [Stretch("drive", move["departure"], move["reached"])], kind, move[kind])
    for index, move in result.truck_moves.loc[list(single)].to_dict("index").items():
        drive(move, single[index], "loaded" if move["containers"] else "empty", 1)
    for stop in result.tours.query("origin == destination").to_dict("records"):
        for time, trucks in (stop["start"], 1), (stop["end"], -1):
            stand(stop["operator"], stop["origin"], time, trucks, kind=stop["activity"])
    yield from (stroke._replace(amount=trucks) for stroke, trucks in moving.items() if trucks)
    yield from standing(changes, until)


def container_strokes(result: Run, until: float, follow: Collection[str]) -> Iterator[Stroke]:
    """Strokes whose kind is a mode, or ``waiting`` between release and delivery.

    Containers that stay aboard at a terminal keep their mode, and those left behind end there.
    They are those of each request to ``follow``, or if there is none, the sums over all.
    """
    moving: Counter[Stroke] = Counter()
    for s in aboard(result):
        if s.request in follow or not follow:
            moving[s._replace(amount=0, request=s.request * bool(follow), operator="")] += s.amount
    yield from (stroke._replace(amount=volume) for stroke, volume in moving.items())
    changes = (
        (_at(stay.node, "waiting")._replace(request=stay.request * bool(follow)), time, change)
        for stay in stays(result)
        if stay.request in follow or not follow
        for time, change in ((stay.start, stay.volume), (stay.end, -stay.volume))
    )
    yield from standing(changes, until)


def aboard(result: Run) -> Iterator[Stroke]:
    """Containers on a vehicle, by request and operator: its mode, or ``waiting`` at a gate."""
    before, ran, single = legs_before(result.scenario), timetable(result), stretches(result)
    trucks = result.truck_moves.loc[list(single)].query("containers > 0")
    ways = {
        tuple(x): single[i] for i, x in zip(trucks.index, trucks[DRIVE].to_numpy(), strict=True)
    }
    for move in carrying(result).to_dict("records"):
        direct = [Stretch("drive", move["departure"], move["reached"])]
        way = ways.get(tuple(move[column] for column in DRIVE), direct)
        own = {"request": move["request"], "operator": move["operator"]}
        for stroke in _passage(move, way, move["mode"], stops=False, at_gate="waiting"):
            yield stroke._replace(amount=move["volume"], **own)
        if move["stayed"]:
            came = ran[before[move["service"]]].arrival
            stroke = _at(move["origin"], move["mode"], came, move["departure"])
            yield stroke._replace(amount=move["stayed"], **own)


def standing(changes: Iterable[tuple[S, float, int]], until: float) -> Iterator[S]:
    """Sums up changes, each a place, a time and how many come there or leave.

    The place is a stroke, which is copied for each period in which the number stays the same.
    """
    places: dict[S, Counter[float]] = defaultdict(Counter)
    for place, time, change in changes:
        if time < math.inf:
            places[place][round(time, 6)] += change
    for place, steps in places.items():
        present = 0
        for start, end in pairwise([*sorted(t for t in steps if steps[t]), until]):
            present += steps[start]
            if present > 0 and start < end:
                yield place._replace(start=start, end=end, amount=present)


def _passage(
    move: Mapping[Any, Any], way: list[Stretch], kind: str, stops: bool, at_gate: str
) -> Iterator[Stroke]:
    """The strokes of a move. With ``stops``, a break or rest on the way is a kind of its own."""
    for activity, start, end, span in way:
        stroke = _at(
            move["origin"], activity if stops and activity != "drive" else kind, start, end
        )
        yield stroke._replace(destination=move["destination"], span=span)
    if way[-1].end < move["arrival"]:
        yield _at(move["destination"], at_gate, way[-1].end, move["arrival"])


def _at(node: str, kind: str, start: float = 0.0, end: float = 0.0) -> Stroke:
    return Stroke(kind=kind, origin=node, destination=node, start=start, end=end, amount=0)


def timetable(result: Run) -> dict[str, Service]:
    """The departures as they ran: moved by holds and delays, without the cancelled ones."""
    services = {service.id: service for service in result.scenario.services}
    for id, change, hours in result.service_changes[["service", "change", "hours"]].to_numpy():
        if change == "cancelled":
            services.pop(id, None)
        elif s := services.get(id):
            later = 0.0 if change == "delayed" else hours
            services[id] = s.moved(s.departure + later, s.arrival + hours)
    return services


def missed_departures(result: Run) -> dict[Service, int]:
    """The departures that left with slots paid for and empty, and how many."""
    booked = result.bookings.groupby("service")["slots"].sum().to_dict()
    loaded = slots_filled(result).groupby(result.container_moves["service"]).sum().to_dict()
    empty = {s: booked.get(id, 0) - loaded.get(id, 0) for id, s in timetable(result).items()}
    return {service: int(slots) for service, slots in empty.items() if slots > 0}
