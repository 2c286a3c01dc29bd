"""Students who play together."""

from dataclasses import dataclass, field

from coplan.classroom.forms.fields import Refused
from coplan.classroom.server.match import Match
from coplan.classroom.server.seats import Seat


@dataclass
class Group:
    """A seat for each party, and the group's games so far."""

    id: int
    name: str
    seats: dict[str, Seat]
    matches: list[Match] = field(default_factory=list)

    @property
    def match(self) -> Match:
        """The latest game."""
        return self.matches[-1]

    @property
    def taken(self) -> list[Seat]:
        """The seats that have a student, or are kept for one."""
        return [seat for seat in self.seats.values() if seat.participant]

    def seat(self, party: str) -> Seat:
        """The seat of a party. Raises Refused if there is none."""
        if party not in self.seats:
            raise Refused("There is no such seat.")
        return self.seats[party]
