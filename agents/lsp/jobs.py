"""An LSP's dealings with FSOs: transport requests, and news of containers.

A job is known by its terms, so bundles of a request that need the same thing share one, and a
change in anything but the volume makes a new job.
"""

import random
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from coplan import messages as m
from coplan.bundle import Bundle
from coplan.clock import EPS
from coplan.errors import ProtocolError
from coplan.parties.commands import Consign
from coplan.parties.party import on
from coplan.planning.routes import Leg, Offer
from coplan.roles import Lsp
from coplan.scenario import OUTSIDE, Service

from .bundles import Bundles
from .offers import Offers


class Jobs:
    """Keeps ``lsp.jobs`` and ``lsp.operators``."""

    def __init__(self, lsp: Lsp, bundles: Bundles, offers: Offers) -> None:
        self._lsp, self._bundles, self._offers = lsp, bundles, offers
        self._counts: Counter[str] = Counter()
        self._owners: dict[str, tuple[str, Offer]] = {}  # job: its request and offer
        self._hauled: Counter[str] = Counter()
        self._sent: set[str] = set()  # in this epoch
        self._blocked: set[str] = set()  # FSOs that were full, and were left with none of its jobs

    def begin(self) -> None:
        """A new epoch starts."""
        lsp = self._lsp
        self._sent = set()
        self._blocked = {operator for bundle in lsp.bundles for _, operator in bundle.deferred}
        if self._blocked:
            held = (*lsp.jobs, *(bundle.carrier for bundle in lsp.bundles if bundle.carrier))
            self._blocked -= {lsp.operators[id] for id in held}
        for bundle in lsp.bundles:
            bundle.declined = bundle.deferred = frozenset()
            if bundle.carrier and bundle.ready <= lsp.now + EPS:
                bundle.ready = lsp.first_truck  # late, so expected at any moment

    def terms_for(self, bundle: Bundle, legs: tuple[Leg, ...], index: int) -> m.TransportRequest:
        """See ``Lsp.job_for``."""
        lsp = self._lsp
        request, offer, terminals = lsp.requests[bundle.request], legs[index], lsp.terminals
        ready = lsp.ready_for_truck(bundle)
        assert isinstance(offer, Offer)
        for position, leg in enumerate(legs[: index + 1]):
            if isinstance(leg, Service):
                ready = leg.arrival
                continue
            if position and leg.origin in terminals.transfers:
                ready += terminals.transfer(leg.origin)
            # Containers that may not be there yet cannot be fetched before the next epoch's plan.
            certain = position == 0 and not bundle.carrier
            pick_up = ready if certain else max(ready, lsp.onward_truck)
            leaves = max(pick_up, lsp.first_truck)
            ready = terminals.drop_off(leg.origin, leg.destination, leaves, leg.hours)
        drop_off = terminals.drop_off(offer.origin, offer.destination, pick_up, offer.hours)
        if lsp.terms.drop_off == "latest":
            onward = legs[index + 1] if index + 1 < len(legs) else None
            if isinstance(onward, Service):
                drop_off = max(drop_off, terminals.deadline(onward))
            else:
                drop_off = ready if onward else max(drop_off, request.due)
        return m.TransportRequest(
            job="",
            lane=offer.lane,
            origin=offer.origin,
            destination=offer.destination,
            volume=bundle.volume,
            pick_up=round(pick_up, 9),
            drop_off=round(drop_off if offer.drop_off is None else offer.drop_off, 9),
            delay_cost=request.delay_cost,
            price=offer.price + offer.premium,
            binding=offer.binding,
            size=request.size,
        )

    def request(self) -> None:
        """See ``Lsp.request_trucks``."""
        lsp = self._lsp
        ids = {
            self._terms(self._owners[id][0], lsp.operators[id], job): id
            for id, job in lsp.jobs.items()
        }
        awarded = self._hauled.copy()
        for id, job in lsp.jobs.items():
            awarded[lsp.operators[id]] += job.volume
        wanted: dict[str, m.TransportRequest] = {}
        for bundle in lsp.bundles:
            jobs: dict[str, str] = {}
            for index, leg in enumerate(bundle.route):
                if isinstance(leg, Service) or leg.operator == OUTSIDE:
                    continue
                if (leg.lane, leg.operator) in bundle.deferred and not leg.binding:
                    break  # this leg, and so the rest, waits for the next epoch
                job = self.terms_for(bundle, bundle.route, index)
                operator = self._award(bundle, leg, job, awarded)
                if jobs and self._may_crowd_out(bundle, operator, earlier=jobs.values()):
                    break
                terms = self._terms(bundle.request, operator, job)
                if terms not in ids:
                    ids[terms] = self.new_id(operator)
                    lsp.operators[ids[terms]] = operator
                    self._owners[ids[terms]] = bundle.request, replace(leg, operator=operator)
                id = jobs[leg.lane] = ids[terms]
                others = wanted[id].volume if id in wanted else 0
                wanted[id] = replace(job, job=id, volume=others + job.volume)
            bundle.jobs = jobs
        # Reductions go first, so that an FSO judges new work by the backlog that it really has.
        changes = [replace(job, volume=0) for id, job in lsp.jobs.items() if id not in wanted]
        changes += [job for id, job in wanted.items() if job != lsp.jobs.get(id)]
        changes.sort(
            key=lambda job: job.job not in lsp.jobs or job.volume > lsp.jobs[job.job].volume
        )
        for job in changes:
            self._consign(job)
            self._sent.add(job.job)
            lsp.send(job if job.volume else m.Withdrawal(job.job), lsp.operators[job.job])

    def repeat(self) -> None:
        """See ``Lsp.repeat_requests``."""
        lsp = self._lsp
        for id, job in lsp.jobs.items():
            if id not in self._sent:
                self._sent.add(id)
                lsp.send(job, lsp.operators[id])

    def portion(self, job: str, volume: int) -> list[Bundle]:
        """See ``Lsp.portion``."""
        lsp = self._lsp
        lane, operator = lsp.jobs[job].lane, lsp.operators[job]
        covered = [bundle for bundle in lsp.bundles if bundle.jobs.get(lane) == job]
        covered.sort(key=lambda bundle: bundle.bounds.get((lane, operator), 0.0))
        return self._bundles.gather(covered, volume)

    def commit(self) -> None:
        """See ``Lsp.commit_jobs``."""
        lsp = self._lsp
        for job in list(lsp.jobs.values()):
            if job.pick_up <= lsp.next_epoch + EPS:
                self._hand_over(job.job, job.volume, job.drop_off)

    def presume_arrivals(self) -> None:
        """See ``Lsp.presume_arrivals``."""
        lsp = self._lsp
        for bundle in lsp.bundles:
            if not bundle.overdue and bundle.ready <= lsp.next_epoch + EPS:
                bundle.carrier = None

    def new_id(self, operator: str) -> str:
        """Numbered per operator: gaps in a common series would betray its rivals' work."""
        lsp = self._lsp
        self._counts[operator] += 1
        id = f"{operator}/{self._counts[operator]}"
        return f"{lsp.name}/{id}" if lsp.others(Lsp) else id

    @on(m.Decline)
    def _note_decline(self, decline: m.Decline, sender: str) -> None:
        lsp = self._lsp
        if decline.job not in lsp.jobs:
            raise ProtocolError(f"{sender} declined {decline.job} after the LSP had committed it")
        job = lsp.jobs[decline.job]
        for bundle in self.portion(job.job, decline.volume):
            lanes = {(x.id, sender) for x in lsp.lanes.values() if x.origin == job.origin}
            bundle.declined |= lanes
            bundle.deferred |= lanes if decline.ask_again else set()
            bundle.jobs = {lane: id for lane, id in bundle.jobs.items() if id != job.job}
            lsp.assign(bundle, ())
        self._consign(replace(job, volume=job.volume - decline.volume), declined=True)

    @on(m.Departed)
    def _note_departure(self, news: m.Departed, sender: str) -> None:
        self._hand_over(news.job, news.volume, news.arrival)

    @on(m.Overdue)
    def _note_overdue(self, news: m.Overdue, sender: str) -> None:
        in_time = [bundle for bundle in self._carried(news.job) if not bundle.overdue]
        for bundle in self._bundles.gather(in_time, news.volume):
            bundle.overdue = True

    @on(m.Arrived)
    @on(m.LateArrival)
    def _note_arrival(self, news: m.Arrived | m.LateArrival, sender: str) -> None:
        for bundle in self._bundles.gather(self._carried(news.job), news.volume):
            bundle.carrier, bundle.overdue, bundle.ready = None, False, news.time

    def _may_crowd_out(self, bundle: Bundle, operator: str, earlier: Iterable[str]) -> bool:
        """Whether a later truck leg could fill a backlog that a first one needs.

        It would be withdrawn when the first is declined, and both would wait for ever.
        """
        has_earlier = operator in {self._lsp.operators[id] for id in earlier}
        return operator in self._blocked or (has_earlier and bool(bundle.declined))

    def _carried(self, job: str) -> list[Bundle]:
        carried = [bundle for bundle in self._lsp.bundles if bundle.carrier == job]
        return sorted(carried, key=lambda bundle: (not bundle.overdue, bundle.ready))

    def _hand_over(self, id: str, volume: int, arrival: float) -> None:
        lsp = self._lsp
        for bundle in self.portion(id, volume):
            self._bundles.set_out(bundle, self._owners[id][1], arrival, job=id)
        self._hauled[lsp.operators[id]] += volume
        self._remember(replace(lsp.jobs[id], volume=lsp.jobs[id].volume - volume))

    def _award(
        self, bundle: Bundle, offer: Offer, job: m.TransportRequest, awarded: Counter[str]
    ) -> str:
        """Among equal posted prices: who has the job, then who has had least, then by lot."""
        lsp = self._lsp
        if offer.binding or offer.lane in bundle.quotes or offer in self._offers.specials():
            return offer.operator
        leaves = max(offer.earliest, job.pick_up, lsp.first_truck)
        peers = [
            operator
            for operator, price in lsp.tariffs[offer.lane].items()
            if price == offer.price
            and (offer.lane, operator) not in bundle.declined
            and bundle.bounds.get((offer.lane, operator), 0.0) <= leaves + EPS
        ] or [offer.operator]
        if (holder := lsp.operators.get(bundle.jobs.get(offer.lane, ""))) in peers:
            return holder
        # The lot goes by the order in which the tariffs came, so that no name sways it.
        places = {operator: place for place, operator in enumerate(lsp.tariffs[offer.lane])}
        winner = min(peers, key=lambda op: (awarded[op], _lot(lsp.seed, places.get(op, 0))))
        awarded[winner] += bundle.volume
        return winner

    def _consign(self, job: m.TransportRequest, declined: bool = False) -> None:
        lsp = self._lsp
        self._remember(job)
        lsp.outbox.append(Consign(job, self._owners[job.job][0], lsp.operators[job.job], declined))

    def _remember(self, job: m.TransportRequest) -> None:
        lsp = self._lsp
        lsp.jobs[job.job] = job
        if not job.volume:
            del lsp.jobs[job.job]

    @staticmethod
    def _terms(request: str, operator: str, job: m.TransportRequest) -> tuple[object, ...]:
        return (
            request,
            operator,
            job.lane,
            job.pick_up,
            job.drop_off,
            job.price,
            job.delay_cost,
            job.binding,
        )


@lru_cache(maxsize=1024)
def _lot(seed: int, place: int) -> float:
    return random.Random(f"{seed}/{place}").random()
