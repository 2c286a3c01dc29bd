"""The four roles that a scenario fills, as protocols and behaviours see them.

A method without arguments is an action that a protocol may put in its tick, as in
``tick.do(Lsp.plan_all)``. The rest is for behaviours, which reach it through ``self.agent``.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from coplan.bundle import Bundle
from coplan.messages import Message, RouteNotice, TransportRequest
from coplan.parties import commands as c
from coplan.parties.observations import DemandView, FleetView, TimetableView
from coplan.parties.party import Party
from coplan.planning import costing
from coplan.planning.choices import DueOffer, Sale
from coplan.planning.roads import RoadMap
from coplan.planning.routes import Leg, Offer, RoutePlan, RouteProblem
from coplan.planning.trucks import Outlook, TruckPlan, TruckProblem
from coplan.scenario import Lane, Request, Road, Scenario, Service
from coplan.settings import FsoTerms, LspTerms, ShipperTerms, SsoTerms


class Shipper(Party, ABC):
    """Has containers to move, and pays an LSP to move them.

    Attributes:
        requests: Its requests that have been announced so far, by id.
        routes: The latest notice of each request's routes, by id.
        delivered: The containers of each request that the LSP has reported delivered.
    """

    role = "shipper"
    observes = (DemandView,)
    commands = (c.PutOff,)

    terms: ShipperTerms
    requests: dict[str, Request]
    routes: dict[str, RouteNotice]
    delivered: Counter[str]

    @classmethod
    def members(cls, scenario: Scenario) -> dict[str, ShipperTerms]:
        """A scenario's shippers, with their terms."""
        return {name: scenario.settings.shipper_terms(name) for name in scenario.shippers}

    @abstractmethod
    def announce(self) -> None:
        """Send each new request to its LSP."""

    @abstractmethod
    def choose(self, offers: Iterable[DueOffer]) -> list[DueOffer]:
        """Let the planner pick among ``offers``, and put off the due times of those that it takes.

        Returns the offers taken. The rebates are still to be paid.
        """

    @property
    @abstractmethod
    def may_wait(self) -> int:
        """How many more containers it may put off."""

    @abstractmethod
    def put_off(self, request: str, hours: float) -> None:
        """Let a ``request`` be due so many ``hours`` later, and bear the cost of waiting."""


class Sso(Party, ABC):
    """A scheduled-service operator: runs barges or trains to a timetable, and sells slots.

    Attributes:
        services: Its departures as published, so without their unit costs, by id.
        unit_costs: What a slot on each really costs it, carbon included.
        free: The slots of each that it has not sold.
    """

    role = "sso"
    observes = (TimetableView,)
    commands = (c.Reserve, c.Hold)

    terms: SsoTerms
    services: dict[str, Service]
    unit_costs: dict[str, float]
    free: dict[str, int]
    promised: set[tuple[str, str, int]]  # bookings to accept at once: LSP, service and slots

    @classmethod
    def members(cls, scenario: Scenario) -> dict[str, SsoTerms]:
        """A scenario's SSOs, with their terms."""
        return {name: scenario.settings.sso.terms(name) for name in scenario.ssos}

    @classmethod
    def private_data(cls, scenario: Scenario, name: str) -> tuple[Service, ...]:
        """Its own services, with carbon in their fares and costs."""
        return tuple(service for service in costing.timetable(scenario) if service.operator == name)

    @abstractmethod
    def publish(self) -> None:
        """Send the timetable at the start, and later its disturbances."""

    @abstractmethod
    def set_fares(self, fares: Mapping[str, float], to: str | None = None) -> None:
        """Publish new fares. Slots that are already sold keep theirs.

        Args:
            fares: The price of a slot, by service. It is all that the LSP pays: no carbon comes on
                top.
            to: The name of the one LSP that gets these fares; by default all do.
        """

    @abstractmethod
    def answer_bookings(self) -> None:
        """Accept or refuse the bookings received."""

    @abstractmethod
    def sell(self, sales: Iterable[Sale]) -> tuple[Sale, ...]:
        """Let the planner pick among ``sales``. Those that it takes are made, and returned."""


