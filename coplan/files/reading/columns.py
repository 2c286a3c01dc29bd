"""The columns of each table, and how a header names them."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from coplan.files import limits
from coplan.files.reading.numerals import CURRENCY, HOURS
from coplan.files.reading.sheets import Cells
from coplan.files.reading.text import fold, keyword

Kind = Literal[
    "text", "party", "node", "terminal", "number", "count", "duration", "time",
    "latitude", "longitude", "hour of day", "weekdays", "size", "flag",
]  # fmt: skip


@dataclass(frozen=True)
class Column:
    """What a column holds. ``since`` is the first format that has it."""

    kind: Kind
    most: float = 0
    positive: bool = False
    unit: str = ""  # a pattern for what may stand beside a number, or in brackets in the header
    optional: bool = False
    since: int = 1
    estimated: bool = False  # may be left out where the nodes have coordinates
    floating: bool = False  # a clock time in it takes its day from the rest of its row
    signed: bool = False  # may be negative
    sparse: bool = False  # is written only where some row has a value

    @property
    def numeric(self) -> bool:
        """Whether it holds numbers, times included."""
        return self.most > 0

    @property
    def is_money(self) -> bool:
        """Whether its numbers may name a currency."""
        return CURRENCY in self.unit


def _per(things: str) -> str:
    """The pattern of a currency, alone or per one of these things."""
    return f"(?:{CURRENCY})(?: ?/ ?(?:{things}))?"


_TEXT = Column("text")
_LABEL = Column("text", optional=True)
_PARTY = Column("party", optional=True)
_NODE = Column("node")
_TERMINAL = Column("terminal")
_TIME = Column("time", limits.TIME, unit=HOURS)
_HOURS = Column("duration", limits.DURATION, positive=True, unit=HOURS)
_KM = Column("number", limits.KM, unit="km")
_MONEY = Column("number", limits.MONEY, unit=_per("container|teu|slot"))
_BOXES = "containers?|teu"
_DRIVE = replace(_HOURS, estimated=True)
_DISTANCE = replace(_KM, estimated=True)
_CALL = replace(_TIME, floating=True)
_DAILY = Column("hour of day", unit=f"{HOURS}|hh:mm")
_DEGREES = r"°|deg(rees?)?|wgs ?84|°? ?[ne]"


def _extra(column: Column) -> Column:
    """The column as an optional one of format 2, which is written only where it is used."""
    return replace(column, optional=True, since=2, sparse=True)


TABLES: dict[str, dict[str, Column]] = {
    "nodes": {
        "id": _TEXT,
        "name": _LABEL,
        "kind": _LABEL,
        "lat": _extra(Column("latitude", unit=_DEGREES)),
        "lon": _extra(Column("longitude", unit=_DEGREES)),
        "transfer_hours": _extra(replace(_HOURS, positive=False)),
        "lift_cost": _extra(replace(_MONEY, unit=_per("container|lift|move"))),
        "opens": _extra(_DAILY),
        "closes": _extra(_DAILY),
    },
    "roads": {
        "origin": _NODE,
        "destination": _NODE,
        "hours": _DRIVE,
        "km": _DISTANCE,
        "cost": _MONEY,
    },
    "lanes": {
        "id": _LABEL,
        "origin": _TERMINAL,
        "destination": _TERMINAL,
        "hours": replace(_DRIVE, positive=False),
        "km": _DISTANCE,
        "cost": _MONEY,
    },
    "services": {
        "id": _LABEL,
        "operator": _PARTY,
        "mode": _TEXT,
        "origin": _TERMINAL,
        "destination": _TERMINAL,
        "departure": _CALL,
        "arrival": _CALL,
        "capacity": Column("count", limits.CAPACITY, unit=f"{_BOXES}|slots?"),
        "km": _KM,
        "cost": _MONEY,
        "unit_cost": replace(_MONEY, optional=True, since=2),
        "every": replace(_HOURS, most=limits.TIME, optional=True),
        "until": replace(_CALL, optional=True),
        "days": _extra(Column("weekdays")),
        "voyage": _extra(_TEXT),
        "cutoff": _extra(replace(_CALL, signed=True)),
        "fixed_cost": _extra(replace(_MONEY, unit=_per("departure|trip"))),
    },
    "fleets": {
        "operator": _PARTY,
        "node": _NODE,
        "trucks": Column("count", limits.TRUCKS, unit="trucks?"),
        "shift_start": _extra(_DAILY),
        "shift_end": _extra(_DAILY),
    },
    "requests": {
        "id": _LABEL,
        "shipper": _PARTY,
        "origin": _TERMINAL,
        "destination": _TERMINAL,
        "volume": Column("count", limits.VOLUME, positive=True, unit=_BOXES),
        "announce": replace(_TIME, optional=True),
        "release": _TIME,
        "due": _TIME,
        "delay_cost": replace(_MONEY, unit=f"{_MONEY.unit}(?: ?/ ?(?:{HOURS}))?"),
        "lsp": replace(_PARTY, since=2),
        "price": replace(_MONEY, optional=True, since=2),
        "size": _extra(Column("size", unit="ft|feet|foot")),
        "unserved_cost": _extra(replace(_MONEY, unit=_per("container"))),
    },
    "events": {
        "service": replace(_TEXT, since=2),
        "delay_hours": replace(_HOURS, positive=False, optional=True, since=2),
        "cancelled": Column("flag", optional=True, since=2),
    },
}
REPEAT = ("every", "until", "days")
PAIRS = (("lat", "lon"), ("opens", "closes"), ("shift_start", "shift_end"))
"""Columns of which one says nothing without the other."""
_ALIASES = {
    "from": "origin",
    "to": "destination",
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "long": "lon",
    "cut_off": "cutoff",
    "weekdays": "days",
    "canceled": "cancelled",
    "delay": "delay_hours",
    "transfer_time": "transfer_hours",
}


def since(table: str) -> int:
    """The first format that has the table."""
    return min(column.since for column in TABLES[table].values())


def fields(table: str) -> list[str]:
    """The columns that a record of the table keeps."""
    return [name for name in TABLES[table] if name not in REPEAT]


def spelled(name: str) -> str:
    """A column's name as coplan spells it."""
    return _ALIASES.get(keyword(name), keyword(name))


def column_name(table: str, cell: object) -> str | None:
    """The column that a header cell names. A unit in brackets must be the column's own."""
    if not isinstance(cell, str):
        return None
    name, unit = cell, ""
    if found := re.fullmatch(r"([^(\[]+)[(\[](.+)[)\]]", fold(cell)):
        name, unit = found[1], found[2].strip()
    name = spelled(name)
    column = TABLES[table].get(name)
    return name if column and (not unit or re.fullmatch(column.unit, unit)) else None


def header_score(table: str, cells: Cells) -> int:
    """How well a row fits as the header. Columns that came later than the table do not count."""
    columns = TABLES[table]
    first = since(table)
    names = {column_name(table, cell) for cell in cells}
    return sum(name in names for name, column in columns.items() if column.since == first)
