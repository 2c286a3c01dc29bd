"""A scenario as plain, immutable data. Times are hours from the start; money is per container."""

from dataclasses import dataclass

from coplan.clock import Clock
from coplan.settings import Settings

LSP = "lsp"
"""The name of the one logistics service provider."""

OUTSIDE = "outside"
"""The name of the outside haulier."""


@dataclass(frozen=True)
class Node:
    id: str
    name: str
    kind: str  # "terminal", or "hub" for a junction that only trucks know


@dataclass(frozen=True)
class Road:
    """A two-way road. ``cost`` is per truck, full or empty."""

    origin: str
    destination: str
    hours: float
    km: float
    cost: float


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
    """One departure of a barge or train."""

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


@dataclass(frozen=True)
class Fleet:
    operator: str
    node: str
    trucks: int


@dataclass(frozen=True)
class Request:
    """A shipper's order. ``delay_cost`` is per container and hour past ``due``."""

    id: str
    shipper: str
    origin: str
    destination: str
    volume: int
    announce: float
    release: float
    due: float
    delay_cost: float


@dataclass(frozen=True, repr=False)
class Scenario:
    settings: Settings
    nodes: tuple[Node, ...]
    roads: tuple[Road, ...]
    lanes: tuple[Lane, ...]
    services: tuple[Service, ...]
    fleets: tuple[Fleet, ...]
    requests: tuple[Request, ...]

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.nodes)} nodes, {len(self.requests)} requests>"

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def clock(self) -> Clock:
        return Clock(self.settings.time.epoch, self.settings.time.step)

    @property
    def fsos(self) -> list[str]:
        return sorted({fleet.operator for fleet in self.fleets})

    @property
    def ssos(self) -> list[str]:
        return sorted({service.operator for service in self.services})

    @property
    def shippers(self) -> list[str]:
        return sorted({request.shipper for request in self.requests})
