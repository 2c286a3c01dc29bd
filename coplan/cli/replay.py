"""``coplan replay``"""

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coplan.cli.options import stderr
from coplan.errors import InputError

if TYPE_CHECKING:
    from coplan.runs.record import Run


def command(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="RUN_FOLDER...", help="Written by coplan run or coplan compare."),
    ],
    out: Annotated[
        Path,
        typer.Option(metavar="FILE", help="The page to write. It may replace an older replay."),
    ] = Path("results", "replay.html"),
) -> None:
    """Write one offline page that plays runs on a map, two side by side."""
    from coplan.output import write_text
    from coplan.report.replay.embedding import is_replay, player, title_of

    if out.is_dir():
        raise InputError(f"{out} is a folder. Give --out a file, such as {out / 'replay.html'}.")
    if os.path.exists(out) and not (out.is_file() and (not out.stat().st_size or is_replay(out))):
        raise InputError(
            f"{out} is not a replay that coplan wrote, and is left as it is. Choose another name."
        )
    runs = _open(folders)
    try:
        replay = player(runs, title=title_of(runs))
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        _refuse_damaged(folders, error)
        raise
    write_text(out, replay.page())
    for warning in replay.warnings:
        stderr.print(f"Warning: {warning}")
    stderr.print(f"Replay: {out}")


def _open(folders: list[Path]) -> dict[str, "Run"]:
    """The runs by label. Those of a comparison go from dear to cheap."""
    from coplan.audit import find_runs
    from coplan.runs.record import read_run

    runs: dict[Path, Run] = {}
    for folder in folders:
        found = {path.resolve(): read_run(path) for path in find_runs(folder)}
        for path in sorted(found, key=lambda path: -_cost(path, found[path])):
            if path in runs:
                stderr.print(f"Note: {path} is given twice, and plays once.")
            runs[path] = found[path]
    return dict(zip(_labels(runs), runs.values(), strict=True))


def _cost(path: Path, run: "Run") -> float:
    cost = run.summary.get("cost_actual")
    if (
        not isinstance(cost, int | float)
        or not math.isfinite(cost)
        or "protocol" not in run.summary
    ):
        raise InputError(f"{path / 'summary.json'} lacks the protocol or its cost_actual")
    return cost


def _labels(runs: dict[Path, "Run"]) -> list[str]:
    """The protocols if those differ, or else as much of the folders' paths as tells them apart."""
    labels = [str(run.summary["protocol"]) for run in runs.values()]
    depth = 0
    while len(set(labels)) < len(labels):
        depth += 1
        labels = [Path(*path.parts[-depth:]).as_posix() for path in runs]
    return labels


def _refuse_damaged(folders: list[Path], error: Exception) -> None:
    """Tables that contradict each other cannot be played, and the audit knows where they do."""
    from coplan.audit import audit_run

    for folder in folders:
        if violations := audit_run(folder):
            raise InputError(
                f"{folder} cannot be played, since it fails the audit: {violations[0]}"
            ) from error
