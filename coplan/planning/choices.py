"""The smaller decisions: an SSO's sales, a shipper's rebates, an FSO's promises and bids."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from coplan.errors import InputError
from coplan.messages import Feedback, TransportRequest
from coplan.planning.money import tidy
from coplan.planning.prices import PriceProblem

__all__ = [
    "BidProblem",
    "Choice",
    "DueOffer",
    "Promise",
    "PromiseProblem",
    "Rebate",
    "RebateProblem",
    "Sale",
    "SalesProblem",
    "Step",
    "Tier",
]

T = TypeVar("T")


@dataclass(frozen=True)
class Sale:
    """Something that an SSO is asked to sell: slots on a departure, or holding it.

    Attributes:
        id: Unique among the sales that are weighed together.
        service: The id of the departure.
        slots: How many, which is 0 for a hold.
        revenue: What the whole sale brings in.
        cost: What it costs the SSO.
        hold: The hours of a hold. A departure is held for one sale at most.
        buyer: The LSP that gets the slots; by default the one whose message is being handled.
    """

    id: str
    service: str
    slots: int
    revenue: float
    cost: float = 0.0
    hold: float = 0.0
    buyer: str = ""


@dataclass(frozen=True)
class SalesProblem:
    """Sales for an SSO to pick from. Its answer is a Choice of them.

    Attributes:
        sales: Those on offer.
        free: The slots left on each service, by id.
    """

    sales: tuple[Sale, ...]
    free: Mapping[str, int]

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is a Choice of sales that fit."""
        accepted = _chosen(answer, self.sales)
        for service, free in self.free.items():
            own = [sale for sale in accepted if sale.service == service]
            if (slots := sum(sale.slots for sale in own)) > free:
                raise InputError(f"{service} has {free} slots left, not {slots}")
            if sum(sale.hold > 0 for sale in own) > 1:
                raise InputError(f"{service} can be held for one sale only")


@dataclass(frozen=True)
class DueOffer:
    """What an LSP would pay a shipper for a later due time.

    Attributes:
        request: The id of the request.
        hours: How much later.
        rebate: The sum for the whole request.
    """

    request: str
    hours: float
    rebate: float


@dataclass(frozen=True)
class Rebate:
    """An offer as the shipper weighs it. A request takes one rebate at most.

    Attributes:
        request: The id of the request.
        volume: Its containers.
        hours: How much later it would be due.
        amount: What the LSP would pay in all.
        cost: What the later time costs the shipper in all.
    """

    request: str
    volume: int
    hours: float
    amount: float
    cost: float


@dataclass(frozen=True)
class RebateProblem:
    """Rebates for a shipper to pick from. Its answer is a Choice of them.

    Attributes:
        rebates: Those on offer.
        max_late: The containers that may still be put off.
    """

    rebates: tuple[Rebate, ...]
    max_late: int

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is a Choice of rebates within the limit."""
        accepted = _chosen(answer, self.rebates)
        if len({rebate.request for rebate in accepted}) < len(accepted):
            raise InputError("a request takes one rebate at most")
        if (volume := sum(rebate.volume for rebate in accepted)) > self.max_late:
            raise InputError(f"{self.max_late} more containers may be put off, not {volume}")


@dataclass(frozen=True)
class Choice(Generic[T]):
    """The answer to a SalesProblem or a RebateProblem.

    Attributes:
        accepted: The sales or rebates that the party takes.
        note: Set if the solver was cut short.
    """

    accepted: tuple[T, ...]
    note: str = ""


@dataclass(frozen=True)
class PromiseProblem:
    """An FSO is to say what will be late. Its answer is a tuple with a Feedback for each job.

    Attributes:
        jobs: Those whose buyers wait for feedback.
    """

    jobs: tuple[TransportRequest, ...]

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is feedback on these jobs."""
        volumes = {job.job: job.volume for job in self.jobs}
        for said in _tuple_of(Feedback, answer):
            if said.job not in volumes or not 0 <= said.late <= volumes[said.job]:
                raise InputError(f"{said.late} containers of {said.job!r} cannot be late")
            if said.late and said.arrival is None:
                raise InputError(f"say when the late containers of {said.job} arrive")


@dataclass(frozen=True)
class Tier:
    """One part of a bid.

    Attributes:
        volume: The containers that it is for, on top of those of earlier tiers.
        price: Per container.
        arrival: The hour by which they would be dropped off.
    """

    volume: int
    price: float
    arrival: float


@dataclass(frozen=True)
class BidProblem:
    """An FSO is to bid for a job. Its answer is a tuple of tiers, which is empty for no bid.

    Attributes:
        job: The job, without a price.
        costs: The FSO's own marginal costs, as tiers.
        second_price: Whether a winner is paid by the next best plan, and not by its own bid.
    """

    job: TransportRequest
    costs: tuple[Tier, ...]
    second_price: bool

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is a bid."""
        for tier in _tuple_of(Tier, answer):
            if tier.volume < 1 or not 0 <= tier.price < math.inf or not math.isfinite(tier.arrival):
                raise InputError(f"{tier} needs a container, a price of 0 or more, and a time")

    def prices(self, answer: tuple[Tier, ...]) -> list[tuple[PriceProblem, float]]:
        """For a learner, a bid is one price: the mean over its containers."""
        if not answer:
            return []
        problem = PriceProblem(
            kind="bid",
            limit=_mean_price(self.costs),
            lane=self.job.lane,
            volume=sum(tier.volume for tier in answer),
            ready=self.job.pick_up,
            due=self.job.drop_off,
            arrival=max(tier.arrival for tier in answer),
            delay_cost=self.job.delay_cost,
        )
        return [(problem, _mean_price(answer))]

    def with_prices(self, answer: tuple[Tier, ...], prices: list[float]) -> tuple[Tier, ...]:
        """The bid at another mean. Its tiers rise by the same amount, or fall by the same share."""
        old, (new,) = _mean_price(answer), prices
        return tuple(
            replace(x, price=tidy(x.price + new - old if new >= old else x.price * new / old))
            for x in answer
        )


def _mean_price(tiers: tuple[Tier, ...]) -> float:
    return sum(tier.price * tier.volume for tier in tiers) / sum(tier.volume for tier in tiers)


# Their released names
Promise = Feedback
Step = Tier


def _tuple_of(kind: type[T], answer: object) -> tuple[T, ...]:
    if not isinstance(answer, tuple) or not all(isinstance(item, kind) for item in answer):
        raise InputError(f"give a tuple of {kind.__name__} values, not {answer!r:.80}")
    return answer


def _chosen(answer: object, options: tuple[T, ...]) -> tuple[T, ...]:
    if not isinstance(answer, Choice):
        raise InputError(f"give a Choice, not a {type(answer).__name__}")
    for item in Counter(answer.accepted) - Counter(options):
        raise InputError(f"{item} is not on offer")
    return answer.accepted
