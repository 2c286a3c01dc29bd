"""Who told whom what, at the epochs where a plan changed. ``story.html`` renders it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from coplan.clock import EPS
from coplan.report.events import Event, Weight, done, said
from coplan.report.phrases import Words
from coplan.runs.record import Run


class Line(NamedTuple):
    """A message, or a deed, which has no sender. A ``turn`` changes a plan or calls for it."""

    sender: str
    receiver: str
    round: int
    text: str
    turn: bool


class Epoch(NamedTuple):
    """The lines of one epoch, and how many more there were."""

    time: float
    title: str
    lines: list[Line]
    left_out: int


class Story(NamedTuple):
    """The epochs told, and how many more were notable."""

    epochs: list[Epoch]
    left_out: int


def tell(
    result: Run,
    most_epochs: int = 10,
    most_lines: int = 10,
    at: Iterable[float] | None = None,
    *,
    words: Words | None = None,
) -> Story:
    """The epochs at which a plan was made or changed, or those ``at`` the given times.

    If there are too many, it keeps the first ones at which a plan changed. ``words`` spells the
    times and names.
    """
    words = words or Words(result.scenario)
    length = result.scenario.settings.time.epoch
    events: dict[int, list[Event]] = defaultdict(list)
    for event in (*said(result, words), *done(result, words)):
        events[_epoch(event.time, length)].append(event)
    weights = {epoch: max(event.weight for event in events[epoch]) for epoch in events}
    notable = sorted(
        (e for e in events if weights[e] >= Weight.PLAN), key=lambda e: (-weights[e], e)
    )
    if at is not None:
        notable = [_epoch(time, length) for time in at]
    epochs = []
    for epoch in sorted(notable[:most_epochs]):
        time, kept = round(epoch * length, 9), _weightiest(events[epoch], most_lines)
        lines = [
            Line(
                sender=e.sender,
                receiver=e.receiver,
                round=e.round,
                text=e.text(),
                turn=e.weight >= Weight.CALL,
            )
            for e in kept
        ]
        epochs.append(Epoch(time, words.time(time), lines, len(events[epoch]) - len(kept)))
    return Story(epochs, len(notable) - len(epochs))


def parting(one: Run, other: Run) -> float | None:
    """The first time at which two runs announce other routes, or move other things."""

    def acts(result: Run) -> set[tuple[float, str, int]]:
        moves = (result.truck_moves, result.container_moves.drop(columns="job"))
        routes = (m for m in result.messages if m["type"] == "RouteNotice")
        # Single trucks that go together have equal rows.
        rows = Counter(
            (x["departure"], str(x)) for table in moves for x in table.to_dict("records")
        )
        return {(m["time"], str(m["content"]), 1) for m in routes} | {
            (*row, count) for row, count in rows.items()
        }

    return min((time for time, _, _ in acts(one) ^ acts(other)), default=None)


def _epoch(time: float, length: float) -> int:
    return int((time + EPS) // length)


def _weightiest(events: list[Event], most: int) -> list[Event]:
    """At most so many events, in order: all about the weightiest subjects, if that fits."""
    subjects: dict[str, list[int]] = defaultdict(list)
    for index, event in enumerate(events):
        subjects[event.subject].append(index)
    kept: list[int] = []
    for group in sorted(subjects.values(), key=lambda g: -max(events[i].weight for i in g)):
        kept += sorted(group, key=lambda i: -events[i].weight)
    return [events[index] for index in sorted(kept[:most])]
