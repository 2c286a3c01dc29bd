"""Messages in plain words. A type that has no sentence here is spelt out field by field."""

import re
from collections.abc import Mapping
from typing import Any

from coplan.report.phrases import Words, containers, count, figure, listed, short
from coplan.world.records import TIME_COLUMNS

_MOMENTS = "announce", "release", "due", "ready", "earliest", "latest", "eta", "cutoff"
_TIMES = {*TIME_COLUMNS, *_MOMENTS}
_LINKS = {"origin": "from", "destination": "to", "node": "at"}  # the fields that name a node


def sentence(kind: str, content: Mapping[str, Any], words: Words) -> str:
    """What a message says, in its sender's voice."""
    try:
        said = _known(kind, content, words)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        said = None  # a contract's type of the same name
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind).capitalize()
    return said or short(f"{title}: {_spelt(content, words)}." if content else f"{title}.", 240)


def new_fares(timetable: Mapping[str, Any], words: Words) -> str:
    """What a ``Timetable`` says after the first."""
    fares = [f"{figure(s['cost'])} on {words.service(s['id'])}" for s in timetable["services"]]
    return f"A slot now costs {listed(fares, most=4)}."


def _known(kind: str, c: Mapping[str, Any], w: Words) -> str | None:
    def boxes(field: str = "volume") -> str:
        return containers(c[field], c.get("size", 20))

    match kind:
        case "ShipmentRequest":
            r = c["request"]
            loss = r.get("unserved_cost")
            stay = "" if loss is None else f" Each one left behind costs {figure(loss)}."
            return (
                f"Please move {r['id']}: {containers(r['volume'], r.get('size', 20))} "
                f"{w.between(r['origin'], r['destination'])}, ready at {w.time(r['release'])} "
                f"and due at {w.time(r['due'])}.{stay}"
            )
        case "RouteNotice":
            return _routes(c["request"], c["routes"], w)
        case "DeliveryNotice":
            return f"{boxes()} of {c['request']} delivered by {w.time(c['time'])}."
        case "Timetable" if w.is_timetable({s["id"]: s["cost"] for s in c["services"]}):
            return f"We run {count(len(c['services']), 'departure')}."
        case "Timetable":
            return new_fares(c, w)
        case "FreeSlots":
            room = f"{count(c['slots'], 'slot')} on {w.service(c['service'])}"
            return f"Other customers leave you {room}."
        case "Tariff":
            return f"Our prices: {listed([f'{figure(p)} on {lane}' for lane, p in c['prices']])}."
        case "ServiceUpdate" if c["cancelled"]:
            return f"Our {w.service(c['service'])} is cancelled."
        case "ServiceUpdate":
            times = f"leaves at {w.time(c['departure'])} and arrives at {w.time(c['arrival'])}"
            return f"Our {w.service(c['service'])} now {times}."
        case "Booking":
            return f"We book {count(c['slots'], 'slot')} on {w.service(c['service'])}."
        case "BookingReply":
            answer = "accept" if c["accepted"] else "refuse"
            return f"We {answer} your booking on {w.service(c['service'])}."
        case "Release":
            return f"We give back {count(c['slots'], 'slot')} on {w.service(c['service'])}."
        case "TransportRequest":
            return (
                f"Job {c['job']}: truck {boxes()} {w.between(c['origin'], c['destination'])}, "
                f"between {w.time(c['pick_up'])} and {w.time(c['drop_off'])}, "
                f"at {figure(c['price'])} each{'; you may not decline' if c['binding'] else ''}."
            )
        case "Withdrawal":
            return f"We withdraw job {c['job']}."
        case "Decline":
            return f"We decline {boxes()} of job {c['job']}."
        case "Departed":
            return f"{boxes()} of job {c['job']} picked up, to arrive at {w.time(c['arrival'])}."
        case "Arrived" | "LateArrival":
            late = " late," if kind == "LateArrival" else ""
            return f"{boxes()} of job {c['job']} dropped off{late} at {w.time(c['time'])}."
        case "Overdue":
            return f"Job {c['job']} is overdue: {boxes()} will not be there in time."
        case "Feedback" if c["late"]:
            first = f"arriving at {w.time(c['arrival'])} at the earliest"
            return f"{boxes('late')} of job {c['job']} would be late, {first}."
        case "Feedback":
            return f"We expect no delay on job {c['job']}."
    return None


def _routes(request: str, routes: list[Any], words: Words) -> str:
    """Containers that were left behind come first, so that no cut hides them."""
    left = [
        f"{volume} left behind{f' after {words.route(legs)}' if legs else ''}"
        for volume, legs in routes
        if not words.delivers(request, legs)
    ]
    going = [(n, words.route(legs)) for n, legs in routes if words.delivers(request, legs)]
    if not going:
        return f"{request} is not delivered: {'; '.join(left)}."
    if len(routes) == 1:
        return f"{request} goes by {going[0][1]}."
    parts = left + [f"{volume} by {way}" for volume, way in going]
    more = [count(len(parts) - 3, "more route")] if len(parts) > 3 else []
    return f"{request} is split: {'; '.join(parts[:3] + more)}."


def _spelt(value: Any, words: Words, field: str = "") -> str:
    match value:
        case Mapping():
            items = {
                k: v for k, v in value.items() if v not in (None, []) and not (field and v is False)
            }
            if len(items) == 1 and isinstance(only := next(iter(items.values())), Mapping):
                return _spelt(only, words, field)
            text = ", ".join(
                f"{_LINKS.get(key, key.replace('_', ' '))} {_spelt(item, words, key)}"
                for key, item in items.items()
            )
            return f"({text})" if field else text or "nothing"
        case [Mapping() | list(), *_]:
            return listed([_spelt(item, words, field or "item") for item in value], most=3)
        case list():
            return (
                f"({listed([_spelt(item, words, field or 'item') for item in value], last=', ')})"
            )
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return words.time(value) if field in _TIMES and abs(value) < 1e6 else figure(value)
        case str():
            return words.node(value) if field in _LINKS else value
    return "none"
