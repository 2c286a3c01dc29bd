"""A lesson: its rounds and their treatments, and the TOML file that lists them."""

import importlib.resources
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails

from coplan.classroom.game.game import seats_of
from coplan.errors import InputError
from coplan.files import load_scenario
from coplan.files.faults import closest, listed, show, suggest
from coplan.files.reading.decode import read_toml
from coplan.files.reading.text import clean, fold, keyword
from coplan.protocol import make_protocol
from coplan.scenario import Event, Request, Scenario

FORMAT = 1
SAME, OWN, FRESH = "same", "own", "fresh"

ChatMode = Literal["off", "partners", "open"]


class Table(BaseModel):
    """A table of the file. It refuses unknown keys, and forgives capitals and stray spaces."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _spell(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        table: dict[str, Any] = {}
        for name, value in given.items():
            if (key := keyword(name)) not in cls.model_fields:
                close = closest(key, cls.model_fields)
                advice = f"Did you mean {close!r}?" if close else suggest(key, cls.model_fields)
                raise ValueError(f"there is no key {show(name)}. {advice}")
            if key in table:
                raise ValueError(f"the key {key} is given twice. Keep one.")
            if isinstance(value, bool) and key in ("seed", "timer", "delay_hours"):
                raise ValueError(f"{key} needs a number.")
            if isinstance(value, str):
                is_word = key in ("chat", "assign", "seating") or (
                    key == "orders" and fold(value) in (SAME, OWN, FRESH)
                )
                value = fold(value) if is_word else value.strip()
            table[key] = value
        return table


class Surprise(Table):
    """A departure that is cancelled, or arrives late."""

    service: str
    cancelled: bool = False
    delay_hours: float = Field(default=0.0, ge=0, le=1000)
    at_start: bool = False  # every game has it, and the teacher need not set it off

    @model_validator(mode="after")
    def _one_fate(self) -> Self:
        if self.cancelled == bool(self.delay_hours):
            raise ValueError("give either cancelled = true or delay_hours above 0.")
        return self

    @property
    def event(self) -> Event:
        """As a scenario records it."""
        return Event(self.service, self.delay_hours, self.cancelled)


class Choices(Table):
    """What may differ between the groups of a round. None leaves it to the round."""

    protocol: str | None = None
    chat: ChatMode | None = None
    suggestions: bool | None = None


class Treatment(Table):
    """How one group plays."""

    protocol: str
    chat: ChatMode = "off"
    suggestions: bool = True

    @property
    def name(self) -> str:
        """Such as ``bargain, open chat``."""
        chat = {"off": "no chat", "partners": "chat with partners", "open": "open chat"}[self.chat]
        return f"{self.protocol}, {chat}" + ", no suggestions" * (not self.suggestions)


class Round(Choices):
    """One game for every group. docs/lesson-file.md explains each key."""

    title: str = Field(default="", max_length=80)
    brief: str = Field(default="", max_length=1000)
    notes: str = Field(default="", max_length=5000)
    timer: int | None = Field(default=None, ge=0, le=3600)
    orders: str = SAME
    rotate: bool = False
    treatments: tuple[Choices, ...] = Field(default=(), max_length=12)
    assign: Literal["random", "keep", "swap"] = "random"
    surprise: Surprise | None = None

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(arms := self.arms)) < len(arms):
            raise ValueError("two treatments are the same. Let them differ, or keep one.")
        return self

    @property
    def arms(self) -> tuple[Treatment, ...]:
        """The treatments in full. There are none if the round says nothing of how to play."""
        shared = self.model_dump(include=set(Choices.model_fields), exclude_none=True)
        if not (shared or self.treatments):
            return ()
        arms = [shared | own.model_dump(exclude_none=True) for own in self.treatments] or [shared]
        if not all(arm.get("protocol") for arm in arms):
            raise ValueError("give a protocol, for the round or for each of its treatments.")
        return tuple(Treatment(**arm) for arm in arms)


class Outline(Table):
    """All of a lesson file."""

    format: Literal[1] = 1
    title: str = Field(default="", max_length=80)
    seats: tuple[str, ...] | None = Field(default=None, min_length=1)
    seating: Literal["automatic", "free"] = "automatic"
    seed: int | None = Field(default=None, ge=0, lt=2**63)
    rounds: tuple[Round, ...] = Field(max_length=50)

    @field_validator("seats")
    @classmethod
    def _clean(cls, seats: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return seats and tuple(map(clean, seats))


class Lesson(BaseModel):
    """A lesson file with the ``tables`` of orders that it names, so that it can be stored whole."""

    outline: Outline
    tables: dict[str, tuple[Request, ...]] = {}

    @property
    def protocols(self) -> list[str]:
        """Those of all its treatments."""
        return [arm.protocol for round in self.outline.rounds for arm in round.arms]

    def begins_like(self, other: "Lesson", rounds: int) -> bool:
        """Whether so many of their first rounds are played alike. The wording may differ."""

        def start(lesson: Lesson) -> list[object]:
            return [
                (r.model_dump(exclude={"title", "brief", "notes"}), lesson.tables.get(r.orders))
                for r in lesson.outline.rounds[:rounds]
            ]

        return start(self) == start(other)


def bundled_lessons() -> dict[str, Path]:
    """The lesson files that come with coplan, by name."""
    folder = Path(str(importlib.resources.files("coplan.scenarios")), "lessons")
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read_lesson(source: str | Path, scenario: Scenario) -> Lesson:
    """Read a file or a bundled name, and check it against the scenario that it is played on."""
    path = _find(str(source))
    given = read_toml(path)
    stated = next((value for key, value in given.items() if keyword(key) == "format"), None)
    if str(stated).strip() != str(FORMAT):
        advice = "Upgrade coplan." if type(stated) is int and stated > FORMAT else ""
        found = "states no format" if stated is None else f"has format {show(stated)}"
        raise InputError(
            f"the lesson {path} {found}, and this coplan reads format {FORMAT}. "
            + (advice or f"Begin the file with: format = {FORMAT}")
        )
    tables: dict[str, tuple[Request, ...]] = {}
    try:
        outline = Outline.model_validate({k: v for k, v in given.items() if keyword(k) != "format"})
    except ValidationError as error:
        faults = list(map(_explain, error.errors()))
    else:
        faults = [*_faults(outline, scenario), *_read_tables(outline, scenario, path, tables)]
    if faults:
        number = "a fault" if len(faults) == 1 else "these faults"
        raise InputError("\n  ".join([f"the lesson {path} has {number}:", *faults]))
    return Lesson(outline=outline, tables=tables)


def surprise_fault(event: Event, scenario: Scenario) -> str:
    """Why a scenario cannot be given this event, if it cannot."""
    ids = [service.id for service in scenario.services]
    if event.service not in ids:
        return f"{show(event.service)} is no departure. {suggest(event.service, ids)}"
    if any(other.service == event.service for other in scenario.events):
        return f"{event.service} is delayed or cancelled already. Choose another departure."
    return ""


def _find(source: str) -> Path:
    bundled = bundled_lessons()
    if (path := Path(source).expanduser()).is_file():
        return path
    if fold(source) in bundled:
        return bundled[fold(source)]
    others = f", or one of {listed(bundled)}" if bundled else ""
    raise InputError(f"there is no lesson {source!r}. Give a TOML file{others}.")


def _explain(details: ErrorDetails) -> str:
    where: list[str] = []
    for part in details["loc"]:
        if isinstance(part, int):
            where[-1] = f"{where[-1].removesuffix('s')} {part + 1}"
        else:
            where.append(part)
    if "error" in details.get("ctx", {}):
        message = str(details["ctx"]["error"])
    elif details["type"] == "missing":
        message = "this is missing."
    elif details["type"] == "tuple_type":
        message = "give a list in square brackets, or begin each table with [[ and ]]."
    elif details["type"] == "model_type":
        message = f"{show(details['input'])} is no table. Write {{ key = value }}."
    else:
        message = f"{show(details['input'])} cannot be used. {details['msg']}."
    return f"{', '.join(where)}: {message}" if where else message


def _faults(outline: Outline, scenario: Scenario) -> Iterator[str]:
    parties, seats = seats_of(scenario), outline.seats or ()
    for seat in dict.fromkeys(seats):
        if seat not in parties:
            yield f"seats: {show(seat)} is no party of {scenario.name}. {suggest(seat, parties)}"
        elif seats.count(seat) > 1:
            yield f"seats: {show(seat)} is listed twice."
    if not outline.rounds:
        yield "rounds: give at least one, under [[rounds]]."
    before = 0
    for number, round in enumerate(outline.rounds, 1):
        where, arms = f"round {number}", round.arms
        if not arms:
            yield f"{where}: give a protocol."
        for protocol in dict.fromkeys(arm.protocol for arm in arms):
            try:
                make_protocol(protocol, scenario.settings.protocol)
            except InputError as error:
                yield f"{where}, protocol: {error}"
        if round.assign != "random" and not 1 < len(arms) == before:
            yield (
                f"{where}, assign: {round.assign!r} needs two or more treatments, and as many in "
                "the round before."
            )
        if round.rotate and number == 1:
            yield f"{where}, rotate: nobody has had a seat yet. Rotate from round 2 on."
        if round.surprise and (fault := surprise_fault(round.surprise.event, scenario)):
            yield f"{where}, surprise: {fault}"
        before = len(arms)


def _read_tables(
    outline: Outline, scenario: Scenario, path: Path, tables: dict[str, tuple[Request, ...]]
) -> Iterator[str]:
    """Fills ``tables``, and yields the faults."""
    for number, round in enumerate(outline.rounds, 1):
        if round.orders in (SAME, OWN, FRESH, *tables):
            continue
        where, file = f"round {number}, orders", path.parent / round.orders
        if not file.is_file():
            yield f"{where}: there is no file {file}. Name a table, or give same, own or fresh."
            continue
        try:
            other = load_scenario(scenario, requests=file)
        except InputError as error:
            yield f"{where}: {error}"
            continue
        if seats_of(other) != seats_of(scenario):
            yield (
                f"{where}: {file.name} must name the scenario's LSPs and shippers and no others, "
                f"since each has a seat: {listed([*scenario.lsps, *scenario.shippers])}."
            )
        tables[round.orders] = other.requests
