"""A shipper announces requests, hears how they fare, and weighs offers."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import mesa

from coplan.messages import DeliveryNotice, RouteNotice, ShipmentRequest
from coplan.parties.briefs import Brief
from coplan.parties.commands import PutOff
from coplan.parties.observations import DemandView, Observation
from coplan.parties.party import on
from coplan.planning.choices import Choice, DueOffer, Rebate, RebateProblem
from coplan.registry import find_planner
from coplan.roles import Shipper
from coplan.scenario import Request


class ShipperAgent(mesa.Agent, Shipper):  # type: ignore[misc]
    """``coplan.roles.Shipper`` describes it."""

    def __init__(self, model: mesa.Model, brief: Brief) -> None:
        mesa.Agent.__init__(self, model, brief)
        self.requests: dict[str, Request] = {}
        self.routes: dict[str, RouteNotice] = {}
        self.delivered: Counter[str] = Counter()
        self.planner = find_planner("shipper", self.terms.planner, Choice)
        self._new: tuple[Request, ...] = ()
        self._late = 0

    def observe(self, observation: Observation) -> None:
        assert isinstance(observation, DemandView)
        self._new += observation.requests

    def announce(self) -> None:
        for request in self._new:
            self.requests[request.id] = request
            self.send(ShipmentRequest(request), request.lsp)
        self._new = ()

    def choose(self, offers: Iterable[DueOffer]) -> list[DueOffer]:
        rebates = []
        for offer in offers:
            request = self.requests[offer.request]
            cost = self.terms.extension_cost * request.delay_cost * request.volume * offer.hours
            rebates.append(
                Rebate(
                    request=request.id,
                    volume=request.volume,
                    hours=offer.hours,
                    amount=offer.rebate,
                    cost=cost,
                )
            )
        problem = RebateProblem(tuple(rebates), self.may_wait)
        choice: Choice[Rebate] = self.decide(problem, suggest=partial(self.planner, problem))
        for rebate in choice.accepted:
            self.put_off(rebate.request, rebate.hours)
        return [DueOffer(rebate.request, rebate.hours, rebate.amount) for rebate in choice.accepted]

    @property
    def may_wait(self) -> int:
        return self.terms.max_late - self._late

    def put_off(self, request: str, hours: float) -> None:
        own = self.requests[request]
        self.requests[request] = replace(own, due=own.due + hours)
        self._late += own.volume
        self.outbox.append(PutOff(request, hours))

    def _counterparts(self) -> dict[str, str]:
        return {id: request.lsp for id, request in self.requests.items()}

    @on(RouteNotice)
    def _note_route(self, notice: RouteNotice, sender: str) -> None:
        self.routes[notice.request] = notice

    @on(DeliveryNotice)
    def _note_delivery(self, notice: DeliveryNotice, sender: str) -> None:
        self.delivered[notice.request] += notice.volume
