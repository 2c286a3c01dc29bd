"""Intermodal transport: routes are chosen once."""

from coplan import Lsp, Tick, before

from .passive import Passive

__all__ = ["Intermodal"]


class Intermodal(Passive):
    """Routes are fixed: a container that misses a departure waits for the next of its kind."""

    name = "none"

    @before("agree")
    def keep_to_routes(self, tick: Tick) -> None:
        """Missed departures are made up for before the planner could choose another way."""
        tick.do(Lsp.rebook_missed)
