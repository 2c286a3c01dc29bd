"""Settings as a flat list of keys and values: from TOML, a sheet, the command line or Python."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

from coplan import registry
from coplan.errors import InputError
from coplan.files.faults import Faults, Place, listed, note, show
from coplan.files.reading.decode import parse_toml
from coplan.files.reading.formats import LATEST
from coplan.files.reading.sheets import Numbered, Sheet
from coplan.files.reading.text import UNCOMPUTED, Uncomputed, clean, is_blank, keyword
from coplan.settings import Settings, Terms

Key = tuple[str, ...]
OVERRIDE = "override"
ROLE_TABLES = ("lsp", "fso", "sso", "shipper")
PARTY_TABLES = (
    ("lsp", "operators"),
    ("fso", "operators"),
    ("sso", "operators"),
    ("shippers",),
    ("parties",),
)


class Entry(NamedTuple):
    """One key and its value, as they were given at ``place``."""

    key: Key
    value: Any
    place: Place


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Overrides from ``KEY=VALUE`` texts. A value is TOML, or else plain text."""
    overrides = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{show(assignment)} is not KEY=VALUE. Write it as in time.epoch=2.")
        overrides[key.strip()] = literal(value.strip())
    return overrides


def literal(text: str) -> Any:
    """The value that a text is in TOML, or else the text itself."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return text if re.match(r"[^\"'\[]*[#\n]", text) else tomllib.loads(f"v = {text}")["v"]
    except (ValueError, RecursionError):
        return text


def protocol_part(key: Key) -> int | None:
    """Which part of a key opens the protocol's parameters for all, for a role or for a party."""
    words = tuple(map(keyword, key))
    for table in PARTY_TABLES:
        if words[: len(table)] == table:
            after_name = len(table) + 1
            return words.index("protocol", after_name) if "protocol" in words[after_name:] else None
    at = 1 if words and words[0] in ROLE_TABLES else 0
    return at if words[at : at + 1] == ("protocol",) else None


def is_free(key: Key) -> bool:
    """Whether a key's value may be anything: a parameter, or a term of a protocol's own party."""
    if (at := protocol_part(key)) is not None:
        return len(key) > at + 1
    return len(key) > 2 and keyword(key[0]) == "parties" and keyword(key[-1]) != "strategy"


