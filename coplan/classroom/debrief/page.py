"""The debrief and the export. They take seconds, so they are made in a worker process."""

import io
import zipfile
from dataclasses import asdict, dataclass, fields
from functools import cache
from pathlib import Path

import pandas as pd
from markupsafe import Markup

from coplan.audit import audit_run
from coplan.classroom.debrief import yardsticks
from coplan.classroom.forms.question import DecisionRecord
from coplan.classroom.forms.spelling import ShortWords
from coplan.classroom.played import Played
from coplan.errors import CoplanError
from coplan.output import write_table, write_text
from coplan.report import phrases as words
from coplan.report.costs import cost_breakdown
from coplan.report.diagram import Frame, common_frame, time_space
from coplan.report.page import render, svg
from coplan.report.sentences import sentence
from coplan.report.story import tell
from coplan.report.tours import overruns
from coplan.report.unserved import left_behind
from coplan.results import Result, load_run
from coplan.scenario import Scenario

MOST_MESSAGES = 400  # per game on the page; its run folder has all


@dataclass(frozen=True)
class _Entry:
    """A finished run on the page: a group's, or that of the planners alone."""

    who: str
    protocol: str
    result: Result
    violations: list[str]
    decisions: list[DecisionRecord]


_drawn: dict[tuple[str, Result], tuple[Frame, Markup]] = {}


def write_debrief(folder: Path, scenario: Scenario, games: list[Played]) -> str:
    """Write ``decisions.csv`` and ``debrief.html``, and return the page."""
    write_table(folder / "decisions.csv", _decision_table(games))
    entries: dict[str, _Entry] = {}
    planners: dict[str, float] = {}
    unreadable = []
    for protocol in dict.fromkeys(game.protocol for game in games if game.run):
        if alone := _planners(folder, scenario, protocol):
            entries[f"Planners alone, {protocol}"] = alone
            planners[protocol] = alone.result.summary["cost_actual"]
        played = []
        for game in games:
            if game.run and game.protocol == protocol:
                decisions = [
                    d.record for d in game.decisions if d.counts and d.record.by != "planner"
                ]
                try:
                    played.append(_entry(game.group, protocol, game.run, decisions))
                except CoplanError as error:
                    unreadable.append(f"{game.group}, {protocol}: {error}")
        for entry in sorted(played, key=lambda entry: entry.result.summary["cost_actual"]):
            label = f"{entry.who}, {protocol}"
            while label in entries:
                label += " again"
            entries[label] = entry
    results = {label: entry.result for label, entry in entries.items()}
    profits = {
        label: dict(zip(result.accounts["party"], result.accounts["profit"], strict=True))
        for label, result in results.items()
    }
    page = render(
        "classroom/debrief/page.html",
        title=f"Debrief: {scenario.name}",
        entries=entries,
        planners=planners,
        left_behind=left_behind(results),
        overruns=overruns(results),
        bound=yardsticks.bound(scenario) if results else None,
        unreadable=unreadable,
        set_aside=[(g, n) for g in games if (n := sum(d.set_aside for d in g.decisions))],
        profits=profits,
        parties=list(dict.fromkeys(party for own in profits.values() for party in own)),
        priced=any(request.price for request in scenario.requests),
        playing=[game.group for game in games if game.state in ("running", "paused", "finishing")],
        costs=results and svg(cost_breakdown(results), "The actual cost of each game, by part"),
        diagrams=_diagrams(results),
        stories={label: tell(result) for label, result in results.items()},
        most_messages=MOST_MESSAGES,
        sentence=sentence,
        spell=ShortWords(scenario),
        words=words,
    )
    write_text(folder / "debrief.html", page)
    return page


def export(folder: Path) -> bytes:
    """The debrief, the decisions and every run folder as a zip file. It holds no token."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        runs = [run for run in sorted(folder.glob("runs/*")) if not run.name.startswith(".")]
        files = [path for run in runs for path in sorted(run.rglob("*")) if path.is_file()]
        for path in folder / "debrief.html", folder / "decisions.csv", *files:
            archive.write(path, path.relative_to(folder))
    return buffer.getvalue()


def _diagrams(results: dict[str, Result]) -> dict[str, Markup]:
    """All on the same axes. One is drawn again only if a later game has changed the axes."""
    if not results:
        return {}
    frame = common_frame(results.values())
    for label, result in results.items():
        if (label, result) not in _drawn or _drawn[label, result][0] != frame:
            figure = time_space(result, frame)
            _drawn[label, result] = frame, svg(figure, f"Trucks and containers of {label}")
    return {label: _drawn[label, result][1] for label, result in results.items()}


def _decision_table(games: list[Played]) -> pd.DataFrame:
    own = [field.name for field in fields(DecisionRecord) if field.name not in ("values", "answer")]
    rows = [
        asdict(decision)
        | {"game": game.id, "group": game.group, "protocol": game.protocol, "state": game.state}
        | {"taken_back": taken_back, "set_aside": set_aside}
        for game in games
        for decision, taken_back, set_aside in game.decisions
    ]
    return pd.DataFrame(
        rows, columns=["game", "group", "protocol", "state", *own, "taken_back", "set_aside"]
    )


def _entry(who: str, protocol: str, run_folder: Path, decisions: list[DecisionRecord]) -> _Entry:
    result, violations = _open(run_folder)
    return _Entry(
        who=who, protocol=protocol, result=result, violations=violations, decisions=decisions
    )


@cache
def _open(run_folder: Path) -> tuple[Result, list[str]]:
    return load_run(run_folder), audit_run(run_folder)


def _planners(folder: Path, scenario: Scenario, protocol: str) -> _Entry | None:
    """The run without people, if there is one: people may get through where planners cannot."""
    target = yardsticks.planners(folder, scenario, protocol)
    return _entry("Planners alone", protocol, target, []) if target else None
