"""Expands an experiment into its runs, and checks all of them before the first one starts."""

import difflib
import hashlib
import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from coplan.engine.cast import cast
from coplan.engine.own_terms import OwnParameters
from coplan.errors import InputError
from coplan.experiments.figures import MEASURES, MODAL_SPLIT, PARTY_PROFIT, PROFIT
from coplan.experiments.packing import Packer, entry_protocol
from coplan.experiments.references import Anchored
from coplan.experiments.spec import Spec
from coplan.experiments.task import Task
from coplan.files import load_scenario
from coplan.files.checks.cautions import CHECKS
from coplan.files.faults import holding_notes
from coplan.protocol.parameters import check_parameters, unknown
from coplan.scenario import Scenario

MAX_RUNS = 200_000
REPLICATIONS = 10
USUAL_MEASURES = [
    "cost_actual",
    "cost_per_container",
    "cost_delay",
    "truck_km",
    "co2_kg",
    "timing.slowest_epoch_seconds",
]
MARKET_MEASURES = ["truck_price", "largest_market_share", "truck_empty_km"]

Cell = tuple[Any, ...]
"""A value of each swept setting, as a table shows it."""


@dataclass(frozen=True)
class PlannedRun:
    """One row of ``runs.csv``. Several may share a task."""

    protocol: str
    replication: int
    cell: Cell
    seed: int
    task: Task


@dataclass
class Design:
    """An experiment spelt out: a run for each protocol, cell and replication."""

    spec: Spec
    scenario: str  # its name
    replications: int
    seed: int
    sweep: dict[str, list[Any]]  # the values as a table shows them
    measures: list[str] = field(default_factory=list)
    runs: list[PlannedRun] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def labels(self) -> list[str]:
        """The protocols, as the tables name them."""
        return [entry.label for entry in self.spec.protocols]

    @property
    def baseline(self) -> str:
        """The label of the protocol that the others are compared with."""
        return self.spec.baseline or self.labels[0]

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """Each protocol and the one that it is compared with."""
        pairs = [(label, self.baseline) for label in self.labels] + self.spec.pairs
        return [(a, b) for a, b in dict.fromkeys(pairs) if a != b]

    def name(self, planned: PlannedRun) -> str:
        """A run in words: its protocol, its replication and its setting."""
        values = (f"{key} = {value}" for key, value in zip(self.sweep, planned.cell, strict=True))
        return ", ".join([planned.protocol, f"replication {planned.replication}", *values])

    @property
    def cells(self) -> list[Cell]:
        """Every combination of the swept values."""
        return list(itertools.product(*self.sweep.values()))


