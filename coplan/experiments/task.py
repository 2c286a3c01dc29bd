"""One run, packed so that any process on any machine can do it."""

import pickle
import re
import sys
import tempfile
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from coplan import api, registry
from coplan.errors import CoplanError, InputError
from coplan.experiments.figures import run_figures
from coplan.experiments.references import rename_files
from coplan.protocol import Protocol, make_protocol
from coplan.results import Result
from coplan.scenario import Scenario


@dataclass(frozen=True)
class Task:
    """All that a run needs. Its paths are text, as the system that made it writes them."""

    key: str  # the fingerprint: tasks with equal keys have equal results
    scenario: Scenario
    protocol: str | tuple[str, ...] | bytes  # the names of its contracts, or a pickled class
    parameters: dict[str, Any]
    files: dict[str, bytes]  # the user's files by path, as they were when the experiment began
    python: tuple[int, int] | None = None  # the version that a pickled class's bytecode needs
    time_limit: float | None = None  # in seconds; it changes no result, so it is not in the key
    # In place of a plain run: a function of a module, which gives the result and what it has noted.
    trial: Callable[[Scenario, Protocol], tuple[Result, dict[str, Any]]] | None = None
    may_fail: bool = False  # its error is a finding, which is stored
    held: dict[str, bytes] = field(default_factory=dict)  # pickled plug-ins, by their names


@dataclass(frozen=True)
class Outcome:
    """What is kept of a run: its figures, or else the ``error`` that ended it."""

    figures: dict[str, float | None] = field(default_factory=dict)
    disclosure: list[dict[str, Any]] = field(default_factory=list)
    error: str = ""
    roles: dict[str, str] = field(default_factory=dict)  # of the parties, by name
    warnings: list[str] = field(default_factory=list)
    noted: dict[str, Any] = field(default_factory=dict)  # by the task's trial
    ended: bool = False  # by itself, and not at a time limit or with its process


def execute(task: Task) -> Outcome:
    """Do the run. Whatever goes wrong becomes the outcome's error."""
    try:
        with tempfile.TemporaryDirectory(prefix="coplan-") as scratch:
            task = _unpacked(task, Path(scratch))
            registry.held |= {name: _loaded(task, code) for name, code in task.held.items()}
            protocol = make_protocol(_spec(task), task.parameters)
            if task.trial:
                result, noted = task.trial(task.scenario, protocol)
            else:
                result, noted = api.run(task.scenario, protocol), {}
        return Outcome(
            figures=run_figures(result),
            disclosure=result.summary["disclosure"],
            roles=dict(zip(result.accounts["party"], result.accounts["role"], strict=True)),
            warnings=result.summary["warnings"],
            noted=noted,
            ended=True,
        )
    except CoplanError as error:
        return Outcome(error=f"{type(error).__name__}: {error}", ended=True)
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        return Outcome(error=f"{type(error).__name__}: {error} ({place})", ended=True)


def _spec(task: Task) -> Any:
    if isinstance(task.protocol, bytes):
        return _loaded(task, task.protocol)
    return task.protocol if isinstance(task.protocol, str) else "+".join(task.protocol)


def _loaded(task: Task, code: bytes) -> Any:
    if task.python and task.python != sys.version_info[:2]:
        raise InputError(
            f"the protocol or a plug-in was given as a class, whose code needs Python "
            f"{task.python[0]}.{task.python[1]}, and this worker has another version. Put the "
            'class in a file, and give "file.py:Class".'
        )
    return pickle.loads(code)


def _unpacked(task: Task, scratch: Path) -> Task:
    """Use the user's files where they are if they are unchanged, and else the shipped copies."""
    places = {}
    for index, (path, content) in enumerate(task.files.items()):
        try:
            unchanged = Path(path).is_absolute() and Path(path).read_bytes() == content
        except OSError:
            unchanged = False
        if not unchanged:
            name = PureWindowsPath(path).name  # after either slash
            copy = scratch / str(index) / re.sub(r'[<>:"|?*]', "_", name)  # as Windows allows
            places[path] = str(copy)
            copy.parent.mkdir()
            copy.write_bytes(content)

    return replace(
        task,
        scenario=replace(task.scenario, settings=rename_files(task.scenario.settings, places)),
        protocol=rename_files(task.protocol, places),
        parameters=rename_files(task.parameters, places),
    )
