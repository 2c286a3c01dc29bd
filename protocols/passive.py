"""Passive synchromodal transport: routes are chosen again after a missed departure."""

from coplan import Flow, Fso, Lsp, Protocol, Sso, Tick
from coplan.messages import Decline, FreeSlots, LateArrival, Overdue

__all__ = ["Passive"]


class Passive(Protocol):
    """Routes are booked whole, and planned again only for containers that miss a departure."""

    flows = [Flow(Fso, Lsp, Overdue), Flow(Fso, Lsp, LateArrival)]

    def agree(self, tick: Tick) -> None:
        """Route and book what has no route, until no FSO declines and no slots change hands."""
        actions = Lsp.plan_new, Lsp.book_routes, Sso.answer_bookings, Lsp.request_trucks
        while tick.do(*actions) & {Decline, FreeSlots}:
            pass

    def carry_out(self, tick: Tick) -> None:
        """Jobs are final once they can start, and no news means that they went well."""
        tick.do(Lsp.commit_jobs)
        tick.together(Fso.dispatch)
        tick.do(Fso.report_late, Lsp.presume_arrivals, Lsp.load)
