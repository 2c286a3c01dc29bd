"""``coplan compare``"""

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
        list[str] | None,
        typer.Option(
            metavar="P",
            help="A name, file.py:Class, or A+B for both contracts at once. Repeatable; the first "
            "is the baseline.",
        ),
    ] = None,
    out: Out = None,
    seed: Seed = None,
    rounds: Rounds = None,
    requests: Requests = None,
    assignments: Set = None,
    as_json: Json = False,
) -> None:
    """Run the paper's four protocols, or those named, and write a report."""
    from coplan.comparison import file_name

    scenario = open_scenario(source, assignments, requests=requests, seed=seed, rounds=rounds)
    out = out or Path("results", file_name(scenario.name))
    comparison = simulate(scenario, protocol, out, "comparison")
    comparison.save(out)
    if as_json:
        print(json.dumps([result.summary for result in comparison.values()], indent=2))
    else:
        print_results(comparison)
    stderr.print(f"Report: {out / 'report.html'}")
