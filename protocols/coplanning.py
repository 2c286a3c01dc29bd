"""Co-planning (sections 4.3 and 5.2)."""

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lsp, Message, Tick, on
from coplan.planning.choices import Promise, PromiseProblem

from .active import Active


class Feedback(Message):
    """How many of a job's waiting containers will be late, and when the first of those arrives."""

    job: str
    late: int
    arrival: float | None


class GiveFeedback(Behaviour[Fso]):
    def report(self) -> None:
        fso = self.agent
        jobs = tuple(job for job in fso.jobs.values() if job.volume)
        if not jobs:
            return
        outlook, horizon, promises = fso.outlook(), fso.problem().end, []
        for job in jobs:
            steps = outlook.steps(job.job)[-job.volume :]
            due = fso.clock.floor(job.drop_off)
            late = [step for step in steps if step > due] if due < horizon else []  # else unknown
            promises.append(Promise(job.job, len(late), fso.clock.hours(late[0]) if late else None))
        for promise in fso.decide(PromiseProblem(jobs), tuple(promises)):
            fso.send(Feedback(promise.job, promise.late, promise.arrival))


class HeedFeedback(Behaviour[Lsp]):
    @on(Feedback)
    def bound_departures(self, feedback: Feedback, sender: str) -> None:
        """Late containers become a bundle with a lower bound (17), which steers only its route.

        The bound holds on all of that FSO's lanes out of the terminal. On one lane alone, the LSP
        would dodge it by two truck legs in a row, which need the very same trucks.
        """
        lsp = self.agent
        job = lsp.jobs[feedback.job]
        keys = [(lane.id, sender) for lane in lsp.lanes.values() if lane.origin == job.origin]
        hours = lsp.lanes[job.lane].hours
        on_time = lsp.portion(job.job, job.volume - feedback.late)
        for bundle in lsp.portion(job.job, job.volume):
            bounds = dict(bundle.bounds)
            if feedback.arrival is not None and bundle not in on_time:
                bounds |= dict.fromkeys(keys, feedback.arrival - hours)
            else:  # good news lowers an older bound as far as it disproves it
                bounds |= {k: min(bounds[k], job.drop_off - hours) for k in keys if k in bounds}
            bundle.bounds = bounds


class Coplanning(Active):
    """As active, and the FSO says which containers will be late before the LSP commits."""

    rounds: int = Field(default=2, ge=1, le=100, description="rounds of talks per epoch")

    flows = [Flow(Fso, Lsp, Feedback)]
    behaviours = [GiveFeedback, HeedFeedback]

    def agree(self, tick: Tick) -> None:
        for number in tick.rounds(self.rounds):
            changed = self.propose(tick)
            if self.rounds == 1 or (number > 1 and not changed):
                break
            tick.do(GiveFeedback.report)
