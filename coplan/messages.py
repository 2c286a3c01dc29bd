"""The base class of messages, and those that the built-in agents speak.

Times are hours from the start, and prices are per container.
"""

from dataclasses import dataclass, field
from typing import Self, dataclass_transform

from coplan.scenario import QUIET, Request, Service

__all__ = [
    "Arrived",
    "Booking",
    "BookingReply",
    "Decline",
    "DeliveryNotice",
    "Departed",
    "Feedback",
    "FreeSlots",
    "LateArrival",
    "Message",
    "Overdue",
    "Release",
    "RouteNotice",
    "ServiceUpdate",
    "ShipmentRequest",
    "Tariff",
    "Timetable",
    "TransportRequest",
    "Withdrawal",
]


@dataclass_transform(frozen_default=True)
class Message:
    """Something that one party tells another. Subclass it with annotated fields.

    The subclass becomes a frozen dataclass, so change one with ``dataclasses.replace``. Fields hold
    numbers, text, None, tuples and other frozen dataclasses.
    """

    def __init_subclass__(cls) -> None:
        # A subclass that is decorated with @dataclass as well must not find these methods.
        dataclass(frozen=True)(cls)
        del cls.__setattr__, cls.__delattr__

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a message is immutable; use dataclasses.replace to change {name}")

    def __deepcopy__(self, memo: object) -> Self:
        return self


def is_standard(message: Message) -> bool:
    """Whether a message is one that the built-in agents speak, and no contract's own."""
    return type(message).__module__ == __name__


class ShipmentRequest(Message):
    """A shipper asks for containers to be moved.

    Attributes:
        request: The containers, their ends and their times.
    """

    request: Request


class RouteNotice(Message):
    """An LSP tells a shipper how its containers are to travel.

    Attributes:
        request: The id of the request.
        routes: Pairs of a number of containers and the ids of their services and lanes. Those of
            containers that were left behind end short of the destination, and may be empty.
    """

    request: str
    routes: tuple[tuple[int, tuple[str, ...]], ...]


class DeliveryNotice(Message):
    """An LSP tells a shipper that containers have reached their destination.

    Attributes:
        request: The id of the request.
        volume: How many.
        time: The hour by which they were there at the latest.
    """

    request: str
    volume: int
    time: float


class Timetable(Message):
    """An SSO publishes departures. A slot costs the fare that was last sent to its buyer.

    Attributes:
        services: Those that are new or have new fares.
    """

    services: tuple[Service, ...]


class ServiceUpdate(Message):
    """An SSO tells the LSPs that a departure has new times, or is cancelled.

    Attributes:
        service: Its id.
        departure: The hour at which it now leaves.
        arrival: The hour at which it now arrives.
        cancelled: Whether it will not run.
    """

    service: str
    departure: float
    arrival: float
    cancelled: bool


class FreeSlots(Message):
    """An SSO tells an LSP what its rivals have left of a departure, and not who they are.

    Attributes:
        service: The id of the departure.
        slots: Those that no rival of this LSP holds.
    """

    service: str
    slots: int


class Booking(Message):
    """An LSP asks for slots on a departure.

    Attributes:
        id: The LSP's name for this booking.
        service: The id of the departure.
        slots: How many.
    """

    id: str
    service: str
    slots: int


class BookingReply(Message):
    """The SSO accepts or refuses a booking.

    Attributes:
        id: That of the booking.
        service: The id of the departure.
        accepted: Whether all its slots are granted. Otherwise none is.
    """

    id: str
    service: str
    accepted: bool


class Release(Message):
    """An LSP gives back slots, the last booked first, and pays nothing for them.

    Attributes:
        service: The id of the departure.
        slots: How many.
    """

    service: str
    slots: int


class Tariff(Message):
    """An FSO posts its prices.

    Attributes:
        prices: Pairs of a lane's id and the price per container.
    """

    prices: tuple[tuple[str, float], ...]


class TransportRequest(Message):
    """A buyer asks an FSO for a truck job. It replaces an earlier request for the same job.

    The job is agreed unless the FSO declines it before its next dispatch.

    Attributes:
        job: The id of the job.
        lane: The id of its lane.
        origin: The terminal of the pick-up.
        destination: The terminal of the drop-off.
        volume: The containers that are still to be picked up.
        pick_up: The hour from which they are ready.
        drop_off: The hour by which they are wanted.
        delay_cost: The fee per container and hour late, by which the FSO ranks its work.
        price: What the buyer pays per container carried.
        binding: Whether nobody else can do it, so that it may not be declined.
        size: The length of its containers in feet.
    """

    job: str
    lane: str
    origin: str
    destination: str
    volume: int
    pick_up: float
    drop_off: float
    delay_cost: float
    price: float
    binding: bool = False
    size: int = field(default=20, metadata=QUIET)


class Withdrawal(Message):
    """The buyer takes back all of a job that has not been picked up.

    Attributes:
        job: The id of the job.
    """

    job: str


class Decline(Message):
    """An FSO will not carry some containers of a job.

    Attributes:
        job: The id of the job.
        volume: How many.
        ask_again: Whether it is only full for now.
    """

    job: str
    volume: int
    ask_again: bool = False


class Feedback(Message):
    """An FSO says which of a job's waiting containers its plan would deliver late.

    Attributes:
        job: The id of the job.
        late: How many, which is 0 if all are on time.
        arrival: The hour at which the first of those arrives, or None if none is late.
    """

    job: str
    late: int
    arrival: float | None


class Departed(Message):
    """An FSO has picked up containers.

    Attributes:
        job: The id of their job.
        volume: How many.
        arrival: The hour at which it expects to drop them off.
    """

    job: str
    volume: int
    arrival: float


class Arrived(Message):
    """An FSO has dropped off containers.

    Attributes:
        job: The id of their job.
        volume: How many.
        time: The hour of the drop-off.
    """

    job: str
    volume: int
    time: float


class Overdue(Message):
    """An FSO says that containers are not there by their job's drop-off time.

    Attributes:
        job: The id of the job.
        volume: How many.
    """

    job: str
    volume: int


class LateArrival(Message):
    """An FSO has dropped off containers that were overdue.

    Attributes:
        job: The id of their job.
        volume: How many.
        time: The hour of the drop-off.
    """

    job: str
    volume: int
    time: float
