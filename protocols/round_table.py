"""When requests come in, the LSP bargains over them with all its partners at once.

It talks with each FSO about a haul, with each SSO about slots, and with each shipper about a later
due time. A bundle is in one talk at a time, so no two deals buy the same thing. Whatever is left
without a deal goes at the posted prices.
"""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

from pydantic import Field, PositiveFloat

from coplan import Fso, Lever, Lsp, Message, Shipper, Sso, Tick, after, before
from coplan.bundle import Bundle
from coplan.planning.money import tidy
from coplan.scenario import slots_of

from .bargain import TACTICS, BuyHauls, SellHauls
from .coplanning import Coplanning
from .job_limits import JobTerms
from .negotiation import Acceptance, Talk, WalkAway
from .table import Invitation, Seated, TableProblem, table_flows
from .table_limits import Extension, Passage, Prospect, best_extension, best_passage

__all__ = ["Extension", "Passage", "RoundTable", "TableProblem"]

KEPT = 1  # so many bundles wait for their shipper, even if a carrier has nothing to talk about


@dataclass(frozen=True)
class _Notes:
    """What the LSP keeps to itself in a talk with an SSO or a shipper."""

    bundle: Bundle
    prospect: Prospect


class _Topic(NamedTuple):
    promise: float  # the LSP's limit, as a share of the posted price
    subject: Any
    notes: Any


