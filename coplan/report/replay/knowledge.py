"""What each party knew: its brief, what its role observes, its own orders, and its inbox."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from coplan.clock import EPS
from coplan.report.phrases import Words
from coplan.report.replay import scene
from coplan.report.replay.hearsay import as_told
from coplan.report.replay.scene import FOREVER, Link, Mark, Scene
from coplan.report.replay.talk import standard
from coplan.report.stays import stays
from coplan.report.strokes import aboard, standing, truck_strokes
from coplan.runs.record import Run
from coplan.scenario import OUTSIDE

NOTES = {
    "fso": "An FSO knows the roads, its own trucks and their cargo. It sees no terminal's stock, "
    "no barge or train, and not which request a job belongs to.",
    "sso": "An SSO knows its own departures and the slots that it has sold on each. It sees no "
    "container.",
    "lsp": "An LSP sees no truck and no road. Its containers stand where its own orders and the "
    "FSOs' reports put them. Without a report, they keep to the times agreed.",
    "shipper": "A shipper sees nothing on the way. Its containers count as open from their release "
    "until it is told of their end.",
    "": "This party came with the protocol. The run records only its messages and its account, and "
    "not the yards that it may watch.",
}


def known(result: Run, words: Words) -> Iterator[Scene]:
    """A scene for each party, but for the outside haulier, who is no agent."""
    scenario = result.scenario
    inboxes: dict[str, list[Mapping[str, Any]]] = defaultdict(list)
    for message in standard(result):
        inboxes[message["receiver"]].append(message)
    fleets, cargo = _fleets(result)
    for name, role in result.accounts[["party", "role"]].to_numpy():
        blank = Scene(name, NOTES.get(role, NOTES[""]), links=[], vehicles=[], containers=[])
        if role == "fso":
            roads = scene.links("road", scenario.roads)
            yield blank._replace(links=roads, vehicles=fleets[name], containers=cargo[name])
        elif role == "sso":
            lines = scene.lines(s for s in scenario.services if s.operator == name)
            yield blank._replace(links=lines, vehicles=_departures(result, name, words))
        elif role == "lsp":
            links, containers = as_told(result, name, inboxes[name])
            yield blank._replace(links=links, containers=containers)
        elif role == "shipper":
            links, containers = _orders(result, name, inboxes[name])
            yield blank._replace(links=links, containers=containers)
        elif name != OUTSIDE:
            yield blank


def _fleets(result: Run) -> tuple[dict[str, list[Mark]], dict[str, list[Mark]]]:
    """By operator, the trucks, and the containers in their care without their requests."""
    trucks: dict[str, list[Mark]] = defaultdict(list)
    cargo: dict[str, list[Mark]] = defaultdict(list)
    for stroke in truck_strokes(result, FOREVER, by_operator=True):
        trucks[stroke.operator] += scene.trucks([stroke])
    for stroke in aboard(result):
        cargo[stroke.operator].append(scene.loaded(stroke)._replace(request=""))
    operators = dict(result.transport_requests[["job", "operator"]].to_numpy())
    for stay in stays(result):
        if stay.job:
            cargo[operators[stay.job]].append(scene.waiting(stay)._replace(request=""))
    return trucks, cargo


def _departures(result: Run, sso: str, words: Words) -> list[Mark]:
    """Its vessels, with the slots sold on the leg that they sail. At the quay they show none."""
    sold = result.bookings.groupby("service")["slots"].sum().to_dict()
    return [
        vessel._replace(amount=sold.get(service.id, 0) * (vessel.origin != vessel.destination))
        for service, vessel in scene.vessels(result, words)
        if service.operator == sso
    ]


def _orders(
    result: Run, shipper: str, inbox: list[Mapping[str, Any]]
) -> tuple[list[Link], list[Mark]]:
    """Its containers stand at their origin until a notice, or amends for them, close them."""
    own = {r.id: r for r in result.scenario.requests if r.shipper == shipper}
    ends = [
        mark._replace(origin=(origin := own[mark.request].origin), destination=origin)
        for mark in scene.left(result)
        if mark.request in own
    ]
    for message in inbox:
        notice = message["content"]
        if message["type"] == "DeliveryNotice" and notice["request"] in own:
            request, time = own[notice["request"]], max(message["time"], notice["time"] or 0.0)
            ends.append(
                scene.at(request.destination, "delivered", time, notice["volume"], request.id)
            )
    places = {id: scene.at(r.origin, "told", 0.0, 0, id) for id, r in own.items()}
    epoch = result.scenario.settings.time.epoch
    seen = {id: epoch * math.ceil(r.announce / epoch - EPS) for id, r in own.items()}
    changes = [(places[id], max(seen[id], r.release), r.volume) for id, r in own.items()]
    changes += [(places[end.request], end.start, -end.amount) for end in ends]
    links = [Link("order", r.origin, r.destination, start=seen[r.id]) for r in own.values()]
    return links, [*standing(changes, FOREVER), *ends]
