"""Understands one entry of the settings: which key it is, and what its value means."""

import re
import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cache
from numbers import Real
from typing import Any, Literal, NewType, get_args, get_origin

import tomli_w
from pydantic import BaseModel, Field

from coplan import registry
from coplan.errors import InputError
from coplan.files import limits
from coplan.files.faults import closest, listed, show, suggest
from coplan.files.reading.driver_rules import FIGURES, RULES, is_figure, read_rules
from coplan.files.reading.formats import FORMATS
from coplan.files.reading.keys import PARTY_TABLES, Entry, Key, is_free, protocol_part
from coplan.files.reading.numerals import CURRENCY, HOURS, Marks, read_number
from coplan.files.reading.text import clean, fold, keyword, read_text
from coplan.files.reading.times import read_date
from coplan.files.reading.week import read_hour_of_day
from coplan.settings import DriverRules, Section, Settings

ANY_NAME = "NAME"
_PLUGINS = ("strategy", "planner", "bidder", "generator")
_PER_TONNE = r"(?:/|per) ?(?:tonne|ton|t)(?: ?(?:of )?co[2₂]e?)?"
_UNITS: dict[Key, str] = {("co2", "price"): f"(?:{CURRENCY})(?: ?{_PER_TONNE})?|{_PER_TONNE}"}

HourOfDay = NewType("HourOfDay", float)


class FleetChanges(Section):
    """The keys that reshape the table of fleets."""

    trucks: int | None = Field(default=None, ge=0, le=limits.TRUCKS)
    operators: int | None = Field(default=None, ge=1, le=limits.OPERATORS)
    shift_start: HourOfDay | None = None  # as a stated None, either takes the shifts away
    shift_end: HourOfDay | None = None


class AllKeys(Settings):
    """The settings, and the keys that only act while a scenario is loaded."""

    fleets: FleetChanges = FleetChanges()


@cache
def known_keys(model: type[BaseModel] = AllKeys) -> dict[Key, Any]:
    """The type of every key. ``NAME`` stands for the name of a party or a parameter."""
    keys: dict[Key, Any] = {}
    for name, field in model.model_fields.items():
        kind: Any = field.annotation
        path: Key = (name,)
        if get_origin(kind) is dict:
            kind, path = get_args(kind)[1], (name, ANY_NAME)
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            keys |= {path + key: inner for key, inner in known_keys(kind).items()}
        else:
            keys[path] = kind
    return keys


def understand(entry: Entry) -> tuple[Key, Any]:
    """The key as coplan spells it, and the value in a form that pydantic reads rightly."""
    given, value, place = entry
    known = known_keys()
    if hasattr(value, "tolist"):  # from numpy
        value = value.tolist()
    empty = isinstance(value, Mapping)
    key, pattern = _spell(given, empty)
    if key == ("format",) and str(value).strip().removesuffix(".0") not in map(str, FORMATS):
        raise InputError(
            f"{place}: this coplan reads the formats {listed(map(str, FORMATS))}, not "
            f"{show(value)}. Upgrade coplan, or mend the key."
        )
    if key[-1] in _PLUGINS and registry.is_plugin(value):
        value = registry.name_of(value)
    elif key[-1] in _PLUGINS and not isinstance(value, str | Real | Collection | None):
        raise ValueError(f"is a {type(value).__name__} object. Give its class, or a function.")
    if is_free(given):
        return key, _parameter(value)
    figure = pattern[:-1] in known and pattern[-2] == RULES
    if figure and key[-1] not in FIGURES:
        raise ValueError(f"is an unknown key (set to {show(value)}). {suggest(key[-1], FIGURES)}")
    if figure or pattern in known:
        try:
            return key, _value(
                value, known.get(pattern, float), _UNITS.get(key, f"{CURRENCY}|{HOURS}")
            )
        except ValueError as error:
            raise ValueError(f"{show(value)} {error}") from None
    below = [".".join(k) for k in known if k[: len(pattern)] == pattern]
    if below and empty:
        return key, {}
    if below:
        raise ValueError(f"is a table, and cannot be {show(value)}. Set a key such as {below[0]}.")
    raise ValueError(f"is an unknown key (set to {show(value)}). {_suggest_key(pattern)}")


