"""Averages and differences, with 95% intervals. The group is the unit."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import special

from coplan.classroom.debrief.games import Arm, Finished
from coplan.experiments.statistics import (
    ALPHA,
    Paired,
    Sample,
    holm,
    mean_interval,
    paired_means,
    verdict,
)

FEWEST_GROUPS = 4
"""For a verdict. With fewer, it would rest on the costs being normal, which nothing shows."""

Arms = Mapping[Arm, Sequence[Finished]]
Pairs = list[tuple[Finished, Finished]]  # each group's earlier and later game


@dataclass(frozen=True)
class Measure:
    """A figure of a game: a share, or else money."""

    name: str
    figure: Callable[[Finished], float]
    is_share: bool = True
    signed: bool = True

    def of(self, games: Iterable[Finished]) -> Sample:
        """The figure of each game."""
        return _sample(map(self.figure, games))


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """One figure in one arm, against the same in another. ``estimate.n`` is the smaller side."""

    reference: str
    arm: str
    measure: Measure
    estimate: Paired
    groups: str
    verdict: str = ""


def average(values: Iterable[float | None]) -> Paired:
    """The mean of a figure for each group. None and NaN are left out."""
    return mean_interval(_sample(values))


def between_rounds(arms: Arms) -> list[Contrast]:
    """Each round against the one before and against the first, on the groups that played both."""
    rounds = sorted({arm.round for arm in arms})
    steps = {*zip(rounds, rounds[1:], strict=False), *((rounds[0], r) for r in rounds[1:])}
    found: list[Contrast] = []
    for reference, arm in sorted(combinations(arms, 2), key=lambda pair: pair[1].round):
        pairs = _pairs(arms[reference], arms[arm])
        if (reference.round, arm.round) in steps and pairs:
            found += _within_groups(pairs)
    return _judged(found)


def between_treatments(arms: Arms) -> list[Contrast]:
    """Each two treatments of a round, on the groups that got theirs by lot.

    If groups swapped them in the next round, the two rounds are also taken together.
    """
    drawn = {arm: [one for one in games if one.game.randomised] for arm, games in arms.items()}
    found: list[Contrast] = []
    both_rounds: list[Contrast] = []
    for one, other in combinations((arm for arm in drawn if drawn[arm]), 2):
        if one.round == other.round:
            found += _between_groups(drawn[one], drawn[other])
            later = {arm: drawn.get(arm._replace(round=arm.round + 1), []) for arm in (one, other)}
            there, back = _pairs(drawn[one], later[other]), _pairs(drawn[other], later[one])
            if there and back:
                both_rounds += _crossover(there, back)
    return _judged(found + both_rounds)


def unpaired_means(sample: Sample, reference: Sample) -> Paired:
    """Welch's interval and test for two samples of different groups."""
    sides = [side[~np.isnan(side)] for side in (sample, reference)]
    if not (n := min(map(len, sides))):
        return Paired(0)
    value, other = (float(side.mean()) for side in sides)
    noise = 1e-9 * max(1.0, abs(value), abs(other))
    if n < 2 or max(map(np.ptp, sides)) <= noise:
        return Paired(n, value, other, identical=n > 1 and abs(value - other) <= noise)
    squares = np.array([side.var(ddof=1) / len(side) for side in sides])
    freedom = squares.sum() ** 2 / (squares**2 / [len(side) - 1 for side in sides]).sum()
    error, difference = math.sqrt(squares.sum()), value - other
    half = float(special.stdtrit(freedom, 1 - ALPHA / 2)) * error
    p = float(2 * special.stdtr(freedom, -abs(difference) / error))
    return Paired(n, value, other, low=difference - half, high=difference + half, p=p)


def _measures(reference: Arm, arm: Arm, sets: Iterable[Iterable[Finished]]) -> list[Measure]:
    """Costs are compared as they are only if each set of games has the same orders and surprises.

    A group's own planners gain from a better protocol too. So where both the orders and the
    protocol differ, the protocol's effect shows only against the planners under one of the two.
    """
    same_work = all(len({one.scenario_id for one in games}) == 1 for games in sets)
    same_protocol = reference.protocol == arm.protocol
    cost = Measure("Actual cost", lambda one: one.outcome.cost, is_share=False, signed=False)
    own = Measure("Against their own planners", lambda one: one.excess)
    common = Measure(
        f"Against the planners under {reference.protocol}",
        lambda one: one.excess_over(reference.protocol),
    )
    if same_work:
        return [cost] if same_protocol else [cost, own]
    return [own] if same_protocol else [own, common]


