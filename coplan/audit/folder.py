"""A run folder in memory. Reading it finds what is missing, garbled or names an unknown thing."""

import json
from collections.abc import Container, Iterable, Iterator
from dataclasses import fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from coplan.audit import rows
from coplan.audit.log import MESSAGES, Line
from coplan.errors import CoplanError, InputError
from coplan.files import load_scenario
from coplan.output import read_table
from coplan.scenario import LSP, OUTSIDE, Road, Scenario, Service

R = TypeVar("R", bound=rows.Row)

FORMAT = 2
SUMMARY = "summary.json"
SCENARIO_ROLES = ("shipper", "lsp", "sso", "fso")
LARGEST = 1e30
_TIMES = ("time", "departure", "arrival", "placed", "pick_up", "drop_off", "start", "end")
_ADDED_IN_FORMAT_2: dict[type[rows.Row], dict[str, str | int]] = {
    rows.ContainerMove: {"stayed": 0},
    rows.Job: {"buyer": LSP, "parent": "", "subcontracted": 0},
    rows.Booking: {"buyer": LSP, "price": 0},
}


class Unreadable(Exception):
    """The files cannot be replayed. The arguments are the violations."""


class RunFolder:
    """The scenario, tables, summary and messages of a run. Format 1 is filled up to format 2."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._faults: list[str] = []
        self.summary = self._summary()
        self.format = self._format()
        if self.format == 1:
            self.summary |= {"cost_other": 0, "parties": {}, "unheard": [], "warnings": []}
            self.summary |= {"cost_fixed": 0, "cost_unserved": 0, "unserved": 0}
            self.summary |= {"overruns": 0, "overrun_hours": 0}
        try:
            self.scenario = scenario = load_scenario(folder.absolute() / "scenario")
        except (CoplanError, OSError) as error:
            raise Unreadable(*self._faults, f"scenario/ cannot be loaded: {error}") from error
        self.settings, self.clock = scenario.settings, scenario.clock
        if not self.settings.co2.price:  # folders from before that key lack the figure
            self.summary.setdefault("cost_carbon", 0)
        self.requests = {request.id: request for request in scenario.requests}
        self.services = {service.id: service for service in scenario.services}
        self.lanes = {lane.id: lane for lane in scenario.lanes}
        self.nodes = {node.id: node for node in scenario.nodes}
        self.terms = {name: self.settings.fso.terms(name) for name in scenario.fsos}
        self._roads = {(r.destination, r.origin): r for r in scenario.roads}
        self._roads |= {(r.origin, r.destination): r for r in scenario.roads}
        self.next_leg = _next_legs(scenario.services)
        self.roles = _roles(scenario)
        self.roles |= self._brought_parties()
        self.with_drivers = [name for name in scenario.fsos if self._has_drivers(name)]
        self._read_tables()
        self.messages = self._messages()
        self._faults = self._faults or self._loose_ends()
        if self._faults:
            raise Unreadable(*self._faults)

    def _read_tables(self) -> None:
        hauliers = [name for name, role in self.roles.items() if role in ("fso", "outside")]
        jobs = self._table(rows.Job, operator=hauliers, buyer=self.roles)
        self.jobs = {job.job: job for job in jobs}
        self._faults += [j.fault(f"job {j.job} is repeated") for j in jobs if self.jobs[j.job] != j]
        self.container_moves = self._table(rows.ContainerMove, service={"", *self.services})
        self.truck_moves = self._table(rows.TruckMove, operator=self.terms)
        self.tours: list[rows.Activity] = []
        self.overruns: list[rows.Overrun] = []
        if drivers := self.with_drivers:
            activities = "drive", "break", "rest"
            self.tours = self._table(rows.Activity, operator=drivers, activity=activities)
            self.overruns = self._table(rows.Overrun, operator=drivers)
        self.bookings = self._table(
            rows.Booking, reason=("booked", "released", "cancelled"), buyer=self.scenario.lsps
        )
        if self.format == 1:
            self.bookings = [replace(b, price=self.services[b.service].cost) for b in self.bookings]
        self.changes = self._table(
            rows.ServiceChange, change=("held", "delayed", "shifted", "cancelled")
        )
        self.due_changes = self._table(rows.DueChange)
        self.unserved = self._table(rows.Unserved) if self.format > 1 else []
        self.payments = self._table(rows.Payment)
        self.expenses = self._table(rows.Expense) if self.format > 1 else []
        self.accounts = self._table(rows.Account)

    def road(self, move: rows.Move | rows.Activity) -> Road:
        """The road that a move takes. One leads both ways unless the way back has a row."""
        return self._roads[move.origin, move.destination]

    def road_hours(self, move: rows.Move | rows.Activity) -> float:
        """The driving that a move's road takes, rounded up to whole steps."""
        return self.clock.hours(self.clock.duration(self.road(move).hours))

    def later_legs(self, service: str) -> Iterator[str]:
        """The rest of a service's voyage."""
        while service := self.next_leg.get(service, ""):
            yield service

    def slots(self, move: rows.ContainerMove) -> int:
        """The slots that a move's containers take."""
        return move.volume * (2 if self.requests[move.request].size > 20 else 1)

    def carbon(self, mode: str, km: float) -> float:
        """What one truck, or one slot on a service, pays for its CO₂ over a distance."""
        tonnes = km * self.settings.co2.factor(mode) / 1000
        return tonnes * self.settings.co2.price

    def chain(self, job: rows.Job) -> Iterator[rows.Job]:
        """A job, its parent, and so on. It stops before a job that is unknown or comes again."""
        seen = {job.job}
        yield job
        while job.parent in self.jobs and job.parent not in seen:
            job = self.jobs[job.parent]
            seen.add(job.job)
            yield job

    def _has_drivers(self, operator: str) -> bool:
        own = (row for row in self.scenario.fleets if row.operator == operator and row.trucks)
        shifts = any(row.shift_start is not None for row in own)
        return shifts or self.terms[operator].driver_rules is not None

    def _format(self) -> int:
        """Without a number in the summary, the files tell, so that one fault is not many."""
        if self.summary.get("format") in (1, FORMAT):
            return int(self.summary["format"])
        return FORMAT if (self._folder / rows.Expense.file).exists() else 1

    def _brought_parties(self) -> dict[str, str]:
        parties = self.summary.get("parties", {} if self._faults else None)
        if not isinstance(parties, dict) or not all(isinstance(r, str) for r in parties.values()):
            raise Unreadable(*self._faults, f"{SUMMARY}: parties is missing or garbled")
        for name, role in parties.items():
            if name in (*self.roles, OUTSIDE) or role in (*SCENARIO_ROLES, OUTSIDE):
                self._faults.append(f"{SUMMARY}: parties cannot bring {name} as {role}")
        return parties

    def _loose_ends(self) -> list[str]:
        trucked = [move for move in self.container_moves if not move.service]
        faults = [
            move.fault(f"it has no service, and {move.job!r} is no job of {rows.Job.file}")
            for move in trucked
            if move.job not in self.jobs
        ]
        faults += [
            job.fault(f"its parent {job.parent!r} leads to no job that an LSP has bought")
            for job in self.jobs.values()
            if list(self.chain(job))[-1].parent
        ]
        drives = (row for row in self.tours if row.activity == "drive")
        moves: list[rows.Move | rows.Activity] = [*trucked, *self.truck_moves, *drives]
        return faults + [
            move.fault(f"no road joins {move.origin} and {move.destination}")
            for move in moves
            if move.operator != OUTSIDE and (move.origin, move.destination) not in self._roads
        ]

    def _table(self, kind: type[R], **own: Container[str]) -> list[R]:
        """A table's sound rows. ``own`` has, by column, the values that it may hold."""
        known: dict[str, Container[str]] = {
            **dict.fromkeys(("operator", "shipper", "payer", "payee", "party"), self.roles),
            **dict.fromkeys(("origin", "destination", "node"), self.nodes),
            "request": self.requests,
            "service": self.services,
            "lane": self.lanes,
            **own,
        }
        types = {field.name: field.type for field in fields(kind)[1:]}
        absent = _ADDED_IN_FORMAT_2.get(kind, {}) if self.format == 1 else {}
        dated = [f"{name}_at" for name in types if name in _TIMES and self.settings.time.start]
        try:
            frame = read_table(self._folder / kind.file, [*types, *dated])
        except InputError as error:
            self._faults.append(str(error).replace(str(self._folder / kind.file), kind.file))
            return []
        frame = frame.assign(**absent)
        if missing := [name for name in (*types, *dated) if name not in frame]:
            self._faults.append(f"{kind.file} lacks the columns {', '.join(missing)}")
            return []
        table = []
        for number, cells in enumerate(frame.to_dict("records"), 2):
            values: dict[str, Any] = {}
            try:
                for name, type_ in types.items():
                    values[name] = _value(name, str(cells[name]), type_, known.get(name))
                for name in dated:
                    self._check_date(name, str(cells[name]), values[name.removesuffix("_at")])
            except ValueError as error:
                self._faults.append(f"{kind.file}, row {number}: {error}")
            else:
                table.append(kind(number, **values))
        return table

    def _check_date(self, name: str, text: str, hours: float) -> None:
        date = datetime.fromisoformat(text)
        try:
            # Half a minute either way, as a rounded time may lie across a change of the clocks.
            near = [self.settings.time.moment(hours + seconds / 3600) for seconds in (-30, 30)]
        except OverflowError:
            near = []
        if date.tzinfo is None or not any(moment.tzinfo for moment in near):
            date, near = date.replace(tzinfo=None), [m.replace(tzinfo=None) for m in near]
        if not any(abs((date - moment).total_seconds()) <= 30 for moment in near):
            raise ValueError(f"{name} is {text}, which is not {hours:g} h after the start")

    def _text(self, name: str) -> str | None:
        try:
            return (self._folder / name).read_text(encoding="utf-8-sig")
        except OSError as error:
            self._faults.append(f"cannot read {name}: {error.strerror}")
        except UnicodeError:
            self._faults.append(f"{name} is not UTF-8 text")
        return None

    def _summary(self) -> dict[str, Any]:
        if (text := self._text(SUMMARY)) is None:
            return {}
        summary = _json_object(text)
        if not isinstance(summary.get("format"), int):
            self._faults.append(f"{SUMMARY} is not a JSON object with a format number")
            return {}
        if summary["format"] not in (1, FORMAT):
            raise InputError(
                f"{self._folder} has format {summary['format']!r}, and this coplan audits formats "
                f"1 to {FORMAT}. Use the version of coplan that wrote it."
            )
        return summary

    def _messages(self) -> list[Line]:
        types = {"time": int | float, "round": int, "sender": str, "receiver": str, "type": str}
        messages = []
        for number, line in enumerate((self._text(MESSAGES) or "").split("\n"), 1):
            if not line.strip():
                continue
            message, where = _json_object(line), f"{MESSAGES}, line {number}"
            whole = all(isinstance(message.get(key), type_) for key, type_ in types.items())
            content = message.get("content")
            if not (whole and isinstance(content, dict) and abs(message["time"]) < LARGEST):
                self._faults.append(f"{where}: expected {', '.join(types)} and content, as JSON")
            elif strangers := {message["sender"], message["receiver"]} - self.roles.keys():
                lost = ", so nobody receives it" if min(strangers) == message["receiver"] else ""
                self._faults.append(f"{where}: {min(strangers)!r} is no party{lost}")
            else:
                head = {key: message[key] for key in ("time", "sender", "receiver", "type")}
                messages.append(Line(number=number, content=content, **head))
        return messages