def _spell(given: Key, is_table: bool) -> tuple[Key, Key]:
    """The key as coplan spells it, and its pattern among the known keys."""
    if (at := protocol_part(given)) is not None:
        owner, pattern = _spell_party(given[:at], ())
        if not given[at + 1 :]:
            return (*owner, "protocol"), (*pattern, "protocol")
        parameter = ".".join(map(clean, given[at + 1 :]))
        return (*owner, "protocol", parameter), (*pattern, "protocol", ANY_NAME)
    if keyword(given[0]) == "co2" and len(given) == 2:
        return ("co2", fold(given[1])), ("co2", "truck")
    if is_free(given):
        return _spell_party(given[:-1], (clean(given[-1]),))
    if is_figure(given):
        return _spell_party(given[:-2], (RULES, keyword(given[-1])))
    if is_table or (len(given) == 2 and keyword(given[0]) == "parties"):
        return _spell_party(given, ())
    return _spell_party(given[:-1], (keyword(given[-1]),))


def _spell_party(table: Key, rest: Key) -> tuple[Key, Key]:
    """As ``_spell``, for ``rest`` in a table that may be a party's, whose name may hold dots."""
    words = tuple(map(keyword, table))
    for parties in PARTY_TABLES:
        if words[: len(parties)] == parties and words[len(parties) :]:
            name = clean(".".join(table[len(parties) :]))
            return (*parties, name, *rest), (*parties, ANY_NAME, *rest)
    return words + rest, words + rest


def _suggest_key(key: Key) -> str:
    known = known_keys()
    beside = {k[-1]: k for k in known if k[:-1] == key[:-1]}
    same_end = [k for k in known if k[-1] == key[-1] and ANY_NAME not in k]
    if name := closest(key[-1], beside, 0.7):
        return f"Did you mean {'.'.join(beside[name])!r}?"
    if key[-1] == "rounds":
        return "Did you mean 'protocol.rounds'?"
    if close := closest(".".join(key), map(".".join, same_end or known), 0 if same_end else 0.75):
        return f"Did you mean {close!r}?"
    return suggest(key[-1], beside) if key[1:] and beside else suggest(key[0], AllKeys.model_fields)


def _parameter(value: Any) -> Any:
    """A free value as it will be when a saved scenario is read again."""
    try:
        return None if value is None else tomllib.loads(tomli_w.dumps({"v": value}))["v"]
    except (TypeError, ValueError):
        raise ValueError(f"{show(value)} cannot be saved. Give a number, text or list.") from None


def _value(value: Any, kind: Any, unit: str) -> Any:
    options = get_args(kind)
    if DriverRules in options:
        return read_rules(value)
    optional = type(None) in options
    kind = options[0] if optional else kind
    word = fold(value) if isinstance(value, str) else None
    if get_origin(kind) is tuple:
        if optional and (value is None or word == "all"):
            return None
        if word is not None:
            value = [] if word == "none" else re.findall(r"[^,;\[\]]*[^,;\[\]\s]", value)
        return tuple(map(read_text, value if isinstance(value, list | tuple | set) else [value]))
    if optional and (value is None or word in ("", "none")):
        return None
    if kind is datetime:
        return read_date(value)
    if kind is HourOfDay:
        # TOML has made a number of 6.30 or 1830, which are read as they were typed.
        if isinstance(value, float) and round(value, 2) == value:
            value = f"{value:.2f}"
        return read_hour_of_day(str(value) if type(value) is int else value)
    if kind is str:
        if word == "":
            raise ValueError("is empty. Fill it in, or delete the key.")
        if value is None or isinstance(value, list | tuple | Mapping):
            raise ValueError('is not text. Give a name, as in "example".')
        text = str(value).strip()
        return text if ".py:" in text else read_text(text)  # a path keeps its spaces
    if get_origin(kind) is Literal and isinstance(get_args(kind)[0], str):
        if word not in get_args(kind):
            raise ValueError(f"is unknown. {suggest(str(value), get_args(kind))}")
        return word
    if kind is bool or type(value) is int:
        return value
    with suppress(ValueError):
        return int(word or "")  # exactly, as a seed may be too long for a float
    number = read_number(value, Marks(), unit)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
