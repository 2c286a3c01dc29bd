"""Turns each ``{stable}`` block into the entries of its names, with autodoc."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any, get_origin

from docutils import nodes
from myst_parser.mocking import MockRSTParser
from pydantic import BaseModel
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective, new_document
from stable import Entry, constant_docstring, entries, is_built_by_users, is_code, read_block

from coplan.settings import Section


class Stable(SphinxDirective):
    """Takes a module's name, and the lines that ``stable.read_block`` reads."""

    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        (module,) = self.arguments
        lines = [f".. py:currentmodule:: {module}", ""]
        for entry in read_block(module, "\n".join(self.content)):
            lines += [*_entry(entry), ""]
        document = new_document(self.get_source_info()[0], self.state.document.settings)
        MockRSTParser().parse("\n".join(lines), document)
        return document.children


def _entry(entry: Entry) -> Iterator[str]:
    value = entry.value
    if entry.same_as:
        yield f".. py:data:: {entry.name}\n\n   Another name for :py:obj:`{entry.same_as}`."
    elif inspect.isfunction(value):
        yield f".. autofunction:: {entry.name}"
    elif not inspect.isclass(value):
        yield f".. py:data:: {entry.name}"
        yield f"   :value: {value!r}\n" if isinstance(value, str) else ""
        yield textwrap.indent(constant_docstring(entry), "   ")
    else:
        yield from _class(entry, value)


def _class(entry: Entry, kind: type) -> Iterator[str]:
    """Fields come from the docstring's ``Attributes``, or else from pydantic."""
    directive = "autoexception" if issubclass(kind, Exception) else "autoclass"
    yield f".. {directive}:: {entry.name}{'' if is_built_by_users(kind) else '()'}"
    if _stable_bases(kind):
        yield "   :show-inheritance:"
    fields = kind.model_fields if issubclass(kind, BaseModel) else {}
    for member in entry.members:
        if member in fields:
            field = fields[member]
            yield f"\n   .. py:attribute:: {member}"
            if isinstance(field.default, Section):
                home = type(field.default)
                yield f"      :type: ~{home.__module__}.{home.__name__}"
            elif not field.is_required():
                yield f"      :value: {field.default!r}"
            if text := field.description:
                yield f"\n      {text[0].upper()}{text[1:]}."
        elif is_code(kind, member):
            is_property = isinstance(inspect.getattr_static(kind, member), property)
            yield f"\n   .. auto{'property' if is_property else 'method'}:: {member}"


def _stable_bases(kind: type) -> list[type]:
    """The nearest class that it derives from and that has an entry, if there is one."""
    return [base for base in kind.__mro__[1:] if any(base is x.value for x in entries())][:1]


def show_stable_bases(app: Sphinx, name: str, kind: type, options: Any, bases: list[Any]) -> None:
    """Leave out the bases that are no part of the promise. ``Behaviour[Fso]`` keeps its role."""
    nearest = _stable_bases(kind)
    bases[:] = [base for base in bases if (get_origin(base) or base) in nearest] or nearest


def put_types_beside_names(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """Napoleon gives an attribute's type a paragraph of its own, which triples its length."""
    pattern = r"(?m)^(\.\. attribute:: \w+\n)((?:(?: {3}.*)?\n)*?)( {3}:type: .*\n)"
    lines[:] = re.sub(pattern, r"\1\3\2", "\n".join(lines)).split("\n")


def drop_abstract_marks(app: Sphinx, document: nodes.document) -> None:
    """A role's abstract methods are there to be called: coplan's own agents implement them."""
    for mark in list(document.findall(addnodes.desc_annotation)):
        if mark.astext().startswith("abstract"):
            del mark[:2]


def name_handled_messages(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """Say of a method marked ``@on`` that it is a handler."""
    if what == "method" and hasattr(thing, "handles"):
        lines += ["", f"Handles ``{'``, ``'.join(kind.__name__ for kind in thing.handles)}``.", ""]


def check_complete(app: Sphinx, env: BuildEnvironment) -> None:
    """Warn unless the site has an entry for each listed name, and for no other."""
    listed = {x.path + part for x in entries() for part in ("", *(f".{m}" for m in x.members))}
    shown = {name for name, one in env.domains.python_domain.objects.items() if not one.aliased}
    for name in sorted(listed ^ shown):
        fault = "has no entry" if name in listed else "has an entry, but is not listed as stable"
        logging.getLogger(__name__).warning("%s %s", name, fault)


def setup(app: Sphinx) -> None:
    app.add_directive("stable", Stable)
    app.connect("autodoc-process-docstring", name_handled_messages)
    app.connect("autodoc-process-docstring", put_types_beside_names)
    app.connect("autodoc-process-bases", show_stable_bases)
    app.connect("doctree-read", drop_abstract_marks)
    app.connect("env-check-consistency", check_complete)
