"""What a map shows: the lines of the network, and what moves or stands on them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from coplan.report.phrases import Words, count, party
from coplan.report.stays import Stay, deliveries, legs_before, rows, stays
from coplan.report.strokes import Stroke, aboard, missed_departures, timetable, truck_strokes
from coplan.runs.record import Run
from coplan.scenario import OUTSIDE, Lane, Road, Service
from coplan.world.records import Unserved

FOREVER = 1e9
"""The end of what never ends, since JSON has no infinity."""

TRUCK = "truck"


class Link(NamedTuple):
    """A ``road``, a ``lane``, the way of an ``order``, or a ``line`` of some mode."""

    kind: str
    origin: str
    destination: str
    mode: str = TRUCK
    start: float = 0.0  # it is known from then on


class Mark(NamedTuple):
    """So many vehicles or containers, which cover a part of their way evenly, or stand still.

    Vehicles have the kinds of ``truck_strokes``, ``hired`` for the outside haulier, and ``vessel``
    for a barge or train, whose ``amount`` is its load. Containers are ``aboard``, ``waiting``,
    ``delivered``, ``left`` behind, or ``told`` if their place is hearsay.
    """

    kind: str
    origin: str
    destination: str
    start: float
    end: float
    amount: int
    first: float = 0.0  # the share of the way that it has covered at its start
    last: float = 1.0
    mode: str = TRUCK
    request: str = ""
    note: str = ""


class Scene(NamedTuple):
    """The world as it was, or as one ``party`` knew it. ``note`` says what is left out."""

    party: str
    note: str
    links: list[Link]
    vehicles: list[Mark]
    containers: list[Mark]


def whole(result: Run, words: Words) -> Scene:
    """All that happened."""
    scenario, carried = result.scenario, list(aboard(result))
    loads = result.container_moves.groupby("service")["volume"].sum().to_dict()
    staying = result.container_moves.groupby("service")["stayed"].sum().to_dict()
    empty = {service.id: slots for service, slots in missed_departures(result).items()}
    vehicles = [
        *trucks(truck_strokes(result, FOREVER, by_operator=True)),
        *(
            marked(s, "hired", note=party(OUTSIDE))
            for s in carried
            if s.operator == OUTSIDE and s.kind == TRUCK
        ),
    ]
    for service, vessel in vessels(result, words):
        at_quay = vessel.origin == vessel.destination
        missed = "" if at_quay or service.id not in empty else count(empty[service.id], "slot")
        vehicles.append(
            vessel._replace(
                amount=(staying if at_quay else loads).get(service.id, 0),
                note=vessel.note + f", with {missed} paid for and empty" * bool(missed),
            )
        )
    done = [
        at(x.destination, "delivered", x.arrival, x.volume, x.request) for x in deliveries(result)
    ]
    return Scene(
        party="",
        note="",
        links=links("road", scenario.roads) + lines(scenario.services),
        vehicles=vehicles,
        containers=[*map(loaded, carried), *map(waiting, stays(result)), *done, *left(result)],
    )


def trucks(strokes: Iterable[Stroke]) -> list[Mark]:
    """Trucks, each with the name of its operator."""
    return [marked(stroke, stroke.kind, note=stroke.operator) for stroke in strokes]


def vessels(result: Run, words: Words) -> Iterator[tuple[Service, Mark]]:
    """Each departure as it ran, and on a voyage its time at the quay before, without a load."""
    ran, before = timetable(result), legs_before(result.scenario)
    for service in ran.values():
        sailing = Mark(
            kind="vessel",
            origin=service.origin,
            destination=service.destination,
            start=service.departure,
            end=service.arrival,
            amount=0,
            mode=service.mode,
            note=f"{words.service(service.id)} of {service.operator}",
        )
        yield service, sailing
        if came := ran.get(before.get(service.id, "")):
            quay = {"destination": service.origin, "start": came.arrival, "end": service.departure}
            yield service, sailing._replace(**quay)  # type: ignore[arg-type]


def marked(stroke: Stroke, kind: str, mode: str = TRUCK, note: str = "") -> Mark:
    """A stroke of a diagram as a mark on the map."""
    return Mark(
        kind=kind,
        origin=stroke.origin,
        destination=stroke.destination,
        start=stroke.start,
        end=stroke.end,
        amount=stroke.amount,
        first=stroke.span[0],
        last=stroke.span[1],
        mode=mode,
        request=stroke.request,
        note=note,
    )


def loaded(stroke: Stroke) -> Mark:
    """Containers on a vehicle. Those at a shut gate are still on their truck."""
    return marked(stroke, "aboard", mode=TRUCK if stroke.kind == "waiting" else stroke.kind)


def waiting(stay: Stay) -> Mark:
    """Containers that stand at a node."""
    mark = at(stay.node, "waiting", stay.start, stay.volume, stay.request)
    return mark._replace(end=min(stay.end, FOREVER))


def left(result: Run) -> list[Mark]:
    """The containers that were left behind."""
    lots = rows(result, Unserved)
    return [at(lot.node, "left", lot.time, lot.volume, lot.request) for lot in lots]


def at(node: str, kind: str, start: float, amount: int, request: str) -> Mark:
    """Containers that are at a node from some time on."""
    return Mark(kind, node, node, start=start, end=FOREVER, amount=amount, request=request)


def links(kind: str, ways: Iterable[Road | Lane]) -> list[Link]:
    """One link for each pair of nodes that a road or lane joins."""
    pairs = {(min(x.origin, x.destination), max(x.origin, x.destination)) for x in ways}
    return [Link(kind, *pair) for pair in sorted(pairs)]


def lines(services: Iterable[Service]) -> list[Link]:
    """One link for each mode between two nodes."""
    found = {(min(s.origin, s.destination), max(s.origin, s.destination), s.mode) for s in services}
    return [Link("line", *line) for line in sorted(found)]
