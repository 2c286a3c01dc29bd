"""``coplan audit``."""

import json
from pathlib import Path
from typing import Annotated

import typer

from coplan.cli.options import Json, stdout

SHOWN = 50


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="RUN_FOLDER", help="Written by coplan run or coplan compare.")
    ],
    as_json: Json = False,
) -> None:
    """Replay a run's result files against its scenario. Exit 1 on a violation."""
    from coplan.audit import audit_run, find_runs

    runs, violations = [str(run) for run in find_runs(folder)], audit_run(folder)
    if as_json:
        print(json.dumps({"ok": not violations, "runs": runs, "violations": violations}, indent=2))
    else:
        for violation in violations[:SHOWN]:
            stdout.print(violation.encode(errors="backslashreplace").decode())
        if len(violations) > SHOWN:
            stdout.print(f"... and {len(violations) - SHOWN} more, which --json lists.")
        verdict = "failed" if violations else "passed"
        found = f"{_count(len(violations), 'violation')} in {_count(len(runs), 'run')}"
        stdout.print(f"Audit of {folder} {verdict}: {found}.")
    raise typer.Exit(1 if violations else 0)


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"