def flatten(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """The leaves of nested tables. A free value is a leaf, whatever it holds."""
    is_table = isinstance(value, Mapping) and (value or not key)
    if is_table and (not is_free(key) or _names_contract(key, value)):
        for name, inner in value.items():
            yield from flatten(inner, (*key, str(name)) if key else split_key(str(name)))
    else:
        yield key, value


def _names_contract(key: Key, table: Mapping[str, Any]) -> bool:
    """Whether a table holds a contract's parameters, as TOML makes of ``backhaul.discount = 1``."""
    at = protocol_part(key)
    if at != len(key) - 2 or key[-1] not in registry.registered("protocols"):
        return False
    # Format 1 allows a parameter for all that is a table, and is named like some protocol.
    return bool(at or table.keys() & registry.find("protocols", key[-1]).model_fields.keys())


def split_key(text: str) -> Key:
    """The parts of a dotted key. A part in double quotes is a TOML string."""
    parts = re.findall(r'"(?:[^"\\]|\\.)*"(?=\.|$)|[^.]+', text) or [text]
    return tuple(str(literal(part)) if part.startswith('"') else part for part in parts)


def party_table(role: str, name: str) -> str:
    """The dotted key of one party's terms."""
    tables = {"shipper": "shippers"} | {own: f"{own}.operators" for own in ("lsp", "fso", "sso")}
    plain = re.fullmatch(r"[\w-]+", name)
    return (
        f"{tables.get(role, 'parties')}.{name if plain else json.dumps(name, ensure_ascii=False)}"
    )


def from_overrides(overrides: Mapping[str, Any], label: str = OVERRIDE) -> list[Entry]:
    """The entries of a mapping whose keys are dotted or nested."""
    return [Entry(key, value, _place(label, 0, key)) for key, value in flatten(overrides)]


def from_toml(text: str, label: str) -> list[Entry]:
    """The entries of a TOML file, each with its line."""
    tables = parse_toml(text)
    lines: dict[Key, int] = {}
    section: Key = ()
    for number, line in enumerate(text.split("\n"), 1):
        if found := re.match(r"\s*\[([^\]]+)\]", line):
            lines[section := split_key(found[1].strip())] = number
        elif found := re.match(r"\s*([^=#]+)=", line):
            lines[section + split_key(found[1].strip())] = number
    entries = []
    for key, value in flatten(tables):
        holders = (key[:size] for size in range(len(key), 0, -1))  # it may be in an inline table
        number = next((lines[holder] for holder in holders if holder in lines), 0)
        entries.append(Entry(key, value, _place(label, number, key)._replace(unit="line")))
    return entries


def from_sheet(sheet: Sheet, faults: Faults) -> list[Entry]:
    """A key and a value in each row, below a header ``key, value`` if there is one."""
    rows = list(sheet.spread(sideways=False).items())
    header_row, at = _key_and_value(rows)
    entries = []
    ignored: list[str] = []
    for number, cells in rows:
        name, value = (cells[i] if i < len(cells) else None for i in at)
        is_entry = number > header_row and not is_blank(value)
        if number != header_row:
            unread = (cell for i, cell in enumerate(cells) if not (is_entry and i in at))
            ignored += [f"{show(cell)} (row {number})" for cell in unread if not is_blank(cell)]
        if not is_entry:
            continue
        key = split_key(clean(str(name)) if not is_blank(name) else "(empty)")
        place = _place(sheet.label, number, key)
        if isinstance(value, Uncomputed):
            faults.add(place, f"{show(value)} {UNCOMPUTED}")
        elif isinstance(value, str) and (is_free(key) or value[0] in '[{"'):
            leaves = flatten(literal(value.strip()), key)
            entries += [Entry(leaf, inner, place) for leaf, inner in leaves]
        else:
            entries.append(Entry(key, value, place))
    if rows and not entries and not header_row:
        raise ValueError("holds no settings. It needs two columns, headed key and value.")
    if ignored:
        note(f"{sheet.label}: {listed(ignored, 6)} ignored. Only keys with a value are read.")
    return entries


def _key_and_value(rows: list[Numbered]) -> tuple[int, tuple[int, int]]:
    """The number of the header's row, or 0 without one, and the positions of the two columns."""
    for number, cells in rows:
        names = [keyword(str(cell)) for cell in cells]
        if "key" in names and "value" in names:
            return number, (names.index("key"), names.index("value"))
    filled = (at for _, cells in rows for at, cell in enumerate(cells) if not is_blank(cell))
    left = min(filled, default=0)
    return 0, (left, left + 1)


def as_tables(settings: Settings) -> dict[str, Any]:
    """Settings as TOML can hold them: every general key, and the keys that each party sets."""
    tables = settings.model_dump(exclude_none=True)
    tables["format"] = LATEST
    for role in ROLE_TABLES:
        tables[role] = {key: value for key, value in tables[role].items() if value != {}}
    for path in PARTY_TABLES:
        terms: Mapping[str, Terms] = attrgetter(".".join(path))(settings)
        if terms:
            parent = tables[path[0]] if path[1:] else tables
            parent[path[-1]] = {name: _own_keys(own) for name, own in terms.items()}
    return {key: value for key, value in tables.items() if value != {}}


def _own_keys(terms: Terms) -> dict[str, Any]:
    """The keys that a party sets. TOML has no None, so a key that it turns off gets a word."""
    return {
        key: ("all" if key == "lanes" else "none") if value is None else value
        for key, value in terms.model_dump(exclude_unset=True).items()
        if value is not None or key in type(terms).model_fields
    }


def _place(label: str, row: int, key: Key) -> Place:
    return Place(label, row, f"key {'.'.join(key)}")
