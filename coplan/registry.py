"""Finds plug-ins by entry point or as ``file.py:Name``. The built-in ones are no exception."""

import difflib
import hashlib
import itertools
import re
import sys
import tomllib
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar

from coplan.errors import InputError, ProtocolError

T = TypeVar("T")

PLUGIN = "coplan_plugin_"
"""How the module of a user's file begins. The rest of its name changes with the file."""

held: dict[str, Any] = {}
"""The plug-ins that this process was given as classes or functions, by names such as ``<Mine>``."""


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    """The entry points of ``coplan.<group>``, by name."""
    return {point.name: point for point in entry_points(group=f"coplan.{group}")}


def name_of(plugin: Any) -> str:
    """The name under which ``find`` gives a class or function, since settings hold only text.

    A notebook cell that is run again makes another class, which gets another name.
    """
    own = re.sub(r"\W", "", plugin.__name__)
    names = (f"<{own}>" if n == 1 else f"<{own} {n}>" for n in itertools.count(1))
    return next(name for name in names if held.setdefault(name, plugin) is plugin)


def is_plugin(value: object) -> bool:
    """Whether a value is a class or a function, and so may be given in place of its name."""
    return isinstance(value, type | FunctionType)


def split_file_spec(spec: str) -> tuple[Path, str] | None:
    """The file and the name in ``file.py:Name``, or None for a registered name."""
    path, _, name = spec.rpartition(":")
    return (Path(path), name) if path.endswith(".py") else None


def split_options(spec: str) -> tuple[str, dict[str, Any]]:
    """The name and the values in ``name,key=value,...``. A value is TOML, or else plain text."""
    name, *pairs = (part.strip() for part in re.split(r",(?=\s*[\w.-]+\s*=)", spec))
    return name, {key.strip(): _value(text) for key, text in (p.split("=", 1) for p in pairs)}


def split_strategies(spec: str) -> list[str]:
    """The links of the chain ``A + B``. A plus within a path or a quoted value stays there."""
    links: list[str] = []
    for piece in spec.split(" + "):
        last = split_options(links[-1])[0] if links else ""
        is_whole = split_file_spec(last) or not re.search(r"[/\\]", last)
        if links and not (is_whole and links[-1].count('"') % 2 == 0):
            links[-1] += f" + {piece}"
        else:
            links.append(piece)
    return links


def find(group: str, spec: str, prefix: str = "") -> Any:
    """Load a plug-in. ``prefix`` narrows the registered names, as ``fso.`` does for planners."""
    kind = "strategy" if group == "strategies" else group.removesuffix("s")
    if spec in held:
        return held[spec]
    if in_file := split_file_spec(spec):
        return _from_file(*in_file)
    if spec.endswith(".py"):
        raise InputError(f"say which {kind} in {spec} to use, as in {spec}:MyClass")
    point = registered(group).get(prefix + spec)
    if point is None:
        names = sorted(n.removeprefix(prefix) for n in registered(group) if n.startswith(prefix))
        close = "".join(f" Did you mean {n!r}?" for n in difflib.get_close_matches(spec, names, 1))
        raise InputError(
            f"unknown {kind} {spec!r}.{close} Choose from {', '.join(names)}, or give file.py:Name."
        )
    try:
        return point.load()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"the {kind} {spec!r} is registered as {point.value}, which fails to import: "
            f"{_cause(error)}. Mend or uninstall the package that provides it."
        ) from error


def find_planner(role: str, spec: str, answer: type[T]) -> Callable[[Any], T]:
    """A role's planner, whose answers are checked for their type."""
    planner = find("planners", spec, f"{role}.")

    def checked(problem: Any) -> T:
        if not isinstance(plan := planner(problem), answer):
            raise InputError(f"the planner {spec} must return a {answer.__name__}, not {plan!r}")
        return plan

    return checked


@contextmanager
def refusing_exit() -> Iterator[None]:
    """Turn a plug-in's ``sys.exit`` into an error. It would end the program as if all were well."""
    try:
        yield
    except SystemExit as error:
        frames = traceback.extract_tb(error.__traceback__)
        frame = next(f for f in reversed(frames) if not f.filename.startswith("<frozen"))
        raise ProtocolError(
            f"{Path(frame.filename).name}, line {frame.lineno}, in {frame.name}: {_cause(error)} "
            "before the run has ended. A protocol, planner or strategy must return, or raise an "
            "exception."
        ) from error


def _cause(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"it calls sys.exit({'' if error.code is None else repr(error.code)})"
    return f"{type(error).__name__}: {error}"


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def _from_file(path: Path, name: str) -> Any:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    # The name follows the content, so an edited file is never taken for its older self.
    key = f"{PLUGIN}{hashlib.sha256(source).hexdigest()[:16]}"
    if key not in sys.modules:
        module = sys.modules[key] = ModuleType(key)
        module.__file__ = str(path)
        try:
            exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[key]
            lines = [
                f.lineno
                for f in traceback.extract_tb(error.__traceback__)
                if f.filename == str(path)
            ]
            where = f"{path}, line {lines[-1]}" if lines else str(path)
            raise InputError(f"{where} fails to import: {_cause(error)}") from error
    names = vars(sys.modules[key])
    if name not in names:
        own = [n for n, value in names.items() if getattr(value, "__module__", None) == key]
        raise InputError(f"{path} defines no {name!r}. It defines: {', '.join(own) or 'nothing'}.")
    return names[name]
