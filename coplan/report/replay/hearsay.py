"""Where an LSP took its containers to be. It observes nothing, so all is orders and reports."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from coplan.report.replay import scene
from coplan.report.replay.scene import TRUCK, Link, Mark
from coplan.report.stays import legs_before, rows, trace, unloaded
from coplan.runs.record import Run
from coplan.scenario import OUTSIDE, Request
from coplan.world.records import ContainerMove, JobRow, Unserved

Inbox = Sequence[Mapping[str, Any]]


def as_told(result: Run, lsp: str, inbox: Inbox) -> tuple[list[Link], list[Mark]]:
    """The lanes and lines that an LSP knew, and its containers."""
    scenario = result.scenario
    own = _announced(result, lsp, inbox)
    hours = _sailing_hours(inbox)
    legs = [
        (move := _as_published(x, hours), move.arrival)
        for x in rows(result, ContainerMove)
        if x.request in own and (x.service or x.operator == OUTSIDE)
    ]
    legs += (leg for leg in _truck_legs(result, lsp, inbox) if leg[0].request in own)
    moves = [move for move, _ in legs]
    unserved = [lot for lot in rows(result, Unserved) if lot.request in own]
    unserved = [lot._replace(since=lot.time) for lot in unserved]
    stood = trace(
        own.values(), moves, unloaded=unloaded(scenario, moves), unserved=unserved, goals={}
    )
    marks = [*map(scene.waiting, stood), *(x for x in scene.left(result) if x.request in own)]
    before, arrivals = legs_before(scenario), {move.service: move.arrival for move in moves}
    for move, expected in legs:
        marks += _under_way(move, expected)
        if move.stayed:
            came = arrivals[before[move.service]]
            quay = scene.at(move.origin, "aboard", came, move.stayed, move.request)
            marks.append(quay._replace(end=move.departure, mode=move.mode))
        if move.destination == own[move.request].destination:
            end = scene.at(move.destination, "delivered", move.arrival, move.volume, move.request)
            marks.append(end)
    lines = scene.lines(service for service in scenario.services if service.id in hours)
    return scene.links("lane", scenario.lanes) + lines, marks


def _announced(result: Run, lsp: str, inbox: Inbox) -> dict[str, Request]:
    """The requests that it was told of, each released no sooner than that."""
    heard: dict[str, float] = {}
    for message in inbox:
        match message:
            case {"type": "ShipmentRequest", "content": {"request": {"id": id}}}:
                heard.setdefault(id, message["time"])
    return {
        r.id: replace(r, release=max(r.release, heard[r.id]))
        for r in result.scenario.requests
        if r.lsp == lsp and r.id in heard
    }


def _sailing_hours(inbox: Inbox) -> dict[str, float]:
    """How long each departure takes, by the last that was heard of it."""
    hours = {}
    for message in inbox:
        match message:
            case {"type": "ServiceUpdate", "content": leg}:
                hours[leg["service"]] = leg["arrival"] - leg["departure"]
            case {"type": "Timetable", "content": {"services": [{"departure": _}, *_] as legs}}:
                hours |= {leg["id"]: leg["arrival"] - leg["departure"] for leg in legs}
    return hours


def _as_published(move: ContainerMove, hours: Mapping[str, float]) -> ContainerMove:
    if move.service not in hours:
        return move
    return move._replace(arrival=round(move.departure + max(0.0, hours[move.service]), 9))


def _truck_legs(result: Run, lsp: str, inbox: Inbox) -> Iterator[tuple[ContainerMove, float]]:
    """Each lot of its jobs as a move along the lane, and when it was expected to arrive."""
    lanes = {lane.id: lane.hours for lane in result.scenario.lanes}
    reports: dict[str, list[Mapping[str, Any]]] = defaultdict(list)
    for message in inbox:
        if message["type"] in ("Departed", "Arrived", "LateArrival"):
            reports[message["content"]["job"]].append(message)
    for job in rows(result, JobRow):
        if job.buyer == lsp and job.operator != OUTSIDE:
            yield from _lots(job, reports[job.job], lanes[job.lane])


def _lots(job: JobRow, reports: Inbox, hours: float) -> Iterator[tuple[ContainerMove, float]]:
    """Matches pick-ups with drop-offs, in order. What is not reported goes as it was agreed."""
    ready, total = max(job.placed, job.pick_up), job.carried + job.subcontracted
    leaving: list[tuple[float, float]] = []  # for each container, when it left and was expected
    coming: list[float] = []
    for report in reports:
        content, heard = report["content"], report["time"]
        volume = max(0, min(total, int(content["volume"])))
        if report["type"] == "Departed":
            expected = content["arrival"] or job.drop_off
            leaving += [(max(heard, ready, expected - hours), expected)] * volume
        else:
            coming += [max(heard, content["time"] or heard)] * volume
    leaving = sorted(leaving[:total] + [(ready, job.drop_off)] * (total - len(leaving)))
    coming = sorted(coming[:total] + [expected for _, expected in leaving[len(coming) :]])
    for ((start, expected), end), volume in Counter(zip(leaving, coming, strict=True)).items():
        move = ContainerMove(
            request=job.request,
            volume=volume,
            mode=TRUCK,
            service="",
            operator=job.operator,
            origin=job.origin,
            destination=job.destination,
            departure=min(start, end),
            arrival=end,
            job=job.job,
        )
        yield move, expected


def _under_way(move: ContainerMove, expected: float) -> Iterator[Mark]:
    """Containers go at the pace that was expected, and if overdue wait at the end of the lane."""
    hearsay = bool(move.job) and move.operator != OUTSIDE
    mark = Mark(
        kind="told" if hearsay else "aboard",
        origin=move.origin,
        destination=move.destination,
        start=move.departure,
        end=min(move.arrival, max(move.departure, expected)),
        amount=move.volume,
        mode=move.mode,
        request=move.request,
        note=f"job {move.job}" if move.job else move.service,
    )
    if mark.start < mark.end:
        yield mark._replace(last=(mark.end - mark.start) / (expected - mark.start))
    if mark.end < move.arrival:
        yield mark._replace(
            start=mark.end, end=move.arrival, first=1.0, note=f"{mark.note}, overdue"
        )
