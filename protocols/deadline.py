"""The FSO trucks nothing that would be too late (section 8 of the paper)."""

from dataclasses import replace

from pydantic import Field

from coplan import Behaviour, Fso, Lever, Lsp, Tick, after
from coplan.bundle import Bundle
from coplan.messages import Decline
from coplan.planning.candidates import RouteFinder
from coplan.planning.routes import Offer, Route
from coplan.scenario import Service

from .coplanning import Coplanning

__all__ = ["Deadline", "RefuseLate"]


class RefuseLate(Behaviour[Fso]):
    """Hands back what its plan would deliver too late."""

    def refuse(self) -> None:
        """Decline the late containers of each job that is not binding."""
        fso = self.agent
        outlook, horizon = fso.outlook(), fso.problem().end
        for job in list(fso.jobs.values()):
            limit = fso.clock.floor(job.drop_off + self.protocol.tolerance)
            if job.volume and not job.binding and fso.clock.floor(job.drop_off) < horizon:
                late = sum(step > limit for step in outlook.steps(job.job)[-job.volume :])
                if late:
                    fso.decline(job.job, late)


class Insist(Behaviour[Lsp]):
    """Overrules a refusal that would make containers both later and far dearer."""

    def review(self) -> None:
        """Bind an FSO that has declined, if by its own feedback the other ways are that bad."""
        lsp = self.agent
        for bundle in lsp.bundles:
            refusals = bundle.declined - bundle.deferred
            if not refusals or bundle.booked or not (late := self.best(bundle, bundle.deferred)):
                continue
            other = self.best(bundle, bundle.declined)
            dearer = other is None or other.cost > self.protocol.cap * late.cost
            if dearer and (other is None or other.arrival >= late.arrival):
                legs = (
                    replace(leg, binding=True)
                    if isinstance(leg, Offer) and (leg.lane, leg.operator) in refusals
                    else leg
                    for leg in late.legs
                )
                lsp.assign(bundle, tuple(legs))

    def best(self, bundle: Bundle, closed: frozenset[tuple[str, str]]) -> Route | None:
        """The cheapest route with room that uses none of some (lane, FSO) pairs."""
        lsp = self.agent
        problem = lsp.problem([bundle])
        (shipment,) = lsp.problem(
            [replace(bundle, declined=closed, deferred=frozenset())]
        ).shipments
        for route in RouteFinder(problem).routes(shipment):
            room = {
                x: problem.free[x.id] if isinstance(x, Service) else x.limit for x in route.legs
            }
            if all(
                n is None or n >= bundle.volume * shipment.room_taken(x) for x, n in room.items()
            ):
                return route
        return None


class Deadline(Coplanning):
    """The FSO declines containers that it would drop off too late, and the LSP plans again."""

    tolerance: float = Field(default=4.0, ge=0, description="hours past the drop-off time allowed")
    cap: float = Field(
        default=2.0,
        ge=1,
        description="a refusal may force a later route up to so many times dearer",
    )

    behaviours = [RefuseLate, Insist]
    levers = [Lever(Fso, "tolerance", [0.0, 1.0, 4.0, 12.0, 48.0])]

    @after("agree")
    def drop_late_work(self, tick: Tick) -> None:
        """Plan again until no FSO declines any more."""
        while Decline in tick.do(RefuseLate.refuse):
            self.propose(tick)
            while Decline in tick.do(Insist.review, Lsp.request_trucks):
                self.propose(tick)
