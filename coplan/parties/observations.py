"""What the world can show a party. Its role says which of these it sees."""

from dataclasses import dataclass
from typing import NamedTuple

from coplan.messages import ServiceUpdate
from coplan.planning.trucks import Cargo, Trucks
from coplan.scenario import Request

__all__ = ["Account", "FleetView"]


class Account(NamedTuple):
    """What a party has earned and spent so far.

    Attributes:
        party: Its name.
        role: The name of its role, such as ``"fso"``.
        revenue: All that it has been paid.
        cost: All that it has paid or borne.
        profit: Revenue less cost.
    """

    party: str
    role: str
    revenue: float
    cost: float
    profit: float


@dataclass(frozen=True)
class FleetView:
    """An FSO's own trucks and their cargo, and this epoch's pick-ups and drop-offs.

    Attributes:
        trucks: Where each truck stands or next stops, and from which step on.
        cargo: The containers that it has picked up and not yet dropped off.
        picked_up: Those picked up in this epoch. It is empty until the trucks are dispatched.
        dropped_off: Likewise those dropped off.
    """

    trucks: tuple[Trucks, ...] = ()
    cargo: tuple[Cargo, ...] = ()
    picked_up: tuple[Cargo, ...] = ()
    dropped_off: tuple[Cargo, ...] = ()


@dataclass(frozen=True)
class TimetableView:
    """Disturbances to a party's own departures of this epoch."""

    updates: tuple[ServiceUpdate, ...]


@dataclass(frozen=True)
class DemandView:
    """The requests that a party now has to announce."""

    requests: tuple[Request, ...]


@dataclass(frozen=True)
class YardView:
    """The containers of one LSP that wait at a terminal, for a role that ``observes`` this.

    Attributes:
        terminal: One of the party's ``yards``.
        lsp: The name of the LSP whose containers they are.
        containers: How many wait there at this epoch.
    """

    terminal: str
    lsp: str
    containers: int


Observation = FleetView | TimetableView | DemandView | YardView
