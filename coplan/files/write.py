"""Writes a scenario as a folder of CSV files or as a workbook. Either loads back equal."""

import csv
import io
import json
import re
from collections.abc import Iterator
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from coplan.errors import InputError
from coplan.files.guide import GUIDE_FILE, MEANINGS, guide_rows, guide_text
from coplan.files.reading.columns import TABLES, Column, fields
from coplan.files.reading.keys import as_tables, flatten, is_free
from coplan.files.reading.sheets import Cells
from coplan.files.reading.sources import GUIDE_SHEET, SETTINGS_FILE, SETTINGS_SHEET
from coplan.output.access import check_closed
from coplan.output.atomic import write_bytes
from coplan.output.escape import escape
from coplan.scenario import Scenario


def write_scenario(
    scenario: Scenario,
    path: str | PathLike[str],
    *,
    overwrite: bool = False,
    explained: bool = False,
) -> None:
    """Write a scenario so that ``load_scenario`` gives it back.

    Args:
        scenario: What to write.
        path: A workbook if it ends in .xlsx, and otherwise a folder.
        overwrite: Whether to replace an existing file that has other content.
        explained: Whether to write all optional columns, and a README that says what each means.
    """
    target = Path(path)
    tables = {table: _rows(scenario, table, every_column=explained) for table in TABLES}
    has_old_events = (target / "events.csv").is_file()  # which must not stay
    if not (scenario.events or explained or has_old_events):
        del tables["events"]
    if target.suffix.lower() == ".xlsx":
        guide = {GUIDE_SHEET: guide_rows()} if explained else {}
        sheets = guide | {SETTINGS_SHEET: list(settings_rows(scenario))} | tables
        files = {target: _workbook(sheets)}
    elif target.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv", ".toml") or target.is_file():
        raise InputError(f"cannot write a scenario as {target}. Name a folder or an .xlsx file.")
    else:
        files = {target / f"{table}.csv": _csv(rows) for table, rows in tables.items()}
        files[target / SETTINGS_FILE] = tomli_w.dumps(as_tables(scenario.settings)).encode()
        files |= {target / GUIDE_FILE: guide_text().encode()} if explained else {}
    for file, data in files.items():
        if file.exists() and not overwrite and (file.is_dir() or file.read_bytes() != data):
            raise InputError(f"{file} exists already. Choose another name, or pass overwrite=True.")
    check_closed(files)  # all of them first, so that no scenario is left half old and half new
    for file, data in files.items():
        write_bytes(file, data)


def _rows(scenario: Scenario, table: str, *, every_column: bool) -> list[Cells]:
    """The header and the records. A sparse column that holds only defaults is empty or absent."""
    records, columns = getattr(scenario, table), TABLES[table]

    def is_used(name: str) -> bool:
        return any(getattr(record, name) != getattr(type(record), name) for record in records)

    filled = [name for name in fields(table) if not columns[name].sparse or is_used(name)]
    header = list(columns) if every_column else filled
    rows = ({name: _cell(columns[name], getattr(r, name)) for name in filled} for r in records)
    return [header, *([row.get(name) for name in header] for row in rows)]


def _cell(column: Column, value: Any) -> object:
    if column.kind == "flag":
        return "yes" if value else "no"
    if column.kind == "hour of day" and value is not None:
        minutes = round(value * 60)
        if round(minutes / 60, 9) == value:
            return f"{minutes // 60:02}:{minutes % 60:02}"
    return value


def _digits(number: object) -> str:
    """The shortest text that gives the same number, or nothing for None."""
    return "" if number is None else str(number).removesuffix(".0")


def _csv(rows: list[Cells]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [escape(cell) if isinstance(cell, str) else _digits(cell) for cell in row] for row in rows
    )
    # Without the mark, Excel takes the file for one in the local code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def settings_rows(scenario: Scenario) -> Iterator[Cells]:
    """The header ``key, value``, and a row for each setting."""
    yield "key", "value"
    for key, value in flatten(as_tables(scenario.settings)):
        parts = (json.dumps(p, ensure_ascii=False) if re.search(r'[."]', p) else p for p in key)
        plain = isinstance(value, str) and not is_free(key) and value[:1] not in '[{"'
        if isinstance(value, datetime) and not is_free(key):
            value = value.isoformat(" ")
        elif not plain and type(value) not in (int, float):
            value = _toml(value)
        yield ".".join(parts), value


def _toml(value: object) -> str:
    """A value as TOML on one line."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def _workbook(sheets: dict[str, list[Cells]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows, strict=True), 1):
            width = min(
                150 if name == GUIDE_SHEET else 40, 3 + max(len(str(value)) for value in column)
            )
            sheet.column_dimensions[get_column_letter(number)].width = width
        for row in rows:
            cells = []
            for value in row:
                # Left to itself, openpyxl makes a formula of "=1+1" and drops the 17th digit.
                text = isinstance(value, str)
                cell = WriteOnlyCell(sheet, str(value) if text else _digits(value) or None)
                cell.data_type = "s" if text else "n"
                if text and name != SETTINGS_SHEET:
                    cell.number_format = "@"
                if row is rows[0]:
                    cell.font = Font(bold=True)
                    if GUIDE_SHEET in sheets and name in MEANINGS:
                        meaning = MEANINGS[name][str(value)]
                        cell.comment = Comment(meaning, "coplan", height=130, width=320)
                cells.append(cell)
            sheet.append(cells)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
