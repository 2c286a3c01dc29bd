"""A scenario as pandas frames. They are read as the sheets of a workbook are."""

from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from coplan.errors import InputError
from coplan.files.faults import Faults, closest, listed, show
from coplan.files.reading import keys
from coplan.files.reading.columns import TABLES, column_name, fields
from coplan.files.reading.formats import LATEST
from coplan.files.reading.sheets import Cells, Sheet, filled
from coplan.files.reading.sources import SETTINGS_SHEET, Source
from coplan.files.reading.text import fold, keyword
from coplan.files.write import settings_rows
from coplan.scenario import Scenario
from coplan.settings import Settings

_AMOUNTS = ("number", "duration", "time", "latitude", "longitude", "hour of day")


class Frames(Source):
    """A frame for each table, and the settings, by name."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.name, self.folder, self.is_bundled = "scenario", Path(), False
        self._given: dict[str, Any] = {}
        known = [*TABLES, SETTINGS_SHEET]
        for key, value in given.items():
            if (name := fold(str(key))) not in known:
                close = closest(name, known)
                raise InputError(
                    f"{show(key)} is no table. {f'Did you mean {close!r}? ' if close else ''}"
                    f"A scenario has {listed(known)}."
                )
            if name in self._given:
                raise InputError(f"the table {name} is given twice. Keep one.")
            self._given[name] = value

    def label(self, table: str) -> str:
        """The table's own name."""
        return table

    def has(self, table: str) -> bool:
        """Whether the table is given."""
        return self._given.get(table) is not None

    def entries(self, faults: Faults) -> list[keys.Entry]:
        """The settings. Frames are newer than format 2, so they are in that unless they say so."""
        given = self._given.get(SETTINGS_SHEET)
        if isinstance(given, Settings):
            given = keys.as_tables(given)
        elif isinstance(given, pd.Series):
            given = given.to_frame("value").rename_axis("key")
        if isinstance(given, pd.DataFrame):
            named = any(fold(str(name)) == "key" for name in given.index.names)
            entries = keys.from_sheet(
                _sheet(SETTINGS_SHEET, given.reset_index() if named else given), faults
            )
        elif given is None or isinstance(given, Mapping):
            entries = keys.from_overrides(given or {}, SETTINGS_SHEET)
            entries = [entry._replace(value=_plain(entry.value)) for entry in entries]
        else:
            raise ValueError(
                f"is a {type(given).__name__}. Give a dict, as in {{'time.epoch': 2}}."
            )
        if not any(keyword(entry.key[0]) == "format" for entry in entries if entry.key):
            entries += keys.from_overrides({"format": LATEST}, SETTINGS_SHEET)
        return entries

    def sheet(self, table: str) -> Sheet | None:
        """The cells of the table's frame, unless it is absent or has no columns."""
        frame = self._given.get(table)
        return None if frame is None else read_frame(table, frame)

    def tell_unread(self, requests: Path | None) -> None:
        """Nothing: a frame that is no table has been refused."""


def read_frame(table: str, frame: object) -> Sheet | None:
    """The cells of a frame that holds a table, or None if it has no columns."""
    if not isinstance(frame, pd.DataFrame):
        raise ValueError(f"is a {type(frame).__name__}. Give a pandas DataFrame.")
    if frame.columns.nlevels > 1:
        raise ValueError("has several levels of columns. Give each column a single name.")
    sheet = _sheet(table, _with_index(table, frame))
    return sheet if sheet.rows else None


def to_frames(scenario: Scenario) -> dict[str, pd.DataFrame]:
    """A frame for each table, with all its columns, and one for the settings."""
    frames = {}
    for table, columns in TABLES.items():
        names = fields(table)
        rows = [[getattr(record, name) for name in names] for record in getattr(scenario, table)]
        amounts = {name: float for name in names if columns[name].kind in _AMOUNTS}
        frames[table] = pd.DataFrame(rows, columns=names).astype(amounts)
    header, *settings = settings_rows(scenario)
    return frames | {SETTINGS_SHEET: pd.DataFrame(settings, columns=list(header))}


def _with_index(table: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with each named level of its index as a column, unless a column repeats it."""
    frame = frame.copy(deep=False)
    for level, name in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level)
        twins = (frame.iloc[:, at] for at, other in enumerate(frame.columns) if other == name)
        if name is not None and not any(_cells(twin) == _cells(values) for twin in twins):
            frame.insert(0, name, values, allow_duplicates=True)
    has_ids = any(column_name(table, name) == "id" for name in frame.columns)
    is_text = frame.index.names == [None] and frame.index.inferred_type == "string"
    if is_text and len(frame) and "id" in TABLES[table] and not has_ids:
        raise ValueError(
            f"has no column id, and an index without a name ({show(frame.index[0])}, ...). "
            'If that holds the ids, use rename_axis("id"), and else reset_index(drop=True).'
        )
    return frame


def _sheet(label: str, frame: pd.DataFrame) -> Sheet:
    header: Cells = [str(name) for name in frame.columns]
    columns = (_cells(column) for _, column in frame.items())
    return Sheet(label, filled([header, *zip(*columns, strict=True)]))


def _cells(column: Any) -> list[object]:
    gaps = np.asarray(column.isna())
    return [None if gap else _plain(x) for x, gap in zip(column.array, gaps, strict=True)]


def _plain(value: Any) -> object:
    """A value of pandas or NumPy as the plain one that a workbook's cell would hold."""
    if isinstance(value, pd.Period):
        value = value.to_timestamp()
    if isinstance(value, datetime | np.datetime64) and not pd.isna(value):
        moment = pd.Timestamp(value).to_pydatetime(warn=False)
        # Within one named zone, Python would subtract by the clock and miss a change of it.
        offset = moment.utcoffset()
        return moment if offset is None else moment.replace(tzinfo=timezone(offset), fold=0)
    if isinstance(value, timedelta | np.timedelta64):
        return round(pd.Timedelta(value).total_seconds() / 3600, 9)
    if isinstance(value, np.floating | Decimal):
        return float(str(value))  # as it is shown: a float32's 0.2 is not 0.200000003
    return value.item() if isinstance(value, np.generic) else value
