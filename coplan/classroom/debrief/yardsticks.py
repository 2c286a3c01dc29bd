"""What a game is measured against: the planners alone and the bound, on its own scenario."""

import hashlib
import shutil
from functools import cache
from pathlib import Path

from coplan.api import run
from coplan.bound import lower_bound
from coplan.classroom.played import Outcome
from coplan.comparison import file_name
from coplan.errors import CoplanError
from coplan.files import load_scenario
from coplan.output.atomic import beside
from coplan.results import Result, load_run
from coplan.scenario import Scenario

_bounds: dict[str, float | None] = {}
_failed: set[Path] = set()  # the runs of planners that did not get through


def measure(folder: Path, run_folder: Path, protocol: str) -> Outcome:
    """A finished game's figures. ``folder`` is the classroom's, which keeps the planners' run."""
    result = open_run(run_folder)
    target = planners(folder, result.scenario, protocol)
    alone = open_run(target) if target else None
    events = sorted((e.service, e.delay_hours, e.cancelled) for e in result.scenario.events)
    return Outcome(
        cost=result.summary["cost_actual"],
        unserved=result.summary["unserved"],
        profits=_profits(result),
        planners_cost=alone.summary["cost_actual"] if alone else None,
        planners_profits=_profits(alone) if alone else {},
        orders=_orders(result.scenario),
        events=_digest(events) if events else "",
    )


@cache
def open_run(run_folder: Path) -> Result:
    """A finished run. It never changes, so it is read once."""
    return load_run(run_folder)


def planners(folder: Path, scenario: Scenario, protocol: str) -> Path | None:
    """The run without people, if there is one: people may get through where planners cannot."""
    own = "" if scenario == _first_scenario(folder) else f"-{fingerprint(scenario)}"
    target = folder / "runs" / f"planners-{file_name(protocol)}{own}"
    if not target.exists() and target not in _failed:
        try:
            result = run(scenario, protocol)
        except CoplanError:
            _failed.add(target)
        else:
            _save_once(result, target)
    return target if target.exists() else None


def bound(scenario: Scenario) -> float | None:
    """The least that a game can cost, unless the scenario is too large to say."""
    if (key := fingerprint(scenario)) not in _bounds:
        try:
            _bounds[key] = lower_bound(scenario).bound
        except CoplanError:
            _bounds[key] = None
    return _bounds[key]


def fingerprint(scenario: Scenario) -> str:
    """A short name that equal scenarios share."""
    return _digest([_orders(scenario), scenario.events])


def _orders(scenario: Scenario) -> str:
    tables = [value for name, value in vars(scenario).items() if name not in ("settings", "events")]
    return _digest([scenario.settings.model_dump_json(), tables])


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:10]


@cache
def _first_scenario(folder: Path) -> Scenario:
    return load_scenario(folder / "scenario")


def _save_once(result: Result, target: Path) -> None:
    """Several workers may be at it, and none must replace a folder that another is reading."""
    staging = result.save(beside(target))
    try:
        staging.rename(target)
    except OSError:
        shutil.rmtree(staging)
        if not target.exists():
            raise


def _profits(result: Result) -> dict[str, float]:
    accounts = result.accounts
    return dict(zip(accounts["party"], map(float, accounts["profit"]), strict=True))
