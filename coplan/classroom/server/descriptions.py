"""The protocols, in words for somebody who has not read the manual."""

import inspect
import re
from collections.abc import Iterable

from coplan.protocol import make_protocol
from coplan.scenario import Scenario

_PLAIN = {
    "none": "Routes are fixed. A container that misses a departure waits for the next of its kind.",
    "passive": "Whole routes are booked at once. Only a container that misses a departure gets a "
    "new one.",
    "active": "Routes can change at any time, and barges and trains are booked as they leave. "
    "Truck operators give no warning of delays.",
    "coplanning": "Truck operators say which containers will be late, before the logistics "
    "provider settles on a route.",
    "auction": "Truck operators make sealed bids with a price and an arrival time, and the "
    "logistics provider picks.",
    "backhaul": "Truck operators offer discounts on trips that they would otherwise drive empty.",
    "bargain": "The logistics provider and a truck operator take turns at making offers on a "
    "job's price, time and volume. Either may accept, or walk away.",
    "capped-quotes": "The logistics provider can always buy at the posted price. A truck operator "
    "may offer less to win the work.",
    "central": "Everyone tells all to one computer, which plans for the whole group.",
    "deadline": "Truck operators turn down containers that they would deliver too late, and the "
    "logistics provider plans again.",
    "exchange": "Truck operators trade jobs with each other through a neutral platform, where "
    "both gain by it.",
    "flexible-due": "The logistics provider offers shippers a rebate if they accept a later "
    "delivery.",
    "hold-departure": "The logistics provider may offer a fee to make a barge or train wait.",
    "live-eta": "Truck operators keep reporting when the containers on the road will arrive.",
    "priority": "The logistics provider raises a truck job's fee for lateness when a connection "
    "depends on it.",
    "quotes": "Truck operators quote what each job would add to their costs, and the logistics "
    "provider splits the work.",
    "round-table": "When orders come in, the logistics provider bargains with all its partners at "
    "once: over truck prices, fares, and rebates for later delivery. Without a deal, the posted "
    "prices hold.",
}
_JARGON = {
    "LSP": "An LSP is a logistics provider.",
    "FSO": "An FSO is a truck operator.",
    "SSO": "An SSO runs barges or trains.",
    "epoch": "An epoch is one step of the game's clock.",
}


def describe_protocols(scenario: Scenario, specs: Iterable[str]) -> dict[str, str]:
    """What each means for the players. One that cannot be built is refused."""
    return {spec: _describe(spec, scenario) for spec in specs}


def _describe(spec: str, scenario: Scenario) -> str:
    """A protocol of one's own gets the first line of its docstring, with its jargon explained."""
    kind = type(make_protocol(spec, scenario.settings.protocol))
    names = [part.partition(",")[0].strip() for part in spec.split("+")]
    if all(name in _PLAIN for name in names):
        return " ".join(_PLAIN[name] for name in names)
    line = inspect.cleandoc(kind.__doc__ or "").partition("\n")[0]
    used = (text for word, text in _JARGON.items() if re.search(rf"\b{word}", line, re.IGNORECASE))
    return " ".join([line, *used])
