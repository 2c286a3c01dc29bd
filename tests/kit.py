"""Small scenarios written in code, and ways to look into their results."""

import subprocess
import sys
import tempfile
from pathlib import Path

import coplan
from coplan.audit import audit_run
from coplan.scenario import Fleet, Lane, Node, Request, Road, Scenario, Service
from coplan.settings import Settings
from coplan.world.records import TABLES

ROOT = Path(__file__).parents[1]
FOUR_ORDERS = str(ROOT / "coplan" / "classroom" / "server" / "earlier" / "teaching")
"""The first teaching scenario, which is small and stays as it is."""


def scenario(roads, requests, services=(), fleets=(("trucker", "A", 1),), lanes=None, **settings):
    """Roads are (from, to, hours) at 10 an hour, and lanes follow them both ways at 30 an hour.

    A setting's dots are written as double underscores.
    """
    if lanes is None:
        lanes = [*roads, *((b, a, hours) for a, b, hours in roads)]
    names = {name for road in roads for name in road[:2]}
    names |= {name for s in services for name in (s.origin, s.destination)}
    built = Scenario(
        Settings(),
        tuple(Node(name, name, "terminal") for name in sorted(names)),
        tuple(Road(a, b, hours, 75.0 * hours, 10.0 * hours) for a, b, hours in roads),
        tuple(Lane(a + b, a, b, hours, 75.0 * hours, 30.0 * hours) for a, b, hours in lanes),
        tuple(services),
        tuple(Fleet(*fleet) for fleet in fleets),
        tuple(requests),
    )
    return coplan.load_scenario(built, {k.replace("__", "."): v for k, v in settings.items()})


def request(id, route, volume, due, release=0.0, fee=10.0, announce=0.0, shipper="shipper", **more):
    return Request(id, shipper, *route, volume, announce, release, due, fee, **more)


def train(id, route, departure, arrival, cost=10.0, capacity=50, **more):
    return Service(id, "rail", "train", *route, departure, arrival, capacity, 100.0, cost, **more)


def example(name):
    """The spec of a class in a file of examples/, given as file:Class."""
    return f"{ROOT / 'examples' / name.replace(':', '.py:', 1)}"


def audited(scenario, protocol):
    """A run that has passed the audit, and in which no deal or setting came to nothing."""
    result = coplan.run(scenario, protocol)
    assert violations(result) == []
    assert mistakes(result) == []
    return result


def mistakes(result):
    """The warnings, less those on how the planners were set up."""
    planning = "horizon_steps", "max_legs", "plans that the contract makes"
    return [w for w in result.summary["warnings"] if not any(word in w for word in planning)]


def violations(result):
    with tempfile.TemporaryDirectory() as folder:
        return audit_run(result.save(folder))


def profits(result):
    return result.accounts.set_index("party").profit.to_dict()


def same_run(one, other):
    tables = (getattr(one, name).equals(getattr(other, name)) for name in TABLES)
    return one.messages == other.messages and all(tables)


def said(result, kind):
    """The messages of a type, each as its content with time, round, sender and receiver."""
    return [m | m["content"] for m in result.messages if m["type"] == kind]


def rode(result, request=None):
    """Containers by service, and by job lane for trucks."""
    moves, jobs = result.container_moves, result.transport_requests
    if request:
        moves, jobs = moves[moves.request == request], jobs[jobs.request == request]
    scheduled = moves[moves.service != ""].groupby("service").volume.sum()
    return scheduled.to_dict() | jobs[jobs.carried > 0].groupby("lane").carried.sum().to_dict()


def cli(*arguments, cwd, env=None):
    command = [sys.executable, "-m", "coplan", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=300)
