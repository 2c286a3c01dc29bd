"""Active synchromodal transport: routes are chosen again at every epoch."""

from coplan import Flow, Fso, Lsp, Message, Protocol, Sso, Tick
from coplan.messages import Arrived, Decline, Departed, FreeSlots

__all__ = ["Active"]


class Active(Protocol):
    """Every route is planned again at every epoch, and slots are booked only at departure."""

    flows = [Flow(Fso, Lsp, Departed), Flow(Fso, Lsp, Arrived)]

    def agree(self, tick: Tick) -> None:
        """Plan once, and ask for trucks."""
        self.propose(tick)

    def propose(self, tick: Tick) -> bool:
        """LSPs plan and ask for trucks. Returns whether any had anything new to say."""
        sent = said = self.plan(tick)
        while Decline in sent:
            sent = self.plan(tick)
        return bool(said | tick.do(Lsp.repeat_requests))

    def plan(self, tick: Tick) -> set[type[Message]]:
        """One try at routes and transport requests. Returns the types of the messages sent."""
        return tick.do(Lsp.plan_all, Lsp.request_trucks)

    def carry_out(self, tick: Tick) -> None:
        """Trucks go first, so that a container can come by truck and still catch a train."""
        tick.together(Fso.dispatch)
        tick.do(Fso.report_moves)
        while FreeSlots in tick.do(Lsp.book_departures, Sso.answer_bookings):
            pass  # an LSP that has lost slots to a rival tries again
        tick.do(Lsp.load)
