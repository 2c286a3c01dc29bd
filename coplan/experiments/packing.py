"""Checks the protocol and the plug-ins of a run, and packs them into a task."""

import sys
import uuid
from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from coplan import registry
from coplan.errors import InputError
from coplan.experiments import fingerprint
from coplan.experiments.pickling import has_bytecode, pickle_with_code
from coplan.experiments.references import map_files
from coplan.experiments.spec import Entry
from coplan.experiments.task import Task
from coplan.parties.strategy import Strategy, make_strategy
from coplan.protocol import Protocol, make_protocol
from coplan.protocol.combining import contracts_of
from coplan.protocol.parameters import build, check_parameters, parameters_given, parameters_of
from coplan.protocol.specs import split_contracts
from coplan.registry import PLUGIN
from coplan.scenario import Scenario
from coplan.settings import Settings, Terms


class Packer:
    """Reads each of the user's files once, so that all runs of an experiment meet the same code."""

    def __init__(self) -> None:
        self.source = fingerprint.source_digest()
        self.warnings: list[str] = []
        self._contents: dict[Path, bytes] = {}
        self._digests: dict[Any, str] = {}
        self._pickles: dict[tuple[Any, ...], bytes] = {}
        self._compiled: set[Any] = set()  # those whose pickle holds bytecode
        self._plugins: dict[tuple[str, str, str], str] = {}

    def tasks(self, scenario: Scenario, entries: list[Entry]) -> Iterator[Task]:
        """A task per protocol. A parameter counts only for the protocols that have it."""
        settings = scenario.settings.model_copy(update={"protocol": {}})
        plugins = sorted({self._plugin(*named) for named in _plugins(settings)})
        held = held_plugins(settings)
        settings, named, files = self._with_files(settings)
        world = fingerprint.scenario_digest(replace(scenario, settings=named))
        for entry in entries:
            protocol = entry_protocol(entry, scenario)
            kind = type(protocol)
            parameters, values, own = self._with_files(parameters_of(protocol))
            spec: tuple[str, ...] | bytes
            names = _contract_names(entry, kind, files)
            by_value = [*held.values(), *([] if names else [kind])]
            if names:
                spec, _, home = self._with_files(names)
            else:
                spec, home = self._pickled(kind, *by_value), {}
            code = [self._code(contract) for contract in contracts_of(kind)]
            yield Task(
                key=fingerprint.digest(self.source, world, plugins, kind.name, code, values),
                scenario=replace(scenario, settings=settings),
                protocol=spec,
                parameters=parameters,
                files=files | own | home,
                held={name: self._pickled(plugin, *by_value) for name, plugin in held.items()},
                python=sys.version_info[:2] if self._compiled.intersection(by_value) else None,
            )

    def _with_files(self, value: Any) -> tuple[Any, Any, dict[str, bytes]]:
        """The value with absolute paths; the value with hashes for paths; the files' contents."""
        files = {}

        def read(path: Path) -> str:
            if path not in self._contents:
                try:
                    self._contents[path] = path.read_bytes()
                except OSError as error:
                    raise InputError(f"cannot read {path}: {error.strerror}") from error
            files[str(path)] = self._contents[path]
            return f"{fingerprint.digest(self._contents[path])}.py"

        absolute = map_files(value, Path.resolve)
        return absolute, map_files(absolute, read), files

    def _plugin(self, role: str, key: str, spec: str) -> str:
        """Load a planner, a bidder or a strategy, and so check it. Returns its code's digest."""
        if (role, key, spec) not in self._plugins:
            if key == "strategy":
                strategy = make_strategy(spec)
                code = fingerprint.digest(self._code(type(strategy)), self._data(strategy))
            else:
                plugin = registry.find(f"{key}s", spec, f"{role}." if key == "planner" else "")
                code = self._code(plugin)
            self._plugins[role, key, spec] = code
        return self._plugins[role, key, spec]

    def _data(self, strategy: Strategy) -> str:
        """The digest of the files that a strategy reads, such as a policy's weights."""
        name, files = type(strategy).__name__, strategy.data_files()
        if files is None:
            self.warnings.append(
                f"{name} does not list its data_files(), so new weights would go unnoticed, and "
                "its runs are not reused by a later call"
            )
            return uuid.uuid4().hex
        paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
        try:
            return fingerprint.digest([(path.as_posix(), path.read_bytes()) for path in paths])
        except OSError as error:
            fault = f"cannot read {error.filename}, a data file of {name}: {error.strerror}"
            raise InputError(fault) from error

    def _code(self, thing: Any) -> str:
        if thing not in self._digests:
            found = fingerprint.code_digest(thing)
            if found is None:
                self.warnings.append(
                    f"{getattr(thing, '__name__', thing)} is not defined at the top of a file, so "
                    "a change to it would go unnoticed, and its runs are not reused by a later call"
                )
            self._digests[thing] = found or uuid.uuid4().hex
        return self._digests[thing]

    def _pickled(self, *code: Any) -> bytes:
        """The first of these classes or functions, to be loaded beside the others."""
        if code not in self._pickles:
            self._pickles[code] = pickle_with_code(code[0], *code)
            if has_bytecode(self._pickles[code]):
                self._compiled.add(code[0])
        return self._pickles[code]


