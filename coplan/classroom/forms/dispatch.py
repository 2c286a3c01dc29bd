"""An FSO dispatches trucks."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from coplan.classroom.forms.fields import Field, Refused, Section, Values
from coplan.classroom.forms.jobs import JobMemory, job_facts, job_title
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.question import Desk, Question
from coplan.classroom.forms.truck_crews import Crew, rest_of, shuttle_plan, trips_needed
from coplan.clock import Clock
from coplan.messages import TransportRequest
from coplan.planning.loading import trucks_needed
from coplan.planning.trucks import Load, Move, TruckPlan, TruckProblem, follow
from coplan.report.page import number
from coplan.report.phrases import count, listed
from coplan.roles import Fso
from coplan.scenario import slots_of

CAN_WAIT, LAST_CALL, MUST_GO = range(3)
_URGENCY = {
    LAST_CALL: "This job has no truck yet, and time is running out.",
    MUST_GO: "The containers are waiting and time is up, so this job needs a truck now.",
}


@dataclass
class JobChoice:
    """What the person has seen of a job, and chosen for it."""

    volume: int
    urgency: int
    crew: Crew
    first: bool = False


@dataclass(kw_only=True)
class DispatchQuestion(Question[TruckProblem, TruckPlan]):
    """How many trucks serve each job."""

    kind = "dispatch"
    title = "Dispatch your trucks"

    jobs: dict[str, TransportRequest]  # those with containers to pick up
    clock: Clock
    late_share: float

    def choices(self, values: Values) -> dict[str, JobChoice]:
        """What a form says of each job."""
        return {
            id: JobChoice(
                job.volume,
                _urgency(self.problem, job, self.clock),
                Crew(int(values[f"{id}#trucks"]), bool(values.get(f"{id}#fast"))),
                bool(values.get(f"{id}#first")),
            )
            for id, job in self.jobs.items()
        }

    def build(self, values: Values) -> TruckPlan:
        choices = self.choices(values)
        for id, choice in choices.items():
            if choice.urgency == MUST_GO and not choice.crew.trucks:
                raise Refused(f"{id} cannot wait any longer. Give it a truck.")
        return _plan(self.problem, self.jobs, choices)

    def describe(self, answer: TruckPlan) -> list[str]:
        outlook, lines = follow(self.problem, answer), []
        for id, job in self.jobs.items():
            arrivals = outlook.of(id)
            planned = [a for a in arrivals if a.departure is not None]
            if not planned:
                lines.append(f"{id}: no truck yet.")
                continue
            due = self.clock.floor(job.drop_off)
            late = sum(a.volume for a in planned if a.step > due)
            left = sum(a.volume for a in arrivals) - sum(a.volume for a in planned)
            trucks = count(_crew_size(self.problem, answer, job), "truck")
            done = self.words.time(self.clock.hours(planned[-1].step))
            rest = f", {left} left for later" if left else ""
            lines.append(f"{id}: {trucks}, done {done}, {late or 'none'} late{rest}.")
        arcs = self.problem.roads.arcs
        cost = sum(move.trucks * arcs[move.origin, move.destination].cost for move in answer.moves)
        pay = sum(job.price * job.volume for job in self.jobs.values())
        fees = self.late_share * sum(
            a.volume * job.delay_cost * max(0.0, self.clock.hours(a.step) - job.drop_off)
            for id, job in self.jobs.items()
            for a in outlook.of(id)
            if a.departure is not None
        )
        costs = number(cost) + f", lateness {number(fees)}" * bool(fees)
        return [*lines, f"The driving costs you {costs}, and the jobs pay {number(pay)}."]

    def numbers(self, answer: TruckPlan) -> Numbers:
        outlook, found = follow(self.problem, answer), {}
        for id, job in self.jobs.items():
            planned = [a for a in outlook.of(id) if a.departure is not None]
            due = self.clock.floor(job.drop_off)
            found[id, "trucks"] = _crew_size(self.problem, answer, job)
            found[id, "containers"] = sum(a.volume for a in planned)
            found[id, "containers_late"] = sum(a.volume for a in planned if a.step > due)
        return found

    @staticmethod
    def record(answer: TruckPlan) -> list[Any]:
        return [
            [m.step, m.origin, m.destination, m.trucks, [list(cargo) for cargo in m.cargo]]
            + ([m.truck, [list(stop) for stop in m.stops]] if m.truck else [])
            for m in answer.moves
        ]

    @staticmethod
    def restore(problem: TruckProblem, record: list[Any]) -> TruckPlan:
        return TruckPlan(
            tuple(
                Move(
                    step=step,
                    origin=origin,
                    destination=to,
                    trucks=trucks,
                    cargo=tuple(map(tuple, cargo)),
                    truck=named[0] if named else "",
                    stops=tuple(map(tuple, named[1])) if named else (),
                )
                for step, origin, to, trucks, cargo, *named in record
            )
        )

    @staticmethod
    def subject(problem: TruckProblem) -> list[Any]:
        return [list(lot) for lot in sorted((x.job, x.node, x.volume) for x in problem.loads)]


class DispatchDesk(Desk[Fso, TruckProblem, TruckPlan]):
    """Asks when a job is new, has grown, or has no truck and runs out of time.

    The form knows nothing of breaks and shifts, so trucks with drivers are left to the planner.
    """

    asks = DispatchQuestion

    def setup(self) -> None:
        self._choices: JobMemory[JobChoice] = JobMemory(self.agent)
        self._own: TruckPlan | None = None  # None while the planner's plan holds

    def meet(self, problem: TruckProblem, suggestion: TruckPlan) -> DispatchQuestion | TruckPlan:
        if problem.drivers:
            return suggestion
        fso = self.agent
        waiting = sorted((job for job in fso.jobs.values() if job.volume), key=_turn)
        self._choices.update(waiting)
        jobs, choices, news = {job.job: job for job in waiting}, self._choices.notes, {}
        for id, job in jobs.items():
            urgency = _urgency(problem, job, fso.clock)
            if id not in choices:
                news[id] = "This job is new."
            elif job.volume > choices[id].volume:
                news[id] = "This job has grown."
            elif self._own and not choices[id].crew.trucks and urgency > choices[id].urgency:
                news[id] = _URGENCY[urgency]
            else:
                choices[id].volume = job.volume
        if not news and self._own:
            idle = {id for id, choice in choices.items() if not choice.crew.trucks}
            self._own = rest_of(self._own, problem, idle) or _plan(problem, jobs, choices)
        if not news:
            return self._own or suggestion
        sections = [self._section(problem, job, news.get(job.job, "")) for job in waiting]
        return DispatchQuestion(
            party=fso.name,
            time=fso.now,
            words=self.words,
            problem=problem,
            suggestion=suggestion,
            sections=sections,
            jobs=jobs,
            clock=fso.clock,
            late_share=fso.protocol.late_share,
        )

    def note(self, question: DispatchQuestion, values: Values | None, answer: TruckPlan) -> None:
        self._own = None if values is None else answer
        if values is None:  # so that the next form starts from what the planner is doing
            values = {
                f"{id}#trucks": _crew_size(question.problem, answer, job) or 1
                for id, job in question.jobs.items()
            }
        self._choices.notes = question.choices(values)

    def _section(self, problem: TruckProblem, job: TransportRequest, news: str) -> Section:
        id, roads = job.job, problem.roads
        choice = self._choices.notes.get(id, JobChoice(0, CAN_WAIT, Crew(1)))
        able = [trucks for trucks in problem.trucks if roads.paths(trucks.node, job.origin)]
        most = min(sum(t.count for t in able), _trucks_for(problem, job, job.volume))
        hint = "The nearest go, and shuttle until the job is done. With 0 the job waits."
        fields = [
            Field(
                id=f"{id}#trucks",
                type="count",
                label="Trucks",
                value=min(choice.crew.trucks, most),
                most=most,
                detail=hint,
            )
        ]
        drives = [(job.origin, job.destination), (job.destination, job.origin)]
        drives += [(trucks.node, job.origin) for trucks in able]
        if any(len(roads.paths(*ends)) > 1 for ends in drives):
            label = "Take the fastest roads, not the cheapest"
            fields.append(Field(f"{id}#fast", "tick", label, int(choice.crew.fast)))
        if sum(bool(other.volume) for other in self.agent.jobs.values()) > 1:
            fields.append(Field(f"{id}#first", "tick", "Serve this job first", int(choice.first)))
        near: Counter[int] = Counter()
        for trucks in able:
            run = roads.paths(trucks.node, job.origin)[0]
            there = max(trucks.step, problem.start) + run.steps
            near[roads.terminals.open_step(job.origin, there)] += trucks.count
        times = [
            f"{near[step]} by {self.words.time(self.agent.clock.hours(step))}"
            for step in sorted(near)
        ]
        facts = [
            *job_facts(self.words, job, self.agent),
            f"Trucks that can be there: {listed(times, 4)}.",
        ]
        return Section(job_title(self.words, job), facts, fields, news)


def _turn(job: TransportRequest) -> tuple[float, float]:
    return job.pick_up, job.drop_off


def _plan(
    problem: TruckProblem, jobs: Mapping[str, TransportRequest], choices: Mapping[str, JobChoice]
) -> TruckPlan:
    """Containers that are under way go on first. The others follow the person's choices."""
    work: list[tuple[Load, Crew]] = []
    waiting = []
    for load in problem.loads:
        if load.job in jobs and load.node == jobs[load.job].origin:
            waiting.append(load)
        else:
            cheap = problem.roads.paths(load.node, load.destination)[0]
            arrival = problem.pick_up(load, load.ready) + cheap.steps
            hurry = problem.roads.terminals.open_step(load.destination, arrival) > load.due
            work.append((load, Crew(trips_needed(problem, load), hurry)))
    work.sort(key=lambda item: item[0].ready)
    waiting.sort(key=lambda load: (not choices[load.job].first, _turn(jobs[load.job])))
    return shuttle_plan(problem, work + [(load, choices[load.job].crew) for load in waiting])


