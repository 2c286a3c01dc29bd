"""Finds a table in a sheet: its header, and the rows that hold its data."""

import re
from collections.abc import Iterator
from itertools import islice

from coplan.files.faults import Faults, Place, closest, listed, note, show
from coplan.files.reading.body import find_body
from coplan.files.reading.columns import REPEAT, TABLES, column_name, header_score, spelled
from coplan.files.reading.currencies import Sign, sign_in
from coplan.files.reading.formats import Format
from coplan.files.reading.sheets import Cells, Numbered, Sheet, cells_at
from coplan.files.reading.table import Row, Table
from coplan.files.reading.text import clean, is_blank


def from_sheet(
    table: str, sheet: Sheet, format: Format, faults: Faults, *, located: bool
) -> Table | None:
    """The table in a sheet, or None if there is no telling what its rows are.

    Where the nodes are ``located``, the columns that can be estimated may be absent.
    """
    if not sheet.rows:
        faults.add(
            Place(sheet.label), f"is empty. It needs at least a header: {listed(TABLES[table])}."
        )
        return None
    header_row, header = max(sheet.top(), key=lambda row: header_score(table, row[1]))
    before = len(faults)
    where = Place(sheet.label, header_row)
    positions = _positions(table, header, where, format=format, faults=faults, located=located)
    if positions is None:
        return None
    on_trial = [name for name in positions if format.doubts(TABLES[table][name])]
    body = find_body(table, sheet, header_row=header_row, positions=positions, faults=faults)
    spread = sheet.spread(below=header_row)
    rows = []
    for number, cells in body.rows:
        rows.append(row := Row(sheet.label, number, cells_at(spread[number], positions)))
        if sheet.delimiter and _spills(cells, header, max(positions.values()) + 1, sheet.delimiter):
            # If the row is in order without the columns on trial, the last of them is to blame.
            settled = max((at + 1 for n, at in positions.items() if n not in on_trial), default=0)
            anyway = _spills(cells, header, settled, sheet.delimiter)
            row.sound = False
            faults.add(
                Place(sheet.label, number, "" if anyway else f"column {on_trial[-1]}"),
                f"{show(sheet.delimiter.join(map(str, cells)))} has more cells than the header "
                f"has names. Write numbers as in 1234.5, and quote text with {sheet.delimiter!r}.",
            )
    if len(faults) == before:  # a fault has named its column already
        absent = format.admit(sheet.label, TABLES[table]).keys() - {*positions, *REPEAT}
        defaults = [name for name, c in TABLES[table].items() if name in absent and not c.sparse]
        _tell_ignored(table, sheet.label, header=header, rows=body.rows, defaults=defaults)
    headings = [(header_row, header), *([body.units] if body.units else [])]
    return Table(
        name=table,
        label=sheet.label,
        columns=positions.keys(),
        rows=rows,
        delimiter=sheet.delimiter,
        on_trial=on_trial,
        headings={name: _heading(headings, at) for name, at in positions.items()},
        signs=list(_signs(table, sheet, headings + body.rows, positions)),
    )


def _heading(headings: list[Numbered], at: int) -> str:
    return " ".join(str(cell) for _, cells in headings for cell in cells[at : at + 1] if cell)


def _positions(
    table: str, header: Cells, where: Place, *, format: Format, faults: Faults, located: bool
) -> dict[str, int] | None:
    """Where each column stands in the header, from left to right."""
    columns = format.admit(where.file, TABLES[table])
    positions: dict[str, int] = {}
    unknown = []
    for position, cell in enumerate(header):
        name = column_name(table, cell)
        if name in positions:
            place = where._replace(field=f"column {name}")
            faults.add(place, f"{show(cell)} is in the header twice. Rename or delete one.")
        elif name in columns:
            positions[name] = position
        elif name and format.predates(column := TABLES[table][name]):
            note(
                f"{where.file}: the column {name} is ignored, as format {format.stated} has no "
                f"such column. To have it read, set format = {column.since}."
            )
        elif not name and not is_blank(cell):
            unknown.append(clean(str(cell)))
    if not positions:
        faults.add(
            where,
            f"no header found; this row holds {listed(map(show, unknown), 6)}. "
            f"A table of {table} has the columns {listed(columns)}.",
        )
        return None
    absent = [name for name in columns if name not in positions]
    for name in absent:
        place = where._replace(field=f"column {name}")
        optional = columns[name].optional
        with_unit = (text for text in unknown if spelled(re.split(r"[(\[]", text)[0]) == name)
        meant = next(with_unit, None) or closest(name, unknown, 0.82 if optional else 0.6)
        if meant:
            faults.add(place, f"the header has {show(meant)} instead. Did you mean {name!r}?")
        elif not optional and not (located and columns[name].estimated):
            other = " Or give the nodes lat and lon." if columns[name].estimated else ""
            faults.add(place, f"the header lacks it. Add a column {name!r}.{other}")
    return positions


def _tell_ignored(
    table: str, label: str, *, header: Cells, rows: list[Numbered], defaults: list[str]
) -> None:
    """One note on the columns that are not read, whether or not they have a header."""
    ignored = [show(clean(str(c))) for c in header if not (is_blank(c) or column_name(table, c))]
    width = max((len(cells) for _, cells in rows), default=0)
    for at in (at for at in range(width) if at >= len(header) or is_blank(header[at])):
        column = (cells[at] for _, cells in rows if at < len(cells) and not is_blank(cells[at]))
        ignored += [f"column {at + 1} (no header; {show(cell)})" for cell in islice(column, 1)]
    if ignored:
        used = f"; defaults used for {listed(defaults)}" if defaults else ""
        note(f"{label}: {listed(ignored)} ignored{used}.")


def _signs(
    table: str, sheet: Sheet, rows: list[Numbered], positions: dict[str, int]
) -> Iterator[Sign]:
    """Where each currency is first named in each column of money."""
    for name, at in positions.items():
        if TABLES[table][name].is_money:
            first: dict[str | None, int] = {}
            for number, cells in rows:
                if at < len(cells) and not is_blank(cells[at]):
                    first.setdefault(sign_in(cells[at]) or sheet.signs.get((number, at)), number)
            for text, number in first.items():
                if text:
                    yield Sign(text, Place(sheet.label, number, f"column {name}"))


def _spills(cells: Cells, header: Cells, ours: int, delimiter: str) -> bool:
    """Whether a stray delimiter, such as a decimal comma, has pushed cells to the right."""
    if not all(map(is_blank, cells[len(header) :])):
        return True
    digits = delimiter == "," and len(cells) > ours and str(cells[ours]).isdigit()
    return digits and (len(cells) > len(header) or is_blank(header[ours]))
