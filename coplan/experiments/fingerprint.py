"""Fingerprints of all that a run's result depends on, so that no stale result is ever reused."""

import hashlib
import json
import sys
import sysconfig
import uuid
from collections.abc import Iterable, Mapping
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic_core import to_jsonable_python

from coplan.scenario import Scenario
from coplan.settings import Section

# These only read results, so a change to them keeps the stored runs. All else counts, wherever it
# is moved, and so does the part of the experiments that a worker runs.
_READERS = ("assessment/", "audit/", "classroom/", "cli/", "display/", "experiments/", "report/")
_IN_WORKERS = ("experiments/figures.py", "experiments/references.py", "experiments/task.py")


def digest(*values: Any) -> str:
    """A hash of plain data. Anything else is unlike all that came before."""
    plain = to_jsonable_python(values, bytes_mode="hex", fallback=lambda _: uuid.uuid4().hex)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def source_files(readers: bool = False) -> dict[str, Path]:
    """The files of coplan that a run depends on or, with ``readers``, its tables and report too."""
    roots = {"": Path(__file__).parents[1]}
    for name in ("agents", "protocols"):
        roots[f"{name}/"] = Path(import_module(f"coplan.{name}").__path__[0])
    files = {
        prefix + path.relative_to(root).as_posix(): path
        for prefix, root in roots.items()
        for pattern in ("*.py", "*.html")
        for path in root.rglob(pattern)
    }
    # What the bundled scenarios and their generator give is in each scenario's own digest.
    skipped = ("scenarios/",) if readers else ("scenarios/", *_READERS)
    return {n: path for n, path in files.items() if not n.startswith(skipped) or n in _IN_WORKERS}


def source_digest(readers: bool = False) -> str:
    """Covers ``source_files`` and the solver's version, wherever they are installed."""
    sources = {
        name: hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        for name, path in source_files(readers).items()
    }
    return digest(sources, version("pyscipopt"))


def scenario_digest(scenario: Scenario) -> str:
    """Covers a scenario's tables and settings."""
    settings = scenario.settings
    # A party's own terms differ by whether a key is set, even where it is set to the default.
    own: list[Mapping[str, Section]] = [
        settings.lsp.operators,
        settings.parties,
        settings.fso.operators,
        settings.sso.operators,
        settings.shippers,
    ]
    named = [{name: sorted(t.model_fields_set) for name, t in terms.items()} for terms in own]
    return digest(scenario, named)


def code_digest(thing: Any) -> str | None:
    """Covers a class or function and the user's modules that it uses. None if it has no file."""
    name = getattr(thing, "__qualname__", "")
    modules = own_modules(thing)
    paths = [Path(getattr(module, "__file__", None) or "") for module in modules]
    if "<locals>" in name or not all(path.is_file() for path in paths):
        return None
    home = _home(thing)
    place = home.__name__ if home and home not in modules else ""
    return digest(place, name, sorted(path.read_bytes() for path in paths))


def own_modules(thing: Any) -> list[ModuleType]:
    """The modules that a plug-in is made of: its own, its package's and the user's that it uses."""
    home = _home(thing)
    found = [home] if home and not _is_coplan(home) else []
    package = found[0].__name__.partition(".")[0] if found else ""
    bases = filter(None, map(_home, getattr(thing, "__mro__", ())))
    found = list(dict.fromkeys([*found, *(base for base in bases if not is_installed(base))]))
    for module in found:  # grows while it is walked
        if getattr(module, "__file__", None) is None:
            continue
        for used in _homes(list(vars(module).values())):
            if used not in found and (
                used.__name__.partition(".")[0] == package or not is_installed(used)
            ):
                found.append(used)
    return found


def is_installed(module: ModuleType) -> bool:
    """Whether a module belongs to Python, coplan or an installed package, and not to the user."""
    file = getattr(module, "__file__", None)
    if file is None:
        return module.__name__ != "__main__"
    path = Path(file)
    return (
        _is_coplan(module)
        or path.is_relative_to(sysconfig.get_path("stdlib"))
        or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    )


def _is_coplan(module: ModuleType) -> bool:
    return module.__name__.partition(".")[0] == "coplan"


def _homes(things: Iterable[Any]) -> list[ModuleType]:
    return [home for home in map(_home, things) if home and getattr(home, "__file__", None)]


def _home(thing: Any) -> ModuleType | None:
    if isinstance(thing, ModuleType):
        return thing
    return sys.modules.get(str(getattr(thing, "__module__", "")))
