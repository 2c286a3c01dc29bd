"""What an FSO's desks share: telling a new job from a reissued one, and putting jobs in words."""

from collections.abc import Iterable
from typing import Generic, TypeVar

from coplan.clock import EPS
from coplan.messages import TransportRequest
from coplan.report.phrases import Words, containers, figure, party
from coplan.roles import Fso, Lsp

T = TypeVar("T")


class JobMemory(Generic[T]):
    """A note for each job. The LSP reissues a job under a new id when its times slip."""

    def __init__(self, fso: Fso) -> None:
        self._fso = fso
        self._terms: dict[str, object] = {}
        self.notes: dict[str, T] = {}

    def update(self, jobs: Iterable[TransportRequest]) -> None:
        """Keep the notes of these jobs, and pass those of vanished jobs to their successors."""
        terms = {job.job: self.terms(job) for job in jobs}
        gone = {self._terms[id]: self.notes.pop(id) for id in list(self.notes) if id not in terms}
        for id, key in terms.items():
            if id not in self.notes and key in gone:
                self.notes[id] = gone.pop(key)
        self._terms = terms

    def terms(self, job: TransportRequest) -> object:
        """What stays the same about a job when it is reissued."""
        fso = self._fso
        ready = max(job.pick_up, fso.clock.hours(fso.now_step + 1))
        hours = fso.lanes[job.lane].hours
        soonest = fso.terminals.drop_off(job.origin, job.destination, ready, hours)
        at_once = job.drop_off <= soonest + EPS
        return job.lane, None if at_once else job.drop_off, job.delay_cost, job.size


def job_title(words: Words, job: TransportRequest) -> str:
    """A job's id, volume and way."""
    where = words.between(job.origin, job.destination)
    return f"{f'{job.job}: ' if job.job else ''}{containers(job.volume, job.size)} {where}"


def job_times(words: Words, job: TransportRequest) -> str:
    """When a job may start and must end, and when its gates are open."""
    times = f"Pick up from {words.time(job.pick_up)}, deliver by {words.time(job.drop_off)}."
    gates = [
        f"The gate at {words.node(node)} is open {words.gate(node)}."
        for node in (job.origin, job.destination)
        if node in words.terminals.gates
    ]
    return " ".join([times, *gates])


def job_facts(words: Words, job: TransportRequest, fso: Fso) -> list[str]:
    """A job's times and price, and who pays that if it could be more than one party."""
    buyer = fso.buyers[job.job]
    payer = "" if fso.others(Lsp) == [buyer] else f" by {party(buyer)}"
    fee = fso.protocol.late_share * job.delay_cost
    late = [f"Each late one costs you {figure(fee)} an hour."] * bool(fee)
    return [job_times(words, job), f"You are paid {figure(job.price)} a container{payer}.", *late]
