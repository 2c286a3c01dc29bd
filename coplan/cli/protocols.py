"""``coplan protocols``"""

import inspect
import json
from typing import Any

from coplan.cli.options import Json, stderr, stdout
from coplan.errors import CoplanError


def command(as_json: Json = False) -> None:
    """List the protocols, their parameters and parties, and who may send what to whom."""
    from coplan.api import PAPER
    from coplan.protocol import Protocol
    from coplan.registry import find, registered

    listed = []
    for name in [*PAPER, *sorted(registered("protocols").keys() - set(PAPER))]:
        try:
            listed.append(_describe(name, find("protocols", name)))
        except CoplanError as error:
            stderr.print(f"Warning: {error}")
    if as_json:
        print(json.dumps(listed, indent=2, default=str))
        return
    common = _describe("Every protocol", Protocol) | {"description": "has these."}
    _print(common, {"parameters": [], "flows": []})
    for entry in listed:
        _print(entry, common)
    stdout.print("Combine contracts with a plus, as in --protocol backhaul+flexible-due.")


def _describe(name: str, kind: Any) -> dict[str, Any]:
    return {
        "name": name,
        "description": inspect.cleandoc(kind.__doc__ or "").partition("\n")[0],
        "parameters": [
            {"name": key, "default": field.default, "description": field.description or ""}
            for key, field in kind.model_fields.items()
        ],
        "parties": [{"name": party, "role": role.role} for party, role in kind.parties.items()],
        "flows": [
            {"sender": f.sender.role, "receiver": f.receiver.role, "type": f.message.__name__}
            for f in kind.flows
        ],
    }


def _print(entry: dict[str, Any], common: dict[str, Any]) -> None:
    stdout.print(entry["name"], style="bold", end=" ")
    stdout.print(entry["description"])
    if brought := [f"{party['name']} (role {party['role']})" for party in entry["parties"]]:
        stdout.print(f"  {'brings':<16}{', '.join(brought)}")
    types: dict[str, list[str]] = {}
    for flow in entry["flows"]:
        if flow not in common["flows"]:
            types.setdefault(f"{flow['sender']} -> {flow['receiver']}", []).append(flow["type"])
    for direction, names in types.items():
        stdout.print(f"  {direction:<15} {', '.join(names)}")
    for p in entry["parameters"]:
        if p not in common["parameters"]:
            stdout.print(f"  protocol.{p['name']} = {p['default']}  ({p['description']})")
    stdout.print()
