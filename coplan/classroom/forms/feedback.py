"""An FSO tells the LSP which containers will be late, truthfully or not."""

from dataclasses import dataclass
from typing import Any

from coplan.classroom.forms.fields import Field, Refused, Section, Values
from coplan.classroom.forms.jobs import JobMemory, job_times, job_title
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.question import Desk, Question
from coplan.messages import Feedback, TransportRequest
from coplan.planning.choices import PromiseProblem
from coplan.report.phrases import Words
from coplan.roles import Fso

MOST_LATE = 240  # hours

Feedbacks = tuple[Feedback, ...]


@dataclass
class _Said:
    volume: int
    forecast: int  # late containers, by the FSO's own plan
    on_time: int | None  # of those still waiting, as the person promised; None to tell the forecast
    arrival: float | None


@dataclass(kw_only=True)
class FeedbackQuestion(Question[PromiseProblem, Feedbacks]):
    """How many containers of each job to call late, and by how much."""

    kind = "promises"
    title = "Tell the LSP when you will deliver"

    forecasts: Feedbacks

    def build(self, values: Values) -> Feedbacks:
        promises = []
        for job, given in zip(self.problem.jobs, self.suggestion, strict=True):
            late, hours = int(values[f"{job.job}#late"]), values[f"{job.job}#hours"]
            if late and not hours:
                raise Refused(f"You call {late} of {job.job} late, so say by how many hours.")
            same = given.late and hours == _hours(job, given)  # the form rounds the hours
            arrival = given.arrival if same else round(job.drop_off + hours, 9)
            promises.append(Feedback(job.job, late, arrival if late else None))
        return tuple(promises)

    def describe(self, answer: Feedbacks) -> list[str]:
        return [f"{promise.job}: {_words(self.words, promise)}." for promise in answer]

    def numbers(self, answer: Feedbacks) -> Numbers:
        found: dict[tuple[str, str], float] = {}
        for job, said in zip(self.problem.jobs, answer, strict=True):
            found[job.job, "containers_late"] = said.late
            found[job.job, "hours_late"] = 0.0 if said.arrival is None else _hours(job, said)
        return found

    @staticmethod
    def record(answer: Feedbacks) -> list[Any]:
        return [[promise.job, promise.late, promise.arrival] for promise in answer]

    @staticmethod
    def restore(problem: PromiseProblem, record: list[Any]) -> Feedbacks:
        said = {job: Feedback(job, late, arrival) for job, late, arrival in record}
        return tuple(said[job.job] for job in problem.jobs)

    @staticmethod
    def subject(problem: PromiseProblem) -> list[Any]:
        return [job.job for job in problem.jobs]


class FeedbackDesk(Desk[Fso, PromiseProblem, Feedbacks]):
    """Asks when a job is new or has grown, or the plan has become later."""

    asks = FeedbackQuestion

    def setup(self) -> None:
        self._said: JobMemory[_Said] = JobMemory(self.agent)

    def meet(self, problem: PromiseProblem, suggestion: Feedbacks) -> FeedbackQuestion | Feedbacks:
        self._said.update(problem.jobs)
        promises, sections = [], []
        for job, forecast in zip(problem.jobs, suggestion, strict=True):
            said, promise, news = self._said.notes.get(job.job), forecast, ""
            if said is None or job.volume > said.volume:
                news = "The LSP is waiting to hear from you."
            elif forecast.late > said.forecast:
                news = "More containers will be late than before."
            else:
                said.volume = job.volume
                if said.on_time is not None:
                    # "All on time" holds for containers that replace those picked up, too.
                    late = 0 if said.arrival is None else max(0, job.volume - said.on_time)
                    promise = Feedback(job.job, late, said.arrival if late else None)
            promises.append(promise)
            sections.append(self._section(job, forecast, promise, news))
        if not any(section.news for section in sections):
            return tuple(promises)
        fso = self.agent
        return FeedbackQuestion(
            party=fso.name,
            time=fso.now,
            words=self.words,
            problem=problem,
            suggestion=tuple(promises),
            sections=sections,
            forecasts=suggestion,
        )

    def note(self, question: FeedbackQuestion, values: Values | None, answer: Feedbacks) -> None:
        for job, said, true in zip(question.problem.jobs, answer, question.forecasts, strict=True):
            on_time = None if said == true else job.volume - said.late
            self._said.notes[job.job] = _Said(job.volume, true.late, on_time, said.arrival)

    def close_epoch(self) -> None:
        for cargo in self.agent.fleet.picked_up:
            said = self._said.notes.get(cargo.job)
            if said and said.on_time:
                said.on_time = max(0, said.on_time - cargo.volume)

    def _section(
        self, job: TransportRequest, forecast: Feedback, promise: Feedback, news: str
    ) -> Section:
        facts = [job_times(self.words, job), f"By your own plan: {_words(self.words, forecast)}."]
        hours = _hours(job, promise)
        fields = [
            Field(
                id=f"{job.job}#late",
                type="count",
                label="Containers to call late",
                value=promise.late,
                most=job.volume,
            ),
            Field(
                id=f"{job.job}#hours",
                type="amount",
                label="Hours late",
                value=hours,
                most=max(hours, MOST_LATE),
                detail="For the first of the late ones.",
            ),
        ]
        return Section(job_title(self.words, job), facts, fields, news)


def _hours(job: TransportRequest, promise: Feedback) -> float:
    if promise.arrival is None:
        return 1.0
    return max(0.01, round(promise.arrival - job.drop_off, 2))


def _words(words: Words, promise: Feedback) -> str:
    if promise.arrival is None:
        return "all on time"
    return f"{promise.late} late, the first there {words.time(promise.arrival)}"
