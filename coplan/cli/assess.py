"""``coplan assess``"""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from coplan.cli.options import Json, Out, Rounds, Seed, Set, overrides_of, stderr, stdout
from coplan.cli.resumable import Scheduler, TimeLimit, Workers, resumable


def command(
    protocol: Annotated[
        str, typer.Argument(metavar="PROTOCOL", help="A name, file.py:Class or A+B.")
    ],
    scenario: Annotated[
        str, typer.Option(help="A folder, a workbook or a bundled name. Its requests are drawn.")
    ] = "hinterland",
    baseline: Annotated[str, typer.Option(help="The protocol to compare it with.")] = "active",
    replications: Annotated[
        int, typer.Option(min=2, help="Request sets to report on. More also sharpen the search.")
    ] = 20,
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    seed: Seed = None,
    rounds: Rounds = None,
    assignments: Set = None,
    as_json: Json = False,
    time_limit: TimeLimit = None,
) -> None:
    """Say whether a contract saves, whether lying pays, who would sign, and what it gives away."""
    from coplan.assessment import assess

    name = re.sub(r"[^\w+=.-]+", "-", re.sub(r"[^+]*\.py:", "", protocol))[:80]
    folder = out or Path("results", f"assess-{name}")
    with resumable(folder):
        assessment = assess(
            protocol,
            scenario,
            baseline,
            replications,
            set=overrides_of(assignments, seed=seed, rounds=rounds),
            out=folder,
            workers=workers,
            scheduler=scheduler,
            time_limit=time_limit,
        )
    if as_json:
        print(json.dumps(assessment.summary, indent=2))
    else:
        for question, answer in assessment.verdicts.items():
            stdout.print(f"{question} {answer}".replace("−", "-").replace("₂", "2"), end="\n\n")
    stderr.print(f"Wrote {folder / 'report.html'}")
