"""Who plays which party."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from coplan.classroom.server.briefings import ROLE_TITLES, seat_name
from coplan.classroom.server.participants import Participant


@dataclass(kw_only=True)
class Seat:
    """One party of a group, and the student who plays it, if any.

    A seat with a participant and no token is kept for a student who is changing phones.
    """

    party: str
    role: str
    participant: Participant | None = None
    token: str | None = None
    planner: bool = False  # the planner decides, even if a student sits here
    seen: float = 0.0  # when the student's page last called
    answered: tuple[str, float] = ("", -math.inf)  # the last question that it answered, and when

    @property
    def present(self) -> Participant | None:
        """The student whose phone has the seat."""
        return self.participant if self.token else None

    @property
    def student(self) -> str:
        """That student's name."""
        return self.present.name if self.present else ""

    @property
    def kept_for(self) -> str:
        """The name of the student who is to come back to it."""
        return self.participant.name if self.participant and not self.token else ""

    def label(self) -> dict[str, Any]:
        """What anyone in the room may know of it."""
        return {
            "party": self.party,
            "name": seat_name(self.party),
            "role": ROLE_TITLES[self.role],
            "student": self.student,
            "kept_for": self.kept_for,
        }


def people(seats: Mapping[str, Seat]) -> set[str]:
    """The parties for which a student decides, or for whose student the game waits."""
    return {party for party, seat in seats.items() if seat.participant and not seat.planner}
