"""The students of a class, who stay the same over seats, rounds and phones."""

import itertools
import secrets
from dataclasses import dataclass

from coplan.classroom.server.store import Store
from coplan.files.reading.text import fold

Place = tuple[int, str]  # a group's id and a party


@dataclass(eq=False, kw_only=True)
class Participant:
    """``id`` is drawn at random. ``name`` is what they ``typed``, made unlike all others."""

    id: str
    name: str
    typed: str
    muted: bool = False
    place: Place | None = None

    def answers_to(self, name: str) -> bool:
        """Whether somebody who gives this name may mean them."""
        return fold(name) in (fold(self.name), fold(self.typed))


class Register:
    """All who have ever taken a seat, by id."""

    def __init__(self, store: Store) -> None:
        self._store = store
        query = "SELECT id, name, typed, muted, group_id, party FROM participants ORDER BY rowid"
        self.all = {
            id: Participant(
                id=id,
                name=name,
                typed=typed,
                muted=bool(muted),
                place=None if group is None else (group, party),
            )
            for id, name, typed, muted, group, party in store.rows(query)
        }

    def add(self, typed: str, *, as_it_is: bool = False) -> Participant:
        """A new student. The second Kim is called ``Kim (2)``, unless the name stays as it is."""
        taken = set() if as_it_is else {fold(other.name) for other in self.all.values()}
        names = itertools.chain([typed], (f"{typed} ({n})" for n in itertools.count(2)))
        ids = (f"P{secrets.token_hex(3).upper()}" for _ in itertools.count())
        one = Participant(
            id=next(id for id in ids if id not in self.all),
            name=next(name for name in names if fold(name) not in taken),
            typed=typed,
        )
        statement = "INSERT INTO participants (id, name, typed) VALUES (?, ?, ?)"
        self._store.write(statement, one.id, one.name, one.typed)
        self.all[one.id] = one
        return one

    def move(self, one: Participant, place: Place | None) -> None:
        """Note where a student sits, if anywhere."""
        statement = "UPDATE participants SET group_id = ?, party = ? WHERE id = ?"
        self._store.write(statement, *(place or (None, None)), one.id)
        one.place = place

    def mute(self, one: Participant, muted: bool) -> None:
        """Take the chat from a student, in whichever seat, or give it back."""
        self._store.write("UPDATE participants SET muted = ? WHERE id = ?", muted, one.id)
        one.muted = muted
