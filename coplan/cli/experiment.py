"""``coplan experiment``"""

import contextlib
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from coplan.cli.options import Json, Out, Rounds, Seed, Set, stderr, stdout


def command(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A TOML file or a bundled name, e.g. study.")
    ],
    out: Out = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes; by default one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    replications: Annotated[
        int | None, typer.Option(min=1, help="Replaces the number in the file.")
    ] = None,
    seed: Seed = None,
    rounds: Rounds = None,
    assignments: Set = None,
    as_json: Json = False,
) -> None:
    """Run protocols × settings × replications, and compare them. Resumes where it stopped."""
    from coplan.experiments import run_experiment
    from coplan.files import parse_assignments

    fixed = parse_assignments(assignments or [])
    if rounds is not None:
        fixed["protocol.rounds"] = rounds
    folder = out or Path("results", Path(file).stem)
    # Dask logs tracebacks when it loses the scheduler, which has a plain message here.
    logging.getLogger("distributed.client").addFilter(lambda record: not record.exc_info)
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a user's file may print
            result = run_experiment(
                file,
                out=folder,
                workers=workers,
                scheduler=scheduler,
                replications=replications,
                seed=seed,
                set=fixed,
            )
    except KeyboardInterrupt:
        stderr.print(
            f"Stopped. Finished runs are kept in {folder}; the same command does the rest."
        )
        raise typer.Exit(130) from None
    if as_json:
        print(result.runs.to_json(orient="records", indent=2))
    else:
        for finding in result.findings:
            plain = finding.replace("−", "-").encode(stdout.encoding, "replace")
            stdout.print(plain.decode(stdout.encoding), end="\n\n")
    stderr.print(f"Wrote {folder / 'runs.csv'} and {folder / 'report.html'}")
    if len(failed := result.failed):
        first = failed.iloc[0]
        stderr.print(
            f"Error: {len(failed)} of {len(result.runs)} runs failed, and the same command tries "
            f"them again. The first, {first['protocol']}: {first['error']}"
        )
        raise typer.Exit(1)
