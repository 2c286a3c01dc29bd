"""``coplan experiment``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coplan.cli.options import Json, Out, Rounds, Seed, Set, overrides_of, stderr, stdout
from coplan.cli.resumable import Scheduler, TimeLimit, Workers, resumable
from coplan.errors import InputError

if TYPE_CHECKING:
    from coplan.experiments import ExperimentResult, StoredExperiment


def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A TOML file, a bundled name such as study, or a folder of results to show.",
        ),
    ],
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    replications: Annotated[
        int | None, typer.Option(min=1, help="Replaces the number in the file.")
    ] = None,
    seed: Seed = None,
    rounds: Rounds = None,
    assignments: Set = None,
    as_json: Json = False,
    time_limit: TimeLimit = None,
) -> None:
    """Run protocols × settings × replications, and compare them. Resumes where it stopped."""
    from coplan.experiments import run_experiment
    from coplan.experiments.spec import bundled

    if Path(file).is_dir() and file not in bundled():
        options: dict[str, object] = {
            "out": out,
            "workers": workers,
            "scheduler": scheduler,
            "seed": seed,
            "replications": replications,
            "rounds": rounds,
            "time-limit": time_limit,
            "set": assignments or None,
        }
        given = [name for name, value in options.items() if value is not None]
        _show_stored(Path(file), given, as_json)
        return
    folder = out or Path("results", Path(file).stem)
    with resumable(folder):
        result = run_experiment(
            file,
            out=folder,
            workers=workers,
            scheduler=scheduler,
            replications=replications,
            time_limit=time_limit,
            set=overrides_of(assignments, seed=seed, rounds=rounds),
        )
    _print(result, as_json)
    stderr.print(f"Wrote {folder / 'runs.csv'} and {folder / 'report.html'}")
    if len(failed := result.failed):
        first = failed.iloc[0]
        stderr.print(
            f"Error: {len(failed)} of {len(result.runs)} runs failed, and the same command tries "
            f"them again. The first, {first['protocol']} in replication {first['replication']}: "
            f"{first['error']}"
        )
        raise typer.Exit(1)


def _show_stored(folder: Path, options: list[str], as_json: bool) -> None:
    from coplan.experiments import load_experiment

    if options:
        raise InputError(
            f"{folder} is a folder, whose results are only shown, so --{options[0]} would have no "
            "effect. To run an experiment, give its file."
        )
    stored = load_experiment(folder)
    for warning in stored.warnings:
        stderr.print(f"Warning: {warning}")
    _print(stored, as_json)
    stderr.print(
        f"{len(stored.runs)} runs as stored, {len(stored.failed)} failed. Nothing was run."
    )
    if stored.report.is_file():
        stderr.print(f"Report: {stored.report}")
    if stored.earlier:
        stderr.print(f"Earlier results: {', '.join(map(str, stored.earlier))}")


def _print(result: "ExperimentResult | StoredExperiment", as_json: bool) -> None:
    if as_json:
        print(result.runs.to_json(orient="records", indent=2))
        return
    for finding in result.findings:
        stdout.print(finding.replace("−", "-"), end="\n\n")
