"""Intermodal transport (section 4.1)."""

from coplan import Lsp, Tick

from .passive import Passive


class Intermodal(Passive):
    """Routes are fixed: a container that misses a departure waits for the next of its kind."""

    name = "none"

    def agree(self, tick: Tick) -> None:
        tick.do(Lsp.rebook_missed)
        super().agree(tick)