def _urgency(problem: TruckProblem, job: TransportRequest, clock: Clock) -> int:
    """Goes by how long containers have stood, as the LSP may put off a deadline again and again."""
    due, roads = clock.floor(job.drop_off), problem.roads
    later = problem.start + clock.steps_per_epoch
    there = min(
        max(trucks.step, later) + run.steps
        for trucks in problem.trucks
        for run in roads.paths(trucks.node, job.origin)
    )
    trip = roads.paths(job.origin, job.destination)[0]
    leaves = roads.terminals.open_step(job.origin, there)
    if roads.terminals.open_step(job.destination, leaves + trip.steps) <= due:
        return CAN_WAIT
    return MUST_GO if clock.ceil(job.pick_up) < problem.start - 1 else LAST_CALL


def _trucks_for(problem: TruckProblem, job: TransportRequest, volume: int) -> int:
    return trucks_needed([(slots_of(job.size), volume)], problem.capacity)


def _crew_size(problem: TruckProblem, plan: TruckPlan, job: TransportRequest) -> int:
    """The most trucks that set out with a job's containers within one round trip."""
    ways = (job.origin, job.destination), (job.destination, job.origin)
    round_trip = sum(problem.roads.paths(*ends)[-1].steps for ends in ways)
    starts = [
        (move.step, _trucks_for(problem, job, volume))
        for move in plan.moves
        for id, volume in move.cargo
        if id == job.job and move.origin == job.origin
    ]
    return max(
        (sum(n for step, n in starts if first <= step < first + round_trip) for first, _ in starts),
        default=0,
    )
