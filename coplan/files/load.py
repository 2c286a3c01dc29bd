"""Loads a scenario from clean CSV files."""

import csv
import dataclasses
import tomllib
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import tomli_w

from coplan.scenario import Fleet, Lane, Node, Request, Road, Scenario, Service
from coplan.settings import Settings

TABLES = dict(nodes=Node, roads=Road, lanes=Lane, services=Service, fleets=Fleet, requests=Request)


def _read(path, kind):
    with open(path, newline="", encoding="utf-8") as file:
        return tuple(
            kind(**{f.name: f.type(row[f.name]) for f in dataclasses.fields(kind)})
            for row in csv.DictReader(file)
        )


def load_scenario(source, overrides=None, requests=None, *, trucks=True):
    if isinstance(source, Scenario):
        raw = source.settings.model_dump(exclude_unset=True)
        tables = {name: getattr(source, name) for name in TABLES}
    else:
        folder = Path(source)
        if not folder.exists():
            folder = Path(import_module("coplan.scenarios").__path__[0]) / source
        raw = tomllib.loads((folder / "scenario.toml").read_text())
        tables = {name: _read(folder / f"{name}.csv", kind) for name, kind in TABLES.items()}
    if requests:
        tables["requests"] = _read(requests, Request)
    for key, value in (overrides or {}).items():
        *path, last = key.split(".")
        at = raw
        for part in path:
            at = at.setdefault(part, {})
        at[last] = value
    scenario = Scenario(Settings(**raw), **tables)
    if find_spec("coplan.demand"):
        scenario = import_module("coplan.demand").apply_demand(scenario)
    return scenario


def parse_assignments(assignments):
    found = {}
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        try:
            found[key] = tomllib.loads(f"v = {text}")["v"]
        except ValueError:
            found[key] = text
    return found


def scenario_warnings(scenario):
    return []


def write_scenario(scenario, path):
    path = Path(path)
    path.mkdir(parents=True, exist_ok=True)
    raw = scenario.settings.model_dump(exclude_unset=True, exclude_none=True)
    (path / "scenario.toml").write_text(tomli_w.dumps(raw))
    for name, kind in TABLES.items():
        with open(path / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(f.name for f in dataclasses.fields(kind))
            writer.writerows(dataclasses.astuple(row) for row in getattr(scenario, name))
