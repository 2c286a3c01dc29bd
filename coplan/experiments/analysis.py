"""The paired comparisons of one experiment."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coplan.experiments import statistics
from coplan.experiments.design import Cell, Design
from coplan.experiments.figures import PARTY_PROFIT, PROFIT, ROLES, figure_of
from coplan.experiments.statistics import Paired, Sample
from coplan.experiments.task import Outcome

POOLED = "all settings"


@dataclass(frozen=True)
class Side:
    """One side of a comparison: a protocol's runs, averaged over cells within each replication."""

    protocol: str
    cells: tuple[Cell, ...]
    setting: str  # the cells in words


@dataclass(frozen=True)
class Contrast:
    """One side against a reference. ``p_holm`` is corrected for the others in its family."""

    side: Side
    reference: Side
    paired: Paired
    p_holm: float

    @property
    def verdict(self) -> str:
        """What the test shows, in a few words."""
        return statistics.verdict(self.paired, self.p_holm)


@dataclass(frozen=True)
class Family:
    """Comparisons on one measure. Those over all settings are corrected apart from the rest."""

    measure: str
    statistic: str  # "mean", or "spread" for the standard deviation over replications
    comparisons: list[Contrast]


class Analysis:
    """The runs of one design, and all comparisons between them."""

    def __init__(self, design: Design, outcomes: Mapping[str, Outcome]) -> None:
        self.design = design
        self.runs = [(planned, outcomes[planned.task.key]) for planned in design.runs]
        self._figures = defaultdict(list)
        for planned, outcome in self.runs:
            self._figures[planned.protocol, planned.cell].append(outcome.figures)

    @cached_property
    def swept(self) -> dict[str, list[Any]]:
        """The settings that take more than one value."""
        return {key: values for key, values in self.design.sweep.items() if len(values) > 1}

    @cached_property
    def settings(self) -> dict[str, tuple[Cell, ...]]:
        """The average over all cells, if there are several, and then each cell, by name."""
        cells = self.design.cells
        each: dict[str, tuple[Cell, ...]] = {self._name(cell): (cell,) for cell in cells}
        return {POOLED: tuple(cells), **each} if len(cells) > 1 else each

    def at(self, key: str, value: Any) -> tuple[Cell, ...]:
        """The cells in which a setting has a value."""
        axis = list(self.design.sweep).index(key)
        return tuple(cell for cell in self.design.cells if cell[axis] == value)

    @cached_property
    def parties(self) -> dict[str, str]:
        """The role of each party that takes part in any run, role by role."""
        found = {party: role for _, run in self.runs for party, role in run.roles.items()}
        order = list(dict.fromkeys([*ROLES, *found.values()]))
        return dict(sorted(found.items(), key=lambda item: (order.index(item[1]), item[0])))

    @cached_property
    def warnings(self) -> list[str]:
        """Each warning of the runs once, with the protocols under which it arose."""
        finished = Counter(planned.protocol for planned, run in self.runs if not run.error)
        arisen: dict[str, Counter[str]] = defaultdict(Counter)
        for planned, run in self.runs:
            for text in dict.fromkeys(run.warnings):
                arisen[text][planned.protocol] += 1
        found = []
        if means := self._means("unserved", finished):
            found.append(
                f"containers were left behind, on average in a run {means}. Each counts at its "
                "unserved_cost, so a lower cost may be for less work: compare the measure unserved."
            )
        for text, counts in arisen.items():
            runs = sum(finished[label] for label in counts)
            some = f" (in {counts.total()} of {runs} runs)" if counts.total() < runs else ""
            found.append(f"under {' and '.join(counts)}{some}, {text}")
        if means := self._means("overruns", finished):
            found.append(
                f"delays kept trucks out beyond their shifts, on average in a run {means}. No "
                "cost is counted for that: compare the measures overruns and overrun_hours."
            )
        return found

    def _means(self, figure: str, finished: Mapping[str, int]) -> str:
        """A figure's mean under each protocol, in words. It is empty if all are 0."""
        means = dict.fromkeys(finished, 0.0)
        for planned, outcome in self.runs:
            if not outcome.error:
                label = planned.protocol
                means[label] += (outcome.figures.get(figure) or 0) / finished[label]
        if not any(means.values()):
            return ""
        return ", ".join(f"{mean:,.4g} under {label}" for label, mean in means.items())

    def figures(self, protocol: str, cell: Cell) -> list[dict[str, float | None]]:
        """The figures of each replication. Those of a failed run are empty."""
        return self._figures[protocol, cell]

    def sample(self, measure: str, protocol: str, cells: Sequence[Cell]) -> Sample:
        """A figure per replication: the mean over the cells, or NaN if one of the runs failed."""
        values = [[figure_of(run, measure) for run in self.figures(protocol, c)] for c in cells]
        return np.asarray(np.array(values, dtype=float).mean(axis=0))

    @cached_property
    def between_protocols(self) -> list[Family]:
        """Protocol against protocol, on each of the design's measures."""
        return self._families(self._protocol_pairs())

    @cached_property
    def between_settings(self) -> list[Family]:
        """Each value of a swept setting against the value before it."""
        pairs = []
        for label, (key, values) in itertools.product(self.design.labels, self.swept.items()):
            sides = [Side(label, self.at(key, value), f"{key} = {value}") for value in values]
            pairs += [(after, before) for before, after in itertools.pairwise(sides)]
        return self._families(pairs)

    @cached_property
    def role_profits(self) -> list[Family]:
        """Protocol against protocol on the summed profit of each role, new roles included."""
        roles, pairs = dict.fromkeys([*ROLES, *self.parties.values()]), self._protocol_pairs()
        return [self._family(PROFIT + role, "mean", pairs) for role in roles]

    @cached_property
    def party_profits(self) -> list[Family]:
        """Protocol against protocol on the profit of each party."""
        pairs = self._protocol_pairs()
        return [self._family(PARTY_PROFIT + party, "mean", pairs) for party in self.parties]

    def records(self) -> Iterator[dict[str, Any]]:
        """The rows of ``comparisons.csv``."""
        profits = self.role_profits + self.party_profits
        profits = [family for family in profits if family.measure not in self.design.measures]
        for family in self.between_protocols + profits + self.between_settings:
            for row in family.comparisons:
                paired = row.paired
                yield {
                    "measure": family.measure,
                    "statistic": family.statistic,
                    "protocol": row.side.protocol,
                    "setting": row.side.setting,
                    "baseline": row.reference.protocol,
                    "baseline_setting": row.reference.setting,
                    "pairs": paired.n,
                    "value": paired.value,
                    "baseline_value": paired.reference,
                    "difference": paired.difference,
                    "ci_low": paired.low,
                    "ci_high": _closed(paired.high),
                    "percent": 100 * paired.share,
                    "percent_low": 100 * _closed(paired.share_low),
                    "percent_high": 100 * _closed(paired.share_high),
                    "p": paired.p,
                    "p_holm": row.p_holm,
                    "verdict": row.verdict,
                    "percent_interval": _kind_of_interval(paired),
                }

    def _protocol_pairs(self) -> list[tuple[Side, Side]]:
        return [
            (Side(a, cells, name), Side(b, cells, name))
            for a, b in self.design.pairs
            for name, cells in self.settings.items()
        ]

    def _families(self, pairs: list[tuple[Side, Side]]) -> list[Family]:
        measures = self.design.measures
        families = [self._family(measure, "mean", pairs) for measure in measures]
        if self.design.replications > 2:
            families.insert(1, self._family(measures[0], "spread", pairs))
        return families

    def _family(self, measure: str, statistic: str, pairs: list[tuple[Side, Side]]) -> Family:
        test = statistics.paired_means if statistic == "mean" else statistics.paired_spreads
        samples = [[self.sample(measure, s.protocol, s.cells) for s in pair] for pair in pairs]
        results = [test(a, b) for a, b in samples]
        # Cells that share their runs repeat a test, which counts once.
        pooled = [a.setting == b.setting == POOLED for a, b in pairs]
        keys = [(p, np.round(both, 6).tobytes()) for p, both in zip(pooled, samples, strict=True)]
        p_values = {key: result.p for key, result in zip(keys, results, strict=True)}
        corrected: dict[tuple[bool, bytes], float] = {}
        for is_pooled in set(pooled):
            own = [key for key in p_values if key[0] == is_pooled]
            corrected |= zip(own, statistics.holm([p_values[key] for key in own]), strict=True)
        contrasts = [
            Contrast(side=side, reference=reference, paired=result, p_holm=corrected[key])
            for (side, reference), result, key in zip(pairs, results, keys, strict=True)
        ]
        return Family(measure, statistic, contrasts)

    def _name(self, cell: Cell) -> str:
        values = zip(self.design.sweep, cell, strict=True)
        return ", ".join(f"{key} = {value}" for key, value in values if key in self.swept)


def _closed(end: float) -> float:
    """An open end is an empty cell: a spreadsheet would take ``-inf`` for a formula."""
    return end if math.isfinite(end) else math.nan


def _kind_of_interval(paired: Paired) -> str:
    if math.isnan(paired.share_high):
        return "none"
    return "unbounded" if paired.unbounded else "bounded"
