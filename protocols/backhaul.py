"""Discounts on the legs that trucks would drive empty (section 8 of the paper)."""

from collections import Counter
from itertools import pairwise

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lsp, Message, Tick, on
from coplan.planning.routes import Offer

from .coplanning import Coplanning


class EmptyLeg(Message):
    """Room on trucks that drive a lane anyway. The offer holds for this epoch."""

    lane: str
    departure: float
    volume: int
    price: float


class OfferEmptyLegs(Behaviour[Fso]):
    def offer(self) -> None:
        fso = self.agent
        room = Counter(
            {
                (move.step, move.origin, move.destination): move.trucks * fso.terms.truck_capacity
                - sum(volume for _, volume in move.cargo)
                for move in fso.plan().moves
            }
        )
        for lane in (fso.lanes[id] for id in fso.prices):
            price = round(fso.prices[lane.id] * (1 - self.protocol.discount), 2)
            for path in fso.roads.paths(lane.origin, lane.destination):
                for start in [step for step, *ends in +room if tuple(ends) == path.nodes[:2]]:
                    step, free = start, []
                    for ends in pairwise(path.nodes):
                        free.append(room[step, *ends])
                        step += fso.roads.arcs[ends].steps
                    if min(free):
                        fso.send(EmptyLeg(lane.id, fso.clock.hours(start), min(free), price))


class UseEmptyLegs(Behaviour[Lsp]):
    def forget(self) -> None:
        self.agent.specials = []

    @on(EmptyLeg)
    def note(self, leg: EmptyLeg, sender: str) -> None:
        lane = self.agent.lanes[leg.lane]
        where = lane.origin, lane.destination, lane.hours
        offer = Offer(lane.id, sender, *where, leg.price, leg.departure, leg.departure, leg.volume)
        self.agent.specials.append(offer)


class Backhaul(Coplanning):
    """The FSO offers a discount on the empty legs in its plan."""

    discount: float = Field(default=0.8, ge=0, le=1, description="share off the posted price")

    flows = [Flow(Fso, Lsp, EmptyLeg)]
    behaviours = [OfferEmptyLegs, UseEmptyLegs]

    def agree(self, tick: Tick) -> None:
        tick.do(UseEmptyLegs.forget)
        super().agree(tick)
        if EmptyLeg in tick.do(OfferEmptyLegs.offer):
            self.propose(tick)
