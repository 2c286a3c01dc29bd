"""The FSO trucks nothing that would be too late (section 8 of the paper)."""

from pydantic import Field

from coplan import Behaviour, Fso, Tick
from coplan.messages import Decline

from .coplanning import Coplanning


class RefuseLate(Behaviour[Fso]):
    def refuse(self) -> None:
        fso = self.agent
        outlook, horizon = fso.outlook(), fso.problem().end
        for job in list(fso.jobs.values()):
            limit = fso.clock.floor(job.drop_off + self.protocol.tolerance)
            if job.volume and not job.binding and fso.clock.floor(job.drop_off) < horizon:
                late = sum(step > limit for step in outlook.steps(job.job)[-job.volume :])
                if late:
                    fso.decline(job.job, late)


class Deadline(Coplanning):
    """The FSO declines containers that it would drop off too late, and the LSP plans again."""

    tolerance: float = Field(default=4.0, ge=0, description="hours past the drop-off time allowed")

    behaviours = [RefuseLate]

    def agree(self, tick: Tick) -> None:
        super().agree(tick)
        while Decline in tick.do(RefuseLate.refuse):
            self.propose(tick)
