"""What a student is told of a role. It says nothing that the party would not know."""

from collections.abc import Iterable

from coplan.planning.costing import posted_price, road_costs
from coplan.planning.crews import has_drivers
from coplan.report.page import number
from coplan.report.phrases import count, figure
from coplan.scenario import LSP, Scenario
from coplan.terminals import Terminals

ROLE_TITLES = {
    "lsp": "Logistics service provider",
    "fso": "Truck operator",
    "sso": "Barge and train operator",
    "shipper": "Shipper",
}
_CARBON = {
    "lsp": "The fares and truck prices that you see include it.",
    "fso": "Your road costs include it, and your posted prices cover it for the loaded trip.",
    "sso": "You pay it for each slot that you fill. Your fares and costs include it.",
}


_PLANNER = (
    "Every firm has a planner, a computer that can decide for it. Planners play the empty seats."
)
_SCORE = (
    "Your score is that profit less what the computer makes in your seat on the same orders. You "
    "are ranked against those who have your seat in other groups."
)


def seat_name(party: str) -> str:
    """A party's name, as somebody reads it who knows no jargon."""
    return "Logistics provider (LSP)" if party == LSP else party


def goal(scenario: Scenario, party: str, role: str) -> list[str]:
    """What a student is to aim for, and how that is scored: see ``standings``."""
    aim = "Make your own firm's profit as high as you can."
    orders = [r for r in scenario.requests if party in (r.lsp, r.shipper)]
    if role == "shipper" and any(order.price for order in orders):
        aim += " It is below zero, since you pay the freight: pay as little as you can."
    if role == "lsp" and not any(order.price for order in orders):
        aim += " It is below zero, since these orders have no price: pay as little as you can."
    return [aim, _SCORE]


def stake(scenario: Scenario, party: str, role: str) -> str:
    """The money that a seat plays for, from its own figures."""
    if role == "fso":
        terms = scenario.settings.fso.terms(party)
        lanes = [x for x in scenario.lanes if terms.lanes is None or x.id in terms.lanes]
        roads = road_costs(scenario, terms.cost_factor)
        prices = _span(posted_price(lane, terms, scenario.settings.co2) for lane in lanes)
        hourly = _span(round(road.cost / road.hours) for road in roads if road.hours)
        return (
            f"At your posted prices a container brings in {prices}. A truck costs you {hourly} "
            "for each hour on the road, also when it is empty."
        )
    if role == "sso":
        own = [service for service in scenario.services if service.operator == party]
        slots = count(sum(service.capacity for service in own), "slot")
        fares, costs = _span(s.cost for s in own), _span(s.real_cost for s in own)
        return (
            f"You have {slots} to sell, at fares of {fares}. One that is filled costs you {costs}, "
            "and one that nobody books earns nothing."
        )
    orders = [r for r in scenario.requests if party in (r.lsp, r.shipper)]
    containers = count(sum(order.volume for order in orders), "container")
    worth, fees = sum(r.volume * r.price for r in orders), _span(r.delay_cost for r in orders)
    if role == "lsp":
        income = f", for which shippers pay you {number(worth)}" if worth else ""
        return f"You will move {containers}{income}. A late one costs you {fees} an hour."
    share = scenario.settings.shipper_terms(party).extension_cost
    waiting = _span(share * order.delay_cost for order in orders)
    bill = f", and your freight bill is {number(worth)}" if worth else ""
    return (
        f"You ship {containers}{bill}. Each hour that you agree to wait costs you {waiting} a "
        "container, and all that a rebate brings beyond that is yours."
    )


def _span(amounts: Iterable[float]) -> str:
    listed = sorted(amounts) or [0.0]
    return " to ".join(dict.fromkeys([figure(listed[0]), figure(listed[-1])]))


def briefing(scenario: Scenario, party: str, role: str) -> list[str]:
    """The paragraphs for one seat."""
    paragraphs, price = [*_role(scenario, party, role), _PLANNER], scenario.settings.co2.price
    if price and role in _CARBON:
        paragraphs.append(f"A tonne of CO₂ costs {figure(price)}. {_CARBON[role]}")
    return paragraphs + _rules(scenario, party, role)


