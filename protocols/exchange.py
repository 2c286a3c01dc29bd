"""FSOs trade jobs through a neutral platform.

An FSO lists lots of its jobs, and bids what it would pay to be rid of them. Its rivals ask a price
for carrying them. The platform makes one trade at a time, and only on prices that were named after
both sides' last trades. So the gains of an epoch's trades add up.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lever, Message, Party, Tick, on
from coplan.errors import InputError
from coplan.messages import TransportRequest
from coplan.planning.loading import room_for
from coplan.planning.money import tidy
from coplan.planning.objectives import to_due_times
from coplan.planning.prices import PriceProblem
from coplan.scenario import QUIET, Scenario, slots_of

from .coplanning import Coplanning

__all__ = ["Exchange", "HandOverProblem", "Limit", "Lot", "TakeOverProblem"]

_NOISE = 1e-6  # a share of a price that is only the error of sums


class Lot(Message):
    """Containers of one job that are up for trade. It names no customer, and no price.

    Attributes:
        job: The id of the job. It is empty for anyone but the holder and the platform.
        lane: The id of its lane.
        origin: The terminal of the pick-up.
        destination: The terminal of the drop-off.
        volume: How many containers.
        pick_up: The hour from which they are ready.
        drop_off: The hour by which they are wanted.
        delay_cost: The fee per container and hour late.
        size: Their length in feet.
    """

    job: str
    lane: str
    origin: str
    destination: str
    volume: int
    pick_up: float
    drop_off: float
    delay_cost: float
    size: int = field(default=20, metadata=QUIET)


class PriceCall(Message):
    """The platform asks for a price on one lot, or on two that make a round trip."""

    call: str
    lots: tuple[Lot, ...]


class TradeBid(Message):
    """The most per container that the holder will pay to have the lots carried."""

    call: str
    price: float
    urgent: bool = False  # it saves lateness, so the holder will trade at no gain in money


class TradeAsk(Message):
    """The least per container for which another FSO will carry the lots."""

    call: str
    price: float


class Trade(Message):
    """The lots of a call are traded: with whom, and at what price per container, lot by lot."""

    call: str
    partners: tuple[str, ...]
    prices: tuple[float, ...]


class Receipt(Message):
    """The carrier has all the subcontracts of a trade, as agreed, and keeps this one."""

    job: str


@dataclass(frozen=True)
class Limit:
    """An FSO's bid or ask on the exchange.

    Attributes:
        price: Per container. With None, the FSO does not trade these lots.
    """

    price: float | None = None


def _check_limit(answer: object) -> None:
    if not isinstance(answer, Limit):
        raise InputError(f"give a Limit, not a {type(answer).__name__}")
    if answer.price is not None and not _is_figure(answer.price):
        raise InputError(f"give a price of 0 or more, or None for no trade, not {answer.price!r}")


def _is_figure(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value < math.inf


def _prices(
    lots: tuple[Lot, ...], answer: Limit, *, limit: float, buying: bool
) -> list[tuple[PriceProblem, float]]:
    problem = PriceProblem(
        kind="trade",
        limit=limit,
        buying=buying,
        lane=lots[0].lane,
        volume=_volume(lots),
        ready=min(lot.pick_up for lot in lots),
        due=min(lot.drop_off for lot in lots),
        delay_cost=max(lot.delay_cost for lot in lots),
        round_trip=len(lots) > 1,
    )
    return [] if answer.price is None else [(problem, answer.price)]


@dataclass(frozen=True)
class HandOverProblem:
    """Lots that the FSO could hand over. Its answer is a Limit: the most that it will pay.

    Attributes:
        lots: One, or two that make a round trip.
        saving: What it would save per container, by its own planner.
    """

    lots: tuple[Lot, ...]
    saving: float

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is a Limit with a price of 0 or more, or none."""
        _check_limit(answer)

    def prices(self, answer: Limit) -> list[tuple[PriceProblem, float]]:
        """For a learner: the bid, if there is one."""
        return _prices(self.lots, answer, limit=self.saving, buying=True)

    def with_prices(self, answer: Limit, prices: list[float]) -> Limit:
        """The bid at another price."""
        return Limit(prices[0])