class HostTalks(Seated[Lsp], BuyHauls):
    """Takes each new bundle from partner to partner, until one carries it or all are asked."""

    def setup(self) -> None:
        super().setup()
        self.seen: set[str] = set()  # requests
        self.new: set[str] = set()  # those that are on the table
        self.raised: set[tuple[str, str, float]] = set()  # bundle, partner, and its due time then
        self.flexible: list[Bundle] = []  # cheaper if due later, and not yet raised with a shipper
        self.invited: Counter[str] = Counter()  # the invitations at this table, by partner
        self.passages: list[Passage] = []  # agreed, and not yet booked

    def lay_table(self) -> None:
        """The requests that have come since the last table are on this one."""
        self.new, self.raised = self.agent.requests.keys() - self.seen, set()
        self.seen |= self.new
        self.invited.clear()
        self.turn += bool(self.new)
        self.review()
        shippers = {id: self.agent.requests[id].shipper for id in self.new}
        new = [bundle for bundle in self.agent.bundles if bundle.request in self.new]
        self.flexible = [bundle for bundle in new if self.topic(bundle, shippers[bundle.request])]

    def invite_all(self) -> None:
        """Give each partner that has no offer to answer the bundle that promises most.

        A carrier has one talk at a time, since a deal changes its costs in the next. A shipper may
        have a second while the LSP thinks about the first. Carriers get the bundles whose due time
        is settled first, since that decides which routes are any good. Among them, the one
        that has had the fewest talks goes first.
        """
        lsp = self.agent
        if not self.new:
            return
        fsos = lsp.others(Fso)
        first = self.turn % (len(fsos) or 1)  # FSOs take turns at being asked first
        shippers = dict.fromkeys(r.shipper for r in lsp.requests.values() if r.id in self.new)
        ssos = dict.fromkeys(service.operator for service in lsp.services.values())
        carriers = sorted([*ssos, *fsos[first:], *fsos[:first]], key=lambda x: self.invited[x])
        for partner in *shippers, *carriers:
            talks = [talk for talk in self.talks if talk.partner == partner]
            if talks and not (partner in shippers and len(talks) == 1 and talks[0].own_turn):
                continue
            free = self.free(partner)
            flexible = [bundle for bundle in free if bundle in self.flexible]
            if partner in shippers:
                if best := self.best_topic(flexible, partner):
                    self.flexible.remove(best.notes.bundle)
            else:
                best = self.best_topic([x for x in free if x not in flexible], partner)
                if not best and len(flexible) > KEPT:
                    best = self.best_topic(flexible, partner)
            if best:
                self.raised.add(self.key(best.notes.bundle, partner))
                self.invited[partner] += 1
                self.invite(partner, best.subject, best.notes)

    def best_topic(self, bundles: list[Bundle], partner: str) -> _Topic | None:
        """The topic that leaves most room below the posted price."""
        topics = [topic for bundle in bundles if (topic := self.topic(bundle, partner))]
        return max(topics, key=lambda topic: round(topic.promise, 6), default=None)

    def free(self, partner: str) -> list[Bundle]:
        """The bundles on the table that are in no talk, and that are new to a partner."""
        busy = [talk.notes.bundle for talk in self.talks]
        return [
            bundle
            for bundle in self.agent.bundles
            if bundle.request in self.new and not bundle.route and bundle not in busy
            if self.key(bundle, partner) not in self.raised
        ]

    def key(self, bundle: Bundle, partner: str) -> tuple[str, str, float]:
        """With a later due time, a bundle is news to the carriers again."""
        return bundle.id, partner, self.agent.requests[bundle.request].due

    def topic(self, bundle: Bundle, partner: str) -> _Topic | None:
        """What it could talk about with a partner, if that is worth more than its first offer."""
        lsp, role = self.agent, self.agent.contacts[partner]
        if role == Fso.role:
            if (lot := self.best_lot(bundle, partner)) is None:
                return None
            worth = lot.limits.worth(lot.lane, lot.drop_off, bundle.volume)
            posted = lsp.tariffs[lot.lane.id][partner]
            promise = worth.saving / posted if worth and posted else 0.0
            return _Topic(promise, self.haul(lot, partner), lot)
        prospect = None
        if role == Sso.role:
            prospect = best_passage(lsp, bundle, partner)
        elif lsp.requests[bundle.request].shipper == partner:
            prospect = best_extension(lsp, bundle, self.protocol.extensions)
        if not (prospect and prospect.posted):
            return None
        promise = round(prospect.limit / prospect.posted, 6)
        notes = _Notes(bundle, prospect)
        return _Topic(promise, prospect.subject, notes) if promise > self.protocol.opening else None

    def options(self, talk: Talk) -> list[JobTerms]:
        """It opens at a share of the posted price, which says nothing of its limit."""
        if not isinstance(talk.notes, _Notes):
            return super().options(talk)
        prospect = talk.notes.prospect
        price = tidy(self.protocol.opening * prospect.posted)
        return [JobTerms(price=price, drop_off=prospect.time, volume=prospect.subject.volume)]

    def limit(self, talk: Talk, terms: JobTerms) -> float | None:
        """What its best plan without the deal costs more, per container."""
        if isinstance(talk.notes, _Notes):
            return talk.notes.prospect.limit
        return super().limit(talk, terms)

    def agreed(self, talk: Talk, terms: JobTerms) -> None:
        """Order the job, put the bundle on the departure, or pay the rebate."""
        lsp, subject = self.agent, talk.subject
        if not isinstance(talk.notes, _Notes):
            super().agreed(talk, terms)
        elif isinstance(subject, Passage):
            self.passages.append(subject)
            lsp.assign(talk.notes.bundle, talk.notes.prospect.legs)
        else:
            request = lsp.requests[subject.request]
            lsp.requests[request.id] = replace(request, due=subject.due)
            lsp.pay(talk.partner, tidy(terms.price * terms.volume), "rebate")

    def book(self) -> None:
        """Book the agreed slots, now that their fares are set. They are paid for in any case."""
        passages, self.passages = self.passages, []
        for passage in passages:
            if passage.service in self.agent.services:
                self.agent.book_ahead(passage.service, passage.slots)


class SellTrucks(Seated[Fso], SellHauls):
    """Sells hauls as under ``bargain``."""


class SellSlots(Seated[Sso]):
    """Opens at the fare, and may come down to what the slots cost it."""

    terms, buying = JobTerms, False

    def setup(self) -> None:
        self.changed: list[tuple[str, str]] = []  # the fares of this turn's deals: service and LSP

    def options(self, talk: Talk) -> list[JobTerms]:
        """The slots at their fare."""
        if not self.has_room(talk):
            return []
        passage = talk.subject
        fare = tidy(self.agent.services[passage.service].cost * slots_of(passage.size))
        return [JobTerms(price=fare, drop_off=passage.arrival, volume=passage.volume)]

    def limit(self, talk: Talk, terms: JobTerms) -> float | None:
        """Its own cost. It cannot tell whether the LSP would book at the full fare anyway."""
        if not self.has_room(talk):
            return None
        return tidy(self.agent.unit_costs[talk.subject.service] * slots_of(talk.subject.size))

    def has_room(self, talk: Talk) -> bool:
        """Whether the slots are free even if all its other talks end in deals."""
        sso, passage = self.agent, talk.subject
        if not (isinstance(passage, Passage) and passage.service in sso.services):
            return False
        asked = [x.subject for x in self.talks if isinstance(x.subject, Passage)]
        wanted = sum(x.slots for x in asked if x.service == passage.service)
        return passage.slots > 0 and wanted <= sso.free[passage.service]

    def agreed(self, talk: Talk, terms: JobTerms) -> None:
        """The LSP's booking follows, at the agreed fare."""
        sso, passage = self.agent, talk.subject
        sso.set_fares({passage.service: terms.price / slots_of(passage.size)}, talk.partner)
        sso.promised.add((talk.partner, passage.service, passage.slots))
        self.changed.append((passage.service, talk.partner))

    def restore_fares(self) -> None:
        """A deal holds for one booking."""
        sso, changed, self.changed = self.agent, self.changed, []
        sso.promised.clear()
        for service, lsp in changed:
            sso.set_fares({service: sso.services[service].cost}, lsp)


