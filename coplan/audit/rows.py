"""The rows of the result tables, as ``docs/results.md`` describes them."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Row:
    """A field of type ``int`` is a count, so it is whole and, but for ``slots``, not negative."""

    file: ClassVar[str]
    number: int  # as a spreadsheet shows it: the header is row 1

    def fault(self, text: str) -> str:
        return f"{self.file}, row {self.number}: {text}"


@dataclass(frozen=True)
class Move(Row):
    operator: str
    origin: str
    destination: str
    departure: float
    arrival: float


@dataclass(frozen=True)
class ContainerMove(Move):
    file = "container_moves.csv"
    request: str
    volume: int
    mode: str
    service: str
    job: str


@dataclass(frozen=True)
class TruckMove(Move):
    file = "truck_moves.csv"
    trucks: int
    containers: int


@dataclass(frozen=True)
class Job(Row):
    file = "transport_requests.csv"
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


@dataclass(frozen=True)
class Booking(Row):
    file = "bookings.csv"
    time: float
    service: str
    operator: str
    slots: int
    reason: str


@dataclass(frozen=True)
class ServiceChange(Row):
    file = "service_changes.csv"
    time: float
    service: str
    operator: str
    change: str
    hours: float


@dataclass(frozen=True)
class DueChange(Row):
    file = "due_changes.csv"
    time: float
    request: str
    shipper: str
    hours: float


@dataclass(frozen=True)
class Payment(Row):
    file = "payments.csv"
    time: float
    payer: str
    payee: str
    amount: float
    reason: str


@dataclass(frozen=True)
class Account(Row):
    file = "accounts.csv"
    party: str
    role: str
    revenue: float
    cost: float
    profit: float
