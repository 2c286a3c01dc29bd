"""What the teacher can do."""

from typing import Any, Literal

from fastapi import APIRouter, Request
from pydantic import Field

from coplan.classroom.forms.fields import Refused
from coplan.classroom.lesson import ChatMode, Round, Surprise, Treatment
from coplan.classroom.server import rounds, seating, surprises, treatments
from coplan.classroom.server.api.access import Body, Taught, find_group
from coplan.classroom.server.groups import Group
from coplan.classroom.server.match import FINISHING, PAUSED, RUNNING
from coplan.classroom.server.room import MOST_GROUPS, Room

router = APIRouter(prefix="/api/teacher")


class NewGroups(Body):
    """So many more groups. Without a protocol, the round gives each its treatment."""

    count: int = Field(ge=1, le=MOST_GROUPS)
    protocol: str | None = None
    chat: ChatMode | None = None


class Rules(Body):
    """What holds for all games."""

    timer: int = Field(ge=0, le=3600)  # seconds for a decision; 0 for no limit
    suggestions: bool


class Arrangement(Body):
    """How students get their seats, and what the projector shows. None changes nothing."""

    seating: Literal["automatic", "free"] | None = None
    seats: list[str] | None = None
    projector: Literal["automatic", "join", "results", "replay"] | None = None


class Games(Body):
    """It names games, not groups, so that a second tap cannot touch the next game."""

    games: list[int] = Field(max_length=MOST_GROUPS)

    def groups(self, room: Room) -> list[Group]:
        """Those that play them now."""
        return [group for group in room.groups.values() if group.match.id in self.games]


class GameAction(Games):
    """A replay keeps each group's own protocol and chat, unless it names others."""

    action: Literal["start", "pause", "advance", "finish", "replay", "remove"]
    protocol: str = ""
    chat: ChatMode | None = None
    question: str = ""  # for advance


class SurpriseAction(Games):
    """The same event for each of these games."""

    event: Surprise


class NextRound(Body):
    """Either a ``step`` of the lesson, counted from 1, or a ``round`` as a lesson would give it."""

    after: int  # the serial number of the present round
    step: int | None = None
    round: Round | None = None


class SeatAction(Body):
    """``free`` keeps the seat for its student's next phone, and ``empty`` for nobody."""

    action: Literal["planner", "student", "free", "empty", "mute", "unmute"]
    group: int
    party: str


@router.post("/groups")
async def add_groups(body: NewGroups, room: Taught) -> None:
    """Add groups."""
    treatment = None
    if body.protocol is not None:
        room.check_protocol(body.protocol)
        treatment = Treatment(protocol=body.protocol, chat=body.chat or "off")
    elif body.chat:
        raise Refused("Name a protocol along with the chat.")
    treatments.add_groups(room, body.count, treatment)


@router.post("/rules")
async def set_rules(body: Rules, room: Taught) -> None:
    """Set the timer, and show or hide the suggestions."""
    room.configure(body.timer, body.suggestions)


@router.post("/room")
async def arrange(body: Arrangement, room: Taught) -> None:
    """Set the seating and the projector."""
    if body.seats is not None:
        if not body.seats or not room.roles.keys() >= set(body.seats):
            raise Refused(f"Choose one or more of these seats: {', '.join(room.roles)}.")
        body.seats = list(dict.fromkeys(body.seats))
    for name, value in body.model_dump(exclude_none=True).items():
        room.store.set(name, value)


@router.post("/games")
async def act_on_games(body: GameAction, room: Taught) -> None:
    """Do the same to each of these games."""
    if body.action == "replay":
        treatments.replay(room, body.groups(room), body.protocol or None, body.chat)
        return
    for group in body.groups(room):
        match body.action:
            case "start":
                room.start(group)
            case "pause" if group.match.state == RUNNING:
                group.match.set_state(PAUSED)
            case "advance":
                group.match.decide(body.question, None, "teacher")
            case "finish":
                group.match.set_state(FINISHING)
            case "remove":
                room.remove_group(group)


@router.post("/rounds")
async def next_round(body: NextRound, room: Taught) -> None:
    """Give all groups their next game."""
    if (body.step is None) == (body.round is None):
        raise Refused("Give either a step of the lesson or a round.")
    round = body.round
    if round is None:
        listed = lesson.outline.rounds if (lesson := rounds.lesson_of(room)) else ()
        if not body.step or not 1 <= body.step <= len(listed):
            raise Refused(f"There is no lesson with a round {body.step}.")
        round = listed[body.step - 1]
    await rounds.begin(room, round, step=body.step or 0, after=body.after)


@router.post("/surprise")
async def surprise(body: SurpriseAction, room: Taught, request: Request) -> Any:
    """Cancel or delay a departure wherever that can be done, and say where not and why."""
    async with request.app.state.surprising:
        if not (groups := body.groups(room)):
            raise Refused("No group plays any of those games.")
        refused = await surprises.set_off(room, groups, body.event.event)
    if len(refused) == len(groups):
        raise Refused(" ".join(f"{name}: {why}" for name, why in refused.items()))
    return {"done": [g.name for g in groups if g.name not in refused], "refused": refused}


@router.post("/seats")
async def act_on_seat(body: SeatAction, room: Taught) -> None:
    """Change who decides for a seat, or whether its student may chat."""
    group = find_group(room, body.group)
    seat = group.seat(body.party)
    match body.action:
        case "free":
            seating.free(room, group, seat)
        case "empty":
            room.change_seat(group, seat, None)
        case "planner" | "student":
            planner = body.action == "planner"
            room.change_seat(group, seat, seat.participant, token=seat.token, planner=planner)
        case _ if seat.participant:
            room.register.mute(seat.participant, body.action == "mute")
        case _:
            raise Refused("Nobody sits there.")
