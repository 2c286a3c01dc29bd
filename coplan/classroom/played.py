"""The server's games as plain data, for the standings, the debrief and the export."""

from dataclasses import dataclass
from pathlib import Path

from coplan.classroom.forms.question import StoredDecision


@dataclass(frozen=True, kw_only=True)
class Sitting:
    """A student in a seat of one game. ``participant`` is anonymous, and the same in all games."""

    party: str
    participant: str
    student: str = ""


@dataclass(frozen=True, kw_only=True)
class ChatLine:
    """Something that a student wrote to other seats of the group."""

    party: str
    text: str
    time: float  # the hour of the game
    to: str = ""  # a party, or nothing for the whole group
    participant: str = ""
    sent: float | None = None  # seconds since 1970


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A finished game's figures, beside those of the planners alone on the same scenario.

    It holds JSON data only. ``debrief.measure`` works it out.
    """

    cost: float
    unserved: int
    profits: dict[str, float]  # by party
    planners_cost: float | None  # None where the planners alone do not get through
    planners_profits: dict[str, float]
    orders: str  # equal for games whose scenarios differ in their events at most
    events: str  # equal for games with the same delays and cancellations; empty for none

    def planners_profit(self, party: str) -> float | None:
        """What a party earns with planners in every seat, if they get through."""
        return None if self.planners_cost is None else self.planners_profits.get(party, 0.0)


@dataclass(frozen=True, kw_only=True)
class Played:
    """A game, finished or not. The defaults are those of a game that was stored without them.

    The scenario as it was played, with its orders and surprises, is the one in the run folder.
    """

    id: int
    group: str
    protocol: str
    state: str
    run: Path | None  # its run folder, once it is finished
    decisions: list[StoredDecision]
    round: int | None = None  # from 1; by default the one after the group's last finished game
    treatment: str = ""  # its name in the lesson, if it has one
    randomised: bool = False  # a lot gave the group this protocol and chat mode
    chat_mode: str = "off"  # or "partners" or "open"
    surprises: tuple[str, ...] = ()  # in words
    seats: tuple[Sitting, ...] = ()  # all who sat in it, the earlier before the later
    chat: tuple[ChatLine, ...] = ()
    outcome: Outcome | None = None  # once it is finished and measured
