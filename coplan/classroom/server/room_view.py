"""All that the projector shows.

During play that is progress and places. Sums of money wait until no game is under way, and those
of a set of orders until no group has it still to play. The replay waits for both.
"""

from collections import defaultdict
from statistics import fmean
from typing import Any

from coplan.classroom import standings
from coplan.classroom.server.briefings import seat_name
from coplan.classroom.server.groups import Group
from coplan.classroom.server.match import READY, Match
from coplan.classroom.server.notices import event_in_words
from coplan.classroom.server.room import Room
from coplan.classroom.server.rounds import lesson_of


def room_view(room: Room) -> dict[str, Any]:
    """As JSON data. ``stage`` is join, play, results or replay."""
    lesson, public = lesson_of(room), _public(room)
    groups = [group for group in room.groups.values() if group.taken] or [*room.groups.values()]
    setup = max((group.match.setup for group in groups), key=lambda s: s.round, default=None)
    return {
        "title": (lesson and lesson.outline.title) or room.scenario.name,
        "code": room.store.settings["code"],
        "stage": _stage(room, public),
        "round": setup and {"number": setup.round, "title": setup.title, "brief": setup.brief},
        "groups": [_progress(room, group) for group in groups],
        "ranking": _ranking(room, {match.id for _, match in public}),
        "results": _results(room, public),
        "replay": max((match.id for _, match in public), default=0) if may_replay(room) else 0,
    }


def may_replay(room: Room) -> bool:
    """Whether students have finished a game, and the room may see all finished ones."""
    finished = sum(bool(match.run) for group in room.groups.values() for match in group.matches)
    return finished == len(_public(room)) and any(s.decisions for s in room.results.scores())


def _public(room: Room) -> list[tuple[Group, Match]]:
    """The finished games whose figures the room may see."""
    groups = room.groups.values()
    if any(group.match.under_way for group in groups):
        return []
    ahead = {group.match.setup.orders for group in groups if _is_waiting(group)}
    return [(g, m) for g in groups for m in g.matches if m.run and m.setup.orders not in ahead]


def _is_waiting(group: Group) -> bool:
    return group.match.state == READY and bool(group.taken)


def _stage(room: Room, public: list[tuple[Group, Match]]) -> str:
    wish, groups = room.store.settings["projector"], room.groups.values()
    if wish == "join" or (wish == "results" and public) or (wish == "replay" and may_replay(room)):
        return str(wish)
    if any(group.match.under_way for group in groups):
        return "play"
    if any(map(_is_waiting, groups)):
        return "play" if any(group.match.run for group in groups) else "join"
    return "results" if public else "join"


def _progress(room: Room, group: Group) -> dict[str, Any]:
    match = group.match
    return {
        "name": group.name,
        "students": [seat.student or seat.kept_for for seat in group.taken],
        "state": "stopped" if match.error else match.state,
        "time": room.words.time(match.position.time),
        "delivered": match.position.delivered,
        "containers": sum(order.volume for order in match.scenario.requests),
    }


def _ranking(room: Room, public: set[int]) -> list[dict[str, Any]]:
    """Over all rounds. Those who have had nobody to be compared with come last, with no place."""
    scores = [score for score in room.results.scores() if score.decisions]
    latest = {score.participant: score for score in scores}
    ranked = {standing.participant: standing for standing in standings.ranking(scores)}
    return [
        {
            "place": ranked[id].place if id in ranked else None,
            "points": round(ranked[id].points) if id in ranked else None,
            "student": latest[id].student,
            "group": latest[id].group,
            "seat": seat_name(latest[id].party),
            "score": latest[id].score if latest[id].game in public else None,
        }
        for id in dict.fromkeys([*ranked, *latest])
        if id in ranked or latest[id].game in public
    ]


def _results(room: Room, public: list[tuple[Group, Match]]) -> list[dict[str, Any]]:
    """The groups' costs beside the planners', for each round, treatment and surprise."""
    played = {score.game for score in room.results.scores() if score.decisions}
    alike: dict[tuple[int, str, str, int], list[tuple[Group, Match]]] = defaultdict(list)
    for group, match in public:
        if match.id in played:
            setup = match.setup
            events = sorted(event_in_words(e, room.words) for e in setup.events + setup.surprises)
            key = setup.round, setup.treatment.name, ", ".join(events), setup.orders
            alike[key].append((group, match))
    return [
        {
            "round": round,
            "treatment": treatment,
            "surprise": surprise,
            "groups": sorted(([g.name, m.position.cost] for g, m in games), key=lambda x: x[1]),
            "mean": fmean(match.position.cost for _, match in games),
            "planners": room.results.outcomes[games[0][1].id].planners_cost,
            "unserved": sum(match.position.unserved for _, match in games),
        }
        for (round, treatment, surprise, _), games in sorted(alike.items())
    ]