@dataclass(frozen=True)
class TakeOverProblem:
    """Lots that the FSO could carry for a rival. Its answer is a Limit: the least it will take.

    Attributes:
        lots: One, or two that make a round trip.
        cost: What they would cost it per container, by its own planner.
    """

    lots: tuple[Lot, ...]
    cost: float

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is a Limit with a price of 0 or more, or none."""
        _check_limit(answer)

    def prices(self, answer: Limit) -> list[tuple[PriceProblem, float]]:
        """For a learner: the ask, if there is one."""
        return _prices(self.lots, answer, limit=self.cost, buying=False)

    def with_prices(self, answer: Limit, prices: list[float]) -> Limit:
        """The ask at another price."""
        return Limit(prices[0])


def _lot(job: TransportRequest, volume: int) -> Lot:
    return Lot(
        job=job.job,
        lane=job.lane,
        origin=job.origin,
        destination=job.destination,
        volume=volume,
        pick_up=job.pick_up,
        drop_off=job.drop_off,
        delay_cost=job.delay_cost,
        size=job.size,
    )


def _terms(job: TransportRequest) -> Lot:
    """What like jobs have in common."""
    return replace(_lot(job, 0), job="")


def _truckload(fso: Fso, job: TransportRequest) -> int:
    """The containers of a job that one of an FSO's trucks takes."""
    return room_for(slots_of(job.size), boxes=(), trucks=1, capacity=fso.terms.truck_capacity)


def _volume(lots: Iterable[Lot]) -> int:
    return sum(lot.volume for lot in lots)


class Prospect(NamedTuple):
    """What an FSO expects of the work in hand."""

    cost: float  # its own money: driving, handling and penalties
    fees: float  # the delay fees that others bear
    unplanned: int  # containers for which its plan finds no truck

    def fees_beyond(self, other: "Prospect") -> float:
        """By how much its delay fees are higher, or 0."""
        return max(0.0, tidy(self.fees) - tidy(other.fees))


def prospect(fso: Fso, changes: Sequence[TransportRequest] = ()) -> Prospect:
    """By its own planner, up to the due times. ``changes`` replace jobs or add to them."""
    jobs = fso.jobs | {job.job: job for job in changes}
    until = fso.clock.hours(to_due_times(fso.problem(changes))[0].end)
    outlook = fso.outlook(changes, until)
    cost = outlook.driving + fso.terms.handling_cost * sum(job.volume for job in jobs.values())
    fees, unplanned = 0.0, 0
    for arrival in outlook.arrivals:
        job = jobs[arrival.job]
        late = max(0.0, fso.clock.hours(arrival.step) - job.drop_off)
        fees += arrival.volume * job.delay_cost * late
        if arrival.departure is None:  # a truck has yet to come back for these
            back = fso.roads.paths(job.destination, job.origin)[0]
            cost += back.cost * arrival.volume / _truckload(fso, job)
            unplanned += arrival.volume
    share = fso.protocol.late_share
    return Prospect(cost + share * fees, max(0.0, 1 - share) * fees, unplanned)


