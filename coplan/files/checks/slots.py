"""Units such as TEU, where a long container makes a slot and a container two things."""

import re

from coplan.files.draft import Draft
from coplan.files.faults import Place, listed, note, warn
from coplan.files.reading.table import Row
from coplan.files.reading.text import fold
from coplan.scenario import slots_of

_WORDS = {"slots": re.compile("teu|slot"), "containers": re.compile("container")}
_COUNTS = {
    ("lanes", "cost"): "containers",
    ("services", "capacity"): "slots",
    ("services", "cost"): "slots",
    ("services", "unit_cost"): "slots",
    ("requests", "delay_cost"): "containers",
    ("requests", "price"): "containers",
}


def check_slots(draft: Draft) -> None:
    """Turn volumes in TEU into containers, and warn of other columns that name the wrong unit."""
    long = [row for row in draft.rows["requests"] if slots_of(row.values.get("size", 20)) > 1]
    if not long:
        return
    halved = []
    for row in _naming("slots", long, draft, table="requests", column="volume"):
        if row.values["volume"] % 2:
            message = f"takes two slots, and the volume is {row.values['volume']} TEU."
            row.fault(draft.faults, "size", f"{message} Give the volume in containers.")
        else:
            row.values["volume"] //= 2
            halved.append(str(row.number))
    if halved:
        note(
            f"{draft.labels['requests']}: the volume of row {listed(halved, 6)} is in TEU, and is "
            "read as half as many containers of 40 or 45 feet."
        )
    for (table, column), counts in _COUNTS.items():
        other = "slots" if counts == "containers" else "containers"
        rows = long if table == "requests" else draft.rows[table]
        if _naming(other, rows, draft, table=table, column=column):
            warn(
                f"{Place(draft.labels[table], 0, f'column {column}')}: its unit says {other}, and "
                f"coplan counts {counts} here. A container of 40 or 45 feet takes two slots."
            )


def _naming(unit: str, rows: list[Row], draft: Draft, *, table: str, column: str) -> list[Row]:
    """The rows whose cell names a unit, or names none below a heading that does."""

    def named(cell: object) -> str | None:
        text = fold(cell) if isinstance(cell, str) else ""
        return next((name for name, words in _WORDS.items() if words.search(text)), None)

    heading = named(draft.headings[table].get(column))
    given = (row for row in rows if row.values.get(column))
    return [row for row in given if (named(row.cells.get(column)) or heading) == unit]
