"""What is odd about a valid scenario."""

from collections.abc import Callable
from math import inf

from coplan.files.checks.capacity import capacity_warnings
from coplan.files.checks.drivers import shift_warnings
from coplan.files.checks.planning import planner_warnings
from coplan.files.checks.trucking import Trucking
from coplan.files.demand import timetable_warnings
from coplan.files.faults import listed
from coplan.planning.costing import uncharged
from coplan.scenario import Scenario


def scenario_warnings(scenario: Scenario) -> list[str]:
    """What a user should know of a ``scenario`` before trusting results. None of it stops a run."""
    return [warning for check in CHECKS for warning in check(scenario)]


def _namesakes(scenario: Scenario) -> list[str]:
    """A slip in a name makes one more party, which plans apart from the one that was meant."""
    roles = {
        "LSPs": scenario.lsps,
        "shippers": scenario.shippers,
        "SSOs": scenario.ssos,
        "FSOs": scenario.fsos,
    }
    alike: dict[tuple[str, str], list[str]] = {}
    for role, names in roles.items():
        for name in names:
            alike.setdefault((role, "".join(filter(str.isalnum, name.casefold()))), []).append(name)
    return [
        f"{listed(map(repr, names))} count as different {role}. If they are one, spell them alike."
        for (role, _), names in alike.items()
        if len(names) > 1
    ]


def _trucks(scenario: Scenario) -> list[str]:
    horizon = {name: scenario.settings.fso.terms(name).horizon_steps for name in scenario.fsos}
    trips = sorted(Trucking(scenario).trips(), key=lambda trip: -trip.steps)
    if scenario.lanes and not trips and scenario.settings.outside.price_factor is None:
        return ["no fleet can serve any lane, so nothing will go by truck."]
    too_long = [trip for trip in trips if trip.steps > (horizon[trip.operator] or inf)]
    if not too_long:
        return []
    operator, _, steps = too_long[0]
    lanes = dict.fromkeys(f"{x.id} ({x.origin} to {x.destination})" for _, x, _ in too_long)
    return [
        f"an empty run plus the loaded trip can take {steps:.0f} steps, and fso.horizon_steps is "
        f"{horizon[operator]}. The FSO lengthens its horizon where it must, which is slower. "
        f"Lanes, worst first: {listed(lanes, 3)}."
    ]


def _emissions(scenario: Scenario) -> list[str]:
    co2, modes = scenario.settings.co2, {service.mode for service in scenario.services}
    if co2.price:
        return list(uncharged(scenario))
    return [
        f"the mode {mode!r} has no emission factor and counts as 0 kg. Set co2.{co2.key(mode)}."
        for mode in sorted(modes)
        if not co2.has_factor(mode)
    ]


CHECKS: tuple[Callable[[Scenario], list[str]], ...] = (
    capacity_warnings,
    _trucks,
    shift_warnings,
    planner_warnings,
    _emissions,
    _namesakes,
    timetable_warnings,
)
"""Each gives the warnings of one kind."""
