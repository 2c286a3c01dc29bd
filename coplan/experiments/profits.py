"""Lays out each party's profit, and its gain on the baseline, for the report."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from coplan.experiments.analysis import Analysis, Contrast
from coplan.experiments.figures import PARTY_PROFIT, PROFIT
from coplan.experiments.statistics import Paired, mean_interval

FEW = 8  # parties of one role that are listed among the others; more are summed
LISTED = 100  # of those that are summed, so many are listed apart


@dataclass(frozen=True)
class Profit:
    """A party under one protocol. It takes part in ``present`` of the ``finished`` runs."""

    mean: Paired
    gain: Contrast | None  # None under the baseline
    present: int
    finished: int


@dataclass(frozen=True)
class Row:
    """A party, or the sum of a role's parties, with its profit by protocol."""

    name: str
    role: str
    profits: dict[str, Profit]


class ProfitTables:
    """The rows of the tables of profits, for any of an analysis's settings."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._gains = {
            (family.measure, row.side.protocol, row.side.setting): row
            for family in analysis.role_profits + analysis.party_profits
            for row in family.comparisons
            if row.reference.protocol == analysis.design.baseline
        }
        self._by_role: dict[str, list[str]] = defaultdict(list)
        for party, role in analysis.parties.items():
            self._by_role[role].append(party)

    def rows(self, setting: str) -> list[Row]:
        """The parties that take part at a setting. A role with many is one row."""
        wanted = []
        for role, parties in self._by_role.items():
            if len(parties) > FEW:
                wanted.append((f"All {len(parties)} together", role, PROFIT + role))
            else:
                wanted += [(party, role, PARTY_PROFIT + party) for party in parties]
        return self._rows(wanted, setting)

    def crowds(self, setting: str) -> list[tuple[str, int, list[Row]]]:
        """Each role that is one row, its number of parties, and those whose profit moves most."""
        found = []
        for role, parties in self._by_role.items():
            if len(parties) > FEW:
                rows = self._rows([(p, role, PARTY_PROFIT + p) for p in parties], setting)
                found.append((role, len(rows), sorted(rows, key=_stake, reverse=True)[:LISTED]))
        return found

    def _rows(self, wanted: list[tuple[str, str, str]], setting: str) -> list[Row]:
        analysis, cells = self._analysis, self._analysis.settings[setting]
        rows = [Row(name, role, {}) for name, role, _ in wanted]
        for label in analysis.design.labels:
            runs = [run for cell in cells for run in analysis.figures(label, cell) if run]
            present = Counter(measure for run in runs for measure in run)
            for row, (_, _, measure) in zip(rows, wanted, strict=True):
                row.profits[label] = Profit(
                    mean=mean_interval(analysis.sample(measure, label, cells)),
                    gain=self._gains.get((measure, label, setting)),
                    present=present[measure],
                    finished=len(runs),
                )
        return [row for row in rows if any(profit.present for profit in row.profits.values())]


def _stake(row: Row) -> tuple[float, float]:
    profits = row.profits.values()
    gains = [abs(p.gain.paired.difference) for p in profits if p.gain and p.gain.paired.n]
    means = [abs(p.mean.value) for p in profits if p.mean.n]
    return max(gains, default=0.0), max(means, default=0.0)
