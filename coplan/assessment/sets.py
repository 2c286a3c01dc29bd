"""The request sets of an assessment. Those that choose strategies are never reported on."""

from collections import defaultdict
from functools import cached_property
from typing import Any, Literal, NamedTuple

from coplan.assessment.deviations import Profile
from coplan.assessment.secrets import Secrets, vary_secrets
from coplan.engine.cast import Member, cast
from coplan.experiments.design import replication_seed
from coplan.experiments.packing import entry_protocol
from coplan.experiments.spec import Entry, Spec
from coplan.files import load_scenario
from coplan.files.faults import holding_notes
from coplan.files.reading.keys import party_table
from coplan.scenario import Scenario

Use = Literal["report", "scouting", "testing", "leaks"]
_STREAMS: dict[Use, int] = {"report": 0, "scouting": 1, "testing": 2, "leaks": 3}
_APART = 10**6  # more than the replications that an experiment may have


class RequestSet(NamedTuple):
    """One draw of requests and disturbances."""

    use: Use
    number: int

    def __str__(self) -> str:
        return f"set {self.number} for {'the report' if self.use == 'report' else self.use}"


class Sets:
    """The sets to report on are the replications of an experiment with the same seed."""

    def __init__(self, spec: Spec, replications: int) -> None:
        self.spec = spec
        self.contract: Entry = spec.protocols[0]
        self.baseline: Entry = spec.protocols[1]
        with holding_notes(tell=False):  # the sets to report on have given them
            self.base = load_scenario(spec.scenario, spec.fixed)
        self.seed = self.base.settings.seed if spec.seed is None else spec.seed
        self.report = _numbered("report", replications)
        self.scouting = _numbered("scouting", max(3, replications // 5))
        self.testing = _numbered("testing", max(6, replications // 2))
        self.leaks = _numbered("leaks", max(30, 2 * replications))
        self.protocol = entry_protocol(self.contract, self.base)
        self.secrets: dict[RequestSet, Secrets] = {}  # as they were drawn for the sets for leaks
        self._drawn: dict[RequestSet, Scenario] = {}

    @cached_property
    def parties(self) -> dict[str, Member]:
        """All who take part under the contract, on any set."""
        sets = self.report + self.scouting + self.testing
        casts = (cast(self.scenario(one), self.protocol) for one in sets)
        return {name: member for members in casts for name, member in members.items()}

    def seed_of(self, one: RequestSet) -> int:
        """The scenario's seed on a set."""
        return replication_seed(self.seed, _STREAMS[one.use] * _APART + one.number)

    def scenario(self, one: RequestSet, profile: Profile = frozenset()) -> Scenario:
        """A set's scenario, with the parties' deviations written into their terms."""
        with holding_notes(tell=False):  # the sets to report on have given them
            if one not in self._drawn:
                draw = {"demand.requests": len(self.base.requests)} | self.spec.fixed
                drawn = load_scenario(self.spec.scenario, draw | {"seed": self.seed_of(one)})
                if one.use == "leaks":
                    drawn, self.secrets[one] = vary_secrets(drawn, self.protocol)
                self._drawn[one] = drawn
            drawn = self._drawn[one]
            return load_scenario(drawn, self.terms(one, profile)) if profile else drawn

    def terms(self, one: RequestSet, profile: Profile) -> dict[str, Any]:
        """The settings, by dotted key, under which a set's parties follow a profile."""
        present = cast(self.scenario(one), self.protocol)
        terms: dict[str, dict[str, Any]] = defaultdict(dict)
        # Lies come last, on top of whichever strategy the party has by then.
        for deviation in sorted(profile, key=lambda one: (bool(one.lie), one)):
            if deviation.party not in present:
                continue
            own = terms[deviation.party]
            if deviation.lie:
                before = own.get("strategy", present[deviation.party].brief.terms.strategy)
                own["strategy"] = " + ".join(filter(None, (before, deviation.lie)))
            else:
                own[".".join(deviation.key)] = deviation.value
        return {
            f"{party_table(present[party].role.role, party)}.{key}": value
            for party, own in terms.items()
            for key, value in own.items()
        }


def _numbered(use: Use, count: int) -> list[RequestSet]:
    return [RequestSet(use, number) for number in range(1, count + 1)]
