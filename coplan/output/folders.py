"""Result folders. A marker file tells coplan's own folders from those it must not touch."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from coplan.errors import InputError
from coplan.output.access import LOCK_PREFIXES, Unwritable, check_closed, unwritable
from coplan.output.atomic import TEMPORARY, beside, write_text

MARKER = ".coplan.json"
FORMAT = 1
_LITTER = (TEMPORARY, ".DS_Store", "Thumbs.db", "desktop.ini")
_SPREADSHEETS = (".csv", ".xlsx")


def check_folder(path: str | PathLike[str], kind: str) -> None:
    """Refuse, before any work, a folder that ``replacing_folder`` could not fill.

    It must be writable, have no table open in another program, and be empty unless coplan wrote it
    as this ``kind``. Nothing is left behind.
    """
    _check_place(Path(path), kind)
    _check_spreadsheets(Path(path))


def claim_folder(path: str | PathLike[str], kind: str) -> Path:
    """Create and mark a folder, or accept a writable one that coplan wrote as this kind."""
    folder = Path(path)
    if _check_place(folder, kind) is None:
        _mark(folder, kind, [])
    check_closed(folder.glob("*.csv"))
    return folder


@contextmanager
def replacing_folder(path: str | PathLike[str], kind: str) -> Iterator[Path]:
    """Yield a staging folder that takes the place of ``path`` if the block succeeds.

    What coplan wrote into the old folder goes, and what anyone else added stays. If the old
    folder cannot be replaced, the error names another that holds the new files.
    """
    _check_place(Path(path), kind)
    folder = Path(path).resolve()
    # Renaming would pull the folder from under the user's shell, or is not permitted.
    in_place = folder.is_dir() and (
        Path.cwd().is_relative_to(folder)
        or os.path.ismount(folder)
        or not os.access(folder.parent, os.W_OK)
    )
    staging = beside(folder / "new" if in_place else folder)
    staging.mkdir(parents=True)
    try:
        yield staging
        old = {*(read_marker(Path(path), kind) or {}).get("files", []), MARKER}
        _mark(staging, kind, [name for name in _files(staging) if name != MARKER])
        try:
            _check_spreadsheets(folder)
            (_move_in if in_place else _swap)(staging, folder, old)
        except OSError as error:
            reason = error if isinstance(error, Unwritable) else unwritable(error, Path(path))
            kept = _set_aside(staging, folder.name)
            raise Unwritable(f"{reason} The new results are in {kept}.") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _check_place(folder: Path, kind: str) -> dict[str, Any] | None:
    """Refuse a folder that is not ours or cannot be written. Returns its marker, if it has one."""
    try:
        marker = read_marker(folder, kind)
        target = Path(os.path.realpath(folder))
        nearest = next((p for p in (target, *target.parents) if os.path.lexists(p)), target)
        # Only an attempt shows a read-only disk, a network share's rules or a forbidden name.
        trial = beside(nearest / "trial")
        trial.mkdir()
        try:
            (trial / target.relative_to(nearest)).mkdir(parents=True, exist_ok=True)
        finally:
            shutil.rmtree(trial, ignore_errors=True)
    except OSError as error:
        raise unwritable(error, folder) from error
    return marker


def _check_spreadsheets(folder: Path) -> None:
    """On Windows, one open file keeps its whole folder from being replaced."""
    names = _files(folder) if folder.is_dir() else []
    paths = (folder / name for name in names if name.lower().endswith(_SPREADSHEETS))
    check_closed(path for path in paths if not path.name.startswith(LOCK_PREFIXES))


def _set_aside(staging: Path, name: str) -> Path:
    """Give finished results a visible name that is still free."""
    paths = (staging.with_name(f"{name}-{number}") for number in count(2))
    return staging.rename(next(path for path in paths if not os.path.lexists(path)))


def read_marker(
    folder: Path, kind: str, advice: str = "Choose a new or empty folder."
) -> dict[str, Any] | None:
    """The folder's marker, or None if the folder is free. Refuses any other, with the advice."""
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. {advice}")
    names = (entry.name for entry in folder.iterdir())
    if all(name.endswith(_LITTER) or name.startswith(LOCK_PREFIXES) for name in names):
        return None
    try:
        marker: dict[str, Any] = json.loads((folder / MARKER).read_bytes())
        version, found = marker["format"], marker["kind"]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder} holds files that coplan did not write. {advice}") from None
    if version != FORMAT:
        raise InputError(
            f"{folder} has format {version!r}, and this coplan knows format {FORMAT}. "
            "Upgrade coplan, or choose another folder."
        )
    if found != kind:
        raise InputError(f"{folder} holds a coplan {found}, which is no {kind}. {advice}")
    return marker


def _mark(folder: Path, kind: str, files: list[str]) -> None:
    marker = {"format": FORMAT, "kind": kind, "files": files}
    write_text(folder / MARKER, json.dumps(marker, indent=1) + "\n")


def _files(folder: Path) -> list[str]:
    """Every file, link and empty folder below ``folder``."""
    found = []
    for entry in folder.iterdir():
        if not entry.name.endswith(TEMPORARY):
            inside = _files(entry) if entry.is_dir() and not entry.is_symlink() else []
            found += [f"{entry.name}/{name}" for name in inside] or [entry.name]
    return sorted(found)


def _free_name(folder: Path, name: str) -> Path:
    """Where a user's file goes: to its own name, unless a result has taken that."""
    path = folder
    for depth, part in enumerate(parts := Path(name).parts, 1):
        path /= part
        while os.path.lexists(path) and (depth == len(parts) or not path.is_dir()):
            path = path.with_stem(f"{path.stem}-kept")
    return path


def _swap(staging: Path, folder: Path, old: set[str]) -> None:
    if not folder.exists():
        staging.rename(folder)
        return
    # Copied, not moved: until the swap, the old folder must stay complete.
    for name in _files(folder):
        source = folder / name
        if name in old:
            continue
        if source.is_dir() and not source.is_symlink():
            (staging / name).mkdir(parents=True, exist_ok=True)
        else:
            target = _free_name(staging, name)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(source, target, follow_symlinks=False)
    shutil.copymode(folder, staging)
    retired = beside(folder)
    try:
        folder.rename(retired)
        staging.rename(folder)
    finally:
        if not folder.exists():
            retired.rename(folder)
    shutil.rmtree(retired, ignore_errors=True)


def _move_in(staging: Path, folder: Path, old: set[str]) -> None:
    new = _files(staging)
    for name in old.intersection(_files(folder)).difference(new):
        if not (folder / name).is_dir():
            (folder / name).unlink()
            with suppress(OSError):  # stops at the first folder that is not empty
                os.removedirs((folder / name).parent)
    for name in new:
        target = folder / name
        if name not in old and os.path.lexists(target):
            target.rename(_free_name(folder, name))
        target.parent.mkdir(parents=True, exist_ok=True)
        # Copied, not moved: if a later file fails, the new results must still be complete.
        if (staging / name).is_dir():
            target.mkdir(exist_ok=True)
        else:
            copy = beside(staging / name)
            shutil.copy2(staging / name, copy)
            copy.replace(target)
