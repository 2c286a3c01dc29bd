"""Checks that a scenario can be run to its end. Rows at fault get the benefit of the doubt."""

from collections.abc import Iterator
from itertools import chain, islice
from math import inf

from coplan.clock import Clock
from coplan.files import limits
from coplan.files.checks.drivers import check_rules, driving_share, with_stops
from coplan.files.checks.events import as_recorded
from coplan.files.checks.reach import Journey, Link, Routes, first_moves, leg_limit, links_of
from coplan.files.checks.trucking import Trucking
from coplan.files.draft import Draft
from coplan.files.faults import SHOWN, Place, listed, warn
from coplan.files.reading.table import Row
from coplan.scenario import Lane, Scenario, slots_of
from coplan.terminals import Terminals


def check_feasible(draft: Draft, trucks: bool) -> None:
    """Report requests without a route and, with ``trucks``, runs past the size limits."""
    if draft.context.nodes is None:
        return
    scenario = draft.scenario()
    lanes = list(scenario.lanes)
    if trucks:
        check_rules(draft)
        _check_epochs(draft, scenario)
        lanes = _served_lanes(draft, scenario)
    if not draft.unread & {"lanes", "services"}:
        doubtful = chain(_doubtful(draft, "lanes"), _doubtful(draft, "services"))
        free = [(*ends, 0.0) for ends in islice(doubtful, limits.ROWS["lanes"])]
        if len(free) < limits.ROWS["lanes"]:  # with more doubt, the check would tell nothing
            _check_routes(draft, scenario, links_of(lanes) + free, trucks)


def _doubtful(draft: Draft, table: str) -> Iterator[tuple[str, str]]:
    """Every pair of nodes that a row at fault may have been meant to join."""
    nodes = list(draft.context.nodes or ())
    rows = (row.values for row in draft.rows[table] if not row.sound)
    for origin, destination in {(row.get("origin"), row.get("destination")) for row in rows}:
        for start in [origin] if origin else nodes:
            yield from ((start, end) for end in ([destination] if destination else nodes))


def _served_lanes(draft: Draft, scenario: Scenario) -> list[Lane]:
    outside = scenario.settings.outside.price_factor is not None
    if "roads" in draft.unread or not scenario.lanes or (outside and not scenario.fleets):
        return list(scenario.lanes)
    if not draft.rows["roads"]:
        draft.faults.add(
            Place(draft.labels["roads"]),
            "is missing or empty, so no road serves any lane. Add the roads that trucks drive. "
            "Only `coplan plan` does without them.",
        )
        return list(scenario.lanes)
    trucking = Trucking(scenario, _doubtful(draft, "roads"))
    rows = {row.values["id"]: row for row in draft.rows["lanes"] if row.sound}
    for lane in scenario.lanes:
        if trucking.steps(lane.origin, lane.destination) == inf:
            rows[lane.id].fault(
                draft.faults,
                "destination",
                f"has no road path from {lane.origin!r}, so no road serves the lane {lane.id!r}. "
                f"Add a road to {draft.labels['roads']}, or delete the lane.",
            )
    trips = [
        trip._replace(steps=with_stops(scenario, trip.operator, trip.steps))
        for trip in trucking.trips()
    ]
    if trips:
        operator, lane, steps = max(trips, key=lambda trip: trip.steps)
        ruled = scenario.settings.fso.terms(operator).driver_rules
        if steps > limits.STEPS:
            draft.faults.add(
                draft.config.place("time", "step"),
                f"{scenario.clock.step:g} makes {steps:,.0f} steps of the empty run and trip on "
                f"lane {lane.id!r}, past the limit of {limits.STEPS:,}. Take a longer step, or "
                "check the roads' hours" + (" and the drivers' rules." if ruled else "."),
            )
    served = list(dict.fromkeys(trip.lane for trip in trips))
    if outside or not (draft.config.sound and draft.is_sound("fleets")):
        return list(scenario.lanes)
    if served:
        shortest = min(trucking.steps(lane.origin, lane.destination) for lane in served)
        _check_workload(draft, scenario, shortest)
    return served


def _check_epochs(draft: Draft, scenario: Scenario) -> None:
    clock = scenario.clock
    times = [*(r.due for r in scenario.requests), *(s.arrival for s in scenario.services)]
    latest = max(times, default=0)
    place = draft.config.place("time", "epoch")
    if latest / clock.epoch > limits.EPOCHS:
        draft.faults.add(
            place,
            f"{clock.epoch:g} makes {latest / clock.epoch:,.0f} epochs up to hour {latest:g}, "
            f"past the limit of {limits.EPOCHS:,}. Take a longer epoch or a shorter period.",
        )
    if clock.steps_per_epoch > limits.STEPS:
        draft.faults.add(
            place,
            f"{clock.epoch:g} is {clock.steps_per_epoch:,} steps, past the limit of "
            f"{limits.STEPS:,}. Take a shorter epoch or a longer step.",
        )