def replication_seed(seed: int, replication: int) -> int:
    """Neighbouring seeds share no replication, and the number fits a spreadsheet's cell."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{replication}".encode()).digest()[:5])


def expand(spec: Spec, packer: Packer) -> Design:
    """Load and check the input of every run, and pack it. Nothing is simulated."""
    files = spec.requests if isinstance(spec.requests, list) else []
    replications = spec.replications or len(files) or REPLICATIONS
    runs = replications * len(spec.protocols) * math.prod(map(len, spec.sweep.values()))
    if runs > MAX_RUNS:
        raise InputError(f"the experiment has {runs:,} runs, and the limit is {MAX_RUNS:,}")
    cells = [dict(zip(spec.sweep, c, strict=True)) for c in itertools.product(*spec.sweep.values())]
    drawn: dict[str, Any] = {"demand.requests": None} if files else {}
    with holding_notes() as notes:
        base = _load(spec, cells[0], drawn, files[0] if files else None)
        notes.clear()  # it is never run, and the scenarios that are give their own
    kinds = [type(entry_protocol(entry, base)) for entry in spec.protocols]
    check_parameters(_parameters(spec), kinds)
    if spec.requests == "draw":
        drawn = {"demand.requests": len(base.requests)}
    design = Design(
        spec=spec,
        scenario=base.name,
        replications=replications,
        seed=base.settings.seed if spec.seed is None else spec.seed,
        sweep={key: [shown(value) for value in values] for key, values in spec.sweep.items()},
    )
    survey = _Survey(spec)
    for cell, replication in itertools.product(cells, range(1, replications + 1)):
        seed = replication_seed(design.seed, replication)
        file = files[replication - 1] if files else None
        scenario = _load(spec, cell, drawn | {"seed": seed}, file)
        survey.add(scenario, first_of_cell=replication == 1, in_first_cell=cell is cells[0])
        values = tuple(map(shown, cell.values()))
        tasks = packer.tasks(scenario, spec.protocols)
        design.runs += [
            PlannedRun(protocol=label, replication=replication, cell=values, seed=seed, task=task)
            for label, task in zip(design.labels, tasks, strict=True)
        ]
    design.measures = survey.measures()
    design.warnings = [
        f"the scenario's protocol.{key} has no effect on these protocols"
        for key in unknown(base.settings.protocol, kinds)
    ]
    design.warnings += survey.warnings
    if len(survey.draws) < replications:
        design.warnings.append(
            "some replications have equal requests and no disturbances, so they are copies of "
            "each other, and the intervals and tests overstate the evidence"
        )
    design.warnings += _idle_settings(design)
    return design


class _Survey:
    """What the scenarios of an experiment hold, taken together.

    ``draws`` has what sets each replication apart: its requests, or its seed if that also draws
    disturbances.
    """

    def __init__(self, spec: Spec) -> None:
        self.warnings: dict[str, None] = {}
        self.draws: set[object] = set()
        self._spec = spec
        self._traded = [measure for pair in spec.trade_offs for measure in pair]
        named = set(spec.measures + self._traded) - MEASURES.keys()
        self._sought_profits = {name for name in named if name.startswith(PROFIT)}
        self._profits: set[str] = set()
        self._modes = {"truck"}
        self._has_rivals = self._may_leave_behind = False
        self._warned: set[object] = set()  # the checks that have found something

    def add(self, scenario: Scenario, *, first_of_cell: bool, in_first_cell: bool) -> None:
        """Check one more. Later replications add only new kinds of warnings, not new figures."""
        for check in CHECKS:
            if (first_of_cell or check not in self._warned) and (found := check(scenario)):
                self._warned.add(check)
                self.warnings |= dict.fromkeys(found)
        if first_of_cell or self._sought_profits - self._profits:
            self._profits.update(_checked_profits(self._spec, scenario))
        self._modes |= {service.mode for service in scenario.services}
        self._has_rivals |= len(scenario.fsos) > 1
        self._may_leave_behind |= any(r.unserved_cost is not None for r in scenario.requests)
        if in_first_cell:
            chances = [value for key, value in scenario.settings.disturbances if "chance" in key]
            self.draws.add(scenario.settings.seed if any(chances) else scenario.requests)

    def measures(self) -> list[str]:
        """Those to report on. One that no run will have is refused."""
        usual = USUAL_MEASURES + (MARKET_MEASURES if self._has_rivals else [])
        measures = self._spec.measures or usual
        if self._may_leave_behind:  # costs are not to be compared without it
            measures = [measures[0], "unserved", *measures[1:]]
        _check_measures(measures + self._traded, self._modes, self._profits)
        return list(dict.fromkeys(measures))


def _checked_profits(spec: Spec, scenario: Scenario) -> Iterator[str]:
    """Check the terms of all parties under each protocol, and name their columns of profit."""
    for entry in spec.protocols:
        protocol = entry_protocol(entry, scenario)
        for name, member in cast(scenario, protocol).items():
            OwnParameters(protocol, member.brief)
            yield from (PROFIT + member.role.role, PARTY_PROFIT + name)


def _check_measures(measures: list[str], modes: set[str], profits: set[str]) -> None:
    roles = sorted(name for name in profits if not name.startswith(PARTY_PROFIT))
    general = dict.fromkeys([*MEASURES, *roles, *(MODAL_SPLIT + mode for mode in sorted(modes))])
    for measure in measures:
        if measure not in general and measure not in profits:
            close = difflib.get_close_matches(measure, [*general, *sorted(profits)], 1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise InputError(
                f"unknown measure {measure!r}.{hint} Choose from {', '.join(general)}, or "
                f"{PARTY_PROFIT}NAME for a party of one of the runs."
            )


def _load(spec: Spec, cell: dict[str, Any], draw: dict[str, Any], requests: Any) -> Scenario:
    try:
        return load_scenario(spec.scenario, draw | spec.fixed | cell, requests)
    except InputError as error:
        if not cell:
            raise
        where = ", ".join(f"{key} = {shown(value)!r}" for key, value in cell.items())
        raise InputError(f"in the sweep at {where}: {error}") from error


def _parameters(spec: Spec) -> dict[str, Any]:
    given = (spec.fixed | spec.sweep).items()
    return {k.removeprefix("protocol."): v for k, v in given if k.startswith("protocol.")}


def _idle_settings(design: Design) -> Iterator[str]:
    for axis, (key, values) in enumerate(design.sweep.items()):
        # If the setting changes nothing, its values share a task wherever all else is equal.
        distinct = {
            (run.protocol, run.cell[:axis], run.cell[axis + 1 :], run.task.key)
            for run in design.runs
        }
        if len(values) > 1 and len(distinct) * len(values) == len(design.runs):
            yield f"the sweep of {key} changes no run"


def shown(value: Any) -> Any:
    """A setting's value as a table shows it."""
    if isinstance(value, Anchored):
        return value.written
    if isinstance(value, int | float | str):
        return value
    return json.dumps(value, default=str, ensure_ascii=False)