class Trader(Behaviour[Fso]):
    """Lists its jobs, prices lots by its own planner, and keeps to the trades that it priced."""

    def setup(self) -> None:
        self.epoch = -1
        self.current: Prospect | None = None  # until its jobs change
        self.sizes: dict[str, int] = {}  # of each job's lots in this epoch
        self.known: set[str] = set()  # jobs that it has listed before, or got by trade
        self.limits: dict[str, tuple[tuple[Lot, ...], float]] = {}  # by call, since its last trade
        self.awaited: list[tuple[str, Lot, float]] = []  # from whom, what, and at what price
        self.received: list[str] = []
        self.given: dict[str, bool] = {}  # the subcontracts of a trade, and whether they are kept

    def list_jobs(self) -> None:
        """List a lot of each job that is worth a look, once in an epoch and once for like jobs."""
        fso, self.limits, self.current = self.agent, {}, None
        if self.epoch != fso.now_step:
            self.epoch, self.sizes = fso.now_step, {}
            self.known &= fso.jobs.keys()
        waiting = sorted((job for job in fso.jobs.values() if job.volume), key=lambda j: -j.volume)
        if not fso.others(FreightExchange) or all(job.job in self.sizes for job in waiting):
            return
        chosen = list(self.worth_listing(waiting))
        returns = {(job.destination, job.origin) for job in chosen}
        chosen += [job for job in waiting if (job.origin, job.destination) in returns]
        listed = {_terms(fso.jobs[id]) for id in self.sizes}
        for job in chosen:
            if (terms := _terms(job)) not in listed:
                listed.add(terms)
                like = [other for other in waiting if _terms(other) == terms]
                self.known.update(other.job for other in like)
                capacity = _truckload(fso, job)
                loads = sum(other.volume for other in like) / capacity
                self.sizes[job.job] = capacity * math.ceil(loads / self.protocol.lots)
                self.list_next(job.job)

    def worth_listing(self, jobs: list[TransportRequest]) -> Iterator[TransportRequest]:
        """Those that its plan takes up for the first time, delivers late, or now runs empty for."""
        fso = self.agent
        outlook, horizon = fso.outlook(), fso.problem().end
        soon = fso.now_step + fso.clock.steps_per_epoch
        goals: set[str] = set()  # where the empty runs lead that start in this epoch
        for move in fso.plan().moves:
            if not move.cargo and (move.step <= soon or move.origin in goals):
                goals.add(move.destination)
        for job in jobs:
            arrivals = outlook.of(job.job)
            planned = any(arrival.departure is not None for arrival in arrivals)
            late = fso.clock.floor(job.drop_off) < min(arrivals[-1].step, horizon)
            if late or (planned and (job.job not in self.known or job.origin in goals)):
                yield job

    def list_next(self, id: str) -> None:
        """List the next lot of a job."""
        job = self.agent.jobs[id]
        if job.volume:
            self.agent.send(_lot(job, min(job.volume, self.sizes[id])), FreightExchange)

    @on(PriceCall)
    def name_price(self, call: PriceCall, sender: str) -> None:
        """Bid for its own lots to be carried, or ask a price for carrying those of others."""
        reply = self.bid(call) if any(lot.job for lot in call.lots) else self.ask(call)
        if reply:
            self.limits[call.call] = call.lots, reply.price
            self.agent.send(reply, sender)

    def bid(self, call: PriceCall) -> TradeBid | None:
        """What it saves without the lots, less its margin. It pays nothing for others' fees."""
        fso, rest = self.agent, []
        for lot in call.lots:
            job = fso.jobs.get(lot.job)
            if not job or lot != _lot(job, lot.volume) or not 0 < lot.volume <= job.volume:
                return None
            rest.append(replace(job, volume=job.volume - lot.volume))
        now, then = self.baseline(), prospect(fso, rest)
        saving = tidy((now.cost - then.cost - then.fees_beyond(now)) / _volume(call.lots))
        if saving <= 0:
            return None
        price = self.limit(HandOverProblem(call.lots, saving), saving * (1 - self.protocol.margin))
        urgent = now.fees_beyond(then) > 0
        return None if price is None else TradeBid(call.call, price, urgent)

    def ask(self, call: PriceCall) -> TradeAsk | None:
        """What the lots add to its costs and to anyone's delay fees, plus its margin."""
        fso, lots = self.agent, call.lots
        if not lots or not all(map(self.can_carry, lots)) or _volume(lots) > fso.room():
            return None
        more = [
            TransportRequest(**vars(replace(lot, job=f"lot {index}")), price=0.0)
            for index, lot in enumerate(lots)
        ]
        now, then = self.baseline(), prospect(fso, more)
        if then.unplanned > now.unplanned:
            return None
        cost = tidy(max(0.0, then.cost - now.cost + then.fees_beyond(now)) / _volume(lots))
        price = self.limit(TakeOverProblem(lots, cost), cost * (1 + self.protocol.margin))
        return None if price is None else TradeAsk(call.call, price)

    def limit(self, problem: HandOverProblem | TakeOverProblem, suggested: float) -> float | None:
        """The price that the FSO decides on, if any."""
        return self.agent.decide(problem, suggest=lambda: Limit(tidy(suggested))).price

    def baseline(self) -> Prospect:
        """What it expects without another trade."""
        self.current = self.current or prospect(self.agent)
        return self.current

    def can_carry(self, lot: Lot) -> bool:
        """Whether a lot is on one of its lanes, and makes sense."""
        if lot.lane not in self.agent.prices:
            return False
        lane = self.agent.lanes[lot.lane]
        return (
            (lot.origin, lot.destination) == (lane.origin, lane.destination)
            and lot.volume > 0
            and all(map(_is_figure, (lot.pick_up, lot.drop_off, lot.delay_cost)))
        )

    @on(Trade)
    def trade(self, trade: Trade, sender: str) -> None:
        """Hand the lots over or await them, if the prices are within the limit that it named."""
        fso = self.agent
        lots, limit = self.limits.get(trade.call, ((), 0.0))
        self.limits = {}  # they were worked out without this trade
        if not len(lots) == len(trade.partners) == len(trade.prices):
            return
        parts = list(zip(trade.partners, lots, trade.prices, strict=True))
        if not all(who in fso.others(Fso) and _is_figure(price) for who, _, price in parts):
            return
        if not any(lot.job for lot in lots):
            self.awaited = parts if all(price >= limit for price in trade.prices) else []
        elif all(price <= limit for price in trade.prices):
            for carrier, lot, price in parts:
                self.given[fso.subcontract(lot.job, carrier, price, lot.volume)] = False

    @on(TransportRequest)
    def receive(self, job: TransportRequest, sender: str) -> None:
        """Sign for the subcontracts of a trade once it has them all."""
        fso = self.agent
        part = sender, replace(_lot(job, fso.jobs[job.job].volume), job=""), job.price
        if part in self.awaited:
            self.awaited.remove(part)
            self.received.append(job.job)
            self.known.add(job.job)
            self.sizes[job.job] = job.volume  # not to be listed again in this epoch
            for id in () if self.awaited else self.received:
                fso.send(Receipt(id), fso.buyers[id])

    @on(Receipt)
    def note_receipt(self, receipt: Receipt, sender: str) -> None:
        """The subcontract stands."""
        if receipt.job in self.given:
            self.given[receipt.job] = True

    def settle(self) -> None:
        """List more of what it has traded. Take all of it back, unless all was signed for."""
        for id in self.given:
            if all(self.given.values()):
                self.list_next(self.agent.parents[id])
            else:
                self.agent.recall(id)
        if self.given or self.received:
            self.current = None
        self.awaited, self.received, self.given = [], [], {}


