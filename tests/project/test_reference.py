"""The API reference is the exact list of what stays stable, and explains all of it."""

import ast
import importlib
import inspect
import json
import re

import commands
import pytest
from kit import ROOT
from pydantic import BaseModel
from release.interface import members
from stable import attributes, constant_docstring, entries, explained, is_code

from coplan import Behaviour, Protocol, _moved
from coplan.settings import Section

ENTRIES = {entry.path: entry for entry in entries()}
OWN = [entry for entry in entries() if not entry.same_as]
CLASSES = {entry.value: entry for entry in OWN if inspect.isclass(entry.value)}

# Members without an underscore that only coplan's own rooms may use. A new one goes either here or
# into the reference.
INTERNAL = {
    "coplan.Party": "commands decide_together parts planner",
    "coplan.Decision": "close",
    "coplan.Simulation": "bus world",
    "coplan.Shipper": "may_wait members put_off",
    "coplan.Sso": "members promised",
    "coplan.Fso": "members",
    "coplan.Lsp": "members",
    "coplan.settings.Time": "clock",
    "coplan.settings.LspSettings": "key",
    "coplan.settings.Co2": "charge has_factor key",
    "coplan.terminals.Terminals": "daily longest_wait",
    "coplan.planning.candidates.RouteFinder": "is_cut_off",
    "coplan.planning.drivers.Limits": "after drive due of",
    "coplan.planning.roads.RoadMap": "longest_wait rank stops",
    "coplan.planning.trucks.Trucks": "stand",
    "coplan.planning.trucks.TruckProblem": "at_gate counted left_behind order",
    "coplan.planning.choices.BidProblem": "prices with_prices",
    "coplan.protocols.capped_quotes.DiscountProblem": "prices with_prices",
    "coplan.protocols.exchange.HandOverProblem": "prices with_prices",
    "coplan.protocols.exchange.TakeOverProblem": "prices with_prices",
    "coplan.protocols.quotes.QuoteProblem": "prices with_prices",
    "coplan.protocols.negotiation.MoveProblem": "prices with_prices",
    "coplan.protocols.round_table.TableProblem": "prices with_prices",
    "coplan.protocols.negotiation.Talk": "own_turn reach",
    "coplan.protocols.negotiation.WalkAway": "prices",
}


def promised(kind):
    """The members that the reference lists for a class and its bases."""
    return {name for base in kind.__mro__ if base in CLASSES for name in CLASSES[base].members}


def internal(kind):
    paths = (CLASSES[base].path for base in kind.__mro__ if base in CLASSES)
    names = {name for path in paths for name in INTERNAL.get(path, "").split()}
    if kind.__module__.startswith("coplan.protocols.") and issubclass(kind, Behaviour | Protocol):
        # A built-in contract promises its parameters, and only the methods that are listed.
        names |= {name for name in members(kind) if is_code(kind, name)} - promised(kind)
    return names


def test_no_name_is_listed_or_explained_twice():
    assert len(ENTRIES) == len(entries())
    assert len({id(entry.value) for entry in OWN}) == len(OWN)
    for entry in entries():
        assert not entry.same_as or entry.value is ENTRIES[entry.same_as].value


@pytest.mark.parametrize("module", sorted({entry.module for entry in entries()}))
def test_a_stable_module_exports_what_the_reference_lists(module):
    listed = [entry.name for entry in entries() if entry.module == module]
    assert sorted(importlib.import_module(module).__all__) == sorted(listed)


def test_each_member_of_a_stable_class_is_either_listed_or_known_to_be_internal():
    differences = {}
    for kind, entry in CLASSES.items():
        there = {*members(kind), *attributes(kind)}
        shown = promised(kind) | set(attributes(kind))  # the site has an entry for each of these
        if differing := there ^ (promised(kind) | internal(kind)) | shown & internal(kind):
            differences[entry.path] = sorted(differing)
    assert differences == {}


