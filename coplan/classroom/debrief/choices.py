"""A decision's figures. One that was stored without them has some of them in its answer."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from coplan.classroom.forms.question import DecisionRecord
from coplan.classroom.forms.route_form import request_of

_Figures = Iterator[tuple[str, str, float]]  # subject, name, and an amount to add


def figures_of(record: DecisionRecord, services: Collection[str]) -> list[dict[str, Any]]:
    """Rows as in ``DecisionRecord.numbers``. ``services`` has the ids of the departures."""
    if record.numbers:
        return record.numbers
    sums: dict[tuple[str, str], float] = {}
    for subject, name, amount in _recovered(record, services):
        sums[subject, name] = sums.get((subject, name), 0) + amount
    return [
        {
            "subject": subject,
            "name": name,
            "value": x,
            "suggested": x if record.as_suggested else None,
        }
        for (subject, name), x in sums.items()
    ]


def _recovered(record: DecisionRecord, services: Collection[str]) -> _Figures:
    match record.kind:
        case "routes":
            for shipment, volume, legs, *_ in record.answer:
                ids = {id for leg, *_ in legs for id in (leg, leg.rpartition("#")[0])}
                order = request_of(shipment)
                yield order, "containers", volume * bool(legs)
                yield order, "scheduled", volume * any(id in services for id in ids)
                yield order, "left_behind", volume * (not legs)
        case "dispatch":
            yield from _dispatch(record)
        case "promises":
            for job, late, _ in record.answer:
                yield job, "containers_late", late
        case "bid":
            yield "tender", "offer", int(bool(record.answer))
            for place, (volume, price, _) in enumerate(record.answer, 1):
                yield f"tender, tier {place}", "containers", volume
                yield f"tender, tier {place}", "price", price
        case "sales":
            for sale, _, slots, hold in record.answer:
                yield sale, "accept", 1
                if slots:
                    yield sale, "slots", slots
                if hold:
                    yield sale, "hours_held", hold
        case "rebates":
            for order, hours, amount in record.answer:
                yield order, "accept", 1
                yield order, "hours_later", hours
                yield order, "price", amount


def _dispatch(record: DecisionRecord) -> _Figures:
    """A container may be on several moves in a row, so it counts where it sets out."""
    leaving: Counter[tuple[str, str]] = Counter()  # by job and node, less those that arrive there
    for _, origin, destination, _, cargo, *_ in record.answer:
        for job, volume in cargo:
            leaving[job, origin] += volume
            leaving[job, destination] -= volume
    for (job, _), volume in (+leaving).items():
        yield job, "containers", volume
    for field, value in (record.values or {}).items():
        if field.endswith("#trucks"):
            yield field.removesuffix("#trucks"), "trucks", int(value)
