"""The smaller decisions: an SSO's sales, a shipper's rebates, an FSO's promises and bids."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from coplan.messages import TransportRequest

T = TypeVar("T")


@dataclass(frozen=True)
class Sale:
    """Something that an SSO is asked to sell: slots on a departure, or holding it."""

    id: str
    service: str
    slots: int
    revenue: float
    cost: float = 0.0
    hold: float = 0.0  # hours; a departure is held for one sale at most


@dataclass(frozen=True)
class SalesProblem:
    sales: tuple[Sale, ...]
    free: Mapping[str, int]  # slots left on each service


@dataclass(frozen=True)
class DueOffer:
    """What the LSP would pay, for the whole request, if it were due so many hours later."""

    request: str
    hours: float
    rebate: float


@dataclass(frozen=True)
class Rebate:
    """An offer as the shipper weighs it. A request takes one rebate at most."""

    request: str
    volume: int
    hours: float
    amount: float
    cost: float  # what the later time costs the shipper


@dataclass(frozen=True)
class RebateProblem:
    rebates: tuple[Rebate, ...]
    max_late: int  # containers that may still be put off


@dataclass(frozen=True)
class Choice(Generic[T]):
    accepted: tuple[T, ...]
    note: str = ""  # set if the solver was cut short


@dataclass(frozen=True)
class Promise:
    """How many of a job's waiting containers will be late, and when the first of those arrives."""

    job: str
    late: int
    arrival: float | None


@dataclass(frozen=True)
class PromiseProblem:
    """Its answer is a tuple with a Promise for each job."""

    jobs: tuple[TransportRequest, ...]


@dataclass(frozen=True)
class Step:
    """So many containers, on top of those of earlier steps, at a price each and there by a time."""

    volume: int
    price: float
    arrival: float


@dataclass(frozen=True)
class BidProblem:
    """Its answer is a tuple of steps, which is empty for no bid."""

    job: TransportRequest
    costs: tuple[Step, ...]  # the FSO's own marginal costs
    second_price: bool
