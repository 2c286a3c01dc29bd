"""``coplan check``: validate a scenario and summarise it."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coplan.cli.options import Json, Requests, ScenarioArg, Seed, Set, overrides_of, stderr, stdout

if TYPE_CHECKING:
    from coplan.scenario import Scenario


def command(
    scenario: ScenarioArg,
    requests: Requests = None,
    assignments: Set = None,
    seed: Seed = None,
    plan_only: Annotated[
        bool, typer.Option("--plan-only", help="Check for `coplan plan`, which needs no trucks.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Validate a scenario, report all its faults at once, and summarise it."""
    from coplan.files import load_scenario, scenario_warnings
    from coplan.files.checks.capacity import capacity_warnings
    from coplan.files.checks.drivers import driver_notes
    from coplan.files.faults import NOTE, WARNING, holding_notes, note

    overrides = overrides_of(assignments, seed=seed)
    with holding_notes() as told:
        loaded = load_scenario(scenario, overrides, requests, trucks=not plan_only)
        for line in () if plan_only else driver_notes(loaded):
            note(line)
    warnings = capacity_warnings(loaded, trucks=False) if plan_only else scenario_warnings(loaded)
    for warning in warnings:
        stderr.print(f"Warning: {warning}")
    of_files = [line.removeprefix(WARNING) for line in told if line.startswith(WARNING)]
    notes = [line.removeprefix(NOTE) for line in told if line.startswith(NOTE)]
    facts = _facts(loaded) | {"warnings": of_files + warnings, "notes": notes}
    stdout.print(json.dumps(facts, indent=2) if as_json else _describe(facts))


def _facts(scenario: "Scenario") -> dict[str, Any]:
    time = scenario.settings.time
    return (
        {
            "format": 1,
            "name": scenario.name,
            "nodes": len(scenario.nodes),
            "terminals": sum(node.kind == "terminal" for node in scenario.nodes),
            "roads": len(scenario.roads),
            "lanes": len(scenario.lanes),
            "services": len(scenario.services),
            "modes": sorted({service.mode for service in scenario.services}),
            "trucks": sum(fleet.trucks for fleet in scenario.fleets),
            "requests": len(scenario.requests),
            "containers": sum(request.volume for request in scenario.requests),
            "shippers": scenario.shippers,
            "lsps": scenario.lsps,
            "ssos": scenario.ssos,
            "fsos": scenario.fsos,
            "start": time.start and time.moment(0).isoformat(" "),
            "zone": time.zone,
            "epoch": time.epoch,
            "step": time.step,
            "first_release": min(request.release for request in scenario.requests),
            "last_due": max(request.due for request in scenario.requests),
        }
        | _network_facts(scenario)
        | _driver_facts(scenario)
    )


def _driver_facts(scenario: "Scenario") -> dict[str, Any]:
    from coplan.files.checks.trucking import Trucking

    fleets, terms = scenario.fleets, scenario.settings.fso.terms
    return {
        "with_driver_rules": sum(x.trucks for x in fleets if terms(x.operator).driver_rules),
        "with_shifts": sum(x.trucks for x in fleets if x.shift_start is not None),
        "lanes_beyond_shifts": [lane.id for lane in Trucking(scenario).beyond_shifts()],
    }


def _network_facts(scenario: "Scenario") -> dict[str, int]:
    from coplan.terminals import Terminals
    from coplan.voyages import fixed_costs

    terminals, services, requests = Terminals.of(scenario), scenario.services, scenario.requests
    return {
        "with_coordinates": sum(node.lat is not None for node in scenario.nodes),
        "with_transfer_hours": len(terminals.transfers),
        "with_lift_cost": len(terminals.lifts),
        "with_opening_hours": len(terminals.gates),
        "voyages": len({service.voyage for service in services} - {""}),
        "cutoffs": sum(service.cutoff is not None for service in services),
        "fixed_costs": len(fixed_costs(services)),
        "slots": sum(request.volume * request.slots for request in requests),
        "long_containers": sum(request.volume for request in requests if request.slots > 1),
        "optional_containers": sum(r.volume for r in requests if r.unserved_cost is not None),
        "delays": sum(event.delay_hours > 0 and not event.cancelled for event in scenario.events),
        "cancellations": sum(event.cancelled for event in scenario.events),
    }


def _describe(facts: dict[str, Any]) -> str:
    from coplan.files.faults import listed

    def count(key: str, noun: str = "") -> str:
        return f"{facts[key]:,} {(noun or key).removesuffix('s' if facts[key] == 1 else '')}"

    def names(word: str, key: str) -> str:
        return f" {word} {listed(facts[key], 6)}" if facts[key] else ""

    def present(**texts: str) -> str:
        """Of the facts that are not 0, each with its text, or else counted by its own name."""
        own = ((key, text) for key, text in texts.items() if facts[key])
        return ", ".join(f"{facts[key]:,} {text}" if text else count(key) for key, text in own)

    since = f" after {facts['start']}" if facts["start"] else ""
    since += f" ({facts['zone']})" if facts["zone"] else ""
    lines = {
        "Network": f"{count('nodes')} ({count('terminals')}), {count('roads')}, {count('lanes')}",
        "Nodes": present(
            with_coordinates="with coordinates",
            with_transfer_hours="with transfer hours",
            with_lift_cost="with a lift cost",
            with_opening_hours="with opening hours",
        ),
        "Timetable": count("services", "departures") + names("by", "modes") + names("of", "ssos"),
        "Sailings": present(voyages="", cutoffs="", fixed_costs="with a fixed cost"),
        "Events": present(delays="", cancellations=""),
        "Fleets": count("trucks") + names("of", "fsos"),
        "Drivers": present(with_driver_rules="with breaks and rests", with_shifts="with a shift"),
        "Demand": f"{count('containers')} in {count('requests')}" + names("of", "shippers"),
        "Boxes": present(
            long_containers=f"of 40 or 45 feet ({facts['slots']:,} slots in all)",
            optional_containers="that may be left behind",
        ),
        "LSPs": listed(facts["lsps"], 6),
        "Period": f"hour {facts['first_release']:g} (first release) to "
        f"{facts['last_due']:g} (last due time){since}",
        "Clock": f"a decision every {facts['epoch']:g} h, steps of {facts['step']:g} h",
    }
    verdict = "is valid. Mind the warnings." if facts["warnings"] else "is valid."
    shown = (f"  {title:<11}{text}" for title, text in lines.items() if text)
    return "\n".join([f"{facts['name']} {verdict}", *shown])
