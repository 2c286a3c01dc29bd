"""Assesses a contract: checks the input, searches strategies, measures leaks, and reports."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from coplan.assessment.bench import Bench, Play
from coplan.assessment.leaks import measure_leaks
from coplan.assessment.levers import declared
from coplan.assessment.result import Assessment, runs_table
from coplan.assessment.search import search
from coplan.assessment.sets import Sets
from coplan.assessment.summary import summarise
from coplan.errors import InputError
from coplan.experiments.design import expand
from coplan.experiments.packing import Packer
from coplan.experiments.runner import (
    check_workers,
    collecting_warnings,
    open_runner,
    progress_console,
    warn,
)
from coplan.experiments.spec import Spec, read_study
from coplan.output import claim_folder
from coplan.protocol import ProtocolSpec
from coplan.registry import refusing_exit
from coplan.scenario import Scenario


def assess(
    protocol: ProtocolSpec,
    scenario: Scenario | str | PathLike[str] = "hinterland",
    baseline: ProtocolSpec = "active",
    replications: int = 20,
    *,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: bool = True,
) -> Assessment:
    """Judge a contract against a baseline: with obedient parties, with selfish ones, and by leaks.

    Args:
        protocol: The contract, given as for ``coplan.run``.
        scenario: The scenario for which requests are drawn.
        baseline: The protocol to compare with. Its parties always obey.
        replications: The request sets to report on, at least 2. Strategies are chosen, and leaks
            measured, on further sets.
        seed: Seed of the sets; by default the scenario's.
        set: Settings for all runs, by dotted key.
        out: A folder. Each run is stored there and never done again, and it gets the report.
        workers: The number of local processes; by default one per core.
        scheduler: The address of a Dask scheduler to use in their place.
        time_limit: The most seconds that one run may take.
        progress: Whether to show what is under way.
    """
    check_workers(workers, scheduler)
    console, packer = progress_console(progress), Packer()
    keys = {"scenario": scenario, "replications": replications, "seed": seed, "set": set}
    spec = _spec(protocol, baseline, keys | {"time_limit": time_limit})
    sets, warnings = _checked(spec, packer)
    warnings = list(dict.fromkeys(warnings + (packer.warnings if out is not None else [])))
    for warning in warnings:
        warn(warning)
    folder = None if out is None else claim_folder(out, "assessment")
    with open_runner(folder, workers=workers, scheduler=scheduler, source=packer.source) as runner:
        bench = Bench(sets, packer, runner, console)
        stored = f"; {len(runner.outcomes)} runs are stored" if runner.outcomes else ""
        console.print(f"Running both with obedient parties on {len(sets.report)} sets{stored}")
        bench.play_obedient(sets.report)
        found = search(bench)
        console.print("Running the best strategies, and each party's next best")
        profiles = [found.profile, *(c.applied(found.profile) for c in found.next_best.values())]
        bench.play(Play(one, profile) for profile in profiles for one in sets.report)
        console.print(f"Measuring leaks on {len(sets.leaks)} sets with other private terms")
        summary = summarise(bench, found, *measure_leaks(bench))
        for warning in summary["warnings"]:
            warn(warning)
        summary["warnings"] = warnings + summary["warnings"]
        assessment = Assessment(summary, runs_table(bench))
        if folder:
            assessment.save(folder)
    return assessment


def _spec(protocol: ProtocolSpec, baseline: ProtocolSpec, keys: dict[str, Any]) -> Spec:
    """An experiment of the two, whose input is read and checked as any other's."""
    contract, other = (
        read_study({"protocols": [each], "scenario": "hinterland"}, {}).parts[0].protocols[0].label
        for each in (protocol, baseline)
    )
    protocols = {
        contract: protocol,
        f"{other} (baseline)" if other == contract else other: baseline,
    }
    try:
        (spec,) = read_study(None, keys | {"protocols": protocols}).parts
    except InputError as error:
        raise InputError(str(error).replace("the experiment: ", "")) from error
    if spec.replications is None or spec.replications < 2:
        raise InputError("an assessment needs at least 2 replications, or it has no intervals")
    return spec


@refusing_exit()
def _checked(spec: Spec, packer: Packer) -> tuple[Sets, list[str]]:
    """The sets and the warnings about them. A faulty lever is refused before any run."""
    with collecting_warnings() as warnings:
        design = expand(spec, packer)
        sets = Sets(spec, design.replications)
    warnings += design.warnings
    for party, member in sets.parties.items():
        if strategy := member.brief.terms.strategy:
            warnings.append(
                f"the scenario gives {party} the strategy {strategy}, which counts as obedient here"
            )
        for deviation in declared(party, member.role.role, member.brief.terms, sets.protocol):
            try:
                scenario = sets.scenario(sets.report[0], frozenset({deviation}))
                list(packer.tasks(scenario, [sets.contract]))
            except InputError as error:
                raise InputError(
                    f"in the lever with which {party} {deviation.words}: {error}"
                ) from error
    return sets, warnings
