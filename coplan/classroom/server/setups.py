"""What a game is played on: its round, its treatment, its orders and its surprises."""

from dataclasses import replace
from typing import Self

from pydantic import BaseModel, ConfigDict, TypeAdapter

from coplan.classroom.lesson import Treatment
from coplan.classroom.server.store import Store
from coplan.scenario import Event, Request, Scenario

_REQUESTS = TypeAdapter(tuple[Request, ...])


class Terms(BaseModel):
    """What the games of a round have in common."""

    model_config = ConfigDict(frozen=True)

    round: int = 1
    step: int = 0  # which round of the lesson it is, if any
    title: str = ""
    brief: str = ""
    orders: int = 0  # a row of the table of orders; 0 for the scenario's own
    events: tuple[Event, ...] = ()  # that its games have from the start

    def but(self, **changes: object) -> Self:
        """A copy with other values."""
        return self.model_copy(update=changes)


class Setup(Terms):
    """One game's terms."""

    treatment: Treatment
    arm: int | None = None  # its place among the round's treatments, if a lot gave it that
    surprises: tuple[Event, ...] = ()  # that the teacher has set off since


class Plan(Terms):
    """The class's present round. Groups that are added join it."""

    serial: int = 0  # counts the rounds that were set up, so that a second tap sets up no other
    treatments: tuple[Treatment, ...] = ()
    reached: int = 0  # the last round of the lesson that was set up
    surprise: Event | None = None  # ready for the teacher to set off

    def setup(self, treatment: Treatment, arm: int | None = None) -> Setup:
        """The terms of one game of this round."""
        shared = {name: getattr(self, name) for name in Terms.model_fields}
        return Setup(**shared, treatment=treatment, arm=arm)


class Scenarios:
    """The class's scenario, with the other sets of orders that it has been given."""

    def __init__(self, store: Store, base: Scenario) -> None:
        self._store, self.base = store, base
        rows = store.rows("SELECT id, requests FROM orders")
        self._orders = {0: base.requests} | {id: _REQUESTS.validate_json(x) for id, x in rows}

    def orders(self, id: int) -> tuple[Request, ...]:
        """The set with this number."""
        return self._orders[id]

    def known(self) -> list[tuple[Request, ...]]:
        """All sets so far."""
        return list(self._orders.values())

    def add(self, requests: tuple[Request, ...]) -> int:
        """Store a set of orders, unless it is known. Returns its number."""
        id = next((id for id, known in self._orders.items() if known == requests), None)
        if id is None:
            text = _REQUESTS.dump_json(requests).decode()
            id = self._store.write("INSERT INTO orders (requests) VALUES (?)", text)
            self._orders[id] = requests
        return id

    def of(self, setup: Setup) -> Scenario:
        """The scenario that a game plays."""
        events = (*self.base.events, *setup.events, *setup.surprises)
        return replace(self.base, requests=self._orders[setup.orders], events=events)
