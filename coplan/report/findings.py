"""The few sentences that open the report."""

from collections.abc import Iterator, Mapping

import pandas as pd

from coplan.report.gains import ROUNDING
from coplan.report.page import number, percent
from coplan.report.words import listed
from coplan.results import Result

YARDSTICK = "central"


def contenders(comparison: Mapping[str, Result]) -> tuple[str, str | None]:
    """The cheapest protocol, and the cheapest of those that cost more."""
    costs = _costs(comparison)
    best = next(label for label, cost in costs.items() if cost <= min(costs.values()) + ROUNDING)
    dearer = (label for label, cost in costs.items() if cost > costs[best] + ROUNDING)
    return best, min(dearer, key=costs.__getitem__, default=None)


def findings(comparison: Mapping[str, Result], parts: pd.DataFrame, digits: int) -> Iterator[str]:
    """Which protocol is cheapest, and where the difference comes from."""
    costs, baseline = _costs(comparison), next(iter(comparison))
    best, second = contenders(comparison)
    cost = number(costs[best], digits)
    tied = [label for label in costs if costs[label] <= costs[best] + ROUNDING]
    if len(costs) == 1:
        yield f"Under {best} the actual cost is {cost}."
    elif second is None:
        yield f"All {len(costs)} protocols have the same actual cost, {cost}."
    else:
        yield f"{listed(tied)} {'is' if len(tied) == 1 else 'are'} cheapest, at {cost}."
    if second is None and not parts.empty:
        yield f"Its largest parts: {_largest(parts.T[best], 'for', digits, least=0)}."
    for other in dict.fromkeys(k for k in (baseline, second) if k and k not in tied):
        saving = costs[other] - costs[best]
        differences = parts.T[other] - parts.T[best]
        more = _largest(-differences, "more on", digits, least=0.02 * saving)
        yield (
            f"Against {other}{', the baseline' if other == baseline else ', the next cheapest'}, "
            f"{best} saves {number(saving, digits if saving >= 1 else 2)} "
            f"({percent(saving / costs[other], 1 if saving > 1e-3 * costs[other] else 3)}). "
            f"It spends {_largest(differences, 'less on', digits, least=0.02 * saving)}"
            f"{f', but {more}' if more else ''}."
        )
    if second and comparison[best].summary["protocol"] == YARDSTICK:
        yield f"{best} is a yardstick, not a contract: all disclose everything to one planner."


def _costs(comparison: Mapping[str, Result]) -> dict[str, float]:
    return {label: result.summary["cost_actual"] for label, result in comparison.items()}


def _largest(amounts: "pd.Series[float]", link: str, digits: int, least: float) -> str:
    largest = amounts[amounts > least].nlargest(3).items()
    return listed([f"{number(x, digits if x >= 1 else 2)} {link} {name}" for name, x in largest])
