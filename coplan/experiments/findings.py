"""Says what the comparisons show, in plain words."""

import math
from collections import defaultdict

from coplan.experiments.analysis import Contrast, Family
from coplan.experiments.figures import describe
from coplan.experiments.statistics import NOISE
from coplan.report.page import number, percent


def findings(family: Family) -> list[tuple[str, str]]:
    """A subject and a few sentences for each pair of protocols, on one measure."""
    by_pair = defaultdict(list)
    for row in family.comparisons:
        by_pair[row.side.protocol, row.reference.protocol].append(row)
    label, digits = describe(family.measure)
    return [
        (
            f"{label}, {a} against {b}",
            _overall(first, digits, bool(cells)) + _by_cell(cells, first.verdict),
        )
        for (a, b), (first, *cells) in by_pair.items()
    ]


def p_value(p: float) -> str:
    """A p-value to three decimals."""
    return "<0.001" if p < 0.001 else number(p, 3)


def interval(
    low: float, high: float, digits: int, *, shares: bool = False, signed: bool = True
) -> str:
    """An interval in words, with ``shares`` in percent. It is a dash if there is none."""
    if math.isinf(low):
        return "unbounded"
    first, last = ((percent if shares else number)(end, digits, signed) for end in (low, high))
    if math.isnan(low):
        return first
    return f"{first} to {'unbounded' if math.isinf(high) else last}"


def _overall(row: Contrast, digits: int, pooled: bool) -> str:
    paired, verdict = row.paired, row.verdict
    where = " over all settings" if pooled else ""
    if paired.n == 0:
        return f"no replication has this figure for both{where}, so there is nothing to compare."
    if paired.identical:
        return f"identical{where} in {'the one' if paired.n == 1 else 'every'} replication."
    share = paired.share
    size = number(paired.difference, digits, signed=True)
    size += "" if math.isnan(share) else f" ({percent(share, signed=True)})"
    if paired.n == 1:
        return f"{size}{where} in one replication, too few to tell a difference from noise."
    if math.isnan(paired.p):
        return f"{size}{where} in all {paired.n} replications alike: no variation to test against."
    ends = interval(paired.low, paired.high, digits)
    if paired.unbounded:
        ends += " (unbounded in percent, as the baseline's mean may be zero)"
    elif not math.isnan(paired.share_low):
        ends += f" ({interval(paired.share_low, paired.share_high, 1, shares=True)})"
    meaning = f"The difference {NOISE}" if verdict == NOISE else f"It is {verdict} beyond noise"
    p = "p < 0.001" if row.p_holm < 0.001 else f"p = {p_value(row.p_holm)}"
    return f"{size} on average{where}, 95% interval {ends}. {meaning} (corrected {p})."


def _by_cell(cells: list[Contrast], overall: str) -> str:
    by_verdict = defaultdict(list)
    for row in cells:
        by_verdict[row.verdict].append(row.side.setting)
    if len(by_verdict) == 1 and cells[0].verdict == overall:
        return " The same holds at each setting."
    parts = []
    for verdict, settings in by_verdict.items():
        if len(settings) == len(cells):
            where = "every setting"
        elif len(settings) > 2:
            where = f"{len(settings)} of the {len(cells)} settings"
        else:
            where = " and at ".join(settings)
        parts.append(f"{verdict} at {where}")
    return f" By setting: {'; '.join(parts)}." if parts else ""
