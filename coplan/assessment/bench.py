"""Runs the contract and its baseline on numbered request sets, with the parties' strategies."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from rich.console import Console

from coplan.assessment.deviations import Profile
from coplan.assessment.sets import RequestSet, Sets
from coplan.assessment.trial import Audited, Overheard
from coplan.errors import CoplanError
from coplan.experiments import fingerprint
from coplan.experiments.figures import figure_of
from coplan.experiments.packing import Packer
from coplan.experiments.progress import showing_progress
from coplan.experiments.runner import Runner, warn
from coplan.experiments.spec import Entry
from coplan.experiments.statistics import NAN, Sample
from coplan.experiments.task import Outcome, Task
from coplan.experiments.watch import RunName, Watch

STALLED_HOURS = 24  # a run stalls if it takes twice as long as the obedient one, and so much more


class Play(NamedTuple):
    """One run: the contract or else the baseline, what the parties do, and a request set."""

    on: RequestSet
    profile: Profile = frozenset()
    baseline: bool = False


class Bench:
    """``played`` has the outcome of each run that was asked for, in that order.

    A run that fails the audit has that as its ``error``, as one that has stopped has its reason.
    """

    def __init__(self, sets: Sets, packer: Packer, runner: Runner, console: Console) -> None:
        self.sets, self.console = sets, console
        self.played: dict[Play, Outcome] = {}
        self._packer, self._runner = packer, runner
        self._names: dict[str, RunName] = {}
        self._watch = Watch(self._names, warn)

    def play(self, plays: Iterable[Play]) -> None:
        """Do those runs that are missing, and first the obedient ones that they are judged by."""
        wanted = [play for play in dict.fromkeys(plays) if play not in self.played]
        obedient = [play._replace(profile=frozenset()) for play in wanted]
        for batch in obedient, wanted:
            tasks = {play: self._task(play) for play in batch if play not in self.played}
            self._run(list({task.key: task for task in tasks.values()}.values()))
            for play, task in tasks.items():
                self.played[play] = self._judged(play, self._runner.outcomes[task.key])

    def play_obedient(self, sets: Iterable[RequestSet]) -> None:
        """Run the contract and its baseline with every party obedient."""
        self.play(Play(one, baseline=baseline) for one in sets for baseline in (False, True))

    def sample(
        self, measure: str, on: Sequence[RequestSet], profile: Profile, baseline: bool = False
    ) -> Sample:
        """A figure of the runs on some sets, with NaN where one has failed."""
        outcomes = (self.played[Play(one, profile, baseline)] for one in on)
        figures = (figure_of(outcome.figures, measure) for outcome in outcomes)
        return np.array([NAN if figure is None else figure for figure in figures])

    def entry(self, play: Play) -> Entry:
        """The protocol of a run."""
        return self.sets.baseline if play.baseline else self.sets.contract

    def _task(self, play: Play) -> Task:
        trial: Audited | Overheard = Overheard() if play.on.use == "leaks" else Audited()
        if play.profile:
            obedient = self.played[play._replace(profile=frozenset())]
            trial = Audited(until=2 * obedient.noted["hours"] + STALLED_HOURS)
        scenario, entry = self.sets.scenario(play.on, play.profile), self.entry(play)
        (task,) = self._packer.tasks(scenario, [entry])
        key = fingerprint.digest(task.key, repr(trial), self._trial_code)
        doing = "".join(f", where {one.party} {one.words}" for one in sorted(play.profile))
        self._names[key] = RunName(protocol=entry.label, name=f"{entry.label} on {play.on}{doing}")
        limit = self.sets.spec.time_limit
        return replace(task, key=key, trial=trial, may_fail=bool(play.profile), time_limit=limit)

    def _run(self, tasks: list[Task]) -> None:
        if missing := self._runner.missing(tasks, self._watch):
            progress = showing_progress(self.console, len(missing), brief=True)
            self._runner.run(missing, self._watch, progress)

    def _judged(self, play: Play, outcome: Outcome) -> Outcome:
        if not play.profile:
            if outcome.error and play.on.use != "leaks":
                raise CoplanError(
                    f"{self.entry(play).label} fails with every party obedient, so there is "
                    f"nothing to assess. On {play.on} (seed {self.sets.seed_of(play.on)}): "
                    f"{outcome.error}"
                )
            return outcome
        noted: Mapping[str, Any] = outcome.noted
        obedient = self.played[play._replace(profile=frozenset())]
        if noted.get("violations", 0) > obedient.noted["violations"]:
            return Outcome(error=f"it fails the audit: {noted['violation']}", ended=True)
        # The audit cannot tell which of an FSO's offers a job was bought on, and allows the lowest.
        if any(
            one.underpays and one.party in noted.get("below_tariff", ()) for one in play.profile
        ):
            fault = "it pays less than the FSO has posted or offered, a price that was never agreed"
            return Outcome(error=fault, ended=True)
        return outcome

    @cached_property
    def _trial_code(self) -> str:
        """A plain run does not depend on the audit, but these do."""
        files = sorted(fingerprint.source_files(readers=True).items())
        own = (path for name, path in files if name.startswith(("audit/", "assessment/trial.py")))
        code = b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in own)
        return hashlib.sha256(code).hexdigest()