def _check_workload(draft: Draft, scenario: Scenario, shortest_trip: float) -> None:
    """Refuse a fleet that could not clear what the timetable leaves within the limit of epochs."""
    needed = sum(r.volume for r in scenario.requests if r.unserved_cost is None)
    left = needed - sum(s.capacity for s in scenario.services)
    capacity = {name: scenario.settings.fso.terms(name).truck_capacity for name in scenario.fsos}
    at_once = sum(fleet.trucks * capacity[fleet.operator] for fleet in scenario.fleets)
    driving = sum(
        fleet.trucks * capacity[fleet.operator] * driving_share(scenario, fleet)
        for fleet in scenario.fleets
    )
    epochs = left / driving * shortest_trip / scenario.clock.steps_per_epoch
    if epochs > limits.EPOCHS and draft.is_sound("services"):
        draft.faults.add(
            Place(draft.labels["fleets"], 0, "column trucks"),
            f"moving {left:,} containers, {at_once:,} at a time, takes more than the limit of "
            f"{limits.EPOCHS:,} epochs. Add trucks, or check the volumes.",
        )


def _check_routes(draft: Draft, scenario: Scenario, links: list[Link], trucks: bool) -> None:
    terminals = Terminals.of(scenario)
    routes = Routes(scenario.services, links, terminals)
    disturbed = (
        Routes(as_recorded(scenario).services, links, terminals) if scenario.events else None
    )
    left_behind, cut_off = [], []
    failed, beyond = 0, None
    for row, journey, key in _journeys(draft, trucks):
        values = row.values
        if failed > SHOWN:
            break
        if routes.exists(journey):
            if disturbed and row.sound and not disturbed.exists(journey):
                cut_off.append(repr(values["id"]))
        elif values.get("unserved_cost", 0.0) is not None:
            left_behind += [repr(values["id"])] if row.sound else []
        else:
            failed += 1
            advice = routes.advice(journey, key)
            if beyond is None:
                beyond = Trucking(scenario).beyond_shifts() if trucks else []
            advice = _shift_advice(scenario, journey, links, beyond) or advice
            if trucks and draft.rows["lanes"] and not any(f.trucks for f in scenario.fleets):
                advice += f" There are no trucks in {draft.labels['fleets']}."
            row.fault(
                draft.faults,
                "destination",
                f"cannot be reached from {values['origin']!r}: request {values.get('id')!r} has "
                f"no route. {advice}",
            )
    if left_behind:
        warn(f"no route serves {listed(left_behind, 6)}: all is left behind at its unserved_cost.")
    if cut_off:
        warn(
            f"the recorded events leave no route for {listed(cut_off, 6)}. A cancellation or delay "
            "also holds for the rest of its voyage. Without a later departure, a lane or an "
            "unserved_cost, a run cannot finish."
        )


def _shift_advice(
    scenario: Scenario, journey: Journey, links: list[Link], beyond: list[Lane]
) -> str:
    """Names the shifts as the cause, if the lanes ``beyond`` them would give a route."""
    if not beyond:
        return ""
    with_them = Routes(scenario.services, links + links_of(beyond), Terminals.of(scenario))
    if not with_them.exists(journey):
        return ""
    direct = [
        x for x in beyond if (x.origin, x.destination) == (journey.origin, journey.destination)
    ]
    return (
        "It needs a lane that no shift can serve from its depot and back "
        f"({listed((repr(lane.id) for lane in direct or beyond), 6)}). Lengthen a shift, add a "
        "depot nearby or trucks without a shift, or set outside.price_factor."
    )


def _journeys(draft: Draft, trucks: bool) -> Iterator[tuple[Row, Journey, str]]:
    """Each request that says enough, its journey, and the key that limits its legs."""
    settings, sound = draft.config.settings, draft.config.sound
    clock = Clock(settings.time.epoch, settings.time.step)
    leg_limits = {lsp: leg_limit(settings, lsp) for lsp in draft.names("requests", "lsp")}
    for row in draft.rows["requests"]:
        values = row.values
        if not {"origin", "destination", "release"} <= values.keys():
            continue
        ready, trucks_from = values["release"], 0.0
        if trucks and sound and row.sound:
            ready, trucks_from = first_moves(ready, values["announce"], clock)
        key, max_legs = leg_limits.get(values.get("lsp", ""), ("lsp.max_legs", None))
        journey = Journey(
            origin=values["origin"],
            destination=values["destination"],
            ready=ready,
            trucks_from=trucks_from,
            max_legs=max_legs if sound else None,
            slots=slots_of(values.get("size", 20)),
        )
        yield row, journey, key
