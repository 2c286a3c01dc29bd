"""Runs an experiment: checks it, does the runs that are missing, and writes the results."""

from dataclasses import replace
from os import PathLike
from typing import Any

from coplan.experiments.design import Design, expand
from coplan.experiments.packing import Packer
from coplan.experiments.progress import showing_progress
from coplan.experiments.result import ExperimentResult
from coplan.experiments.runner import (
    check_workers,
    collecting_warnings,
    open_runner,
    progress_console,
    warn,
)
from coplan.experiments.spec import Source, Study, read_study
from coplan.experiments.task import Task
from coplan.experiments.watch import RunName, Watch
from coplan.output import claim_folder
from coplan.registry import refusing_exit


def run_experiment(
    source: Source = None,
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    **keys: Any,
) -> ExperimentResult:
    """Run protocols × swept settings × replications, and compare them in pairs.

    A failed run raises nothing: it is a row with its error.

    Args:
        source: A TOML file, a bundled name or a mapping.
        out: A folder. Each finished run is stored there at once and never done again, and it gets
            the tables and the report. Without it, nothing is stored.
        workers: The number of local processes; by default one per core.
        scheduler: The address of a Dask scheduler to use in their place.
        progress: Whether to show what is under way.
        **keys: Any key of an experiment file, such as ``scenario``, ``protocols``,
            ``replications``, ``sweep`` or ``time_limit``.
    """
    check_workers(workers, scheduler)
    console = progress_console(progress)
    study, packer = read_study(source, keys), Packer()
    designs, warnings = _expanded(study, packer)
    warnings = list(dict.fromkeys(warnings + (packer.warnings if out is not None else [])))
    for warning in warnings:
        warn(warning)
    tasks, runs = _distinct(designs)
    rows, watch = sum(len(design.runs) for design in designs), Watch(runs, warn)
    folder = None if out is None else claim_folder(out, "experiment")
    with open_runner(folder, workers=workers, scheduler=scheduler, source=packer.source) as runner:
        outcomes, missing = runner.outcomes, runner.missing(list(tasks.values()), watch)
        console.print(
            f"{study.name}: {rows} rows from {len(tasks)} distinct runs; "
            f"{len(tasks) - len(missing)} stored, {len(missing)} to do"
        )
        if other := len(outcomes.keys() - tasks.keys()):
            console.print(
                f"{other} stored runs are kept but not used: they are of other settings, or of a "
                "changed scenario or code"
            )
        if missing:
            runner.run(missing, watch, showing_progress(console, len(missing)))
        result = ExperimentResult(study, designs, outcomes, warnings)
        for warning in result.run_warnings:
            warn(warning)
        if folder:
            result.save(folder)
    return result


@refusing_exit()
def _expanded(study: Study, packer: Packer) -> tuple[list[Design], list[str]]:
    """The parts and their warnings."""
    with collecting_warnings() as warnings:
        designs = [expand(spec, packer) for spec in study.parts]
    return designs, warnings + [warning for design in designs for warning in design.warnings]


def _distinct(designs: list[Design]) -> tuple[dict[str, Task], dict[str, RunName]]:
    """Each run's task and name, by key. One that parts share has the longest of their limits."""
    tasks: dict[str, Task] = {}
    runs: dict[str, RunName] = {}
    everything = [(design, planned) for design in designs for planned in design.runs]
    # Replication by replication, so that the first runs foretell the time that the rest will take.
    for design, planned in sorted(everything, key=lambda pair: pair[1].replication):
        key, limit = planned.task.key, design.spec.time_limit
        if key in tasks:
            other = tasks[key].time_limit
            limit = max(limit, other) if limit and other else None
        else:
            part = f" in {design.spec.name}" if len(designs) > 1 else ""
            runs[key] = RunName(protocol=planned.protocol, name=design.name(planned) + part)
        tasks[key] = replace(planned.task, time_limit=limit)
    return tasks, runs