class _Listed(NamedTuple):
    holder: str
    lot: Lot
    number: int  # tells a job's equal lots apart


_Package = tuple[_Listed, ...]
_Side = tuple[str, _Package]  # an FSO, and the lots that it would hand over or carry


@dataclass
class _Quote:
    call: str
    price: float | None = None
    urgent: bool = False
    stale: bool = False  # its FSO has traded since


def _holders(package: _Package) -> list[_Side]:
    """Each FSO that has lots in a package, with those lots."""
    names = dict.fromkeys(listed.holder for listed in package)
    return [(name, tuple(x for x in package if x.holder == name)) for name in names]


class FreightExchange(Party):
    """The platform. It knows who serves which lanes, takes no fee, and passes on no bid or ask."""

    @classmethod
    def private_data(cls, scenario: Scenario, name: str) -> dict[str, tuple[str, ...] | None]:
        """The lanes for which each FSO has signed up, or None for all."""
        return {fso: terms.lanes for fso, terms in Fso.members(scenario).items()}

    def setup(self) -> None:
        self.counts: Counter[str] = Counter()  # by FSO, so that no id shows how busy others are
        self.open()

    def open(self) -> None:
        """Start with an empty book."""
        self.listed: list[_Listed] = []
        self.packages: list[_Package] = []
        self.quotes: dict[_Side, _Quote] = {}
        self.calls: dict[tuple[str, str], _Quote] = {}

    @on(Lot)
    def note_lot(self, lot: Lot, sender: str) -> None:
        """A lot is traded alone, or with one that goes the opposite way."""
        if lot.job:
            new = _Listed(sender, lot, len(self.calls))
            self.packages.append((new,))
            for old in self.listed:
                if (old.lot.origin, old.lot.destination) == (lot.destination, lot.origin):
                    self.packages.append((old, new))
            self.listed.append(new)

    @on(TradeBid)
    @on(TradeAsk)
    def note_price(self, reply: TradeBid | TradeAsk, sender: str) -> None:
        """A price that is missing or absurd means no trade."""
        if (sender, reply.call) in self.calls and _is_figure(reply.price):
            quote = self.calls[sender, reply.call]
            quote.price, quote.urgent = reply.price, isinstance(reply, TradeBid) and reply.urgent

    def clear(self) -> None:
        """Call for the prices that it lacks, or else make the trade with the widest gap."""
        wanted = [side for package in self.packages for side in _holders(package)]
        if all(side in self.quotes for side in wanted):
            wanted = list(self.carriers())
        if missing := [side for side in dict.fromkeys(wanted) if side not in self.quotes]:
            self.call(missing)
            return
        gaps = {side: gap for side in wanted if (gap := self.gap(side)) is not None}
        if not gaps:
            return
        widest = max(gaps.values())
        best = next(side for side, gap in gaps.items() if gap >= widest * (1 - _NOISE))
        if stale := [side for side in (*_holders(best[1]), best) if self.quotes[side].stale]:
            self.call(stale)
        else:
            self.match(best)

    def carriers(self) -> Iterator[_Side]:
        """Each package that its holders have bid on, with each other FSO that serves its lanes."""
        for package in self.packages:
            if all(self.quotes[side].price is not None for side in _holders(package)):
                for fso in self.others(Fso):
                    lanes = self.data[fso]
                    if all(
                        x.holder != fso and (lanes is None or x.lot.lane in lanes) for x in package
                    ):
                        yield fso, package

    def call(self, sides: Iterable[_Side]) -> None:
        """Ask for prices. Only its holder is told which job a lot is from."""
        for fso, package in sides:
            self.counts[fso] += 1
            quote = self.quotes[fso, package] = _Quote(call=str(self.counts[fso]))
            self.calls[fso, quote.call] = quote
            lots = (x.lot if x.holder == fso else replace(x.lot, job="") for x in package)
            self.send(PriceCall(quote.call, tuple(lots)), fso)

    def gap(self, carrier: _Side) -> float | None:
        """By how much the bids exceed a carrier's ask in all, or None if one of them does not."""
        ask, gap = self.quotes[carrier].price, 0.0
        for holder, own in _holders(carrier[1]):
            bid = self.quotes[holder, own]
            if ask is None or bid.price is None or bid.price < ask:
                return None
            if bid.price > ask * (1 + _NOISE):
                gap += (bid.price - ask) * _volume(listed.lot for listed in own)
            elif not bid.urgent:
                return None
        return gap

    def match(self, carrier: _Side) -> None:
        """Each holder pays half-way between its bid and the ask."""
        (name, package), ask = carrier, self.quotes[carrier]
        prices = {}
        for holder, own in _holders(package):
            bid = self.quotes[holder, own]
            assert bid.price is not None and ask.price is not None
            price = prices[holder] = tidy((bid.price + ask.price) / 2)
            self.send(Trade(bid.call, (name,) * len(own), (price,) * len(own)), holder)
        holders = tuple(listed.holder for listed in package)
        self.send(Trade(ask.call, holders, tuple(prices[holder] for holder in holders)), name)
        self.listed = [listed for listed in self.listed if listed not in package]
        self.packages = [other for other in self.packages if set(other).isdisjoint(package)]
        for (fso, _), quote in self.quotes.items():
            quote.stale |= fso == name or fso in holders


