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
            # Those still waiting are the last to arrive. The plan is blind past its horizon.
            steps = [a.step for a in outlook.of(job.job) for _ in range(a.volume)][-job.volume :]
            due = fso.clock.floor(job.drop_off)
            late = [step for step in steps if step > due] if due < horizon else []
            promises.append(Promise(job.job, len(late), fso.clock.hours(late[0]) if late else None))
        for promise in fso.decide(PromiseProblem(jobs), tuple(promises)):
            fso.send(Feedback(promise.job, promise.late, promise.arrival))


class HeedFeedback(Behaviour[Lsp]):
    @on(Feedback)
    def bound_departures(self, feedback: Feedback, sender: str) -> None:
        """Late containers become a bundle with a lower bound (17), which steers only its route."""
        lsp = self.agent
        job = lsp.jobs[feedback.job]
        key = job.lane, sender
        on_time = lsp.portion(job.job, job.volume - feedback.late)
        for bundle in lsp.portion(job.job, job.volume):
            bounds = {other: bound for other, bound in bundle.bounds.items() if other != key}
            if feedback.arrival is not None and bundle not in on_time:
                bounds[key] = feedback.arrival - lsp.lanes[job.lane].hours
            bundle.bounds = bounds


class Coplanning(Active):
    """As active, and the FSO says which containers will be late before the LSP commits."""

    rounds: int = Field(default=2, ge=1, le=100, description="rounds of talks per epoch")

    flows = (Flow(Fso, Lsp, Feedback),)
    behaviours = (GiveFeedback, HeedFeedback)

    def agree(self, tick: Tick) -> None:
        for _ in tick.rounds(self.rounds):
            if not self.propose(tick) or self.rounds == 1:
                break
            tick.do(GiveFeedback.report)
