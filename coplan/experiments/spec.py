"""Reads an experiment file, or its twin in keyword arguments."""

import difflib
import glob
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from coplan import registry
from coplan.errors import InputError
from coplan.experiments.references import anchored, anchored_contracts
from coplan.files import parse_assignments
from coplan.files.reading.decode import read_toml
from coplan.protocol import Protocol
from coplan.protocol.parameters import parameters_given
from coplan.scenario import Scenario

Source = str | PathLike[str] | Mapping[str, Any] | None


@dataclass(frozen=True)
class Entry:
    """One protocol of an experiment: as ``coplan.run`` takes it, and parameters on top."""

    label: str
    protocol: Any
    parameters: dict[str, Any]


class Spec(BaseModel):
    """The keys of an experiment file. All paths are resolved."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    format: Literal[1] = 1
    name: str
    title: str = ""
    description: str = ""
    scenario: Any
    protocols: list[Any] = Field(min_length=1)  # of Entry
    baseline: str | None = None
    pairs: list[tuple[str, str]] = []
    measures: list[str] = []
    trade_offs: list[tuple[str, str]] = []  # measures to draw across and up
    replications: int | None = Field(default=None, ge=1, le=100_000)
    seed: int | None = Field(default=None, ge=0)
    time_limit: float | None = Field(default=None, gt=0, le=1e6, allow_inf_nan=False)  # seconds
    requests: Literal["draw", "keep"] | list[Path] = "draw"
    fixed: dict[str, Any] = Field(default={}, alias="set")
    sweep: dict[str, list[Any]] = {}

    @field_validator("replications", "seed", "time_limit", mode="before")
    @classmethod
    def _no_flag(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("give a number")
        return value

    @field_validator("trade_offs", mode="before")
    @classmethod
    def _pairs_of_measures(cls, value: Any) -> Any:
        for pair in value if isinstance(value, list | tuple) else [value]:
            if not isinstance(pair, list | tuple) or len(pair) != 2 or pair[0] == pair[1]:
                raise ValueError('give pairs of two measures, as in [["co2_kg", "cost_actual"]]')
        return value


@dataclass(frozen=True)
class Study:
    """What one command runs: one experiment, or the several that a file lists as ``parts``."""

    name: str
    title: str
    description: str
    parts: list[Spec]


def bundled() -> dict[str, Path]:
    """The experiments that run by name."""
    packages = [point.load() for point in registry.registered("scenarios").values()]
    folders = [Path(folder, "experiments") for package in packages for folder in package.__path__]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def read_study(source: Source, keys: Mapping[str, Any]) -> Study:
    """Read a file or a mapping. ``keys`` replace its own; ``set`` and ``sweep`` add to its own."""
    given = _resolve({k: v for k, v in keys.items() if v is not None}, Path(), "the experiment")
    raw, folder, where = _open(source, Path())
    listed = raw.pop("parts", None)
    if listed is None:
        spec = _validate(_merge(raw, given), where)
        return Study(spec.name, spec.title or spec.name, spec.description, [spec])
    if not listed or not isinstance(listed, list) or not all(isinstance(p, str) for p in listed):
        raise InputError(f'{where}: parts must list experiment files, as in ["a.toml", "b.toml"]')
    raw = _merge(raw, given)
    name, title, text = (str(raw.pop(key, "")) for key in ("name", "title", "description"))
    parts = []
    for part in listed:
        own, _, place = _open(part, folder)
        if "parts" in own:
            raise InputError(f"{place} is a part of {where}, so it cannot have parts itself")
        parts.append(_validate(_merge(own, raw), place))
    if len({part.name for part in parts}) < len(parts):
        raise InputError(f"{where}: two parts have the same name; give each its own name key")
    return Study(name, title or name, text, parts)


def _open(source: Source, base: Path) -> tuple[dict[str, Any], Path, str]:
    if source is None or isinstance(source, Mapping):
        where = "the experiment"
        return _resolve({"name": "experiment", **(source or {})}, base, where), base, where
    path = base / source
    if not path.is_file():
        known = bundled()
        if str(source) not in known and path.is_dir():
            raise InputError(
                f"{path} is a folder, and no experiment file. To open the results in it, use "
                "coplan.load_experiment."
            )
        if str(source) not in known:
            raise InputError(
                f"{path} is no experiment file. Give a TOML file, or one of {', '.join(known)}."
            )
        path = known[str(source)]
    raw = {"name": path.stem, **read_toml(path)}
    return _resolve(raw, path.parent, str(path)), path.parent, str(path)


def _resolve(raw: dict[str, Any], folder: Path, where: str) -> dict[str, Any]:
    """Bring the keys into one form, with paths that no longer depend on the folder."""
    if (version := raw.get("format", 1)) != 1:
        raise InputError(f"{where} has format {version!r}, and this coplan knows format 1")
    scenario = raw.get("scenario")
    if isinstance(scenario, str | PathLike):
        path = folder / scenario
        # A bare name that is no folder here is a bundled one, and must not be sought elsewhere.
        raw["scenario"] = path if path.exists() or len(Path(scenario).parts) > 1 else scenario
    elif scenario is not None and not isinstance(scenario, Scenario):
        raise InputError(f"{where}: scenario must be a folder, a workbook or a bundled name")
    if "protocols" in raw:
        raw["protocols"] = list(_entries(raw["protocols"], folder, where))
    if raw.get("requests", "draw") not in ("draw", "keep"):
        raw["requests"] = _request_files(raw["requests"], folder, where)
    for table in ("set", "sweep"):
        if not isinstance(raw.get(table, {}), Mapping):
            raise InputError(f"{where}: {table} must be a table of settings, under [{table}]")
        raw[table] = {k: anchored(v, folder) for k, v in _flatten(raw.get(table, {}))}
    if "seed" in raw["set"]:
        raw["seed"] = raw["set"].pop("seed")
    if both := sorted(raw["set"].keys() & raw["sweep"].keys()):
        raise InputError(f"{where}: {both[0]} is in both set and sweep; keep one")
    return raw


def _entries(listed: Any, folder: Path, where: str) -> Iterator[Entry]:
    if isinstance(listed, Mapping):
        listed = [{"label": label, "protocol": protocol} for label, protocol in listed.items()]
    for item in listed if isinstance(listed, list | tuple) else [listed]:
        table = dict(item) if isinstance(item, Mapping) else {"protocol": item}
        protocol, label = table.pop("protocol", None), table.pop("label", None)
        if isinstance(protocol, str):
            name, contracts = protocol.strip(), anchored_contracts(protocol.strip(), folder)
            if len(contracts) == 1:  # in A+B, a value stays with the contract that it follows
                name, *assignments = (s.strip() for s in re.split(r",(?=\s*[\w.-]+\s*=)", name))
                contracts, table = [anchored(name, folder)], parse_assignments(assignments) | table
            protocol = "+".join(contracts)
        elif isinstance(protocol, Protocol):
            given = parameters_given(protocol)
            table = {key: given[key] for key, _ in protocol if key in given} | given | table
            protocol = type(protocol)
            name = protocol.__name__
        elif isinstance(protocol, type):
            name = protocol.__name__
        else:
            raise InputError(
                f'{where}: {item!r} is no protocol. Write "active", "my.py:MyClass", "A+B" or '
                '{protocol = "coplanning", rounds = 3, label = "three rounds"}.'
            )
        label = label or ",".join([name, *(f"{k}={v}" for k, v in table.items())])
        parameters = {k: anchored(v, folder) for k, v in table.items()}
        yield Entry(str(label), protocol, parameters)


def _request_files(listed: Any, folder: Path, where: str) -> list[Path]:
    files = []
    for pattern in map(str, listed if isinstance(listed, list | tuple) else [listed]):
        found = [pattern] if (folder / pattern).is_file() else glob.glob(pattern, root_dir=folder)
        if not found:
            raise InputError(
                f'{where}: requests must be "draw", "keep" or files, and no file is {pattern!r}'
            )
        files += [folder / name for name in sorted(found)]
    return files


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads ``time.epoch`` without quotes as a nested table."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}".strip(), value


def _merge(raw: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Setting a key that is swept narrows the sweep to that value."""
    pinned = {key: [value] for key, value in over["set"].items() if key in raw["sweep"]}
    sweep = raw["sweep"] | pinned | over["sweep"]
    fixed = {key: value for key, value in (raw["set"] | over["set"]).items() if key not in sweep}
    return raw | over | {"set": fixed, "sweep": sweep}


