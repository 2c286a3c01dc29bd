"""Reads one cell as its column's type."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from coplan.files.reading.columns import Column
from coplan.files.reading.coordinates import read_degrees
from coplan.files.reading.numerals import Marks, read_number
from coplan.files.reading.sizes_and_flags import read_flag, read_size
from coplan.files.reading.text import UNCOMPUTED, Uncomputed, read_text
from coplan.files.reading.times import day_comes_first, is_date, read_duration, read_time
from coplan.files.reading.week import read_clock_time, read_hour_of_day, read_weekdays
from coplan.scenario import Node
from coplan.settings import Time

_BY_KIND: dict[str, Callable[[object], object]] = {
    "latitude": partial(read_degrees, axis="latitude"),
    "longitude": partial(read_degrees, axis="longitude"),
    "hour of day": read_hour_of_day,
    "weekdays": read_weekdays,
    "size": read_size,
    "flag": read_flag,
}


@dataclass(frozen=True)
class Context:
    """What cells refer to. Where that is at fault itself, they are passed over in silence."""

    time: Time = Time()
    start_known: bool = True
    in_memory: bool = False  # a Scenario's values need no notes on how they are read
    nodes: Mapping[str, Node] | None = None
    located: bool = False  # whether the nodes give coordinates
    doubtful: frozenset[str] = frozenset()  # the nodes whose rows are at fault


class CellReader:
    """Reads cells with what their table's numeric cells, the ``evidence``, show of its notation."""

    def __init__(self, evidence: Iterable[object], delimiter: str, context: Context) -> None:
        texts = {cell for cell in evidence if isinstance(cell, str)}
        dates = {text for text in texts if is_date(text)}
        self._marks = Marks.of(texts - dates, assumed="." if delimiter == "," else "")
        self._day_first = day_comes_first(dates)
        self._context = context

    def read(self, column: Column, cell: object) -> object:
        """What the cell says. Raises LookupError for a date if the start is at fault."""
        if isinstance(cell, Uncomputed):
            raise ValueError(UNCOMPUTED)
        if column.kind in _BY_KIND:
            return _BY_KIND[column.kind](cell)
        if not column.numeric:
            return read_text(cell)
        if isinstance(cell, float | int) or column.kind not in ("time", "duration"):
            return read_number(cell, self._marks, column.unit)
        if column.kind == "duration":
            return read_duration(cell, self._marks)
        if not self._context.start_known and is_date(cell):
            raise LookupError
        if clock := read_clock_time(cell):
            if column.floating:
                return clock
            if clock.weekday is not None:
                return clock.first_from(0.0, self._context.time)
        return read_time(cell, self._marks, self._context.time, self._day_first)
