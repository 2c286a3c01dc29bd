"""A scenario as plain, immutable data. Times are hours from the start; money is per container."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

from coplan.clock import Clock
from coplan.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

LSP = "lsp"
"""The name of the logistics service provider, where a request names none."""

OUTSIDE = "outside"
"""The name of the outside haulier."""

QUIET = {"quiet": True}
"""Marks a field that the log of messages leaves out while it has its default."""


@dataclass(frozen=True)
class Node:
    """A place where roads meet or containers change vehicles.

    ``opens`` and ``closes`` are hours on the clock, from 0 to 24. ``coplan.terminals`` applies them
    and the other rules of a terminal.
    """

    id: str
    name: str
    kind: str  # "terminal", or "hub" for a junction that only trucks know
    lat: float | None = field(default=None, metadata=QUIET)
    lon: float | None = field(default=None, metadata=QUIET)
    transfer_hours: float = field(default=0.0, metadata=QUIET)
    lift_cost: float = field(default=0.0, metadata=QUIET)
    opens: float | None = field(default=None, metadata=QUIET)
    closes: float | None = field(default=None, metadata=QUIET)


@dataclass(frozen=True)
class Road:
    """A road, which also leads back unless another does. ``cost`` is per truck, full or empty."""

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
    """A one-way truck connection as the LSP is quoted it."""

    id: str
    origin: str
    destination: str
    hours: float
    km: float
    cost: float


@dataclass(frozen=True)
class Service:
    """One departure of a barge or train. ``cost`` is the fare of a slot.

    ``unit_cost`` is what a slot really costs the operator, if that is not the fare. The operator
    leaves it out of the timetable that it publishes. Services with the same ``voyage`` are the legs
    of one vessel or train. A Scenario numbers them from 1 in ``call``, in order of departure.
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
    cutoff: float | None = field(default=None, metadata=QUIET)  # containers are there by then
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
        """Whether it is the next leg of the same voyage, so that containers may stay aboard."""
        if self.call < 2 or not isinstance(leg, Service):
            return False
        return leg.voyage == self.voyage and leg.call == self.call - 1

    def moved(self, departure: float, arrival: float) -> Self:
        """The service at other times. Its cut-off moves with its departure."""
        shift = departure - self.departure
        cutoff = None if self.cutoff is None else round(self.cutoff + shift, 9)
        return replace(self, departure=departure, arrival=arrival, cutoff=cutoff)


@dataclass(frozen=True)
class Event:
    """A recorded disturbance of one departure. It takes the place of any that would be drawn."""

    service: str
    delay_hours: float = 0.0
    cancelled: bool = False


@dataclass(frozen=True)
class Fleet:
    """Trucks of one FSO, and the node at which they start.

    With a shift, given in hours on the clock, that node is their depot. Each day they leave it no
    sooner than ``shift_start``, and are back by ``shift_end``.
    """

    operator: str
    node: str
    trucks: int
    shift_start: float | None = None
    shift_end: float | None = None


@dataclass(frozen=True)
class Request:
    """Containers that a shipper asks ``lsp`` to move, for ``price`` per container delivered.

    The LSP hears of them at ``announce``, and they are ready at ``release``. ``delay_cost`` is per
    container and hour past ``due``. ``size`` is their length in feet. With an ``unserved_cost``,
    a container may be left behind at that cost.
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
    """The tables and settings of docs/scenarios.md. ``coplan.load_scenario`` checks one."""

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