def _validate(raw: dict[str, Any], where: str) -> Spec:
    try:
        spec = Spec.model_validate(raw)
    except ValidationError as error:
        faults = [_explain(fault) for fault in error.errors()]
    else:
        faults = list(_faults(spec))
    if faults:
        raise InputError("\n".join(f"{where}: {fault}" for fault in faults))
    return spec


def _explain(fault: Mapping[str, Any]) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "missing" and len(fault["loc"]) == 1:
        return f"the key {key} is missing"
    if fault["type"] == "extra_forbidden":
        known = [field.alias or name for name, field in Spec.model_fields.items()]
        close = difflib.get_close_matches(key, [*known, "parts"], 1)
        hint = f"Did you mean {close[0]}?" if close else "Scenario settings go under [set]."
        return f"unknown key {key}. {hint}"
    return f"{key} = {fault['input']!r}: {fault['msg']}"


def _faults(spec: Spec) -> Iterator[str]:
    labels = [entry.label for entry in spec.protocols]
    for label in sorted({label for label in labels if labels.count(label) > 1}):
        yield f"the protocol {label!r} is listed twice; give each its own label"
    for label in [spec.baseline or labels[0], *(label for pair in spec.pairs for label in pair)]:
        if label not in labels:
            yield f"{label!r} in baseline or pairs is none of the protocols {', '.join(labels)}"
    for key, values in spec.sweep.items():
        if key in Spec.model_fields and key != "name":
            yield f"{key} is no setting to sweep; write it above the first [table]"
        elif not values or any(value in values[:i] for i, value in enumerate(values)):
            yield f"the sweep of {key} needs at least one value, and none twice"
    if isinstance(spec.requests, list) and (spec.replications or 1) > len(spec.requests):
        yield f"there are {len(spec.requests)} request files, too few for one per replication"
    if spec.requests != "draw" and "demand.requests" in spec.fixed | spec.sweep:
        yield 'demand.requests needs requests = "draw"'
