"""Reads the list of stable names from the pages under docs/api, which are its only home.

A block of such a page names a module, and then what is promised in it::

    ```{stable} coplan.messages
    Withdrawal: job
    Message = coplan.Message
    ```

A class is followed by its members, without those that a stable base class promises. A name with
``=`` is another name for one that is listed elsewhere. An indented line continues the one before.
"""

import ast
import inspect
import pkgutil
import re
import sys
from dataclasses import dataclass, is_dataclass
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

PAGES = Path(__file__).parents[1] / "api"
BLOCK = re.compile(r"^```\{stable\} (\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Entry:
    """One stable name of a module."""

    module: str
    name: str
    members: tuple[str, ...] = ()
    same_as: str = ""

    @property
    def path(self) -> str:
        """Its dotted name."""
        return f"{self.module}.{self.name}"

    @cached_property
    def value(self) -> Any:
        """The thing itself."""
        return pkgutil.resolve_name(f"{self.module}:{self.name}")


def read_block(module: str, text: str) -> list[Entry]:
    """The entries of one block."""
    found = []
    for line in re.sub(r"\n +", " ", text).splitlines():
        name, _, same_as = line.partition(" = ")
        name, _, members = name.partition(":")
        found.append(Entry(module, name, tuple(members.split()), same_as))
    return found


@cache
def entries() -> list[Entry]:
    """All that stays stable."""
    texts = (page.read_text(encoding="utf-8") for page in sorted(PAGES.glob("*.md")))
    return [
        entry for text in texts for block in BLOCK.findall(text) for entry in read_block(*block)
    ]


def is_code(kind: type, member: str) -> bool:
    """Whether a member is a method or a property, and so has a docstring of its own."""
    value = inspect.getattr_static(kind, member, None)
    return inspect.isfunction(value) or isinstance(value, property | classmethod | staticmethod)


def explained(thing: Any, section: str) -> list[str]:
    """The names in a section of a docstring, such as ``Args`` or ``Attributes``."""
    text = inspect.cleandoc(thing.__doc__ or "")
    body = re.search(rf"^{section}:\n((?: {{4}}.*\n?)+)", text, re.MULTILINE)
    return re.findall(r"^ {4}\**(\w+):", body[1], re.MULTILINE) if body else []


def attributes(kind: type) -> list[str]:
    """The attributes that the docstrings of a class and of its bases in coplan explain."""
    own = (base for base in kind.__mro__ if base.__module__.startswith("coplan"))
    return [name for base in own for name in explained(base, "Attributes")]


def constant_docstring(entry: Entry) -> str:
    """The text below a constant's assignment, in its module or in a module below that."""
    value = entry.value
    for name, module in list(sys.modules.items()):
        if name.startswith(entry.module) and vars(module).get(entry.name) is value:
            for line, below in pairwise(ast.parse(inspect.getsource(module)).body):
                if ast.unparse(line).startswith(f"{entry.name} = ") and isinstance(below, ast.Expr):
                    return inspect.cleandoc(ast.literal_eval(below.value))
    return ""


def is_built_by_users(thing: Any) -> bool:
    """Whether the arguments of a function or class are promised. Other classes coplan builds."""
    if not inspect.isclass(thing):
        return True
    return is_dataclass(thing) or issubclass(thing, tuple) or bool(explained(thing, "Args"))
