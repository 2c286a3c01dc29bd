"""What each seat is shown: its own party's state, inbox, account and network, and no more."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from coplan.bundle import Bundle
from coplan.classroom.game.game import Game
from coplan.classroom.game.news import news
from coplan.classroom.game.picture import picture
from coplan.parties.party import Party
from coplan.planning.routes import leg_id
from coplan.report.page import number
from coplan.report.phrases import RULES, Words, figure, party
from coplan.roles import Fso, Lsp, Shipper, Sso
from coplan.scenario import Request, Service, by_direction

MOST_ROWS = 60

Table = tuple[str, Sequence[str], Iterable[Sequence[object]]]


def views(game: Game) -> dict[str, dict[str, Any]]:
    """Each seat's view, as JSON data."""
    simulation, words = game.simulation, game.words
    accounts = {account.party: account for account in simulation.world.books.accounts()}
    return {
        name: {
            "account": {
                key: number(getattr(accounts[name], key)) for key in ("revenue", "cost", "profit")
            },
            "tables": [_table(*table) for table in _tables(agent, words)],
            **news(game, name),
            "planner_only": game.planner_only(name),
            "network": picture(agent, game.places, words),
        }
        for name, agent in simulation.parties.items()
        if name in game.seats
    }


def _table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> dict[str, Any]:
    listed = list(rows)
    cells = [[figure(x) if isinstance(x, float) else str(x) for x in r] for r in listed[:MOST_ROWS]]
    return {"title": title, "columns": columns, "rows": cells, "more": len(listed) - len(cells)}


def _tables(agent: Party, words: Words) -> Iterator[Table]:
    def way(link: Any) -> str:
        return f"{words.node(link.origin)} → {words.node(link.destination)}"

    def orders(requests: Collection[Request], partner: str) -> Table:
        columns: dict[str, Callable[[Request], object]] = {
            "Order": lambda r: r.id,
            "Way": way,
            "Containers": lambda r: r.volume,
            "Due": lambda r: words.time(r.due),
            "Fee an hour": lambda r: r.delay_cost,
        }
        if any(r.price for r in requests):
            columns["Price each"] = lambda r: r.price
        if any(r.size != 20 for r in requests):
            columns["Feet"] = lambda r: r.size
        if any(r.unserved_cost is not None for r in requests):
            columns["If left behind"] = lambda r: (
                "–" if r.unserved_cost is None else r.unserved_cost
            )
        if len(agent.others(Lsp)) + isinstance(agent, Lsp) > 1:
            columns[partner] = lambda r: party(getattr(r, partner.lower()))
        rows = [[cell(r) for cell in columns.values()] for r in requests]
        return "Orders", list(columns), reversed(rows)

    def timetable(services: Collection[Service], own: Mapping[str, Mapping[str, object]]) -> Table:
        more = {**_optional_columns(services, words), **own}
        rows = (
            (
                words.service(s.id),
                way(s),
                words.time(s.departure),
                s.capacity,
                s.cost,
                *(column[s.id] for column in more.values()),
            )
            for s in sorted(services, key=lambda s: s.departure)
            if s.departure >= agent.now
        )
        return "Timetable", ("Service", "Way", "Leaves", "Slots", "Fare", *more), rows

    if isinstance(agent, Lsp):
        bundles: Counter[tuple[str, str, str]] = Counter()
        for b in agent.bundles:
            coming = b.carrier or b.ready > agent.now
            where = words.node(b.node) + (f", from {words.time(b.ready)}" if coming else "")
            where += f", aboard {words.service(b.aboard.id)}" if b.aboard else ""
            bundles[b.request, where, _next(b, words)] += b.volume
        rows = ((id, volume, where, plan) for (id, where, plan), volume in bundles.items())
        yield "Under way", ("Order", "Containers", "At", "Next"), rows
        yield orders(agent.requests.values(), "Shipper")
        ahead = {"Booked ahead": agent.spare_slots} if agent.spare_slots.total() else {}
        yield timetable(agent.services.values(), ahead)
        lanes = (
            (way(lane), lane.hours, operator, price)
            for lane in agent.lanes.values()
            for operator, price in agent.tariffs[lane.id].items()
        )
        yield "Posted truck prices", ("Way", "Hours", "Operator", "Price"), lanes
    elif isinstance(agent, Fso):
        trucks = (
            (words.node(t.node), t.count, words.time(agent.clock.hours(t.step)))
            for t in agent.fleet.trucks
        )
        if any(t.driver for t in agent.fleet.trucks):
            yield from _drivers(agent, words)
        else:
            yield "Trucks", ("At", "Trucks", "From"), trucks
        jobs = (
            (j.job, way(j), j.volume, words.time(j.drop_off), j.price)
            for j in agent.jobs.values()
            if j.volume
        )
        yield "Jobs", ("Job", "Way", "Waiting", "Deliver by", "Price"), jobs
        arcs = by_direction(agent.roads.roads)
        roads = (
            (way(r).replace("→", "↔") if back is r else way(r), r.hours, r.cost)
            for r in agent.roads.roads
            for back in [arcs[r.destination, r.origin]]
        )
        yield "Roads", ("Road", "Hours", "Cost a truck"), roads
        terms = agent.terms.truck_capacity, agent.terms.handling_cost
        yield "Your terms", ("Slots on a truck", "Handling cost a container"), [terms]
    elif isinstance(agent, Sso):
        yield timetable(
            agent.services.values(), {"Your cost": agent.unit_costs, "Free": agent.free}
        )
        holding = agent.terms.hold_cost, agent.terms.max_hold
        yield "Holding a departure", ("Your cost an hour", "Hours at most"), [holding]
    elif isinstance(agent, Shipper):
        yield orders(agent.requests.values(), "LSP")
    if not isinstance(agent, Shipper) and (rules := words.terminal_rules()):
        yield "Terminals", RULES, rules