class FsoData(NamedTuple):
    """The roads at an FSO's own costs, the lanes that it serves, and its price on each."""

    roads: tuple[Road, ...]
    lanes: tuple[Lane, ...]
    prices: Mapping[str, float]


class Fso(Party, ABC):
    """A flexible service operator: owns trucks, and takes jobs on lanes.

    Attributes:
        lanes: The lanes that it may serve, by id.
        prices: The posted price of each lane that its trucks can serve.
        roads: The roads at its own costs, in steps.
        fleet: Its trucks, and the containers on them.
        jobs: Its jobs, waiting or under way, by id. A job's ``volume`` is what still waits for its
            own trucks, and is 0 once all has been picked up.
        buyers: Who has given it each job: an LSP, or another FSO.
        subcontracts: The jobs that it has given other FSOs to pick up, by id.
        parents: The job of its own that each subcontract is part of.
        connections: The terminals and drop-off times at which it knows that a barge or train must
            be caught. A contract fills it, and ``objective = "real-cost"`` weighs it.
    """

    role = "fso"
    observes = (FleetView,)
    commands = (c.Dispatch, c.Subcontract)

    terms: FsoTerms
    roads: RoadMap
    prices: dict[str, float]
    lanes: dict[str, Lane]
    jobs: dict[str, TransportRequest]
    buyers: dict[str, str]
    subcontracts: dict[str, TransportRequest]
    parents: dict[str, str]
    connections: set[tuple[str, float]]
    fleet: FleetView

    @classmethod
    def members(cls, scenario: Scenario) -> dict[str, FsoTerms]:
        """A scenario's FSOs, with their terms."""
        return {name: scenario.settings.fso.terms(name) for name in scenario.fsos}

    @classmethod
    def private_data(cls, scenario: Scenario, name: str) -> FsoData:
        """The roads, which no LSP knows, and its lanes. Costs and prices include carbon."""
        terms, co2 = scenario.settings.fso.terms(name), scenario.settings.co2
        served = (x for x in scenario.lanes if terms.lanes is None or x.id in terms.lanes)
        prices = {lane.id: costing.posted_price(lane, terms, co2) for lane in served}
        return FsoData(
            roads=costing.road_costs(scenario, terms.cost_factor),
            lanes=tuple(lane for lane in costing.listed_lanes(scenario) if lane.id in prices),
            prices=prices,
        )

    @abstractmethod
    def publish(self) -> None:
        """Send the tariff at the start."""

    @abstractmethod
    def dispatch(self) -> None:
        """Carry out this epoch's part of the plan."""

    @abstractmethod
    def report_moves(self) -> None:
        """Tell its buyers of this epoch's departures and arrivals."""

    @abstractmethod
    def report_late(self) -> None:
        """Tell its buyers of overdue containers and of their arrival, and of nothing else."""

    @abstractmethod
    def problem(self, extra: Iterable[TransportRequest] = ()) -> TruckProblem:
        """The planning problem of the jobs in hand, and of any ``extra`` ones."""

    @abstractmethod
    def plan(self) -> TruckPlan:
        """The plan for the jobs in hand. It is solved again only after a change."""

    @abstractmethod
    def outlook(self, extra: Iterable[TransportRequest] = (), until: float = 0.0) -> Outlook:
        """The arrival times and cost of its plan, or a rough estimate of those of another.

        Args:
            extra: More jobs. One with the id of a job in hand takes that job's place.
            until: An hour up to which a stated horizon is stretched. Give the same to two outlooks
                whose costs you compare.
        """

    @abstractmethod
    def adopt(self, plan: TruckPlan) -> None:
        """Use this ``plan`` in place of the planner's, until the jobs or the epoch change."""

    @abstractmethod
    def room(self) -> float:
        """How many more containers it will accept: infinitely many without ``max_backlog``."""

    @abstractmethod
    def decline(self, job: str, volume: int, ask_again: bool = False) -> None:
        """Hand back waiting containers, and tell the buyer. Do so before the next dispatch.

        Args:
            job: The id of a job that is not binding.
            volume: How many containers, at least 1.
            ask_again: Whether it is only full for now, so that the buyer may wait and ask again.
        """

    @abstractmethod
    def subcontract(self, job: str, to: str, price: float, volume: int | None = None) -> str:
        """Give another FSO some of a job's waiting containers.

        This FSO still answers to its own buyer, and what the other declines comes back. The
        protocol needs ``Flow(Fso, Fso, TransportRequest)``.

        Args:
            job: The id of its own job.
            to: The name of the other FSO.
            price: What it pays that FSO per container.
            volume: How many containers; by default all that wait.

        Returns:
            The id of the new job.
        """

    @abstractmethod
    def recall(self, subcontract: str) -> None:
        """Withdraw what still waits of a ``subcontract``, for its own trucks to carry."""

    @abstractmethod
    def pass_on(self, news: Message, sender: str) -> None:
        """Tell its own buyer what a subcontractor has reported, as news of the parent job.

        Args:
            news: A message whose field ``job`` names the subcontract.
            sender: The name of the subcontractor.
        """


