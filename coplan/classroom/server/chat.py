"""The chat of one game: who may write to whom, how much, and who reads it."""

import json
import time
from collections.abc import Mapping
from dataclasses import asdict

from coplan.classroom.forms.fields import Refused
from coplan.classroom.lesson import ChatMode
from coplan.classroom.played import ChatLine
from coplan.classroom.server.seats import Seat
from coplan.classroom.server.store import Store
from coplan.scenario import Scenario

MOST_CHARACTERS = 300
MOST_LINES = 300  # of one seat in one game
BURST, SECONDS_EACH = 5, 2.0
GROUP = ""  # stands for a party in a line to all


class TooFast(Refused):
    """It may be sent again in a moment."""


def plain(text: str) -> str:
    """One line, without control characters. The joiners that scripts and emoji need stay."""
    return " ".join(
        "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in text).split()
    )


class Chat:
    """``lines`` are in the order in which they were sent."""

    def __init__(
        self, game: int, mode: ChatMode, store: Store, scenario: Scenario, seats: Mapping[str, Seat]
    ) -> None:
        self._game, self.mode, self._store, self._seats = game, mode, store, seats
        rows = store.rows("SELECT key, line FROM chat WHERE game_id = ? ORDER BY id", game)
        self.lines = [ChatLine(**json.loads(line)) for _, line in rows]
        self._sent = {(line.party, key) for (key, _), line in zip(rows, self.lines, strict=True)}
        self._even_at: dict[str, float] = {}  # when each seat has its whole burst again
        carriers = (*scenario.fsos, *scenario.ssos)
        self._trade = {frozenset((lsp, carrier)) for lsp in scenario.lsps for carrier in carriers}
        self._trade |= {frozenset((order.lsp, order.shipper)) for order in scenario.requests}

    def addressees(self, party: str) -> list[str]:
        """Whom a seat may write to. Planners read no chat, so only students' seats are listed."""
        others = [name for name, seat in self._seats.items() if seat.participant and name != party]
        if self.mode == "open":
            return [GROUP, *others]
        return [o for o in others if self.mode == "partners" and {party, o} in self._trade]

    def read_by(self, party: str) -> list[ChatLine]:
        """The lines from this seat, to it and to the whole group."""
        return [line for line in self.lines if party == line.party or line.to in (party, GROUP)]

    def send(self, seat: Seat, *, to: str, text: str, key: str, hour: float) -> None:
        """Store a line. One with the ``key`` of an earlier one is a repeat, and does no more."""
        if key and (seat.party, key) in self._sent:
            return
        assert seat.participant
        if self.mode == "off":
            raise Refused("There is no chat in this game.")
        if seat.participant.muted:
            raise Refused("The teacher has muted you.")
        if to not in self.addressees(seat.party):
            raise Refused("You cannot write to that seat in this game.")
        if not (text := plain(text)):
            raise Refused("Write something first.")
        if sum(line.party == seat.party for line in self.lines) >= MOST_LINES:
            raise Refused(f"You have sent the {MOST_LINES} messages that one game allows.")
        now = time.monotonic()
        even_at = max(now, self._even_at.get(seat.party, now))
        if even_at > now + (BURST - 1) * SECONDS_EACH:
            raise TooFast("Not so fast. Send it again in a few seconds.")
        line = ChatLine(
            party=seat.party,
            participant=seat.participant.id,
            to=to,
            text=text,
            time=hour,
            sent=round(time.time(), 1),
        )
        statement = "INSERT INTO chat (game_id, key, line) VALUES (?, ?, ?)"
        self._store.write(statement, self._game, key, json.dumps(asdict(line)))
        self.lines.append(line)
        self._sent.add((seat.party, key))
        self._even_at[seat.party] = even_at + SECONDS_EACH