class SellTime(Seated[Shipper]):
    """Opens at the delay fee for the hours, and may come down to what waiting costs it."""

    terms, buying = JobTerms, False

    def options(self, talk: Talk) -> list[JobTerms]:
        """The later due time, at the price of being as late without leave."""
        if (fee := self.fee(talk)) is None:
            return []
        return [JobTerms(price=tidy(fee), drop_off=talk.subject.due, volume=talk.subject.volume)]

    def limit(self, talk: Talk, terms: JobTerms) -> float | None:
        """What the wait costs it, per container."""
        fee = self.fee(talk)
        return None if fee is None else tidy(self.agent.terms.extension_cost * fee)

    def fee(self, talk: Talk) -> float | None:
        """A container's delay fee for the hours, if it may put off all that it is asked to."""
        shipper, asked = self.agent, talk.subject
        request = shipper.requests.get(asked.request) if isinstance(asked, Extension) else None
        if not request or (request.lsp, request.volume) != (talk.partner, asked.volume):
            return None
        wanted = sum(x.subject.volume for x in self.talks if isinstance(x.subject, Extension))
        sound = asked.hours > 0 and round(request.due + asked.hours, 9) == asked.due
        return request.delay_cost * asked.hours if sound and wanted <= shipper.may_wait else None

    def agreed(self, talk: Talk, terms: JobTerms) -> None:
        """The LSP's payment follows."""
        self.agent.put_off(talk.subject.request, talk.subject.hours)


class RoundTable(Coplanning):
    """The LSP haggles with all its partners at once, over trucks, slots and later due times."""

    max_offers: int = Field(
        default=4, ge=1, le=100, description="the deadline: offers by both sides in one talk"
    )
    turns: int = Field(default=7, ge=1, le=100, description="new talks begin in so many turns")
    opening: float = Field(
        default=0.25,
        ge=0,
        le=1,
        description="where the LSP's offers start, as a share of the posted price",
    )
    extensions: tuple[PositiveFloat, ...] = Field(
        default=(2.0, 4.0, 6.0, 8.0, 12.0, 24.0), description="hours later that the LSP may ask for"
    )
    empty_runs: float = Field(
        default=1.0, ge=0, description="weight that an FSO gives the empty runs after its plan"
    )
    rounds: int = Field(
        default=1, ge=1, le=100, description="rounds of feedback after the table; 1 is none"
    )

    flows = table_flows(Lsp, Fso, Sso, Shipper)
    behaviours = [HostTalks, SellTrucks, SellSlots, SellTime]
    levers = [Lever(role, "strategy", TACTICS) for role in (Lsp, Fso, Sso, Shipper)]

    def plan(self, tick: Tick) -> set[type[Message]]:
        """Plan with the deals that still stand."""
        return tick.do(HostTalks.review, Lsp.plan_all, Lsp.request_trucks)

    @before("agree")
    def sit_at_table(self, tick: Tick) -> None:
        """Turn by turn, everyone who has an invitation or an offer answers it."""
        tick.do(HostTalks.lay_table)
        for turn in count(1):
            while turn <= self.turns and {Invitation, WalkAway} <= tick.do(HostTalks.invite_all):
                pass  # a partner that can offer nothing is asked about the next bundle
            if not (sent := tick.together(Seated.answer)):
                break
            if Acceptance in sent:
                tick.do(HostTalks.book, SellSlots.restore_fares)
        tick.do(Seated.adjourn)

    @after("carry_out")
    def take_stock(self, tick: Tick) -> None:
        """FSOs note where they have picked up."""
        tick.do(SellHauls.count_loads)
