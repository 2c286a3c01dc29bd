"""A program written against a release keeps working."""

import inspect
import json
import pkgutil
from pathlib import Path

import pytest
from kit import FOUR_ORDERS, example
from release.interface import members, parameters
from stable import attributes

import coplan
from coplan.model import Simulation
from coplan.planning.choices import Choice, SalesProblem
from coplan.protocol import make_protocol
from coplan.testing import check_protocol
from coplan.world.records import TABLES

HERE = Path(__file__).parent
RELEASED = [
    item for x in HERE.glob("*-interface.json") for item in json.loads(x.read_text()).items()
]


def breaks(old, new):
    """Why a call that suits the old parameters may not suit the new."""
    if old is None or new is None:
        return [] if old is None else ["it can no longer be called"]
    now = {name: (place, kind, optional) for place, (name, kind, optional) in enumerate(new)}
    found = []
    for place, (name, kind, optional) in enumerate(old):
        if kind.startswith("VAR"):
            found += [f"*{name} is gone"] * all(kind != other for _, other, _ in new)
        elif name not in now:
            found.append(f"{name} is gone")
        elif kind != "KEYWORD_ONLY" and now[name][:2] != (place, kind):
            found.append(f"{name} has moved")
        elif optional and not now[name][2]:
            found.append(f"{name} has lost its default")
    known = {name for name, _, _ in old}
    added = [(n, k) for n, k, optional in new if n not in known and not optional]
    return found + [f"{name} is new and required" for name, k in added if not k.startswith("VAR")]


def test_the_comparison_finds_each_kind_of_break():
    def old(a, b=1): ...
    def kept(a, b=2, c=3): ...
    def swapped(b, a): ...
    def longer(a, b, c): ...

    assert breaks(parameters(old), parameters(kept)) == []
    assert breaks(parameters(old), parameters(swapped)) == ["a has moved", "b has moved"]
    assert breaks(parameters(old), parameters(longer)) == [
        "b has lost its default",
        "c is new and required",
    ]


def test_every_released_name_takes_the_same_calls():
    found = []
    for name, released in RELEASED:
        thing = pkgutil.resolve_name(name)
        found += [f"{name}: {why}" for why in breaks(released["parameters"], parameters(thing))]
        there = [*members(thing), *attributes(thing)] if inspect.isclass(thing) else []
        for member, old in released["members"].items():
            new = parameters(getattr(thing, member, None))
            whys = breaks(old, new) if member in there else ["it is gone"]
            found += [f"{name}.{member}: {why}" for why in whys]
    assert not found, "\n".join(found)


def test_a_simulation_still_takes_an_override():
    def refuse_slots(party, problem, answer):
        asked.add(party)
        return Choice(()) if isinstance(problem, SalesProblem) else answer

    asked, scenario = set(), coplan.load_scenario(FOUR_ORDERS)
    simulation = Simulation(scenario, make_protocol("active"), refuse_slots)
    while simulation.running:
        simulation.step()
    assert {"lsp", "river-rail", "rhine-trucks"} <= asked
    assert simulation.result().summary["modal_split"]["truck"] == 1


@pytest.mark.slow
def test_the_released_tutorial_contract_does_what_todays_does():
    contract = f"{HERE / 'a344cda' / 'idle_trucks.py'}:IdleTrucks"
    released, today = (
        coplan.run(FOUR_ORDERS, c) for c in (contract, example("idle_trucks:IdleTrucks"))
    )
    assert all(getattr(released, name).equals(getattr(today, name)) for name in TABLES)
    assert not released.accounts.equals(coplan.run(FOUR_ORDERS).accounts)
    check_protocol(contract)


def test_a_copy_of_the_released_central_planner_still_beats_active():
    copy = coplan.run("case-study", f"{HERE / 'a344cda' / 'central.py'}:Central")
    assert copy.summary["cost_actual"] < coplan.run("case-study", "active").summary["cost_actual"]
    assert copy.summary["delivered"] == copy.summary["containers"]
