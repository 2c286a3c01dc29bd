"""An LSP's requests and bundles, and what it tells the shippers about them."""

import math
from collections import Counter, defaultdict
from dataclasses import replace

from coplan.bundle import Bundle
from coplan.clock import EPS
from coplan.messages import DeliveryNotice, RouteNotice, ShipmentRequest
from coplan.parties.commands import Leave
from coplan.parties.party import on
from coplan.planning.routes import Leg, leg_id
from coplan.roles import Lsp
from coplan.scenario import Request


class Bundles:
    """Keeps ``lsp.requests`` and ``lsp.bundles``."""

    def __init__(self, lsp: Lsp) -> None:
        self._lsp = lsp
        self._count = 0
        self._delivered: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
        self._told: dict[str, RouteNotice] = {}
        self._new: dict[Bundle, tuple[float, ...]] = {}  # this epoch's, with their ranks
        self._given_up: list[Bundle] = []  # in this epoch
        longest_first = sorted(lsp.lanes.values(), key=lambda lane: -lane.km)
        self._km = {(lane.origin, lane.destination): lane.km for lane in longest_first}

    def begin(self) -> None:
        """A new epoch starts."""
        self._new, self._given_up = {}, []

    @on(ShipmentRequest)
    def _accept(self, message: ShipmentRequest, sender: str) -> None:
        lsp = self._lsp
        request = lsp.requests[message.request.id] = message.request
        bundle = Bundle(
            id=self._new_id(request.id),
            request=request.id,
            volume=request.volume,
            node=request.origin,
            ready=request.release,
        )
        # Bundles ask for trucks and slots in turn, so no name or row may decide their order.
        place, rank = len(lsp.bundles), self._rank(request)
        while place and lsp.bundles[place - 1] in self._new:
            if self._new[lsp.bundles[place - 1]] <= rank:
                break
            place -= 1
        self._new[bundle] = rank
        lsp.bundles.insert(place, bundle)

    def _rank(self, request: Request) -> tuple[float, ...]:
        """First come, then the more urgent, the larger and the longer way."""
        times = (round(time, 6) for time in (request.announce, request.release, request.due))
        km = self._km.get((request.origin, request.destination), math.inf)
        return *times, -request.delay_cost, -request.volume, -request.price, -km, -request.size

    def split(self, bundle: Bundle, volume: int) -> Bundle:
        """See ``Lsp.split``."""
        if not 0 < volume <= bundle.volume:
            raise ValueError(f"cannot split {volume} containers off a bundle of {bundle.volume}")
        if volume == bundle.volume:
            return bundle
        part = replace(bundle, id=self._new_id(bundle.request), volume=volume)
        bundle.volume -= volume
        self._lsp.bundles.append(part)
        return part

    def merge(self) -> None:
        """See ``Lsp.merge``."""
        lsp = self._lsp
        kept: dict[object, Bundle] = {}
        # Where time at the terminal counts, those that have come first can catch more.
        strict = {s.origin for s in lsp.services.values() if s.cutoff is not None}
        strict |= lsp.terminals.transfers.keys()
        for b in lsp.bundles:
            ready = b.ready if b.carrier or b.node in strict else max(b.ready, lsp.now)
            place = b.request, b.node, ready, b.carrier, b.aboard
            twin = kept.setdefault(b if b.booked else (place, b.overdue, _ids(b.travelled)), b)
            if twin is not b:
                twin.volume += b.volume
                twin.ready = max(twin.ready, b.ready)
                twin.route, twin.left = (), False
                # Or what an FSO has taken on would be withdrawn, and wait with what it declined.
                twin.declined &= b.declined
                twin.deferred &= b.deferred
        lsp.bundles = list(kept.values())

    def inform_shippers(self) -> None:
        """See ``Lsp.inform_shippers``. Delivered bundles leave the list."""
        lsp = self._lsp
        routes: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
        unsettled = set()
        under_way = []
        for bundle in lsp.bundles:
            request, legs = lsp.requests[bundle.request], bundle.travelled + bundle.route
            if not legs or legs[-1].destination != request.destination:
                unsettled.add(request.id)
            there = bundle.node == request.destination and not bundle.carrier
            if there and bundle.ready <= lsp.next_epoch + EPS:
                self._delivered[request.id][_ids(legs)] += bundle.volume
                lsp.send(DeliveryNotice(request.id, bundle.volume, bundle.ready), request.shipper)
            else:
                routes[request.id][_ids(legs)] += bundle.volume
                under_way.append(bundle)
        for id in dict.fromkeys(bundle.request for bundle in (*lsp.bundles, *self._given_up)):
            parts = sorted((routes[id] + self._delivered[id]).items())
            notice = RouteNotice(id, tuple((volume, legs) for legs, volume in parts))
            if id not in unsettled and notice != self._told.get(id):
                self._told[id] = notice
                lsp.send(notice, lsp.requests[id].shipper)
        lsp.bundles = under_way

    def give_up(self, bundle: Bundle) -> None:
        """Leave a bundle behind for good. Its shipper hears of a route that ends there."""
        self._lsp.outbox.append(Leave(bundle.request, bundle.node, bundle.volume))
        self._lsp.bundles.remove(bundle)
        self._delivered[bundle.request][_ids(bundle.travelled)] += bundle.volume
        self._given_up.append(bundle)

    def gather(self, bundles: list[Bundle], volume: int) -> list[Bundle]:
        """The first so many containers of these bundles."""
        parts = []
        for bundle in bundles:
            if volume:
                parts.append(self.split(bundle, min(volume, bundle.volume)))
                volume -= parts[-1].volume
        return parts

    def set_out(self, bundle: Bundle, leg: Leg, arrival: float, job: str | None) -> None:
        """A bundle starts on a leg: under a truck job, or else with a known arrival."""
        if _ids(bundle.route[:1]) != (leg_id(leg),):
            self._lsp.assign(bundle, (leg,))
        bundle.route, bundle.travelled = bundle.route[1:], (*bundle.travelled, leg)
        bundle.node, bundle.ready, bundle.carrier = leg.destination, arrival, job
        bundle.jobs = {lane: id for lane, id in bundle.jobs.items() if lane != leg_id(leg)}

    def _new_id(self, request: str) -> str:
        self._count += 1
        return f"{request}/{self._count}"


def _ids(legs: tuple[Leg, ...]) -> tuple[str, ...]:
    return tuple(map(leg_id, legs))
