"""An LSP's record of containers that travel together."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from coplan.planning.routes import Leg, Offer
from coplan.scenario import Service

__all__ = ["Bundle"]


@dataclass(eq=False)
class Bundle:
    """Containers of one request that travel together, as their LSP keeps track of them.

    Parts that are split off share its collections: replace those, and never change them in place.

    Attributes:
        id: Its name within this LSP.
        request: The id of its request.
        volume: Its containers.
        node: The next terminal at which it can be routed.
        ready: The hour at which it is there; an estimate while it has a carrier.
        carrier: The id of the truck job that is taking it there, if any.
        overdue: Whether that job has failed to bring it by the expected time.
        route: The legs that are planned from ``node`` on.
        travelled: The legs that it has set out on.
        missed: The rest of a route that broke off at a missed departure.
        booked: The services on its route that hold slots for it.
        jobs: By lane, the id of the job that covers it.
        declined: The (lane, FSO) pairs that have declined it in this epoch.
        deferred: Those of them that may be asked again.
        bounds: By (lane, FSO), the earliest departure that feedback has left open.
        quotes: By lane, offers made for this bundle alone. They replace the posted prices.
        aboard: The leg of a voyage that takes it to ``node``, until it is unloaded.
        left: Whether the plan is to leave it behind.
    """

    id: str
    request: str
    volume: int
    node: str
    ready: float
    carrier: str | None = None
    overdue: bool = False
    route: tuple[Leg, ...] = ()
    travelled: tuple[Leg, ...] = ()
    missed: tuple[Leg, ...] = ()
    booked: frozenset[str] = frozenset()
    jobs: Mapping[str, str] = field(default_factory=dict)
    declined: frozenset[tuple[str, str]] = frozenset()
    deferred: frozenset[tuple[str, str]] = frozenset()
    bounds: Mapping[tuple[str, str], float] = field(default_factory=dict)
    quotes: Mapping[str, tuple[Offer, ...]] = field(default_factory=dict)
    aboard: Service | None = None
    left: bool = False
