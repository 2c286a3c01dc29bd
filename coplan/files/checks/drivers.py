"""How the drivers' rules fit the step, and which lanes the shifts put out of reach."""

from collections import defaultdict
from collections.abc import Iterator

from coplan.clock import EPS
from coplan.daily import Daily
from coplan.files.checks.trucking import Trucking
from coplan.files.draft import Draft
from coplan.files.faults import SHOWN, listed
from coplan.planning.drivers import Limits
from coplan.scenario import Fleet, Lane, Scenario

NOTICEABLE = 0.05
"""The share of a figure by which the step may round it without a note."""


def check_rules(draft: Draft) -> None:
    """Report rules under which not even one step may be driven."""
    if not draft.config.sound:
        return
    fso, step = draft.config.settings.fso, draft.config.settings.time.step
    owners = {("fso",): fso} | {("fso", "operators", x): own for x, own in fso.operators.items()}
    for table, terms in owners.items():
        if (rules := terms.driver_limits) and rules.break_after < step - EPS:
            draft.faults.add(
                draft.config.place(*table, "driver_rules"),
                f"break_after is {rules.break_after:g} h, and trucks move in steps of {step:g} h. "
                "Raise it, or shorten time.step.",
            )


def driving_share(scenario: Scenario, fleet: Fleet) -> float:
    """The largest share of its time that a truck can drive in the long run."""
    shares = [Daily(fleet.shift_start or 0.0, fleet.shift_end or 0.0).hours / 24]
    if rules := scenario.settings.fso.terms(fleet.operator).driver_limits:
        shares.append(rules.break_after / (rules.break_after + rules.break_hours))
        shares.append(rules.rest_after / (rules.rest_after + rules.rest_hours))
    return min(shares)


def with_stops(scenario: Scenario, operator: str, steps: float) -> float:
    """The steps that so many steps of driving take one of an FSO's rested drivers."""
    rules = scenario.settings.fso.terms(operator).driver_limits
    return int(Limits.of(rules, scenario.clock).drive(0, 0, int(steps))[0]) if rules else steps


def shift_warnings(scenario: Scenario) -> list[str]:
    """A warning that names the lanes which no shift can serve."""
    if not (lanes := Trucking(scenario).beyond_shifts()):
        return []
    hired = scenario.settings.outside.price_factor is not None
    return [
        f"no shift can serve {_named(lanes)}: no truck gets from its depot to the lane, along it "
        "and back in time, with its stops and any wait at a gate. "
        + ("Only the outside haulier drives there." if hired else "Nothing goes by truck there.")
    ]


def driver_notes(scenario: Scenario) -> list[str]:
    """What only ``coplan check`` says: of rounded rules, and of lanes that some FSOs lose."""
    trucking = Trucking(scenario)
    for_all = set(trucking.beyond_shifts())
    lost: dict[str, list[Lane]] = defaultdict(list)
    for operator, lane in trucking.out_of_reach:
        if lane not in for_all:
            lost[operator].append(lane)
    notes = [f"no shift of {x} can serve {_named(own)}. Others do." for x, own in lost.items()]
    return [*dict.fromkeys(_roundings(scenario)), *notes]


def _roundings(scenario: Scenario) -> Iterator[str]:
    clock = scenario.clock
    stated_rules = (scenario.settings.fso.terms(name).driver_limits for name in scenario.fsos)
    for rules in filter(None, stated_rules):
        limits = Limits.of(rules, clock)
        used = map(clock.hours, (limits.spell, limits.pause, limits.day, limits.rest))
        figures = [(*stated, hours) for stated, hours in zip(rules, used, strict=True)]
        if any(abs(hours - stated) > NOTICEABLE * stated for _, stated, hours in figures):
            changes = (
                f"{name} from {a:g} to {b:g} h" for name, a, b in figures if abs(a - b) > EPS
            )
            yield (
                f"steps of {clock.step:g} h round the drivers' {listed(changes)}. To keep the "
                "figures, choose a time.step that divides them."
            )


def _named(lanes: list[Lane]) -> str:
    names = listed((repr(lane.id) for lane in lanes), SHOWN)
    return f"the lane{'s' * (len(lanes) > 1)} {names}"
