"""Taking, leaving and changing seats."""

import time

from coplan.classroom.forms.fields import Refused
from coplan.classroom.server.groups import Group
from coplan.classroom.server.participants import Participant
from coplan.classroom.server.room import Room
from coplan.classroom.server.seats import Seat
from coplan.classroom.server.treatments import add_groups
from coplan.files.reading.text import fold


def seats_to_fill(room: Room) -> list[str]:
    """The parties that automatic seating gives to students, in that order."""
    return list(room.store.settings["seats"] or room.roles)


def take_seat(room: Room, name: str, device: str, wish: tuple[Group, Seat] | None) -> str:
    """Returns the seat's token. A ``device`` gets one seat, however often it asks.

    Without a ``wish`` the room chooses. Somebody who gives the name of a student without a phone
    is taken for that student.
    """
    token = room.store.sign("seat", device)
    if token in room.seats:
        return token
    if wish and wish[1].token:
        raise Refused(f"{wish[1].student} has just taken that seat. Choose another.")
    student = _returning(room, name, wish[1] if wish else None)
    kept = None
    if student and student.place:
        kept = room.groups[student.place[0]], room.groups[student.place[0]].seats[student.place[1]]
    with room.store.transaction():
        group, seat = wish or kept or _next_seat(room)
        if kept and kept[1] is not seat:
            room.change_seat(*kept, None)
        seat.seen = time.monotonic()
        room.change_seat(group, seat, student or room.register.add(name), token=token)
    return token


def free(room: Room, group: Group, seat: Seat) -> None:
    """Take a seat from its phone, and keep it for its student. A game under way waits for them."""
    if seat.token:
        waits = group.match.under_way and not seat.planner
        room.change_seat(group, seat, seat.participant, planner=not waits)


def rotate(room: Room, group: Group) -> None:
    """Move each student to the next seat that is taken. One who is alone moves on by one."""
    seats = group.taken
    order = [group.seats[party] for party in seats_to_fill(room)]
    if len(seats) == 1:
        place = order.index(seats[0]) if seats[0] in order else -1
        targets = [order[(place + 1) % len(order)]]
    else:
        targets = seats[1:] + seats[:1]
    movers = [(seat.participant, seat.token, seat.planner, seat.seen) for seat in seats]
    with room.store.transaction():
        for seat in seats:
            room.change_seat(group, seat, None)
        for seat, (participant, token, planner, seen) in zip(targets, movers, strict=True):
            seat.seen = seen
            room.change_seat(group, seat, participant, token=token, planner=planner)


def _returning(room: Room, name: str, wish: Seat | None) -> Participant | None:
    if wish and wish.participant and wish.participant.answers_to(name):
        return wish.participant
    present = {seat.participant for _, seat in room.seats.values()}
    absent = [
        one for one in room.register.all.values() if one not in present and one.answers_to(name)
    ]
    kept = [one for one in absent if one.place]
    if len(kept) > 1:
        raise Refused(f"Seats are kept for several students called {name}. Tap your own.")
    absent.sort(key=lambda one: (not one.place, fold(one.name) != fold(name)))
    return absent[0] if absent else None


def _next_seat(room: Room) -> tuple[Group, Seat]:
    """The first free seat of the smallest group that has a game ahead, or else of a new group."""
    parties = seats_to_fill(room)
    free = [
        (group, group.seats[party])
        for group in room.groups.values()
        for party in parties
        if not group.seats[party].participant
    ]
    if not free:
        (group,) = add_groups(room, 1)
        return group, group.seats[parties[0]]
    return min(free, key=lambda place: (place[0].match.over, len(place[0].taken)))
