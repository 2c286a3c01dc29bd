"""The messages and deeds of a run in words, each with the requests that it is about."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from coplan.messages import Message
from coplan.report.events import Weight, done, said
from coplan.report.phrases import Words
from coplan.report.sentences import sentence
from coplan.runs.record import Run

_FIELDS = {
    kind.__name__: dataclasses.fields(kind)  # type: ignore[arg-type]
    for kind in Message.__subclasses__()
    if kind.__module__ == Message.__module__
}


class Rank(IntEnum):
    """How much a line matters."""

    ROUTINE = 0  # a repeat or a confirmation
    NEWS = 1
    TURN = 2  # it changes a plan, or calls for that


class Line(NamedTuple):
    """A message, or a deed, which has no sender."""

    time: float
    when: str
    sender: str
    receiver: str
    round: int
    text: str
    rank: int
    requests: tuple[str, ...]


def talk(result: Run, words: Words) -> list[Line]:
    """Every message, and the deeds that a story would tell, in order of time."""
    weights = {event.message: event.weight for event in said(result, words)}
    subjects = _Subjects(result)
    lines = [
        Line(
            time=message["time"],
            when=words.time(message["time"]),
            sender=message["sender"],
            receiver=message["receiver"],
            round=message["round"],
            text=sentence(message["type"], message["content"], words),
            rank=_rank(weights.get(index)),
            requests=subjects.of_message(message),
        )
        for index, message in enumerate(result.messages)
    ]
    lines += [
        Line(
            time=deed.time,
            when=words.time(deed.time),
            sender="",
            receiver="",
            round=0,
            text=deed.text(),
            rank=_rank(deed.weight or None),  # the map shows the details
            requests=subjects.of_deed(deed.subject),
        )
        for deed in done(result, words)
    ]
    return sorted(lines, key=lambda line: line.time)


def standard(result: Run) -> Iterator[Mapping[str, Any]]:
    """The messages of built-in types. A contract's own may have the same name, and other fields."""
    for message in result.messages:
        fields, content = _FIELDS.get(message["type"], ()), message["content"]
        if fields and all(field.name in content or field.metadata.get("quiet") for field in fields):
            yield message


def _rank(weight: Weight | None) -> int:
    return Rank.ROUTINE if weight is None else Rank.TURN if weight >= Weight.CALL else Rank.NEWS


class _Subjects:
    """Finds the requests behind the requests, jobs and departures that a message names."""

    def __init__(self, result: Run) -> None:
        self._requests = {request.id: request for request in result.scenario.requests}
        self._jobs = dict(result.transport_requests[["job", "request"]].to_numpy())
        self._riders: dict[str, set[str]] = defaultdict(set)  # those that rode it, or were to
        for service, request in result.container_moves[["service", "request"]].to_numpy():
            self._riders[service] |= {request} if service else set()
        self._ends = result.container_moves.groupby("request")["arrival"].max().to_dict()
        for message in standard(result):
            content = message["content"]
            if message["type"] == "RouteNotice" and content["request"] in self._requests:
                for _, leg in _names(content["routes"]):
                    self._riders[leg].add(content["request"])
            elif message["type"] == "TransportRequest" and content["job"] not in self._jobs:
                self._jobs[content["job"]] = self._only_match(message)

    def of_message(self, message: Mapping[str, Any]) -> tuple[str, ...]:
        """Talk of a departure counts for those on it whose LSP takes part."""
        found: set[str] = set()
        for field, name in _names(message["content"]):
            if field in ("request", "requests"):
                found.add(name)
            elif field in ("job", "jobs"):
                found.add(self._jobs.get(name, ""))
            elif field == "service":
                parties = message["sender"], message["receiver"]
                found |= {id for id in self._riders[name] if self._requests[id].lsp in parties}
        return tuple(sorted(found & self._requests.keys()))

    def of_deed(self, subject: str) -> tuple[str, ...]:
        """A deed befalls a request or a departure."""
        return (subject,) if subject in self._requests else tuple(sorted(self._riders[subject]))

    def _only_match(self, message: Mapping[str, Any]) -> str:
        """A job that fell in the talks is in no table. It counts if only one request fits it."""
        job, time = message["content"], message["time"]
        fitting = [
            id
            for id, r in self._requests.items()
            if (r.lsp, r.delay_cost) == (message["sender"], job["delay_cost"])
            and r.size == job.get("size", 20)
            and r.announce <= time <= self._ends.get(id, time)
            and r.release <= (job["pick_up"] or 0.0)
            and r.volume >= job["volume"]
        ]
        return fitting[0] if len(fitting) == 1 else ""


def _names(value: Any, field: str = "") -> Iterator[tuple[str, str]]:
    """All text in a message, with the name of its field. An ``id`` goes by the field around it."""
    if isinstance(value, str):
        yield field, value
    elif isinstance(value, list):
        for item in value:
            yield from _names(item, field)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _names(item, field if key == "id" else key)
