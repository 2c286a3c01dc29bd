"""Checks the daily shifts of the table of fleets."""

from coplan.clock import EPS
from coplan.daily import Daily
from coplan.files.faults import Faults, note, warn
from coplan.files.reading.cells import Context
from coplan.files.reading.table import Row
from coplan.settings import Time

START, END = "shift_start", "shift_end"


def check_shifts(rows: list[Row], context: Context, faults: Faults) -> None:
    """Report the shifts that cannot hold, and remark on those that may be slips."""
    for row in rows:
        if not {START, END} <= row.values.keys():
            continue
        start, end = row.values[START], row.values[END]
        if fault := shift_fault(start, end, context.time):
            row.fault(faults, *fault)
        elif start is not None and 0 < start < end < 1:
            warn(
                f"the trucks at {row.values.get('node')!r} have a shift of "
                f"{(end - start) * 60:.0f} minutes after midnight. If its hours are shares of a "
                "day from a spreadsheet, format them as times."
            )
        elif start is not None and 0 < end < start < 24 and not context.in_memory:
            note(
                f"the trucks at {row.values.get('node')!r} work overnight, from hour {start:g} to "
                f"{end:g}."
            )


def shift_fault(start: float | None, end: float | None, time: Time) -> tuple[str, str] | None:
    """The column at fault, if any, and a sentence that goes on from its value."""
    if start is None and end is None:
        return None
    if start is None or end is None:
        given, missing = (END, START) if start is None else (START, END)
        return given, f"comes without {missing}. Give both, or neither if trucks never go home."
    if start == end and start % 24:
        return END, "is also when the shift starts. If trucks never go home, give neither."
    if (hours := Daily(start, end).hours) < min(time.step, 24) - EPS:
        return END, (
            f"is {hours:.3g} h after the shift starts, and trucks move in steps of "
            f"{time.step:g} h. Lengthen the shift, or shorten time.step."
        )
    return None
