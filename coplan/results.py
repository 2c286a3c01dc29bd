"""The result of one run, and its run folder."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from coplan.errors import InputError
from coplan.files import load_scenario, write_scenario
from coplan.files.output import read_table, replacing_folder, write_table, write_text
from coplan.scenario import Scenario
from coplan.world.books import Books
from coplan.world.records import TABLES, TIME_COLUMNS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from coplan.bus import Bus
    from coplan.protocol import Protocol
    from coplan.world import World

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Result:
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

    def __repr__(self) -> str:
        return (
            f"<Result {self.summary['protocol']}: actual cost {self.summary['cost_actual']:,.0f}>"
        )

    def plot(self) -> "Figure":
        """The time-space diagram of trucks and containers."""
        from coplan.report.diagram import time_space

        return time_space(self)

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the run folder, whole or not at all."""
        with replacing_folder(folder, "run") as staging:
            write_text(staging / "summary.json", json.dumps(self.summary, indent=2) + "\n")
            write_text(
                staging / "messages.jsonl", "".join(json.dumps(m) + "\n" for m in self.messages)
            )
            for name in TABLES:
                write_table(staging / f"{name}.csv", getattr(self, name))
            write_scenario(self.scenario, staging / "scenario")
        return Path(folder)


def load_run(folder: str | PathLike[str]) -> Result:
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
    if found != FORMAT:
        raise InputError(f"{folder} has format {found}, and this coplan reads format {FORMAT}")
    frames = {}
    for name, row in TABLES.items():
        types = row.__annotations__
        frame = read_table(folder / f"{name}.csv", [c for c in types if types[c] is str])
        fault = f"{folder / name}.csv is not as coplan wrote it"
        if missing := [c for c in types if c not in frame or frame[c].isna().any()]:
            raise InputError(f"{fault}: it lacks values in the columns {', '.join(missing)}")
        try:
            frames[name] = frame.astype(types)
        except ValueError as error:
            raise InputError(f"{fault}: {error}") from error
    return Result(load_scenario(folder / "scenario"), summary, messages, **frames)


def collect(world: "World", bus: "Bus", protocol: "Protocol", seconds: Sequence[float]) -> Result:
    books = Books(world, protocol.late_share, protocol.withdrawal_share)
    summary = {
        "format": FORMAT,
        "scenario": world.scenario.name,
        "protocol": protocol.name,
        "description": (protocol.__doc__ or "").strip().partition("\n")[0],
        "parameters": protocol.model_dump(mode="json"),
        **books.figures(),
        "messages": len(bus.log),
        "disclosure": bus.disclosure(),
        "solver_limits": world.records.solver_limits,
        "versions": dict(_versions()),
        "timing": {"seconds": sum(seconds), "slowest_epoch_seconds": max(seconds, default=0.0)},
    }
    rows: dict[str, Any] = vars(world.records) | {
        "transport_requests": [job.record() for job in world.jobs.placed()],
        "payments": books.payments,
        "accounts": books.accounts(),
    }
    frames = {name: _frame(world.scenario, name, rows[name]) for name in TABLES}
    return Result(world.scenario, summary, bus.log, **frames)


def _frame(scenario: Scenario, name: str, rows: list[Any]) -> pd.DataFrame:
    types = TABLES[name].__annotations__
    frame = pd.DataFrame(rows, columns=list(types)).astype(types)
    if "departure" in types:
        frame = frame.sort_values("departure", kind="stable", ignore_index=True)
    if start := scenario.settings.time.start:
        for column in (column for column in types if column in TIME_COLUMNS):
            moments = pd.Timestamp(start) + pd.to_timedelta(frame[column], unit="h").dt.round("s")
            place = list(frame.columns).index(column) + 1
            frame.insert(place, f"{column}_at", moments.dt.strftime("%Y-%m-%d %H:%M:%S"))
    return frame


@cache
def _versions() -> dict[str, str]:
    import pyscipopt

    scip = pyscipopt.Model()
    numbers = scip.getMajorVersion(), scip.getMinorVersion(), scip.getTechVersion()
    packages = {name: version(name) for name in ("coplan", "mesa", "pyscipopt")}
    return packages | {"scip": ".".join(map(str, numbers))}
