"""Any plain answer as JSON data, and back. This is part of the stored format."""

import json
import math
import sys
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import reduce
from numbers import Integral, Real
from typing import Any

import numpy as np

from coplan.classroom.forms.own.records import is_record, parts
from coplan.registry import PLUGIN

_CONTAINERS: dict[str, Any] = {"tuple": tuple, "list": list, "set": set, "frozenset": frozenset}


def encode(value: Any) -> Any:
    """Raises TypeError for anything but numbers, text, enums, records and collections of them."""
    kind = type(value)
    if isinstance(value, Enum):
        return {"class": _name(kind), "value": encode(value.value)}
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else {"float": str(float(value))}
    if is_record(kind):
        given = (part.name for part in parts(kind) if part.given)
        return {"class": _name(kind), "fields": {x: encode(getattr(value, x)) for x in given}}
    if isinstance(value, Mapping):
        return {"dict": [[encode(key), encode(item)] for key, item in value.items()]}
    if kind in _CONTAINERS.values():
        items = list(map(encode, value))
        return {kind.__name__: items if kind in (tuple, list) else sorted(items, key=json.dumps)}
    raise TypeError(f"a {kind.__name__} is no plain data")


def decode(data: Any, home: str) -> Any:
    """``home`` names the module to look in first. Raises LookupError if a class has changed."""
    try:
        match data:
            case {"class": name, "value": value}:
                return _find(name, home)(decode(value, home))
            case {"class": name, "fields": fields}:
                return _find(name, home)(**{k: decode(v, home) for k, v in fields.items()})
            case {"float": text}:
                return float(text)
            case {"dict": pairs}:
                return {decode(key, home): decode(item, home) for key, item in pairs}
            case dict():
                ((name, items),) = data.items()
                return _CONTAINERS[name](decode(item, home) for item in items)
    except (TypeError, ValueError) as error:
        raise LookupError(str(error)) from error
    return data


def figures(data: Any, subject: str = "", name: str = "") -> Iterator[tuple[str, str, float]]:
    """The numbers in an encoded value, each with the place of its record and its field's name."""
    match data:
        case bool() | int() | float():
            yield subject, name or "value", data + 0
        case {"fields": fields}:
            for key, item in fields.items():
                yield from figures(item, f"{subject} {name}".strip(), key)
        case {"value": value}:
            yield from figures(value, subject, name)
        case {"dict": pairs}:
            for key, item in pairs:
                yield from figures(item, f"{subject} {key}".strip(), name)
        case {"tuple": items} | {"list": items} | {"set": items} | {"frozenset": items}:
            for place, item in enumerate(items, 1):
                yield from figures(item, f"{subject} {place}".strip(), name)


def _name(kind: type) -> str:
    return f"{'' if kind.__module__.startswith(PLUGIN) else kind.__module__}:{kind.__qualname__}"


def _find(name: str, home: str) -> Any:
    """Only among the modules that are loaded, and only a class of plain data."""
    module, _, path = name.partition(":")
    files = [key for key in reversed(list(sys.modules)) if key.startswith(PLUGIN)]
    for key in [module] if module else [home, *files]:
        start: Any = sys.modules.get(key)
        kind = reduce(lambda owner, part: getattr(owner, part, None), path.split("."), start)
        if is_record(kind) or (isinstance(kind, type) and issubclass(kind, Enum)):
            return kind
    raise LookupError(f"there is no class {path}")
