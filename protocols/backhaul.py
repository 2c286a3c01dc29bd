"""Discounts on the legs that trucks would drive empty (section 8 of the paper)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import field, replace
from itertools import pairwise

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lever, Lsp, Message, Tick, after, before, on
from coplan.planning.money import tidy
from coplan.planning.roads import Path
from coplan.planning.routes import Offer
from coplan.planning.trucks import Move
from coplan.scenario import QUIET, slots_of

from .coplanning import Coplanning

__all__ = ["Backhaul", "EmptyLeg", "OfferEmptyLegs", "UseEmptyLegs"]


class EmptyLeg(Message):
    """Room on trucks that drive a lane anyway. The offer holds for this epoch.

    Attributes:
        lane: The id of the lane.
        departure: The hour at which they leave.
        volume: Their room.
        price: Per container.
        in_slots: Whether the room is in slots. Otherwise any container takes one place.
        stops: The hours of breaks and rests on the way.
    """

    lane: str
    departure: float
    volume: int
    price: float
    in_slots: bool = field(default=False, metadata=QUIET)
    stops: float = field(default=0.0, metadata=QUIET)


class OfferEmptyLegs(Behaviour[Fso]):
    """Sells the room that its plan leaves on its trucks."""

    def offer(self) -> None:
        """Offer each lane that trucks with room drive from end to end. That may be a way home."""
        fso, moves = self.agent, self.agent.plan().moves
        rooms = self.on_tours if any(move.truck for move in moves) else self.on_roads
        for lane in (fso.lanes[id] for id in fso.prices):
            price = tidy(fso.prices[lane.id] * (1 - self.protocol.discount))
            for path in fso.roads.paths(lane.origin, lane.destination):
                for (start, standstill), room in rooms(moves, path).items():
                    if fso.terminals.open_step(lane.origin, start) == start:
                        leg = EmptyLeg(
                            lane=lane.id,
                            departure=fso.clock.hours(start),
                            volume=room,
                            price=price,
                            in_slots=fso.terms.truck_capacity > 1,
                            stops=fso.clock.hours(standstill),
                        )
                        self.deal_out(leg)

    def room(self, move: Move) -> int:
        """The places that a move leaves empty."""
        jobs, capacity = self.agent.jobs, self.agent.terms.truck_capacity
        taken = sum(volume * min(slots_of(jobs[id].size), capacity) for id, volume in move.cargo)
        return move.trucks * capacity - taken

    def on_roads(self, moves: Sequence[Move], path: Path) -> Counter[tuple[int, int]]:
        """The room along a whole path, by its first step and the steps of its stops: none."""
        by_road = {(move.step, move.origin, move.destination): move for move in moves}
        found: Counter[tuple[int, int]] = Counter()
        for start in [step for step, *ends in by_road if tuple(ends) == path.nodes[:2]]:
            step, free = start, []
            for ends in pairwise(path.nodes):
                move = by_road.get((step, *ends))
                free.append(self.room(move) if move else 0)
                step += self.agent.roads.arcs[ends].steps
            found[start, 0] = min(free)
        return +found

    def on_tours(self, moves: Sequence[Move], path: Path) -> Counter[tuple[int, int]]:
        """The same where each truck has a tour of its own, with breaks and rests."""
        tours: dict[str, list[Move]] = defaultdict(list)
        for move in moves:
            tours[move.truck].append(move)
        roads, found = list(pairwise(path.nodes)), Counter[tuple[int, int]]()
        for tour in tours.values():
            for first, move in enumerate(tour):
                own = tour[first : first + len(roads)]
                if [(x.origin, x.destination) for x in own] == roads:
                    standstill = own[-1].arrival(self.agent.roads) - move.step - path.steps
                    found[move.step, standstill] += min(map(self.room, own))
        return +found

    def deal_out(self, leg: EmptyLeg) -> None:
        """Each LSP is offered a part of the room, so that none of it is sold twice."""
        lsps, turn = self.agent.others(Lsp), len(self.agent.buyers)  # which moves on with each job
        for index, lsp in enumerate(lsps):
            if volume := len(range((index + turn) % len(lsps), leg.volume, len(lsps))):
                self.agent.send(replace(leg, volume=volume), lsp)


class UseEmptyLegs(Behaviour[Lsp]):
    """Lets the planner use the empty legs on offer."""

    def forget(self) -> None:
        """Drop the empty legs that it has heard of."""
        self.agent.withdraw_offers()

    @on(EmptyLeg)
    def note(self, leg: EmptyLeg, sender: str) -> None:
        """Open an empty leg to all bundles."""
        lane = self.agent.lanes[leg.lane]
        self.agent.offer(
            Offer.on(
                lane,
                sender,
                price=leg.price,
                departure=leg.departure,
                hours=lane.hours + leg.stops,
                limit=leg.volume,
                counts_slots=leg.in_slots,
            )
        )


class Backhaul(Coplanning):
    """The FSO offers a discount on the empty legs in its plan."""

    discount: float = Field(default=0.8, ge=0, le=1, description="share off the posted price")

    flows = [Flow(Fso, Lsp, EmptyLeg)]
    behaviours = [OfferEmptyLegs, UseEmptyLegs]
    levers = [Lever(Fso, "discount", [0.0, 0.2, 0.4, 0.6, 0.8, 1.0])]

    @before("agree")
    def start_afresh(self, tick: Tick) -> None:
        """Another contract may hold the talks twice in an epoch, and the legs are then stale."""
        tick.do(UseEmptyLegs.forget)

    @after("agree")
    def fill_empty_legs(self, tick: Tick) -> None:
        """The LSP plans once more if there is room on offer."""
        if EmptyLeg in tick.do(OfferEmptyLegs.offer):
            self.propose(tick)
