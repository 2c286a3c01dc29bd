"""Tells a table's data from the titles, units, totals and footnotes around it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from coplan.files.faults import Faults, Place, listed, note, show, warn
from coplan.files.reading.columns import TABLES
from coplan.files.reading.sheets import Cells, Numbered, Sheet, cells_at
from coplan.files.reading.text import clean, fold, is_blank

_TOTAL = re.compile(r"(grand )?(total|totals|sum|totaal|summe):?")
_PROSE = re.compile(r"[#*]|\S+ \S+ \S|.*:")
_MARKUP = re.compile(r"```\w*|sep=.?")
_OTHER_TIME = r"min(ute)?s?\.?|s|sec(ond)?s?|d|days?|weeks?"
_FOREIGN_UNITS = {
    "hours": _OTHER_TIME,
    "km": r"mi|miles?|nmi?|m|met(re|er)s?",
    "money per hour": rf".*(/|per) ?({_OTHER_TIME})",
}


class Body(NamedTuple):
    """The rows that hold data, and the row of units above them if there is one."""

    rows: list[Numbered]
    units: Numbered | None


def find_body(
    table: str, sheet: Sheet, *, header_row: int, positions: Mapping[str, int], faults: Faults
) -> Body:
    """The data below the header. One note names the rows that are skipped."""
    judge = _Judge(table, positions)
    content = [row for row in sheet.rows if not _MARKUP.fullmatch(" ".join(_texts(row[1])))]
    above = _outside_header(sheet, [row for row in content if row[0] < header_row], header_row)
    rows = [row for row in content if row[0] > header_row]
    units = rows.pop(0) if rows and judge.is_units(rows[0][1]) else None
    if units:
        judge.check_units(units[1], Place(sheet.label, units[0]), faults)
    end = judge.end_of_data(rows)
    rows, below = rows[:end], rows[end:]
    if rows and _is_total(rows[-1][1]):
        note(f"{Place(sheet.label, rows[-1][0])} is read as data. If it holds totals, delete it.")
    if lost := [row for row in above if judge.is_record(row[1])]:
        warn(f"{sheet.label}: data above the header is not read: {_named(lost)}. Move it below.")
    titles = [row for row in above if row not in lost]
    if skipped := [*titles, *([units] if units else []), *below]:
        note(f"{sheet.label}: skipped {_named(skipped)}.")
    return Body(rows=rows, units=units)


def _outside_header(sheet: Sheet, rows: list[Numbered], header_row: int) -> list[Numbered]:
    """The rows without the names that are merged down into the header."""
    names = {(m.rows.start, m.columns.start) for m in sheet.merged if header_row in m.rows}
    rest = (
        (number, [None if (number, at) in names else cell for at, cell in enumerate(cells)])
        for number, cells in rows
    )
    return [row for row in rest if _texts(row[1])]


def _texts(cells: Cells) -> list[str]:
    return [clean(str(cell)) for cell in cells if not is_blank(cell)]


def _named(rows: list[Numbered]) -> str:
    return listed((f"row {number} ({show(_texts(cells)[0])})" for number, cells in rows), 4)


def _is_total(cells: Cells) -> bool:
    return bool(_TOTAL.fullmatch(fold(_texts(cells)[0])))


class _Judge:
    """Judges a row by which of the table's columns it fills."""

    def __init__(self, table: str, positions: Mapping[str, int]) -> None:
        self._columns, self._positions = TABLES[table], positions
        self._nodes = [name for name, c in self._columns.items() if c.kind in ("node", "terminal")]

    def _given(self, cells: Cells) -> dict[str, str]:
        own = cells_at(cells, self._positions)
        return {name: fold(str(cell)) for name, cell in own.items() if not is_blank(cell)}

    def _lacks_a_node(self, cells: Cells) -> bool:
        return not self._given(cells).keys() >= set(self._nodes)

    def is_record(self, cells: Cells) -> bool:
        given = self._given(cells)
        needed = [name for name, column in self._columns.items() if not column.optional]
        numbers = [given.get(name, "") for name in needed if self._columns[name].numeric]
        is_full = bool(numbers) and given.keys() >= set(needed)
        return is_full and all(re.search(r"\d", number) for number in numbers)

    def is_units(self, cells: Cells) -> bool:
        given = self._given(cells)
        names = self._nodes
        if not names and any(self._columns[name].unit for name in given):
            names = list(self._columns)[:1]  # the id of a node, or the service of an event
        if not names or re.search(r"\d", "".join(_texts(cells))):
            return False
        return all(given[name][0] in "([-" for name in names if name in given)

    def check_units(self, cells: Cells, where: Place, faults: Faults) -> None:
        """To skip a row that says ``min`` would read minutes as hours."""
        for name, text in self._given(cells).items():
            is_time = self._columns[name].kind in ("time", "duration")
            own = "hours" if is_time else {"km": "km", "delay_cost": "money per hour"}.get(name)
            if own and re.fullmatch(_FOREIGN_UNITS[own], text.strip("()[] ")):
                faults.add(
                    where._replace(field=f"column {name}"),
                    f"the unit is {show(text)}, and coplan reads {own}. Convert the column.",
                )

    def end_of_data(self, rows: list[Numbered]) -> int:
        """How many rows come before the totals and footnotes."""
        end = len(rows)
        for index in reversed(range(len(rows) if self._nodes else 0)):
            cells = rows[index][1]
            if _is_total(cells) and self._lacks_a_node(cells):
                end = index
            elif any(self._columns[name].numeric for name in self._given(cells)):
                break
            elif end == index + 1 and _PROSE.match(_texts(cells)[0]):
                end = index  # without a total above it, a lone word may be an unfinished row
        return end
