"""Contracts as researchers might write them, whose decisions have all sorts of shapes."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from coplan.protocols import Active
from pydantic import BaseModel, Field

from coplan import Behaviour, Fso, Lsp, Shipper, Sso, before
from coplan.errors import InputError


class Mood(enum.Enum):
    KEEN = 1
    NOT_KEEN = 2


@dataclass(frozen=True)
class FareProblem:
    """Set the fare of the next departure. Its answer is a Fare.

    Attributes:
        cost: What a slot costs you.
    """

    service: str
    departure: float
    cost: float
    _seed: int = 4711
    trace: str = field(default="for the researcher alone", repr=False)

    def check(self, answer: object) -> None:
        if answer.fare < self.cost / 2:
            raise InputError("the regulator forbids a fare below half the cost")
        assert answer.bonus is None or answer.bonus != 13, "no bonus of 13"


@dataclass(frozen=True)
class Fare:
    fare: float = field(metadata={"label": "Fare a slot", "unit": "EUR", "min": 0, "max": 500})
    mood: Mood = Mood.KEEN
    notice: Literal["public", "private"] = "public"
    bonus: int | None = None
    firm: bool = False
    remark: str = ""


class SetFares(Behaviour[Sso]):
    def setup(self):
        self.done = set()

    def decide(self):
        sso = self.agent
        for id, service in list(sso.services.items()):
            if id not in self.done and service.departure - sso.now <= 4:
                self.done.add(id)
                problem = FareProblem(id, service.departure, sso.unit_costs[id])
                answer = sso.decide(problem, suggest=lambda s=service: Fare(s.cost * 1.1))
                sso.set_fares({id: answer.fare})
                if answer.bonus:
                    sso.pay("lsp", abs(answer.bonus), "bonus")


class Depot(NamedTuple):
    node: str
    trucks: int


class Reserve(NamedTuple):
    depots: tuple[Depot, ...]

    def check(self, answer: tuple[Depot, ...]) -> None:
        if len(answer) > 1:
            raise ValueError("keep one depot at most")


class KeepTrucks(Behaviour[Fso]):
    def decide(self):
        fso = self.agent
        if fso.now_step == 0:
            depots = tuple(Depot(t.node, t.count) for t in fso.fleet.trucks)
            for depot in fso.decide(Reserve((*depots, Depot("VNL", 0))), suggest=lambda: ()):
                fso.spend(depot.trucks, "reserve")


class Hedge(BaseModel, frozen=True):
    position: Annotated[float, Field(ge=-1e12, le=1e12, description="Negative to sell")]
    band: tuple[float, float]


class HedgeFuel(Behaviour[Lsp]):
    def decide(self):
        if self.agent.now_step == 0:
            own = Hedge(position=-2.5e9, band=(1, 2))
            hedge = self.agent.decide({"fuel_price": 0.004}, own)
            self.agent.spend(abs(hedge.position) / 1e9, "hedge")


class Tip(Behaviour[Shipper]):
    def decide(self):
        shipper = self.agent
        if shipper.now_step == 0:
            shipper.decide("What is your motto?", "on time")
            if tip := shipper.decide(TipProblem(), suggest=lambda: None):
                shipper.pay("lsp", tip, "tip")


class TipProblem:
    """Tip the LSP, if you like."""

    def check(self, answer: Annotated[float, Field(ge=0)] | None) -> None:
        pass


class Market(Active):
    """Every role has a decision of its own."""

    behaviours = [SetFares, KeepTrucks, HedgeFuel, Tip]

    @before("agree")
    def decide(self, tick):
        for behaviour in self.behaviours:
            tick.together(behaviour.decide)