class LspData(NamedTuple):
    """The lanes at their list prices, and the outside haulier's price on each if there is one."""

    lanes: tuple[Lane, ...]
    outside: Mapping[str, float]


class Lsp(Party, ABC):
    """A logistics service provider: routes its shippers' containers, and buys slots and jobs.

    Attributes:
        requests: The requests that it has heard of, by id.
        bundles: Its containers that are not yet delivered, in the groups that travel together.
        services: The departures that are still to leave, by id, at the fares that it was sent.
        spare_slots: By service, the slots that it has booked ahead and not yet filled.
        lanes: The truck lanes at their list prices, by id.
        tariffs: The posted prices, as ``tariffs[lane][fso]``.
        outside: The outside haulier's price on each lane. It is empty if there is none.
        jobs: Its truck jobs with containers that are still to be picked up, by id.
        operators: The name of the FSO of each job.
    """

    role = "lsp"
    commands = (c.Consign, c.Hire, c.Board, c.Unload, c.Leave)

    terms: LspTerms
    lanes: dict[str, Lane]
    services: dict[str, Service]
    requests: dict[str, Request]
    bundles: list[Bundle]
    jobs: dict[str, TransportRequest]
    operators: dict[str, str]
    tariffs: dict[str, dict[str, float]]
    outside: dict[str, float]
    spare_slots: Counter[str]

    @classmethod
    def members(cls, scenario: Scenario) -> dict[str, LspTerms]:
        """A scenario's LSPs, with their terms."""
        return {name: scenario.settings.lsp.terms(name) for name in scenario.lsps}

    @classmethod
    def private_data(cls, scenario: Scenario, name: str) -> LspData:
        """The lanes. It hears of requests, timetables and tariffs by message."""
        return LspData(costing.listed_lanes(scenario), costing.outside_prices(scenario))

    @property
    def first_truck(self) -> float:
        """The first time at which a truck that is ordered now can leave."""
        return self.clock.hours(self.now_step + 1)

    @property
    def onward_truck(self) -> float:
        """The first time at which a truck of the next epoch's plan can leave."""
        return self.next_epoch + self.clock.step

    def ready_for_truck(self, bundle: Bundle) -> float:
        """The hour at which a ``bundle`` can be picked up at its node, after any transfer time."""
        hours = self.terminals.transfer(bundle.node) if bundle.travelled else 0.0
        return round(bundle.ready + hours, 9) if hours else bundle.ready

    @property
    @abstractmethod
    def specials(self) -> list[Offer]:
        """This contract's offers that stand until it removes them. Other contracts have theirs."""

    @specials.setter
    @abstractmethod
    def specials(self, offers: list[Offer]) -> None: ...

    @abstractmethod
    def offer(self, offer: Offer) -> None:
        """Let all bundles use an ``offer`` in this epoch, besides the posted prices."""

    @abstractmethod
    def withdraw_offers(self) -> None:
        """End the offers that this behaviour has made in this epoch."""

    @abstractmethod
    def book_ahead(self, service: str, slots: int) -> None:
        """Ask for slots that it pays for whether it fills them or not.

        The SSO replies at its next ``answer_bookings``. From then on the planner counts these slots
        as free of charge, and bundles take them before any others.

        Args:
            service: The id of the departure.
            slots: How many.
        """

    @abstractmethod
    def plan_all(self) -> None:
        """Choose the route of every bundle that has no booking."""

    @abstractmethod
    def plan_new(self) -> None:
        """Choose a route for the bundles that stand at a terminal without one."""

    @abstractmethod
    def rebook_missed(self) -> None:
        """Give bundles that missed a departure the next one of the same mode and route."""

    @abstractmethod
    def request_trucks(self) -> None:
        """Send the transport requests and withdrawals that the routes call for."""

    @abstractmethod
    def repeat_requests(self) -> None:
        """Send again the open transport requests that were not sent in this epoch."""

    @abstractmethod
    def book_routes(self) -> None:
        """Book every barge and train on every route."""

    @abstractmethod
    def book_departures(self) -> None:
        """Book the barges and trains that containers can board before the next epoch."""

    @abstractmethod
    def commit_jobs(self) -> None:
        """Leave to the FSO for good the jobs that can start before the next epoch."""

    @abstractmethod
    def presume_arrivals(self) -> None:
        """Take it that containers arrived by their drop-off time, unless reported overdue."""

    @abstractmethod
    def load(self) -> None:
        """Board this epoch's departures, and break off the routes that miss one.

        Containers that its plan leaves behind are given up once they are due.
        """

    @abstractmethod
    def inform_shippers(self) -> None:
        """Send changed routes and delivery notices."""

    @abstractmethod
    def problem(self, bundles: Sequence[Bundle] | None = None) -> RouteProblem:
        """The problem of routing some ``bundles``, by default those of ``plan_all``.

        Each is a shipment there, with the bundle's id.
        """

    @abstractmethod
    def route(self, bundles: Sequence[Bundle]) -> list[Bundle]:
        """Let the planner route some ``bundles``. Returns them, and the parts split off."""

    @abstractmethod
    def solve(self, problem: RouteProblem) -> RoutePlan:
        """Ask the planner for its answer to a ``problem``, without acting on it."""

    @abstractmethod
    def assign(self, bundle: Bundle, legs: tuple[Leg, ...]) -> None:
        """Give a ``bundle`` the route of these ``legs``, and release the slots that it leaves."""

    @abstractmethod
    def split(self, bundle: Bundle, volume: int) -> Bundle:
        """Make a new bundle out of ``volume`` containers of a ``bundle``, and return it.

        If that is all of them, it returns the bundle itself.
        """

    @abstractmethod
    def merge(self) -> None:
        """Join the unbooked bundles of a request that are at the same place at the same time.

        An FSO may be asked again for the joined bundle, unless it has declined every part.
        """

    @abstractmethod
    def job_for(self, bundle: Bundle, legs: tuple[Leg, ...], index: int) -> TransportRequest:
        """The transport request, without an id, that a truck leg would lead to. Nothing is sent.

        Args:
            bundle: The containers.
            legs: A route for them.
            index: The position of the truck leg in that route.
        """

    @abstractmethod
    def portion(self, job: str, volume: int) -> list[Bundle]:
        """Bundles that hold ``volume`` of the waiting containers of the ``job`` with this id.

        One is split if need be. Those without a departure bound come first.
        """


ROLES: tuple[type[Shipper | Lsp | Sso | Fso], ...] = (Shipper, Lsp, Sso, Fso)
"""The roles that a scenario fills, in the order in which their parties act."""