def _rules(scenario: Scenario, party: str, role: str) -> list[str]:
    """The rules of a real network that hold in this scenario, and matter to a role."""
    terminals = Terminals.of(scenario)
    services = [s for s in scenario.services if role == "lsp" or s.operator == party]
    orders = [r for r in scenario.requests if party in (r.lsp, r.shipper)]
    holds = {
        "A container of 40 or 45 ft takes two slots. Any truck can take one such container.": (
            role != "shipper" and any(r.slots > 1 for r in orders or scenario.requests)
        ),
        "Trucks pick up and drop off only while a terminal's gate is open. An early one waits.": (
            role in ("lsp", "fso") and bool(terminals.gates)
        ),
        "Changing vehicles takes time, and lifts cost money: see the table of terminals.": (
            role == "lsp" and bool(terminals.transfers or terminals.lifts)
        ),
        "Containers may stay aboard for several legs of a voyage. A delay carries on along it.": (
            any(service.call for service in services)
        ),
        "A fixed cost is due once if a departure or voyage carries anything, and LSPs pay it.": (
            any(service.fixed_cost for service in services)
        ),
        "Some orders may be left behind. The LSP then pays the shipper's loss.": (
            any(request.unserved_cost is not None for request in orders)
        ),
    }
    return [rule for rule, matters in holds.items() if matters]


def _role(scenario: Scenario, party: str, role: str) -> list[str]:
    rivals = len(scenario.lsps) > 1
    lsp = f"{'a' if rivals else 'the'} logistics provider (LSP)"
    priced = any(r.price for r in scenario.requests if party in (r.lsp, r.shipper))
    if role == "lsp":
        return [
            "You are a logistics service provider, or LSP. Shippers give you containers, and you "
            "own no vehicle. You choose each order's route by barge, train and truck, and you may "
            "split an order.",
            *["Shippers pay you their order's price for each container delivered."] * priced,
            "You pay the barges, trains and trucks, and a fee for every late hour.",
            "You cannot see the trucks. They may be far away, and a late truck misses its train.",
            *["Other LSPs want the same slots and trucks. You do not see their orders."] * rivals,
        ]
    if role == "fso":
        paid = "You are paid per container, and you pay for every kilometre, full or empty."
        if has_drivers(scenario, party):
            return [
                f"You run trucks, and get jobs from {lsp}. Your drivers have rules or shifts to "
                "keep, so your planner dispatches the trucks for you. The table of trucks shows "
                "where each one is.",
                paid,
                "Only you know where your trucks are. Where this game's rules let you, you promise "
                "arrival times, bid or bargain. Under other rules you have nothing to decide.",
            ]
        return [
            f"You run trucks. You get jobs from {lsp}, and choose how many trucks serve each one.",
            f"{paid} More trucks finish sooner, but they have to come from somewhere.",
            "Only you know where your trucks are. Where this game's rules let you, you also "
            "promise arrival times, bid or bargain.",
        ]
    if role == "sso":
        own = [service for service in scenario.services if service.operator == party]
        margin = any(service.unit_cost not in (None, service.cost) for service in own)
        return [
            f"You run barges or trains to a timetable, and sell places on them to {lsp}. "
            "A place is called a slot.",
            "You earn the fare less your own cost of a slot. Your timetable shows both."
            if margin
            else "A fare just covers your cost, but a refusal may cost your group dearly.",
            "Where this game's rules allow it, you bargain over fares, or take a fee to let a "
            "departure wait. Only you know what these cost you.",
        ]
    return [
        f"You own the goods. Your orders go to {lsp}, which tells you how they fare.",
        *["You pay your order's price for each container delivered."] * priced,
        "The fee that you get for a late container only makes up for your loss.",
        "Where this game's rules allow it, you can take a rebate for a later delivery. Only you "
        "know what waiting costs you.",
    ]
