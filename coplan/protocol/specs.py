"""Protocols as users name them: ``name``, ``file.py:Class``, ``name,key=value`` and ``A+B``."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coplan.errors import InputError
from coplan.protocol.base import Protocol, is_subclass
from coplan.protocol.combining import check_combination, combine
from coplan.protocol.parameters import (
    build,
    check_parameters,
    parameters_given,
    resolve,
    unknown,
)
from coplan.registry import find, refusing_exit, registered, split_file_spec, split_options

ProtocolSpec = str | type[Protocol] | Protocol

_ALIASES = {"intermodal": "none", "co-planning": "coplanning"}


@refusing_exit()
def make_protocol(spec: ProtocolSpec, parameters: Mapping[str, Any] | None = None) -> Protocol:
    """Build a protocol, with its parameters checked.

    Args:
        spec: A class, an instance, a name or ``file.py:Class``, with ``,key=value`` after it.
            ``A+B`` combines contracts, or says why it cannot.
        parameters: Values for the parameters that the protocol has and that ``spec`` leaves open.
    """
    own: dict[str, Any] = {}
    if isinstance(spec, Protocol):
        kind, own = type(spec), parameters_given(spec)
    elif isinstance(spec, str):
        kind, own = _read(spec)
    else:
        kind = _protocol_class(spec, spec)
    check_parameters(own, [kind])
    protocol = build(kind, parameters or {}, own)
    check_combination(protocol)
    return protocol


def split_contracts(spec: str) -> list[str]:
    """The parts of ``A+B``. A plus within a path or a value stays where it is."""
    parts: list[str] = []
    pieces = spec.split("+")
    for index, piece in enumerate(pieces):
        if parts and not _ends_here(parts[-1], "+".join(pieces[index:])):
            parts[-1] += f"+{piece}"
        else:
            parts.append(piece)
    return [part.strip() for part in parts]


def _ends_here(first: str, rest: str) -> bool:
    name, values = split_options(first)
    if values:
        following = re.split(r"[+,]", rest)[0].strip()
        path, found, _ = rest.partition(".py:")
        is_file = bool(found) and Path(f"{path.strip()}.py").is_file()
        return is_file or _is_registered(following) or split_file_spec(following) is not None
    if split_file_spec(name):
        return True
    path, found, _ = f"{first}+{rest}".partition(".py:")
    if found and Path(f"{path}.py").is_file():
        return False
    return _is_registered(name) or not re.search(r"[/\\]", name)


def _is_registered(name: str) -> bool:
    return _ALIASES.get(name, name) in registered("protocols")


def _read(spec: str) -> tuple[type[Protocol], dict[str, Any]]:
    """A value goes to the contract that it follows or, if that has none such, to one that has."""
    parts = [split_options(part) for part in split_contracts(spec)]
    contracts = [_protocol_class(find("protocols", _ALIASES.get(n, n)), n) for n, _ in parts]
    if len(parts) == 1:
        return contracts[0], parts[0][1]
    kind = combine(tuple(contracts))
    own: dict[str, Any] = {}
    for contract, (_, values) in zip(contracts, parts, strict=True):
        check_parameters(values, [kind, *contracts])
        for key, value in values.items():
            qualified = f"{contract.name}.{key}"
            key = key if unknown({qualified: value}, [kind]) else qualified
            for name in resolve(kind, {key: value}):
                if own.setdefault(name, value) != value:
                    raise InputError(
                        f"{spec} gives {name} two values, but its contracts share that parameter"
                    )
    return kind, own


def _protocol_class(kind: Any, name: object) -> type[Protocol]:
    if not is_subclass(kind, Protocol):
        raise InputError(f"{name} is no protocol: derive it from coplan.Protocol or from Active")
    found: type[Protocol] = kind
    return found
