"""Names, times and lists as a reader wants them."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Self, TypeVar

from coplan.planning.costing import timetable
from coplan.report.page import number
from coplan.scenario import LSP, OUTSIDE, Scenario, Service
from coplan.terminals import Terminals
from coplan.voyages import stays_aboard

L = TypeVar("L")

ROLES = {"lsp": "LSP", "fso": "FSO", "sso": "SSO", "outside": "outside haulier"}
RULES = ("Terminal", "Open to trucks", "Hours to transfer", "Cost of a lift")


class Words:
    """Spells out the ids and hours of one scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self.calendar = scenario.settings.time
        self.start = self.calendar.start and self.calendar.moment(0)
        self.terminals = Terminals.of(scenario)
        self._goals = {request.id: request.destination for request in scenario.requests}
        self._nodes = {node.id: node.name or node.id for node in scenario.nodes}
        self._lanes = {lane.id: lane for lane in scenario.lanes}
        self._services = {service.id: service for service in timetable(scenario)}

    def of(self, scenario: Scenario) -> Self:
        """The same way of spelling, for another scenario."""
        other = copy.copy(self)
        Words.__init__(other, scenario)
        return other

    def moment(self, hours: float) -> datetime:
        """The local date and time, moved so that dropping its seconds gives the nearest minute."""
        return self.calendar.moment(hours + 30 / 3600)

    def time(self, hours: float) -> str:
        """A date and clock time if the scenario has a start, or else the hour."""
        if self.start is None:
            return f"hour {figure(hours)}"
        moment = self.moment(hours)
        return f"{moment:%a}\xa0{moment.day}\xa0{moment:%b %H:%M}"

    def tick(self, hours: float) -> str:
        """A time on an axis: the clock time, and under it the last two words of the date."""
        *date, clock = self.time(hours).split()
        return f"{clock}\n{' '.join(date[-2:])}"

    def node(self, id: str) -> str:
        """A node's name."""
        return self._nodes.get(id, id)

    def between(self, origin: str, destination: str) -> str:
        """``from`` one node ``to`` another."""
        return f"from {self.node(origin)} to {self.node(destination)}"

    def service(self, id: str) -> str:
        """A departure with its mode, unless its id says that already."""
        mode = self._services[id].mode if id in self._services else ""
        return id if mode.lower() in id.lower() else f"{mode} {id}"

    def is_timetable(self, fares: Mapping[str, float]) -> bool:
        """Whether these are all the departures of their operator, at the scenario's fares."""
        operators = {self._services[id].operator for id in fares}
        return fares == {s.id: s.cost for s in self._services.values() if s.operator in operators}

    def route(self, legs: Sequence[str]) -> str:
        """The ids of services and lanes as a journey, with the legs of a ride told as one."""
        return ", then ".join(map(self._ride, rides(self._services.get(id, id) for id in legs)))

    def ride(self, legs: Sequence[Service]) -> str:
        """The legs that containers stay aboard for, under the name of the first."""
        calls = listed([self.node(leg.origin) for leg in legs[1:]], most=4)
        way = f"{self.service(legs[0].id)} to {self.node(legs[-1].destination)}"
        return f"{way} (aboard through {calls})" if calls else way

    def delivers(self, request: str, legs: Sequence[str]) -> bool:
        """Whether a route reaches its request's destination, for all that can be told."""
        last = legs and (self._services.get(legs[-1]) or self._lanes.get(legs[-1]))
        if not last:
            return bool(legs)
        return self._goals.get(request, last.destination) == last.destination

    def gate(self, node: str) -> str:
        """The hours in which trucks pick up and drop off at a terminal."""
        if (daily := self.terminals.gates.get(node)) is None:
            return "always"
        start, end = (divmod(round(60 * hours), 60) for hours in (daily.start, daily.end or 24))
        return "{:02}:{:02}–{:02}:{:02}".format(*start, *end)

    def terminal_rules(self) -> list[tuple[str, str, str, str]]:
        """The terminals that have rules, as rows under ``RULES``."""
        rules = self.terminals
        return [
            (name, self.gate(id), figure(rules.transfer(id)), figure(rules.lift(id)))
            for id, name in self._nodes.items()
            if id in rules.gates or rules.transfer(id) or rules.lift(id)
        ]

    def _ride(self, legs: Sequence[Service | str]) -> str:
        if not isinstance(id := legs[0], str):
            return self.ride([leg for leg in legs if isinstance(leg, Service)])
        return f"truck to {self.node(self._lanes[id].destination)}" if id in self._lanes else id


def rides(legs: Iterable[L]) -> list[list[L]]:
    """A route's legs, grouped by vehicle."""
    grouped: list[list[L]] = []
    for leg in legs:
        if grouped and stays_aboard(grouped[-1][-1], leg):
            grouped[-1].append(leg)
        else:
            grouped.append([leg])
    return grouped


def containers(amount: int, size: int = 20) -> str:
    """So many containers, with their size unless that is 20 feet."""
    return count(amount, "container") + f" of {size} ft" * (size != 20)


def party(name: str) -> str:
    """A party's name. The default LSP and the outside haulier are spelt out."""
    return {LSP: "LSP", OUTSIDE: "outside haulier"}.get(name, name)


def role(name: str) -> str:
    """A role's name. One that a protocol brings stays as it is."""
    return ROLES.get(name, name)


def figure(value: float) -> str:
    """A number with at most two decimals, and no trailing zeros."""
    return number(value, 2).rstrip("0").rstrip(".")


def count(amount: int, noun: str) -> str:
    """A number with its noun, in the plural if need be."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listed(items: Sequence[str], most: int = 6, last: str = " and ") -> str:
    """``a, b and c``; a long list ends in the number left out."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return last.join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def short(text: str, most: int = 22) -> str:
    """A name on one line, cut to fit a figure."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"
