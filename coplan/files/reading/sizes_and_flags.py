"""Reads cells that hold one of a few values: yes or no, and the size of a container."""

import re

from coplan.files.reading.text import fold

_YES = ("yes", "y", "true", "1", "1.0", "x", "✓", "✔", "ja", "waar", "wahr", "cancelled")
_NO = ("no", "n", "false", "0", "0.0", "-", "nee", "nein", "onwaar", "falsch")
_SIZE = re.compile(
    r"(20|40|45)(?:[.,]0+)?[ -]?(?:ft\.?|feet|foot|['’′`]{1,2})?[ -]?"
    r"(?:h[cq]|high[ -]?cube|d[cv]|dry|gp|st|std|standard|r[fh]|reefer|ot|fr|tk|(?:hc)?pw)?"
)
_ISO_SIZE = re.compile(r"([24l])[025][a-z]\d")  # ISO 6346, in which 45G1 is 40 feet long


def read_flag(cell: object) -> bool:
    """Yes or no."""
    word = fold(str(cell))
    if word not in _YES + _NO:
        raise ValueError("is neither yes nor no. Write yes, or leave the cell empty.")
    return word in _YES


def read_size(cell: object) -> int:
    """A container's length in feet, from ``40``, ``40ft``, ``40' HC`` or ``42G1``."""
    text = fold(str(cell))
    if found := _SIZE.fullmatch(text):
        return int(found[1])
    if found := _ISO_SIZE.fullmatch(text):
        return {"2": 20, "4": 40, "l": 45}[found[1]]
    raise ValueError("is no size of a container. Give its length in feet: 20, 40 or 45.")