Trader.names_prices_to = FreightExchange


class Exchange(Coplanning):
    """FSOs trade jobs through a platform, singly and as round trips, where both sides gain."""

    margin: float = Field(
        default=0.0, ge=0, le=1, description="share that an FSO adds to asks and takes off bids"
    )
    lots: int = Field(default=3, ge=1, le=100, description="lots into which an FSO cuts a job")

    parties = {"exchange": FreightExchange}
    flows = [
        Flow(Fso, FreightExchange, Lot),
        Flow(FreightExchange, Fso, PriceCall),
        Flow(Fso, FreightExchange, TradeBid),
        Flow(Fso, FreightExchange, TradeAsk),
        Flow(FreightExchange, Fso, Trade),
        Flow(Fso, Fso, TransportRequest),
        Flow(Fso, Fso, Receipt),
    ]
    behaviours = [Trader]
    levers = [Lever(Fso, "margin", [0.0, 0.05, 0.1, 0.2, 0.4, 1.0])]

    def bring_parties(self, roles: Mapping[str, str]) -> Mapping[str, type[Party]]:
        """The platform joins only where there are FSOs to trade with each other."""
        alone = list(roles.values()).count(Fso.role) < 2
        parties = super().bring_parties(roles).items()
        return {name: role for name, role in parties if not (alone and role is FreightExchange)}

    def propose(self, tick: Tick) -> bool:
        """Trade follows each proposal, so that the feedback is on the plans after it."""
        changed = super().propose(tick)
        self.trade(tick)
        return changed

    def trade(self, tick: Tick) -> None:
        """One session of the platform, until no bid meets an ask."""
        tick.do(FreightExchange.open, Trader.list_jobs)
        while sent := tick.do(FreightExchange.clear):
            if Trade in sent:
                tick.do(Trader.settle)
