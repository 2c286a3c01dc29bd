"""All that the replay's script needs, as plain data."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from coplan.errors import InputError
from coplan.report import phrases
from coplan.report.costs import PARTS
from coplan.report.diagram import mode_colours
from coplan.report.layout import on_map, positions
from coplan.report.page import money_digits
from coplan.report.phrases import Words
from coplan.report.replay.knowledge import known
from coplan.report.replay.ledger import imbalance, ledger
from coplan.report.replay.scene import FOREVER, whole
from coplan.report.replay.talk import talk
from coplan.report.stays import rows
from coplan.runs.record import Run
from coplan.scenario import Scenario
from coplan.world.records import DueChange

_MOST_TICKS = 2000
_DIGITS = 6


class Place(NamedTuple):
    """A node, in km east and north on a map, and in no unit on a sketch."""

    id: str
    name: str
    kind: str
    x: float
    y: float


class Party(NamedTuple):
    """A party and its role, each also as it is spelt."""

    id: str
    name: str
    role: str
    title: str


class Order(NamedTuple):
    """A request, with its due time as it was announced."""

    id: str
    way: str
    note: str
    volume: int
    due: float


def replay_data(
    runs: Mapping[str, Run], words: Words | None = None, pair: Sequence[str] | None = None
) -> dict[str, Any]:
    """The runs with their scenes, talk and ledger as lists of named tuples, and their one clock."""
    if not runs:
        raise InputError("a replay needs at least one run")
    labels = list(runs)
    if pair is None:
        cheapest = sorted(labels[1:], key=lambda label: runs[label].summary["cost_actual"])
        pair = labels[:1] + cheapest[:1]
    if not 1 <= len(pair) <= 2 or set(pair) - set(labels):
        raise InputError(f"pair must name one or two of the runs {', '.join(labels)}")
    spelling = words or Words(runs[labels[0]].scenario)
    data = [_run(label, run, spelling.of(run.scenario)) for label, run in runs.items()]
    return {
        "runs": data,
        "pair": [labels.index(label) for label in pair],
        "clock": _clock(
            [run.scenario for run in runs.values()],
            spelling,
            start=min(run["start"] for run in data),
            end=max(run["end"] for run in data),
        ),
        "parts": [{"id": id, "name": name, "colour": ink} for id, (name, ink) in PARTS.items()],
        "modes": _modes(runs),
        "digits": money_digits(max(run["cost"] for run in data)),
    }


def _run(label: str, result: Run, words: Words) -> dict[str, Any]:
    scenario, entries, lines = result.scenario, ledger(result), talk(result, words)
    talkers = {name for line in lines for name in (line.sender, line.receiver) if name}
    if strangers := sorted(talkers - set(result.accounts["party"])):
        raise InputError(f"under {label}, {strangers[0]!r} has messages but no row in the accounts")
    ids = [node.id for node in scenario.nodes]
    mapped = on_map(scenario, ids)
    points = mapped or positions(scenario, ids)
    moves = result.container_moves, result.truck_moves
    first = [r.announce for r in scenario.requests] + [t for x in moves for t in x["departure"]]
    last = [t for x in moves for t in x["arrival"]] + [entry.end for entry in entries]
    unfinished = [w for w in result.summary["warnings"] if w.startswith("the run has not ended")]
    warning = unfinished[0] if unfinished else imbalance(result, entries)
    return {
        "label": label,
        "cost": result.summary["cost_actual"],
        "warning": warning and f"{label}: {warning}.",
        "start": min(first, default=0.0),
        "end": max(last + [line.time for line in lines], default=0.0),
        "toScale": mapped is not None,
        "places": [
            Place(n.id, words.node(n.id), n.kind, x=points[n.id][0], y=points[n.id][1])
            for n in scenario.nodes
        ],
        "parties": [
            Party(id, phrases.party(id), role, phrases.role(role))
            for id, role in result.accounts[["party", "role"]].to_numpy()
        ],
        "requests": [
            Order(
                id=r.id,
                way=f"{words.node(r.origin)} → {words.node(r.destination)}",
                note=f"{r.id}: {phrases.containers(r.volume, r.size)} of {r.shipper} "
                f"{words.between(r.origin, r.destination)}, ready at {words.time(r.release)} and "
                f"due at {words.time(r.due)}.",
                volume=r.volume,
                due=min(r.due, FOREVER),
            )
            for r in scenario.requests
        ],
        "putOff": rows(result, DueChange),
        "scenes": [scene._asdict() for scene in (whole(result, words), *known(result, words))],
        "talk": lines,
        "ledger": entries,
    }


def _clock(scenarios: list[Scenario], words: Words, start: float, end: float) -> dict[str, Any]:
    """The times are spelt here, one for each tick, so that the script needs no calendar."""
    time, spell = scenarios[0].settings.time, words.of(scenarios[0]).time
    end = max(end, start + time.epoch)
    tick = time.step * math.ceil((end - start) / time.step / _MOST_TICKS)
    shared = len({(s.settings.time.start, s.settings.time.zone) for s in scenarios}) == 1
    if not shared:

        def spell(hours: float) -> str:
            return f"hour {phrases.figure(hours)} of each run"

    start = tick * math.floor(start / tick + 1e-9)
    ticks = math.ceil((end - start) / tick - 1e-9)
    return {
        "start": round(start, _DIGITS),
        "end": round(start + ticks * tick, _DIGITS),
        "tick": tick,
        "epoch": time.epoch,
        "labels": [spell(start + index * tick) for index in range(ticks + 1)],
    }


def _modes(runs: Mapping[str, Run]) -> list[dict[str, str]]:
    colours: dict[str, str] = {}
    for run in runs.values():
        colours = mode_colours(run.scenario) | colours
    return [{"id": mode, "colour": colour} for mode, colour in sorted(colours.items())]


def packed(data: dict[str, Any]) -> dict[str, Any]:
    """The data with each list of named tuples as columns, and each text in them stored once."""
    texts: dict[str, int] = {}

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return texts.setdefault(value, len(texts))
        if isinstance(value, tuple):
            return [cell(item) for item in value]
        value = round(float(value), _DIGITS)
        return int(value) if value.is_integer() else value

    def pack(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: pack(item) for key, item in value.items()}
        if not isinstance(value, list):
            return value
        if not (value and isinstance(value[0], tuple)):
            return [pack(item) for item in value]
        first: Any = value[0]
        columns = zip(first._fields, zip(*value, strict=True), strict=True)
        return {
            "columns": {name: [cell(item) for item in column] for name, column in columns},
            "text": [
                name for name in first._fields if isinstance(getattr(first, name), str | tuple)
            ],
        }

    return {"data": pack(data), "texts": list(texts)}
