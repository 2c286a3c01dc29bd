"""The deviations that a contract declares, as values for a party's terms."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from coplan.assessment.deviations import Deviation
from coplan.errors import InputError, ProtocolError
from coplan.experiments.references import map_files
from coplan.protocol import Lever, Protocol
from coplan.protocol.base import lineage
from coplan.protocol.parameters import build, parameters_given, parameters_of, resolve
from coplan.registry import PLUGIN, name_of, registered
from coplan.settings import Terms

_TARIFF = ("markup", "cost_factor")
_PLUGINS = {"strategy": "strategies", "bidder": "bidders", "planner": "planners"}


def declared(party: str, role: str, terms: Terms, protocol: Protocol) -> Iterator[Deviation]:
    """A party's deviations on the contract's levers, without the values that it has already."""
    kind = type(protocol)
    for contract in lineage(kind):
        for lever in vars(contract).get("levers", ()):
            inherited = any(lever in base.levers for base in lineage(contract)[1:])
            if lever.role.role == role and lever in kind.levers and not inherited:
                yield from _settings(party, lever, contract, terms=terms, protocol=protocol)


def _settings(
    party: str, lever: Lever, contract: type[Protocol], *, terms: Terms, protocol: Protocol
) -> Iterator[Deviation]:
    kind, name = type(protocol), f"{contract.name}.{lever.key}"
    key: tuple[str, ...]
    if lever.key in contract.model_fields:
        own = parameters_of(build(kind, parameters_given(protocol), terms.protocol))
        (place, *_) = resolve(kind, {name: None})
        key, present = ("protocol", place), own[place]
        for value in lever.values:
            build(kind, parameters_given(protocol), {name: value})
    elif lever.key in type(terms).model_fields and lever.key not in (*_TARIFF, "protocol"):
        key, present = (lever.key,), getattr(terms, lever.key)
    else:
        reason = (
            "moves the posted tariff, which belongs to the scenario"
            if lever.key in _TARIFF
            else f"is neither one of its parameters nor a term of the role {lever.role.role}"
        )
        raise ProtocolError(f"{contract.__name__} has a lever on {lever.key}, which {reason}")
    values = [_named(value, lever.key, contract) for value in lever.values]
    is_range = all(isinstance(x, int | float) and not isinstance(x, bool) for x in values)
    if is_range:
        values = sorted({*values, *([present] if isinstance(present, int | float) else [])})
    for rank, value in enumerate(values):
        if value != present:
            shown = value.rpartition(".py:")[2] if isinstance(value, str) else value
            beyond = {0: -1, len(values) - 1: 1}.get(rank, 0) if is_range else 0
            yield Deviation(
                party=party,
                dial=key[-1],
                rank=rank,
                words=f"sets its {lever.key} to {shown}",
                key=key,
                value=value,
                edge=bool(beyond) and _allows(protocol, terms, key, _just_past(value, beyond)),
            )


def _just_past(value: float, direction: int) -> float:
    return value + direction * (1 if isinstance(value, int) and value > 1 else 1e-6)


def _allows(protocol: Protocol, terms: Terms, key: tuple[str, ...], value: float) -> bool:
    """Whether a value is valid. Where the range ends at a limit of its own, it has no open edge."""
    try:
        if key[0] == "protocol":
            build(type(protocol), parameters_given(protocol), {key[1]: value})
        else:
            terms.model_validate(terms.model_dump() | {key[0]: value})
    except (InputError, ValueError):
        return False
    return True


def _named(value: Any, key: str, contract: type[Protocol]) -> Any:
    """A class by the name that a worker finds it under. Files are sought beside the contract's."""
    home = getattr(sys.modules.get(contract.__module__), "__file__", None)
    if not isinstance(value, type) or key not in _PLUGINS:
        folder = Path(home).resolve().parent if home else Path()
        return map_files(value, lambda path: folder / path if (folder / path).is_file() else path)
    for name, point in registered(_PLUGINS[key]).items():
        if (point.module, point.attr) == (value.__module__, value.__qualname__):
            return name.rpartition(".")[2]
    file = getattr(sys.modules.get(value.__module__), "__file__", None)
    # Loaded again as a file, an imported module would have other classes of messages.
    has_messages = any(flow.message.__module__ == value.__module__ for flow in contract.flows)
    is_nested = "." in value.__qualname__
    if not file or is_nested or (has_messages and not value.__module__.startswith(PLUGIN)):
        return name_of(value)
    return f"{Path(file).resolve()}:{value.__qualname__}"
