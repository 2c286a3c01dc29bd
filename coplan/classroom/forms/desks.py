"""The desk for each kind of problem."""

from typing import Any

from coplan.classroom.forms.bids import BidDesk
from coplan.classroom.forms.discounts import DiscountDesk
from coplan.classroom.forms.dispatch import DispatchDesk
from coplan.classroom.forms.feedback import FeedbackDesk
from coplan.classroom.forms.own.desk import OwnDesk
from coplan.classroom.forms.question import Desk
from coplan.classroom.forms.rebates import RebateDesk
from coplan.classroom.forms.route_desk import RouteDesk
from coplan.classroom.forms.sales import SalesDesk
from coplan.classroom.forms.talk_desk import TalkDesk
from coplan.classroom.forms.trades import TradeDesk
from coplan.planning.choices import BidProblem, PromiseProblem, RebateProblem, SalesProblem
from coplan.planning.routes import RouteProblem
from coplan.planning.trucks import TruckProblem
from coplan.protocols.capped_quotes import DiscountProblem
from coplan.protocols.exchange import HandOverProblem, TakeOverProblem
from coplan.protocols.moves import MoveProblem
from coplan.protocols.table import TableProblem

FIRST_DESKS: dict[type, type[Desk[Any, Any, Any]]] = {
    RouteProblem: RouteDesk,
    TruckProblem: DispatchDesk,
    PromiseProblem: FeedbackDesk,
    BidProblem: BidDesk,
    SalesProblem: SalesDesk,
    RebateProblem: RebateDesk,
}
"""The kinds that every stored game has asked. Earlier games left all others to the planners."""

_DESKS: dict[type, type[Desk[Any, Any, Any]]] = {
    **FIRST_DESKS,
    MoveProblem: TalkDesk,
    TableProblem: TalkDesk,
    DiscountProblem: DiscountDesk,
    HandOverProblem: TradeDesk,
    TakeOverProblem: TradeDesk,
}


def desk_for(problem: object) -> type[Desk[Any, Any, Any]]:
    """The desk that is made for a problem, or else the one that draws a form from its fields."""
    return _DESKS.get(type(problem), OwnDesk)