def test_all_that_a_release_has_promised_is_listed():
    missing = []
    for path in (ROOT / "tests" / "release").glob("*-interface.json"):
        for name, released in json.loads(path.read_text()).items():
            entry = ENTRIES.get(name.replace(":", "."))
            listed = promised(entry.value) if entry and released["members"] else set()
            missing += [name] * (not entry)
            missing += [f"{name}.{member}" for member in released["members"].keys() - listed]
    assert missing == []


@pytest.mark.parametrize(
    ("path", "shown"),
    [
        ("coplan.Party", "clock seed"),
        ("coplan.Behaviour", "agent protocol"),
        ("coplan.bound.Bound", "bound converged"),
        ("coplan.experiments.ExperimentResult", "runs comparisons failed findings plot save"),
    ],
)
def test_what_only_the_first_releases_pages_showed_is_listed(path, shown):
    assert set(shown.split()) <= set(ENTRIES[path].members)


def test_the_reference_names_each_module_that_has_moved():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in _moved._MODULES if f"`{name}`" not in page] == []


def unexplained(function, owner=None):
    """Its docstring if that is missing, or else the arguments that the docstring leaves out."""
    owner = owner or function
    if not owner.__doc__:
        return ["docstring"]
    if hasattr(function, "handles"):  # all handlers take the message and its sender
        return []
    names = inspect.signature(function).parameters.keys() - {"self", "cls", "tick"}
    known = {*explained(owner, "Args"), *re.findall(r"``\**(\w+)``", owner.__doc__)}
    return sorted(names - known)


def gaps(entry):
    value = entry.value
    if inspect.isfunction(value):
        yield from unexplained(value)
    elif not inspect.isclass(value):
        yield from ["docstring"] * (not constant_docstring(entry))
    elif not value.__doc__ or value.__doc__.startswith(f"{entry.name}("):  # a dataclass's default
        yield "docstring"
    elif explained(value, "Args"):
        yield from unexplained(value.__init__, owner=value)
    fields = value.model_fields if entry.members and issubclass(value, BaseModel) else {}
    for name in entry.members:
        if name in fields:  # the page on settings has a test of its own
            yield from [name] * (not fields[name].description and not issubclass(value, Section))
        elif is_code(value, name):
            member = getattr(value, name)
            yield from (f"{name}: {gap}" for gap in unexplained(getattr(member, "fget", member)))
        elif name not in explained(value, "Attributes"):
            yield name


def test_every_entry_explains_itself_its_arguments_and_its_fields():
    assert {entry.path: found for entry in OWN if (found := list(gaps(entry)))} == {}


def programs():
    for path in (ROOT / "examples").glob("*.py"):
        yield path.name, path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        text = path.read_text(encoding="utf-8")
        for code in re.findall(r"(?ms)^```python\n(.*?)^```", text):
            yield path.name, code
    for path in (ROOT / "docs" / "notebooks").glob("*.ipynb"):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        yield path.name, re.sub(r"(?m)^[%!].*", "", code)


def unstable(code):
    """The names of coplan that a program imports or spells out, and that are not listed."""
    used, modules = set(), {entry.module for entry in entries()}
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            used |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            used |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Attribute) and re.fullmatch(r"[\w.]+", ast.unparse(node)):
            used.add(ast.unparse(node))
    return sorted(
        name
        for name in used - {"coplan.__version__"}
        if name.split(".")[0] == "coplan"
        and not any(f"{module}.".startswith(f"{name}.") for module in modules)
        and not any(f"{name}.".startswith(f"{path}.") for path in ENTRIES)
    )


def test_the_search_for_unstable_names_finds_each_kind():
    code = """
import coplan.world, coplan.files
from coplan.messages import Feedback, is_standard
coplan.files.parse_assignments(coplan.run, coplan.Lsp.plan_all, coplan.files.write_scenario)
"""
    expected = ["coplan.files.parse_assignments", "coplan.messages.is_standard", "coplan.world"]
    assert unstable(code) == expected


def test_examples_notebooks_and_pages_use_stable_names_only():
    assert [(name, found) for name, code in programs() if (found := unstable(code))] == []


def test_the_page_on_commands_is_what_their_help_says():
    written = commands.PAGE.read_text(encoding="utf-8")
    assert written == commands.page(), "run `python docs/_ext/commands.py`"
