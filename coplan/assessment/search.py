"""Best responses, party by party, until nobody gains beyond noise."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from coplan.assessment.bench import Bench, Play
from coplan.assessment.deviations import Deviation, Profile, general_lies
from coplan.assessment.levers import declared
from coplan.assessment.responses import Change, Responder, Response
from coplan.experiments.figures import PARTY_PROFIT
from coplan.experiments.packing import entry_protocol
from coplan.report.page import number

ROUNDS = 6
NEAR = 2  # places on a dial, either side of the chosen one


@dataclass
class Search:
    """Where the search has ended, and how."""

    responder: Responder
    profile: Profile = frozenset()
    end: Literal["settled", "cycles", "unsettled"] = "unsettled"
    moves: list[Response] = field(default_factory=list)
    next_best: dict[str, Change] = field(default_factory=dict)  # at the end, if a party has any
    bystanders: list[str] = field(default_factory=list)  # whom the contract does not touch


def search(bench: Bench) -> Search:
    """Let the parties respond in turn, starting from obedience."""
    state, options = Search(Responder(bench)), _options(bench)
    state.bystanders = [party for party in bench.sets.parties if party not in options]
    seen, content = {state.profile}, set[str]()  # the parties that gain nothing by a change
    for party in list(options) * ROUNDS:
        if party in content:
            continue
        if _turn(bench, state, options[party]):
            content.clear()
            if state.profile in seen:
                state.end = "cycles"
                break
            seen.add(state.profile)
        else:
            content.add(party)
    if len(content) == len(options):
        state.end = "settled"
    for party in (party for party in options if party not in content):
        changes = list(_changes(state.profile, options[party]))
        _note_next_best(state, party, state.responder.respond(state.profile, changes))
    return state


def _turn(bench: Bench, state: Search, options: list[Deviation]) -> bool:
    """A party makes its best change, and then turns that dial further. Says whether it moved."""
    party, before = options[0].party, state.profile
    changes, visited = list(_changes(before, options)), {before}
    bench.console.print(f"Looking for a better strategy for {party}")
    while (response := state.responder.respond(state.profile, changes)) and response.pays:
        state.profile = response.change.applied(state.profile)
        state.moves.append(response)
        visited.add(state.profile)
        gain = number(response.gain.value)
        bench.console.print(f"  {party} gains {gain} if it {response.change.words}")
        changes = [
            change
            for change in _changes(state.profile, options)
            if change.deviation.dial == response.change.deviation.dial
            and change.applied(state.profile) not in visited
        ]
    _note_next_best(state, party, response)
    return state.profile != before


def _note_next_best(state: Search, party: str, response: Response | None) -> None:
    state.next_best.pop(party, None)
    if response:
        state.next_best[party] = response.change


def _changes(profile: Profile, options: list[Deviation]) -> Iterator[Change]:
    """All single changes that a party may try from here."""
    chosen = {one.dial: one for one in options if one in profile}
    withheld = {one.message for one in chosen.values() if one.lie.startswith("withhold")}
    for one in options:
        if one in profile:
            yield Change(one, drop=True)
        elif one.lie and one.dial in chosen:
            if abs(one.rank - chosen[one.dial].rank) <= NEAR:
                yield Change(one)
        elif one.first and one.message not in withheld:
            yield Change(one)


def _options(bench: Bench) -> dict[str, list[Deviation]]:
    """The deviations of each party, first of those that the contract gives something to say."""
    sets = bench.sets
    bench.play_obedient(sets.scouting)
    flows = entry_protocol(sets.baseline, sets.base).flows
    options = {}
    for party, member in sets.parties.items():
        role = member.role.role
        shared = {flow.message.__name__ for flow in flows if flow.sender.role == role}
        sent = [bench.played[Play(one)].noted["sent"].get(party, {}) for one in sets.scouting]
        own = [
            *declared(party, role, member.brief.terms, sets.protocol),
            *general_lies(party, sent, shared),
        ]
        now, before = (
            bench.sample(PARTY_PROFIT + party, sets.scouting, frozenset(), baseline)
            for baseline in (False, True)
        )
        untouched = all(one.shared for one in own) and np.allclose(now, before)
        if own and not (untouched and role in ("shipper", "sso")):
            options[party] = own

    def weight(party: str) -> tuple[bool, bool]:
        is_seller = sets.parties[party].role.role != "lsp"
        return any(not one.shared for one in options[party]), is_seller

    return {party: options[party] for party in sorted(options, key=weight, reverse=True)}
