"""Checks the names that settings and tables share: parties, lanes, terminals and plug-ins."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from coplan import registry
from coplan.files.checks.parties import FSOS, LSPS, SHIPPERS, SSOS, RoleColumn
from coplan.files.draft import Draft
from coplan.files.faults import closest, listed, show, suggest, warn
from coplan.files.reading.keys import OVERRIDE, Key
from coplan.files.reading.text import Names
from coplan.settings import Co2, Section

S = TypeVar("S", bound=Section)
Gone = dict[RoleColumn, list[str]]
"""The parties that the tables had before an override replaced or reshaped them."""

_GROUPS = {
    "planner": "planners",
    "bidder": "bidders",
    "generator": "generators",
    "strategy": "strategies",
}


class References:
    """Gives the settings each name as the tables spell it, and reports those that they lack.

    A plug-in's file is looked for in ``folder`` first, and not at all without ``plugins``.
    """

    def __init__(self, draft: Draft, folder: Path | None, plugins: bool) -> None:
        self._draft, self._folder, self._plugins = draft, folder, plugins

    def resolve(self, gone: Gone) -> None:
        """Resolve the terms of all roles and parties. Those of a party that is ``gone`` go too."""
        draft, settings = self._draft, self._draft.config.settings
        changes: dict[str, Any] = {}
        for role in (LSPS, FSOS, SSOS):
            section = getattr(settings, role.key[0])
            own = {"operators": self._parties(section.operators, role, gone)}
            changes[role.key[0]] = self._section(section, role.key[:1]).model_copy(update=own)
        changes["shipper"] = self._section(settings.shipper, ("shipper",))
        changes["shippers"] = self._parties(settings.shippers, SHIPPERS, gone)
        changes["parties"] = {
            name: self._section(own, ("parties", name)) for name, own in settings.parties.items()
        }
        changes["co2"] = self._co2(settings.co2)
        draft.config.settings = settings.model_copy(update=changes)

    def resolve_demand(self) -> None:
        """Resolve the keys under ``demand``, which are needed before requests are drawn."""
        config = self._draft.config
        demand = self._section(config.settings.demand, ("demand",))
        config.settings = config.settings.model_copy(update={"demand": demand})

    def _co2(self, co2: Co2) -> Co2:
        """Each key names a mode. In format 1 that holds for ``price`` too."""
        config = self._draft.config
        modes = ["truck", "barge", "train", *self._draft.names("services", "mode")]
        known = Names(dict.fromkeys(map(co2.key, modes)))
        for key in co2.model_extra or ():
            if not known.find(key) and ("price" in key or closest(key, ["price"], 0.7)):
                self._fault(("co2", key), "is an unknown key. Did you mean 'co2.price', per tonne?")
            else:
                self._find(key, known, ("co2", key), what="mode", table="services")
        if config.format != 1 or "price" not in co2.model_fields_set:
            return co2
        if "price" in modes:
            return co2.model_copy(update={"price": 0.0, co2.key("price"): co2.price})
        place = config.place("co2", "price")
        if place.file == OVERRIDE or not co2.price:  # an override is not as old as the file
            return co2
        warn(f"{place}: it is ignored, since format 1 has no price of carbon. Set format = 2.")
        return co2.model_copy(update={"price": 0.0})

    def _parties(self, terms: Mapping[str, S], role: RoleColumn, gone: Gone) -> dict[str, S]:
        names = Names(role.names(self._draft))
        former = Names(gone.get(role, ()))
        # Format 1 tolerates the terms of a shipper or a former FSO under another of its roles.
        strays = Names([] if role is LSPS else gone.get(SHIPPERS, []) + gone.get(FSOS, []))
        resolved = {}
        for name, own in terms.items():
            key = (*role.key, name)
            if names.find(name) or not (former.find(name) or strays.find(name)):
                found = self._find(name, names, key, what=role.column, table=role.table)
                resolved[found] = self._section(own, key)
                continue
            place = self._draft.config.place(*key)
            if not former.find(name):
                warn(f"{place}: {show(name)} is not {role.noun}, so these terms are ignored.")
            elif role is FSOS:  # its trucks stay, unlike the requests of a shipper that is gone
                warn(
                    f"{place}: fleets.operators deals the trucks of {show(name)} out to new FSOs, "
                    "so its own terms are ignored. State them under [fso] to keep them."
                )
        return resolved

    def _section(self, section: S, key: Key) -> S:
        changes: dict[str, Any] = {}
        for name in sorted(section.model_fields_set & type(section).model_fields.keys()):
            value, at = getattr(section, name), (*key, name)
            if name == "lanes" and value:
                lanes = Names(self._draft.names("lanes", "id"))
                found = (self._find(v, lanes, at, what="lane", table="lanes") for v in value)
                changes[name] = tuple(found)
            elif name in ("ports", "inland") and value:
                nodes = (self._draft.context.nodes or {}).values()
                known = Names(node.id for node in nodes if node.kind == "terminal")
                found = (self._find(v, known, at, what="terminal", table="nodes") for v in value)
                changes[name] = tuple(found)
            elif name == "strategy" and value and self._plugins:
                links = (link.strip() for link in registry.split_strategies(value))
                changes[name] = " + ".join(self._strategy(link, at) for link in links)
            elif name in _GROUPS and value and self._plugins:
                changes[name] = self._plugin(value, at)
        return section.model_copy(update=changes)

    def _strategy(self, spec: str, key: Key) -> str:
        name = registry.split_options(spec)[0]
        return self._plugin(name, key) + spec.removeprefix(name)

    def _find(self, name: str, names: Names, key: Key, *, what: str, table: str) -> str:
        found = names.find(name)
        if found is None and self._draft.is_sound(table):
            label = self._draft.labels[table]
            self._fault(key, f"{show(name)} is no {what} in {label}. {suggest(name, names.all)}")
        return found or name

    def _plugin(self, spec: str, key: Key) -> str:
        if spec in registry.held:
            return spec
        if spec.startswith("<") and spec.endswith(">"):
            self._fault(key, f"{spec} was a class or function of another session. Give it again.")
            return spec
        if in_file := registry.split_file_spec(spec):
            path, name = in_file
            in_scenario = self._draft.config.place(*key).row > 0
            if in_scenario and self._folder and (self._folder / path).is_file():
                return f"{(self._folder / path).resolve()}:{name}"
            if not path.is_file():
                self._fault(key, f"the file {str(path)!r} does not exist. Check the path.")
            return spec
        prefix = f"{key[0].removesuffix('s')}." if key[-1] == "planner" else ""
        registered = registry.registered(_GROUPS[key[-1]])
        names = sorted(n.removeprefix(prefix) for n in registered if n.startswith(prefix))
        found = Names(names).find(spec)
        if found is None:
            advice = f"Choose from {listed(names)}, or give file.py:Name."
            self._fault(key, f"{show(spec)} is an unknown {key[-1]}. {advice}")
        return found or spec

    def _fault(self, key: Key, message: str) -> None:
        self._draft.faults.add(self._draft.config.place(*key), message)