def _deals(games: Iterable[Finished]) -> list[Measure]:
    """The share of deals, if there were talks in all these games."""
    deals = Measure("Talks that ended in a deal", lambda one: one.deal_share, signed=False)
    return [] if np.isnan(deals.of(games)).any() else [deals]


def _within_groups(pairs: Pairs) -> Iterator[Contrast]:
    before, after = zip(*pairs, strict=True)
    reference, arm = before[0].arm, after[0].arm
    for measure in _measures(reference, arm, pairs):
        estimate = paired_means(measure.of(after), measure.of(before))
        yield Contrast(
            reference=reference.title,
            arm=arm.title,
            measure=measure,
            estimate=estimate,
            groups=str(estimate.n),
        )


def _between_groups(first: Sequence[Finished], second: Sequence[Finished]) -> Iterator[Contrast]:
    reference, arm = first[0].arm, second[0].arm
    games = [*first, *second]
    for measure in _measures(reference, arm, [games]) + _deals(games):
        one, other = measure.of(first), measure.of(second)
        yield Contrast(
            reference=f"Round {arm.round}: {reference.unlike(arm)}",
            arm=arm.unlike(reference),
            measure=measure,
            estimate=unpaired_means(other, one),
            groups=_sizes(one, other),
        )


def _crossover(there: Pairs, back: Pairs) -> Iterator[Contrast]:
    """Some groups went from one treatment to the other, and the rest the opposite way.

    Half the gap between their changes is the treatments' difference, free of the groups' skill
    and of all that the later round changed for everyone.
    """
    reference, arm = (one.arm for one in there[0])
    rounds = f"Rounds {reference.round} and {arm.round}"
    before, after = zip(*there, *back, strict=True)
    for measure in _measures(reference, arm, [before, after]) + _deals(before + after):
        figures = [np.array([measure.of(pair) for pair in pairs]) for pairs in (there, back)]
        one, other = (x[~np.isnan(x).any(axis=1)] for x in figures)
        if len(one) and len(other):
            estimate = unpaired_means(np.diff(one)[:, 0] / 2, np.diff(other)[:, 0] / 2)
            means = (one.mean(axis=0) + other.mean(axis=0)[::-1]) / 2
            yield Contrast(
                reference=f"{rounds}: {reference.unlike(arm)}",
                arm=arm.unlike(reference),
                measure=measure,
                estimate=replace(estimate, reference=float(means[0]), value=float(means[1])),
                groups=_sizes(one[:, 0], other[:, 0]),
            )


def _pairs(before: Sequence[Finished], after: Sequence[Finished]) -> Pairs:
    earlier = {one.game.group: one for one in before}
    return [(earlier[one.game.group], one) for one in after if one.game.group in earlier]


def _sizes(*sides: Sample) -> str:
    return " and ".join(str(np.isfinite(side).sum()) for side in sides)


def _judged(contrasts: list[Contrast]) -> list[Contrast]:
    """With verdicts that allow for the number of tests in the table."""
    tests = [c.estimate.p if c.estimate.n >= FEWEST_GROUPS else math.nan for c in contrasts]
    return [
        replace(contrast, verdict=_verdict(contrast.estimate, p))
        for contrast, p in zip(contrasts, holm(tests), strict=True)
    ]


def _verdict(estimate: Paired, corrected_p: float) -> str:
    if estimate.n == 0:
        return "the planners give no result"
    if estimate.n < FEWEST_GROUPS:
        return "too few groups to tell"
    if math.isnan(corrected_p):
        return "no difference in any group" if estimate.identical else "the same in every group"
    if estimate.p < ALPHA <= corrected_p:  # its own interval leaves zero out
        return "may be chance, among so many rows"
    return verdict(estimate, corrected_p)


def _sample(values: Iterable[float | None]) -> Sample:
    return np.array(list(values), dtype=float)
