"""Follows every container from its release until it is delivered or left behind."""

from collections import Counter, defaultdict

from coplan.audit.common import before, known_from
from coplan.audit.folder import RunFolder
from coplan.audit.gates import is_shut
from coplan.audit.rows import ContainerMove
from coplan.audit.trucks import in_order


class Journeys:
    """Containers of one request are alike, so they are counted by node and by job."""

    def __init__(self, run: RunFolder) -> None:
        self._run = run
        self.faults: list[str] = []
        self.deliveries: dict[str, list[ContainerMove]] = defaultdict(list)  # by request
        self.drop_offs: dict[str, list[ContainerMove]] = defaultdict(list)  # by job
        # By job, with the drop-offs of its subcontracts:
        self.fulfilments: dict[str, list[ContainerMove]] = defaultdict(list)
        self.terminal_hours: dict[str, float] = defaultdict(float)  # by LSP
        self.lift_costs: dict[str, float] = defaultdict(float)  # by LSP
        # The moves that leave containers at a terminal on their way, or take them from one:
        self.set_down: list[tuple[ContainerMove, int]] = []
        self.taken_up: list[tuple[ContainerMove, int]] = []
        self._staying = self._stays()
        self._standing: Counter[tuple[str, str, str]] = Counter()  # by request, job or "", node
        for request in run.requests.values():
            self._put(request.id, "", request.origin, time=request.release, volume=request.volume)
        for leaves, move in in_order(run.container_moves):
            job = "" if move.service else move.job
            if leaves:
                self._leave(move, job)
            else:
                self._arrive(move, job)
        for row in run.unserved:  # they pay no storage where they stay
            self._put(row.request, "", row.node, time=row.since, volume=-row.volume)
        for (name, job, node), volume in self._standing.items():
            if volume > 0:
                custody = f" in job {job}" if job else ""
                self.faults.append(
                    f"request {name} is not delivered: {volume} containers stay at {node}{custody}"
                )

    def _stays(self) -> Counter[tuple[str, str]]:
        """The containers that stay aboard, by request and the leg after which they do."""
        run = self._run
        previous = {leg: earlier for earlier, leg in run.next_leg.items()}
        aboard: Counter[tuple[str, str]] = Counter()
        for move in run.container_moves:
            if move.service and move.destination != run.requests[move.request].destination:
                aboard[move.request, move.service] += move.volume
        staying: Counter[tuple[str, str]] = Counter()
        for move in run.container_moves:
            key = move.request, previous.get(move.service, "")
            most = min(move.volume, aboard[key] - staying[key])
            if move.stayed > most:
                self.faults.append(
                    move.fault(
                        f"stayed is {move.stayed}, but {most} of its containers can have come on "
                        "the leg of a voyage before"
                    )
                )
            staying[key] += min(move.stayed, most)
        return staying

    def _lift(self, move: ContainerMove, node: str, volume: int) -> None:
        if move.service:
            lsp = self._run.requests[move.request].lsp
            self.lift_costs[lsp] += volume * self._run.nodes[node].lift_cost

    def _put(self, request: str, job: str, node: str, time: float, volume: int) -> None:
        """Containers start to stand at a node, or stop if the volume is negative."""
        self._standing[request, job, node] += volume
        if self._run.nodes[node].kind == "terminal":
            self.terminal_hours[self._run.requests[request].lsp] -= volume * time

    def _leave(self, move: ContainerMove, job: str) -> None:
        run, request, faults = self._run, self._run.requests[move.request], []
        if not move.volume:
            faults.append("a move needs a container")
        if before(move.departure, request.release):
            faults.append(f"{request.id} is not released until {request.release:g} h")
        known = known_from(run.clock, request)
        if before(move.departure, known + (run.clock.step if job else 0.0)):
            faults.append(f"it is too early to act on {request.id}, known from {known:g} h")
        missing = max(0, move.volume - move.stayed)
        self._lift(move, move.origin, missing)
        if job:
            missing -= self._take(move, job, missing)
        if missing and (not job or move.origin == run.jobs[job].origin):
            if job and is_shut(run, move.origin, move.departure):
                faults.append(f"{move.origin} is shut for a pick-up at {move.departure:g} h")
            self.taken_up.append((move, taken := self._take(move, "", missing)))
            missing -= taken
        if missing:
            custody = f"for job {job}" if job else "outside a job"
            faults.append(
                f"{move.volume} containers of {request.id} leave {move.origin} at "
                f"{move.departure:g} h, but {move.volume - missing} are there {custody}"
            )
        self.faults += map(move.fault, faults)

    def _take(self, move: ContainerMove, job: str, wanted: int) -> int:
        volume = min(wanted, self._standing[move.request, job, move.origin])
        self._put(move.request, job, move.origin, time=move.departure, volume=-volume)
        return volume

    def _arrive(self, move: ContainerMove, job: str) -> None:
        staying = min(move.volume, self._staying[move.request, move.service])
        self._staying[move.request, move.service] -= staying
        volume = move.volume - staying
        self._lift(move, move.destination, volume)
        if job and move.destination == self._run.jobs[job].destination:
            if is_shut(self._run, move.destination, move.arrival):
                shut = f"{move.destination} is shut for a drop-off at {move.arrival:g} h"
                self.faults.append(move.fault(shut))
            self.drop_offs[job].append(move)
            for link in self._run.chain(self._run.jobs[job]):
                self.fulfilments[link.job].append(move)
            job = ""
        if not job and move.destination == self._run.requests[move.request].destination:
            self.deliveries[move.request].append(move)
        else:
            self._put(move.request, job, move.destination, time=move.arrival, volume=volume)
            if not job:
                self.set_down.append((move, volume))


def hours_past(deadline: float, arrivals: list[ContainerMove]) -> float:
    """The container-hours by which arrivals are later than a deadline."""
    return sum(move.volume * max(0.0, move.arrival - deadline) for move in arrivals)
