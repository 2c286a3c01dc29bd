"""A check for the authors of protocols to call in their own tests."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike

import mesa

from coplan.audit import audit_run
from coplan.errors import Undeliverable
from coplan.files import load_scenario
from coplan.model import Simulation, forget
from coplan.protocol import Protocol, ProtocolSpec, make_protocol
from coplan.results import Result
from coplan.scenario import Scenario
from coplan.seat import Seat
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
    """Raise AssertionError unless the protocol delivers everything, passes the audit, is
    deterministic and leaks nothing outside its messages.

    The default scenarios are the case study, and a small one with two FSOs and disturbances.
    """
    if scenarios is None:
        scenarios = "case-study", load_scenario("hinterland", _ROUGH)
    for source in [scenarios] if isinstance(scenarios, str | Scenario | PathLike) else scenarios:
        scenario = load_scenario(source)
        built = make_protocol(protocol, scenario.settings.protocol)
        if fault := _fault(scenario, built):
            raise AssertionError(f"on {scenario.name}, {built.name} {fault}")


def _fault(scenario: Scenario, protocol: Protocol) -> str:
    try:
        simulation = _recorded(scenario, protocol)
    except Undeliverable as error:
        return f"does not deliver everything: {error}"
    result = simulation.result()
    with tempfile.TemporaryDirectory() as folder:
        if violations := audit_run(result.save(folder)):
            return f"fails the audit: {'; '.join(violations[:5])}"
    if differing := _differences(result, _recorded(scenario, protocol).result()):
        return (
            f"is not deterministic: two equal runs differ in {', '.join(differing)}. Draw random "
            "numbers from self.agent.seed, and keep state in the behaviour's setup()."
        )
    # Whatever passes through a global or a class attribute is overwritten by a run on other data.
    # Replaying in both orders puts each reader before its writer once.
    seats = list(simulation.seats.values())
    for order in seats, seats[::-1]:
        _run_decoy(scenario, protocol)
        for seat in order:
            if leak := _replay(seat, protocol):
                return (
                    f"leaks: replayed alone from its inbox, {seat.share.name} {leak}. A behaviour "
                    "may use only self.agent, self.protocol and the messages that it receives."
                )
    return ""


def _recorded(scenario: Scenario, protocol: Protocol) -> Simulation:
    simulation = Simulation(scenario, protocol)
    for seat in simulation.seats.values():
        seat.journal = []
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


def _replay(seat: Seat, protocol: Protocol) -> str:
    """How a party acts differently with nobody else present, or nothing if it acts the same."""
    model = mesa.Model(rng=0)
    try:
        alone = Seat(model, seat.share, protocol)
        for event, outputs in seat.journal or ():
            if (again := alone.feed(event)) != outputs:
                return f"does {again} at {alone.agent.now:g} h in place of {outputs}"
    except Exception as error:
        return f"fails with {type(error).__name__}: {error}"
    finally:
        forget(model)
    return ""


def _differences(one: Result, other: Result) -> list[str]:
    differing = [name for name in TABLES if not getattr(one, name).equals(getattr(other, name))]
    return differing + ["messages"] * (one.messages != other.messages)
