"""``coplan bound``."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from coplan.cli.options import Json, Requests, ScenarioArg, Seed, Set, open_scenario, stderr, stdout


def command(
    source: ScenarioArg,
    requests: Requests = None,
    seed: Seed = None,
    assignments: Set = None,
    effort: Annotated[float, typer.Option(help="Scales the work that the search may do.")] = 1.0,
    as_json: Json = False,
) -> None:
    """Find a lower bound on the actual cost, with full foresight."""
    from coplan.bound import lower_bound

    scenario = open_scenario(source, assignments, requests=requests, seed=seed)
    with stderr.status("Searching for the bound"):
        result = lower_bound(scenario, effort=effort)
    if as_json:
        print(json.dumps({"scenario": scenario.name, **asdict(result)}, indent=2))
        return
    stdout.print(f"Lower bound on the actual cost of {scenario.name}: {result.bound:,.2f}")
    stdout.print("It holds for every protocol that neither holds departures nor moves due times.")
    for note in result.notes:
        stdout.print(note)
