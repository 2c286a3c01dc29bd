"""Collects what is wrong with a scenario, so that one error can report it all."""

import difflib
import logging
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from coplan.errors import InputError

SHOWN = 50
"""Faults listed per column of one file. The rest are only counted."""


class Place(NamedTuple):
    file: str
    row: int = 0
    field: str = ""  # "column due" or "key time.epoch"
    unit: str = "row"

    def __str__(self) -> str:
        parts = (self.file, f"{self.unit} {self.row}" if self.row else "", self.field)
        return ", ".join(part for part in parts if part)


class Faults:
    def __init__(self) -> None:
        self._found: dict[str, list[tuple[Place, str]]] = defaultdict(list)

    def __len__(self) -> int:
        return sum(map(len, self._found.values()))

    def add(self, place: Place, message: str) -> None:
        self._found[place.file].append((place, message))

    def raise_any(self, scenario: str) -> None:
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
            raise InputError("\n  ".join([f"the scenario {scenario} has {number}:", *lines]))


def note(message: str) -> None:
    """Tell the user how a file was read. Unless logging is set up, this goes to standard error."""
    logging.getLogger("coplan.files").warning("Note: %s", message)


def show(value: object) -> str:
    """A value as a message quotes it."""
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else f"{value[:57]}...")
    return f"{value:.12g}" if isinstance(value, float) else str(value)[:60]


def listed(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def closest(word: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(word.casefold(), folded, 1, cutoff)
    return folded[close[0]] if close else None


def suggest(word: str, names: Iterable[str]) -> str:
    names = list(names)
    if close := closest(word, names):
        return f"Did you mean {close!r}?"
    return f"Choose from {listed(names)}." if names else "The scenario has none."
