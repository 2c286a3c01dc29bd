"""Arrival times that are updated during transport (section 8 of the paper)."""

from collections import Counter
from dataclasses import dataclass

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lsp, Message, Tick, before, on

from .coplanning import Coplanning

__all__ = ["Eta", "EtaUpdate", "HeedEta", "LiveEta", "TrackCargo"]


@dataclass(frozen=True)
class Eta:
    """An expected arrival.

    Attributes:
        volume: How many containers.
        time: The hour at which they arrive.
    """

    volume: int
    time: float


class EtaUpdate(Message):
    """When a job's containers on the road will arrive.

    Attributes:
        job: The id of the job.
        arrivals: One for each group that arrives together.
    """

    job: str
    arrivals: tuple[Eta, ...]


class TrackCargo(Behaviour[Fso]):
    """Watches the arrival times of its cargo."""

    def setup(self) -> None:
        self.told: dict[str, list[int]] = {}

    def update(self) -> None:
        """Send the times that have moved by more than the threshold."""
        fso, told = self.agent, {}
        for id in dict.fromkeys(cargo.job for cargo in fso.fleet.cargo):
            cargo = [c for c in fso.fleet.cargo if c.job == id]
            # On their last road the time is known. The others follow the plan.
            steps = [
                c.step for c in cargo if c.node == fso.jobs[id].destination for _ in range(c.volume)
            ]
            if more := sum(c.volume for c in cargo) - len(steps):
                steps += fso.outlook().steps(id)[:more]
            steps.sort()
            told[id] = self.told.get(id, [])[-len(steps) :]
            moved = [abs(new - old) for new, old in zip(steps, told[id], strict=False)]
            if len(moved) < len(steps) or fso.clock.hours(max(moved)) > self.protocol.threshold:
                told[id] = steps
                fso.send(
                    EtaUpdate(
                        id, tuple(Eta(n, fso.clock.hours(s)) for s, n in Counter(steps).items())
                    )
                )
        self.told = told


class HeedEta(Behaviour[Lsp]):
    """Keeps the times of bundles on the road up to date."""

    @on(EtaUpdate)
    def expect(self, update: EtaUpdate, sender: str) -> None:
        """Split the job's bundles by their arrival times."""
        carried = sorted(
            (b for b in self.agent.bundles if b.carrier == update.job), key=lambda b: b.ready
        )
        for eta in update.arrivals:
            volume = eta.volume
            while volume:
                part = self.agent.split(carried[0], min(volume, carried[0].volume))
                if part is carried[0]:
                    carried.pop(0)
                part.ready = eta.time
                volume -= part.volume


class LiveEta(Coplanning):
    """The FSO updates the arrival times of containers on the road."""

    threshold: float = Field(default=0.0, ge=0, description="hours of change that need no update")

    flows = [Flow(Fso, Lsp, EtaUpdate)]
    behaviours = [TrackCargo, HeedEta]

    @before("agree")
    def track(self, tick: Tick) -> None:
        """The LSP plans with the newest arrival times."""
        tick.do(TrackCargo.update)
