"""The public interface of the installed coplan, as data.

At a release, `python tests/release/interface.py VERSION` writes it to VERSION-interface.json.
"""

import dataclasses
import inspect
import json
import sys
from pathlib import Path


def parameters(thing):
    """[name, kind, has a default] for each parameter, or None if it cannot be called."""
    if not (inspect.isfunction(thing) or inspect.isclass(thing)) or inspect.isabstract(thing):
        return None
    try:
        signature = inspect.signature(thing)
    except ValueError:  # a class of Python's own
        return None
    return [[p.name, p.kind.name, p.default is not p.empty] for p in signature.parameters.values()]


def members(kind):
    """The public attributes that coplan's own classes give a class."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("coplan")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def describe(entry):
    """The arguments of an entry of the API reference, and those of its members."""
    thing = entry.value
    return {
        "parameters": parameters(thing) if is_built_by_users(thing) else None,
        "members": {name: parameters(getattr(thing, name, None)) for name in entry.members},
    }


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[2] / "docs" / "_ext"))
    from stable import entries, is_built_by_users

    lines = [f'"{x.module}:{x.name}": {json.dumps(describe(x))}' for x in entries()]
    target = Path(__file__).with_name(f"{sys.argv[1]}-interface.json")
    target.write_text("{\n" + ",\n".join(lines) + "\n}\n")
