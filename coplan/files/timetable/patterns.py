"""What the columns ``every``, ``until`` and ``days`` of a row or a voyage say together."""

from coplan.files.faults import Faults, Place, note, show
from coplan.files.reading.columns import REPEAT
from coplan.files.reading.table import Row
from coplan.files.reading.week import read_clock_time, weekday_at
from coplan.files.timetable.repeats import WEEK, Pattern
from coplan.settings import Time


def pattern_of(legs: list[Row], horizon: float, time: Time, faults: Faults) -> Pattern | None:
    """How the legs repeat, if they do and none is at fault. The first leg speaks for all.

    A row with days and no ``until`` runs up to the ``horizon``.
    """
    row = legs[0]
    every, until, days = (row.values.get(column) for column in REPEAT)
    row.in_order("departure", "until", faults)
    if row.values.get("days", ()) is None:
        for given, missing in (("every", "until"), ("until", "every")):
            if row.values.get(given) is not None and row.values.get(missing, "") is None:
                row.fault(faults, missing, f"is empty, and {given} is not. Give both, or neither.")
    if all(leg.sound for leg in legs):
        for leg in legs[1:]:
            _check_agrees(leg, row, time, faults)
    if not all(leg.sound for leg in legs) or not (every or days):
        return None
    if days and not _check_weekdays(legs, days, faults):
        return None
    has_weekday = _weekday(row, "departure") is not None
    if until is None:
        until = max(horizon, row.values["departure"] + WEEK - 1)  # each of its days comes once
        note(f"{row.file}: rows with days and no until run to a week after the last due time.")
    return Pattern(every=every or 24, until=until, days=days, looks_back=bool(days) and has_weekday)


def _weekday(row: Row, column: str) -> int | None:
    clock = read_clock_time(row.cells.get(column))
    return clock.weekday if clock else None


def _check_weekdays(legs: list[Row], days: frozenset[int], faults: Faults) -> bool:
    """Times with a weekday describe one of the runs, and the departure must say which."""
    row, own = legs[0], _weekday(legs[0], "departure")
    departure = show(row.cells["departure"])
    times = ((leg, column) for leg in legs for column in ("departure", "arrival", "cutoff"))
    named = [leg.cells[column] for leg, column in times if _weekday(leg, column) is not None]
    if own is not None and own not in days:
        message = f"lacks the weekday of the departure, {departure}."
        row.fault(faults, "days", f"{message} Give the departure as a clock time alone.")
    elif own is None and named and read_clock_time(row.cells["departure"]):
        message = f"leaves open which departure at {departure} goes with {show(named[0])}."
        row.fault(faults, "days", f"{message} Give the departure its weekday too.")
    return row.sound


def _check_agrees(leg: Row, first: Row, time: Time, faults: Faults) -> None:
    """A later leg leaves these columns empty, or says what the first does."""
    for column in REPEAT:
        own, stated = leg.values[column], first.values[column]
        if own is None or own == stated:
            continue
        if column == "until" and stated is not None:
            note(
                f"{Place(leg.file, leg.number)}: until is not used. A voyage repeats whole, and "
                f"its first leg in row {first.number} says for how long."
            )
        elif column != "days" or not stated or own != _days_of(leg, first, time):
            leg.fault(
                faults,
                "days" if column == "days" else "voyage",
                f"does not fit row {first.number}, the first leg of the voyage, in the column "
                f"{column}. A voyage repeats whole: fill in that column for its first leg alone.",
            )


def _days_of(leg: Row, first: Row, time: Time) -> set[int]:
    """The weekdays on which a later leg leaves."""
    start, own = (weekday_at(row.values["departure"], time) for row in (first, leg))
    return {(day + own - start) % 7 for day in first.values["days"]}
