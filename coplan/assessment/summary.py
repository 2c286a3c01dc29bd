"""An assessment's figures as plain data. docs/assess.md explains each key."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from coplan.assessment.bench import Bench, Play
from coplan.assessment.deviations import Profile, words_of
from coplan.assessment.leaks import FEWEST_RUNS, Leak
from coplan.assessment.search import Search
from coplan.experiments.design import shown
from coplan.experiments.figures import PARTY_PROFIT
from coplan.experiments.statistics import Paired, paired_means

FORMAT = 1
Interval = dict[str, float | None]
"""``mean``, ``low`` and ``high``. What cannot be estimated is None."""


def summarise(bench: Bench, found: Search, leaks: list[Leak], leak_sets: int) -> dict[str, Any]:
    """All figures, from the runs that the bench has played."""
    sets, responder = bench.sets, found.responder
    parties = sets.parties
    return {
        "format": FORMAT,
        "coplan": version("coplan"),
        "protocol": sets.contract.label,
        "baseline": sets.baseline.label,
        "scenario": sets.base.name,
        "seed": sets.seed,
        "set": {key: shown(value) for key, value in sets.spec.fixed.items()},
        "sets": {
            "report": len(sets.report),
            "scouting": len(sets.scouting),
            "testing": len(sets.testing),
            "leaks": leak_sets,
        },
        "runs": len(bench.played),
        "roles": {party: member.role.role for party, member in parties.items()},
        "obedient": _against_baseline(bench, frozenset()),
        "strategic": {
            **_against_baseline(bench, found.profile),
            "strategies": {party: words_of(found.profile, party) for party in parties},
            "regret": {party: _regret(bench, found, party) for party in parties},
            "next_best": {party: change.words for party, change in found.next_best.items()},
        },
        "search": {
            "end": found.end,
            "tried": len(responder.tried),
            "at_edge": [
                {"party": x.party, "does": x.words} for x in sorted(found.profile) if x.edge
            ],
            "moves": [
                {
                    "party": move.change.deviation.party,
                    "does": move.change.words,
                    "gain": _interval(move.gain),
                }
                for move in found.moves
            ],
            "broken": [
                {"party": x.party, "does": x.words, "error": error}
                for x, error in sorted(responder.broken.items())
            ],
            "set_aside": [
                {"party": x.party, "does": x.words, "gain_in_baseline": _interval(gain)}
                for x, gain in sorted(responder.set_aside.items())
            ],
            "next_best_in_baseline": [
                party for party, change in found.next_best.items() if change.deviation.shared
            ],
            "bystanders": found.bystanders,
            "settings": {k: shown(v) for k, v in sets.terms(sets.report[0], found.profile).items()},
        },
        "leaks": [asdict(leak) for leak in leaks],
        "warnings": list(dict.fromkeys(_warnings(bench, found, leak_sets))),
    }


def _against_baseline(bench: Bench, profile: Profile) -> dict[str, Any]:
    def paired(measure: str) -> Paired:
        sets = bench.sets.report
        baseline = bench.sample(measure, sets, frozenset(), baseline=True)
        return paired_means(bench.sample(measure, sets, profile), baseline)

    return {
        "cost_percent": _percent(paired("cost_actual")),
        "co2_percent": _percent(paired("co2_kg")),
        "gains": {party: _interval(paired(PARTY_PROFIT + party)) for party in bench.sets.parties},
    }


def _regret(bench: Bench, found: Search, party: str) -> Interval:
    """What its next best change would gain. It is free to stay, so that is never below zero."""
    change, sets = found.next_best.get(party), bench.sets.report
    changed = change.applied(found.profile) if change else found.profile
    after, before = (bench.sample(PARTY_PROFIT + party, sets, x) for x in (changed, found.profile))
    gain = _interval(paired_means(after, before))
    return {key: None if figure is None else max(0.0, figure) for key, figure in gain.items()}


def _interval(paired: Paired) -> Interval:
    return _ends(paired, paired.difference, paired.low, paired.high)


def _percent(paired: Paired) -> Interval:
    return _ends(paired, *(100 * x for x in (paired.share, paired.share_low, paired.share_high)))


def _ends(paired: Paired, mean: float, low: float, high: float) -> Interval:
    if paired.identical:
        mean = 0.0
    if paired.n > 1 and math.isnan(paired.low):  # the difference is the same on every set
        low = high = mean
    ends = {"mean": mean, "low": low, "high": high}
    return {key: float(f"{x:.9g}") + 0.0 if math.isfinite(x) else None for key, x in ends.items()}


def _warnings(bench: Bench, found: Search, leak_sets: int) -> Iterator[str]:
    yield from _of_obedient_runs(bench)
    yield from _of_left_behind(bench, found)
    yield from _of_strategies(bench, found)
    yield from _of_lost_runs(bench, leak_sets)


def _of_obedient_runs(bench: Bench) -> Iterator[str]:
    sets = bench.sets
    for baseline in False, True:
        label = bench.entry(Play(sets.report[0], baseline=baseline)).label
        obedient = [bench.played[Play(one, baseline=baseline)] for one in sets.report]
        if faulty := [run.noted["violation"] for run in obedient if run.noted["violations"]]:
            yield (
                f"{label} fails the audit on {len(faulty)} of {len(obedient)} sets with every "
                f"party obedient, so its figures may be wrong. The first fault: {faulty[0]}"
            )
        told = Counter(warning for run in obedient for warning in run.warnings)
        for warning, count in told.most_common(5):
            yield f"under {label}, in {count} of {len(obedient)} runs: {warning}"
        if len(told) > 5:
            yield f"under {label}, the runs gave {len(told) - 5} more warnings; see runs.csv"
        if cut := sum(bool(run.figures["solver_limits"]) for run in obedient):
            yield f"under {label}, a solver's limit cut a plan short in {cut} runs; see runs.csv"


def _of_left_behind(bench: Bench, found: Search) -> Iterator[str]:
    sets = bench.sets
    plays = {"in the baseline": [Play(one, baseline=True) for one in sets.report]}
    plays["if all obey"] = [Play(one) for one in sets.report]
    plays["on the best strategies"] = [Play(one, found.profile) for one in sets.report]
    unserved = {
        name: sum(bench.played[play].figures.get("unserved") or 0 for play in own)
        for name, own in plays.items()
    }
    if any(unserved.values()):
        counts = ", ".join(f"{volume:,.0f} {name}" for name, volume in unserved.items())
        yield f"containers were left behind, so a saving may be for less work: in all {counts}"


def _of_strategies(bench: Bench, found: Search) -> Iterator[str]:
    sets = bench.sets
    profiles = {"the best strategies": found.profile}
    for party, change in found.next_best.items():
        profiles[f"the next best strategy of {party}"] = change.applied(found.profile)
    for name, profile in profiles.items():
        if errors := [e for one in sets.report if (e := bench.played[Play(one, profile)].error)]:
            yield (
                f"with {name}, {len(errors)} of {len(sets.report)} runs break, and the figures "
                f"rest on the others. The first: {errors[0]}"
            )
    for play, run in bench.played.items():
        # A lie may keep the other side from ever reading its parameter.
        if play.profile and not any(one.lie for one in play.profile):
            yield from (text for text in run.warnings if "had no effect: nothing" in text)


def _of_lost_runs(bench: Bench, leak_sets: int) -> Iterator[str]:
    if stopped := sum(bool(run.error) and not run.ended for run in bench.played.values()):
        yield (
            f"{stopped} runs were stopped or lost. They count as broken, which may hide a lie that "
            "pays. The same command tries them again."
        )
    if failed := [
        run.error for play, run in bench.played.items() if play.on.use == "leaks" and run.error
    ]:
        left = f"{leak_sets} sets" if leak_sets >= FEWEST_RUNS else "too few sets to be measured"
        yield (
            f"{len(failed)} runs with other private terms failed, which leaves the leaks {left}. "
            f"The first: {failed[0]}"
        )
