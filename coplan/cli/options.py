"""Arguments and consoles that the subcommands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from rich.table import Table

if TYPE_CHECKING:
    from coplan.scenario import Scenario

# Markup is off because names from users' files must stay text.
stdout = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
stderr = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

ScenarioArg = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A folder, an .xlsx workbook or a bundled name, e.g. case-study."
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Where to write the results.")]
Seed = Annotated[int | None, typer.Option(help="Seed of all that is drawn at random.")]
Rounds = Annotated[int | None, typer.Option(help="Rounds of talks per epoch.")]
Requests = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table that replaces the scenario's requests.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Any key of scenario.toml, or protocol.NAME. Repeatable."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]


def overrides_of(
    assignments: list[str] | None, *, seed: int | None = None, rounds: int | None = None
) -> dict[str, Any]:
    """The settings that ``--set``, ``--seed`` and ``--rounds`` give. The last two win."""
    from coplan.files import parse_assignments

    overrides = parse_assignments(assignments or [])
    for option, key, value in ("--seed", "seed", seed), ("--rounds", "protocol.rounds", rounds):
        if value is not None:
            if overrides.get(key, value) != value:
                stderr.print(f"Warning: --set {key} is ignored, since {option} {value} is given.")
            overrides[key] = value
    return overrides


def open_scenario(
    source: str,
    assignments: list[str] | None = None,
    *,
    requests: Path | None = None,
    seed: int | None = None,
    rounds: int | None = None,
    trucks: bool = True,
) -> "Scenario":
    """Load the scenario that the common options describe, and print its warnings."""
    from coplan.files import load_scenario, scenario_warnings

    overrides = overrides_of(assignments, seed=seed, rounds=rounds)
    scenario = load_scenario(source, overrides=overrides, requests=requests, trucks=trucks)
    for warning in scenario_warnings(scenario) if trucks else ():
        stderr.print(f"Warning: {warning}")
    return scenario


def print_table(table: Table) -> None:
    """Print a table at its full width, so that a narrow terminal cuts no figure short."""
    Console(markup=False, highlight=False, emoji=False, width=1000).print(table)
