"""``coplan classroom``."""

import importlib.util
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coplan.cli import options as o
from coplan.errors import InputError

if TYPE_CHECKING:
    from coplan.scenario import Scenario

_NEEDS = ("fastapi", "ifaddr", "segno", "uvicorn")


def command(
    source: o.ScenarioArg,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(metavar="H", help="0.0.0.0 opens the game to the room's network.")
    ] = "127.0.0.1",
    protocols: Annotated[
        list[str] | None,
        typer.Option(
            "--protocol", metavar="P", help="One more for the teacher to choose from. Repeatable."
        ),
    ] = None,
    lesson: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The rounds to play: a TOML file or a bundled name."),
    ] = None,
    out: o.Out = None,
    seed: o.Seed = None,
    rounds: o.Rounds = None,
    requests: o.Requests = None,
    assignments: o.Set = None,
) -> None:
    """Let students play the parties in a browser. Try the scenario "teaching"."""
    if missing := [name for name in _NEEDS if importlib.util.find_spec(name) is None]:
        raise InputError(
            f"the classroom needs {', '.join(missing)}. In coplan's source folder, run: "
            'pip install ".[classroom]"'
        )
    from coplan.classroom.lesson import read_lesson
    from coplan.classroom.server.old_folders import earlier_scenario
    from coplan.classroom.server.serve import serve
    from coplan.comparison import file_name
    from coplan.files import load_scenario, scenario_warnings

    overrides = o.overrides_of(assignments, seed=seed, rounds=rounds)
    load = partial(load_scenario, overrides=overrides, requests=requests)

    def folder_for(scenario: "Scenario") -> Path:
        return out or Path("results", file_name(f"{scenario.name}-classroom"))

    if scenario := earlier_scenario(source, load, folder_for):
        o.stderr.print(
            f"Note: {source} has changed since {folder_for(scenario)} was made. This class goes on "
            "with the scenario that is stored there. For today's, give another --out."
        )
    scenario = scenario or load(source)
    for warning in scenario_warnings(scenario):
        o.stderr.print(f"Warning: {warning}")
    serve(
        scenario,
        folder_for(scenario),
        host=host,
        port=port,
        extra=protocols or (),
        say=o.stdout.print,
        lesson=None if lesson is None else read_lesson(lesson, scenario),
    )
