"""A check for the authors of protocols to call in their own tests."""

import hashlib
import json
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import Any

import mesa

from coplan import registry
from coplan.audit import audit_run
from coplan.engine.host import Host
from coplan.errors import ImpossibleOrder, ProtocolError, Undeliverable
from coplan.experiments.packing import held_plugins
from coplan.experiments.pickling import pickle_with_code
from coplan.files import load_scenario
from coplan.model import Simulation
from coplan.protocol import Protocol, ProtocolSpec, make_protocol
from coplan.results import Result
from coplan.scenario import Scenario
from coplan.world.records import TABLES

__all__ = ["check_protocol"]

_ROUGH = {
    "demand.requests": 5,
    "fleets.trucks": 8,
    "fleets.operators": 2,
    "disturbances.road_delay_chance": 0.2,
    "disturbances.service_delay_chance": 0.3,
    "disturbances.cancel_chance": 0.2,
}


def check_protocol(
    protocol: ProtocolSpec, scenarios: Iterable[Scenario | str | PathLike[str]] | None = None
) -> None:
    """Raise AssertionError unless a protocol is sound. Call it from your own tests.

    It must deliver everything, pass the audit, give the same results in a fresh process, and pass
    nothing between parties outside its messages. A price that was never agreed fails too, and so
    does a type of message that nobody receives in any of the scenarios.

    Args:
        protocol: The protocol, given as for ``coplan.run``.
        scenarios: Those to run it on. By default the case study, and a small one with two FSOs and
            disturbances.
    """
    if scenarios is None:
        scenarios = "case-study", load_scenario("hinterland", _ROUGH)
    sources = [scenarios] if isinstance(scenarios, str | Scenario | PathLike) else scenarios
    runs = [(s, make_protocol(protocol, s.settings.protocol)) for s in map(load_scenario, sources)]
    # By name where it has one: a strategy from the same file would not know a copy's messages.
    named = [(s, protocol if isinstance(protocol, str) else built) for s, built in runs]
    held = {name: x for s, _ in runs for name, x in held_plugins(s.settings).items()}
    untouched = pickle_with_code((named, held), type(make_protocol(protocol)), *held.values())
    first = []
    for scenario, built in runs:
        try:
            simulation = _recorded(scenario, built)
        except Undeliverable as error:
            raise AssertionError(f"{built.name} does not deliver everything: {error}") from error
        except (ProtocolError, ImpossibleOrder) as error:
            kind = type(type(error).__name__, (AssertionError, type(error)), {})  # it is both
            raise kind(f"on {scenario.name}, {built.name} cannot run: {error}") from error
        first.append(simulation)
    if fault := _unheard([simulation.result().summary for simulation in first]):
        raise AssertionError(fault)
    for simulation, again in zip(first, _run_elsewhere(untouched), strict=True):
        if fault := _fault(simulation, again):
            where = simulation.world.scenario.name
            raise AssertionError(f"on {where}, {simulation.protocol.name} {fault}")


def _unheard(summaries: list[dict[str, Any]]) -> str:
    """An FSO may well have no rival to talk to in one scenario, as long as it has in another."""
    heard = {(row["receiver"], row["type"]) for s in summaries for row in s["disclosure"]}
    for summary in summaries:
        for row in summary["unheard"]:
            if (row["role"], row["type"]) not in heard:
                return (
                    f"on {summary['scenario']}, nobody receives the {row['type']} that "
                    f"{row['sender']} sends to the role {row['role']}"
                )
    return ""


def _run_elsewhere(runs: bytes) -> list[dict[str, str]]:
    """The digests of the same runs in a fresh process with another hash seed."""
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    env = os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", "from coplan.testing import _serve; _serve()"]
    done = subprocess.run(command, input=runs, env=env, capture_output=True)
    if done.returncode:
        raise AssertionError(f"the runs fail in a fresh process:\n{done.stderr.decode()}")
    return list(json.loads(done.stdout.splitlines()[-1]))


def _serve() -> None:
    runs, held = pickle.load(sys.stdin.buffer)
    registry.held |= held
    digests = [_digests(_recorded(*run).result()) for run in runs]
    print(f"\n{json.dumps(digests)}")


def _fault(simulation: Simulation, again: dict[str, str]) -> str:
    scenario, protocol = simulation.world.scenario, simulation.protocol
    result = simulation.result()
    judged = replace(result, summary=result.summary | {"unheard": []})  # over all scenarios
    with tempfile.TemporaryDirectory() as folder:
        if violations := audit_run(judged.save(folder)):
            return f"fails the audit: {'; '.join(violations[:5])}"
    if differing := [name for name, digest in _digests(result).items() if digest != again[name]]:
        return (
            f"is not deterministic: two equal runs differ in {', '.join(differing)}. Draw random "
            "numbers from self.agent.seed, and sort a set before you loop over it."
        )
    # Whatever passes through a global or a class attribute is overwritten by a run on other data.
    # Replaying in both orders puts each reader before its writer once.
    hosts = list(simulation.engine.hosts.values())
    for order in hosts, hosts[::-1]:
        _run_decoy(scenario, protocol)
        for host in order:
            if leak := _replay(host, protocol):
                return (
                    f"leaks: replayed alone from its inbox, {host.agent.name} {leak}. A behaviour "
                    "may use only self.agent, self.protocol and the messages that it receives."
                )
    return ""


def _recorded(scenario: Scenario, protocol: ProtocolSpec) -> Simulation:
    simulation = Simulation(scenario, make_protocol(protocol, scenario.settings.protocol))
    for host in simulation.engine.hosts.values():
        host.journal = []
    while simulation.running:
        simulation.step()
    return simulation


def _run_decoy(scenario: Scenario, protocol: Protocol) -> None:
    decoy = replace(
        scenario,
        roads=tuple(replace(road, cost=3 * road.cost + 1) for road in scenario.roads),
        fleets=tuple(replace(fleet, trucks=2 * fleet.trucks) for fleet in scenario.fleets),
        requests=tuple(
            replace(r, volume=(r.volume + 1) // 2, due=r.due + 1, delay_cost=r.delay_cost + 1)
            for r in scenario.requests
        ),
    )
    try:
        _recorded(decoy, protocol)
    except Undeliverable:
        return  # it has done its job all the same


def _replay(host: Host, protocol: Protocol) -> str:
    """How a party acts differently with nobody else present, or nothing if it acts the same."""
    try:
        alone = Host(mesa.Model(rng=0), host.member, protocol)
        for event, outputs in host.journal or ():
            if (again := alone.feed(event)) != outputs:
                return f"does {again} at {alone.agent.now:g} h in place of {outputs}"
    except Exception as error:
        return f"fails with {type(error).__name__}: {error}"
    return ""


def _digests(result: Result) -> dict[str, str]:
    texts = {name: getattr(result, name).to_csv() for name in TABLES}
    texts["messages"] = json.dumps(result.messages)
    return {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
