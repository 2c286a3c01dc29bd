"""Holds, delays and cancellations: each has a cause, and carries on along its voyage."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from coplan.audit.common import before, same_time
from coplan.audit.folder import RunFolder
from coplan.audit.rows import ServiceChange
from coplan.clock import EPS
from coplan.scenario import Event


class Changes:
    """``services`` is the timetable as it was run, in which some are ``cancelled``."""

    def __init__(self, run: RunFolder) -> None:
        self._run = run
        self.services = dict(run.services)
        self.cancelled: set[str] = set()
        self.faults: list[str] = []
        self._events = {event.service: event for event in run.scenario.events}
        self._held: dict[str, float] = dict.fromkeys(run.services, 0.0)
        self._disturbed: set[str] = set()
        # What later legs are owed, by service, change, time and hours:
        self._owed: Counter[tuple[str, str, float, float]] = Counter()
        for change in run.changes:
            self.faults += map(change.fault, self._apply(change))
        self.faults += [
            f"{ServiceChange.file}: {name} must be {kind} at {time:g} h, "
            "like the leg of its voyage before it"
            for (name, kind, time, _), count in self._owed.items()
            if count
        ]
        self.faults += self._missing_events()

    def _apply(self, change: ServiceChange) -> Iterator[str]:
        service, kind = self.services[change.service], change.change
        if change.operator != service.operator:
            yield f"{service.id} is run by {service.operator}, not by {change.operator}"
        if kind != "delayed" and before(service.departure, change.time):
            yield f"{service.id} is {kind} after it left at {service.departure:g} h"
        if service.id in self.cancelled and kind != "shifted":
            yield f"{service.id} was cancelled before"
        key = service.id, kind, change.time, change.hours
        if self._owed[key]:
            self._owed[key] -= 1
        else:
            yield from self._cause_faults(change)
            if kind != "shifted":
                effect = "cancelled" if kind == "cancelled" else "shifted"
                for leg in self._run.later_legs(service.id):
                    self._owed[leg, effect, change.time, change.hours] += 1
        if kind == "cancelled":
            self.cancelled.add(service.id)
        else:
            departure = service.departure + (0.0 if kind == "delayed" else change.hours)
            arrival = service.arrival + change.hours
            self.services[service.id] = replace(service, departure=departure, arrival=arrival)

    def _cause_faults(self, change: ServiceChange) -> Iterator[str]:
        """A change that does not come from an earlier leg needs a cause of its own."""
        name, settings = change.service, self._run.settings
        if change.change == "shifted":
            yield f"{name} is shifted, but no earlier leg was held or delayed by {change.hours:g} h"
        elif change.change == "held":
            self._held[name] += change.hours
            if before(most := settings.sso.terms(change.operator).max_hold, self._held[name]):
                yield f"{name} is held for {self._held[name]:g} h in all, but max_hold is {most:g}"
        else:
            if name in self._disturbed:
                yield f"{name} is disturbed a second time"
            self._disturbed.add(name)
            drawn = settings.disturbances
            chance = (
                drawn.service_delay_chance if change.change == "delayed" else drawn.cancel_chance
            )
            if name in self._events:
                yield from self._event_faults(change, self._events[name])
            elif not chance:
                yield f"{name} is {change.change}, but the scenario has no such disturbance"

    def _event_faults(self, change: ServiceChange, event: Event) -> Iterator[str]:
        name, cancelled = change.service, change.change == "cancelled"
        if cancelled != event.cancelled or not (
            cancelled or same_time(change.hours, event.delay_hours)
        ):
            yield f"the scenario records that {name} is {_fate(event)}"
        # A hold does not put off the news of a single departure.
        timetable = self.services if self._run.services[name].voyage else self._run.services
        leaves, epoch = timetable[name].departure, self._run.clock.epoch
        if not same_time(change.time, known := max(0, (leaves + EPS) // epoch) * epoch):
            yield f"the event of {name} becomes known at {known:g} h"

    def _missing_events(self) -> Iterator[str]:
        """An event shows unless the run was over before its departure."""
        moves = self._run.container_moves
        used = {move.service for move in moves}
        end = max((move.departure for move in moves), default=0.0)
        for name, event in self._events.items():
            met = name in used or before(self.services[name].departure, end)
            shown = name in self._disturbed or name in self.cancelled
            if met and not shown and (event.cancelled or event.delay_hours):
                yield f"{ServiceChange.file} lacks the recorded event: {name} is {_fate(event)}"


def _fate(event: Event) -> str:
    if event.cancelled:
        return "cancelled"
    return f"delayed by {event.delay_hours:g} h" if event.delay_hours else "on time"
