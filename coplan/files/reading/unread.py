"""Names the files and sheets that a scenario holds and coplan does not read."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from coplan.files.faults import holding_notes, listed, note, warn
from coplan.files.reading.columns import TABLES, column_name, header_score
from coplan.files.reading.decode import decode, parse_toml, read_bytes
from coplan.files.reading.sheets import Sheet, read_csv
from coplan.files.reading.text import fold, keyword
from coplan.files.reading.workbook import Workbook, is_workbook
from coplan.settings import Settings

SETTINGS = "settings"
_DATA = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".toml", ".json", ".yaml")
_NO_DATA = (".", "~$", "readme", "license", "licence")
_PEEK_BYTES = 2_000_000


def tell_unread_files(files: Iterable[Path], read: dict[str, Path], wanted: dict[str, str]) -> None:
    """Name the data files among ``files``.

    ``read`` has the file of each table that there is, and ``wanted`` the name that the file of
    each absent table should have. The settings count as a table.
    """
    others = []
    for path in files:
        name = fold(path.name)
        stem, inner = name.split(".")[0], Path(name).suffixes
        if name.startswith(_NO_DATA) or not (set(inner) & set(_DATA) or stem in wanted):
            continue
        if stem in read and Path(name).suffix in _DATA:
            warn(f"{path.name} is not read, since {read[stem].name} is. Keep one of them.")
        elif table := stem if stem in wanted else _in_file(path, wanted):
            advice = f"To have it read, save it as {wanted[table]}."
            warn(f"{path.name} is not read, but looks like the {table}. {advice}")
        else:
            others.append(path.name)
    if others:
        note(f"files not read: {listed(others, 6)}.")


def tell_unread_sheets(
    book: Workbook, label: str, names: Iterable[str], wanted: Collection[str] = ()
) -> None:
    """Name those of the sheets ``names`` that hold anything. ``wanted`` are the absent tables."""
    others = []
    for name in names:
        top = book.top(name)
        if table := _in_sheet(top, wanted):
            warn(f"{top.label} is not read, but looks like the {table}. Rename it {table}.")
        elif top.rows:
            others.append(repr(name))
    if others:
        note(f"{label}: sheets not read: {listed(others, 6)}.")


def _in_sheet(sheet: Sheet, wanted: Collection[str]) -> str | None:
    """The table among ``wanted`` whose header the sheet has."""
    for _, cells in sheet.top():
        if SETTINGS in wanted and {"key", "value"} <= {keyword(str(cell)) for cell in cells}:
            return SETTINGS
        fitting = [
            table
            for table, columns in TABLES.items()
            if {column_name(table, cell) for cell in cells}
            >= {name for name, column in columns.items() if not column.optional}
            and (table != "events" or header_score(table, cells) > 1)
        ]
        fitting.sort(key=lambda table: -header_score(table, cells))
        best = (t for t in fitting if header_score(t, cells) == header_score(fitting[0], cells))
        if table := next((table for table in best if table in wanted), None):
            return table
    return None


def _in_file(path: Path, wanted: Collection[str]) -> str | None:
    """The table among ``wanted`` that a file seems to hold. A faulty file holds none."""
    with holding_notes(tell=False), suppress(ValueError, OSError):
        if not wanted or not path.is_file() or path.stat().st_size > _PEEK_BYTES:
            return None
        data = read_bytes(path)
        if path.suffix.lower() == ".toml":
            keys = set(map(keyword, parse_toml(decode(data, path.name))))
            fits = keys and keys <= {*Settings.model_fields, "fleets"}
            return SETTINGS if fits and SETTINGS in wanted else None
        if is_workbook(data):
            book = Workbook(data, path.name)
            sheets = [book.top(name) for name in book.names]
        else:
            sheets = [read_csv(data, path.name, partial(header_score, t)) for t in TABLES]
        return next(filter(None, (_in_sheet(sheet, wanted) for sheet in sheets)), None)
    return None
