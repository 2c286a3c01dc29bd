"""Dataclasses, named tuples and pydantic models, seen alike: as named parts with types."""

import dataclasses
import inspect
import re
import typing
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from coplan.report.phrases import short

UNKNOWN: Any = inspect.Parameter.empty
"""Stands for a type, a value or a default that there is none of. None may well be one."""


class Part(NamedTuple):
    """One field of a record. ``meta`` may have a label, help, unit, min, max and step."""

    name: str
    hint: Any
    default: Any
    meta: Mapping[str, Any]
    public: bool  # it may be shown
    given: bool = True  # it is an argument of the constructor

    @property
    def label(self) -> str:
        """Its name as a reader wants it."""
        label = str(self.meta.get("label") or spaced(self.name))
        return f"{label} ({self.meta['unit']})" if self.meta.get("unit") else label


def is_record(kind: Any) -> bool:
    """Whether a class has named fields."""
    if not isinstance(kind, type) or typing.get_origin(kind):
        return False
    named = issubclass(kind, tuple) and hasattr(kind, "_fields")
    return named or dataclasses.is_dataclass(kind) or issubclass(kind, BaseModel)


def parts(kind: Any) -> list[Part]:
    """The fields of a record's class."""
    found: list[Part] = []
    hints, said = hints_of(kind), _attributes(kind)

    def add(name: str, default: Any, meta: Mapping[str, Any], shown: bool, given: bool) -> None:
        hint = hints.get(name, UNKNOWN)
        meta = {"help": said.get(name, ""), **annotations(hint), **_plain_keys(meta)}
        public = shown and not name.startswith("_")
        found.append(Part(name, hint, default, meta, public, given))

    if dataclasses.is_dataclass(kind):
        for field in dataclasses.fields(kind):
            default = UNKNOWN if field.default is dataclasses.MISSING else field.default
            add(field.name, default, field.metadata, field.repr, field.init)
    elif issubclass(kind, BaseModel):
        for name, info in kind.model_fields.items():
            plain = not (info.is_required() or info.default_factory)
            add(name, info.default if plain else UNKNOWN, _meta(info), bool(info.repr), True)
    else:
        for name in kind._fields:
            add(name, kind._field_defaults.get(name, UNKNOWN), {}, True, True)
    return found


def hints_of(owner: Any) -> dict[str, Any]:
    """The annotations of a class or function, or none if they name what is not there."""
    try:
        return typing.get_type_hints(owner, include_extras=True)
    except (NameError, TypeError):
        return {}


def annotations(hint: Any) -> dict[str, Any]:
    """The bounds and help that ``Annotated`` gives a type."""
    found: dict[str, Any] = {}
    for extra in getattr(hint, "__metadata__", ()):
        found |= _meta(extra)
    return found


def spaced(name: str) -> str:
    """``drop_off`` or ``DropOff`` as ``Drop off``."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", " ", name).replace("_", " ").strip().capitalize()


def title_of(problem: Any) -> str:
    """A heading for a problem."""
    if isinstance(problem, str):
        return short(problem, 60)
    if type(problem).__module__ == "builtins":
        return "Decide"
    return spaced(type(problem).__name__.removesuffix("Problem")) or "Decide"


def summary(kind: type) -> str:
    """The first paragraph that the author wrote on a class, less what it tells programmers."""
    text = inspect.cleandoc(vars(kind).get("__doc__") or "").partition("\n\n")[0]
    if kind.__module__ == "builtins" or text.startswith(f"{kind.__name__}("):
        return ""
    return re.sub(r"\s*Its answer is [^.]*\.?", "", " ".join(text.split())).replace("``", "")


def _attributes(kind: type) -> dict[str, str]:
    """What a docstring says under ``Attributes:`` or ``Args:``."""
    text = inspect.cleandoc(kind.__doc__ or "")
    section = re.split(r"^(?:Attributes|Args):\n", text, flags=re.MULTILINE)[1:2]
    entries = re.findall(r"^ {2,4}(\w+)(?: \(.*?\))?: (.*(?:\n {5,}.*)*)", "".join(section), re.M)
    return {name: " ".join(said.split()).replace("``", "") for name, said in entries}


def _meta(extra: Any) -> dict[str, Any]:
    if isinstance(extra, str):
        return {"help": extra}
    if isinstance(extra, FieldInfo):
        found = _plain_keys({"label": extra.title, "help": extra.description})
        for bound in extra.metadata:
            found |= _meta(bound)
        return found
    return _plain_keys({key: getattr(extra, key, None) for key in ("ge", "gt", "le", "lt")})


def _plain_keys(meta: Mapping[str, Any]) -> dict[str, Any]:
    others = {"description": "help", "doc": "help", "title": "label", "ge": "min", "le": "max"}
    return {others.get(key, key): value for key, value in meta.items() if value is not None}
