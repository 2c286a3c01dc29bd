"""Checks what the table of nodes says of transfers, lifts and opening hours."""

from coplan.clock import EPS
from coplan.daily import Daily
from coplan.files.faults import Faults, note, show, warn
from coplan.files.reading.cells import Context
from coplan.files.reading.table import Row

RULES = ("transfer_hours", "lift_cost", "opens", "closes")


def check_terminal_rules(rows: list[Row], context: Context, faults: Faults) -> None:
    """Fill in the defaults, and report rules that cannot hold."""
    for row in rows:
        values = row.values
        row.default("transfer_hours", 0.0)
        row.default("lift_cost", 0.0)
        if values["kind"] == "hub":
            for rule in filter(values.get, RULES):
                message = "is a rule of a terminal, and no container stops at a hub."
                row.fault(faults, rule, f"{message} Clear the cell, or make the node a terminal.")
        elif "opens" in values and "closes" in values:
            _check_hours(row, context, faults)
        if not row.sound:  # the other checks give it the benefit of the doubt
            values.update(opens=None, closes=None)


def _check_hours(row: Row, context: Context, faults: Faults) -> None:
    opens, closes = row.values["opens"], row.values["closes"]
    step = context.time.step
    if opens is None and closes is None:
        return
    if opens is None or closes is None:
        given, missing = ("closes", "opens") if opens is None else ("opens", "closes")
        message = f"comes without {missing}. Give both, or neither if it is always open."
        row.fault(faults, given, message)
    elif opens == closes and opens % 24:
        message = "is also when it opens. If it is always open, leave both cells empty."
        row.fault(faults, "closes", message)
    elif (hours := Daily(opens, closes).hours) < min(step, 24) - EPS:
        row.fault(
            faults,
            "closes",
            f"is {hours:.3g} h after it opens ({show(row.cells['opens'])}), and trucks move in "
            f"steps of {step:g} h. Open it for longer, or shorten time.step.",
        )
    elif 0 < opens < closes < 1:
        warn(
            f"{row.values.get('id')!r} is open for {hours * 60:.0f} minutes after midnight. If its "
            "hours are shares of a day from a spreadsheet, format them as times."
        )
    elif 0 < closes < opens < 24 and not context.in_memory:
        note(f"{row.values.get('id')!r} is open overnight, from hour {opens:g} to {closes:g}.")
