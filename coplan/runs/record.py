"""What a run leaves behind, and its run folder."""

import json
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from coplan.errors import InputError
from coplan.files import load_scenario, write_scenario
from coplan.output import read_table, replacing_folder, write_table, write_text
from coplan.planning.crews import has_drivers
from coplan.scenario import LSP, Scenario
from coplan.world.records import OF_DRIVERS, TABLES, TIME_COLUMNS

FORMAT = 2


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A summary, a frame for each table of docs/results.md, and the messages."""

    scenario: Scenario
    summary: dict[str, Any]
    messages: list[dict[str, Any]]
    container_moves: pd.DataFrame
    truck_moves: pd.DataFrame
    transport_requests: pd.DataFrame
    bookings: pd.DataFrame
    service_changes: pd.DataFrame
    due_changes: pd.DataFrame
    payments: pd.DataFrame
    accounts: pd.DataFrame
    expenses: pd.DataFrame = field(default_factory=lambda: _typed("expenses", []))
    unserved: pd.DataFrame = field(default_factory=lambda: _typed("unserved", []))
    tours: pd.DataFrame = field(default_factory=lambda: _typed("tours", []))
    overruns: pd.DataFrame = field(default_factory=lambda: _typed("overruns", []))

    def __repr__(self) -> str:
        return (
            f"<Result {self.summary['protocol']}: actual cost {self.summary['cost_actual']:,.0f}>"
        )

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the run into ``folder``, whole or not at all. Returns that folder."""
        with replacing_folder(folder, "run") as staging:
            write_text(staging / "summary.json", json.dumps(self.summary, indent=2) + "\n")
            write_text(
                staging / "messages.jsonl", "".join(json.dumps(m) + "\n" for m in self.messages)
            )
            for name in _tables(self.scenario):
                write_table(staging / f"{name}.csv", getattr(self, name))
            write_scenario(self.scenario, staging / "scenario")
        return Path(folder)


def read_run(folder: str | PathLike[str]) -> Run:
    """Open a run folder."""
    folder = Path(folder)
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        messages = [
            json.loads(line) for line in (folder / "messages.jsonl").read_bytes().splitlines()
        ]
    except (OSError, ValueError) as error:
        raise InputError(f"{folder} is no complete run folder: {error}") from error
    found = summary.get("format") if isinstance(summary, dict) else None
    if found not in (1, FORMAT):
        raise InputError(
            f"{folder} has format {found}, and this coplan reads formats 1 to {FORMAT}"
        )
    scenario = load_scenario(folder / "scenario")
    frames = {}
    for name, row in TABLES.items():
        if name not in _tables(scenario) or (found == 1 and name in ("expenses", "unserved")):
            frames[name] = frame_of(scenario, name, [])
            continue
        types = row.__annotations__
        frame = read_table(folder / f"{name}.csv", [c for c in types if types[c] is str])
        if found == 1:
            frame = _from_format_1(name, frame, scenario)
        fault = f"{folder / name}.csv is not as coplan wrote it"
        if missing := [c for c in types if c not in frame or frame[c].isna().any()]:
            raise InputError(f"{fault}: it lacks values in the columns {', '.join(missing)}")
        try:
            frames[name] = frame.astype(types)
        except ValueError as error:
            raise InputError(f"{fault}: {error}") from error
    if found == 1:
        summary |= {"cost_other": 0.0, "parties": {}, "unheard": [], "warnings": []}
        summary |= {"cost_fixed": 0.0, "cost_unserved": 0.0, "unserved": 0}
        summary |= {"overruns": 0, "overrun_hours": 0.0, "format": FORMAT}
    if not scenario.settings.co2.price:
        summary.setdefault("cost_carbon", 0.0)
    return Run(scenario=scenario, summary=summary, messages=messages, **frames)


def _tables(scenario: Scenario) -> list[str]:
    drivers = any(has_drivers(scenario, operator) for operator in scenario.fsos)
    return [name for name in TABLES if drivers or name not in OF_DRIVERS]


def _from_format_1(name: str, frame: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """In format 1, one LSP bought everything, and slots cost the timetable's fares."""
    if name == "container_moves":
        return frame.assign(stayed=0)
    if name == "transport_requests":
        return frame.assign(buyer=LSP, parent="", subcontracted=0)
    if name == "bookings" and "service" in frame:
        fares = {service.id: service.cost for service in scenario.services}
        return frame.assign(buyer=LSP, price=frame["service"].map(fares))
    return frame


def _typed(name: str, rows: list[Any]) -> pd.DataFrame:
    types = TABLES[name].__annotations__
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def frame_of(scenario: Scenario, name: str, rows: list[Any]) -> pd.DataFrame:
    """A table's rows as a frame, with dates beside its times if the scenario has a start."""
    types, frame = TABLES[name].__annotations__, _typed(name, rows)
    if "departure" in types:
        frame = frame.sort_values("departure", kind="stable", ignore_index=True)
    elif "start" in types:
        frame = frame.sort_values("start", kind="stable", ignore_index=True)
    time = scenario.settings.time
    if time.start:
        start = pd.Timestamp(time.moment(0))
        for column in (column for column in types if column in TIME_COLUMNS):
            moments = start + pd.to_timedelta(frame[column], unit="h").dt.round("s")
            place = list(frame.columns).index(column) + 1
            frame.insert(place, f"{column}_at", moments.dt.strftime("%Y-%m-%d %H:%M:%S"))
    return frame
