"""Collects what is wrong with a scenario, so that one error can report it all."""

import difflib
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from coplan.errors import InputError

SHOWN = 50
"""Faults listed per column of one file. The rest are only counted."""

NOTE = "Note: "
WARNING = "Warning: "
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class Place(NamedTuple):
    """Where a fault lies, as a message names it."""

    file: str
    row: int = 0
    field: str = ""  # "column due" or "key time.epoch"
    unit: str = "row"

    def __str__(self) -> str:
        parts = (self.file, f"{self.unit} {self.row}" if self.row else "", self.field)
        return ", ".join(part for part in parts if part)


class Faults:
    """The faults found so far, by file."""

    def __init__(self) -> None:
        self._found: dict[str, list[tuple[Place, str]]] = defaultdict(list)

    def __len__(self) -> int:
        return sum(map(len, self._found.values()))

    def add(self, place: Place, message: str) -> None:
        """Record a fault. The message says what is wrong, and how to mend it."""
        self._found[place.file].append((place, message))

    def has(self, field: str) -> bool:
        """Whether a key or column is at fault, in any file."""
        return any(place.field == field for found in self._found.values() for place, _ in found)

    def first_in(self, file: str, column: str) -> str | None:
        """The topmost fault in a column, with its place. Without a name, that in any."""
        found = self._found.get(file, [])
        found = [f for f in found if not column or f[0].field == f"column {column}"]
        if not found:
            return None
        place, message = min(found, key=lambda fault: fault[0].row)
        return f"{place}: {message}"

    def raise_any(self, scenario: str, on_rows: str = "") -> None:
        """Raise one InputError that lists all faults, if any, and then a word ``on_rows``."""
        lines = []
        for file, found in self._found.items():
            count: dict[str, int] = defaultdict(int)
            for place, message in sorted(dict.fromkeys(found), key=lambda fault: fault[0].row):
                count[place.field] += 1
                if count[place.field] <= SHOWN:
                    lines.append(f"{place}: {message}")
            lines += [
                f"{Place(file, 0, field)}: more faults follow. Mend those above first."
                for field, faults in count.items()
                if faults > SHOWN
            ]
        if lines:
            number = "a fault" if len(lines) == 1 else "these faults"
            if on_rows and any(place.row for found in self._found.values() for place, _ in found):
                lines.append(on_rows)
            raise InputError("\n  ".join([f"the scenario {scenario} has {number}:", *lines]))


def note(message: str) -> None:
    """Tell the user how a file was read. Unless logging is set up, this goes to standard error."""
    _tell(NOTE + message)


def warn(message: str) -> None:
    """Tell the user, as ``note`` does, of a fault that is passed over."""
    _tell(WARNING + message)


@contextmanager
def holding_notes(*, tell: bool = True) -> Iterator[list[str]]:
    """Collect notes and warnings in a list. With ``tell``, each is told once at the end."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)
        held[:] = dict.fromkeys(held)
        for line in held if tell else ():
            _tell(line)


def _tell(line: str) -> None:
    if (held := _held.get()) is None:
        logging.getLogger("coplan.files").warning("%s", line)
    else:
        held.append(line)


def show(value: object) -> str:
    """A value as a message quotes it."""
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else f"{value[:57]}...")
    return f"{value:.12g}" if isinstance(value, float) else str(value)[:60]


def listed(names: Iterable[str], most: int = 12) -> str:
    """The first ``most`` names with commas between them, and a count of the rest."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def closest(word: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The name most like ``word``, if their likeness from 0 to 1 reaches ``cutoff``."""
    folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(word.casefold(), folded, 1, cutoff)
    return folded[close[0]] if close else None


def suggest(word: str, names: Iterable[str]) -> str:
    """A sentence that offers the closest name, or else all of them."""
    names = list(names)
    if close := closest(word, names):
        return f"Did you mean {close!r}?"
    return f"Choose from {listed(names)}." if names else "The scenario has none."
