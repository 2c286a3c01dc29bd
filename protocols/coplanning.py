"""Co-planning: the FSO says what will be late while the LSP can still choose another route."""

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lsp, Tick, on
from coplan.messages import Feedback
from coplan.planning.choices import PromiseProblem

from .active import Active

__all__ = ["Coplanning", "Feedback", "GiveFeedback", "HeedFeedback"]


class GiveFeedback(Behaviour[Fso]):
    """Tells each buyer what its plan means for that buyer's jobs."""

    def setup(self) -> None:
        self.latest: dict[str, Feedback] = {}  # on its own jobs, and on its subcontracts

    def report(self) -> None:
        """Send feedback on every job that waits for its trucks."""
        fso = self.agent
        jobs = tuple(job for job in fso.jobs.values() if job.volume)
        self.latest = {id: said for id, said in self.latest.items() if id in fso.subcontracts}
        if not jobs:
            return
        outlook, horizon, forecasts = fso.outlook(), fso.problem().end, []
        for job in jobs:
            steps = outlook.steps(job.job)[-job.volume :]
            due = fso.clock.floor(job.drop_off)
            late = [step for step in steps if step > due] if due < horizon else []  # else unknown
            forecasts.append(
                Feedback(job.job, len(late), fso.clock.hours(late[0]) if late else None)
            )
        for feedback in fso.decide(PromiseProblem(jobs), tuple(forecasts)):
            self.latest[feedback.job] = feedback
            fso.send(self.in_all(feedback.job))

    @on(Feedback)
    def hear_subcontractor(self, feedback: Feedback, sender: str) -> None:
        """Its buyer hears of the whole job again."""
        self.latest[feedback.job] = feedback
        self.agent.send(self.in_all(self.agent.parents[feedback.job]))

    def in_all(self, job: str) -> Feedback:
        """The feedback on a job, with that on its subcontracts added in."""
        fso = self.agent
        parts = [
            fso.jobs[job],
            *(j for id, j in fso.subcontracts.items() if fso.parents[id] == job),
        ]
        said = [(self.latest[part.job], part.volume) for part in parts if part.job in self.latest]
        arrivals = [one.arrival for one, volume in said if volume and one.arrival is not None]
        late = sum(min(one.late, volume) for one, volume in said)
        return Feedback(job, late, min(arrivals, default=None))


class HeedFeedback(Behaviour[Lsp]):
    """Keeps late containers from counting on that FSO's trucks too soon."""

    @on(Feedback)
    def bound_departures(self, feedback: Feedback, sender: str) -> None:
        """Late containers become a bundle with an earliest departure by this FSO's trucks.

        The bound holds on all of that FSO's lanes out of the terminal. On one lane alone, the LSP
        would dodge it by two truck legs in a row, which need the very same trucks.
        """
        lsp = self.agent
        if (job := lsp.jobs.get(feedback.job)) is None:
            return  # the FSO has not heard that the job is withdrawn
        keys = [(lane.id, sender) for lane in lsp.lanes.values() if lane.origin == job.origin]
        hours = lsp.lanes[job.lane].hours
        on_time = lsp.portion(job.job, max(0, job.volume - feedback.late))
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
        """Rounds of proposals and feedback, until the LSPs have nothing new to ask."""
        for number in tick.rounds(self.rounds):
            changed = self.propose(tick)
            if self.rounds == 1 or (number > 1 and not changed):
                break
            tick.together(GiveFeedback.report)
