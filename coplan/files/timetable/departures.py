"""Writes the timetable out, with a row for each departure."""

from dataclasses import replace

from coplan.clock import EPS
from coplan.files import limits
from coplan.files.draft import Draft
from coplan.files.faults import Faults, Place, listed, note, warn
from coplan.files.reading.columns import REPEAT
from coplan.files.reading.table import Row
from coplan.files.reading.text import fold
from coplan.files.timetable.dating import LONGEST_NOTICE, Dating
from coplan.files.timetable.patterns import pattern_of
from coplan.files.timetable.repeats import WEEK, Pattern, Times, repeats
from coplan.files.timetable.voyages import check_voyage_names, voyages
from coplan.settings import Time

_MOVED = {
    "departure": "the day after the leg before arrives",
    "arrival": "the day after the departure",
    "cutoff": "the day before the departure",
}


def write_out(draft: Draft) -> None:
    """Replace the draft's rows of services by their departures, in the order of the rows."""
    time, faults, label = draft.context.time, draft.faults, draft.labels["services"]
    dating, horizon = Dating(time, faults), _horizon(draft)
    departures: list[Row] = []
    for legs in voyages(draft.rows["services"], dating, faults):
        pattern = pattern_of(legs, horizon, time, faults)
        for leg in legs:
            for column in REPEAT:
                leg.values.pop(column, None)
        if pattern and _is_within_limits(legs, pattern, len(departures), faults):
            departures += _repeated(legs, pattern, time, faults)
        else:
            departures += legs
            for leg in legs:
                if leg.sound and not leg.values["id"]:
                    leg.values["id"] = _id(leg, leg.values["departure"])
    departures.sort(key=lambda row: row.number)
    _check_repeated_names(departures, faults)
    check_voyage_names(departures, faults)
    draft.rows["services"] = departures
    for column, numbers in dating.moved.items():
        if numbers:
            rows = listed(map(str, sorted(numbers)), 6)
            note(f"{label}: in row {rows}, the {column} is read as on {_MOVED[column]}.")
    _warn_of_cutoffs([row for row in departures if row.sound])


def _warn_of_cutoffs(rows: list[Row]) -> None:
    """Hours before the departure, given where a time belongs, are valid and wrong."""
    own = [row.values for row in rows if row.values["cutoff"] is not None]
    advice = "A cutoff is a time like the departure, and no number of hours before it."
    if closed := [values["id"] for values in own if values["cutoff"] < 0]:
        note(f"nothing can board {listed(closed, 3)}, as the cutoff is before hour 0. {advice}")
    early = [v["id"] for v in own if v["departure"] - v["cutoff"] > LONGEST_NOTICE["week"] + EPS]
    departures = [values["departure"] for values in own]
    if early:
        days = LONGEST_NOTICE["week"] // 24
        warn(f"the cutoff of {listed(early, 3)} is over {days} days before it leaves. {advice}")
    elif len({values["cutoff"] for values in own}) == 1 and max(departures) - min(departures) >= 24:
        warn(f"every cutoff is at hour {own[0]['cutoff']:g}, whatever the departure. {advice}")


def _horizon(draft: Draft) -> float:
    """A week after the last due time, where a row with days and no ``until`` ends."""
    dues = [row.values.get("due", 0.0) for row in draft.rows["requests"]]
    demand = draft.config.settings.demand
    if demand.requests and demand.generator == "paper":
        dues = [demand.requests * demand.gap + WEEK]
    return float(max(dues, default=0.0)) + WEEK


def _id(row: Row, departure: float) -> str:
    values = row.values
    stem = values["id"] or f"{values['mode']}-{values['origin']}-{values['destination']}"
    return f"{stem}@{departure:.12g}"


def _is_within_limits(legs: list[Row], pattern: Pattern, so_far: int, faults: Faults) -> bool:
    row = legs[0]
    steps = max(0.0, pattern.until - row.values["departure"] + EPS) // pattern.step
    share = len(pattern.days) / 7 if pattern.days else 1
    if so_far + (steps + 1) * share * len(legs) > limits.ROWS["services"]:
        most = f"{limits.ROWS['services']:,} departures"
        column = "every" if row.cells.get("every") else "days"
        row.fault(faults, column, f"takes the timetable past the limit of {most}. Repeat less.")
    elif steps * pattern.step + legs[-1].values["arrival"] > limits.TIME:
        column = "until" if row.cells.get("until") else "days"
        row.fault(faults, column, f"gives arrivals past hour {limits.TIME:,}. End it earlier.")
    return row.sound


def _repeated(legs: list[Row], pattern: Pattern, time: Time, faults: Faults) -> list[Row]:
    once = [Times(*(leg.values[c] for c in ("departure", "arrival", "cutoff"))) for leg in legs]
    rows = []
    for times in repeats(once, pattern, time):
        voyage = (
            legs[0].values["voyage"] and f"{legs[0].values['voyage']}@{times[0].departure:.12g}"
        )
        for leg, (departure, arrival, cutoff, doubt) in zip(legs, times, strict=True):
            own = {"departure": departure, "arrival": arrival, "cutoff": cutoff, "voyage": voyage}
            rows.append(replace(leg, values=leg.values | own | {"id": _id(leg, departure)}))
            if doubt:
                note(
                    f"{Place(leg.file, leg.number)}: {doubt}. That repeat runs from "
                    f"{time.moment(departure):%H:%M%z} to {time.moment(arrival):%H:%M%z}."
                )
    if not rows:
        message = "leaves the row no departure. Check its days against departure, every and until."
        legs[0].fault(faults, "days", message)
    return rows or legs


def _check_repeated_names(rows: list[Row], faults: Faults) -> None:
    """A repeat must not get the name that another voyage has in the table."""
    own = [row for row in rows if row.values["voyage"]]
    stated = {fold(str(row.cells["voyage"])): row for row in own}
    for row in own:
        name = fold(row.values["voyage"])
        if name != fold(str(row.cells["voyage"])) and "@" in name and name in stated:
            message = f"is also the name of a repeat of row {row.number}. Rename it."
            stated.pop(name).fault(faults, "voyage", message)
