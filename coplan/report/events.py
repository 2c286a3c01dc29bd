"""What was said and done in a run, without the repeats, each with how much it matters."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

from coplan import messages
from coplan.clock import EPS
from coplan.report.drives import carrying, driving
from coplan.report.phrases import Words, containers, count, figure, listed, party
from coplan.report.sentences import new_fares, sentence
from coplan.report.strokes import missed_departures
from coplan.runs.record import Run

_ROUTINE = {"Tariff", "Departed", "Arrived", "DeliveryNotice"}
_CALLS = {"Decline", "Overdue", "ServiceUpdate", "BookingReply", "Timetable"}


class Weight(IntEnum):
    """How much an event matters to the story."""

    DETAIL = 0
    CONTRACT = 1  # a message type of the protocol's own
    PLAN = 2  # a request's first route, or its late end
    CALL = 3  # news that calls for a change
    TURN = 4  # a plan changes
    LOSS = 5  # containers are left behind


class Event(NamedTuple):
    """A message, or a deed, which has no sender. Few are shown, so ``text`` is put off."""

    time: float
    weight: Weight
    subject: str  # events about one request or job are shown together
    text: Callable[[], str]
    sender: str = ""
    receiver: str = ""
    round: int = 0
    message: int | None = None  # its place among the run's messages


def said(result: Run, words: Words | None = None) -> Iterator[Event]:
    """The messages that held news."""
    words = words or Words(result.scenario)
    jobs = {job["job"]: job for job in result.transport_requests.to_dict("records")}
    last: dict[tuple[str, ...], Any] = {}
    for index, message in enumerate(result.messages):
        kind, content = message["type"], message["content"]
        sender, receiver, about = message["sender"], message["receiver"], _about(content)
        asked = "TransportRequest", receiver, sender, about
        if kind in ("Departed", "Decline") and asked in last:  # asking for the rest is no news
            last[asked] = last[asked] | {"volume": last[asked]["volume"] - content["volume"]}
        if kind in _ROUTINE or (kind == "BookingReply" and content.get("accepted")):
            continue
        key = kind, sender, receiver, about
        before, last[key] = last.get(key), content
        if kind == "Timetable" and before is None:  # only a later one changes a fare
            continue
        if before != content or kind in ("Release", "Decline"):
            weight = _weight(kind, content, first=before is None)
            job = jobs.get(about) if "job" in content else None
            text = partial(_told, kind, content, words=words, weight=weight, job=job)
            yield Event(
                time=message["time"],
                weight=weight,
                subject=job["request"] if job else about,
                text=text,
                sender=party(sender),
                receiver=party(receiver),
                round=message["round"],
                message=index,
            )


def _weight(kind: str, content: Mapping[str, Any], first: bool) -> Weight:
    if kind == "RouteNotice":
        return Weight.PLAN if first else Weight.TURN
    if kind == "Withdrawal":
        return Weight.TURN
    if kind in _CALLS or (kind == "Feedback" and content.get("late")):
        return Weight.CALL
    return Weight.DETAIL if kind == "Feedback" or hasattr(messages, kind) else Weight.CONTRACT


def _about(content: Any) -> str:
    """What a message is about: its first field, if that is a name."""
    while isinstance(content, dict):
        content = next(iter(content.values()), "")
    return content if isinstance(content, str) else ""


def _told(
    kind: str,
    content: Mapping[str, Any],
    words: Words,
    weight: Weight,
    job: Mapping[Any, Any] | None,
) -> str:
    """A message's sentence, with what only the course of the run can add."""
    if kind == "Timetable":
        with suppress(KeyError, TypeError):  # a contract's type of the same name
            return new_fares(content, words)
    text = sentence(kind, content, words)
    if kind == "RouteNotice" and weight == Weight.TURN:
        return f"Change of plan: {text}"
    if kind != "Withdrawal" or "job" not in content:
        return text
    if job is None:
        return f"We withdraw job {content['job']}, before any truck is sent for it."
    rest = "the rest of " if job["carried"] or job["subcontracted"] else ""
    return f"We withdraw {rest}job {job['job']}, which has stood since {words.time(job['placed'])}."


