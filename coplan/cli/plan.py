"""``coplan plan``"""

import json
import math
from typing import Annotated

import typer
from rich import box
from rich.table import Column, Table

from coplan.cli.options import (
    Json,
    Requests,
    ScenarioArg,
    Seed,
    Set,
    open_scenario,
    print_table,
    stderr,
    stdout,
)


def command(
    source: ScenarioArg,
    seed: Seed = None,
    requests: Requests = None,
    assignments: Set = None,
    split: Annotated[bool, typer.Option("--split", help="Let requests be split.")] = False,
    effort: Annotated[
        float, typer.Option(help="Search so many times as hard, for a gap of 0.1% divided by it.")
    ] = 1.0,
    as_json: Json = False,
) -> None:
    """The LSP's one-off plan: every request known, and trucks unlimited."""
    from coplan.api import plan

    scenario = open_scenario(source, assignments, requests=requests, seed=seed, trucks=False)
    found = plan(scenario, split=split, effort=effort)
    for note in found["note"].splitlines():
        stderr.print(f"Warning: {note}")
    if as_json:
        print(json.dumps(found, indent=2))
        return
    figures = (Column(name, justify="right") for name in ("Volume", "Arrival", "Cost"))
    table = Table("Request", *figures, "Route", box=box.SIMPLE_HEAD, pad_edge=False)
    for r in found["routes"]:
        arrival = f"{r['arrival']:.1f}" if r["legs"] else ""
        numbers = str(r["volume"]), arrival, f"{r['cost']:,.1f}"
        table.add_row(r["request"], *numbers, " > ".join(r["legs"]) or "left behind")
    print_table(table)
    # The gap is a share of the cost. As a share of the optimum it is larger, and is rounded up.
    above = found["gap"] / max(1 - found["gap"], 1e-9)
    percent = math.ceil(round(1e5 * above, 6)) / 1e3
    stdout.print(f"Cost {found['cost']:,.1f}, at most {percent:.3f}% above the optimum.")