def _roles(scenario: Scenario) -> dict[str, str]:
    """The role of each of the scenario's own parties, by name."""
    roles = dict.fromkeys(scenario.lsps, "lsp") | dict.fromkeys(scenario.shippers, "shipper")
    roles |= dict.fromkeys(scenario.ssos, "sso") | dict.fromkeys(scenario.fsos, "fso")
    if scenario.settings.outside.price_factor is not None:
        roles[OUTSIDE] = "outside"
    return roles


def _next_legs(services: Iterable[Service]) -> dict[str, str]:
    """For each leg of a voyage but the last, the one after it."""
    following, last = {}, dict[str, str]()
    for service in sorted(services, key=lambda service: service.departure):
        if service.voyage in last:
            following[last[service.voyage]] = service.id
        if service.voyage:
            last[service.voyage] = service.id
    return following


def _json_object(text: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _value(name: str, text: str, type_: object, known: Container[str] | None) -> str | float:
    if type_ is str:
        if known is not None and text not in known:
            raise ValueError(f"unknown {name} {text!r}")
        return text
    try:
        number = float(text)
    except ValueError:
        number = float("nan")
    if not abs(number) < LARGEST:
        raise ValueError(f"{name} is {text!r}, which is no usable number")
    if type_ is int and not number.is_integer():
        raise ValueError(f"{name} is {text}, which is no whole number")
    if number < 0 and name not in ("slots", "price", "revenue", "cost", "profit"):
        raise ValueError(f"{name} is {text}, which is negative")
    return int(number) if type_ is int else number
