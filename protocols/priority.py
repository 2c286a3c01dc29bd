"""Delay fees that follow what is at stake (section 8 of the paper)."""

from dataclasses import replace

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lever, Lsp, Message, Tick, on
from coplan.bundle import Bundle
from coplan.messages import TransportRequest
from coplan.planning.candidates import RouteFinder
from coplan.planning.money import tidy
from coplan.planning.routes import Offer
from coplan.scenario import Service

from .coplanning import Coplanning

__all__ = ["HeedFees", "NewFee", "Priority", "SetFees"]


class NewFee(Message):
    """The delay fee by which the FSO is to rank a job from now on.

    Attributes:
        job: The id of the job.
        delay_cost: Per container and hour late. It is not paid.
    """

    job: str
    delay_cost: float


class SetFees(Behaviour[Lsp]):
    """Ranks its jobs by what a missed connection would cost."""

    def setup(self) -> None:
        self.fees: dict[str, float] = {}
        self.losses: dict[tuple[str, Service], float] = {}

    def revise(self) -> None:
        """Raise the fee of each job, waiting or under way, that has a departure to catch."""
        lsp = self.agent
        fees: dict[str, float] = {}
        for bundle in lsp.bundles:
            jobs = [bundle.jobs.get(x.lane) if isinstance(x, Offer) else None for x in bundle.route]
            for job, onward in zip([bundle.carrier, *jobs], [*bundle.route, None], strict=True):
                if job in lsp.operators:
                    loss = self.loss(bundle, onward) if isinstance(onward, Service) else 0.0
                    fee = lsp.requests[bundle.request].delay_cost
                    self.fees.setdefault(job, fee)
                    fees[job] = max(fees.get(job, 0.0), tidy(fee + self.protocol.weight * loss))
        for job, fee in fees.items():
            if fee != self.fees[job]:
                lsp.send(NewFee(job, fee), lsp.operators[job])
        self.fees = fees

    def loss(self, bundle: Bundle, service: Service) -> float:
        """What one container of a ``bundle`` costs more if it just misses a ``service``."""
        if (bundle.request, service) not in self.losses:
            lsp = self.agent
            problem = lsp.problem([replace(bundle, node=service.origin, bounds={}, aboard=None)])
            finder, last = RouteFinder(problem), lsp.terminals.deadline(service)
            caught, missed = (
                finder.routes(replace(problem.shipments[0], ready=last + late, transfers=True))
                for late in (0.0, lsp.clock.step)
            )
            loss = missed[0].cost - caught[0].cost if caught and missed else 10 * service.cost
            self.losses[bundle.request, service] = max(0.0, loss)
        return self.losses[bundle.request, service]


class HeedFees(Behaviour[Fso]):
    """Plans with the fees that it is told."""

    def setup(self) -> None:
        self.fees: dict[str, float] = {}

    @on(NewFee)
    def change(self, message: NewFee, sender: str) -> None:
        """Rank the job by its new fee."""
        self.fees[message.job] = message.delay_cost
        self.apply(self.agent.jobs[message.job], sender)

    @on(TransportRequest)
    def apply(self, job: TransportRequest, sender: str) -> None:
        """A repeated request still names the old fee."""
        if job.job in self.fees:
            jobs = self.agent.jobs
            jobs[job.job] = replace(jobs[job.job], delay_cost=self.fees[job.job])


class Priority(Coplanning):
    """The LSP raises a job's delay fee while a missed connection would cost it more."""

    weight: float = Field(default=20.0, ge=0, description="fee added per unit of money at stake")

    flows = [Flow(Lsp, Fso, NewFee)]
    behaviours = [SetFees, HeedFees]
    levers = [Lever(Lsp, "weight", [0.0, 5.0, 20.0, 80.0])]

    def plan(self, tick: Tick) -> set[type[Message]]:
        """Fees are revised after every plan."""
        return super().plan(tick) | tick.do(SetFees.revise)