def _drivers(fso: Fso, words: Words) -> Iterator[Table]:
    """Each truck, with what its driver has driven by the time that it is free."""
    hours, rules = fso.clock.hours, fso.terms.driver_limits
    rows = []
    for truck in fso.fleet.trucks:
        if driver := truck.driver:
            driven = driver.limits.after(truck.step - driver.stopped, driver.spell, driver.day)
            shift = "–"
            if own := driver.shift:
                shift = f"{_dial(own.start)} to {_dial(own.end)} from {words.node(own.depot)}"
            place = driver.name, words.node(truck.node), words.time(hours(truck.step)), shift
            rows.append((*place, *(map(hours, driven) if rules else ())))
    since = ("Hours since a break", "Hours since a rest") if rules else ()
    yield "Trucks, dispatched by your planner", ("Truck", "At", "From", "Shift", *since), rows
    if rules:
        stops = (
            ("Break", rules.break_after, rules.break_hours),
            ("Rest", rules.rest_after, rules.rest_hours),
        )
        yield "Your drivers' rules", ("Stop", "After hours of driving", "Hours"), stops


def _dial(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hour), 60))


def _next(bundle: Bundle, words: Words) -> str:
    return "left behind" if bundle.left else words.route([*map(leg_id, bundle.route)]) or "–"


def _optional_columns(
    services: Collection[Service], words: Words
) -> dict[str, Mapping[str, object]]:
    """A timetable's columns for the rules that its services have. A fixed cost is the leg's own."""
    columns: dict[str, Mapping[str, object]] = {}
    if any(s.call for s in services):
        columns["Voyage"] = {s.id: f"{s.voyage}, leg {s.call}" if s.call else "–" for s in services}
    if any(s.cutoff is not None for s in services):
        columns["Cut-off"] = {
            s.id: "–" if s.cutoff is None else words.time(s.cutoff) for s in services
        }
    if any(s.fixed_cost for s in services):
        columns["Fixed cost"] = {s.id: s.fixed_cost or "–" for s in services}
    return columns
