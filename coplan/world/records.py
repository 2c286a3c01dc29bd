"""The rows of the result tables, as docs/results.md describes them."""

from dataclasses import dataclass, field
from typing import NamedTuple


class ContainerMove(NamedTuple):
    request: str
    volume: int
    mode: str
    service: str
    operator: str
    origin: str
    destination: str
    departure: float
    arrival: float
    job: str


class TruckMove(NamedTuple):
    operator: str
    origin: str
    destination: str
    departure: float
    arrival: float
    trucks: int
    containers: int


class JobRecord(NamedTuple):
    job: str
    request: str
    operator: str
    lane: str
    origin: str
    destination: str
    placed: float
    pick_up: float
    drop_off: float
    delay_cost: float
    price: float
    carried: int
    withdrawn: int


class BookingRecord(NamedTuple):
    time: float
    service: str
    operator: str
    slots: int
    reason: str


class ServiceChange(NamedTuple):
    time: float
    service: str
    operator: str
    change: str
    hours: float


class DueChange(NamedTuple):
    time: float
    request: str
    shipper: str
    hours: float


class Payment(NamedTuple):
    time: float
    payer: str
    payee: str
    amount: float
    reason: str


class Account(NamedTuple):
    party: str
    role: str
    revenue: float
    cost: float
    profit: float


TABLES: dict[str, type[NamedTuple]] = {
    "container_moves": ContainerMove,
    "truck_moves": TruckMove,
    "transport_requests": JobRecord,
    "bookings": BookingRecord,
    "service_changes": ServiceChange,
    "due_changes": DueChange,
    "payments": Payment,
    "accounts": Account,
}

TIME_COLUMNS = ("time", "departure", "arrival", "placed", "pick_up", "drop_off")


@dataclass
class Records:
    container_moves: list[ContainerMove] = field(default_factory=list)
    truck_moves: list[TruckMove] = field(default_factory=list)
    bookings: list[BookingRecord] = field(default_factory=list)
    service_changes: list[ServiceChange] = field(default_factory=list)
    due_changes: list[DueChange] = field(default_factory=list)
    payments: list[Payment] = field(default_factory=list)
    solver_limits: list[dict[str, object]] = field(default_factory=list)
