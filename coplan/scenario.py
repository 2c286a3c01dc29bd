"""A scenario as plain, immutable data. Times are hours from the start; money is per container."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

from coplan.clock import Clock
from coplan.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "LSP",
    "OUTSIDE",
    "Event",
    "Fleet",
    "Lane",
    "Node",
    "Request",
    "Road",
    "Scenario",
    "Service",
]

LSP = "lsp"
"""The name of the logistics service provider, where a request names none."""

OUTSIDE = "outside"
"""The name of the outside haulier."""

QUIET = {"quiet": True}
"""Marks a field that the log of messages leaves out while it has its default."""


@dataclass(frozen=True)
class Node:
    """A place where roads meet or containers change vehicles.

    Attributes:
        id: What the other tables call it.
        name: What plots and reports call it.
        kind: ``"terminal"``, or ``"hub"`` for a junction that only trucks know.
        lat: Degrees north.
        lon: Degrees east.
        transfer_hours: The least time between a container's arrival on one vehicle and its leaving
            on another.
        lift_cost: Per container put on or taken off a barge or train.
        opens: The hour on the clock, from 0 to 24, from which trucks pick up and drop off.
        closes: The hour up to which they do. Without either, it is always open.
    """

    id: str
    name: str
    kind: str
    lat: float | None = field(default=None, metadata=QUIET)
    lon: float | None = field(default=None, metadata=QUIET)
    transfer_hours: float = field(default=0.0, metadata=QUIET)
    lift_cost: float = field(default=0.0, metadata=QUIET)
    opens: float | None = field(default=None, metadata=QUIET)
    closes: float | None = field(default=None, metadata=QUIET)


@dataclass(frozen=True)
class Road:
    """A road as the FSOs know it. It also leads back, unless another does.

    Attributes:
        origin: The node at which it starts.
        destination: The node at which it ends.
        hours: The driving time.
        km: Its length.
        cost: Per truck, full or empty.
    """

    origin: str
    destination: str
    hours: float
    km: float
    cost: float


def by_direction(roads: Iterable[Road]) -> dict[tuple[str, str], Road]:
    """The road that leads from one node to another, by those two nodes."""
    own = {(road.origin, road.destination): road for road in roads}
    back = {(end, start): road for (start, end), road in own.items() if (end, start) not in own}
    return own | back


@dataclass(frozen=True)
class Lane:
    """A one-way truck connection as the LSP is quoted it.

    Attributes:
        id: Unique among lanes and services together.
        origin: The terminal of the pick-up.
        destination: The terminal of the drop-off.
        hours: The time that the LSP reckons with.
        km: The distance quoted.
        cost: The list price per container of any size.
    """

    id: str
    origin: str
    destination: str
    hours: float
    km: float
    cost: float


@dataclass(frozen=True)
class Service:
    """One departure of a barge or train.

    Attributes:
        id: Unique among lanes and services together.
        operator: The name of its SSO.
        mode: Such as ``"barge"`` or ``"train"``.
        origin: The terminal that it leaves.
        destination: The terminal that it reaches.
        departure: The hour at which it leaves.
        arrival: The hour at which it arrives.
        capacity: Its slots.
        km: Its distance.
        cost: The fare of a slot.
        unit_cost: What a slot really costs the operator, if that is not the fare. The operator
            leaves it out of the timetable that it publishes.
        voyage: Services with the same name here are the legs of one vessel or train.
        cutoff: The hour by which containers must be at the terminal.
        fixed_cost: Paid once if it carries anything. A voyage's is the sum over its legs.
        call: Its place in its voyage, from 1, or 0 without one. A Scenario sets it.
    """

    id: str
    operator: str
    mode: str
    origin: str
    destination: str
    departure: float
    arrival: float
    capacity: int
    km: float
    cost: float
    unit_cost: float | None = field(default=None, metadata=QUIET)
    voyage: str = field(default="", metadata=QUIET)
    cutoff: float | None = field(default=None, metadata=QUIET)
    fixed_cost: float = field(default=0.0, metadata=QUIET)
    call: int = field(default=0, metadata=QUIET)

    @property
    def sailing(self) -> str:
        """Its voyage, or else its own id. A fixed cost is paid once for each sailing."""
        return self.voyage or self.id

    @property
    def real_cost(self) -> float:
        """What a slot costs the operator."""
        return self.cost if self.unit_cost is None else self.unit_cost

    def follows(self, leg: object) -> bool:
        """Whether it comes next after ``leg`` in a voyage, so that containers may stay aboard."""
        if self.call < 2 or not isinstance(leg, Service):
            return False
        return leg.voyage == self.voyage and leg.call == self.call - 1

    def moved(self, departure: float, arrival: float) -> Self:
        """The service with another ``departure`` and ``arrival``. Its cut-off moves along."""
        shift = departure - self.departure
        cutoff = None if self.cutoff is None else round(self.cutoff + shift, 9)
        return replace(self, departure=departure, arrival=arrival, cutoff=cutoff)


@dataclass(frozen=True)
class Event:
    """A recorded disturbance of one departure. It takes the place of any that would be drawn.

    Attributes:
        service: The id of the departure.
        delay_hours: How late it arrives.
        cancelled: Whether it does not run.
    """

    service: str
    delay_hours: float = 0.0
    cancelled: bool = False


@dataclass(frozen=True)
class Fleet:
    """Trucks of one FSO that start at one node.

    Attributes:
        operator: The name of the FSO.
        node: Where they start. With a shift, that is their depot.
        trucks: How many.
        shift_start: The hour on the clock from which they may leave the depot each day.
        shift_end: The hour on the clock by which they must be back.
    """

    operator: str
    node: str
    trucks: int
    shift_start: float | None = None
    shift_end: float | None = None


@dataclass(frozen=True)
class Request:
    """Containers that a shipper asks an LSP to move.

    Attributes:
        id: Unique among requests.
        shipper: The name of the shipper.
        origin: The terminal at which they start.
        destination: The terminal that they are to reach.
        volume: How many.
        announce: The hour at which the LSP hears of them.
        release: The hour at which they are ready.
        due: The hour from which delay fees run.
        delay_cost: The fee per container and hour past ``due``.
        lsp: The name of the LSP.
        price: What the shipper pays it per container delivered.
        size: Their length in feet: 20, 40 or 45.
        unserved_cost: If set, a container may be left behind at this cost.
    """

    id: str
    shipper: str
    origin: str
    destination: str
    volume: int
    announce: float
    release: float
    due: float
    delay_cost: float
    lsp: str = field(default=LSP, metadata=QUIET)
    price: float = field(default=0.0, metadata=QUIET)
    size: int = field(default=20, metadata=QUIET)
    unserved_cost: float | None = field(default=None, metadata=QUIET)

    @property
    def slots(self) -> int:
        """The slots that one of its containers takes."""
        return slots_of(self.size)


def slots_of(size: int) -> int:
    """The slots that a container of so many feet takes: one for 20, and two for 40 or 45."""
    return 1 if size <= 20 else 2


@dataclass(frozen=True, repr=False)
class Scenario:
    """A network with its timetable, trucks, requests and settings, as immutable data.

    Get one from ``coplan.load_scenario``, which also checks one that you have built or changed with
    ``dataclasses.replace``.

    Attributes:
        settings: The keys of ``scenario.toml``.
        nodes: The terminals and hubs.
        roads: Where trucks can drive.
        lanes: The truck connections that LSPs can order.
        services: The timetable, with an entry for each departure.
        fleets: The trucks.
        requests: The containers to move.
        events: The recorded disturbances.
    """

    settings: Settings
    nodes: tuple[Node, ...]
    roads: tuple[Road, ...]
    lanes: tuple[Lane, ...]
    services: tuple[Service, ...]
    fleets: tuple[Fleet, ...]
    requests: tuple[Request, ...]
    events: tuple[Event, ...] = ()

    def __post_init__(self) -> None:
        if any(getattr(service, "voyage", "") for service in self.services):
            object.__setattr__(self, "services", _numbered(self.services))

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.nodes)} nodes, {len(self.requests)} requests>"

    def _repr_html_(self) -> str:
        from coplan.display.scenarios import scenario_html

        return scenario_html(self)

    def to_frames(self) -> "dict[str, pd.DataFrame]":
        """A frame for each table, and one for the ``settings``. Times are in hours.

        ``coplan.load_scenario`` takes them back, changed or not.
        """
        from coplan.files.frames import to_frames

        return to_frames(self)

    @property
    def name(self) -> str:
        """What results call it."""
        return self.settings.name

    @property
    def clock(self) -> Clock:
        """Converts between its hours and steps."""
        return Clock(self.settings.time.epoch, self.settings.time.step)

    @property
    def lsps(self) -> list[str]:
        """The names of the logistics service providers."""
        return sorted({request.lsp for request in self.requests}) or [LSP]

    @property
    def fsos(self) -> list[str]:
        """The names of the truck operators."""
        return sorted({fleet.operator for fleet in self.fleets})

    @property
    def ssos(self) -> list[str]:
        """The names of the barge and train operators."""
        return sorted({service.operator for service in self.services})

    @property
    def shippers(self) -> list[str]:
        """The names of the shippers."""
        return sorted({request.shipper for request in self.requests})


def _numbered(services: tuple[Service, ...]) -> tuple[Service, ...]:
    legs: Counter[str] = Counter()
    numbered = list(services)
    for index, service in sorted(enumerate(services), key=lambda item: item[1].departure):
        legs[service.voyage] += bool(service.voyage)
        if service.call != legs[service.voyage]:
            numbered[index] = replace(service, call=legs[service.voyage])
    return tuple(numbered)
