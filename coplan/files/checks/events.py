"""Finds the departure of each recorded event, and what the events leave of a timetable."""

from collections import defaultdict
from dataclasses import replace

from coplan.files.draft import Draft
from coplan.files.faults import Place, listed, note, suggest
from coplan.files.reading.table import Row
from coplan.files.reading.text import Names, fold, is_blank
from coplan.scenario import Event, Scenario
from coplan.voyages import shifted


def resolve_events(draft: Draft) -> None:
    """Give each event the id of its departure, and report those that have none or share one."""
    rows = [row for row in draft.rows["events"] if "service" in row.values]
    label = draft.labels["events"]
    is_silent = rows and not any({"delay_hours", "cancelled"} & row.cells.keys() for row in rows)
    if is_silent and not draft.faults.first_in(label, ""):
        message = "says nothing of its services. Fill in a column delay_hours or cancelled."
        draft.faults.add(Place(label), message)
    if not rows or not draft.is_sound("services"):
        return
    ids = Names(draft.names("services", "id"))
    others = _other_names(draft.rows["services"])
    first: dict[str, Row] = {}
    for row in rows:
        name, where = row.values["service"], Place(row.file, row.number)
        meant = [found] if (found := ids.find(name)) else others.get(fold(name), [])
        if len(meant) > 1:
            message = f"runs {len(meant)} times. Name one departure: {listed(meant, 6)}."
            row.fault(draft.faults, "service", message)
        elif not meant:
            message = f"is no departure in {draft.labels['services']}. {suggest(name, ids.all)}"
            row.fault(draft.faults, "service", message)
        elif (other := first.setdefault(meant[0], row)) is not row:
            message = f"has an event in row {other.number} already. Give each departure one row."
            row.fault(draft.faults, "service", message)
        else:
            row.values["service"] = meant[0]
            if not found:
                note(f"{where}: {name!r} is read as its first departure, {meant[0]!r}.")
            if row.values.get("cancelled") and row.values.get("delay_hours"):
                note(f"{where}: {name!r} is cancelled, so its delay has no effect.")


def as_recorded(scenario: Scenario) -> Scenario:
    """The scenario with its recorded events in the timetable, as every run meets them.

    Each event carries on to the end of its voyage. A cancelled departure has no capacity.
    """
    if not scenario.events:
        return scenario
    events = {event.service: event for event in scenario.events}
    behind: dict[str, float] = defaultdict(float)  # hours, by sailing
    cancelled: set[str] = set()
    changed = {}
    for leg in sorted(scenario.services, key=lambda service: service.call):
        event = events.get(leg.id, Event(leg.id))
        if behind[leg.sailing]:
            (leg,) = shifted([leg], behind[leg.sailing])
        if event.cancelled:
            cancelled.add(leg.sailing)
        elif event.delay_hours:
            leg = replace(leg, arrival=round(leg.arrival + event.delay_hours, 9))
            behind[leg.sailing] += event.delay_hours
        changed[leg.id] = replace(leg, capacity=0) if leg.sailing in cancelled else leg
    return replace(scenario, services=tuple(changed[leg.id] for leg in scenario.services))


def _other_names(services: list[Row]) -> dict[str, list[str]]:
    """The departures that a repeated row's id may mean, and the first legs of a voyage's name."""
    meant: dict[str, list[str]] = defaultdict(list)
    begun = set()
    for row in sorted(services, key=lambda row: row.values["departure"]):
        names = [row.cells.get("id")]
        if (voyage := row.values["voyage"]) not in begun:
            begun.add(voyage)
            names += [voyage, voyage and row.cells.get("voyage")]
        for name in {fold(str(name)) for name in names if not is_blank(name)}:
            meant[name].append(row.values["id"])
    return meant
