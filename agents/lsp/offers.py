"""The truck offers that are open to an LSP: posted prices, quotes, and its contracts' own."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from coplan.bundle import Bundle
from coplan.messages import Tariff
from coplan.parties.party import on
from coplan.planning.routes import Offer
from coplan.roles import Lsp
from coplan.scenario import OUTSIDE, Lane


class Offers:
    """Keeps ``lsp.tariffs``, and the special offers apart by their owners."""

    def __init__(self, lsp: Lsp) -> None:
        self._lsp = lsp
        self.standing: dict[type | None, list[Offer]] = {}  # by contract
        self.passing: dict[type | None, list[Offer]] = {}  # by behaviour, for this epoch
        self._posted: dict[str, list[Offer]] = {}  # by lane, for a bundle with no history on it
        self._shared: dict[object, tuple[Offer, ...]] = {}  # by history, in this epoch
        self._earlier: dict[object, tuple[Offer, ...]] = {}  # the same, in the last one

    def begin(self) -> None:
        """A new epoch starts."""
        self.passing, self._shared, self._earlier = {}, {}, self._shared or self._earlier

    def specials(self) -> tuple[Offer, ...]:
        """The offers that contracts have opened to all bundles."""
        return tuple(o for own in (*self.standing.values(), *self.passing.values()) for o in own)

    def open_to(self, bundle: Bundle, insist: bool) -> tuple[Offer, ...]:
        """Bundles with the same history get the same tuple, which the route finder makes use of.

        To ``insist`` is to ignore departure bounds, to fall back on posted prices where quotes
        replace them, and to bind an FSO where all have declined.
        """
        first_truck, specials = self._lsp.first_truck, self.specials()
        bounds = frozenset(item for item in bundle.bounds.items() if item[1] > first_truck)
        key = bounds, bundle.declined, bundle.deferred, _insisted_on(bundle), insist, specials
        if key not in self._shared and key in self._earlier and not bundle.deferred:
            self._shared[key] = self._earlier[key]
        if bundle.quotes or key not in self._shared:
            offers = [o for o in specials if (o.lane, o.operator) not in bundle.declined]
            own = {lane for lane, _ in (*dict(bounds), *bundle.declined)} | bundle.quotes.keys()
            heeded = dict(() if insist else bounds)
            for id, lane in self._lsp.lanes.items():
                if insist or id in own:
                    offers += self._on_lane(bundle, lane, heeded, insist)
                else:
                    if id not in self._posted:
                        self._posted[id] = self._on_lane(bundle, lane, {}, insist)
                    offers += self._posted[id]
            if bundle.quotes:
                return tuple(offers)
            self._shared[key] = tuple(offers)
        return self._shared[key]

    @on(Tariff)
    def _note_tariff(self, tariff: Tariff, sender: str) -> None:
        for lane, price in tariff.prices:
            self._lsp.tariffs[lane][sender] = price
        self._posted, self._shared, self._earlier = {}, {}, {}

    def _on_lane(
        self, bundle: Bundle, lane: Lane, bounds: dict[tuple[str, str], float], insist: bool
    ) -> list[Offer]:
        lsp = self._lsp
        prices = lsp.tariffs[lane.id] if insist or lane.id not in bundle.quotes else {}
        posted = [Offer.on(lane, name, price=price) for name, price in prices.items()]

        def bounded(offers: Iterable[Offer]) -> Iterator[Offer]:
            for offer in offers:
                bound = bounds.get((lane.id, offer.operator), 0.0)
                if (lane.id, offer.operator) not in bundle.declined:
                    yield replace(offer, earliest=bound) if bound > offer.earliest else offer

        offers: list[Offer] = []
        for offer in sorted(bounded(posted), key=lambda offer: (offer.price, offer.earliest)):
            if not offers or offer.earliest < offers[-1].earliest:  # else a cheaper one beats it
                offers.append(offer)
        offers += bounded(bundle.quotes.get(lane.id, ()))
        if any(offer.limit is None and offer.latest == math.inf for offer in offers):
            return offers
        if lsp.outside:
            return [*offers, Offer.on(lane, OUTSIDE, price=lsp.outside[lane.id])]
        if full := [o for o in posted if (lane.id, o.operator) in bundle.deferred and not insist]:
            bound = [offer for offer in _insisted_on(bundle) if offer.lane == lane.id]
            return offers + (bound or [replace(o, earliest=lsp.onward_truck) for o in full])
        return offers + [replace(offer, binding=True) for offer in posted if insist]


def _insisted_on(bundle: Bundle) -> tuple[Offer, ...]:
    """The legs on which it has bound an FSO, so as not to wait for another that is full."""
    if not bundle.deferred:
        return ()
    return tuple(leg for leg in bundle.route if isinstance(leg, Offer) and leg.binding)
