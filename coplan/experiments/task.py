"""One run, packed so that any process on any machine can do it."""

import pickle
import tempfile
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import coplan
from coplan import registry
from coplan.errors import CoplanError
from coplan.experiments.figures import run_figures
from coplan.protocol import make_protocol
from coplan.scenario import Scenario
from coplan.settings import Settings


@dataclass(frozen=True)
class Task:
    key: str  # the fingerprint: tasks with equal keys have equal results
    scenario: Scenario
    protocol: str | bytes  # a name, file.py:Class, or a pickled class
    parameters: dict[str, Any]
    files: dict[Path, bytes]  # the user's files, as they were when the experiment began


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, float | None] = field(default_factory=dict)
    disclosure: list[dict[str, Any]] = field(default_factory=list)
    error: str = ""


def execute(task: Task) -> Outcome:
    """Do the run. Whatever goes wrong becomes the outcome's error."""
    try:
        with tempfile.TemporaryDirectory(prefix="coplan-") as scratch:
            task = _unpacked(task, Path(scratch))
            spec = task.protocol if isinstance(task.protocol, str) else pickle.loads(task.protocol)
            result = coplan.run(task.scenario, make_protocol(spec, task.parameters))
        return Outcome(run_figures(result), result.summary["disclosure"])
    except CoplanError as error:
        return Outcome(error=f"{type(error).__name__}: {error}")
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        return Outcome(error=f"{type(error).__name__}: {error} ({place})")


def map_files(value: Any, change: Callable[[Path], object]) -> Any:
    """Plain data or settings, with ``change`` applied to the file of each ``file.py:Name``."""
    if isinstance(value, Settings):
        old = value.model_dump(exclude_unset=True)
        new = map_files(old, change)
        return value if new == old else Settings.model_validate(new)
    if isinstance(value, dict):
        return {key: map_files(item, change) for key, item in value.items()}
    if isinstance(value, str) and (in_file := registry.split_file_spec(value)):
        return f"{change(in_file[0])}:{in_file[1]}"
    return value


def _unpacked(task: Task, scratch: Path) -> Task:
    """Use the user's files where they are if they are unchanged, and else the shipped copies."""
    places = {}
    for index, (path, content) in enumerate(task.files.items()):
        try:
            unchanged = path.read_bytes() == content
        except OSError:
            unchanged = False
        if not unchanged:
            places[path] = copy = scratch / str(index) / path.name
            copy.parent.mkdir()
            copy.write_bytes(content)

    def moved(value: Any) -> Any:
        return map_files(value, lambda path: places.get(path, path))

    return replace(
        task,
        scenario=replace(task.scenario, settings=moved(task.scenario.settings)),
        protocol=moved(task.protocol),
        parameters=moved(task.parameters),
    )
