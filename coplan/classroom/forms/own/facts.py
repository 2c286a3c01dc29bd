"""A problem's fields in words. Only plain data is shown, and nothing that its author has hidden."""

from collections.abc import Iterator, Mapping, Set
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np

from coplan.classroom.forms.fields import Table, amount
from coplan.classroom.forms.own.records import is_record, parts, spaced
from coplan.parties.party import Party
from coplan.report.phrases import Words, listed

TIMES = {
    *("announce", "release", "due", "ready", "earliest", "latest", "eta", "cutoff"),
    *("pick_up", "drop_off", "departure", "arrival", "now"),
}
"""The names of fields that hold an hour of the run."""

NODES = {"origin", "destination", "node", "terminal"}
MOST_ROWS, DEEPEST, NARROW = 40, 5, 4


def entries(value: Any) -> list[tuple[str, str, Any]] | None:
    """The name, label and value of each part that may be shown, if the value has parts."""
    if is_record(type(value)):
        found = [(p.name, p.label, getattr(value, p.name)) for p in parts(type(value)) if p.public]
    elif isinstance(value, Mapping):
        found = [(str(key), _key(key), item) for key, item in value.items() if is_plain(key)]
    else:
        return None
    return [entry for entry in found if is_plain(entry[2]) and not entry[0].startswith("_")]


def problem_entries(problem: Any) -> list[tuple[str, str, Any]]:
    """A problem may also be an object of any class, or a bare value."""
    if (found := entries(problem)) is not None:
        return found
    if is_plain(problem):
        return [] if problem is None or isinstance(problem, str) else [("", "Given", problem)]
    own = {} if isinstance(problem, Party) else getattr(problem, "__dict__", {})
    return [(name, spaced(name), value) for name, _, value in entries(own) or ()]


def is_plain(value: Any) -> bool:
    """Whether a value is data, and no agent, function or other object with a life of its own."""
    simple = str, Real, np.bool_, Enum, tuple, list, Set, Mapping
    return value is None or isinstance(value, simple) or is_record(type(value))


def is_given(value: Any) -> bool:
    """Whether a value says anything."""
    return value is not None and not (isinstance(value, str) and not value)


def facts(problem: Any, words: Words) -> tuple[list[tuple[str, str]], list[Table]]:
    """The single values with their labels, and a table for each list of records."""
    found = list(_facts(problem_entries(problem), words, depth=0))
    return [x for x in found if not isinstance(x, Table)], [
        x for x in found if isinstance(x, Table)
    ]


def spelt(value: Any, words: Words, name: str = "", depth: int = 0) -> str:
    """Any value on one line. ``name`` is that of its field."""
    if isinstance(value, Enum):
        return spaced(value.name or str(value.value))
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        if name in TIMES and words.start and abs(float(value)) < 1e6:
            return f"{words.time(float(value))} (hour {amount(float(value))})"
        return amount(float(value))
    if isinstance(value, str):
        return words.node(value) if name in NODES else value
    if value is None or depth > DEEPEST or not is_plain(value):
        return "none" if value is None else "…"
    if (found := entries(value)) is not None:
        found = [entry for entry in found if is_given(entry[2])]
        said = [f"{label.lower()} {spelt(x, words, key, depth + 1)}" for key, label, x in found]
        return ", ".join(said) or spaced(type(value).__name__).lower()
    items = [spelt(item, words, name, depth + 1) for item in value]
    joint = "; " if any("," in item for item in items) else ", "
    items = sorted(items) if isinstance(value, Set) else items
    return listed([joint.join(items[:MOST_ROWS]), *items[MOST_ROWS:]], most=2) or "none"


def _key(key: Any) -> str:
    return spaced(key.name) if isinstance(key, Enum) else str(key).replace("_", " ")


def _facts(
    found: list[tuple[str, str, Any]], words: Words, depth: int
) -> Iterator[tuple[str, str] | Table]:
    for name, label, value in found:
        inner = entries(value)
        if inner is not None and depth < DEEPEST and len(inner) <= MOST_ROWS:
            nested = [(key, f"{label}: {own}", item) for key, own, item in inner]
            yield from _facts(nested, words, depth + 1)
        elif inner is None and (table := _table(label, value, words)):
            yield table
        else:
            yield label, spelt(value, words, name)


def _table(title: str, value: Any, words: Words) -> Table | None:
    if not (isinstance(value, tuple | list) and value):
        return None
    rows = [entries(item) for item in value]
    if not all(rows):
        return None
    cells = [
        {label: spelt(x, words, key) for key, label, x in row or () if is_given(x)} for row in rows
    ]
    columns = list(dict.fromkeys(label for row in cells for label in row))
    shown = [[row.get(label, "–") for label in columns] for row in cells[:MOST_ROWS]]
    more = f" (the first {MOST_ROWS} of {len(cells)})" * (len(cells) > MOST_ROWS)
    if len(columns) > max(NARROW, len(shown)):  # a phone is taller than it is wide
        numbers = [str(number + 1) for number in range(len(shown))]
        return Table(title, ["", *numbers], [[*row] for row in zip(columns, *shown, strict=True)])
    return Table(title + more, columns, shown)
