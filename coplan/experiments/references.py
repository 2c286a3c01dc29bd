"""Finds the ``file.py:Name`` in settings, strategies and protocols, to move or to read them."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from coplan.protocol.specs import split_contracts
from coplan.registry import is_plugin, name_of, split_file_spec, split_strategies
from coplan.settings import Settings

Change = Callable[[Path], object]
_OPTION = re.compile(r"(,\s*[\w.-]+\s*=\s*)")


class Anchored(str):
    """A text whose files no longer depend on a folder. Tables show it as it was ``written``."""

    written: str


def map_files(value: Any, change: Change) -> Any:
    """Plain data or settings, with ``change`` applied to the file of each ``file.py:Name``."""
    return _map_texts(
        value, lambda text: " + ".join(_in_text(link, change) for link in split_strategies(text))
    )


def rename_files(value: Any, names: Mapping[str, str]) -> Any:
    """Plain data or settings, with new ``names`` for files.

    The old ones are matched as text. They may be paths of another system, which this one would
    split or spell differently.
    """
    if not names:
        return value
    pattern = re.compile(f"({'|'.join(map(re.escape, sorted(names, key=len, reverse=True)))}):")
    return _map_texts(value, lambda text: pattern.sub(lambda old: f"{names[old[1]]}:", text))


def local_path(text: str) -> Path:
    """A path that has travelled as text, in the class of this system."""
    return Path(text)


def _map_texts(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, Settings):
        old = value.model_dump(exclude_unset=True)
        new = _map_texts(old, change)
        return value if new == old else Settings.model_validate(new)
    if isinstance(value, dict):
        return {key: _map_texts(item, change) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_map_texts(item, change) for item in value)
    if isinstance(value, str) and ".py:" in value:
        return change(value)
    return value


def anchored(value: Any, folder: Path) -> Any:
    """A setting or a parameter, with its files taken as relative to the folder."""
    if is_plugin(value):
        return name_of(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [anchored(item, folder) for item in value]
    moved = map_files(value, folder.absolute().joinpath)
    if isinstance(value, str) and moved != value:
        moved = Anchored(moved)
        moved.written = value
    return moved


def anchored_contracts(spec: str, folder: Path) -> list[str]:
    """The parts of ``A+B``, with their files taken as relative to the folder."""
    stem, found, rest = spec.partition(".py:")
    if found and (first := folder.absolute() / f"{stem}.py").is_file():
        spec = f"{first}:{rest}"  # so that a plus in this path is known to be part of it
    return [str(anchored(part, folder)) for part in split_contracts(spec)]


def _in_text(text: str, change: Change) -> str:
    """A file may be the name in ``name,key=value``, or any of the values."""
    pieces = _OPTION.split(text)
    while Path(pieces[0]).is_absolute() and ".py:" not in pieces[0]:
        pieces[:3] = ["".join(pieces[:3])]  # a folder that is named like an option
    for index in range(0, len(pieces), 2):
        if in_file := split_file_spec(pieces[index].strip().strip("\"'")):
            pieces[index] = f"{change(in_file[0])}:{in_file[1]}"
    return "".join(pieces)