def done(result: Run, words: Words | None = None) -> Iterator[Event]:
    """What befell departures, trucks and containers, and the due times that were put off."""
    words = words or Words(result.scenario)

    def deed(time: float, weight: Weight, subject: str, text: str) -> Event:
        return Event(time, weight, subject, lambda: text)

    for s, slots in missed_departures(result).items():
        text = (
            f"Missed: {words.service(s.id)} leaves {words.node(s.origin)} at "
            f"{words.time(s.departure)} with {count(slots, 'slot')} paid for and empty."
        )
        yield deed(s.departure, Weight.TURN, s.id, text)
    changes = result.service_changes[["time", "service", "operator", "change", "hours"]]
    for time, id, operator, change, hours in changes.to_numpy():
        if change == "held":
            text = f"{operator} holds {words.service(id)} for {figure(hours)} h."
            yield deed(time, Weight.TURN, id, text)
    for (time, voyage, hours), ids in _shifts(result).items():
        legs = listed([words.service(id) for id in ids], most=4)
        text = f"The rest of voyage {voyage} runs {figure(hours)} h later: {legs}."
        yield deed(time, Weight.CALL, ids[0], text)
    requests = {request.id: request for request in result.scenario.requests}
    lots = result.unserved.groupby(["time", "request", "node"], as_index=False)[["volume"]].sum()
    for time, id, node, volume in lots.to_numpy():
        boxes = containers(volume, requests[id].size)
        text = (
            f"Left behind at {words.node(node)}: {boxes} from {id}, at a cost of "
            f"{figure(volume * (requests[id].unserved_cost or 0))}."
        )
        yield deed(time, Weight.LOSS, id, text)
    waits = carrying(result).query("reached < arrival")
    queues = waits.groupby(["request", "destination", "reached", "arrival"], as_index=False)
    for id, node, reached, opens, volume in queues[["volume"]].sum().to_numpy():
        text = (
            f"The gate of {words.node(node)} is shut: trucks wait {figure(opens - reached)} h with "
            f"{count(volume, 'container')} of {id}, until {words.time(opens)}."
        )
        yield deed(reached, Weight.PLAN, id, text)
    late = result.overruns[["time", "operator", "truck", "hours"]]
    for time, operator, truck, hours in late.to_numpy():
        text = (
            f"After a delay, truck {truck} of {operator} is home {figure(hours)} h past its shift."
        )
        yield deed(time, Weight.PLAN, "overruns", text)
    due = {id: request.due for id, request in requests.items()}
    for time, id, hours in result.due_changes[["time", "request", "hours"]].to_numpy():
        due[id] += hours
        text = f"{requests[id].shipper} puts off the due time of {id} to {words.time(due[id])}."
        yield deed(time, Weight.TURN, id, text)
    for (operator, origin, destination, start, end), trucks in _empty_trips(result).items():
        text = (
            f"{operator} sends {count(trucks, 'empty truck')} "
            f"{words.between(origin, destination)}, to arrive at {words.time(end)}."
        )
        yield deed(start, Weight.DETAIL, "empty trucks", text)
    arrivals = result.container_moves.groupby(["request", "destination", "arrival"], as_index=False)
    for id, node, time, volume in arrivals[["volume"]].sum().to_numpy():
        if node == requests[id].destination and time > due[id] + EPS:
            text = (
                f"{count(volume, 'container')} of {id} delivered {figure(time - due[id])} h late."
            )
            yield deed(time, Weight.PLAN, id, text)


def _shifts(result: Run) -> dict[tuple[float, str, float], list[str]]:
    """The legs that a delay or a hold carried on to, by time, voyage and hours."""
    voyages = {service.id: service.voyage for service in result.scenario.services}
    shifts: dict[tuple[float, str, float], list[str]] = defaultdict(list)
    changes = result.service_changes[["time", "service", "change", "hours"]]
    for time, id, change, hours in changes.to_numpy():
        if change == "shifted" and id not in shifts[time, voyages[id], hours]:
            shifts[time, voyages[id], hours].append(id)
    return shifts


def _empty_trips(result: Run) -> Counter[tuple[str, str, str, float, float]]:
    """Empty moves joined up where trucks drive straight on: trucks by operator, ends and times."""
    arriving: dict[tuple[str, str, float], Counter[tuple[str, float]]] = defaultdict(Counter)
    columns = ["operator", "origin", "destination", "departure", "arrival", "bare"]
    for operator, origin, destination, start, end, empty in driving(result)[columns].to_numpy():
        here, there = arriving[operator, origin, start], arriving[operator, destination, end]
        for source, trucks in here.items():
            onward = min(trucks, empty) if source[0] != destination else 0
            here[source] -= onward
            there[source] += onward
            empty -= onward
        there[origin, start] += empty
    return Counter(
        {
            (operator, origin, destination, start, end): trucks
            for (operator, destination, end), sources in arriving.items()
            for (origin, start), trucks in (+sources).items()
        }
    )