def entry_protocol(entry: Entry, scenario: Scenario) -> Protocol:
    """The protocol that an entry means. Its own parameters go before the scenario's."""
    named = make_protocol(entry.protocol, scenario.settings.protocol | entry.parameters)
    check_parameters(entry.parameters, [type(named)])
    return make_protocol(build(type(named), parameters_given(named), entry.parameters))


def _contract_names(entry: Entry, kind: type[Protocol], files: Container[str]) -> tuple[str, ...]:
    """The names by which a worker finds a protocol's contracts, or none if it is to be pickled.

    A class from one of the settings' ``files`` goes by name too. A pickled copy would send other
    classes of messages than those that a strategy in the same file looks for.
    """
    if isinstance(entry.protocol, str):
        return tuple(registry.split_options(part)[0] for part in split_contracts(entry.protocol))
    names, shared = [], False
    for contract in contracts_of(kind):
        module = sys.modules.get(contract.__module__)
        if module and module.__name__.startswith(PLUGIN):
            path = Path(str(module.__file__)).resolve()
            names.append(f"{path}:{contract.__name__}")
            shared |= str(path) in files
        else:
            names.append(contract.name)
    with suppress(InputError):
        if shared and tuple(registry.find("protocols", n) for n in names) == contracts_of(kind):
            return tuple(names)
    return ()


def held_plugins(settings: Settings) -> dict[str, Any]:
    """Those of the settings' plug-ins that another process cannot find by their names."""
    names = (registry.split_options(spec)[0] for _, _, spec in _plugins(settings))
    return {name: registry.held[name] for name in names if name in registry.held}


def _plugins(settings: Settings) -> Iterator[tuple[str, str, str]]:
    """The role, the key and the value of each planner, bidder and strategy in the settings."""
    sections: dict[str, list[Terms]] = {
        "lsp": [settings.lsp, *settings.lsp.operators.values()],
        "fso": [settings.fso, *settings.fso.operators.values()],
        "sso": [settings.sso, *settings.sso.operators.values()],
        "shipper": [settings.shipper, *settings.shippers.values()],
        "parties": [*settings.parties.values()],
    }
    for role, all_terms in sections.items():
        for terms in all_terms:
            for key in ("planner", "bidder", "strategy"):
                field = type(terms).model_fields.get(key)
                if field and (spec := getattr(terms, key)) and spec != field.default:
                    links = registry.split_strategies(spec) if key == "strategy" else [spec]
                    yield from ((role, key, link) for link in links)
