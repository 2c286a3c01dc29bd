"""``coplan run``"""

import json
from pathlib import Path
from typing import Annotated

import typer

from coplan.cli.options import (
    Json,
    Out,
    Requests,
    Rounds,
    ScenarioArg,
    Seed,
    Set,
    open_scenario,
    stderr,
)
from coplan.cli.running import print_results, simulate
from coplan.registry import refusing_exit


@refusing_exit()
def command(
    source: ScenarioArg,
    protocol: Annotated[
        str,
        typer.Option(metavar="P", help="A name, file.py:Class, or A+B for both contracts at once."),
    ] = "coplanning",
    out: Out = None,
    seed: Seed = None,
    rounds: Rounds = None,
    requests: Requests = None,
    assignments: Set = None,
    as_json: Json = False,
) -> None:
    """Run one protocol and write its run folder."""
    from coplan.comparison import file_name
    from coplan.protocol import make_protocol

    scenario = open_scenario(source, assignments, requests=requests, seed=seed, rounds=rounds)
    name = make_protocol(protocol, scenario.settings.protocol).name
    out = out or Path("results", file_name(f"{scenario.name}-{name}"))
    comparison = simulate(scenario, [protocol], out, "run")
    (result,) = comparison.values()
    result.save(out)
    if as_json:
        print(json.dumps(result.summary, indent=2))
    else:
        print_results(comparison)
    stderr.print(f"Run folder: {out}")
