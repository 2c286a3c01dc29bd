"""Who played where and in which round, also in games that were stored without saying so."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from coplan.classroom.played import Played, Sitting

BY_STUDENTS = "student", "draft"
"""The values of ``DecisionRecord.by`` under which a choice is a student's."""


def complete(games: Iterable[Played]) -> list[Played]:
    """The games in the order of their ids, each with its round and an id for every student."""
    games = sorted(games, key=lambda game: game.id)
    known: dict[tuple[str, str, str], str] = {}  # ids by group, party and name
    for game in games:
        for seat in game.seats:
            known.setdefault((game.group, seat.party, seat.student), seat.participant)
    finished: dict[str, int] = {}  # each group's last round
    whole = []
    for game in games:
        round = game.round or finished.get(game.group, 0) + 1
        if game.run:
            finished[game.group] = round
        whole.append(replace(_with_ids(game, known), round=round))
    return whole


def holders(game: Played) -> dict[str, Sitting]:
    """The student of each seat that had one. Of several, the last of those who decided most."""
    made = decided(game)
    ordered = sorted(game.seats, key=lambda seat: made[seat.party, seat.participant])
    return {seat.party: seat for seat in ordered}


def decided(game: Played) -> Counter[tuple[str, str]]:
    """The students' decisions that count, by party and participant. None makes an empty game."""
    records = (stored.record for stored in game.decisions if stored.counts)
    return Counter((one.party, one.participant) for one in records if one.by in BY_STUDENTS)


def first_tries(games: Iterable[Played]) -> set[int]:
    """The ids of the games that are compared, among ``complete`` ones.

    Of each group and round, that is the first finished game in which a student decided anything.
    """
    first: dict[tuple[str, int | None], int] = {}
    for game in games:
        if game.run and decided(game):
            first.setdefault((game.group, game.round), game.id)
    return set(first.values())


def _with_ids(game: Played, known: dict[tuple[str, str, str], str]) -> Played:
    """A student who is known only by name is called after their first decision."""
    seats = {(seat.party, seat.participant): seat for seat in game.seats}
    decisions = []
    for place, stored in enumerate(game.decisions, 1):
        record = stored.record
        if record.student and not record.participant:
            key = game.group, record.party, record.student
            record = replace(record, participant=known.setdefault(key, f"G{game.id}D{place}"))
        if record.participant:
            seat = Sitting(
                party=record.party, participant=record.participant, student=record.student
            )
            seats.setdefault((seat.party, seat.participant), seat)
        decisions.append(stored._replace(record=record))
    return replace(game, seats=tuple(seats.values()), decisions=decisions)
