"""Turns a table of a report into CSV, with numbers as numbers and text that stays text."""

import csv
import io
import re
from dataclasses import dataclass
from html.parser import HTMLParser

from coplan.output.escape import escape

_NUMBER = r"([+−-]?\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?)(%?)"
_FIGURE = re.compile(rf"{_NUMBER}(?: (.*))?")
_RANGE = re.compile(rf"[(\[]?{_NUMBER}(?: to|,) {_NUMBER}[)\]]?")
_BRACKETED = re.compile(r"\((\d[\d,]*)\)")
_FIELDS = ("", "low", "high", "in brackets", "unit", "note")
_NUMBERS = ("", "low", "high")


@dataclass
class _Cell:
    is_heading: bool = False
    is_text: bool = False
    text: str = ""
    small: str = ""


def to_csv(table: str) -> str:
    """The CSV for the markup of one table.

    A ``th``, and a cell of class ``text`` or ``wrap``, is text. Any other is a figure. Its
    interval, unit and remarks go to columns of their own, so a column of figures has nothing else.
    """
    grid = _Grid()
    grid.feed(table)
    rows = grid.body
    columns: list[list[str]] = []
    for index in range(max(map(len, grid.head + rows), default=0)):
        titles = (_tidy(row[index].text) for row in grid.head if index < len(row))
        cells = [row[index] if index < len(row) else _Cell() for row in rows]
        columns += _columns(": ".join(filter(None, titles)), cells)
    if any(grid.groups):
        columns.insert(0, ["Group", *map(escape, grid.groups)])
    file = io.StringIO()
    lines = list(zip(*columns, strict=True))
    csv.writer(file, lineterminator="\n").writerows(lines if grid.head else lines[1:])
    return file.getvalue()


def _columns(title: str, cells: list[_Cell]) -> list[list[str]]:
    """The columns, each with its title first, that one column of the page makes."""
    values = [_fields(cell) for cell in cells]
    for index, cell in enumerate(cells):  # a row's heading is left blank while it repeats
        if index and cell.is_heading and not values[index].get(""):
            values[index] = values[index - 1]
    fields = [field for field in _FIELDS if any(value.get(field) for value in values)]
    if "unit" in fields and all(v.get("unit") for v in values if any(map(v.get, _NUMBERS))):
        fields.remove("unit")
        title += "" if "%" in title else " (%)"
    names = [f"{title} {field}".strip() if len(fields) > 1 else title for field in fields]
    return [
        [escape(name), *(value.get(field, "") for value in values)]
        for name, field in zip(names, fields, strict=True)
    ]


def _fields(cell: _Cell) -> dict[str, str]:
    text, small = _tidy(cell.text), _tidy(cell.small)
    if cell.is_text or cell.is_heading:
        return {"": escape(text), "note": escape(small)}
    fields: dict[str, str] = {}
    notes = []
    for part in text, small:
        if ends := _RANGE.fullmatch(part):
            fields |= {"low": _plain(ends[1]), "high": _plain(ends[3])}
            fields.setdefault("unit", ends[4])
        elif part is text and (figure := _FIGURE.fullmatch(part)):
            fields |= {"": _plain(figure[1]), "unit": figure[2]}
            if second := _BRACKETED.fullmatch(figure[3] or ""):
                fields["in brackets"] = _plain(second[1])
            else:
                notes.append(figure[3])
        elif part != "–":
            notes.append(part)
    return fields | {"note": escape("; ".join(filter(None, notes)))}


def _plain(number: str) -> str:
    return number.replace(",", "").replace("−", "-").removeprefix("+")


def _tidy(text: str) -> str:
    return " ".join(text.split())


class _Grid(HTMLParser):
    """Rows of cells with their spans resolved, and the group that each row of the body is in."""

    def __init__(self) -> None:
        super().__init__()
        self.head: list[list[_Cell]] = []
        self.body: list[list[_Cell]] = []
        self.groups: list[str] = []
        self._rows, self._cell, self._group = self.body, _Cell(), _Cell()
        self._row: list[_Cell] = []
        self._above: dict[int, tuple[_Cell, int]] = {}  # by column, with the rows still to fill
        self._in_small = self._in_group = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        classes = set(given.get("class", "").split())
        if tag == "thead":
            self._rows = self.head
        elif tag == "tr":
            self._row, self._in_group = [], "group" in classes
        elif tag in ("th", "td"):
            self._fill_from_above()
            self._cell = _Cell(is_heading=tag == "th", is_text=bool(classes & {"text", "wrap"}))
            self._above[len(self._row)] = self._cell, int(given.get("rowspan", 1)) - 1
            beside = self._cell if self._rows is self.head else _Cell()
            self._row += [self._cell, *[beside] * (int(given.get("colspan", 1)) - 1)]
        elif tag in ("small", "br"):
            self._in_small |= tag == "small"
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == "thead":
            self._rows = self.body
        elif tag == "small":
            self._in_small = False
        elif tag in ("th", "td"):
            self._cell = _Cell()
        elif tag == "tr" and self._in_group and self._row:
            self._group = self._row[0]
        elif tag == "tr" and self._row:
            self._rows.append(self._row)
            self.groups += [_tidy(self._group.text)] * (self._rows is self.body)

    def handle_data(self, data: str) -> None:
        if self._in_small:
            self._cell.small += data
        else:
            self._cell.text += data

    def _fill_from_above(self) -> None:
        while (above := self._above.get(len(self._row))) and above[1]:
            self._above[len(self._row)] = above[0], above[1] - 1
            self._row.append(above[0])
